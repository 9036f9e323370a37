"""What must hold of every run of every kernel. CI runs this with NUMBA_BOUNDSCHECK=1."""

import os

import numba
import numpy as np
import pytest

import mesa_contagion as mc
from mesa_contagion.engines.fast.runner import Runner
from mesa_contagion.engines.fast.stepping import SteppedRunner
from mesa_contagion.engines.records import NOBODY, add_up
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.results.result import ensemble_of
from tests.kernels.helpers import all_to_all, simulate
from tests.kernels.mixes import UNTIL, Mix

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]
every_mix = pytest.mark.parametrize("seed", range(int(os.environ.get("MIXES", "500"))))


def states_after(events, n_nodes):
    """Follow the events, checking that each begins where that node's last one ended."""
    assert (np.diff(events["time"]) >= 0).all()
    assert (events["from_state"] != events["to_state"]).all()
    assert ((events["source"] == NOBODY) | (events["source"] < n_nodes)).all()
    by_node = events[np.argsort(events["node"], kind="stable")]
    is_first = np.diff(by_node["node"], prepend=-1) > 0
    assert (by_node["from_state"] == np.where(is_first, 0, np.roll(by_node["to_state"], 1))).all()
    states, last = np.zeros(n_nodes, int), by_node[np.roll(is_first, -1)]
    states[last["node"]] = last["to_state"]
    return states


def pauses(mix, start, end):
    times = start + np.append(mix.generator.random(4), [0, 0.25, 0.5, 1]) * (end - start)
    return np.sort(times if mix.continuous else np.floor(times)).clip(start, end).tolist()


@every_mix
def test_a_run_is_the_same_in_an_ensemble_logged_and_paused(seed):
    print(mix := Mix(seed))
    ensemble = ensemble_of(simulate(mix.process, mix.contacts, runs=3, **mix.options))
    rows, outcome = ensemble.records.rows, ensemble.records.outcomes[2]
    assert (rows >= 0).all()
    assert (rows[:, :-2].sum(axis=1) == mix.n_nodes).all()

    events, logged = ensemble.job.again(2)
    assert np.array_equal(logged.rows, rows[ensemble.starts[2] :])
    assert logged.outcomes[0] == outcome

    states = states_after(events, mix.n_nodes)
    stopped_at = None if outcome["finished"] else outcome["end_time"]
    arguments = mix.process, ensemble.scenario.rows, mix.n_nodes, stopped_at, logged.notes
    replayed = add_up(events, *arguments)
    assert np.array_equal(replayed.rows, logged.rows)
    assert np.array_equal(replayed.reached, logged.reached)
    for name in "peak", "peak_time", "end_time":
        assert replayed.outcomes[0][name] == outcome[name], name
    if ensemble.scenario.plan.measures_isolation:
        assert replayed.outcomes[0]["time_isolated"] == pytest.approx(outcome["time_isolated"])

    paused = SteppedRunner(ensemble.job.layout, 2)
    for time in pauses(mix, 0, UNTIL):
        paused.step_to(time)
    assert np.array_equal(paused.take_events(), events)
    assert np.array_equal(paused.take_notes()[: len(logged.notes)], logged.notes)
    assert np.array_equal(paused.own["counts"], np.bincount(states, minlength=len(mix.states) + 1))


@every_mix
def test_changes_by_hand_keep_the_books_and_pauses_change_nothing(seed):
    print(mix := Mix(seed))
    plain, paused = (
        mc.ContagionModel(mix.process, mix.contacts, engine="fast", rng=1, **mix.options).contagion
        for _ in range(2)
    )
    for time in [*sorted(mix.time() for _ in range(5)), UNTIL + 1]:
        for pause in pauses(mix, paused.time, time):
            paused.step_to(pause)
        plain.step_to(time)
        assert plain.running == paused.running
        change = mix.change_by_hand()
        change(plain)
        change(paused)
    events = run_of(plain).events()
    assert np.array_equal(run_of(paused).events(), events)
    assert np.array_equal(run_of(paused).notes(), run_of(plain).notes())
    names = np.array([*mix.states, "V"])[states_after(events, mix.n_nodes)]
    assert np.array_equal(plain.states, names)
    assert plain.counts() == {name: (names == name).sum() for name in plain.counts()}


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
@pytest.mark.parametrize("written", ["singly", "as a vector"])
def test_the_bounds_checks_catch_a_planted_overrun(written):
    process, star = mc.SIR(p=1, duration=1, weight="weight"), all_to_all(1, [0, *[1] * 110])
    result = simulate(process, star, initial=[0])
    runner = Runner(ensemble_of(result).job.layout)
    if written == "singly":
        runner.own["touched"] = runner.own["touched"][:100]
    else:
        trials = runner.scratch.trials
        runner.scratch = runner.scratch._replace(trials=trials._replace(tails=trials.tails[:100]))
    runner.assign(0, 1)
    with pytest.raises(IndexError):
        list(runner.drive())

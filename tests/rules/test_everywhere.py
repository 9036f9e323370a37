"""A rule goes wherever a built-in process does."""

import copy
import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import mesa
import networkx as nx
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.rules.examples import Course, Health, sir, sir_rates, sis, sis_rates
from tests.rules.test_functions import ENGINES, answering, written

KARATE = nx.karate_club_graph()
NOTEBOOK = """
import enum
class Opinion(enum.IntEnum):
    NO = 0
    YES = 1
def pull(share):
    return share ** POWER
POWER = 1
@mc.rule(Opinion)
def voter(node, noise=0.0):
    chance = noise / 2 + (1 - noise) * pull(node.share(Opinion.YES))
    return Opinion.YES if node.random() < chance else Opinion.NO
"""


def rows(model):
    model.run_model()
    return model.datacollector.get_model_vars_dataframe().to_numpy().tolist()


# When a run is over


@pytest.mark.parametrize("network", [KARATE, mc.WellMixed(20)], ids=["network", "strangers"])
def test_a_run_ends_once_no_draw_can_change_it(network, engine):
    result = mc.simulate(sis(0.05, 0.6), network, runs=10, engine=engine, workers=1, rng=1)
    assert result.summary["finished"].all()
    assert (result.counts["I"].groupby("run").last() == 0).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "condition",
    [
        "node.time == 30",
        "node.time_in_state == 30",
        "0.5 < node.random() < 0.55",
        "int(20 * node.random()) == 7",
        "node.random() < 0.2 and node.random() > 0.8",
    ],
)
def test_a_calm_is_not_taken_for_the_end(condition, engine):
    process = answering(f"Health.I if {condition} else node.state")
    result = mc.simulate(process, nx.path_graph(3), initial=[], until=600, engine=engine, rng=1)
    assert result.summary["final_size"].tolist() == [1]


def test_until_is_asked_for_where_rest_cannot_be_told():
    with pytest.raises(ValueError, match="give until"):
        mc.simulate(answering("int(2 * node.random())"), KARATE)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("process", [answering("1 - node.state"), answering("0.1", True)])
def test_a_run_that_never_rests_is_refused_without_until(process, engine):
    with pytest.raises(ValueError, match=r"by time 10,000.*give until"):
        mc.simulate(process, nx.path_graph(3), engine=engine)


# Models


def test_a_debugger_can_stop_in_the_function():
    seen = []

    def trace(frame, event, _):
        if frame.f_code is sis.function.__code__:
            seen.append((type(frame.f_locals["node"]), frame.f_locals["p"]))

    model, earlier = mc.ContagionModel(sis(0.5, 0.1), KARATE, rng=1), sys.gettrace()
    sys.settrace(trace)
    try:
        model.step()
    finally:
        sys.settrace(earlier)
    assert len(seen) >= 34
    assert set(seen) == {(mc.Node, 0.5)}


def test_the_agents_of_a_host_model_hold_members_and_give_their_attributes():
    model = mesa.Model(rng=1)
    people = [mesa.Agent(model) for _ in range(4)]
    for place, person in enumerate(people):
        person.days = place + 1
    process, contacts = sir(1, duration="days"), nx.path_graph(people)
    contagion = mc.Contagion(model, process, contacts, initial=[people[0]])
    for _ in range(3):
        contagion.step()
    assert [person.state for person in people] == [Course.R, Course.R, Course.I, Course.I]
    assert set(contagion.events()["cause"]) == {"initial", "rule"}


def test_explain_fills_the_numbers_in_and_draws_nothing():
    told, untold = (
        mc.ContagionModel(sis_rates(0.25, 1), KARATE, initial=[0, 1], until=3, rng=1) for _ in "ab"
    )
    assert told.contagion.explain(3).rule == (
        "sis_rates(beta=0.25, gamma=1): its degree is 6, and its contacts count as 4 S, 2 I, "
        "so it goes to I at rate 0.5."
    )
    assert rows(told) == rows(untold)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("network", [KARATE, mc.WellMixed(30)], ids=["network", "strangers"])
def test_neither_pauses_nor_later_interventions_change_a_run(network, engine):
    def events(dt, *more):
        plan = [mc.Quarantine(on="I", chance=0.5, duration=0.7), *more]
        options = {"initial": 8, "until": 4, "dt": dt, "rng": 2, "interventions": plan}
        model = mc.ContagionModel(sis_rates(1.5, 1), network, engine=engine, **options)
        model.run_model()
        return model.contagion.events()

    whole = events(4)
    pd.testing.assert_frame_equal(events(0.25), whole)
    closed = events(1, mc.ScaleTransmission(0, start=2))
    pd.testing.assert_frame_equal(closed.query("time < 2"), whole.query("time < 2"))
    assert set(closed.query("time > 2")["to_state"]) == {"S"}


def test_a_model_can_be_steered_copied_and_pickled(engine):
    model = mc.ContagionModel(sis(1, 0), nx.path_graph(7), initial=[0], engine=engine, rng=1)
    model.step()
    model.contagion.set_state(6, Health.I)
    model.contagion.isolate(2, until=4)
    for each in (copy.deepcopy(model), pickle.loads(pickle.dumps(model)), model):
        assert [row[1] for row in rows(each)] == [1, 2, 4, 5, 6, 7]
        assert each.contagion.state_of(2) is Health.I


def test_a_replay_has_the_rows_and_the_drawn_values_of_its_run(engine):
    process = sis(stats.uniform(0, 1), 0.3)
    result = mc.simulate(process, KARATE, initial=3, runs=3, until=6, engine=engine, workers=1)
    model = result.replay(2)
    assert rows(model)[:3] == result.counts.loc[2].to_numpy().tolist()[:3]
    assert len({model.contagion.explain(node).rule[:14] for node in KARATE}) > 20


def test_cases_are_only_what_is_counted():
    counting = mc.rule(Course, cases=[Course.R])(sir.function)
    result = mc.simulate(counting(1, duration=1), nx.path_graph(3), initial=[0], engine="agents")
    assert result.counts["I"].tolist() == [1, 1, 1, 0]
    assert result.counts["ever"].tolist() == [0, 1, 2, 3]


# Saving


def test_a_loaded_result_has_its_tables_and_kept_events_and_says_what_is_missing(tmp_path, engine):
    process = sis({node: node / 40 for node in KARATE}, stats.beta(2, 5), weight="weight")
    result = mc.simulate(process, KARATE, runs=3, until=5, engine=engine, workers=1, rng=1)
    result.save(tmp_path)
    loaded = mc.load(tmp_path)
    assert loaded.process == process
    assert repr(loaded.process) == repr(process)
    pd.testing.assert_frame_equal(loaded.counts, result.counts)
    pd.testing.assert_frame_equal(loaded.events(0), result.events(0))
    with pytest.warns(UserWarning, match="saved events"):
        model = loaded.replay(0)
    assert rows(model)[-1][:2] == result.counts.loc[0].iloc[-1].tolist()[:2]
    assert "never saved" in model.contagion.explain(0).rule
    with pytest.raises(ValueError, match="the function sis, which is never saved"):
        mc.simulate(loaded.process, KARATE, until=5, engine=engine)
    loaded.save(tmp_path / "again")
    assert mc.load(tmp_path / "again").process == process


def test_events_that_were_not_kept_need_the_function(tmp_path):
    result = mc.simulate(sis(0.3, 0.3), KARATE, runs=3000, until=5, workers=1, rng=1)
    result.save(tmp_path)
    loaded = mc.load(tmp_path)
    with pytest.raises(ValueError, match="it takes the function sis"):
        [loaded.events(run) for run in range(2990, 3000)]


# Studies


def test_a_sweep_is_not_resumed_with_an_edited_rule(tmp_path):
    names = written(NOTEBOOK)
    options = {"initial": 0.5, "until": 2, "engine": "agents", "workers": 1, "folder": tmp_path}
    table = mc.sweep(names["voter"], KARATE, {"noise": [0, 0.1]}, **options)
    again = mc.sweep(written(NOTEBOOK)["voter"], KARATE, {"noise": [0, 0.1]}, **options)
    pd.testing.assert_frame_equal(again, table)
    names["POWER"] = 2
    with pytest.raises(ValueError, match="another sweep: it has fingerprint"):
        mc.sweep(names["voter"], KARATE, {"noise": [0, 0.1]}, **options)


def test_a_rule_whose_helpers_differ_in_a_worker_is_refused(monkeypatch):
    sent = pickle.dumps(mc.rule(Health)(lambda node: _helper(node))())
    monkeypatch.setattr(sys.modules[__name__], "_STATE", Health.S)
    with pytest.raises(ValueError, match="helpers or globals are not the same"):
        mc.ContagionModel(pickle.loads(sent), KARATE)


_STATE = Health.I


def _helper(node):
    return _STATE


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_a_rule_from_a_notebook_gives_the_same_sweep_anywhere(kind):
    def sweep(engine, **where):
        grid = {"noise": [0.0, 0.1]}
        return mc.sweep(
            voter, KARATE, grid, initial=0.5, runs=3, until=5, rng=1, engine=engine, **where
        )

    voter = written(NOTEBOOK)["voter"]
    if kind == "dask":
        client = pytest.importorskip("distributed").Client
        pool = client(n_workers=1, threads_per_worker=1, dashboard_address=None)
    elif kind == "processes":
        pool = ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn"))
    else:
        pool = ThreadPoolExecutor(2)
    with pool:
        for engine in ("fast", "agents"):
            pd.testing.assert_frame_equal(sweep(engine, executor=pool), sweep(engine, workers=1))


@pytest.mark.slow
def test_calibrate_finds_a_rules_parameter():
    pytest.importorskip("pyabc")
    crowd = mc.WellMixed(400)
    data = mc.simulate(sir_rates(1.5, 0.5), crowd, initial=20, until=12, runs=50, rng=1).counts
    parameters = {"beta": stats.uniform(0.3, 4), "gamma": 0.5}
    mean = data[["I"]].groupby("time").mean().round()
    fit = mc.calibrate(
        sir_rates,
        crowd,
        mean,
        parameters,
        initial=20,
        particles=40,
        max_runs=1500,
        rng=1,
        workers=1,
    )
    low, high = fit.samples["beta"].quantile([0.02, 0.98])
    assert low < 1.5 < high < low + 2

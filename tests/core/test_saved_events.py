"""Saved events, trees and replays outlive a change of random streams."""

import dataclasses
import json

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.engines.notes import NOTE, Noted
from mesa_contagion.results.storage import logs
from mesa_contagion.running.job import Job
from tests.core.examples import CLUB, every_example, simulate

FLU = mc.SIR(p=0.15, recovery=0.3), CLUB, {"runs": 40}

pytestmark = pytest.mark.filterwarnings("ignore:.*stopped at their cap")


def kept_runs(folder):
    return json.loads((folder / "result.json").read_bytes())["kept_runs"]


def rows_of(model):
    model.run_model()
    return model.datacollector.get_model_vars_dataframe()


@every_example
def test_a_small_result_needs_no_stream(example, engine, other_streams, tmp_path):
    result = simulate(example, runs=3, engine=engine)
    events, rows = [result.events(run) for run in range(3)], rows_of(result.replay(2))
    result.save(tmp_path)
    other_streams()
    loaded = mc.load(tmp_path)
    assert all(loaded.events(run).equals(events[run]) for run in range(3))
    with pytest.warns(UserWarning, match="follows its saved events"):
        assert rows_of(loaded.replay(2)).equals(rows)


@pytest.mark.filterwarnings("error")
def test_a_replay_makes_the_run_again_while_it_can(engine, tmp_path):
    result = simulate(
        (mc.SIR(p=0.3, duration=2, infectivity=stats.uniform(0, 2)), CLUB, {}), engine=engine
    )
    result.save(tmp_path)
    drawn = [
        [agent.infectivity for agent in each.replay().agents]
        for each in (result, mc.load(tmp_path))
    ]
    assert drawn[0] == drawn[1]


@pytest.mark.parametrize(("limit", "value"), [("SMALL_RUNS", 39), ("SMALL_EVENTS", 900)])
def test_a_large_result_keeps_the_extremes_and_what_is_asked(
    limit, value, engine, other_streams, tmp_path, monkeypatch
):
    monkeypatch.setattr(logs, limit, value)
    result = simulate(FLU, engine=engine)
    outcomes = result.summary[["final_size", "peak", "peak_time", "end_time"]]
    extremes = {*outcomes.idxmax(), *outcomes.idxmin()}
    first, second, other, *_ = sorted(set(range(40)) - extremes)
    events = [result.events(run) for run in range(40)]
    result.save(tmp_path, keep_events=[first])
    result.save(tmp_path, keep_events=second)
    assert set(kept_runs(tmp_path)) == extremes | {first, second}
    assert mc.load(tmp_path).events(other).equals(events[other])

    other_streams()
    mc.load(tmp_path).save(tmp_path / "again")
    loaded = mc.load(tmp_path / "again")
    assert all(loaded.events(run).equals(events[run]) for run in extremes | {first, second})
    for call in (loaded.replay, lambda run: loaded.save(tmp_path / "more", keep_events=run)):
        with pytest.raises(ValueError, match=f"only the events of runs .* with {mc.__version__}"):
            call(other)
    assert not (tmp_path / "more").exists()


def test_a_short_run_of_another_stream_is_not_passed_off(other_streams, tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "SMALL_RUNS", 0)
    mc.simulate(mc.SIR(p=0, duration=2), nx.cycle_graph(10_000), runs=5, rng=1).save(tmp_path)
    other_streams()
    with pytest.raises(ValueError, match="run 3 cannot be made again"):
        mc.load(tmp_path).events(3)  # its counts are the same, whichever node it begins with


def test_all_events_can_be_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "SMALL_RUNS", 0)
    simulate(FLU).save(tmp_path, keep_events="all")
    assert kept_runs(tmp_path) == list(range(40))


@pytest.mark.parametrize("wrong", [40, [-1], "some", True, [0.5], None])
def test_runs_that_do_not_exist_cannot_be_asked_for(wrong, tmp_path):
    with pytest.raises((ValueError, TypeError), match="keep_events"):
        simulate(FLU).save(tmp_path, keep_events=wrong)


def test_saving_makes_no_run_of_agents_again(tmp_path, monkeypatch):
    result = simulate(FLU, engine="agents", runs=5)
    monkeypatch.delattr(Job, "again")
    result.save(tmp_path)
    assert kept_runs(tmp_path) == list(range(5))


def test_a_run_with_too_many_events_is_saved_without_them(tmp_path):
    result = mc.simulate(mc.Branching(1, 3))
    result.save(tmp_path)
    assert kept_runs(tmp_path) == []
    assert mc.load(tmp_path).summary.equals(result.summary)


def test_notes_are_saved_with_the_events(other_streams, tmp_path, monkeypatch):
    notes = np.array([(2, 0, -1, -1, 0, Noted.STARTED), (2, 5, 33, -1, 0, Noted.ISOLATED)], NOTE)
    again = Job.again

    def with_notes(job, run):
        events, records = again(job, run)
        return events, dataclasses.replace(records, notes=notes[:run])

    monkeypatch.setattr(Job, "again", with_notes)
    simulate(FLU, runs=3, interventions=mc.Isolate([33], start=2, end=5)).save(tmp_path)
    other_streams()
    loaded = mc.load(tmp_path)
    assert [loaded.triggers(run)["time"].tolist() for run in range(3)] == [[], [2], [2]]
    assert loaded.isolations(2).iloc[:, :4].to_numpy().tolist() == [[33, 2, 5, "isolated"]]

"""A run depends on its seed and index alone, and all views of it agree."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mesa_contagion as mc
from mesa_contagion.running import model_runs as ensemble
from mesa_contagion.scenario.process import traits_of
from tests.core.examples import CLUB, every_example, simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*stopped at their cap")


@every_example
def test_threads_and_the_number_of_runs_change_nothing(example):
    alone, shared = simulate(example, runs=300), simulate(example, runs=300, workers=2)
    assert alone.counts.equals(shared.counts)
    assert alone.summary.equals(shared.summary)
    assert alone.summary[:7].equals(simulate(example, runs=7).summary)
    assert not alone.summary.equals(simulate(example, runs=300, rng=8).summary)


def test_processes_change_nothing(monkeypatch):
    monkeypatch.setattr(ensemble, "_SECONDS_WORTH_SHARING", 0)
    monkeypatch.setattr(ensemble, "_CHUNK_SECONDS", 0)
    example = mc.SIR(p=0.3, recovery=0.5), CLUB, {"engine": "agents", "runs": 9}
    alone, shared = simulate(example), simulate(example, workers=2)
    assert alone.counts.equals(shared.counts)
    assert alone.infection_probability().equals(shared.infection_probability())


@every_example
def test_events_add_up_to_the_counts_and_the_summary(example, engine):
    result = simulate(example, runs=4, engine=engine)
    spreading, reached = traits_of(result.process).infectious, []
    for run in range(4):
        events, counts = result.events(run), result.counts.loc[run]
        for time, row in counts.iterrows():
            so_far = events[events["time"] <= time]
            states = so_far.groupby("node")["to_state"].last().value_counts()
            for state in counts.columns[:-2].drop("S", errors="ignore"):
                assert row[state] == states.get(state, 0)
            assert row["ever"] == so_far["node"][so_far["to_state"].isin([*"EIA"])].nunique()
        infections = events[(events["from_state"] == "S") & (events["to_state"] != "V")]
        assert counts["new"].sum() == (infections["time"] > 0).sum()
        steps = events["to_state"].isin(spreading).astype(int) - events["from_state"].isin(
            spreading
        )
        active, outcome = steps.groupby(events["time"]).sum().cumsum(), result.summary.loc[run]
        assert (outcome["peak"], outcome["peak_time"]) == (active.max(), active.idxmax())
        assert not outcome["finished"] or outcome["end_time"] == events["time"].max()
        assert result.secondary_cases(run)["secondary_cases"].sum() == events["source"].count()
        reached += list(result.tree(run))
    if result.network:
        shares = result.infection_probability()
        assert shares[shares > 0].to_dict() == (pd.Series(reached).value_counts() / 4).to_dict()


@every_example
def test_a_source_was_an_infectious_neighbour(example, engine):
    result = simulate(example, runs=3, engine=engine)
    network = getattr(result.network, "aggregate", result.network)
    graph = network.to_networkx() if isinstance(network, mc.Network) else None
    events = pd.concat([result.events(run).assign(run=run) for run in range(3)])
    assert events["source"].count()
    for event in events[events["source"].notna()].itertuples():
        before = events[(events["run"] == event.run) & (events["time"] < event.time)]
        assert before["to_state"][before["node"] == event.source].iloc[-1] in "IA"
        assert graph is None or graph.has_edge(event.source, event.node)


@every_example
def test_a_replay_is_that_very_run(example, engine):
    result = simulate(example, runs=3, engine=engine)
    model = result.replay(2)
    model.run_model()
    rows = model.datacollector.get_model_vars_dataframe()
    counts = result.counts.loc[2].reset_index(drop=True)
    assert rows[: len(counts)].equals(counts[: len(rows)])
    changes = [
        (change.time, agent.pos, *change[1:])
        for agent in model.agents
        for change in model.contagion.explain(agent).history
    ]
    changes.sort(key=lambda change: change[:2])
    assert changes == list(result.events(2).itertuples(index=False, name=None))


@every_example
def test_dt_changes_no_event(example, engine):
    if example[0].continuous:
        first, *others = (simulate(example, engine=engine, dt=dt).events(0) for dt in (0.07, 1, 50))
        assert all(first.equals(other) for other in others)
    else:
        with pytest.raises(ValueError, match="dt must be a whole number"):
            simulate(example, engine=engine, dt=0.5)


@pytest.mark.parametrize(
    "process", [mc.SIS(beta=2, gamma=1), mc.SIS(beta=2, duration=1), mc.SIS(p=0.9, duration=1)]
)
def test_a_run_longer_than_every_buffer_is_still_itself(process):
    result = mc.simulate(process, nx.complete_graph(40), initial=10, until=3000, runs=2, rng=1)
    events = result.events(1)
    assert len(events) > 2**16
    assert (events["to_state"] == "I").sum() == 10 + result.counts.loc[1, "new"].sum()


@pytest.mark.parametrize("rng", [None, "12", np.int64(12), [1, 2], np.random.default_rng(3)])
def test_the_seed_on_a_result_repeats_it(rng, engine):
    example = mc.SIR(p=0.3, recovery=0.5), CLUB, {"engine": engine, "runs": 5}
    result = simulate(example, rng=rng)
    assert result.counts.equals(simulate(example, rng=result.seed).counts)


def test_the_hash_seed_changes_nothing():
    program = """
import networkx as nx, mesa_contagion as mc
graph = nx.relabel_nodes(nx.karate_club_graph(), str)
for engine in ("fast", "agents"):
    start = {"initial": set("12345"), "immune": 3}
    result = mc.simulate(mc.SIR(p=0.3, duration=2), graph, **start, rng=1, engine=engine)
    print(result.events(0).to_csv())
"""
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(printed) == 1


def test_finished_runs_are_carried_forward():
    result = mc.simulate(mc.SIR(p=0.1, duration=1), CLUB, runs=50, until=30, rng=1)
    last = result.counts.xs(30, level="time")
    assert result.summary["end_time"].max() < 30
    assert last["R"].equals(result.summary["final_size"].rename("R"))
    assert not last["new"].any()


def test_secondary_cases_give_both_means(engine):
    result = mc.simulate(mc.SIR(p=1, duration=1), nx.star_graph(4), initial=[1], engine=engine)
    cases = result.secondary_cases(0)
    assert cases[["node", "degree", "secondary_cases"]].to_numpy().tolist()[:3] == [
        [1, 1, 1],
        [0, 4, 3],
        [2, 1, 0],
    ]
    assert cases.attrs == {"mean": 0.8, "mean_of_spreaders": 2}

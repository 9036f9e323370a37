"""Counts within groups of nodes."""

import networkx as nx
import pandas as pd
import pytest

import mesa_contagion as mc
from tests.responses.town import OLD, PLAN, TOWN, disease

START = {"initial": {"E": 2, "I": 1}, "interventions": PLAN, "until": 9, "runs": 4, "rng": 1}


@pytest.mark.parametrize(("continuous", "dt"), [(False, 1), (False, 2), (True, 0.7)])
def test_the_groups_add_up_to_the_counts_and_follow_the_events(engine, continuous, dt):
    result = mc.simulate(disease(continuous), TOWN, dt=dt, engine=engine, **START)
    table = result.counts_by("age")
    assert table.index.names == ["run", "time", "age"]
    assert table.groupby(["run", "time"]).sum().equals(result.counts)
    events = result.events(3).loc[lambda events: events["node"].isin(OLD)]
    for time, row in table.loc[3].xs("old", level="age").iterrows():
        past = events[events["time"] <= time]
        states = [*past.groupby("node")["to_state"].last()]
        assert [row[state] for state in "EIRDV"] == [states.count(state) for state in "EIRDV"]
        assert row["ever"] == past.query("to_state in ['E', 'I']")["node"].nunique()
    new = events.query("time > 0 and to_state == 'E'")
    assert table.loc[(3, slice(None), "old"), "new"].sum() == len(new)


def test_groups_may_be_given_by_label_and_be_of_any_kind():
    result = mc.simulate(mc.SI(p=1), nx.path_graph("abc"), initial=["a"], engine="agents")
    mixed = result.counts_by({"c": (1, 2), "b": "x", "a": (1, 2)})["I"]
    assert mixed.loc[0, 2].to_dict() == {(1, 2): 2, "x": 1}
    named = result.counts_by(pd.Series({"c": 1, "a": 7, "b": 1}, name="floor"))["I"]
    assert named.loc[0].unstack("floor").to_dict("list") == {1: [0, 1, 2], 7: [1, 1, 1]}


def test_a_loaded_result_has_the_same_groups(engine, tmp_path):
    result = mc.simulate(disease(), TOWN, engine=engine, **START)
    result.save(tmp_path)
    assert mc.load(tmp_path).counts_by("age").equals(result.counts_by("age"))


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ("ward", "no node attribute 'ward'; the network has 'age', 'fatality'"),
        (dict.fromkeys(range(29), "a"), "node 29 has no group"),
        (dict.fromkeys(range(31), "a"), "no node has the label 30"),
        (["a"] * 30, "a mapping from labels to groups"),
    ],
)
def test_bad_groups_are_refused(groups, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mc.simulate(mc.SI(p=1), TOWN, engine="agents").counts_by(groups)

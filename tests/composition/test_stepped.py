"""A stock model, in either engine, stepped and steered from outside."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mesa_contagion as mc
from tests.composition.helpers import SURE, row, rows, table
from tests.tolerances import assert_chance


def set_factor(model, name, value):
    if model.agents:
        model.agents.set(name, value)
    else:
        setattr(model.contagion, name, value)


@pytest.mark.parametrize("time", ["p", "beta"])
def test_set_state_starts_timers_afresh_and_cancels_old_ones(time, engine):
    model = mc.SIRModel(
        nx.empty_graph(4), **{time: 1}, duration=3, initial=[0, 1, 2], engine=engine
    )
    rows(model, 2)
    model.contagion.set_state([0, 3], "I")
    model.contagion.set_state(1, "S")
    assert rows(model, 3) == ["ISII", "ISRI", "ISRI", "RSRR"]
    assert table(model)["new"].tolist() == [0, 0, 0, 1, 0, 0]
    assert table(model)["ever"].tolist() == [3, 3, 3, 4, 4, 4]


def test_set_state_renews_the_memory_of_doses(engine):
    model = mc.GeneralizedModel(nx.empty_graph(2), p=1, memory=3, initial=[0], engine=engine)
    model.step()
    model.contagion.set_state(0, "S")
    model.contagion.set_state(1, "I")
    assert rows(model, 3) == ["SI", "SI", "SI", "SS"]


def test_the_immune_get_a_column_when_first_set(engine):
    model = mc.SIModel(nx.path_graph(4), p=1, initial=[0], engine=engine)
    model.step()
    model.contagion.set_state({2}, "V")
    assert rows(model, 1)[1] == "IIVS"
    assert table(model)["V"].tolist() == [0, 0, 1]


def test_set_state_takes_labels_of_any_kind_and_nothing_else(engine):
    model = mc.SIModel(nx.empty_graph([1, (1, "ab"), "ab", 0]), p=1, initial=[], engine=engine)
    set_state = model.contagion.set_state
    set_state((1, "ab"), "I")
    set_state([], "I")
    for wrong in ([True, False, False, False], True, pd.Series([1]), {1: 0}):
        with pytest.raises(TypeError, match="set_state"):
            set_state(wrong, "I")
    with pytest.raises(ValueError, match="7"):
        set_state([1, 7], "I")
    with pytest.raises(ValueError, match="state must be one of"):
        set_state(1, "R")
    assert row(model) == "SISS"
    set_state("ab", "V")
    set_state(np.array([0]), "I")
    assert row(model) == "SIVI"


@pytest.mark.parametrize("factor", ["susceptibility", "infectivity"])
@pytest.mark.parametrize(
    "process",
    [
        *(mc.SI(**sure) for sure in SURE.values()),
        mc.Threshold(1),
        mc.Bass(0, 1),
        mc.Bass(0, 1e5, continuous=True),
        mc.Generalized(1, 1, r=0),
    ],
    ids=repr,
)
def test_a_factor_set_between_steps_stops_a_run_and_sets_it_going(process, factor, engine):
    model = mc.ContagionModel(process, nx.path_graph(2), initial=[0], until=5, engine=engine)
    set_factor(model, factor, 0)
    assert rows(model, 1)[1][1] == "S"
    assert not model.running
    set_factor(model, factor, 1)
    model.run_model()
    assert row(model)[1] == process.states[1]


@pytest.mark.parametrize("time", [{"p": 1 - math.exp(-0.2)}, {"beta": 0.2}], ids=str)
def test_a_factor_raised_between_steps_has_its_full_effect(time, engine):
    model = mc.SIModel(nx.star_graph(2000), **time, initial=[0], rng=1, engine=engine)
    model.step()
    set_factor(model, "susceptibility", 4)
    assert_chance([state == "S" for state in rows(model, 1)[1][1:]], math.exp(-0.2 * (1 + 4)))


def test_bad_factors_never_reach_the_kernel():
    model = mc.SIModel(nx.path_graph("abc"), p=1, initial=["a"], engine="fast")
    flu = model.contagion
    for wrong, error, message in [
        ([1, -1, 1], ValueError, "of node 'b' must be"),
        ([1, 1], ValueError, "needs 3 values"),
        (pd.Series({"c": 0, "b": 1, "a": 1}), TypeError, "in the order of the network's labels"),
        (None, TypeError, "must be a number"),
    ]:
        with pytest.raises(error, match=message):
            flu.susceptibility = wrong
    assert flu.susceptibility.tolist() == [1, 1, 1]
    flu.infectivity[2] = np.nan
    with pytest.raises(ValueError, match="infectivity of node 'c'"):
        model.step()
    flu.infectivity[2] = 1
    assert rows(model, 1) == ["ISS", "IIS"]


def test_a_million_nodes_are_stepped_read_and_set():
    n = 1_000_000
    chain = sparse.eye_array(n, k=1, format="csr")
    model = mc.SIRModel(chain, p=1, duration=1, initial=[], engine="fast")
    flu, place = model.contagion, np.arange(n) % 10
    flu.set_state(place == 0, "I")
    flu.susceptibility[place == 3] = 0
    model.run_model()
    assert np.array_equal(flu.states == "R", place < 3)
    assert table(model)["new"].tolist() == [0, 200_000, 100_000, 0]


def test_a_model_can_be_stepped_on_past_until(engine):
    model = mc.SIRModel(nx.empty_graph(1), beta=1, duration=2, until=1.5, engine=engine)
    model.run_model()
    assert rows(model, 1) == ["I", "R"]
    assert model.contagion.time == 2.5


def test_a_reporter_may_be_called_without_the_model_as_mesa_3_4_does():
    model = mc.SIModel(nx.path_graph(3), p=1, initial=[0])
    assert model.contagion.reporters()["I"]() == 1


@pytest.mark.parametrize("time", SURE)
def test_both_engines_offer_the_same_controls(time, engine):
    model = mc.SIModel(nx.star_graph(3), **SURE[time], initial=[0], engine=engine)
    flu = model.contagion
    flu.scale = 0
    assert (rows(model, 1)[1], flu.scale, flu.running) == ("ISSS", 0, False)
    flu.scale, flu.susceptibility = 1, 0
    assert rows(model, 1)[1] == "ISSS"
    flu.susceptibility[1:3] = 1
    flu.isolate([2], until=3)
    flu.step_to(3)
    assert ("".join(flu.states), flu.running) == ("IISS", True)
    flu.step()
    flu.set_state(flu.states == "S", "V")
    assert flu.events()["cause"].tolist() == ["initial", "contact", "contact", "set_state"]
    assert sorted(flu.tree().edges) == [(0, 1), (0, 2)]
    assert flu.isolations()[["node", "start", "end"]].to_numpy().tolist() == [[2, 2, 3]]
    assert flu.explain(2).notes == ("Time 2: isolated for 1, until time 3, by isolate",)
    assert flu.reporters(prefix="flu ")["flu V"](model) == 1


def test_controls_that_cannot_work_are_refused(engine):
    flu = mc.ThresholdModel(nx.path_graph(2), threshold=0.5, engine=engine).contagion
    for name in ("process", "time", "states", "running"):
        with pytest.raises(AttributeError, match=name):
            setattr(flu, name, None)
    with pytest.raises(ValueError, match="Threshold has no transmission for scale"):
        flu.scale = 0.5
    with pytest.raises(ValueError, match="until must be a time after the present"):
        flu.isolate(0, until=0)
    with pytest.raises(ValueError, match="keep names the layer 'home'"):
        flu.isolate(0, keep="home")


def test_a_row_may_be_several_steps_long(engine):
    model = mc.SIModel(nx.path_graph(6), p=1, initial=[0], dt=2, engine=engine)
    model.run_model()
    assert table(model)[["I", "new"]].to_dict("list") == {"I": [1, 3, 5, 6], "new": [0, 2, 2, 1]}

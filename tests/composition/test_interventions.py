import math
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import mesa_contagion as mc
from tests.composition.helpers import SURE, history, on_path, rows, table
from tests.tolerances import assert_chance

TIMES = pytest.mark.parametrize("time", SURE)


def run(engine, process, network, steps, *interventions, initial=(0,), **options):
    options |= {"initial": initial, "interventions": interventions, "rng": 1, "engine": engine}
    return rows(mc.ContagionModel(process, network, **options), steps)


def test_an_intervention_acts_after_the_step_and_shows_in_its_row(engine):
    found = run(engine, mc.SI(p=1), nx.path_graph(5), 3, mc.Vaccinate([2, 3], time=2))
    assert found == ["ISSSS", "IISSS", "IIIVS", "IIIVS"]


@TIMES
def test_an_intervention_acts_after_a_timer_that_is_due_with_it(time, engine):
    sis = mc.SIS(**SURE[time], duration=2)
    assert run(engine, sis, nx.empty_graph(1), 2, mc.Vaccinate(1, time=2)) == ["I", "I", "V"]


def test_interventions_at_one_time_act_in_the_order_given(engine):
    both = mc.Vaccinate([1], time=1), mc.ImportCases([1], time=1)
    assert run(engine, mc.SI(p=1), nx.empty_graph(2), 1, *both)[1] == "IV"
    assert run(engine, mc.SI(p=1), nx.empty_graph(2), 1, *both[::-1])[1] == "II"


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        (5, "IVVVV"),
        (0.8, "IVVVV"),
        ([0, 4], "ISSSV"),
        (mc.highest_degree(2), "IVVSS"),
        (mc.acquaintances(4), "IVVVS"),
    ],
    ids=str,
)
@pytest.mark.parametrize("time", ["p", "beta"])
def test_vaccination_chooses_among_the_susceptible(nodes, expected, time, engine):
    graph = nx.Graph({0: [1, 2, 3], 1: [], 2: [], 3: [], 4: []})
    assert run(engine, mc.SI(**{time: 0}), graph, 1, mc.Vaccinate(nodes, time=1))[1] == expected


@TIMES
def test_an_import_wakes_a_run_that_has_died_out(time, engine):
    sir, late = mc.SIR(**SURE[time], duration=1), mc.ImportCases([1], time=3)
    model = mc.ContagionModel(
        sir, nx.empty_graph(2), initial=[0], interventions=late, engine=engine
    )
    model.run_model()
    assert table(model)[["I", "new"]].to_dict("list") == {
        "I": [1, 0, 0, 1, 0],
        "new": [0, 0, 0, 1, 0],
    }


@pytest.mark.parametrize(
    "process",
    [
        *(mc.SI(**sure) for sure in SURE.values()),
        mc.Bass(0, 1),
        mc.Bass(0, 1e5, continuous=True),
        mc.Generalized(1, 1, r=0),
        mc.Threshold(1),
    ],
    ids=repr,
)
@pytest.mark.parametrize(
    "stop",
    [mc.Isolate([0], end=2), mc.Isolate([1], end=2), mc.ScaleTransmission(0, end=2)],
    ids=["source", "target", "scale"],
)
def test_transmission_waits_for_the_end_of_a_period(process, stop, engine):
    model = partial(mc.ContagionModel, process, nx.path_graph(2), interventions=stop, until=9)
    if isinstance(process, mc.Threshold) and isinstance(stop, mc.ScaleTransmission):
        with pytest.raises(ValueError, match="Threshold has no transmission for ScaleTransmission"):
            model(engine=engine)
        return
    model = model(initial=[0], engine=engine)
    model.run_model()
    assert table(model)["ever"].tolist() == [1, 1, 1, 2]


def test_a_period_may_begin_and_end_between_rows(engine):
    closures = mc.Isolate([1], end=0.25), mc.Isolate([2], start=0.1, end=1.5)
    result = mc.simulate(
        mc.SI(beta=1e9), nx.path_graph(3), initial=[0], interventions=closures, engine=engine
    )
    assert result.events(0)["time"].tolist() == pytest.approx([0, 0.25, 1.5], abs=1e-6)


@pytest.mark.parametrize("time", [{"p": 1 - math.exp(-0.5)}, {"beta": 0.5}], ids=str)
def test_scalings_multiply_the_exposure_and_each_other(time, engine):
    scalings = mc.ScaleTransmission(0.2, end=2), mc.ScaleTransmission(3, start=1)
    leaves = run(engine, mc.SI(**time), nx.star_graph(2000), 3, *scalings)
    for step, exposure in ((1, 0.2), (2, 0.8), (3, 3.8)):
        assert_chance([state == "S" for state in leaves[step][1:]], math.exp(-0.5 * exposure))


def test_a_contagion_on_plain_agents_takes_interventions():
    plan = [mc.Isolate([1], end=1), mc.ImportCases([4], time=1), mc.Vaccinate([2], time=2)]
    flu, people = on_path(5, mc.SI(p=1), interventions=plan)
    assert history(flu, people, 3) == ["ISSSI", "IIVII", "IIVII"]


@pytest.mark.parametrize(
    ("process", "intervention", "message"),
    [
        (mc.Bass(0.5, 0.5), mc.ScaleTransmission(2), "ScaleTransmission by 2 takes a chance"),
        (mc.Generalized(0.8, 1), mc.ScaleTransmission(2), "largest factor allowed is 1.25"),
        (mc.SI(p=1), mc.Vaccinate(1, time=0.5), "Vaccinate needs whole times"),
        (mc.SI(p=1), mc.Isolate(1, end=0.5), "Isolate needs whole times"),
        (mc.SI(p=1), mc.ImportCases([9], time=1), "ImportCases: no node has the label 9"),
        (mc.SI(p=1), mc.Vaccinate(9, time=1), "Vaccinate asks for 9 nodes"),
        (mc.Branching(0.1, 2), mc.Vaccinate(1, time=1), "Branching cannot take Vaccinate"),
    ],
)
def test_an_intervention_that_cannot_be_had_is_refused_by_name(process, intervention, message):
    network = None if isinstance(process, mc.Branching) else nx.path_graph(3)
    with pytest.raises(ValueError, match=message):
        mc.simulate(process, network, until=3, interventions=intervention)


@TIMES
@pytest.mark.parametrize(
    ("pairs", "repeat", "expected"),
    [
        (["ab", "bc"], False, {"a": 1, "b": 1, "c": 1}),
        (["bc", "ab"], False, {"a": 1, "b": 1, "c": 0}),
        (["bc", "ab"], True, {"a": 1, "b": 1, "c": 1}),
    ],
)
def test_infection_follows_the_order_of_contacts(time, pairs, repeat, expected, engine):
    contacts = pd.DataFrame([(t, *pair) for t, pair in enumerate(pairs)], columns=list("tij"))
    network = mc.read_contacts(contacts, repeat=repeat)
    result = mc.simulate(
        mc.SI(**SURE[time]), network, initial=["a"], until=9, runs=3, engine=engine
    )
    assert result.infection_probability().to_dict() == expected


@TIMES
def test_a_run_waits_through_empty_snapshots_and_reads_each_ones_weights(time, engine):
    weights = [nx.Graph([(0, 1, {"hours": hours})]) for hours in (0, 1)]
    network = mc.TemporalNetwork([weights[0], nx.empty_graph(2), weights[1]])
    model = mc.SIModel(network, **SURE[time], weight="hours", initial=[0], engine=engine)
    model.run_model()
    assert table(model)["I"].tolist() == [1, 1, 1, 2]


def test_infection_comes_before_turnover_and_that_before_progression(engine):
    sir = mc.SIR(p=1, duration=1, turnover=1)
    assert run(engine, sir, nx.path_graph(3), 2, immune=[2]) == ["ISV", "SIS", "ISI"]


@pytest.mark.parametrize(
    ("sir", "kept"),
    [
        (mc.SIR(p=0, duration=1, turnover=0.3), 0.7**3),
        (mc.SIR(beta=0, duration=1, turnover=0.3), math.exp(-0.9)),
    ],
    ids=repr,
)
def test_turnover_renews_the_susceptible(sir, kept, engine):
    last = run(engine, sir, nx.empty_graph(1500), 3, initial=1.0)[-1]
    assert_chance([state == "R" for state in last], kept)


@pytest.mark.parametrize("time", [{"p": 1, "recovery": 0.2}, {"beta": 1, "gamma": 0.2}], ids=str)
def test_turnover_makes_sir_endemic(time):
    def last_row(turnover):
        sir = mc.SIR(**time, turnover=turnover)
        return mc.simulate(sir, mc.WellMixed(5000), initial=50, until=300, rng=1).summary.iloc[0]

    assert last_row(0)["finished"]
    assert not last_row(0.05)["finished"]

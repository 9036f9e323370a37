"""Values by node, layers, triggers and quarantine among agents, in stock and in host models."""

import math

import networkx as nx
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.composition.helpers import SURE, on_graph
from tests.tolerances import assert_chance

pytestmark = pytest.mark.filterwarnings("ignore:.*which can never hold")
TIMES = pytest.mark.parametrize("time", SURE)
IDLE = pytest.mark.parametrize("idle", [{"p": 0}, {"beta": 0}], ids=str)


@pytest.fixture(params=["stock", "host"])
def start(request):
    """Give a function that starts a contagion on a graph, or on a dict of graphs as layers."""

    def in_a_stock_model(process, graph, **options):
        network = mc.Layers(graph) if isinstance(graph, dict) else graph
        return mc.ContagionModel(process, network, rng=1, **{"initial": [0]} | options).contagion

    def in_a_host_model(process, graph, **options):
        first, *others = graph.values() if isinstance(graph, dict) else [graph]
        model, people = on_graph(first.copy())
        for person in people:
            vars(person).update(first.nodes[person.pos])
        spaces = [model.grid, *(nx.relabel_nodes(each, dict(enumerate(people))) for each in others)]
        contacts = dict(zip(graph, spaces, strict=True)) if isinstance(graph, dict) else model.grid
        return mc.Contagion(model, process, contacts, **{"initial": [0]} | options)

    return in_a_stock_model if request.param == "stock" else in_a_host_model


def rows(flu, steps):
    return [flu.step() or "".join(flu.states) for _ in range(steps)]


def with_values(graph, **columns):
    for name, values in columns.items():
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    return graph


def linked(n, *edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    return graph


@IDLE
@pytest.mark.parametrize("days", ["days", {0: 1, 1: 3, 2: 2}], ids=["attribute", "mapping"])
def test_durations_and_shares_differ_by_node(start, idle, days):
    graph = with_values(nx.empty_graph(3), days=[1, 3, 2], fatality=[1, 0, 1])
    fate = mc.Progression("I", {"D": "fatality", "R": ...}, duration=days)
    flu = start(
        mc.Compartments("SIRD", [mc.Infection("S", "I", by="I", **idle), fate]), graph, initial=3
    )
    assert "becomes D (0) or R (1) after a duration of 3" in flu.explain(1).rule
    assert rows(flu, 3) == ["DII", "DID", "DRD"]


@pytest.mark.parametrize(
    ("process", "staying"),
    [
        (mc.SIR(p=0, recovery="speed"), 0.5 + 0.5 * 0.4**2),
        (mc.SIR(beta=0, gamma="speed"), 0.5 + 0.5 * math.exp(-1.2)),
        (mc.SIR(p=0, recovery=stats.uniform()), 1 / 3),  # drawn at each step, it would be 1/4
    ],
    ids=repr,
)
def test_chances_and_rates_differ_by_node(start, process, staying):
    flu = start(process, with_values(nx.empty_graph(2000), speed=[0, 0.6] * 1000), initial=1.0)
    flu.step(2)
    assert_chance(flu.states == "I", staying)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"dies": [0.5, 0.9]}, r"at node \d they come to 1.4"), ({}, "'dies'")],
)
def test_a_wrong_value_at_one_node_is_named(start, values, message):
    fate = mc.Progression("I", {"D": "dies", "R": 0.5, "S": ...}, duration=2)
    process = mc.Compartments("SIRD", [mc.Infection("S", "I", by="I", p=0), fate])
    with pytest.raises(ValueError, match=message):
        start(process, with_values(nx.empty_graph(2), **values))


@pytest.mark.parametrize("name", ["p", "beta"])
def test_a_pair_in_two_layers_has_two_chances_and_events_say_which(start, name):
    star, rates = nx.star_graph(1500), {"home": 0.2, "work": 0.6}
    given = {k: 1 - math.exp(-rate) if name == "p" else rate for k, rate in rates.items()}
    flu = start(mc.SI(**{name: given}), {"home": star, "work": star})
    flu.step()
    assert_chance(flu.states[1:] == "S", math.exp(-0.8))
    both = given["home"] * given["work"]
    at_home = (given["home"] - both / 2) / (1 - math.exp(-0.8)) if name == "p" else 0.25
    assert_chance(flu.events()["layer"][1:] == "home", at_home)


@pytest.mark.parametrize(
    "process",
    [
        *(mc.SI(**sure) for sure in SURE.values()),
        mc.Bass(0, 1),
        mc.Generalized(1, 1, r=0),
        mc.Threshold(1),
    ],
    ids=repr,
)
@pytest.mark.parametrize(
    "closure", [mc.ScaleTransmission(0, layer="work", end=2), mc.Isolate([0], keep="home", end=2)]
)
def test_a_layer_may_be_closed(start, process, closure):
    if isinstance(process, mc.Threshold) and isinstance(closure, mc.ScaleTransmission):
        return
    flu = start(
        process, {"home": linked(3, (0, 1)), "work": linked(3, (0, 2))}, interventions=closure
    )
    assert [row.count("S") for row in rows(flu, 3)] == [1, 1, 0]
    assert flu.events()["layer"].tolist() == [None, "home", "work"]
    assert "in the layer 'work'" in str(flu.explain(2))


@pytest.mark.parametrize(
    ("process", "interventions", "message"),
    [
        (mc.SI(p={"home": 1, "pub": 1}), (), "names the layer 'pub'"),
        (mc.SI(p={"home": 1}), (), "no value for the layer 'work'"),
        (mc.SI(p=1), mc.Isolate(1, keep="pub"), "names the layer 'pub'"),
        (mc.SI(p=1), mc.Quarantine(on="Q", duration=1), "names the state 'Q'"),
    ],
)
def test_unknown_layers_and_states_are_named(start, process, interventions, message):
    with pytest.raises(ValueError, match=message):
        start(
            process,
            {"home": nx.path_graph(2), "work": nx.path_graph(2)},
            interventions=interventions,
        )


@IDLE
def test_states_and_groups_may_be_chosen(start, idle):
    plan = [
        mc.Vaccinate(mc.among(range(10, 20), 0.8), time=1, to_state="R"),
        mc.ImportCases([3], time=1, to_state="E"),
    ]
    seir = mc.SEIR(**idle, latency=5, duration=5)
    flu = start(seir, nx.empty_graph(20), initial={"E": [0, 1], "I": [2]}, interventions=plan)
    (row,) = rows(flu, 1)
    assert (row[:10], row[10:].count("R")) == ("EEIESSSSSS", 8)


@pytest.mark.parametrize("time", [{"p": 1 - math.exp(-1)}, {"beta": 1}], ids=str)
def test_a_leaky_vaccine_multiplies_susceptibility(start, time):
    graph = with_values(nx.star_graph(1500), frailty=[2] * 1501)
    doses = [mc.Vaccinate(1.0, time=when, efficacy=0.75) for when in (0, 1)]
    flu = start(mc.SI(**time, susceptibility="frailty"), graph, interventions=doses)
    flu.step(2)
    assert_chance(flu.states[1:] == "S", math.exp(-2 * (0.25 + 0.25**2)))
    assert "V" not in flu.counts()


@IDLE
def test_a_period_between_two_conditions_recurs_and_a_one_off_does_not(start, idle):
    lockdown = mc.ScaleTransmission(0.5, start=mc.above("I", 1), end=mc.below("I", 0.1))
    plan = [lockdown, mc.Vaccinate(1, time=mc.above("I", 1)), mc.ImportCases(2, time=1)]
    plan.append(mc.ImportCases(2, time=5))
    flu = start(mc.SIR(**idle, duration=2), nx.empty_graph(10), interventions=plan)
    assert [flu.step() or flu.scale for _ in range(7)] == [0.5, 0.5, 1, 1, 0.5, 0.5, 1]
    assert flu.counts()["V"] == 1
    assert flu.triggers()["time"].tolist() == [1, 1, 3, 5, 7]
    assert f"Time 3: {lockdown!r} ended" in flu.explain(0).notes


@TIMES
def test_an_isolation_that_a_condition_ends(start, time):
    shield = mc.Isolate([1], end=mc.above("R", 0))
    plan = [shield, mc.ImportCases([2], time=1)]
    flu = start(mc.SIR(**SURE[time], duration=2), nx.path_graph(3), interventions=plan)
    assert flu.explain(1).rule.endswith("Isolated until further notice.")
    assert rows(flu, 3) == ["ISI", "RSI", "RIR"]
    assert flu.isolations()[["start", "end"]].to_numpy().tolist() == [[0, 2]]


@IDLE
def test_quarantine_finds_traces_and_says_so(start, idle):
    tracing = mc.Quarantine(on="I", delay=2, duration=3, trace=1)
    layers = {"home": linked(4, (0, 1)), "work": linked(4, (0, 1), (0, 2))}
    flu = start(mc.SIR(**idle, duration=1), layers, interventions=tracing)
    assert rows(flu, 1) == ["RSSS"]
    assert flu.running
    flu.step()
    table = flu.isolations()
    assert table["reason"].tolist() == ["found", "traced", "traced"]
    assert (set(table["start"]), set(table["end"])) == ({2}, {5})
    found = flu.explain(0).node
    assert flu.explain(2).notes == (
        f"Time 2: isolated for 3, until time 5, by Quarantine, as a contact of {found}",
    )


@pytest.mark.parametrize("delay", [0, 0.4])
def test_quarantine_in_continuous_time_cuts_transmission_at_once(start, delay):
    pairs = linked(2000, *((node, node + 1000) for node in range(1000)))
    quarantine = mc.Quarantine(on="I", chance=0.5, delay=delay, duration=0.5)
    sis = mc.SEIR(beta=1, latency=0.3, duration=1)
    flu = start(sis, pairs, initial={"E": range(1000)}, interventions=quarantine)
    flu.step(2)
    assert_chance(flu.states[1000:] == "S", (math.exp(-1) + math.exp(-0.5)) / 2)


def test_the_time_in_isolation_is_counted_once():
    plan = [mc.Quarantine(on="I", delay=3, duration=4, trace=1), mc.Isolate([0], start=6, end=9)]
    result = mc.simulate(
        mc.SIR(p=0, duration=1), nx.star_graph(2), initial=[0], interventions=plan, engine="agents"
    )
    assert result.summary["time_isolated"].tolist() == [6 + 4 + 4]
    assert result.summary["finished"].all()


@pytest.mark.parametrize(
    "process",
    [
        mc.SIS(p=0.15, duration=stats.randint(1, 5)),
        mc.SIS(beta=0.4, duration=stats.gamma(2)),
        mc.Bass(0.02, 0.4, continuous=True),
        mc.Generalized(0.9, 3),
    ],
    ids=repr,
)
@pytest.mark.parametrize(
    "extra",
    [
        mc.Vaccinate(9, time=4),
        mc.Vaccinate(mc.acquaintances(9), time=4, efficacy=1),
        mc.ScaleTransmission(0, start=4),
        mc.Isolate(0.5, start=4),
        "quarantine",
    ],
    ids=str,
)
def test_a_run_is_the_same_until_an_intervention_first_acts(start, process, extra):
    if extra == "quarantine":
        extra = mc.Quarantine(on=process.states[1], chance=0.9, delay=4, duration=5, trace=0.9)
    usual = [mc.Vaccinate(2, time=2), mc.Isolate(3, start=mc.above("ever", 1), end=3)]
    idle = [mc.ImportCases(1, time=mc.above("ever", 99))]  # which makes a pause at each whole time

    def events(plan):
        flu = start(process, nx.karate_club_graph(), initial=6, interventions=plan)
        flu.step(9)
        return flu.events()

    without, within = events(usual), events([extra, *idle, *usual])
    pd.testing.assert_frame_equal(without, events([*usual, *idle]))
    pd.testing.assert_frame_equal(*(each[each["time"] < 4] for each in (without, within)))
    assert not without.equals(within)

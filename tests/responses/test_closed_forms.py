"""What the Markov chain cannot hold: delays and fixed durations in continuous time."""

import math

import networkx as nx
import pytest

import mesa_contagion as mc
from tests.responses.town import TOWN, disease
from tests.tolerances import assert_chance, assert_mean

EDGE, PATH = nx.path_graph(2), nx.path_graph(3)


@pytest.fixture
def summary(engine):
    def run(process, network, *interventions, **start):
        start = {"initial": [0], "runs": 250 if engine == "agents" else 40_000} | start
        options = {"interventions": interventions, "engine": engine, "rng": 1, "workers": 1}
        return mc.simulate(process, network, **start, **options).summary

    return run


def test_each_node_has_its_own_duration(summary):
    sizes = summary(mc.SIR(beta=0.5, duration={0: 3, 1: 0.5, 2: 9}), PATH)["final_size"]
    assert_chance(sizes > 1, 1 - math.exp(-1.5))
    assert_chance(sizes > 2, (1 - math.exp(-1.5)) * (1 - math.exp(-0.25)))


@pytest.mark.parametrize(
    ("process", "escape"), [({"beta": 0.3}, math.exp(-0.3)), ({"p": 0.3}, 0.7)]
)
def test_finding_everyone_shortens_the_infectious_period(summary, process, escape):
    table = summary(mc.SIR(duration=5, **process), PATH, mc.Quarantine(on="I", delay=2, duration=5))
    assert_mean(table["final_size"], 1 + (1 - escape**2) + (1 - escape**2) ** 2)
    assert table["time_isolated"].to_numpy() == pytest.approx(5 * table["final_size"].to_numpy())


def test_an_isolation_ends_and_spares_the_home(summary):
    quarantine = mc.Quarantine(on="I", chance=0.7, delay=0.25, duration=1.5, keep="home")
    process = mc.SIR(beta={"home": 0.1, "work": 0.8}, duration=2)
    sizes = summary(process, mc.Layers(home=EDGE, work=EDGE), quarantine)["final_size"]
    assert_chance(sizes == 1, math.exp(-0.2) * (0.7 * math.exp(-0.4) + 0.3 * math.exp(-1.6)))


def test_two_quarantines_that_are_alike_have_a_chance_each(summary):
    twice = [mc.Quarantine(on="I", chance=0.4, duration=1)] * 2
    assert_chance(summary(mc.SIR(p=0, duration=1), EDGE, *twice)["time_isolated"] == 0, 0.6**2)


def test_tracing_protects_the_contacts_of_contacts(summary):
    """Node 1 is traced at time 0.5, as 0 shows symptoms. Until then it may infect node 2."""
    transitions = [
        mc.Infection("S", "I", by="I", beta=1),
        mc.Progression("X", "Y", duration=0.25),
        mc.Progression("I", "R", duration=2),
    ]
    quarantine = mc.Quarantine(on="Y", chance=0.8, delay=0.25, duration=1, trace=0.75)
    start = {"initial": {"X": [0], "I": [1]}}
    table = summary(mc.Compartments("SXYIR", transitions), PATH, quarantine, **start)
    assert_chance(table["final_size"] == 1, 0.6 * math.exp(-1) + 0.4 * math.exp(-2))
    assert_mean(table["time_isolated"], 0.8 + 0.6)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_leaky_vaccine_slows_both_ways_of_adopting(summary, continuous):
    leaky = mc.Vaccinate([1], time=0, efficacy=0.75)
    sizes = summary(mc.Bass(0.4, 0.4, continuous=continuous), EDGE, leaky, until=3)["final_size"]
    assert_chance(sizes == 1, math.exp(-0.6) if continuous else 0.8**3)


def with_shares(**shares):
    transitions = [mc.Infection("S", "I", by="I", p=0.1), mc.Progression("I", shares, duration=1)]
    return mc.Compartments("SIRDH", transitions)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"interventions": mc.ScaleTransmission(0, layer="pub")}, "the layer 'pub'"),
        (lambda: {"interventions": mc.Isolate(1, keep="pub")}, "the layer 'pub'"),
        (lambda: {"interventions": mc.Quarantine(on="I", duration=1, keep="pub")}, "layer 'pub'"),
        (lambda: {"process": mc.SI(p={"home": 1, "work": 1, "pub": 1})}, "the layer 'pub'"),
        (lambda: {"process": mc.SI(p={"home": 1})}, "no value for the layer 'work'"),
        (lambda: {"initial": {"X": 1}}, "the state 'X'"),
        (lambda: {"interventions": mc.Quarantine(on="X", duration=1)}, "the state 'X'"),
        (lambda: {"interventions": mc.Vaccinate(1, time=1, to_state="X")}, "the state 'X'"),
        (lambda: {"interventions": mc.ImportCases(1, time=mc.above("X", 1))}, "the state 'X'"),
        (lambda: {"process": with_shares(D="fatality", H=0.6, R=...)}, "node 0 they come to 1.1"),
        (lambda: {"process": with_shares(D="frailty", R=...)}, "no node attribute 'frailty'"),
        (lambda: {"process": mc.SIR(p=1, duration="age")}, "'age' is missing or not a number"),
        (lambda: {"interventions": mc.Quarantine(on="I", duration=1, delay=-1)}, "delay of Quar"),
        (lambda: {"interventions": mc.Vaccinate(mc.among([1, 99], 1), time=1)}, "the label 99"),
    ],
)
def test_mistakes_are_named(engine, make, message):
    with pytest.raises(ValueError, match=message):
        mc.simulate(**{"process": disease(), "network": TOWN} | make(), until=1, engine=engine)

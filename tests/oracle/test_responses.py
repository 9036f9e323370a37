"""People who differ, layers and responses, in each engine against the Markov chain."""

import functools
import math
from dataclasses import dataclass, field, replace

import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.oracle import cases, rules
from tests.oracle.cases import DIRECTED, KITE, MEETINGS, REPEATING, both_ways, rates, steps
from tests.oracle.chain import merged
from tests.oracle.contacts import Arcs, drawn, listed
from tests.oracle.fit import Fit, ensemble, tally
from tests.oracle.responses import Responding, Response, over, under
from tests.oracle.rules import Unalike, Way
from tests.oracle.test_chains import misfits

UNTIL = 4


def layered(**arcs):
    """Return four nodes in layers, each of which is directed unless it has every arc both ways."""
    graphs = {
        name: cases.graph(
            4, own, nx.Graph if {(v, u, w) for u, v, w in own} == {*own} else nx.DiGraph
        )
        for name, own in arcs.items()
    }
    everything = tuple((u, v, 1.0, name) for name, own in arcs.items() for u, v, _ in own)
    return mc.Layers(graphs), Arcs(4, (everything,))


HOME = both_ways([(0, 1), (2, 3)])
TOWN = layered(home=HOME, work=both_ways([(0, 1), (0, 2), (1, 2)]))  # 0 and 1 meet in both
ONE_WAY = layered(home=HOME, work=((0, 1, 1.0), (0, 2, 1.0), (2, 1, 1.0), (3, 0, 1.0)))


def among(group, count):
    return lambda eligible: drawn(count)([node for node in eligible if node in group])


@dataclass
class Case:
    process: mc.Process
    rule: rules.Rule
    contacts: tuple = TOWN
    plan: list = field(default_factory=list)  # pairs of an intervention and its `Response`
    initial: object = (0,)
    placements: list | None = None

    def chain(self, **options):
        placements = self.placements or [(0, self.rule.spreading[0], listed(0))]
        responses = tuple(response for _, response in self.plan)
        return Responding(
            self.rule, self.contacts[1], placements, UNTIL, responses=responses, **options
        )

    def run(self, engine, runs):
        start = {"initial": self.initial, "interventions": [each for each, _ in self.plan]}
        sizes = {"agent_runs": runs, "fast_runs": 30 * runs}
        return ensemble(engine, self.process, self.contacts[0], until=UNTIL, **sizes, **start)


def closing(factor, layer=None, state="I"):
    """Scale transmission while two or more are in a state, as often as that comes."""
    return (
        mc.ScaleTransmission(
            factor, layer=layer, start=mc.above(state, 1), end=mc.below(state, 0.5)
        ),
        Response("scale", over(state, 1), under(state, 2), factor=factor, layer=layer),
    )


def quarantine(continuous, on="I", keep=None, **options):
    times = {} if continuous else {"delay": 1, "duration": 2}
    options = {"chance": 0.6, "trace": 0.5} | times | options
    return (
        mc.Quarantine(on=list(on), keep=keep or (), **{"duration": 99} | options),
        Response("quarantine", on=on, keep=keep, **options),
    )


def staying_home(state):
    return (
        mc.Isolate(mc.among([1, 2], 1), start=mc.above(state, 1), end=3, keep="home"),
        Response("isolate", over(state, 1), 3, among([1, 2], 1), keep="home"),
    )


def epidemics(continuous):
    """Yield each named case in one kind of time."""
    infection, leaving = ("beta", "gamma") if continuous else ("p", "recovery")

    def oracle(p, states="SIR", **ways):
        if continuous:
            return rates(p, states, **{state: (rate, 1) for state, rate in ways.items()})
        return steps(p, states, **ways)

    def pair(p, kind=mc.SIR, leave=0.4):
        states = "SIR" if kind is mc.SIR else "SI"
        return kind(**{infection: p, leaving: leave}), oracle(p, states, I=leave)

    by_layer = {"home": 0.6, "work": 0.25}
    sir, sis = pair(0.45), pair(0.5, mc.SIS, 0.6)
    yield "one value in all layers", Case(*sir)
    yield "SIS in layers", Case(*sis)
    yield "values by layer", Case(*pair(by_layer))
    yield "values by directed layer", Case(*pair(by_layer, mc.SIS), ONE_WAY)
    yield "a layer closed again and again", Case(*pair(by_layer, mc.SIS), plan=[closing(0, "work")])
    yield "scales in a layer and in all", Case(*sis, plan=[closing(2.5, "home"), closing(0.3)])
    yield "a condition among strangers", Case(*sis, MEETINGS, [closing(0.2)])
    yield "isolation on a condition", Case(*sir, plan=[staying_home("I")])
    recurring = (
        mc.Isolate(1, start=mc.above("I", 1), end=mc.below("I", 2)),
        Response("isolate", over("I", 1), under("I", 2), drawn(1)),
    )
    yield "recurring isolation", Case(*sis, KITE, [recurring])

    for where, contacts in {"": KITE, " among strangers": MEETINGS, " in time": REPEATING}.items():
        own = {0: 0.2, 1: 0.9, 2: 0.0, 3: 0.5}
        process = mc.SIS(**{infection: 0.6, leaving: own})
        rule = Unalike(lambda node, own=own: [(1.0, oracle(0.6, "SI", I=own[node] or 1e-30))])
        yield f"recovery by node{where}", Case(process, rule, contacts)
        leaky = [
            (
                mc.Vaccinate(mc.among([1, 2], 0.5), time=0, efficacy=0.7),
                Response("change", choose=among([1, 2], 1), factor=0.3),
            ),
            (
                mc.Vaccinate([2, 3], time=mc.above("I", 1), efficacy=0.5),
                Response("change", over("I", 1), choose=listed(2, 3), factor=0.5),
            ),
        ]
        yield f"leaky vaccines{where}", Case(*sis, contacts, leaky)
    either = stats.rv_discrete(values=([0.125, 0.875], [0.4, 0.6]))()
    rule = Unalike(lambda _: [(0.4, oracle(0.6, "SI", I=0.125)), (0.6, oracle(0.6, "SI", I=0.875))])
    triangle = cases.undirected(3, (0, 1), (0, 2), (1, 2))
    yield "drawn recovery", Case(mc.SIS(**{infection: 0.6, leaving: either}), rule, triangle)

    fatality, way = {0: 0.1, 1: 0.7, 2: 0.0, 3: 1.0}, "rate" if continuous else "chance"
    transitions = [
        mc.Infection("S", "E", by="I", **{infection: 0.7}),
        mc.Progression("E", "I", **{way: 0.8}),
        mc.Progression("I", {"D": fatality, "R": ...}, **{way: 0.5}),
    ]

    def seird(node):
        ways = {
            "E": [Way({"I": 1}, (0.8,), 0.8)],
            "I": [Way({"D": fatality[node], "R": 1 - fatality[node]}, (0.5,), 0.5)],
        }
        return [(1.0, rules.Epidemic("SEIRD", [("S", "E", "I", 0.7)], ways, continuous))]

    disease = mc.Compartments("SEIRD", transitions)
    yield "shares by node", Case(disease, Unalike(seird), KITE)
    counted = Unalike(seird)
    counted.cases = counted.spreading = "ID"
    yield "cases=", Case(replace(disease, cases=["I", "D"]), counted, KITE)
    start = {"E": 1, "R": mc.among([2, 3], 1), "I": [0]}
    placements = [(0, "I", listed(0)), (0, "R", among([2, 3], 1)), (0, "E", drawn(1))]
    yield "initial by state", Case(disease, Unalike(seird), KITE, [], start, placements)
    plan = [
        (
            mc.Vaccinate(1, time=mc.above(["E", "I"], 1), to_state="R"),
            Response("change", over("EI", 1), choose=drawn(1), state="R"),
        ),
        (
            mc.ImportCases(mc.among([2, 3], 1), time=mc.below(["E", "I"], 1), to_state="E"),
            Response("change", under("EI", 1), choose=among([2, 3], 1), state="E"),
        ),
    ]
    yield "to_state on conditions", Case(disease, Unalike(seird), KITE, plan)

    yield "quarantine", Case(*sir, KITE, [quarantine(continuous)])
    yield "quarantine at home", Case(*pair(by_layer), plan=[quarantine(continuous, keep="home")])
    yield "quarantine, directed", Case(*sir, DIRECTED, [quarantine(continuous)])
    yield "quarantine, in time", Case(*sis, REPEATING, [quarantine(continuous)])
    yield "quarantine among strangers", Case(*sir, MEETINGS, [quarantine(continuous, trace=0)])
    period = quarantine(continuous, start=1, end=3, delay=0)
    yield "quarantine for a period", Case(*sis, triangle, [period])
    given, response = quarantine(continuous, on="EI", trace=1)
    later = replace(given, start=mc.above("E", 0)), response._replace(start=over("E", 0))
    yield "quarantine on two states", Case(disease, Unalike(seird), KITE, [later])


def others():
    """Yield the cases of durations by node, and of the other families."""
    days = {0: 2, 1: 1, 2: 3, 3: 1}
    rule = Unalike(lambda node: [(1.0, steps(0.5, "SI", I={days[node]: 1}))])
    yield "durations by node", Case(mc.SIS(p=0.5, duration=days), rule, KITE)
    for name, (process, rule) in {
        "Bass": cases.BASS,
        "continuous Bass": cases.BASS_RATES,
        "threshold": cases.THRESHOLD,
        "generalized": cases.DOSES,
    }.items():
        state = rule.spreading[0]
        finding = quarantine(rule.continuous, on=state, keep="home")
        yield f"{name} in layers", Case(process, rule, ONE_WAY)
        yield f"{name}, isolation", Case(process, rule, plan=[staying_home(state)])
        yield f"{name}, quarantine", Case(process, rule, plan=[finding])
        if name != "threshold":
            yield f"{name}, a layer closed", Case(process, rule, plan=[closing(0.2, "work", state)])


CASES = {
    **dict(epidemics(continuous=False)),
    **{f"continuous, {name}": case for name, case in epidemics(continuous=True)},
    **dict(others()),
}


@functools.cache
def exact_for(name):
    case = CASES[name]
    chain = case.chain()
    rows, reached = chain.cases(case.rule.states)
    exact = {f"row {time}": row for time, row in enumerate(rows)}
    exact["final size"] = merged((chance, len(nodes)) for nodes, chance in reached.items())
    if name.endswith("cases="):
        exact["peak"] = chain.peak()
    return exact, reached


@functools.cache
def exact_time_isolated(name):
    return CASES[name].chain(counts_isolation=True).time_isolated()


def assert_exact(name, engine, runs):
    case = CASES[name]
    result = case.run(engine, runs)
    assert misfits(result, *exact_for(name)) == []
    if "time_isolated" in result.summary and not case.rule.continuous:
        fit, exact = Fit(result.runs), exact_time_isolated(name)
        fit.distribution("time isolated", tally(result.summary["time_isolated"]), exact)
        assert fit.misfits() == []


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["agents", "chosen kernel", "kernel without attempts"])
@pytest.mark.parametrize("name", CASES)
def test_outcomes_have_the_exact_distribution(name, engine):
    assert_exact(name, engine, 600)


@pytest.mark.parametrize("engine", ["agents", "chosen kernel", "kernel without attempts"])
@pytest.mark.parametrize("name", ["isolation on a condition", "continuous, values by layer"])
def test_a_few_cases_quickly(name, engine):
    assert_exact(name, engine, 150)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("quarantine at home", {"keep": ()}),
        ("quarantine", {"delay": 0}),
        ("continuous, quarantine", {"trace": 0.4}),
        ("leaky vaccines", {"efficacy": 0.6}),
        ("a layer closed again and again", {"start": mc.above("I", 2)}),
    ],
)
def test_a_wrong_intervention_does_not_fit(name, change):
    (given, response), *rest = CASES[name].plan
    wrong = replace(CASES[name], plan=[(replace(given, **change), response), *rest])
    assert misfits(wrong.run("chosen kernel", 2000), *exact_for(name))


def test_the_oracle_gives_what_can_be_worked_out_by_hand():
    def reach(rule, node, contacts, *responses):
        _, reached = Case(None, rule, contacts, [(None, e) for e in responses]).chain().cases("")
        return sum(chance for nodes, chance in reached.items() if node in nodes)

    edge = cases.undirected(2, (0, 1))
    found = Response("quarantine", on="I", chance=0.5, delay=1)
    assert reach(steps(0.5, "SI"), 1, edge, found) == pytest.approx((0.5 + 1 - 0.5**UNTIL) / 2)
    leaky = Response("change", choose=listed(1), factor=0.25)
    assert reach(rates(1, "SI"), 1, edge, leaky) == pytest.approx(1 - math.exp(-UNTIL / 4))
    twice = layered(home=HOME, work=HOME)
    assert reach(steps({"home": 0.5, "work": 0.2}, I={1: 1}), 1, twice) == pytest.approx(0.6)

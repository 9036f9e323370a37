"""Each case is written twice: for mesa_contagion, and for the oracle."""

from dataclasses import dataclass, field, replace

import networkx as nx
from scipy import stats

import mesa_contagion as mc
from tests.oracle import rules
from tests.oracle.chain import Chain
from tests.oracle.contacts import Arcs, Meetings, drawn, each_by_chance, listed, ranked
from tests.oracle.rules import Way, lasting


def graph(n, arcs, kind):
    made = kind()
    made.add_nodes_from(range(n))
    made.add_weighted_edges_from(arcs)
    return made


def both_ways(edges):
    return tuple((u, v, 1.0) for edge in edges for u, v in (edge, edge[::-1]))


def undirected(n, *edges):
    return graph(n, both_ways(edges), nx.Graph), Arcs(n, (both_ways(edges),))


def temporal(n, *snapshots, repeat):
    arcs = tuple(map(both_ways, snapshots))
    graphs = [graph(n, each, nx.Graph) for each in arcs]
    return mc.TemporalNetwork(graphs, repeat=repeat), Arcs(n, arcs, repeat)


KITE = undirected(4, (0, 1), (0, 2), (1, 2), (2, 3))
HOUSE = undirected(6, (0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4), (4, 5))
ARCS = ((0, 1, 2.0), (0, 2, 0.5), (1, 2, 1.5), (2, 1, 0.25), (2, 3, 1.0), (3, 0, 3.0))
WEIGHTED = graph(4, ARCS, nx.DiGraph), Arcs(4, (ARCS,))
DIRECTED = WEIGHTED[0], Arcs(4, (tuple((u, v, 1.0) for u, v, _ in ARCS),))  # weights not asked for
RISKS = {(0, 1): 0.7, (0, 2): 0.2, (1, 2): 1.0, (2, 1): 0.4, (2, 3): 0.5, (3, 0): 0.0}
nx.set_edge_attributes(WEIGHTED[0], RISKS, "risk")
MIXED = mc.WellMixed(3), Meetings((1, 1, 1))
MEETINGS = mc.RandomMeetings([2, 1, 3, 0]), Meetings((2, 1, 3, 0))
SNAPSHOTS = [(0, 1), (2, 3)], [], [(1, 2), (0, 2)], [(2, 3), (1, 3)]
ONCE, REPEATING = temporal(4, *SNAPSHOTS, repeat=False), temporal(4, *SNAPSHOTS[:3], repeat=True)
KITE_ACQUAINTANCES = [1 / 2 + 1 / 3, 1 / 2 + 1 / 3, 1 / 2 + 1 / 2 + 1, 1 / 3]


@dataclass
class Case:
    process: mc.Process
    rule: rules.Rule
    contacts: tuple = KITE
    until: int | None = None
    start: dict = field(default_factory=lambda: {"initial": [0]})
    placements: list | None = None
    periods: dict = field(default_factory=dict)

    def chain(self, **options):
        placements = self.placements
        if placements is None:
            placements = [(0, self.rule.spreading[0], listed(0))]
        return Chain(self.rule, self.contacts[1], placements, self.until, **self.periods, **options)


def steps(p, states="SIR", **options):
    """Return a chain of states in discrete time; a state's keyword is a chance or durations."""
    ways = {
        state: [lasting({to: 1}, way) if isinstance(way, dict) else Way({to: 1}, (way,))]
        for state, to in zip(states, states[1:] + "S", strict=True)
        if (way := options.pop(state, None))
    }
    return rules.Epidemic(states, [("S", states[1], "I", p)], ways, **options)


def rates(beta, states="SIR", **options):
    """Return one in continuous time; a state's keyword is the rate and number of its stages."""
    ways = {
        state: [Way({to: 1}, (), *way)]
        for state, to in zip(states, states[1:] + "S", strict=True)
        if (way := options.pop(state, None))
    }
    return rules.Epidemic(states, [("S", states[1], "I", beta)], ways, True, **options)


def custom(continuous):
    """Two infections, branching shares, and two ways out of I that can fall together."""
    infection, leaving = ("beta", "rate") if continuous else ("p", "chance")
    period = {"rate": 0.9} if continuous else {"duration": 2}
    process = mc.Compartments(
        list("SIARD"),
        [
            mc.Infection("S", "I", by="I", **{infection: 0.4}),
            mc.Infection("S", "A", by=("I", "A"), **{infection: 0.3}),
            mc.Progression("I", {"R": 0.7, "D": 0.3}, **period),
            mc.Progression("I", "A", **{leaving: 0.4}),
            mc.Progression("A", "R", **{leaving: 0.8}),
        ],
    )
    ways = {
        "I": [Way({"R": 0.7, "D": 0.3}, (0, 1), 0.9), Way({"A": 1}, (0.4,), 0.4)],
        "A": [Way({"R": 1}, (0.8,), 0.8)],
    }
    rule = rules.Epidemic("SIARD", [("S", "I", "I", 0.4), ("S", "A", "IA", 0.3)], ways, continuous)
    return Case(process, rule, undirected(3, (0, 1), (0, 2), (1, 2)))


def immune(process, rule, contacts=KITE, until=None):
    """One immune node and then one case, both drawn for each run."""
    placements = [(0, "V", drawn(1)), (0, rule.spreading[0], drawn(1))]
    return Case(process, rule, contacts, until, {"initial": 1, "immune": 1}, placements)


def disturbed(process, rule, contacts=KITE, until=None, scale=0.4):
    """Every intervention at once; in continuous time, some of them between rows."""
    shift = 0.5 * rule.continuous
    interventions = [
        mc.Isolate([1], start=1 - shift, end=3),
        mc.ImportCases(1, time=2 - shift),
        mc.Vaccinate(mc.highest_degree(1), time=3),
        *([mc.ScaleTransmission(scale, start=1, end=2 + shift)] if scale != 1 else []),
    ]
    case = rule.spreading[0]
    placements = [
        (0, case, listed(0)),
        (2 - shift, case, drawn(1)),
        (3, "V", ranked(1, [2, 0, 1, 3])),
    ]
    periods = {"isolations": [(1 - shift, 3, [1])], "scalings": [(1, 2 + shift, scale)]}
    start = {"initial": [0], "interventions": interventions}
    return Case(process, rule, contacts, until, start, placements, periods)


def uniform(top):
    return rules.Threshold(lambda node, level: min(level / top, 1))


def risk(source, target):
    return RISKS[source, target]


SIR = mc.SIR(p=0.35, duration=2), steps(0.35, I={2: 1})
SIS = mc.SIS(p=0.5, recovery=0.4), steps(0.5, "SI", I=0.4)
SIR_RATES = mc.SIR(beta=0.7, gamma=0.8), rates(0.7, I=(0.8, 1))
SIS_RATES = mc.SIS(beta=0.7, gamma=0.6), rates(0.7, "SI", I=(0.6, 1))
BASS = mc.Bass(0.15, 0.7), rules.Bass(0.15, 0.7)
BASS_RATES = mc.Bass(0.15, 1.2, continuous=True), rules.Bass(0.15, 1.2, continuous=True)
THRESHOLD = mc.Threshold(stats.uniform(0, 0.9)), uniform(0.9)
DOSES = mc.Generalized(0.8, 2, r=0.6, rho=0.5), rules.Generalized(0.8, 2, {1: 1}, {1: 1}, 0.6, 0.5)
FACTORS = {"susceptibility": {1: 0.4, 3: 2.0}, "infectivity": {0: 1.5, 2: 0.6}}
UNEVEN = stats.uniform(0.5, 2)  # rounded up: 1, 2 or 3 steps
UNEVEN_STEPS = {1: 0.25, 2: 0.5, 3: 0.25}
TWO_STAGES = stats.gamma(2, scale=0.5)
ONE_OR_TWO = stats.randint(1, 3)
UNALIKE = FACTORS | {"weight": "weight"}
CUSTOM = custom(continuous=True)
NOBODY = {"start": {"initial": 0}, "placements": []}

CASES = {
    "SI": Case(mc.SI(p=0.6), steps(0.6, "SI"), HOUSE),
    "SIR, one step": Case(mc.SIR(p=0.55, duration=1), steps(0.55, I={1: 1}), HOUSE),
    "SIR, three steps": Case(mc.SIR(p=0.15, duration=3), steps(0.15, I={3: 1})),
    "SIR, drawn steps": Case(mc.SIR(p=0.4, duration=UNEVEN), steps(0.4, I=UNEVEN_STEPS)),
    "SIR, recovery": Case(mc.SIR(p=0.4, recovery=0.6), steps(0.4, I=0.6)),
    "SIR, cut short": Case(*SIR, until=3),
    "SIR, directed": Case(*SIR, DIRECTED),
    "SIR, immune": immune(*SIR),
    "SIR, meetings": Case(*SIR, MEETINGS),
    "SIR, temporal": Case(*SIR, ONCE),
    "SIR, disturbed": disturbed(*SIR),
    "SIR, acquaintances": Case(
        *SIR,
        start={"initial": 1, "immune": mc.acquaintances(2)},
        placements=[(0, "V", drawn(2, KITE_ACQUAINTANCES)), (0, "I", drawn(1))],
    ),
    "SIR, weights and factors": Case(
        mc.SIR(p=0.3, duration=2, weight="weight", **FACTORS),
        steps(0.3, I={2: 1}, **FACTORS),
        WEIGHTED,
    ),
    "SIR, p by edge": Case(mc.SIR(p="risk", duration=2), steps(risk, I={2: 1}), DIRECTED),
    "SIR, turnover and spontaneous": immune(
        mc.SIR(p=0.4, recovery=0.5, turnover=0.2, spontaneous=0.1),
        steps(0.4, I=0.5, turnover=0.2, spontaneous=0.1),
        MIXED,
        until=4,
    ),
    "SIS, recovery": Case(*SIS, until=5),
    "SIS, one step": Case(mc.SIS(p=0.7, duration=1), steps(0.7, "SI", I={1: 1}), until=5),
    "SIS, two steps": Case(mc.SIS(p=0.5, duration=2), steps(0.5, "SI", I={2: 1}), until=5),
    "SIS, drawn steps": immune(
        mc.SIS(p=0.5, duration=UNEVEN), steps(0.5, "SI", I=UNEVEN_STEPS), until=5
    ),
    "SIS, directed": Case(*SIS, DIRECTED, until=4),
    "SIS, repeating": Case(*SIS, REPEATING, until=5),
    "SEIRS": Case(
        mc.SEIRS(p=0.7, onset=0.7, duration=2, immunity_duration=1),
        steps(0.7, "SEIR", E=0.7, I={2: 1}, R={1: 1}),
        until=5,
    ),
    "custom": custom(continuous=False),
    "custom, meetings": replace(custom(continuous=False), contacts=MIXED),
    "percolation": Case(
        mc.Percolation(0.25, 0.8),
        steps(0.8, I={1: 1}),
        HOUSE,
        placements=[(0, "I", listed(0)), (0, "V", each_by_chance(0.25))],
    ),
    "continuous SI": Case(mc.SI(beta=0.8), rates(0.8, "SI")),
    "continuous SIR": Case(*SIR_RATES),
    "continuous SIR, cut short": Case(*SIR_RATES, until=2),
    "continuous SIR, drawn": Case(mc.SIR(beta=0.9, duration=TWO_STAGES), rates(0.9, I=(2, 2))),
    "continuous SIR, directed": Case(*SIR_RATES, DIRECTED),
    "continuous SIR, immune": immune(*SIR_RATES),
    "continuous SIR, meetings": Case(*SIR_RATES, MEETINGS),
    "continuous SIR, temporal": Case(*SIR_RATES, ONCE),
    "continuous SIR, disturbed": disturbed(*SIR_RATES),
    "continuous SIR, weights and factors": Case(
        mc.SIR(beta="risk", gamma=0.5, weight="weight", **FACTORS),
        rates(risk, I=(0.5, 1), **FACTORS),
        WEIGHTED,
    ),
    "continuous SIR, turnover and spontaneous": immune(
        mc.SIR(beta=0.8, gamma=0.5, turnover=0.3, spontaneous=0.2),
        rates(0.8, I=(0.5, 1), turnover=0.3, spontaneous=0.2),
        MIXED,
        until=3,
    ),
    "continuous SIS": Case(*SIS_RATES, until=3),
    "continuous SIS, directed and immune": immune(*SIS_RATES, DIRECTED, until=3),
    "continuous SIS, far above the threshold": Case(
        mc.SIS(beta=3, gamma=0.6), rates(3, "SI", I=(0.6, 1)), until=2
    ),
    "continuous SIS, disturbed": disturbed(*SIS_RATES, until=4, scale=2.5),
    "continuous SIRS, weights, factors and turnover": Case(
        mc.SIRS(beta="risk", duration=TWO_STAGES, omega=2, turnover=0.3, **UNALIKE),
        rates(risk, I=(2, 2), R=(2, 1), turnover=0.3, **FACTORS),
        WEIGHTED,
        until=3,
    ),
    "continuous custom, disturbed": disturbed(CUSTOM.process, CUSTOM.rule),
    "continuous SIS, repeating": Case(*SIS_RATES, REPEATING, until=4),
    "continuous SEIRS": Case(
        mc.SEIRS(beta=1.5, latency=TWO_STAGES, gamma=0.7, omega=0.8),
        rates(1.5, "SEIR", E=(2, 2), I=(0.7, 1), R=(0.8, 1)),
        MIXED,
        until=3,
    ),
    "continuous SEIRS, all rates": immune(
        mc.SEIRS(beta=1.2, sigma=1.5, gamma=0.7, omega=0.8, turnover=0.2),
        rates(1.2, "SEIR", E=(1.5, 1), I=(0.7, 1), R=(0.8, 1), turnover=0.2),
        until=2,
    ),
    "continuous custom": CUSTOM,
    "Bass, directed": Case(*BASS, DIRECTED, until=4, **NOBODY),
    "Bass, well mixed": Case(*BASS, MIXED, **NOBODY),
    "Bass, disturbed": disturbed(*BASS, MEETINGS, until=5),
    "continuous Bass, immune": immune(*BASS_RATES, until=3),
    "continuous Bass, meetings": Case(*BASS_RATES, MEETINGS, until=3, **NOBODY),
    "continuous Bass, disturbed": disturbed(*BASS_RATES, REPEATING, until=4),
    "threshold, drawn": Case(*THRESHOLD, HOUSE),
    "threshold, ties": immune(mc.Threshold(0.5), rules.Threshold(lambda _, x: x >= 0.5), HOUSE),
    "threshold, numbers": immune(
        mc.Threshold(ONE_OR_TWO, relative=False),
        rules.Threshold(lambda _, level: min(level / 2, 1), relative=False),
    ),
    "threshold, weights": Case(
        mc.Threshold(stats.uniform(0, 1), weight="weight"), uniform(1), WEIGHTED
    ),
    "threshold, meetings": Case(*THRESHOLD, MEETINGS, until=3),
    "threshold, temporal": Case(*THRESHOLD, ONCE),
    "threshold, disturbed": disturbed(*THRESHOLD, scale=1),
    "generalized": Case(*DOSES, DIRECTED, until=4),
    "generalized, disturbed": disturbed(*DOSES, MEETINGS, until=4),
    "generalized, memory": Case(
        mc.Generalized(0.9, 3, threshold=2, r=0.5),
        rules.Generalized(0.9, 3, {1: 1}, {2: 1}, r=0.5),
        MIXED,
        until=5,
    ),
    "generalized, drawn": immune(
        mc.Generalized(0.7, 2, dose=ONE_OR_TWO, threshold=stats.randint(2, 4), media=0.3),
        rules.Generalized(0.7, 2, {1: 0.5, 2: 0.5}, {2: 0.5, 3: 0.5}, media=0.3),
        MIXED,
        until=3,
    ),
}

"""A scenario for each kernel and each way of using one."""

import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc

CLUB = mc.Network(nx.karate_club_graph())
CHANGING = mc.TemporalNetwork([nx.gnm_random_graph(20, 25, seed=k) for k in range(4)], repeat=True)
ACTIONS = [
    mc.Vaccinate(mc.acquaintances(4), time=2),
    mc.ImportCases(2, time=3),
    mc.Isolate(5, start=1, end=3),
    mc.ScaleTransmission(0.5, start=2),
]
_GAMMA = stats.gamma(2, scale=0.7)
_EXAMPLES = {
    "plain SIR": (mc.SIR(p=0.3, duration=2), CLUB, {"immune": 3}),
    "plain SIS": (mc.SIS(p=0.3, recovery=0.3), CLUB, {"until": 8}),
    "plain rates": (mc.SEIRS(beta=1, sigma=2, gamma=1, omega=1), CLUB, {"until": 3, "dt": 0.4}),
    "SEIR": (
        mc.SEIR(p=0.2, latency=1, duration=_GAMMA, weight="weight"),
        CLUB,
        {"interventions": ACTIONS},
    ),
    "durations": (
        mc.SIR(beta=1, duration=_GAMMA, infectivity=stats.uniform(0, 2)),
        CLUB,
        {"interventions": ACTIONS},
    ),
    "race": (mc.SIS(beta=0.8, duration=_GAMMA, weight="weight"), CLUB, {"until": 4}),
    "temporal": (mc.SIRS(beta=1, gamma=0.5, immunity_duration=1), CHANGING, {"until": 6}),
    "meetings": (
        mc.SIS(p=0.4, duration=2, spontaneous=0.02),
        mc.RandomMeetings([1, 3] * 10),
        {"until": 6},
    ),
    "percolation": (mc.Percolation(0.2, 0.8), CLUB, {}),
    "Bass": (mc.Bass(0.05, 0.5), CLUB, {}),
    "continuous Bass": (mc.Bass(0.1, 0.9, continuous=True), mc.WellMixed(20), {"dt": 2.5}),
    "threshold": (mc.Threshold(stats.uniform(0, 0.7), weight="weight"), CLUB, {}),
    "temporal threshold": (mc.Threshold(stats.beta(1, 2)), CHANGING, {"until": 6}),
    "generalized": (
        mc.Generalized(0.8, 3, dose=_GAMMA, r=0.5, rho=0.5, media=0.05),
        CLUB,
        {"until": 8},
    ),
    "branching": (mc.Branching(0.45, 3, max_cases=60), None, {}),
}
every_example = pytest.mark.parametrize("example", _EXAMPLES.values(), ids=list(_EXAMPLES))


def simulate(example, **options):
    process, network, own = example
    return mc.simulate(process, network, **{"initial": 3, "rng": 7, "workers": 1} | own | options)

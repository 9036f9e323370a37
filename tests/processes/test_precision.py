"""Each chance and rate, measured finely on thousands of leaves that one hub exposes.

The oracle gives the agents too few runs to see an error of a few per cent. Here one run is
thousands of independent trials, and chances near 1 make such an error plain.
"""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.tolerances import assert_chance

LEAVES = 3000
STAR = mc.Network(nx.DiGraph((0, leaf, {"weight": 1.5}) for leaf in range(1, LEAVES + 1)))
HUB, NOBODY, EVERYONE = [0], [], 1.0
BY_RATE = 1 - np.exp(-1.6)  # where a chance says most about its rate


def splitting(share, **timing):
    strength = {"beta" if "rate" in timing else "p": 0.1}
    leaving = mc.Progression("I", {"D": share, "R": 1 - share}, **timing)
    return mc.Compartments(list("SIRD"), [mc.Infection("S", "I", by="I", **strength), leaving])


# The process, who begins as a case, a state, and each leaf's chance of being in it at time 1.
# With `FACTORS`, the leaves have susceptibility 0.8 and the hub infectivity 1.5.
FACTORS = {"susceptibility": 0.8, "infectivity": 1.5}
PLAIN = {
    "p": (mc.SI(p=0.96), HUB, "I", 0.96),
    "spontaneous": (mc.SI(p=0.5, spontaneous=0.96), NOBODY, "I", 0.96),
    "recovery": (mc.SIR(p=0.5, recovery=0.96), EVERYONE, "R", 0.96),
    "a drawn duration": (mc.SIR(p=0.5, duration=stats.uniform(0, 1.04)), EVERYONE, "R", 1 / 1.04),
    "a share": (splitting(0.96, duration=1), EVERYONE, "D", 0.96),
    "turnover": (mc.SI(p=0.5, turnover=0.96), EVERYONE, "S", 0.96),
    "innovation": (mc.Bass(0.96, 0), NOBODY, "A", 0.96),
    "imitation": (mc.Bass(0, 0.96), HUB, "A", 0.96),
    "a drawn threshold": (mc.Threshold(stats.uniform(0, 1.04)), HUB, "A", 1 / 1.04),
    "a dose": (mc.Generalized(0.96, 2), HUB, "I", 0.96),
    "media": (mc.Generalized(0.5, 2, media=0.96), NOBODY, "I", 0.96),
    "r": (mc.Generalized(0, 1, r=0.96, rho=0), EVERYONE, "R", 0.96),
    "rho": (mc.Generalized(0, 1, rho=0.96), EVERYONE, "S", 0.96),
    "beta": (mc.SI(beta=1.6), HUB, "I", BY_RATE),
    "a spontaneous rate": (mc.SI(beta=0, spontaneous=1.6), NOBODY, "I", BY_RATE),
    "gamma": (mc.SIR(beta=0.5, gamma=1.6), EVERYONE, "R", BY_RATE),
    "a share of a rate": (splitting(0.7, rate=5), EVERYONE, "D", 0.7 * (1 - np.exp(-5))),
    "a rate of turnover": (mc.SI(beta=0, turnover=1.6), EVERYONE, "S", BY_RATE),
    "Bass's rates": (mc.Bass(0.6, 1, continuous=True), HUB, "A", BY_RATE),
}
SCALED = {
    "p": (mc.SI(p=0.5, weight="weight"), HUB, "I", 1 - 0.5 ** (1.5 * 1.5 * 0.8)),
    "innovation": (mc.Bass(0.9, 0), NOBODY, "A", 0.9 * 0.8),
    "imitation": (mc.Bass(0, 0.6), HUB, "A", 0.6 * 1.5 * 0.8),
    "a threshold": (mc.Threshold(stats.uniform(0, 2), relative=False), HUB, "A", 1.5 * 0.8 / 2),
    "a dose": (mc.Generalized(1, 2, threshold=stats.uniform(0, 2)), HUB, "I", 1.5 * 0.8 / 2),
    "media": (mc.Generalized(0, 2, threshold=stats.uniform(0, 2), media=1), NOBODY, "I", 0.8 / 2),
    "beta": (mc.SI(beta=0.5, weight="weight"), HUB, "I", 1 - np.exp(-0.5 * 1.5 * 1.5 * 0.8)),
    "Bass's rates": (mc.Bass(0.9, 0.4, continuous=True), HUB, "A", 1 - np.exp(-0.8 * 1.5)),
}
on_agents = pytest.mark.parametrize("engine", ["agents"])
RATES = [name for name, (process, *_) in PLAIN.items() if process.continuous]


def assert_leaves(count, leaves, chance):
    assert_chance(np.arange(leaves) < count, chance)


@pytest.mark.parametrize(
    ("name", "engine", "runs"),
    [(name, "agents", 1) for name in PLAIN]
    + [pytest.param(name, "agents", 30, marks=pytest.mark.slow) for name in RATES]
    + [(name, "fast", 100) for name in PLAIN if name not in RATES],
)
def test_a_chance_or_a_rate_is_as_given(name, engine, runs):
    process, initial, state, chance = PLAIN[name]
    start = {"initial": initial, "until": 1, "runs": runs, "rng": 1, "workers": 1}
    counts = mc.simulate(process, STAR, engine=engine, **start).counts.xs(1, level="time")
    seeds = runs * (initial == HUB)  # the hub is then in that state, and is no trial
    assert_leaves(counts[state].sum() - seeds, runs * (LEAVES + 1) - seeds, chance)


def step_and_count(process, initial, state, chance, engine, steps=1, **factors):
    model = mc.ContagionModel(process, STAR, initial=initial, engine=engine, rng=1)
    for factor, value in factors.items():
        setattr(model.contagion, factor, value)
    for _ in range(steps):
        model.step()
    count = model.contagion.counts()[state] - (model.contagion.state_of(0) == state)
    assert_leaves(count, LEAVES, chance)


@on_agents
@pytest.mark.parametrize("name", SCALED)
def test_susceptibility_and_infectivity_scale_what_they_should(name, engine):
    step_and_count(*SCALED[name], engine, **FACTORS)


@on_agents
def test_an_infection_wins_over_turnover_and_progression(engine):
    moves = [mc.Infection("S", "I", by="I", p=0.5), mc.Progression("S", "R", chance=0.5)]
    step_and_count(mc.Compartments(list("SIR"), moves, turnover=0.5), HUB, "I", 0.5, engine)


@on_agents
def test_progressions_that_fall_together_are_equally_likely(engine):
    ways = [mc.Progression("I", "R", chance=1), mc.Progression("I", "D", duration=1)]
    process = mc.Compartments(list("SIRD"), [mc.Infection("S", "I", by="I", p=0.1), *ways])
    step_and_count(process, EVERYONE, "D", 0.5, engine)


@on_agents
def test_the_removed_become_susceptible_with_chance_rho(engine):
    step_and_count(mc.Generalized(0, 1, rho=0.4), EVERYONE, "R", 0.6**2, engine, steps=2)


@on_agents
@pytest.mark.parametrize("process", [mc.SI(p=0.9), mc.SI(beta=2), mc.Bass(0, 0.9)], ids=repr)
def test_two_hubs_are_blamed_equally(process, engine):
    network = nx.DiGraph((hub, leaf) for hub in (0, 1) for leaf in range(2, 1000))
    events = mc.simulate(process, network, initial=[0, 1], until=1, rng=1, engine=engine).events()
    assert_chance(events["source"].dropna() == 0, 0.5)

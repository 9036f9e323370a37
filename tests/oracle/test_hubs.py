"""Nodes of high degree, where kernels skip over edges and use tables, against closed forms."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.oracle.fit import ENGINES, Fit, ensemble, tally

pytestmark = pytest.mark.parametrize("engine", ENGINES)

LEAVES = 70  # more than the bits of a word
STAR = mc.Network(nx.star_graph(LEAVES))
RUNS = {"agent_runs": 25, "fast_runs": 10_000}
PERIODS = np.arange(1, 200)
EVENLY = (np.arange(2000) + 0.5) / 2000  # quantiles, to integrate over


def crossing(chances, weights=None):
    """Return the distribution of leaves reached, when all share one draw of the chance."""
    each = stats.binom.pmf(np.arange(LEAVES + 1)[:, None], LEAVES, np.atleast_1d(chances))
    return dict(enumerate(np.average(each, axis=1, weights=weights)))


@pytest.mark.parametrize(
    ("process", "chances", "weights"),
    [
        (mc.SIR(p=0.02, duration=1), 0.02, None),
        (mc.SIR(p=0.7, duration=1), 0.7, None),
        (mc.SIR(p=0.05, duration=4), 1 - 0.95**4, None),
        (mc.SIR(p=0.05, recovery=0.4), 1 - 0.95**PERIODS, 0.6**PERIODS),
        (mc.SIR(p=0.2, duration=1, infectivity=stats.uniform(0, 2)), 1 - 0.64**EVENLY, None),
        (mc.SIR(beta=0.1, duration=1.5), 1 - np.exp(-0.15), None),
        (mc.SIR(beta=0.5, gamma=1), 1 - EVENLY**0.5, None),
        (mc.Threshold(stats.uniform(0, 4), relative=False), 0.25, None),
    ],
    ids=lambda value: repr(value) if isinstance(value, mc.Process) else "",
)
def test_a_hub_reaches_its_leaves(engine, process, chances, weights):
    result = ensemble(engine, process, STAR, initial=[0], **RUNS)
    fit = Fit(result.runs)
    fit.distribution("leaves", tally(result.summary["final_size"] - 1), crossing(chances, weights))
    for leaf, share in result.infection_probability().drop(0).items():
        chance = np.average(np.atleast_1d(chances), weights=weights)
        fit.share(f"leaf {leaf}", round(share * result.runs), chance)
    assert fit.misfits() == []


@pytest.mark.parametrize(
    ("process", "chance"),
    [
        (mc.SI(p=0.01), 1 - 0.99**50),
        (mc.SIS(p=0.01, recovery=0.3), 1 - 0.99**50),
        (mc.SIR(beta=0.01, duration=5), 1 - np.exp(-0.5)),
        (mc.Bass(0, 0.7), 0.7 * 50 / LEAVES),
        (mc.Threshold(stats.uniform(0, 1)), 50 / LEAVES),
        (mc.Generalized(0.7, 1), 0.7 * 50 / LEAVES),
    ],
    ids=repr,
)
def test_fifty_leaves_reach_their_hub_in_the_first_row(engine, process, chance):
    result = ensemble(engine, process, STAR, initial=range(1, 51), until=1, **RUNS)
    fit = Fit(result.runs)
    fit.share("hub", round(result.infection_probability()[0] * result.runs), chance)
    assert fit.misfits() == []


def test_rare_successes_fall_evenly_on_the_arcs_of_several_cases(engine):
    graph = nx.complete_bipartite_graph(3, 200)
    graph.add_node("alone")
    process, seeds = mc.SIR(p=0.012, duration=1), [0, "alone", 1, 2]
    result = ensemble(engine, process, graph, initial=seeds, until=1, **RUNS)
    fit, chance = Fit(result.runs), 1 - 0.988**3
    exact = dict(enumerate(stats.binom.pmf(range(201), 200, chance)))
    fit.distribution("leaves", tally(result.summary["final_size"] - 4), exact)
    for leaf, share in result.infection_probability().drop(seeds).items():
        fit.share(f"leaf {leaf}", round(share * result.runs), chance)
    assert fit.misfits() == []

    sources = [each for run in range(25) for each in result.events(run)["source"].dropna()]
    fit = Fit(len(sources))
    fit.distribution("source", tally(sources), dict.fromkeys(range(3), 1 / 3))
    assert fit.misfits() == []


def test_one_step_on_a_clique_is_the_chain_of_reed_and_frost(engine):
    n, p = 30, 0.05
    going, sizes = {(n - 1, 1): 1.0}, dict.fromkeys(range(1, n + 1), 0.0)
    for left in range(n - 1, -1, -1):
        for active in range(1, n + 1):
            if mass := going.pop((left, active), 0):
                chances = mass * stats.binom.pmf(range(left + 1), left, 1 - (1 - p) ** active)
                sizes[n - left] += chances[0]
                for new in range(1, left + 1):
                    going[left - new, new] = going.get((left - new, new), 0) + chances[new]
    result = ensemble(engine, mc.SIR(p=p, duration=1), nx.complete_graph(n), **RUNS)
    fit = Fit(result.runs)
    fit.distribution("final size", tally(result.summary["final_size"]), sizes)
    assert fit.misfits() == []


def test_the_size_of_a_branching_process_follows_the_hitting_time_theorem(engine):
    sizes = np.arange(1, 300)
    exact = stats.binom.pmf(sizes - 1, 3 * sizes, 0.2) / sizes
    result = ensemble(engine, mc.Branching(0.2, 3), None, agent_runs=300, fast_runs=10_000)
    fit = Fit(result.runs)
    fit.distribution(
        "size", tally(result.summary["final_size"]), dict(zip(sizes, exact, strict=True))
    )
    assert fit.misfits() == []

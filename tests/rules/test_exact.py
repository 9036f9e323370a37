"""Rules against the Markov chain, and against the built-in processes that they restate."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.oracle import cases
from tests.oracle.cases import CASES, FACTORS, MEETINGS, SIS_RATES, WEIGHTED, Case, disturbed, rates
from tests.oracle.contacts import ranked
from tests.oracle.test_chains import exact_outcomes, misfits, run
from tests.rules.examples import sir, sir_rates, sis, sis_rates, threshold


def restated(process, *names):
    return {name: replace(CASES[name], process=process) for name in names}


def uneven(contacts):
    process = sis_rates(0.7, 0.6, weight="weight" if contacts is WEIGHTED else None, **FACTORS)
    case = disturbed(process, rates(0.7, "SI", I=(0.6, 1), **FACTORS), contacts, until=4)
    if contacts is WEIGHTED:  # whose hubs are in another order
        case.placements[-1] = 3, "V", ranked(1, [0, 2, 1, 3])
    return case


QUICK = restated(sis(0.5, 0.4), "SIS, recovery", "SIS, directed", "SIS, repeating")
KINDS = ("cut short", "directed", "immune", "meetings", "temporal", "disturbed")
SLOW = {
    **restated(sir(0.35, duration=2), *(f"SIR, {kind}" for kind in KINDS)),
    **restated(sir(0.3, duration=2, weight="weight", **FACTORS), "SIR, weights and factors"),
    **restated(sir_rates(0.7, 0.8), "continuous SIR", *(f"continuous SIR, {k}" for k in KINDS)),
    **restated(sis_rates(0.7, 0.6), "continuous SIS", "continuous SIS, disturbed"),
    **restated(sis_rates(0.7, 0.6), "continuous SIS, repeating"),
    **restated(threshold(0.5), "threshold, ties"),
    **restated(threshold(stats.uniform(0, 1), weight="weight"), "threshold, weights"),
    **restated(
        threshold(stats.uniform(0, 0.9)),
        *(f"threshold, {kind}" for kind in ("drawn", "meetings", "temporal", "disturbed")),
    ),
    "continuous SIS, well mixed": Case(sis_rates(0.7, 0.6), SIS_RATES[1], cases.MIXED, until=3),
    "continuous SIS, weights, factors and interventions": uneven(WEIGHTED),
    "continuous SIS, meetings, factors and interventions": uneven(MEETINGS),
}


@pytest.mark.parametrize("engine", ["agents", "general kernel"])
@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]
)
def test_outcomes_have_the_exact_distribution(name, engine):
    case = (QUICK | SLOW)[name]
    assert misfits(run(engine, case), *exact_outcomes(case)) == []


def test_a_wrong_rule_does_not_fit():
    case = replace(QUICK["SIS, recovery"], process=sis(0.5, 0.45))
    assert misfits(run("general kernel", case), *exact_outcomes(case))


def weighted_town(seed):
    layers = {}
    for place, name in enumerate(("home", "work")):
        layers[name] = graph = nx.gnm_random_graph(60, 130, seed=seed + place, directed=True)
        weights = np.random.default_rng(seed).lognormal(0, 3, 130)
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "w")
    return mc.Layers(**layers)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_threshold_has_the_rows_of_the_built_in_one(seed, engine):
    levels = dict(enumerate(np.random.default_rng(seed).uniform(0, 0.7, 60)))
    start = {"initial": [0, 1, 2, 3], "immune": [4, 5], "workers": 1}
    start["interventions"] = [
        mc.Isolate(list(range(10, 30)), start=1, end=4, keep=["home"]),
        mc.Vaccinate(list(range(40, 50)), time=2, efficacy=0.3),
        mc.Quarantine(on="A", chance=1, delay=1, duration=2),
    ]
    own = mc.simulate(threshold(levels, weight="w"), weighted_town(seed), engine=engine, **start)
    built_in = mc.simulate(
        mc.Threshold(levels, weight="w"), weighted_town(seed), engine="agents", **start
    )
    assert own.summary["final_size"][0] > 6
    pd.testing.assert_frame_equal(own.counts, built_in.counts)
    pd.testing.assert_frame_equal(own.summary, built_in.summary)


@pytest.mark.slow
@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_sis_under_responses_has_the_distribution_of_the_built_in_one(time):
    pair = sis(0.2, 0.4, weight="w"), mc.SIS(p=0.2, recovery=0.4, weight="w")
    if time == "continuous":
        pair = sis_rates(0.1, 0.5, weight="w"), mc.SIS(beta=0.1, gamma=0.5, weight="w")
    plan = [
        mc.ScaleTransmission(0, layer="work", start=mc.above("I", 12), end=mc.below("I", 8)),
        mc.Quarantine(on="I", chance=0.3, delay=1, duration=2, trace=0.3, keep=["home"]),
        mc.Vaccinate(0.3, time=2, efficacy=0.7),
    ]
    start = {"initial": 5, "until": 10, "interventions": plan, "runs": 4000, "workers": 1}
    own, built_in = (
        mc.simulate(process, weighted_town(1), rng=seed, **start).summary
        for seed, process in enumerate(pair)
    )
    for column in ("final_size", "peak", "time_isolated"):
        assert stats.ttest_ind(own[column], built_in[column]).pvalue > 1e-5, column

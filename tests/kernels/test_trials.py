"""The ways in which a discrete step finds infections by bounds and skips, against exact chances."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.kernels.helpers import (
    all_to_all,
    assert_reached,
    assert_total,
    events_of,
    kernel_of,
    marking,
    network_of,
    runner_after,
    simulate,
)
from tests.oracle.fit import without_attempts

N, HAZARD = 300, 0.03
FEW, MANY = 40, 220  # infectious nodes, on either side of where all edges are swept
NODES = np.arange(N)
LOW, HIGH, THIRD = (NODES % 5) / 4, (NODES % 7) / 2, (NODES % 3 == 0)
KINDS = "undirected", "directed", "weighted", "directed and weighted", "layered"


@pytest.fixture(autouse=True)
def no_attempts():
    with without_attempts():
        yield


@cache
def contacts_of(kind):
    """Return contacts, and the matrix of weights of each of their layers."""
    generator, directed = np.random.default_rng(1), kind.startswith("directed")
    layers = (generator.random((1 + (kind == "layered"), N, N)) < 0.06) * (1 - np.eye(N))
    if kind not in ("undirected", "directed"):
        layers *= generator.choice([0.2, 1, 3], layers.shape)
    if not directed:
        layers = np.triu(layers) + np.triu(layers).transpose(0, 2, 1)
    networks = [network_of(each, directed=directed) for each in layers]
    return mc.Layers(home=networks[0], work=networks[1]) if networks[1:] else networks[0], layers


def by_node(values):
    return dict(enumerate(values.tolist()))


def step(kind, n_sources, runs, interventions=(), **options):
    process = marking(HAZARD, weight="weight" if kind in KINDS[2:] else None, **options)
    start = {"initial": range(n_sources), "interventions": interventions}
    return simulate(process, contacts_of(kind)[0], until=1, runs=runs, **start)


def is_crowded(result, n_sources):
    shared = kernel_of(result).scratch().trials.bounds
    are_alike = kernel_of(result).rules.hazards.shape[1] == 1
    return n_sources > (shared.skip_sweep_from if are_alike else shared.sweep_from)


def fitted_along(result):
    """Return what the first run had fitted its bounds to when it ended."""
    flags = runner_after(result).scratch.trials.method["is_fitted"][0]
    return [name for name, is_fitted in zip(("arcs", "edges"), flags, strict=True) if is_fitted]


# The options, and the factor that they put on the hazard from each node to each other.
CONDITIONS = {
    "plain": ({}, 1),
    "scaled down": ({"interventions": mc.ScaleTransmission(0.4)}, 0.4),
    "scaled up": ({"interventions": mc.ScaleTransmission(2.5)}, 2.5),
    "isolated": ({"interventions": mc.Isolate(NODES[THIRD])}, np.outer(~THIRD, ~THIRD)),
    "protected": (
        {"interventions": mc.Vaccinate(NODES[THIRD], time=0, efficacy=0.7)},
        1 - 0.7 * THIRD,
    ),
    "common factors": ({"infectivity": 3, "susceptibility": 0.5}, 1.5),
    "low factors": (
        {"infectivity": by_node(LOW), "susceptibility": by_node(1 - LOW / 2)},
        np.outer(LOW, 1 - LOW / 2),
    ),
    "high factors": (
        {"infectivity": by_node(HIGH), "susceptibility": by_node(2 * LOW)},
        np.outer(HIGH, 2 * LOW),
    ),
}


@pytest.mark.parametrize("n_sources", [FEW, MANY])
@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_one_step_reaches_each_node_with_its_chance(kind, condition, n_sources):
    options, factors = CONDITIONS[condition]
    result = step(kind, n_sources, 2000, **options)
    assert is_crowded(result, n_sources) == (n_sources == MANY)
    hazards = HAZARD * contacts_of(kind)[1].sum(axis=0) * factors
    assert_reached(result, -np.expm1(-hazards[:n_sources, n_sources:].sum(axis=0)))


@pytest.mark.parametrize("n_sources", [FEW, MANY])
def test_interventions_keep_to_their_layers(n_sources):
    plan = [mc.ScaleTransmission(0.3, layer="work"), mc.Isolate(NODES[THIRD], keep="work")]
    home, work = contacts_of("layered")[1]
    hazards = HAZARD * (home * np.outer(~THIRD, ~THIRD) + 0.3 * work)[:n_sources, n_sources:]
    assert_reached(step("layered", n_sources, 2000, plan), -np.expm1(-hazards.sum(axis=0)))


def test_a_sweep_finds_infections_from_either_end_of_an_edge():
    network, (weights,) = contacts_of("weighted")
    is_source = NODES % 4 > 0
    process = marking(HAZARD, weight="weight")
    result = simulate(process, network, initial=NODES[is_source], until=1, runs=2000)
    assert is_crowded(result, is_source.sum())
    assert_reached(result, np.where(is_source, 1, -np.expm1(-HAZARD * is_source @ weights)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["directed and weighted", "layered"])
def test_a_sweep_draws_the_source_evenly_among_the_successes(kind):
    result, layers = step(kind, MANY, 700), contacts_of(kind)[1][:, :MANY, MANY:]
    events = np.concatenate([events_of(result, run)[MANY:] for run in range(result.runs)])
    credited = np.zeros(layers.shape)
    np.add.at(credited, (events["layer"], events["source"], events["node"] - MANY), 1)
    assert not credited[layers == 0].any()

    # A success is chosen with chance 1 / (1 + the others), which is the integral of x ** others.
    chances, (points, widths) = -np.expm1(-HAZARD * layers), np.polynomial.legendre.leggauss(30)
    each = 1 - chances[..., None] * (1 - points) / 2
    exact = chances * ((each.prod(axis=(0, 1)) / each) @ widths) / 2
    is_early = (NODES[:MANY] < MANY // 2)[:, None] & (np.arange(len(layers)) == 0)[:, None, None]
    for among in layers == 3, layers < 3, is_early:
        assert_total((credited * among).sum(), (exact * among).sum(axis=(0, 1)), result.runs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weights", "scale"), [([0.5, 1], 1), ([0.5, 3], 1), ([0.5, 3], 0.8)], ids=str
)
@pytest.mark.parametrize(("n_sources", "n_targets"), [(20, 200), (200, 20)])
def test_chances_that_sixteen_bits_cannot_settle(n_sources, n_targets, weights, scale):
    """Every success is a tie at a weight of up to 1, and a third of them at a weight of 3."""
    weights, hazard, steps = np.resize(weights, n_targets), 0.5 / 2**16, 60_000 // n_sources
    result = simulate(
        marking(hazard, weight="weight"),
        all_to_all(n_sources, weights),
        initial=range(n_sources),
        interventions=[mc.ScaleTransmission(scale)] * (scale != 1),
        until=steps,
        dt=steps,
        runs=20_000 // n_targets,
    )
    assert is_crowded(result, n_sources) == (n_sources == 200)
    assert_reached(result, -np.expm1(-hazard * scale * weights * n_sources * steps))


either_way = pytest.mark.parametrize(("n_sources", "along"), [(FEW, "arcs"), (MANY, "edges")])


@either_way
@pytest.mark.parametrize("kind", KINDS)
def test_fitted_bounds_are_fitted_again_when_the_factors_change(kind, n_sources, along):
    contacts, layers = contacts_of(kind)
    own, is_source = np.where(NODES == 7, 100, LOW + 0.1), n_sources > (NODES * 37) % N
    options = {"susceptibility": by_node(own), "infectivity": by_node(HIGH)}
    protected = THIRD & ~is_source
    plan = [mc.Vaccinate(NODES[protected], time=3, efficacy=0.5), mc.ScaleTransmission(3, start=6)]
    process = marking(0.005, weight="weight" if kind in KINDS[2:] else None, **options)
    start = {"initial": NODES[is_source], "interventions": plan}
    result = simulate(process, contacts, until=10, runs=500, **start)
    assert fitted_along(result) == [along]
    steps = 3 + (3 + 4 * 3) * (1 - 0.5 * THIRD)
    hazards = 0.005 * ((HIGH * is_source) @ layers.sum(axis=0)) * own * steps
    assert_reached(result, np.where(is_source, 1, -np.expm1(-hazards)))
    counts = result.infection_probability().to_numpy()[~is_source] * result.runs
    assert_total(counts.sum(), -np.expm1(-hazards[~is_source]), result.runs)


@either_way
def test_fitted_bounds_keep_to_the_layers_of_interventions(n_sources, along):
    (contacts, (home, work)), own = contacts_of("layered"), np.where(NODES == 0, 50, LOW)
    plan = [mc.ScaleTransmission(0.3, layer="work"), mc.Isolate(NODES[THIRD], keep="work")]
    process = marking(0.01, weight="weight", susceptibility=by_node(own))
    start = {"initial": range(n_sources), "interventions": plan}
    result = simulate(process, contacts, until=10, runs=1000, **start)
    assert fitted_along(result) == [along]
    hazards = 0.1 * own * (home * np.outer(~THIRD, ~THIRD) + 0.3 * work)[:n_sources].sum(axis=0)
    assert_reached(result, -np.expm1(-hazards[n_sources:]))


@either_way
def test_bounds_are_fitted_to_the_susceptibilities_that_each_run_draws(n_sources, along):
    network, (weights,) = contacts_of("weighted")
    process = marking(0.005, weight="weight", susceptibility=stats.expon())
    result = simulate(process, network, initial=range(n_sources), until=20, runs=500)
    assert fitted_along(result) == [along]
    hazards = 0.005 * 20 * weights[:n_sources, n_sources:].sum(axis=0)
    assert_reached(result, hazards / (1 + hazards))


@pytest.mark.parametrize(("n_sources", "along"), [(FEW, "arcs"), (280, "edges")])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_a_low_infectivity_on_hazards_too_high_for_any_bound(weight, n_sources, along):
    network, (weights,) = contacts_of("weighted")
    own = np.where(NODES == N - 1, 1, LOW / 1000)
    process = marking(4, weight=weight, infectivity=by_node(own))
    result = simulate(process, network, initial=range(n_sources), until=10, runs=1000)
    assert fitted_along(result) == [along]
    hazards = 4 * 10 * own[:n_sources] @ (weights if weight else weights > 0)[:n_sources]
    assert_reached(result, -np.expm1(-hazards[n_sources:]))


@pytest.mark.parametrize("infectivity", [1, 3])
def test_each_success_is_credited_to_the_owner_of_its_arc(infectivity):
    """The sources have from 0 to 129 targets of their own, which is more than a batch in all."""
    degrees = np.resize([0, 1, 0, 0, 63, 64, 65, 129, 2, 16, 17], 400)
    tails = np.arange(400).repeat(degrees)
    heads = 400 + np.arange(len(tails))
    network = mc.Network.from_arcs(range(heads[-1] + 1), tails, heads, directed=True)
    process = mc.SIR(p=1, duration=1, infectivity=infectivity)
    events = events_of(simulate(process, network, initial=range(400), until=1))
    events = np.sort(events[events["node"] >= 400], order="node")
    assert np.array_equal(events["node"], heads)
    assert np.array_equal(events["source"], tails)


@pytest.mark.parametrize("n_sources", [8, MANY])
@pytest.mark.parametrize("scale", [1, 0.6])
def test_rare_successes_on_arcs_that_are_alike(n_sources, scale):
    network, (weights,) = contacts_of("undirected")
    start = {"initial": range(n_sources), "interventions": mc.ScaleTransmission(scale)}
    result = simulate(marking(0.005), network, until=10, runs=2500, **start)
    assert is_crowded(result, n_sources) == (n_sources == MANY)
    assert_reached(result, -np.expm1(-0.05 * scale * weights[:n_sources, n_sources:].sum(axis=0)))


@pytest.mark.parametrize(("weight", "infectivity"), [(None, 1), ("weight", 1), ("weight", 1.5)])
@pytest.mark.parametrize("continuous", [False, True])
def test_hubs_with_more_successes_than_a_batch_holds(continuous, weight, infectivity):
    weights = np.resize([0.2, 1, 2] if weight else 1, 5003)
    process = marking(0.4, continuous=continuous, weight=weight, infectivity=infectivity)
    result = simulate(process, all_to_all(3, weights), initial=range(3), until=1, runs=100)
    assert_reached(result, -np.expm1(-3 * 0.4 * infectivity * weights))


def test_thresholds_count_hubs_with_more_arcs_than_a_batch_holds():
    process, network = mc.Threshold(stats.uniform(0, 1)), all_to_all(3, np.ones(5003))
    result = simulate(process, network, initial=[0, 1], until=1, runs=100)
    assert kernel_of(result).dynamics.name == "threshold countdown"
    assert_reached(result, np.full(5003, 2 / 3))


def outbreak_sizes():
    """Make runs that list lanes along arcs, along edges, with multiplied bounds and for timers."""
    process = mc.SIS(p=0.1, recovery=0.2, weight="weight")
    plan, network = mc.ScaleTransmission(1.5, start=20), contacts_of("weighted")[0]
    return simulate(process, network, initial=5, until=30, interventions=plan, runs=5).counts["I"]


@pytest.mark.slow
def test_a_processor_without_avx_512_makes_the_same_runs():
    program = (
        "from mesa_contagion.engines.fast import lanes\n"
        "from tests.kernels.test_trials import outbreak_sizes\n"
        "assert lanes.list_half is lanes._look_up\n"
        "print(outbreak_sizes().tolist())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        text=True,
    )
    assert outbreak_sizes().max() > MANY
    assert printed.strip() == str(outbreak_sizes().tolist())

"""Attempts that draw their arcs from alias tables, against exact chances."""

import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.processes.compartments.fast import aliases, scatter
from tests.kernels.helpers import (
    all_to_all,
    assert_reached,
    assert_total,
    events_of,
    marking,
    network_of,
    runner_after,
    simulate,
)
from tests.kernels.test_trials import (
    CONDITIONS,
    FEW,
    HIGH,
    KINDS,
    LOW,
    MANY,
    NODES,
    THIRD,
    N,
    by_node,
    contacts_of,
)

both_kinds_of_time = pytest.mark.parametrize("continuous", [False, True])


def weighted_if(kind):
    return "weight" if kind in KINDS[2:] else None


def ending(result):
    """Return how the first run was finding infections when it ended, and its alias tables."""
    scratch = runner_after(result).scratch
    if hasattr(scratch, "trials"):
        ways = {scatter.NOT_AT_ALL: "bounds", scatter.PUSH: "push", scatter.PULL: "pull"}
        return ways[scratch.trials.method["scatters"][0]], scratch.trials.aliases
    own = scratch.attempts
    return "race" if own.progress["is_racing"][0] else "push", own.aliases


@both_kinds_of_time
@pytest.mark.parametrize("condition", list(CONDITIONS)[1:])
@pytest.mark.parametrize("kind", KINDS)
def test_attempts_reach_each_node_with_its_chance(kind, condition, continuous):
    (options, factors), (contacts, layers) = CONDITIONS[condition], contacts_of(kind)
    options, own = dict(options), np.where(NODES % 2, 0.5, 3)
    plan = options.pop("interventions", ())
    if "susceptibility" not in options or condition == "common factors":
        factors = factors / options.get("susceptibility", 1) * own
        options["susceptibility"] = by_node(own)
    elif condition == "low factors":
        factors, options["infectivity"] = 3 * factors, by_node(3 * LOW)
    process = marking(0.004, continuous=continuous, weight=weighted_if(kind), **options)
    result = simulate(process, contacts, initial=range(FEW), interventions=plan, until=5, runs=2000)
    assert ending(result)[0] == "push"
    hazards = 0.02 * layers.sum(axis=0) * factors
    assert_reached(result, -np.expm1(-hazards[:FEW, FEW:].sum(axis=0)))


@both_kinds_of_time
def test_a_table_gives_each_arc_its_share(continuous):
    weights = np.random.default_rng(1).lognormal(0, 3, 500) * (np.arange(500) % 7 > 0)
    process = marking(1e-9, continuous=continuous, weight="weight")
    result = simulate(process, all_to_all(50, weights), initial=[0], until=1)
    tables = ending(result)[1]
    cells = tables.cells[0, :500]
    own = np.minimum(cells["own_share"], 1)
    shares = (own + np.bincount(cells["other_arc"], 1 - own, 500)) / 500
    assert shares == pytest.approx(weights / weights.sum(), rel=1e-9, abs=0)
    assert (cells["other_target"] == cells["other_arc"] + 50).all()
    assert tables.totals[0, 0] == pytest.approx(1e-9 * weights.sum(), rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "continuous", "way", "ceilings"),
    [
        ("undirected", False, "pull", aliases.LOWERED),
        ("weighted", False, "pull", aliases.LOWERED),
        ("layered", False, "pull", aliases.LOWERED),
        ("directed", False, "push", aliases.OWN),
        ("directed and weighted", False, "push", aliases.OWN),
        ("undirected", True, "push", aliases.OWN),
        ("layered", True, "push", aliases.OWN),
    ],
)
def test_susceptibilities_that_each_run_draws(kind, continuous, way, ceilings):
    """The cases go from I to J and back, which keeps a run in continuous time from the race."""
    (contacts, layers), scales = contacts_of(kind), np.array([1, 0.3])
    plan = [mc.Isolate(NODES[THIRD], start=20, end=40)]
    plan += [mc.ScaleTransmission(0.3, layer="work")] * (kind == "layered")
    values, shares = np.array([0.1, 1, 100]), np.array([0.5, 0.48, 0.02])
    strength = {"beta": 0.001} if continuous else {"p": -np.expm1(-0.001)}
    moves = [mc.Infection("S", "X", by=["I", "J"], **strength)]
    moves += [mc.Progression(old, new, duration=2) for old, new in ("IJ", "JI")]
    process = mc.Compartments(
        "SIJX",
        moves,
        weight=weighted_if(kind),
        susceptibility=stats.rv_discrete(values=(values, shares)),
        infectivity=by_node(LOW),
    )
    start = {"initial": {"I": range(MANY)}, "interventions": plan}
    result = simulate(process, contacts, until=120, dt=120, runs=500, **start)
    assert (ending(result)[0], ending(result)[1].status["kind"][0]) == (way, ceilings)
    lengths = 100 + 20 * np.outer(~THIRD, ~THIRD)
    hazards = 0.001 * np.tensordot(scales[: len(layers)], layers, 1) * lengths * LOW[:, None]
    assert_reached(result, -np.expm1(-np.outer(hazards[:MANY, MANY:].sum(axis=0), values)) @ shares)


@both_kinds_of_time
def test_a_susceptibility_may_be_raised_by_hand_above_its_ceiling(continuous):
    n_targets, count = 4000, 0
    process = marking(0.002, continuous=continuous, susceptibility=stats.bernoulli(0.1))
    network = all_to_all(5, np.ones(n_targets))
    for seed in range(5):
        contagion = mc.ContagionModel(process, network, initial=range(5), engine="fast", rng=seed)
        contagion = contagion.contagion
        contagion.step_to(30)
        contagion.susceptibility[:] = 20
        contagion.step_to(33)
        count += contagion.counts()["X"]
    escape = (0.9 + 0.1 * np.exp(-0.3)) * np.exp(-0.6)
    assert_total(count, np.full(n_targets, 1 - escape), 5)


@both_kinds_of_time
def test_a_few_heavy_cases_among_light_ones(continuous):
    """In discrete time they are left to the bounds; in continuous time they bring on the race."""
    network, (weights,) = contacts_of("weighted")
    own = np.where(NODES % 20, 1, 20_000)
    process = marking(0.002, continuous=continuous, weight="weight", infectivity=by_node(own))
    result = simulate(process, network, initial=range(FEW), until=10, runs=1000)
    scratch = runner_after(result).scratch
    assert ending(result)[0] == "race" if continuous else scratch.trials.method["n_heavy"] == 2
    assert_reached(result, -np.expm1(-0.02 * own[:FEW] @ weights[:FEW, FEW:]))


@pytest.mark.parametrize("way", ["push", "pull"])
def test_an_arc_with_several_attempts_has_one_claim_to_the_credit(way):
    """Each target has a heavy source, a light one, and many that cannot infect it."""
    weights, n_sources = np.zeros((N, N)), 200
    weights[:n_sources, n_sources:] = 1e-9
    pairs = np.arange(N - n_sources)
    weights[2 * pairs, n_sources + pairs], weights[2 * pairs + 1, n_sources + pairs] = 0.5, 0.1
    latency = 200 if way == "pull" else 1
    drawn = stats.rv_discrete(values=([0, 4], [0.8, 0.2]))
    process = marking(1, weight="weight", susceptibility=drawn if way == "pull" else 4)
    moves = [*process.transitions, mc.Progression("E", "I", duration=latency)]
    process = mc.Compartments("SEIX", moves, weight="weight", susceptibility=process.susceptibility)
    start = {"initial": {"I": [N], "E": range(n_sources)}, "until": latency + 1}
    weights = np.pad(weights, (0, 1))
    weights[N, :n_sources] = 1e-9  # a first case, so that the ceiling is lowered before the others
    runs = 1500 if way == "pull" else 300
    result = simulate(process, network_of(weights + weights.T), runs=runs, **start)
    assert ending(result)[0] == way
    events = np.concatenate([events_of(result, run) for run in range(runs)])
    heavy, light = -np.expm1(-4 * np.array([0.5, 0.1]))
    by_light = ((events["to_state"] == 3) & (events["source"] % 2 == 1)).sum()
    assert_total(by_light, np.full(len(pairs), light * (1 - heavy / 2) * 300 / runs), runs)


@both_kinds_of_time
def test_each_infection_has_tables_of_its_own(continuous):
    """Sources in A infect by one attribute of the edges, and those in B by another."""
    generator, name = np.random.default_rng(1), "beta" if continuous else "p"
    tails, heads = np.divmod(np.arange(40 * 100), 100)
    columns = {each: generator.exponential(0.002, 4000) for each in "ab"}
    network = mc.Network.from_arcs(
        range(140), tails, heads + 40, directed=False, edge_attributes=columns
    )
    moves = [mc.Infection("S", "X", by=state, **{name: state.lower()}) for state in "AB"]
    initial = {"A": range(20), "B": range(20, 40)}
    result = simulate(mc.Compartments("SABX", moves), network, initial=initial, until=5, runs=500)
    assert ending(result)[0] == "push"
    values = np.where(tails < 20, columns["a"], columns["b"])
    hazards = 5 * np.bincount(heads, values if continuous else -np.log1p(-values))
    assert_reached(result, -np.expm1(-hazards))


@pytest.mark.parametrize("heaviest", [1, 30, 1e5], ids=["even", "uneven", "by way of the race"])
def test_cases_that_come_and_go(heaviest):
    """Their rates rise and fall by more than their tickets allow, and the first may be huge."""
    network, (weights,) = contacts_of("weighted")
    generator = np.random.default_rng(1)
    starts, lengths = 10 * generator.random(N) ** 0.3 * (NODES > 0), generator.exponential(1, N)
    own = np.where(NODES % 50, 1, min(heaviest, 30))
    own[0], lengths[0] = heaviest, 1
    moves = [
        mc.Infection("S", "X", by="I", beta=0.05),
        mc.Progression("E", "I", duration=by_node(starts + 0.01)),
        mc.Progression("I", "R", duration=by_node(lengths)),
    ]
    process = mc.Compartments("SEIRX", moves, weight="weight", infectivity=by_node(own))
    result = simulate(process, network, initial={"E": range(MANY)}, runs=3000)
    progress = runner_after(result).scratch.attempts.progress[0]
    assert not progress["is_racing"]
    assert (progress["next_try"] < 2**62) == (heaviest == 1e5)
    assert_reached(result, -np.expm1(-0.05 * (own * lengths)[:MANY] @ weights[:MANY, MANY:]))


@pytest.mark.parametrize(("rate", "until"), [(1e307, 1e-309), (1e-306, 1e304)])
def test_rates_whose_sum_cannot_be_shared_out(rate, until):
    weights = np.resize([0.5, 2], 100)
    process = marking(rate, continuous=True, weight="weight")
    start = {"initial": range(20), "until": until, "dt": until}
    result = simulate(process, all_to_all(20, weights), runs=1000, **start)
    assert ending(result)[0] == "race"
    assert_reached(result, -np.expm1(-0.2 * weights))


@both_kinds_of_time
def test_a_network_too_large_for_tables(continuous, monkeypatch):
    monkeypatch.setattr(aliases, "_MOST_CELLS", 100)
    weights, own = np.resize([0.5, 2], 100), np.resize([1, 1, 4], 120)
    for weight, way in ("weight", "race" if continuous else "bounds"), (None, "push"):
        process = marking(0.001, continuous=continuous, weight=weight, susceptibility=by_node(own))
        result = simulate(process, all_to_all(20, weights), initial=range(20), until=10, runs=500)
        assert (ending(result)[0], ending(result)[1].cells.size) == (way, 0)
        assert_reached(result, -np.expm1(-0.2 * own[20:] * (weights if weight else 1)))


def test_a_network_too_large_for_the_cache():
    weights = np.resize([0.5, 2], 70_000)
    process = marking(0.05, continuous=True, weight="weight")
    result = simulate(process, all_to_all(2, weights), initial=[0, 1], until=1, runs=2)
    assert ending(result)[0] == "push"
    assert_total((result.summary["final_size"] - 2).sum(), -np.expm1(-0.1 * weights), 2)


def test_each_snapshot_has_tables_of_its_own():
    generator = np.random.default_rng(1)
    weights = generator.exponential(1, (3, 20, 100)) * (generator.random((3, 20, 100)) < 0.5)
    times, tails, heads = np.nonzero(weights)
    options = {"repeat": True, "edge_attributes": {"weight": weights[times, tails, heads]}}
    contacts = mc.TemporalNetwork.from_arcs(
        range(120), times, tails, heads + 20, n_snapshots=3, directed=False, **options
    )
    process = marking(0.2, continuous=True, weight="weight", infectivity=0.05)
    result = simulate(process, contacts, initial=range(20), until=4.5, runs=500)
    assert ending(result)[0] == "push"
    assert_reached(result, -np.expm1(-0.01 * np.array([2, 1.5, 1]) @ weights.sum(axis=1)))


@both_kinds_of_time
def test_a_run_is_the_same_however_it_is_paused(continuous):
    strength = {"beta": 0.1, "gamma": 0.5} if continuous else {"p": 0.01, "recovery": 0.1}
    options = {"susceptibility": stats.expon(), "infectivity": by_node(HIGH)}
    process = mc.SIS(**strength, weight="weight", **options)
    result = simulate(process, contacts_of("weighted")[0], initial=20, until=40)
    model = result.replay(0)
    model.run_model()
    assert len(result.events(0)) > 500
    assert model.contagion.events(causes=False).equals(result.events(0))

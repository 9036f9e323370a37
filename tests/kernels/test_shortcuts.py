"""What the epidemic kernels skip, keep or draw again on large inputs, against exact values."""

import math
from functools import cache, partial

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.processes.compartments import fast
from tests.kernels.helpers import (
    all_to_all,
    assert_reached,
    assert_total,
    events_of,
    kernel_of,
    marking,
    runner_after,
    simulate,
)
from tests.oracle.fit import without_attempts
from tests.tolerances import assert_mean

PAIR = all_to_all(1, [1])
both_kinds_of_time = pytest.mark.parametrize("continuous", [False, True])


@both_kinds_of_time
@pytest.mark.parametrize("contacts", [PAIR, mc.WellMixed(2)], ids=["linked", "strangers"])
@pytest.mark.parametrize(
    "obstacle",
    [None, mc.ScaleTransmission(0, end=100), mc.Isolate([1], end=100)],
    ids=["immunity", "lockdown", "isolation"],
)
def test_a_case_with_nobody_to_infect_goes_on_once_there_is_somebody(
    contacts, continuous, obstacle
):
    strength, until = ({"beta": 3}, 100.25) if continuous else ({"p": 0.1}, 107)
    moves = [mc.Infection("S", "X", by="I", **strength), mc.Progression("R", "S", duration=100)]
    result = simulate(
        mc.Compartments("SIXR", moves),
        contacts,
        initial={"I": [0]} if obstacle else {"I": [0], "R": [1]},
        interventions=obstacle,
        until=until,
        dt=until,
        runs=8000,
    )
    assert_reached(result, np.array([1 - (math.exp(-0.75) if continuous else 0.9**7)]))


@pytest.mark.parametrize("exits", [{}, {"turnover": 1e-12}], ids=["no exits", "exits"])
@pytest.mark.parametrize("isolated", [[0], range(1, 50)], ids=["the case", "the others"])
def test_a_huge_rate_among_strangers_waits_for_the_end_of_an_isolation(isolated, exits):
    plan = [mc.Isolate(isolated, end=3), mc.Isolate(range(40, 50), end=5)]
    process = marking(1e12, continuous=True, **exits)
    result = simulate(process, mc.WellMixed(50), initial=[0], interventions=plan, until=9)
    assert result.events(0)["time"].tolist() == pytest.approx([0] + [3] * 39 + [5] * 10, abs=1e-6)


def test_strangers_too_many_for_the_cache():
    n_nodes, process = 100_000, marking(2, continuous=True)
    result = simulate(process, mc.WellMixed(n_nodes), initial=range(5000), until=1, runs=5)
    assert kernel_of(result).dynamics.name == "uniform continuous epidemic"
    chances = np.full(n_nodes - 5000, -math.expm1(-2 * 5000 / (n_nodes - 1)))
    assert_total((result.summary["final_size"] - 5000).sum(), chances, result.runs)


@pytest.mark.parametrize("trace", [0.3, 1])
def test_a_contact_in_two_layers_has_one_chance_of_being_traced(trace):
    home = all_to_all(1, np.ones(60))
    work = mc.Network.from_arcs(range(61), [0] * 30, range(1, 61, 2), directed=False)
    plan = mc.Quarantine(on="I", delay=0, duration=1, trace=trace)
    result = simulate(
        marking(0),
        mc.Layers(home=home, work=work),
        initial=[0],
        interventions=plan,
        until=2,
        runs=2000,
    )
    assert_total((result.summary["time_isolated"] - 1).sum(), np.full(60, trace), result.runs)


@without_attempts()
def test_a_race_draws_again_when_an_isolation_cuts_the_best_offer():
    """Each target has more sources than there are draws in a batch."""
    weights = np.resize([0.5, 2], 20)
    plan = mc.Isolate(range(0, 300, 2), start=0.2, end=0.8)
    process, network = marking(0.003, continuous=True, weight="weight"), all_to_all(300, weights)
    result = simulate(process, network, initial=range(300), until=1, interventions=plan, runs=1000)
    assert kernel_of(result).dynamics.name == "continuous epidemic"
    assert_reached(result, -np.expm1(-0.003 * weights * (300 - 150 * 0.6)))


@without_attempts()
def test_a_race_draws_again_when_the_source_of_the_best_offer_has_moved_on():
    """In each four nodes, a Z silences one of the two sources of a target."""
    size, silencing, fading, lasting = 200, 3, 2, 0.5
    silencers, silenced, others, targets = np.arange(4 * size).reshape(4, size)
    network = mc.Network.from_arcs(
        range(4 * size),
        np.concatenate([silencers, silenced, others]),
        np.concatenate([silenced, targets, targets]),
        directed=True,
        edge_attributes={"rate": np.repeat([silencing, fading, lasting], size)},
    )
    moves = [mc.Infection(old, "X", by=by, beta="rate") for old, by in ("SI", "IZ")]
    initial = {"Z": silencers, "I": [*silenced, *others]}
    result = simulate(mc.Compartments("SIZX", moves), network, initial=initial, until=1, runs=200)
    escape = (silencing + fading * math.exp(-silencing - fading)) / (silencing + fading)
    assert_reached(result, np.full(size, 1 - escape * math.exp(-lasting)))


@cache
def complete_mixing(n_nodes, initial, beta):
    """Return the exact mean final size and end time of SIR with γ = 1, where all meet all."""
    size = time = 0.0
    cases, arriving = np.arange(n_nodes + 1), np.eye(n_nodes + 1)[initial]
    for left in range(n_nodes - initial, -1, -1):
        pressure, visits = beta * left / (n_nodes - 1), arriving.copy()
        for count in range(n_nodes, 0, -1):
            visits[count - 1] += visits[count] / (1 + pressure)
        size += visits[0] * (n_nodes - left)
        time += (visits[1:] / cases[1:]).sum() / (1 + pressure)
        arriving = np.append([0, 0], visits[1:-1] * pressure / (1 + pressure))
    return size, time


def clique(n_nodes):
    return mc.Network.from_arcs(range(n_nodes), *np.triu_indices(n_nodes, 1), directed=False)


@pytest.mark.parametrize(
    ("contacts", "degree", "options", "kernel"),
    [
        (clique(400), 399, {}, "continuous epidemic"),
        (mc.WellMixed(400), 1, {}, "uniform continuous epidemic"),
        (mc.RandomMeetings([7] * 400), 7, {}, "uniform continuous epidemic"),
        (clique(400), 399 * 2, {"infectivity": 2}, "continuous epidemic"),
        (mc.WellMixed(400), 2, {"infectivity": 2}, "continuous epidemic among strangers"),
    ],
    ids=["clique", "one meeting", "seven meetings", "infectivity", "strangers"],
)
def test_an_outbreak_where_all_meet_all(contacts, degree, options, kernel):
    result = simulate(mc.SIR(beta=2 / degree, gamma=1, **options), contacts, initial=20, runs=400)
    assert kernel_of(result).dynamics.name == kernel
    size, time = complete_mixing(400, 20, 2)
    assert_mean(result.summary["final_size"], size)
    assert_mean(result.summary["end_time"], time)


def test_the_uniform_kernel_where_all_meet_all(monkeypatch):
    monkeypatch.setitem(fast._HIGHEST_DEGREE, "one-way", 400)
    test_an_outbreak_where_all_meet_all(clique(400), 399, {}, "uniform continuous epidemic")


@both_kinds_of_time
def test_strangers_with_very_uneven_meetings(continuous):
    degrees, hazard = np.resize([1, 4, 30, 0, 2], 1000), 0.3
    degrees[-1] = 3000
    process = marking(hazard, continuous=continuous)
    result = simulate(process, mc.RandomMeetings(degrees), initial=range(200), until=1, runs=200)
    own = degrees[200:]
    share = degrees[:200].sum() / (degrees.sum() - own)  # of a node's meetings that are with cases
    escape = np.exp(-hazard * share) if continuous else 1 + np.expm1(-hazard) * share
    assert_reached(result, 1 - escape**own)


@both_kinds_of_time
@pytest.mark.parametrize("repeat", [False, True])
def test_jumps_along_timed_contacts(continuous, repeat):
    generator, period, until = np.random.default_rng(1), 2000, 5000
    times, tails, heads = np.nonzero(generator.random((period, 4, 100)) < 0.005)
    weights, own = generator.choice([0, 0.3, 1, 5], len(times)), np.resize([0.5, 2], 104)
    contacts = mc.TemporalNetwork.from_arcs(
        range(104),
        times,
        tails,
        heads + 4,
        n_snapshots=period,
        directed=False,
        repeat=repeat,
        edge_attributes={"weight": weights},
    )
    options = {"weight": "weight", "susceptibility": dict(enumerate(own))}
    result = simulate(
        marking(0.005, continuous=continuous, **options),
        contacts,
        initial=range(4),
        interventions=mc.ScaleTransmission(0.2, start=700, end=2900),
        until=until,
        dt=100,
        runs=600,
    )
    assert kernel_of(result).dynamics.name.endswith("on timed contacts")
    moments = times + period * np.arange(3 if repeat else 1)[:, None]
    scales = (np.where((moments >= 700) & (moments < 2900), 0.2, 1) * (moments < until)).sum(axis=0)
    assert_reached(result, -np.expm1(-0.005 * own[4:] * np.bincount(heads, weights * scales)))


@both_kinds_of_time
@pytest.mark.parametrize("repeat", [False, True])
@pytest.mark.parametrize("differing", ["nothing", "weight", "susceptibility", "both"])
@pytest.mark.parametrize("hazard", [0.002, 0.03])
def test_long_snapshots_are_taken_as_networks(hazard, differing, repeat, continuous, monkeypatch):
    """Each of three snapshots links 300 sources to 100 targets at random, but for some of each."""
    monkeypatch.setattr(fast, "_ARCS_PER_ATTEMPT", 1000)
    generator, (values, shares) = np.random.default_rng(1), ([0, 0.2, 30], [0.1, 0.85, 0.05])
    are_linked = generator.random((3, 300, 100)) < 0.05
    are_linked[0, :50] = are_linked[1, 250:] = are_linked[2, :, 90:] = False
    times, tails, heads = np.nonzero(are_linked)
    weights, options = np.ones(len(times)), {}
    if differing in ("weight", "both"):
        weights, options["weight"] = generator.choice([0, 0.3, 1, 5], len(times)), "weight"
    if differing in ("susceptibility", "both"):
        options["susceptibility"] = stats.rv_discrete(values=(values, shares))
    else:
        values, shares = [1], [1]
    timing = {"n_snapshots": 3, "repeat": repeat, "edge_attributes": {"weight": weights}}
    contacts = mc.TemporalNetwork.from_arcs(
        range(400), times, tails, heads + 300, directed=False, **timing
    )
    process = marking(hazard, continuous=continuous, **options)
    result = simulate(process, contacts, initial=range(300), until=8, runs=2000)
    assert len(runner_after(result).run.snapshot_firsts)
    assert not kernel_of(result).walks_contacts
    hazards = hazard * np.bincount(heads, weights * (np.array([3, 3, 2])[times] if repeat else 1))
    assert_reached(result, -np.expm1(-np.outer(hazards, values)) @ shares)


def test_a_long_wait_after_the_last_long_snapshot_is_passed_over():
    contacts = mc.TemporalNetwork([nx.complete_graph(40)] * 2)
    result = simulate(mc.SIR(p=0.5, duration=10**12), contacts, initial=[0], dt=10**12)
    assert not kernel_of(result).walks_contacts
    assert result.summary["end_time"].tolist() == [10**12 + 2]


@pytest.mark.parametrize(("length", "is_paired"), [(1, True), (100, False)])
def test_only_factors_in_force_together_rule_out_a_shortcut(length, is_paired):
    plan = [mc.ScaleTransmission(2, start=day, end=day + length) for day in range(1, 30)]
    start = {"initial": 5, "until": 3, "dt": 0.25, "runs": 5}
    make = partial(simulate, mc.SIS(beta=0.1, gamma=1), nx.complete_graph(30), **start)
    without, with_plan = (make(interventions=each) for each in ([], plan))
    assert (kernel_of(with_plan).dynamics is kernel_of(without).dynamics) == is_paired
    early = [each.counts.query("time <= 1") for each in (with_plan, without)]
    assert early[0].equals(early[1]) == is_paired


@pytest.mark.parametrize("shape", [0.2, 1, 2.5, 4, 8, 9, 300])
def test_gamma_durations(shape):
    duration = stats.gamma(shape, scale=3 / shape)
    result = simulate(mc.SIR(beta=0, duration=duration), PAIR, dt=1000, runs=40_000)
    assert len(runner_after(result).run.knots) == 0  # so they were not drawn from a table
    assert stats.kstest(result.summary["end_time"], duration.cdf).pvalue > 1e-5


@pytest.mark.parametrize("n_cases", [1, 2, 3, 1023, 1024, 1025, 4999])
def test_timers_run_out_in_order_however_many_there_are(n_cases):
    durations = np.random.default_rng(1).integers(1, 200, 5000) / 4  # with many ties
    process = mc.SIR(beta=0, duration=dict(enumerate(durations)))
    network = all_to_all(1, np.ones(4999))
    result = simulate(process, network, initial=range(n_cases), until=50, runs=3)
    left = (durations[:n_cases] > np.arange(51)[:, None]).sum(axis=1)
    assert (result.counts["I"].to_numpy().reshape(3, -1) == left).all()
    recoveries = events_of(result, 2)[n_cases:]
    assert (recoveries["time"] == np.sort(durations[:n_cases])).all()
    assert (recoveries["time"] == durations[recoveries["node"]]).all()


@both_kinds_of_time
def test_rows_events_notes_and_waiting_finds_all_outgrow_their_buffers(continuous):
    """One node enters I at every even time, and is found with its contact 10,000 later."""
    moves = [mc.Progression(old, new, duration=1) for old, new in ("IR", "RI")]
    never = mc.Infection("S", "I", by="I", **{"beta" if continuous else "p": 0})
    result = simulate(
        mc.Compartments("SIR", [never, *moves]),
        PAIR,
        initial=[0],
        interventions=mc.Quarantine(on="I", delay=10_000, duration=1, trace=1),
        until=30_001,
        runs=2,
    )
    assert (result.counts["R"].to_numpy().reshape(2, -1) == np.arange(30_002) % 2).all()
    assert (events_of(result, 1)["time"] == np.arange(30_002)).all()
    assert result.isolations(1)["start"].tolist() == [*np.arange(10_000, 30_001, 2).repeat(2)]
    assert (result.summary["time_isolated"] == 2 * 10_001).all()


def test_pauses_after_the_last_snapshot_leave_spontaneous_infections_as_they_were():
    contacts = mc.TemporalNetwork([all_to_all(1, np.ones(30))])
    result = simulate(mc.SIS(beta=1000, gamma=1, spontaneous=0.1), contacts, until=20)
    assert kernel_of(result).dynamics.name == "continuous epidemic"
    model = result.replay(0)
    model.run_model()
    assert model.contagion.events(causes=False).equals(result.events(0))


def test_the_next_snapshot_comes_though_the_last_case_recovers_just_then():
    """Node 2 recovers at time 1, and node 0 is infectious from 1.25, when it meets node 1."""
    network = mc.Network.from_arcs(range(3), [0], [1], directed=False)
    moves = [
        mc.Infection("S", "X", by="I", beta=1000),
        mc.Progression("E", "I", duration=1.25),
        mc.Progression("I", "X", duration=1),
    ]
    contacts, initial = mc.TemporalNetwork([network] * 2), {"E": [0], "I": [2]}
    result = simulate(mc.Compartments("SEIX", moves), contacts, initial=initial)
    assert kernel_of(result).dynamics.name == "continuous epidemic"
    assert result.summary["final_size"].tolist() == [3]

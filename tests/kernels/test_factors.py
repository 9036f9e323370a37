"""People who differ, among strangers and on timed contacts, against exact chances."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.processes.compartments.fast import aliases
from tests.kernels.helpers import (
    assert_reached,
    assert_total,
    events_of,
    kernel_of,
    marking,
    runner_after,
    simulate,
)
from tests.kernels.test_trials import by_node
from tests.tolerances import assert_mean

both_kinds_of_time = pytest.mark.parametrize("continuous", [False, True])
VALUES, SHARES = np.array([0, 0.2, 1, 30]), np.array([0.1, 0.4, 0.45, 0.05])
DRAWN = stats.rv_discrete(values=(VALUES, SHARES))
DEGREES, N_SOURCES = np.resize([1, 4, 30, 0, 2], 1000), 200


def among_strangers(hazard, length, continuous, infectivity, susceptibility):
    """Return the chance that each node after the sources is reached."""
    own, hazards = DEGREES[N_SOURCES:], hazard * np.outer(infectivity, susceptibility)
    each = DEGREES[:N_SOURCES] @ (hazards if continuous else -np.expm1(-hazards))
    each = each / (DEGREES.sum() - own)
    return -np.expm1(own * length * (-each if continuous else np.log1p(-each)))


@both_kinds_of_time
@pytest.mark.parametrize("infectivity", [[1], [0, 0.3, 1, 20]], ids=["alike", "spreaders"])
@pytest.mark.parametrize("hazard", [0.02, 0.5])
def test_given_factors_among_strangers(hazard, infectivity, continuous):
    gives, takes = np.resize(infectivity, 1000), np.resize(VALUES, 1000)
    options = {
        "susceptibility": by_node(takes),
        "infectivity": by_node(gives) if gives[0] == 0 else 1,
    }
    process = marking(hazard, continuous=continuous, **options)
    plan = mc.Vaccinate(range(500, 1000), time=0, efficacy=0.5)
    start = {"initial": range(N_SOURCES), "interventions": plan}
    result = simulate(process, mc.RandomMeetings(DEGREES), until=2, runs=300, **start)
    takes = np.where(np.arange(1000) < 500, takes, takes / 2)
    assert_reached(
        result, among_strangers(hazard, 2, continuous, gives[:N_SOURCES], takes[N_SOURCES:])
    )


@both_kinds_of_time
def test_drawn_susceptibilities_among_strangers(continuous):
    process = marking(0.02, continuous=continuous, susceptibility=DRAWN)
    contacts = mc.RandomMeetings(DEGREES)
    result = simulate(process, contacts, initial=range(N_SOURCES), until=20, runs=300)
    kind = runner_after(result).scratch.strangers.aliases.status["kind"]
    assert kind == (aliases.OWN if continuous else aliases.LOWERED)
    chances = [among_strangers(0.02, 20, continuous, np.ones(N_SOURCES), each) for each in VALUES]
    assert_reached(result, SHARES @ chances)


@pytest.mark.parametrize("hazard", [0.02, 0.3])
def test_steps_go_along_all_strangers_where_both_factors_differ_widely(hazard):
    gives, takes = np.resize([0, 0.3, 1, 20], 1000), np.resize([0, 0.02, 0.2, 0.2, 1, 1, 90], 1000)
    process = marking(hazard, susceptibility=by_node(takes), infectivity=by_node(gives))
    plan = mc.Vaccinate(range(500, 1000), time=3, efficacy=0.5)
    start = {"initial": range(N_SOURCES), "until": 7, "interventions": plan}
    result = simulate(process, mc.RandomMeetings(DEGREES), runs=1000, **start)
    later = np.where(np.arange(1000) < 500, takes, takes / 2)
    assert set(runner_after(result).scratch.strangers.takes) >= {0.5, 1}
    escapes = [
        1 - among_strangers(hazard, length, False, gives[:N_SOURCES], each[N_SOURCES:])
        for length, each in ((3, takes), (4, later))
    ]
    assert_reached(result, 1 - np.prod(escapes, axis=0))
    assert (events_of(result)["source"][N_SOURCES:] % 4 != 0).all()


def test_cases_do_not_meet_themselves_when_steps_go_along_all_strangers():
    """Node 0 has most of the meetings, and the immune node 1 only raises the ceiling."""
    degrees, gives = np.array([600, 1, 20, 30, 9]), np.array([0.05, 0, 1, 2, 0.5])
    takes = np.array([0.001, 900, 0.1, 0.5, 30])
    infection = mc.Infection("I", "X", by=["I", "X"], p=0.2)
    factors = {"susceptibility": by_node(takes), "infectivity": by_node(gives)}
    start = {"initial": {"I": [0, 2, 3, 4]}, "immune": [1], "until": 3, "runs": 20_000}
    process = mc.Compartments("SIX", [infection], cases="X", **factors)
    result = simulate(process, mc.RandomMeetings(degrees), **start)
    assert runner_after(result).scratch.strangers.read_at > 0
    by_source = degrees[:, None] * (1 - 0.8 ** np.outer(gives, takes)) * (1 - np.eye(5))
    chances = 1 - (1 - by_source.sum(axis=0) / (degrees.sum() - degrees)) ** (3 * degrees)
    assert_reached(result, chances * [1, 0, 1, 1, 1])


@pytest.mark.parametrize("infectivity", [[1, 1, 1], [0.2, 1, 5]], ids=["alike", "spreaders"])
def test_a_case_that_can_catch_does_not_meet_itself(infectivity):
    """Node 0 has most of the meetings, and would mostly meet itself if it could."""
    degrees, gives = np.array([6, 1, 2]), np.array(infectivity)
    own = by_node(gives) if gives[0] < 1 else 1
    process = mc.Compartments("SIX", [mc.Infection("I", "X", by="I", p=0.2)], infectivity=own)
    result = simulate(process, mc.RandomMeetings(degrees), initial={"I": 3}, until=1, runs=8000)
    weights = degrees * (1 - 0.8**gives)
    chances = 1 - (1 - (weights.sum() - weights) / (9 - degrees)) ** degrees
    assert_total(result.counts["X"].sum(), chances, result.runs)


def test_strangers_get_the_credit_by_their_weights():
    gives = np.resize([0.1, 1, 10], 1000)
    process = marking(0.05, infectivity=by_node(gives))
    result = simulate(process, mc.WellMixed(1000), initial=range(300), until=1, runs=3000)
    sources = np.concatenate([events_of(result, run)["source"][300:] for run in range(3000)])
    for kind in 1, 2:
        chance = -np.expm1(-0.05 * gives[kind]) * 100 / 999
        assert_total((sources % 3 == kind).sum(), np.full(700, chance), result.runs)


@both_kinds_of_time
@pytest.mark.parametrize("drawn", ["susceptibility", "infectivity"])
@pytest.mark.parametrize("is_fitted", [False, True], ids=["lowered", "fitted"])
def test_timed_attempts_suit_the_factors_that_each_run_draws(is_fitted, drawn, continuous):
    """Each of 100 sources has a target of its own, and the other factor is given by node.

    Values that are close but for a very rare one need only a lower ceiling.
    """
    close = np.array([1.5, 2, 2.5, 300]), np.array([0.3, 0.4, 0.3 - 1e-9, 1e-9])
    values, shares = (VALUES, SHARES) if is_fitted else close
    generator, period, until = np.random.default_rng(1), 2000, 5000
    times, pairs = np.nonzero(generator.random((period, 100)) < 0.01)
    weights, given = generator.choice([0, 0.3, 1, 5], len(times)), np.resize([0.5, 2], 200)
    options = {"n_snapshots": period, "repeat": True, "edge_attributes": {"weight": weights}}
    contacts = mc.TemporalNetwork.from_arcs(
        range(200), times, pairs, pairs + 100, directed=True, **options
    )
    factors = dict.fromkeys(("susceptibility", "infectivity"), by_node(given))
    factors[drawn] = stats.rv_discrete(values=(values, shares))
    result = simulate(
        marking(0.005, continuous=continuous, weight="weight", **factors),
        contacts,
        initial=range(100),
        interventions=mc.ScaleTransmission(0.2, start=700, end=2900),
        until=until,
        dt=100,
        runs=800,
    )
    assert kernel_of(result).dynamics.name.endswith("on timed contacts")
    cursor = runner_after(result).scratch.timetable.cursor[0]
    assert cursor["is_lowered"]
    assert cursor["is_fitted"] == is_fitted
    moments = times + period * np.arange(3)[:, None]
    scales = (np.where((moments >= 700) & (moments < 2900), 0.2, 1) * (moments < until)).sum(axis=0)
    hazards = 0.005 * given[100:] * np.bincount(pairs, weights * scales)
    assert_reached(result, -np.expm1(-np.outer(hazards, values)) @ shares)


@pytest.mark.parametrize(
    "susceptibility", [stats.lognorm(3), {0: 1e-9, 1: 1e9}], ids=["drawn", "given"]
)
def test_the_least_susceptible_stranger_is_reached_in_the_end(susceptibility):
    flu = mc.SI(beta=1, susceptibility=susceptibility)
    result = mc.simulate(flu, mc.WellMixed(300), runs=100, dt=1e6, rng=1)
    assert set(result.summary["final_size"]) == {300}


@pytest.mark.parametrize("gamma", [None, 1])
def test_strangers_who_differ_widely_meet_as_on_the_complete_graph(gamma):
    """Those who are left out of the table must be back in it as soon as they recover."""
    values = dict(enumerate(np.geomspace(0.05, 300, 6)))

    def cases(contacts, beta, rng):
        own = {"beta": beta, "susceptibility": values}
        process = mc.SIS(gamma=gamma, **own) if gamma else mc.SI(**own)
        result = mc.simulate(process, contacts, initial=[0, 5], until=6, dt=6, runs=40_000, rng=rng)
        return result.counts.xs(6, level="time")["new"]

    exact = cases(nx.complete_graph(6), 1 / 5, 1)
    assert_mean(cases(mc.WellMixed(6), 1, 2), exact.mean(), exact.sem())

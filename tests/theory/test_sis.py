import math

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, special, stats

import mesa_contagion as mc
from mesa_contagion import theory
from mesa_contagion.theory import DegreeDistribution, sis_curve, sis_steady_state, sis_threshold

TWO_KINDS = {2: 0.5, 6: 0.5}
ZETA = DegreeDistribution.power_law(2.5)


def test_even_mixing():
    process = mc.SIS(beta=0.5, gamma=0.2, spontaneous=0.05)
    assert sis_steady_state(process) == pytest.approx(0.653113, abs=5e-7)
    assert sis_steady_state(process, mc.WellMixed(9)) == pytest.approx(0.25 + math.sqrt(0.1625))
    assert sis_steady_state(mc.SIS(beta=0.5, gamma=0.2)) == pytest.approx(0.6, rel=1e-14)
    assert sis_steady_state(mc.SIS(beta=0, gamma=3, spontaneous=1)) == pytest.approx(0.25)


def test_by_degree():
    process = mc.SIS(beta=0.5, gamma=1)
    infected = sis_steady_state(process, mc.RandomMeetings([2, 6]), by_degree=True)
    assert 0.25 * infected[2] + 0.75 * infected[6] == pytest.approx(0.559816, abs=5e-7)
    assert sis_steady_state(process, TWO_KINDS) == pytest.approx(0.492844, abs=5e-7)
    assert sis_threshold(TWO_KINDS) == pytest.approx(0.2, rel=1e-15)


def test_nodes_without_contacts():
    assert sis_threshold({0: 1}) == math.inf
    assert sis_steady_state(mc.SIS(beta=9, gamma=1), {0: 1}) == 0
    assert sis_steady_state(mc.SIS(beta=9, gamma=1, spontaneous=1), {0: 1}) == 0.5


@pytest.mark.parametrize("beta", [0, 0.1, 0.2])
def test_nobody_is_infected_at_or_below_the_threshold(beta):
    assert sis_steady_state(mc.SIS(beta=beta, gamma=1), TWO_KINDS) == 0
    assert sis_steady_state(mc.SIS(p=beta / 2, recovery=0.5), TWO_KINDS) == 0


@pytest.mark.parametrize("excess", [1e-3, 1e-7, 1e-11])
def test_just_above_the_threshold(excess):
    beta = 1 + excess
    assert abs(sis_steady_state(mc.SIS(beta=beta, gamma=1)) - (beta - 1) / beta) < 1e-15


@pytest.mark.parametrize("scale", [3, 1e4, 1e40])
def test_endless_power_law_against_the_digamma_function(scale):
    """At exponent 3, with a = 1/(λθ), θ = Σ 1/(d(d + a)) / ζ(2) has a closed form."""
    harmonic = special.digamma(scale + 1) + np.euler_gamma
    process = mc.SIS(beta=special.zeta(2) / harmonic, gamma=1)
    exact = (special.zeta(2) - harmonic / scale) / scale / special.zeta(3)
    degrees = DegreeDistribution.power_law(3)
    assert sis_threshold(degrees) == 0
    assert sis_steady_state(process, degrees) == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("options", "mean"),
    [
        ({"beta": 0.9, "duration": stats.gamma(2, scale=3)}, 6),
        ({"p": 0.9, "duration": 4}, 4),
        ({"p": 0.9, "recovery": 0.25}, 4),
        ({"p": 0.9, "duration": stats.uniform(0, 4)}, 2.5),
        ({"p": 0.9, "duration": stats.poisson(2)}, 2 + math.exp(-2)),
        ({"p": 0.9, "duration": stats.pareto(2)}, 1 + special.zeta(2)),
        ({"p": 0.9, "duration": stats.pareto(1.2)}, 1 + special.zeta(1.2)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*count as 1")
def test_only_the_mean_period_matters_at_rest(options, mean):
    assert sis_steady_state(mc.SIS(**options)) == pytest.approx(1 - 1 / (0.9 * mean), rel=1e-9)


@pytest.mark.parametrize("initial", [1e-9, 0.01, 1.0])
def test_even_mixing_follows_the_logistic_curve(initial):
    times = np.array([80, 0, 10, 10, 60.5])
    exact = 0.6 / (1 + (0.6 / initial - 1) * np.exp(-0.3 * times))
    curve = sis_curve(mc.SIS(beta=0.5, gamma=0.2), t=times, initial=initial)
    assert curve == pytest.approx(exact, rel=1e-7, abs=0)


def test_curve_by_degree_against_a_direct_solution():
    def change(infected, _):
        force = 0.5 * (infected @ [0.25, 0.75]) * np.array([2, 6]) + 0.01
        return (1 - infected) * force - infected

    times, process = [0, 1, 2, 5], mc.SIS(beta=0.5, gamma=1, spontaneous=0.01)
    exact = integrate.odeint(change, [0, 0], times, rtol=1e-11, atol=1e-13)
    table = sis_curve(process, TWO_KINDS, t=times, initial=0, by_degree=True)
    assert list(table.columns) == [2, 6]
    assert table.to_numpy() == pytest.approx(exact, rel=1e-7)


def test_one_discrete_step():
    process = mc.SIS(p=0.5, recovery=0.25, spontaneous=0.1)
    expected = 0.2 * 0.75 + 0.8 * (1 - 0.9 * 0.9**3)
    assert sis_curve(process, {3: 1}, t=1, initial=0.2) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("degrees", "process", "initial"),
    [
        (TWO_KINDS, mc.SIS(beta=1.5, gamma=1), 0.01),
        (TWO_KINDS, mc.SIS(beta=0.1, gamma=1), 0.01),
        (TWO_KINDS, mc.SIS(p=0.7, recovery=0.5), 0.01),
        (ZETA, mc.SIS(beta=1.5, gamma=1), 1.0),
        (ZETA, mc.SIS(p=0.7, recovery=0.5), 0.01),
        (DegreeDistribution.power_law(4), mc.SIS(beta=0.1, gamma=1), 0.01),
    ],
)
def test_curve_ends_at_the_steady_state(degrees, process, initial):
    late = sis_curve(process, degrees, t=300, initial=initial)
    assert late == pytest.approx(sis_steady_state(process, degrees), abs=1e-8)


def test_curve_of_an_endless_power_law_against_a_direct_solution():
    d = np.arange(1.0, 3000)  # at exponent 6 the higher degrees hold 3e-15 of the link ends
    shares = d**-6 / special.zeta(6)
    links = d * shares / (d @ shares)

    def change(_, infected):
        return (1 - infected) * 1.2 * (infected @ links) * d - infected

    exact = integrate.solve_ivp(change, (0, 3), np.full(d.size, 0.01), rtol=1e-11, atol=1e-14)
    share = sis_curve(mc.SIS(beta=1.2, gamma=1), DegreeDistribution.power_law(6), t=3, initial=0.01)
    assert share == pytest.approx(shares @ exact.y[:, -1], rel=1e-8)


def test_curve_without_cases_or_time():
    assert sis_curve(mc.SIS(beta=2, gamma=1), t=[0, 9], initial=0).tolist() == [0, 0]
    assert sis_curve(mc.SIS(beta=2, gamma=1), t=0, initial=0.3) == 0.3


@pytest.mark.parametrize(
    ("process", "options", "error", "message"),
    [
        (mc.SIR(beta=1, gamma=1), {}, TypeError, "must be an SIS"),
        (mc.SIS(beta=1, duration=2), {}, ValueError, "does not cover duration=2"),
        (mc.SIS(beta=1, gamma=1, turnover=0.1), {}, ValueError, "does not cover turnover=0.1"),
        (mc.SIS(beta=1, gamma=1, weight="w"), {}, ValueError, "does not cover weight='w'"),
        (mc.SIS(beta=1, gamma=1), {"initial": 1}, ValueError, "not the count 1"),
        (mc.SIS(beta=1, gamma=1), {"initial": 1e-300}, ValueError, "does not cover initial="),
        (mc.SIS(p=1, recovery=1), {"t": 0.5}, ValueError, "t must hold whole numbers"),
    ],
)
def test_bad_input(process, options, error, message):
    with pytest.raises(error, match=message):
        sis_curve(process, **{"t": 1, "initial": 0.1} | options)


def test_theta_and_its_map():
    process, degrees = mc.SIS(beta=0.5, gamma=1), {2: 0.5, 6: 0.5}
    theta = theory.sis_theta(process, degrees)
    assert theta == pytest.approx(0.559816, abs=5e-7)
    assert theory.sis_theta_map(process, degrees, theta=theta) == pytest.approx(theta)
    slope = theory.sis_theta_map(process, degrees, theta=[1e-9])[0] / 1e-9
    assert slope == pytest.approx(0.5 / sis_threshold(degrees))
    assert theory.sis_theta(mc.SIS(beta=0.2, gamma=1), degrees) == 0
    with pytest.raises(ValueError, match="theta must be"):
        theory.sis_theta_map(process, degrees, theta=2)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.star_graph(30),
        nx.path_graph(3),
        nx.disjoint_union_all([nx.complete_graph(5), nx.star_graph(9), *[nx.path_graph(2)] * 40]),
    ],
)
def test_the_fixed_threshold_is_where_the_pair_equations_turn_unstable(graph):
    adjacency = nx.to_numpy_array(graph, weight=None)

    def growth(ratio):
        matrix = ratio * (2 + ratio) * adjacency - ratio**2 * np.diag(adjacency.sum(axis=0))
        return np.linalg.eigvalsh(matrix)[-1] - 2 - 2 * ratio

    threshold = sis_threshold(graph, fixed=True)
    assert growth(threshold * (1 - 1e-6)) < 0 < growth(threshold * (1 + 1e-6))
    assert threshold > 1 / np.linalg.eigvalsh(adjacency)[-1]


def test_the_fixed_threshold_of_simple_networks():
    assert sis_threshold(nx.petersen_graph(), fixed=True) == pytest.approx(0.5)
    assert sis_threshold(nx.path_graph(2), fixed=True) == math.inf
    assert sis_threshold(nx.empty_graph(2), fixed=True) == math.inf
    with pytest.raises(TypeError, match="the network itself"):
        sis_threshold({3: 1}, fixed=True)
    with pytest.raises(ValueError, match="WellMixed"):
        sis_threshold(mc.WellMixed(9), fixed=True)

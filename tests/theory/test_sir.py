"""SI, SIR and SEIR in time, against closed forms and equations solved here."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mesa_contagion as mc
from mesa_contagion import theory

EVEN = mc.WellMixed(1000)
POISSON = mc.DegreeDistribution.poisson(5)
OF_AN_OUTBREAK = [
    theory.reproduction_number,
    theory.outbreak_size,
    theory.outbreak_probability,
    theory.growth_rate,
    theory.outbreak_peak,
]


def numbers(degrees, process, **options):
    return [function(degrees, transmission=process, **options) for function in OF_AN_OUTBREAK]


def test_textbook_sir():
    expected = [2, 0.796812, 0.5, 1.5, 0.153426]
    assert numbers(EVEN, mc.SIR(beta=3, gamma=1.5)) == pytest.approx(expected, abs=5e-7)
    assert numbers(EVEN, mc.SIR(beta=1, gamma=4)) == pytest.approx([0.25, 0, 0, -3, 0])
    assert numbers(EVEN, mc.SIR(beta=1, gamma=1)) == [1, 0, 0, 0, 0]
    assert numbers(EVEN, mc.SIR(beta=0, gamma=1)) == [0, 0, 0, -math.inf, 0]
    assert numbers(EVEN, mc.SI(beta=2)) == pytest.approx([math.inf, 1, 1, 2, 1])
    assert theory.critical_immunity(EVEN, transmission=mc.SIR(beta=4, gamma=1)) == 0.75


@pytest.mark.parametrize("number", [1.001, 1.3, 18, 500])
@pytest.mark.parametrize("gamma", [1e-4, 1e3])
def test_the_peak_at_any_scale(number, gamma):
    peak = theory.outbreak_peak(EVEN, transmission=mc.SIR(beta=number * gamma, gamma=gamma))
    assert peak == pytest.approx(1 - (1 + math.log(number)) / number, rel=1e-5)


def test_immunity_is_a_smaller_population_with_a_lower_rate():
    sheltered = numbers(EVEN, mc.SIR(beta=4, gamma=1), immune_fraction=0.5)
    assert sheltered == pytest.approx([2, 0.796812 / 2, 0.5, 1, 0.153426 / 2], abs=5e-7)


def test_with_a_fixed_period_the_chance_is_the_size():
    _, size, chance, growth, _ = numbers(EVEN, mc.SIR(beta=1, duration=2))
    assert size == pytest.approx(chance) == pytest.approx(0.796812, abs=5e-7)
    assert growth == pytest.approx(1 - math.exp(-2 * growth))


@pytest.mark.parametrize(
    ("degrees", "process", "growth"),
    [
        (EVEN, mc.SEIR(beta=3, sigma=0.5, gamma=1), (math.sqrt(6.25) - 1.5) / 2),
        (EVEN, mc.SEIR(beta=0.1, sigma=0.5, gamma=1), (math.sqrt(0.45) - 1.5) / 2),
        (EVEN, mc.SIR(p=0.5, recovery=0.2), math.log(1.3)),
        (EVEN, mc.SIR(beta=0.75, duration=stats.expon()), -0.25),
        (mc.RandomMeetings([2, 6]), mc.SIR(beta=1, gamma=2), 3),
        (POISSON, mc.SIR(beta=1, gamma=1), 3),
        (POISSON, mc.SIR(p=1, duration=3), math.log(5)),
        (POISSON, mc.SEIR(p=0.4, latency=2, duration=1), math.log(2) / 3),
        (mc.DegreeDistribution.power_law(2.5), mc.SIR(beta=1, gamma=1), math.inf),
    ],
)
def test_growth_rates(degrees, process, growth):
    assert theory.growth_rate(degrees, transmission=process) == pytest.approx(growth, rel=1e-7)


def test_a_decline_that_is_not_exponential_is_refused():
    with pytest.raises(ValueError, match="duration=lognorm"):
        theory.growth_rate(EVEN, transmission=mc.SIR(beta=0.2, duration=stats.lognorm(1)))


def solved(change, start, times):
    return integrate.odeint(lambda y, _: change(*y), start, times, rtol=1e-12, atol=1e-14)


def test_the_curve_solves_the_seir_equations():
    def change(s, e, i, r):
        return -3 * s * i, 3 * s * i - e / 2, e / 2 - i, i

    times = np.arange(30)
    process = mc.SEIR(beta=3, sigma=0.5, gamma=1)
    curve = theory.sir_curve(process, t=times, initial=0.01, immune_fraction=0.2)
    assert list(curve) == ["S", "E", "I", "R", "V", "ever"]
    expected = solved(change, [0.79, 0, 0.01, 0], times)
    assert curve[list("SEIR")].to_numpy() == pytest.approx(expected, abs=1e-8)


def test_the_curve_solves_the_edge_based_equations():
    def susceptible(theta):
        return 0.99 * np.exp(5 * (theta - 1))

    def change(theta, r):
        return 0.7 * (susceptible(theta) - theta) + 1 - theta, 1 - susceptible(theta) - r

    times = np.arange(12)
    theta, r = solved(change, [1, 0], times).T
    curve = theory.sir_curve(mc.SIR(beta=0.7, gamma=1), POISSON, t=times, initial=0.01)
    assert curve[["S", "R"]].to_numpy() == pytest.approx(np.c_[susceptible(theta), r], abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [EVEN, POISSON])
def test_the_grid_for_durations_agrees_with_the_equations_for_rates(degrees):
    by_rates = mc.SEIR(beta=2, sigma=0.5, gamma=1)
    by_durations = mc.SEIR(beta=2, latency=stats.expon(scale=2), duration=stats.expon())
    one, other = (
        theory.sir_curve(process, degrees, t=np.linspace(0, 30, 50), initial=0.01).to_numpy()
        for process in (by_rates, by_durations)
    )
    assert one == pytest.approx(other, abs=1e-4)
    assert numbers(degrees, by_rates) == pytest.approx(numbers(degrees, by_durations), abs=1e-4)


def test_the_discrete_curve_and_size_follow_the_map():
    process, (s, i), rows = mc.SIR(p=0.9, recovery=0.3), (1 - 1e-12, 1e-12), []
    for _ in range(300):
        rows.append((s, i))
        s, i = s * (1 - 0.9 * i), 0.7 * i + 0.9 * s * i
    curve = theory.sir_curve(process, t=range(300), initial=1e-12)
    assert curve[["S", "I"]].to_numpy() == pytest.approx(np.array(rows), abs=1e-10)
    assert theory.outbreak_size(EVEN, transmission=process) == pytest.approx(1 - s, abs=1e-9)
    continuous = optimize.brentq(lambda z: z + math.expm1(-3 * z), 0.1, 1)
    assert 1 - s > continuous + 0.01


@pytest.mark.parametrize(
    "process",
    [
        mc.SIR(beta=0.5, gamma=1),
        mc.SIR(beta=0.5, duration=0.77),
        mc.SEIR(p=0.2, latency=5, duration=stats.poisson(2, loc=1)),
    ],
)
def test_the_curve_ends_at_the_size_of_an_outbreak(process):
    end = theory.sir_curve(process, POISSON, t=10**6, initial=1e-9).iloc[0]
    size = theory.outbreak_size(POISSON, transmission=process)
    assert (end["R"], end["I"]) == pytest.approx((size, 0), abs=1e-4)


@pytest.mark.parametrize("process", [mc.SIR(beta=2, gamma=1), mc.SIR(p=0.5, duration=3)])
def test_curves_in_which_nothing_spreads(process):
    assert theory.sir_curve(process, t=[0, 9], initial=0.0)["S"].tolist() == [1, 1]
    assert theory.sir_curve(process, t=0, initial=0.25)["I"].tolist() == [0.25]
    assert theory.sir_curve(process, t=[9, 0], initial=1.0)["ever"].tolist() == [1, 1]
    assert theory.sir_curve(process, {0: 1}, t=9, initial=0.25)["ever"].tolist() == [0.25]


@pytest.mark.parametrize(
    ("process", "name"),
    [
        (mc.SIR(beta=1, gamma="age"), "gamma"),
        (mc.SIR(beta=1, gamma=stats.uniform()), "gamma"),
        (mc.SIR(p=0.5, recovery={0: 0.5}), "recovery"),
        (mc.SIR(p=0.5, duration="days"), "duration"),
        (mc.SIR(p={"home": 0.5}, duration=2), "p"),
        (mc.SEIR(beta=1, sigma="age", gamma=1), "sigma"),
        (mc.SEIR(p=1, latency={0: 2}, duration=2), "latency"),
        (mc.SIR(beta=1, gamma=1, susceptibility=stats.uniform()), "susceptibility"),
        (mc.SIR(beta=1, gamma=1, spontaneous=0.1), "spontaneous"),
    ],
)
@pytest.mark.parametrize("degrees", [EVEN, POISSON])
def test_values_that_differ_are_refused_by_name(process, name, degrees):
    for function in OF_AN_OUTBREAK:
        with pytest.raises(ValueError, match=f"does not cover {name}="):
            function(degrees, transmission=process)
    with pytest.raises(ValueError, match=f"does not cover {name}="):
        theory.sir_curve(process, degrees, t=1, initial=0.1)


def test_other_refusals():
    flu, layers = mc.SIR(beta=1, gamma=1), mc.Layers(home=nx.path_graph(3), work=nx.path_graph(3))
    for function in OF_AN_OUTBREAK:
        with pytest.raises(ValueError, match="does not cover degrees=Layers"):
            function(layers, transmission=flu)
        with pytest.raises(TypeError, match="not SIS"):
            function(EVEN, transmission=mc.SIS(beta=1, gamma=1))
    with pytest.raises(ValueError, match="does not cover gamma="):
        theory.sis_theta(mc.SIS(beta=1, gamma="age"))
    with pytest.raises(ValueError, match="not the count 1"):
        theory.sir_curve(flu, t=1, initial=1)
    with pytest.raises(ValueError, match="add up to over 1"):
        theory.sir_curve(flu, t=1, initial=0.6, immune_fraction=0.6)

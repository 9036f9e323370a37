import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import mesa_contagion as mc
from mesa_contagion.theory import (
    DegreeDistribution,
    critical_immunity,
    outbreak_probability,
    outbreak_size,
    reproduction_number,
)

poisson, regular = DegreeDistribution.poisson, DegreeDistribution.regular
power_law = DegreeDistribution.power_law


def close(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(
    "options", [{"immune_fraction": 0.5}, {"transmission": mc.Percolation(immune_fraction=0.5)}]
)
def test_size_leaves_out_the_immune(options):
    assert reproduction_number(poisson(4), **options) == 2
    assert outbreak_probability(poisson(4), **options) == pytest.approx(0.796812, abs=5e-7)
    assert outbreak_size(poisson(4), **options) == pytest.approx(0.398406, abs=5e-7)


def test_a_random_period_lowers_the_probability_but_not_the_size():
    process = mc.SIR(beta=1, gamma=1)
    assert outbreak_size(poisson(5), transmission=process) == pytest.approx(0.892645, abs=5e-7)
    chance = outbreak_probability(poisson(5), transmission=process)
    assert chance == pytest.approx(0.734687, abs=5e-7)
    assert chance == close(1 + math.expm1(-5 * chance) / (5 * chance), 1e-12)


@pytest.mark.parametrize("process", [mc.SIR(p=0.1, duration=6), mc.SIR(beta=0.3, duration=2)])
def test_a_fixed_period_gives_a_probability_equal_to_the_size(process):
    size = outbreak_size(poisson(5), transmission=process)
    assert size > 0.5
    assert outbreak_probability(poisson(5), transmission=process) == close(size, 1e-13)


@pytest.mark.parametrize("degrees", [{1: 0.3, 3: 0.5, 12: 0.2}, {2: 0.999, 3000: 0.001}])
@pytest.mark.parametrize(
    ("process", "average"),
    [
        (
            mc.SIR(p=0.01, recovery=0.02),
            lambda f: sum(f(1 - 0.99**n) * 0.02 * 0.98 ** (n - 1) for n in range(1, 1800)),
        ),
        (
            mc.SIR(beta=0.4, duration=stats.gamma(2)),
            lambda f: integrate.quad(
                lambda d: f(-math.expm1(-0.4 * d)) * d * math.exp(-d),
                *(0, 50),
                points=[1e-3, 1e-2, 0.1, 1],
                epsabs=1e-13,
            )[0],
        ),
    ],
)
def test_probability_against_the_generating_functions(degrees, process, average):
    def reached(onward, drop):
        total = sum(share * d**drop for d, share in degrees.items())
        return 1 - average(
            lambda t: sum(
                share * d**drop / total * (1 - 0.9 * t * onward) ** (d - drop)
                for d, share in degrees.items()
            )
        )

    onward = optimize.brentq(lambda x: reached(x, 1) - x, 0.01, 1, xtol=1e-14)
    chance = outbreak_probability(degrees, immune_fraction=0.1, transmission=process)
    assert chance == close(reached(onward, 0), 1e-10)


@pytest.mark.parametrize("excess", [1e-2, 1e-5, 1e-8, 1e-11])
def test_poisson_just_above_the_threshold(excess):
    with localcontext(prec=60):
        mean = Decimal(1 + excess)
        size = 4 * (mean - 1)
        for _ in range(30):
            escape = (-mean * size).exp()
            size -= (size - 1 + escape) / (1 - mean * escape)
    assert abs(outbreak_size(poisson(1 + excess)) - float(size)) < 4e-15


@pytest.mark.parametrize("excess", [1e-3, 1e-6, 1e-9])
def test_random_period_just_above_the_threshold(excess):
    # T is uniform on (0, 1), so at degree 4 the equation is a quadratic in z = (1 − π)·y.
    susceptible = 2 / 3 + excess
    constant = 1.5 - 1 / susceptible
    z = 2 * constant / (1 + math.sqrt(1 - constant))
    exact = 2 * z - 2 * z**2 + z**3 - z**4 / 5
    chance = outbreak_probability(
        regular(4), immune_fraction=1 - susceptible, transmission=mc.SIR(beta=1, gamma=1)
    )
    assert abs(chance - exact) < 2e-14


@pytest.mark.parametrize(
    ("exponent", "link"),
    [(2.01, 1e-3), (2.5, 0.1), (2.5, 1e-8), (2.9, 1e-60), (3.1, 1e-30), (3.5, 1e-9), (4.5, 1e-4)],
)
def test_endless_power_law_against_the_polylogarithm(exponent, link):
    """Choose q̃, and find the t and the size that belong to it from the series of Li about 1."""
    minimum, log_escape = 2, math.log1p(-link)

    def reached(order):
        series = sum(
            special.zeta(order - k) * log_escape**k / math.factorial(k) for k in range(1, 25)
        )
        singular = special.gamma(1 - order) * (-log_escape) ** (order - 1)
        return (-singular - series - link) / special.zeta(order, minimum)

    transmission = link * (1 - link) / (reached(exponent - 1) - link)
    size = outbreak_size(power_law(exponent, minimum=minimum), transmission=transmission)
    assert size == close(reached(exponent), 1e-8)


@pytest.mark.parametrize(
    ("degrees", "options"),
    [
        (poisson(4), {"immune_fraction": 0.75}),
        (poisson(1), {}),
        (poisson(0), {}),
        (regular(3), {"transmission": 0.5}),
        (regular(1), {}),
        ({1: 0.1, 2: 0.9}, {}),
        (power_law(3.5), {}),
        (power_law(2.5), {"immune_fraction": 1}),
        (power_law(2.5), {"transmission": mc.SIR(beta=0, gamma=1)}),
        (poisson(2), {"transmission": mc.SIR(beta=1, gamma=1)}),
    ],
)
def test_no_outbreak_at_or_below_the_threshold(degrees, options):
    assert reproduction_number(degrees, **options) <= 1
    assert outbreak_size(degrees, **options) == 0
    assert outbreak_probability(degrees, **options) == 0


def test_certain_outbreaks():
    assert outbreak_size(regular(3)) == 1
    assert outbreak_size({0: 0.25, 3: 0.75}, transmission=mc.SI(p=0.01)) == close(0.75, 1e-15)
    assert reproduction_number(power_law(3), transmission=1e-9) == math.inf


def test_rings_have_no_formula():
    with pytest.raises(ValueError, match="rings"):
        outbreak_size(regular(2))


@pytest.mark.parametrize(
    ("degrees", "immunity"),
    [(regular(5), 3 / 4), (regular(2), 0), (poisson(4), 3 / 4), (poisson(0.5), 0)]
    + [(power_law(exponent), 1) for exponent in (2.5, 3)],
)
def test_random_immunity(degrees, immunity):
    assert critical_immunity(degrees) == close(immunity, 1e-14)


def test_targeted_immunity_of_a_power_law():
    assert critical_immunity(power_law(2.5), targeted=True) == pytest.approx(0.018275, abs=5e-7)
    continuous = critical_immunity(power_law(2.5), targeted=True, continuous=True)
    assert continuous == close(((3 + math.sqrt(5)) / 2) ** -3, 1e-13)
    assert continuous == pytest.approx(0.055728, abs=5e-7)


def test_continuous_degree_at_exponent_three():
    # The cut K solves log K − 1 + 1/K = 1, and the share above it is K⁻².
    cut = optimize.brentq(lambda k: math.log(k) + 1 / k - 2, 2, 20)
    assert critical_immunity(power_law(3), targeted=True, continuous=True) == close(cut**-2, 1e-10)
    assert critical_immunity(power_law(4.5), targeted=True, continuous=True) == 0


@pytest.mark.parametrize(("exponent", "transmission"), [(2.5, 1), (2.2, 0.3), (2.5, 0.003)])
def test_targeted_immunity_against_a_running_sum(exponent, transmission):
    d = np.arange(1.0, 400_000)
    pairs = np.cumsum(d * (d - 1) * d**-exponent) * transmission / special.zeta(exponent - 1)
    above = special.zeta(exponent, d + 1) / special.zeta(exponent)
    immunity = critical_immunity(power_law(exponent), targeted=True, transmission=transmission)
    assert immunity == close(np.interp(1, pairs, above), 1e-9)


def test_targeted_immunity_far_out_in_the_tail():
    # At exponent 3 the cut K solves t·(log K + Euler's constant − ζ(2)) = ζ(2).
    cut = math.exp(special.zeta(2) * 51 - np.euler_gamma)
    immunity = critical_immunity(power_law(3), targeted=True, transmission=1 / 50)
    assert immunity == close(cut**-2 / 2 / special.zeta(3), 1e-9)


def test_targeted_immunity_of_a_table():
    assert critical_immunity(regular(5), targeted=True) == close(3 / 4, 1e-14)
    # ⟨d⟩ = 4, and degree 2 brings 1 of it, so 0.1 of the nodes of degree 6 may stay.
    assert critical_immunity({2: 0.5, 6: 0.5}, targeted=True) == close(0.4, 1e-14)
    assert critical_immunity(poisson(0.9), targeted=True) == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda d: outbreak_size(d, immune_fraction=50), ValueError, "immune_fraction .* got 50"),
        (lambda d: outbreak_size(d, transmission=1.5), ValueError, "transmission .* got 1.5"),
        (lambda d: outbreak_size(d, transmission="w"), TypeError, "transmission .* not 'w'"),
        (lambda d: critical_immunity(d, targeted="yes"), TypeError, "targeted"),
        (lambda d: critical_immunity(d, targeted=True, continuous=True), ValueError, "power_law"),
        (
            lambda d: critical_immunity(d, transmission=mc.Percolation(immune_fraction=0.1)),
            ValueError,
            "immune_fraction=0.1",
        ),
        (
            lambda d: outbreak_size(
                d, immune_fraction=0.2, transmission=mc.Percolation(immune_fraction=0.1)
            ),
            ValueError,
            "only one",
        ),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(poisson(4))

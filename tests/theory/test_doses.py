import math

import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.theory import dose_response

K = np.arange(1, 7)


def response(dose, threshold, memory=6):
    return dose_response(mc.Generalized(p=0.5, memory=memory, dose=dose, threshold=threshold))


def table(values, chances):
    return stats.rv_discrete(values=(values, chances))


@pytest.mark.parametrize(
    ("dose", "threshold", "exact"),
    [
        (1, 3, K >= 3),
        (0.7, 2.1, K >= 3),
        (0.7, 2.1 * (1 + 1e-11), K >= 4),
        (0, 1, 0 * K),
        (1, stats.uniform(0, 4), np.minimum(K / 4, 1)),
        (1, stats.poisson(2, loc=1), stats.poisson.cdf(K - 1, 2)),
        (1, stats.zipf(2), stats.zipf.cdf(K, 2)),
        (table([0.1, 0.7], [0.5, 0.5]), 0.8, (K > 1) * stats.binom.sf(0, K, 0.5)),
        (stats.poisson(0.5), 3, stats.poisson.sf(2, 0.5 * K)),
        (stats.poisson(0.5), stats.expon(), 1 - np.exp(0.5 * K * math.expm1(-1))),
        (
            stats.bernoulli(0.3),
            table([1, 2], [0.5, 0.5]),
            stats.binom.sf([[0], [1]], K, 0.3).mean(0),
        ),
    ],
)
def test_discrete_doses_are_exact(dose, threshold, exact):
    assert response(dose, threshold) == pytest.approx(np.r_[0, exact], abs=2e-12)


@pytest.mark.parametrize(
    ("dose", "threshold", "exact"),
    [
        (stats.gamma(2), 5, stats.gamma.sf(5, 2 * K)),
        (stats.gamma(0.1), 0.3, stats.gamma.sf(0.3, 0.1 * K)),
        (stats.gamma(1e4, scale=1e-4), 3, stats.gamma.sf(3, 1e4 * K, scale=1e-4)),
        (stats.uniform(), 2, [stats.irwinhall.sf(2, k) for k in K]),
        (stats.uniform(), 7, 0 * K),
        (stats.uniform(1, 1), 0.5, 1 + 0 * K),
        (stats.levy(), 40, stats.levy.sf(40, scale=K**2)),
        (stats.expon(), table([0.01, 4], [0.5, 0.5]), stats.gamma.sf([[0.01], [4]], K).mean(0)),
        (stats.expon(), stats.geom(0.5), 0.5 ** np.arange(1, 60) @ stats.gamma.sf(np.c_[1:60], K)),
        (stats.uniform(), stats.expon(), 1 - (1 - math.exp(-1)) ** K),
        (stats.gamma(0.5), stats.gamma(3), stats.beta.sf(0.5, 0.5 * K, 3)),
        (stats.levy(), stats.levy(scale=9), 2 / np.pi * np.arctan(K / 3)),
        (stats.expon(), stats.uniform(2, 1e-8), stats.gamma.sf(2, K)),
    ],
)
def test_continuous_doses_are_as_accurate_as_stated(dose, threshold, exact):
    assert response(dose, threshold) == pytest.approx(np.r_[0, exact], abs=1e-7)


def test_a_tiny_first_chance_keeps_its_digits():
    assert response(stats.expon(), 50)[1] == pytest.approx(math.exp(-50), rel=1e-12, abs=0)
    chance = response(stats.expon(), stats.gamma(30), memory=1)[1]
    assert chance == pytest.approx(0.5**30, rel=1e-9, abs=0)


def test_a_threshold_of_zero_needs_no_dose():
    assert response(1, table([0, 2], [0.1, 0.9]), memory=2) == pytest.approx([0.1, 0.1, 1])


def test_doses_that_cannot_be_summed_accurately_are_refused():
    values = np.random.default_rng(0).random(3000)
    with pytest.raises(ValueError, match="dose has too many distinct sums"):
        response(table(values, np.full(3000, 1 / 3000)), 3)


@pytest.mark.parametrize("threshold", [{0: 1}, "tolerance"])
def test_thresholds_by_node_are_refused(threshold):
    with pytest.raises(ValueError, match="does not cover threshold="):
        response(1, threshold)


def test_other_processes_are_refused():
    with pytest.raises(TypeError, match="must be a Generalized"):
        dose_response(mc.SIR(p=0.1, duration=2))

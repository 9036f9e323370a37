"""The kernels' own generators, against numpy and scipy."""

import numba
import numpy as np
import pytest
from scipy import stats

from mesa_contagion.engines.fast import batches, random
from mesa_contagion.scenario.distributions import TOLERANCE

RARE = 1e-5


@pytest.fixture
def stream():
    return np.random.SFC64(1).state["state"]["state"].copy()


def repeated(draw, kind=float):
    @numba.njit(error_model="numpy")
    def fill(out, *arguments):
        for index in range(len(out)):
            out[index] = draw(*arguments)
        return out

    return lambda size, *arguments: fill(np.zeros(size, kind), *arguments)


def test_the_bits_are_those_of_numpys_sfc64(stream):
    assert (repeated(random.bits, np.uint64)(50, stream) == np.random.SFC64(1).random_raw(50)).all()


def test_exponential_waits_are_exponential_into_the_tail(stream):
    batch = np.zeros(2_000_000 + 7)
    numba.njit(lambda stream, out: batches.exponentials(stream, out))(stream, batch)
    for waits in (batch, repeated(random.exponential)(2_000_000, stream)):
        assert stats.kstest(waits, "expon").pvalue > RARE
        assert stats.binomtest(int((waits > 8).sum()), len(waits), np.exp(-8)).pvalue > RARE
        assert stats.pearsonr(waits[1:], waits[:-1]).pvalue > RARE


def test_the_logarithm_is_right_to_rounding():
    values = np.concatenate([np.linspace(0.001, 0.999, 3001), np.geomspace(2.0**-52, 0.5, 500)])
    assert [batches.logarithm(value) for value in values] == pytest.approx(
        np.log(values), rel=1e-15, abs=0
    )


def test_binomials_of_every_size(stream):
    draw = repeated(random.binomial)
    for trials, p in [
        (3, 0.5),
        (90, 0.5),
        (100, 0.99),
        (10**4, 0.01),
        (10**9, 0.7),
        (10**15, 1e-6),
    ]:
        drawn, exact = draw(50_000, stream, trials, p), stats.binom(trials, p)
        spread = exact.cdf(drawn - 1) + exact.pmf(drawn) * np.random.default_rng(1).random(
            len(drawn)
        )
        assert stats.kstest(spread, "uniform").pvalue > RARE
    assert [set(draw(9, stream, 500, p)) for p in (0.0, 1.0)] == [{0}, {500}]


@pytest.mark.parametrize(
    "distribution", [stats.gamma(2), stats.lognorm(1), stats.uniform(1, 2), stats.poisson(4)]
)
def test_a_table_follows_its_distribution(distribution):
    levels, knots = np.random.default_rng(1).random(2000), random.table(distribution)
    values = np.array([random.quantile(knots.view(np.recarray), level) for level in levels])
    if distribution.dist.name == "poisson":
        assert (values == distribution.ppf(levels)).all()
    else:
        assert abs(distribution.cdf(values) - levels).max() < TOLERANCE


@pytest.mark.parametrize(
    "distribution",
    [
        stats.gamma(0.1),
        stats.pareto(1.5),
        stats.triang(0.3),
        stats.laplace(),
        stats.trapezoid(0.2, 0.7),
    ],
    ids=lambda distribution: distribution.dist.name,
)
def test_a_few_cubics_follow_poles_tails_and_kinks(distribution):
    knots = random.table(distribution).view(np.recarray)
    assert len(knots) < 2000
    pieces, shares = np.divmod(np.arange(50 * (len(knots) - 1)) / 50, 1)
    pieces = pieces.astype(int)
    levels = knots.level[pieces] + shares * np.diff(knots.level)[pieces]
    values = random.along_piece(knots[pieces], levels)
    assert abs(distribution.cdf(values) - levels).max() < TOLERANCE
    assert (np.diff(values) >= 0).all()

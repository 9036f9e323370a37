"""The tests and intervals alone, on samples whose distribution is known. A column is a trial."""

import numpy as np
import pytest
from scipy import stats

from mesa_contagion.studies.validation.statistics import Outcome, distribution_test, fisher_test

TRIALS = 400
SHAPES = {
    "two humps": lambda rng, size: rng.normal(100, 3, size).round() * (rng.random(size) < 0.7),
    "rare": lambda rng, size: 100.0 * (rng.random(size) < 0.005),
    "skewed": lambda rng, size: np.minimum(rng.zipf(2, size), 100),
    "tied": lambda rng, size: rng.integers(3, size=size),
}


def samples(shape):
    rng = np.random.default_rng(1)
    return SHAPES[shape](rng, (80, TRIALS)), SHAPES[shape](rng, (400, TRIALS))


def at_most(level):
    return stats.binom.isf(1e-4, TRIALS, level)


@pytest.mark.parametrize("shape", SHAPES)
def test_false_alarms_and_missed_intervals_are_no_commoner_than_alpha(shape):
    a, b = samples(shape)
    outcome = Outcome.of_values(shape, range(TRIALS), a, b, 0, max(a.max(), b.max()))
    assert np.sum(outcome.p_values <= 0.05) <= at_most(0.05)
    assert np.sum(abs(outcome.difference) > outcome.half_width(0.05, (80, 400))) <= at_most(0.05)


def test_the_interval_covers_a_rare_run_that_one_side_lacks():
    a, b = samples("rare")
    outcome = Outcome.of_values("rare", range(TRIALS), a, 0 * b, 0, 100)
    assert np.mean(outcome.standard_error((80, 400)) == 0) > 0.5  # where Student's would fail
    missed = abs(outcome.difference - 0.5) > outcome.half_width(0.05, (80, 400))
    assert missed.sum() <= at_most(0.05)


@pytest.mark.parametrize("hits", [0, 3, 25, 50])
def test_the_interval_of_a_share_is_the_longer_arm_of_wilsons(hits):
    outcome = Outcome.of_shares("share", [None], np.array([hits]), 50, np.array([0]), 50)
    wilson = stats.binomtest(hits, 50).proportion_ci(0.99, "wilson")
    arm = max(wilson.high - hits / 50, hits / 50 - wilson.low)
    assert outcome.half_width(0.01, (50, 10**15)) == pytest.approx([arm])


def test_fishers_test_is_scipys():
    a, b = np.array([0, 0, 7, 20, 2]), np.array([0, 30, 4, 100, 10])
    tables = [[[x, 20 - x], [y, 100 - y]] for x, y in zip(a, b, strict=True)]
    tails = [[stats.fisher_exact(t, way).pvalue for way in ("less", "greater")] for t in tables]
    assert fisher_test(a, 20, b, 100) == pytest.approx(np.minimum(2 * np.min(tails, axis=1), 1))


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a + 0.3,
        lambda a: a * 1.4,
        lambda a: np.where(np.arange(len(a))[:, None] < 10, 50, a),
    ],
    ids=["a shift", "a wider spread", "one wild run in a hundred"],
)
def test_each_kind_of_difference_is_found(change):
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(1000, 5)), rng.normal(size=(5000, 5))
    assert (distribution_test(change(a), b) < 1e-4).all()


def test_times_that_differ_only_by_rounding_are_equal():
    assert distribution_test(np.full((99, 1), 0.1 + 0.2), np.full((99, 1), 0.3)) == [1]
    assert distribution_test(np.full((99, 1), 0.31), np.full((99, 1), 0.3)) < 1e-9

"""The tests and intervals alone, on samples whose distribution is known."""

import numpy as np
import pytest
from scipy import stats

from mesa_contagion.studies.validation import statistics, wording
from mesa_contagion.studies.validation.standard import Standard
from mesa_contagion.studies.validation.statistics import Outcome, fisher_test
from mesa_contagion.studies.validation.verdicts import row

TRIALS = 300
SHAPES = {
    "two humps": lambda rng, size: rng.normal(100, 3, size).round() * (rng.random(size) < 0.7),
    "rare": lambda rng, size: 100.0 * (rng.random(size) < 0.005),
    "skewed": lambda rng, size: np.minimum(rng.zipf(2, size), 100),
    "tied": lambda rng, size: rng.integers(3, size=size),
}


def curves(a, b):
    return Outcome.of_values("curve", a, b, range(a.shape[1]))


def samples(shape):
    """A column is a trial."""
    rng = np.random.default_rng(1)
    return SHAPES[shape](rng, (80, TRIALS)), SHAPES[shape](rng, (400, TRIALS))


def at_most(level, trials=TRIALS):
    return stats.binom.isf(1e-4, trials, level)


@pytest.mark.parametrize("shape", SHAPES)
def test_false_alarms_and_missed_intervals_are_no_commoner_than_alpha(shape):
    a, b = samples(shape)
    p_values = [Outcome.of_values(shape, *each).p_values[0] for each in zip(a.T, b.T, strict=True)]
    assert np.sum(np.array(p_values) <= 0.05) <= at_most(0.05)
    outcome = curves(a, b)
    assert np.sum(abs(outcome.difference) > outcome.half_width(0.05)) <= at_most(0.05)


def test_the_interval_covers_a_rare_run_that_one_side_lacks():
    a, b = samples("rare")
    outcome = curves(a, 0 * b)
    assert np.mean(outcome.standard_error() == 0) > 0.5  # where Student's would fail
    assert np.sum(abs(outcome.difference - 0.5) > outcome.half_width(0.05)) <= at_most(0.05)


@pytest.mark.parametrize("hits", [0, 3, 25, 50])
def test_the_interval_of_a_share_is_the_longer_arm_of_wilsons(hits):
    wilson = stats.binomtest(hits, 50).proportion_ci(0.99, "wilson")
    arm = max(wilson.high - hits / 50, hits / 50 - wilson.low)
    first, second = (Outcome.of_shares("share", each, (50, 50)) for each in ((hits, 0), (0, hits)))
    assert first.half_width(0.01, (1, 1e15)) == pytest.approx([arm])
    assert second.half_width(0.01, (1e15, 1)) == pytest.approx([arm])
    both = Outcome.of_shares("share", (hits, hits), (50, 50))
    assert both.half_width(0.01) == pytest.approx([np.sqrt(2) * arm])


@pytest.mark.parametrize("scale", [1, 50])
def test_fishers_test_is_scipys(scale):
    a, b = scale * np.array([0, 0, 7, 20, 2, 19, 10]), scale * np.array([0, 30, 4, 100, 10, 99, 51])
    runs = 20 * scale, 100 * scale
    tables = [[[x, runs[0] - x], [y, runs[1] - y]] for x, y in zip(a, b, strict=True)]
    tails = [[stats.fisher_exact(t, way).pvalue for way in ("less", "greater")] for t in tables]
    expected = np.minimum(2 * np.min(tails, axis=1), 1)
    assert fisher_test(a, runs[0], b, runs[1]) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_shift_gets_twice_the_p_value_of_scipys_rank_sum():
    a, b = np.arange(1.0, 9), np.arange(1.0, 9) + 5.5  # too few for the tails to show as much
    expected = 2 * stats.ranksums(a, b).pvalue
    assert Outcome.of_values("shift", a, b).p_values == pytest.approx([expected], rel=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a + 0.3,
        lambda a: a * 1.4,
        lambda a: np.where(np.arange(len(a))[:, None] < 10, 50, a),
        lambda a: np.where(np.arange(len(a))[:, None] < 10, -50, a),
    ],
    ids=["a shift", "a wider spread", "one high run in a hundred", "one low run"],
)
def test_each_kind_of_difference_is_found(change):
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(1000, 5)), rng.normal(size=(5000, 5))
    assert (curves(change(a), b).p_values < 5e-4).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_all_of_a_few_rare_runs_count(sign):
    a = sign * np.append(np.arange(1, 21), np.zeros(980))
    expected = fisher_test(np.array(20), 1000, np.array(0), 5000)
    assert expected <= Outcome.of_values("rare", a, np.zeros(5000)).p_values[0] <= 16 * expected


def test_whole_numbers_are_ranked_as_any_others():
    a, b = np.random.default_rng(1).poisson(2, (2, 300, 9)).cumsum(axis=2)
    whole, scaled = curves(a + 1, b).p_values, curves((a + 1) / 7, b / 7).p_values
    assert whole.min() < 1e-3
    assert whole == pytest.approx(scaled, rel=1e-9, abs=0)


def test_times_that_differ_only_by_rounding_are_equal():
    assert curves(np.full((99, 1), 0.1 + 0.2), np.full((99, 1), 0.3)).p_values == [1]
    assert curves(np.full((99, 1), 0.31), np.full((99, 1), 0.3)).p_values < 1e-9


def waves(rng, runs, points, turns):
    """Return smooth curves, the correlation of whose points falls as a cosine."""
    angles = np.linspace(0, turns * np.pi, points)
    return rng.normal(size=(runs, 2)) @ [np.cos(angles), np.sin(angles)]


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: rng.normal(size=(40, 60)),
        lambda rng: rng.normal(size=(40, 60)).cumsum(axis=1),
        lambda rng: waves(rng, 40, 60, 1),
    ],
    ids=["independent points", "random walks", "smooth curves"],
)
def test_a_whole_curve_raises_false_alarms_no_more_often_than_alpha(make):
    rng = np.random.default_rng(1)
    alarms = sum(curves(make(rng), make(rng)).p_values.min() <= 0.2 for _ in range(200))
    assert alarms <= at_most(0.2, 200)


def test_a_curve_pays_for_how_far_it_turns_and_not_for_its_rows():
    def p_value(points):
        rng = np.random.default_rng(1)
        a, b = waves(rng, 600, points, 1), waves(rng, 600, points, 1)
        z = stats.ranksums(a[:, 0] + 0.3, b[:, 0]).statistic
        return curves(a + 0.3, b).p_values[0], z

    (coarse, z), (fine, _) = p_value(20), p_value(400)
    # Half a turn of a cosine wave passes ±z as often as its amplitude does.
    assert 1 < coarse / (2 * np.exp(-(z**2) / 2)) < 1.4
    assert coarse < fine < 2 * coarse


def test_exact_tests_are_corrected_for_the_points_that_differ():
    once = np.append(np.ones(12), np.zeros(988))[:, None]
    others = np.stack([np.roll(once[:, 0], 20 * place) for place in range(30)], axis=1)
    alone, repeated, thirty = (
        curves(a, np.zeros((5000, a.shape[1]))).p_values[0]
        for a in (once, once.repeat(30, 1), others)
    )
    assert repeated == alone
    assert 15 < thirty / alone <= 30


def test_shares_are_corrected_for_the_nodes_that_vary():
    a, b = np.array([40, 20, 20, 0, 100]), np.array([10, 20, 25, 0, 100])
    found = Outcome.of_shares("nodes", (a, b), (100, 100), range(5)).p_values[0]
    assert found == pytest.approx(3 * stats.fisher_exact([[40, 60], [10, 90]]).pvalue)


def test_blocks_of_times_change_nothing(monkeypatch):
    a, b = np.random.default_rng(1).normal(size=(2, 100, 23)).cumsum(axis=2)
    a[:, :12] += 3
    whole = curves(a, b)
    monkeypatch.setattr(statistics, "BLOCK", 1000)
    parts = curves(a, b)
    assert parts.p_values == pytest.approx(whole.p_values, rel=1e-9, abs=0)
    assert parts.half_width(0.01) == pytest.approx(whole.half_width(0.01))


def shares(a, b, runs):
    return Outcome.of_shares("nodes", (np.array(a), np.array(b)), (runs, runs), range(len(a)))


def test_a_row_agrees_only_if_every_point_does_and_rules_out_only_what_all_do():
    outcome = shares([0, 500, 0], [0, 500, 0], 1000)
    narrow, wide = outcome.half_width(0.01)[:2]
    found = [
        row(outcome, Standard(own_margins={"nodes": margin}), 1)
        for margin in (0.9 * narrow, 0.99 * wide, 1.01 * wide)
    ]
    assert [each["verdict"] for each in found] == ["inconclusive", "inconclusive", "agree"]
    assert [(each["at"], each["ruled_out"]) for each in found] == [(1, wide)] * 3


def test_the_bound_is_the_largest_even_where_another_point_is_nearer_its_margin():
    outcome = shares([8, 500], [0, 500], 1000)
    found = row(outcome, Standard(), 1)
    assert (found["at"], found["ruled_out"]) == (0, outcome.half_width(0.01)[1])


def test_a_difference_below_zero_counts_against_the_margin_too():
    outcome, standard = shares([480], [520], 1000), Standard(own_margins={"nodes": 0.08})
    assert row(outcome, standard, 1)["verdict"] == "inconclusive"


def test_a_row_that_differs_is_shown_where_it_does():
    found = row(shares([12, 50], [0, 50], 100), Standard(own_margins={"nodes": 0.1}), 1)
    assert (found["verdict"], found["at"]) == ("differ", 0)


def test_the_margin_of_a_constant_is_a_fortieth_of_the_range():
    constant = Outcome.of_values("constant", np.full(9, 80), np.full(9, 80))
    assert row(constant, Standard(), 1)["margin"] == pytest.approx(2)


def test_rows_share_alpha():
    outcome = shares([30], [10], 100)
    assert row(outcome, Standard(), 7)["p_value"] == pytest.approx(7 * outcome.p_values[0])
    assert [row(outcome, Standard(), n)["verdict"] for n in (7, 30)] == ["differ", "inconclusive"]


@pytest.mark.parametrize("gap", [0, 0.05])
def test_the_interval_holds_although_its_point_was_picked_for_looking_worst(gap):
    rng, truth = np.random.default_rng(1), gap * np.linspace(-1, 1, 200)
    missed = beyond = 0
    for _ in range(100):
        outcome = shares(rng.binomial(400, 0.5 + truth), rng.binomial(400, 0.5, 200), 400)
        found = row(outcome, Standard(0.1), 1)
        missed += not found["low"] <= truth[found["at"]] <= found["high"]
        beyond += gap > found["ruled_out"]
    assert max(missed, beyond) <= at_most(0.1, 100)


def test_a_bound_in_words_is_never_rounded_down():
    assert list(map(wording.bound, (2.11, 0.0301, 2.1, 1234.2))) == ["2.2", "0.031", "2.1", "1,235"]

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import mesa_contagion as mc
from mesa_contagion.theory import bass_curve, bass_noise, fit_bass
from tests.tolerances import SIGMAS, assert_mean


def test_reference_values():
    assert bass_curve(0.03, 0.38, 10) == pytest.approx(0.812803, abs=5e-7)
    assert bass_curve(0.03, 0.38, 10, discrete=True) == pytest.approx(0.782643, abs=5e-7)


def test_adoption_peaks_where_the_formula_says():
    def slowness(t):
        return bass_curve(0.03, 0.38, t - 1e-3) - bass_curve(0.03, 0.38, t + 1e-3)

    assert optimize.minimize_scalar(slowness, bounds=(1, 20)).x == pytest.approx(6.19262, abs=1e-5)


@pytest.mark.parametrize(("p", "q"), [(0.03, 0.38), (2, 0), (0, 0.5), (0, 0), (1e-9, 3)])
def test_curve_solves_the_differential_equation(p, q):
    times = np.linspace(0, 12, 7)
    solved = integrate.odeint(lambda f, _: (p + q * f) * (1 - f), 0, times, rtol=1e-11, atol=1e-22)
    assert bass_curve(p, q, times) == pytest.approx(solved[:, 0], rel=1e-8, abs=0)


@pytest.mark.parametrize("discrete", [False, True])
def test_shape_and_far_times(discrete):
    shares = bass_curve(0.03, 0.38, [[10**15, 0]], discrete=discrete)
    assert shares == pytest.approx(np.array([[1, 0]]))
    assert bass_curve(0, 0.38, 10**15, discrete=discrete) == 0


def test_curve_refuses_bad_input():
    with pytest.raises(ValueError, match=r"p \+ q .* at most 1, not 1.2"):
        bass_curve(0.5, 0.7, 3, discrete=True)
    with pytest.raises(ValueError, match=r"t must hold whole numbers .* not 1.5"):
        bass_curve(0.1, 0.2, [1, 1.5], discrete=True)
    with pytest.raises(ValueError, match=r"t must hold .* not -1"):
        bass_curve(0.1, 0.2, -1)


def test_fit_of_tetracycline(real_data):
    counts = pd.read_csv(real_data("tetracycline_monthly.csv"))["new_adopters"]
    fit = fit_bass(counts)
    assert (round(fit.p, 4), round(fit.q, 4), round(fit.m, 1)) == (0.0812, 0.2067, 109.5)


@pytest.mark.parametrize(
    ("p", "q", "periods", "discrete"),
    [(0.03, 0.38, 15, False), (0.03, 0.38, 15, True), (1e-5, 0.06, 200, False), (0.3, 0, 9, False)],
)
def test_fit_recovers_an_exact_curve(p, q, periods, discrete):
    counts = 3e7 * np.diff(bass_curve(p, q, np.arange(periods + 1), discrete=discrete))
    fit = fit_bass(counts, discrete=discrete)
    assert (fit.p, fit.m) == pytest.approx((p, 3e7), rel=1e-5)
    assert fit.q == pytest.approx(q, abs=1e-5)
    assert fit.fitted == pytest.approx(counts, rel=1e-5)


def test_errors_of_other_than_whole_counts_match_a_direct_fit():
    def model(t, p, q, m):
        def share(t):
            return (1 - np.exp(-(p + q) * t)) / (1 + q / p * np.exp(-(p + q) * t))

        return m * (share(t) - share(t - 1))

    t = np.arange(1, 16)
    counts = model(t, 0.03, 0.38, 1000) + np.random.default_rng(1).normal(0, 4, t.size)
    best, covariance = optimize.curve_fit(model, t, counts, (0.03, 0.38, 1000))
    fit = fit_bass(counts)
    assert (fit.p, fit.q, fit.m) == pytest.approx(best, rel=1e-6)
    assert fit.covariance == pytest.approx(covariance, rel=1e-4)
    assert fit.standard_errors["m"] == pytest.approx(math.sqrt(covariance[2, 2]), rel=1e-4)


@pytest.mark.parametrize(
    "counts", [[1, 2, 4, 8, 16, 32], [5, 5, 5, 5, 5], [9, 0, 0, 0, 0], [0, 0, 9, 0, 0]]
)
@pytest.mark.filterwarnings("ignore:.*running total")
def test_fit_refuses_counts_that_do_not_determine_it(counts):
    with pytest.raises(ValueError, match="does not determine"):
        fit_bass(counts)


@pytest.mark.parametrize("counts", [[1, 2, 1], [0, 0, 0, 0], [1, -2, 3, 1], [1, math.nan, 3, 1]])
def test_fit_refuses_bad_counts(counts):
    with pytest.raises(ValueError, match="new_adopters must"):
        fit_bass(counts)


def test_a_running_total_gets_a_warning():
    totals = np.round(1000 * bass_curve(0.03, 0.38, np.arange(1, 13)))
    with pytest.warns(UserWarning, match="running total"):
        fit_bass(totals)


def test_the_measures_of_fit_tell_a_bass_curve_from_two_waves():
    good = fit_bass([35, 50, 66, 82, 98, 108, 109, 100, 87, 71, 55, 41])
    bad = fit_bass([30, 160, 240, 90, 20, 10, 60, 150, 70, 20, 5, 1])
    assert good.r_squared > 0.99 > 0.6 > bad.r_squared
    assert good.dispersion < 1 < 10 < bad.dispersion
    assert all(low < getattr(good, name) < high for name, (low, high) in good.intervals().items())
    with pytest.raises(ValueError, match="level"):
        good.intervals(95)


def new_adopters(m, runs, discrete):
    process = mc.Bass(0.03, 0.38, continuous=not discrete)
    result = mc.simulate(process, mc.WellMixed(m), until=15, runs=runs, rng=1, workers=1)
    return result.counts["new"].unstack().to_numpy()[:, 1:]


@pytest.mark.parametrize("discrete", [False, True])
def test_the_noise_of_the_counts_is_that_of_simulation(discrete):
    shares = bass_curve(0.03, 0.38, np.arange(15), discrete=discrete)
    growth, fresh = bass_noise.per_period(0.03, 0.38, shares, discrete)
    expected = bass_noise.covariance(np.eye(15), growth, 3000 * fresh)
    assert bass_noise.total_variance(growth, 3000 * fresh) == pytest.approx(expected.trace())
    counts = new_adopters(3000, 800, discrete)
    errors = counts - counts.mean(axis=0)
    for one, other in [(0, 0), (4, 4), (2, 3), (3, 9), (12, 12)]:
        assert_mean(errors[:, one] * errors[:, other], expected[one, other])


@pytest.mark.slow
@pytest.mark.parametrize("discrete", [False, True])
def test_intervals_cover(discrete):
    fits = [fit_bass(counts, discrete=discrete) for counts in new_adopters(1000, 200, discrete)]
    for name, truth in {"p": 0.03, "q": 0.38, "m": 1000}.items():
        low, high = np.transpose([fit.intervals()[name] for fit in fits])
        assert (
            np.mean((low <= truth) & (truth <= high)) > 0.95 - SIGMAS * (0.95 * 0.05 / 200) ** 0.5
        )
    spread, error = np.std([fit.p for fit in fits]), np.mean([f.standard_errors["p"] for f in fits])
    assert error == pytest.approx(spread, rel=SIGMAS / np.sqrt(2 * 200))


SALES = [35, 50, 66, 82, 98, 108, 109, 100, 87, 71, 55, 41]
MONTHS = pd.date_range("2020-01-01", periods=12, freq="MS")


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS.date,
        MONTHS.to_period("M"),
        MONTHS.tz_localize("Europe/London"),
        MONTHS - MONTHS[0],
        np.arange(2001, 2013, dtype=np.uint16),
    ],
)
def test_a_series_must_have_every_period_in_order(index):
    sales = pd.Series(SALES, index)
    assert fit_bass(sales).m == pytest.approx(992.667, abs=1e-3)
    for faulty in (sales.drop(sales.index[4]), sales.iloc[::-1], sales.iloc[[0, 1, 1, 2, 3]]):
        with pytest.raises(ValueError, match="a row for every period, in order"):
            fit_bass(faulty)

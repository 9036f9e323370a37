"""The README's example and the tutorials run without a warning, and give what their text says."""

import numpy as np
import pytest

import mesa_contagion as mc
from benchmarks.browsing import what_is_missing
from tests.test_manual import TUTORIALS, run_examples
from tests.tolerances import assert_chance

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning:mesa_contagion", "error::UserWarning:__main__"),
    pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive"),
]


def readme(ax, **_):
    nobody, at_random, best_connected = (line.get_ydata()[-1] for line in ax.lines)
    assert 0.08 < 1 - at_random / nobody < 0.12
    assert best_connected < nobody / 10


def first_epidemic(flu, school, sizes, large, outcomes, means, **_):
    assert (school.n_nodes, round(school.degrees.mean())) == (600, 8)
    assert 2 <= (school.degrees > 50).sum() <= 10
    assert 0.19 < 1 - large.mean() < 0.29
    assert 0.7 < sizes[large].mean() / 600 < 0.8
    assert ((sizes - sizes.mean()).abs() < 30).mean() < 0.01

    nothing, at_random, hubs, home = outcomes.mean()
    assert np.diff(sorted(outcomes.mean())).min() > 10 * outcomes.sem().max()
    assert 0.16 < 1 - at_random / nothing < 0.27
    assert 0.7 < 1 - home / nothing < 0.8
    assert hubs < nothing / 10
    leaky = mc.Vaccinate(mc.highest_degree(60), time=0, efficacy=0.6)
    runs = mc.simulate(flu, school, interventions=leaky, runs=1000, rng=1)
    assert home < runs.summary["final_size"].mean()

    for nothing, at_random, hubs, home in means.to_numpy():
        assert hubs < home < at_random < nothing
    assert means.loc[0.12, "vaccinate the 60 hubs"] > 200


def own_model(cases, market, culprit, victim, **_):
    nobody, with_the_bug, mended = cases.mean()
    assert with_the_bug / 200 > 2 / 3
    assert 1 - with_the_bug / nobody < 1 / 4
    assert 1 - mended / nobody > 2 / 3
    assert culprit.at_home
    assert market.flu.explain(victim).source == culprit.unique_id


def own_rule(model, all_cycle, report, verdicts, comparison, means, **_):
    assert model.contagion.explain(10).state == "DRIVES"
    assert_chance(all_cycle, 0.875)
    assert report.verdict == "agree"
    assert report.table.loc["final size", "ruled_out"] < 1
    assert verdicts == {2: "agree", 3: "differ"}
    assert comparison.first_difference.time == 1
    assert 0.3 < means.loc["0%", 1] / 500 < 0.37
    assert means.loc["10%", 1] > 499
    assert means.loc["50%", 2] < 25 < means.loc["0%", 2]


def fitting(data, priors, fit, r0, peaks, early, **_):
    assert list(data.index[data["I"].isna()].day_name()) == ["Saturday", "Sunday"] * 2
    predicted = fit.predictions["I"].groupby(level=1)
    counted = data["I"].dropna()
    assert counted.between(predicted.min()[counted.index], predicted.max()[counted.index]).all()
    for parameter, prior in priors.items():
        low, high = prior.cdf(fit.summary.loc[parameter, ["5%", "95%"]])
        assert 0.1 < low < high < min(low + 0.4, 0.9)
    assert r0.quantile(0.05) < 2.5 < r0.quantile(0.95)
    assert 2 < r0.median() < 3

    never, late, soon = peaks.median()
    assert (peaks["from day 3"] <= 80).mean() > 0.7
    assert soon < 80 < 0.85 * never < late
    assert any("do not determine" in each and "gamma" in each for each in early.cautions)


@pytest.mark.parametrize(
    "page",
    [TUTORIALS[0], *(pytest.param(each, marks=pytest.mark.slow) for each in TUTORIALS[1:])],
    ids=lambda page: page.stem,
)
def test_a_page_gives_what_it_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_claims = globals()[page.stem.lower().replace("-", "_")]
    check_claims(**run_examples(page))


@pytest.mark.slow
def test_the_debugger_stops_where_the_tutorial_says(tmp_path):
    if missing := what_is_missing():
        pytest.skip(missing)
    from docs.tutorials import screenshot

    screenshot.take(tmp_path / "page.png")  # which checks what the page shows
    assert (tmp_path / "page.png").exists()

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.generating import poisson
from mesa_contagion.studies.validation.sides import ResultSide

FLU = mc.SIR(p=0.2, duration=3)
simulate = partial(mc.simulate, network=poisson(60, 4, rng=1), workers=1)


@pytest.fixture(scope="module")
def agreeing():
    return mc.compare(simulate(FLU, runs=2500, rng=1), simulate(FLU, runs=2500, rng=2))


def test_a_process_agrees_with_itself_within_the_margin(agreeing):
    table = agreeing.table
    assert (agreeing.verdict, agreeing.runs_needed, agreeing.cautions) == ("agree", None, ())
    assert list(table.index) == [
        *("final size", "peak", "peak time", "end time", "major outbreak"),
        *("major outbreak size", "major outbreak peak"),
        *(f"{column} curve" for column in ("S", "I", "R", "new", "ever")),
        *("who is infected", "who infects", "who infects whom", "source state", "generation time"),
    ]
    assert ((-table["margin"] <= table["low"]) & (table["high"] <= table["margin"])).all()


def test_the_table_is_in_the_outcomes_own_units(agreeing):
    a, b = agreeing.results
    one, other = a.summary["final_size"], b.summary["final_size"]
    row, welch = agreeing.table.loc["final size"], stats.ttest_ind(one, other, equal_var=False)
    assert (row["mean_a"], row["mean_b"]) == pytest.approx((one.mean(), other.mean()))
    assert row["difference"] / row["standard_error"] == pytest.approx(welch.statistic, rel=1e-3)
    assert row["margin"] == pytest.approx(0.25 * pd.concat([one, other]).std(), rel=1e-2)
    plain = welch.confidence_interval(0.99)
    assert 1 < (row["high"] - row["low"]) / (plain.high - plain.low) < 1.1
    assert row["ruled_out"] == max(-row["low"], row["high"])
    node = agreeing.table.loc["who is infected"]
    assert node["mean_b"] == b.infection_probability()[node["at"]]


@pytest.mark.parametrize(("process", "dt"), [(mc.SI(p=0.5), 1), (mc.SIR(beta=0.5, gamma=1), 0.1)])
def test_curves_are_those_of_counts(process, dt):
    result = simulate(process, runs=20, rng=1, dt=dt, immune=3)
    side, times = ResultSide.of(result), result.counts.index.unique("time").to_numpy()
    for column, values in result.counts.items():
        assert np.array_equal(side.curve(column, times), values.unstack())


@pytest.mark.slow
def test_ten_runs_are_inconclusive_and_the_runs_asked_for_settle_it():
    reports = [
        mc.compare(simulate(FLU, runs=10, rng=seed), simulate(FLU, runs=10, rng=seed + 100))
        for seed in range(5)
    ]
    assert {report.verdict for report in reports} == {"inconclusive"}
    runs = reports[0].runs_needed
    assert f"About {runs:,} runs" in " ".join(str(reports[0]).split())
    again = mc.compare(simulate(FLU, runs=runs, rng=7), simulate(FLU, runs=runs, rng=8))
    assert again.verdict == "agree"


def test_one_run_a_side_is_not_taken_to_show_that_nothing_varies():
    assert mc.compare(simulate(FLU, rng=1), simulate(FLU, rng=2)).runs_needed > 1000


def test_a_constant_outcome_needs_hundreds_of_runs_too():
    def verdict(runs):
        start = {"network": nx.path_graph(5), "initial": [0], "runs": runs}
        sides = (simulate(mc.SI(p=1), **start, rng=seed) for seed in (1, 2))
        return mc.compare(*sides).verdict

    assert [verdict(runs) for runs in (1, 100, 400)] == ["inconclusive", "inconclusive", "agree"]


def test_a_row_can_have_a_margin_in_its_own_units(agreeing):
    a, b = agreeing.results
    report = mc.compare(a, b.counts, margin={"final size": 0.1, "I curve": 9, ...: 0.5})
    table = report.table
    assert list(table.index[table["verdict"] != "agree"]) == ["final size"]
    assert table.loc[["final size", "I curve"], "margin"].tolist() == [0.1, 9]
    assert table.loc["peak", "margin"] == pytest.approx(2 * agreeing.table.loc["peak", "margin"])
    error = table.loc["final size", "standard_error"] * np.sqrt(a.runs / report.runs_needed)
    assert 5 < 0.1 / error < 7.5  # room for the interval, and for a difference too small to show
    assert (
        "0.1 for final size, 9 for I curve, and otherwise 0.5 standard deviations, or 5% of"
        in " ".join(str(report).split())
    )


def test_the_same_totals_on_other_nodes_differ():
    ring = nx.cycle_graph("abcdefgh")
    a = simulate(FLU, network=ring, initial=["a"], runs=300, rng=1)
    b = simulate(FLU, network=ring, initial=["e"], runs=300, rng=2)
    table = mc.compare(a, b).table
    assert list(table.index[table["verdict"] == "differ"]) == [
        *("who is infected", "who infects", "who infects whom")
    ]
    assert table.loc["who is infected", "at"] in "ae"


def test_nodes_are_matched_by_label():
    edges = [("hub", (1, 2)), ("hub", 5), (5, "end")]
    a, b = (
        simulate(FLU, network=nx.Graph(order), initial=["end"], runs=1500, rng=seed)
        for seed, order in enumerate([edges, edges[1:] + edges[:1]])
    )
    assert mc.compare(a, b, margin=0.8).verdict == "agree"


def test_rows_at_different_spacings_are_compared_where_they_meet():
    process = mc.SIR(beta=0.5, gamma=1)
    a, b = (simulate(process, runs=600, rng=seed, dt=dt) for seed, dt in enumerate([0.2, 0.5]))
    report = mc.compare(a, b, margin=1)
    assert report.verdict == "agree"
    assert report.pair.times.tolist() == list(range(len(report.pair.times)))
    assert report.pair.times[-1] >= max(each.summary["end_time"].max() for each in (a, b))
    assert "only b has them: times 0.5, 1.5" in " ".join(report.cautions)
    assert "do not share it: new." in str(report)


def test_what_weakens_a_verdict_is_said():
    a = simulate(FLU, runs=5, rng=1)
    b = simulate(mc.SI(p=0.2), network=nx.path_graph(5), runs=5, rng=1, until=3)
    said = " ".join(mc.compare(a, b).cautions)
    for words in ("R is counted as 0", "different nodes", "values of until", "share a seed"):
        assert words in said
    sides = (mc.simulate(mc.Branching(0.2, 2), engine=each, rng=1) for each in ("agents", "fast"))
    assert "max_cases" in mc.compare(*sides).cautions[0]


def test_the_report_is_shown_as_text_as_html_and_as_a_figure(agreeing):
    assert max(map(len, str(agreeing).splitlines())) <= 100
    for shown in (str(agreeing), agreeing._repr_html_()):
        assert "AGREE" in shown
        assert "nodes in final size" in " ".join(shown.split())
    figure = agreeing.plot()
    curves = next(ax for ax in figure.axes if ax.get_ylabel() == "I").lines
    for line, result in zip((curves[0], curves[-1]), agreeing.results, strict=True):
        means = result.counts["I"].groupby("time").mean()
        assert line.get_ydata()[:20] == pytest.approx(means[:20])
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"b": 5}, TypeError, "b must be a result"),
        ({"columns": {"Ill": "I"}}, ValueError, "both sides are results"),
        ({"margin": {"size": 5}}, ValueError, "'size', but the rows .* final size, peak"),
        ({"margin": {"peak": 0}}, ValueError, "margin of 'peak'"),
        ({"alpha": 0}, ValueError, "alpha"),
        ({"alpha": 0.95}, ValueError, "alpha"),
        ({"margin": 0}, ValueError, "margin"),
        ({"margin": "wide"}, TypeError, "margin"),
    ],
)
def test_bad_arguments_are_named(change, error, words):
    with pytest.raises(error, match=words):
        mc.compare(**{"a": simulate(FLU, rng=1), "b": simulate(FLU, rng=2)} | change)

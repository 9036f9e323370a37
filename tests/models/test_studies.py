"""Each worked study, at a small size, comes to its conclusion and draws its figure."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

from tests.tolerances import SIGMAS

MODELS = Path(__file__).parents[2] / "models"

pytestmark = pytest.mark.slow


def assert_fit_for_a_paper(figure):
    panels = [ax for ax in figure.axes if ax.axison]
    assert all(ax.has_data() and ax.get_title() and ax.get_ylabel() for ax in panels)
    words = " ".join(text.get_text() for text in figure.findobj(pyplot.Text))
    assert re.search(r"n = \d|unbounded", words)
    assert re.search(r"\d (paired )?runs", words)
    pyplot.close(figure)


@pytest.fixture
def study(monkeypatch):
    def measure(name, **size):
        monkeypatch.syspath_prepend(MODELS / name)
        monkeypatch.delitem(sys.modules, "model", raising=False)
        script = runpy.run_path(str(MODELS / name / "run.py"))
        tables = script["measure"](**size)
        assert_fit_for_a_paper(script["draw"](tables))
        tables.pop("sizes", None)
        for title, table in tables.items():  # any console can print them
            assert title.startswith("_") or f"{title} {table}".isascii()
        return {
            title: table.dropna(how="any" if "theory" in table else "all")
            for title, table in tables.items()
        }

    return measure


def about(tables, topic):
    found = [table for name, table in tables.items() if name.startswith(f"{topic}: ")]
    assert found
    return found


def assert_chances_fit(table, runs):
    count = (table["simulated"] * runs).round()
    low, high = stats.binom.interval(1 - 2 * stats.norm.sf(SIGMAS), runs, table["theory"])
    assert ((low <= count) & (count <= high)).all(), table


def assert_means_fit(table, slack):
    """The slack is for what the theory leaves out, such as the seeds or a finite size."""
    gap = (table["simulated"] - table["theory"]).abs()
    assert (gap <= SIGMAS * table["error"] + slack).all(), table


def assert_less(one, other, mean="simulated", error="error"):
    assert one[mean] + SIGMAS * np.hypot(one[error], other[error]) < other[mean]


def test_branching_survives_only_above_one(study):
    tables = study("branching", runs=500)
    for table in about(tables, "for ever"):
        assert ((table["simulated"] > 0) == (table.index > 1)).all()
    for table in tables.values():
        assert_chances_fit(table, 500)


def test_outbreaks_among_coauthors_are_minor_or_major_and_follow_degree(study):
    tables = study("collaboration", n=2000, runs=150)
    sizes = tables["_runs"].groupby("major")["final_size"]
    assert 10 * sizes.max()[False] < sizes.min()[True]
    caused = tables["secondary cases"]["mean"]
    assert caused[caused.index >= 30].mean() > 1 > caused[caused.index <= 4].mean()
    zero = tables["patient zero: its edges shuffled"]
    assert_less(zero.loc[1], zero.loc[8])
    assert_means_fit(tables["p: its edges shuffled"].loc[0.02:], slack=1 / np.sqrt(2000))
    assert_less(tables["p: the network"].loc[0.01], tables["p: the network"].loc[0.05])


def test_clustering_slows_and_shrinks_an_epidemic(study):
    tables = study("clustering", n=3000, runs=12)
    pairs, _, fours = about(tables, "size")
    assert_less(fours.loc[0.275], pairs.loc[0.275])
    for table in about(tables, "size"):
        assert_means_fit(table.loc[0.325:], slack=1 / 3000**0.5)
    pairs, _, fours = (table["I"] for table in about(tables, "infectious"))
    assert pairs.idxmax() < fours.idxmax()
    assert pairs.max() > fours.max()


def test_hubs_make_a_network_robust_yet_fragile(study):
    tables = study("immunisation", n=3000, runs=20)
    regular, _ = about(tables, "Regular, degree 4")
    assert_means_fit(regular.loc[:0.5], slack=1 / 3000**0.5)
    at_random, hubs_first = about(tables, "Like the Internet, exponent 2.2")
    assert_less(regular.loc[0.75], at_random.loc[0.5])
    assert_less(hubs_first.loc[0.1], at_random.loc[0.5])
    assert hubs_first["simulated"][0.1] < 0.02


def test_a_random_period_lowers_the_chance_of_an_outbreak_but_not_its_size(study):
    tables = study("percolation", n=1000, runs=1000)
    for table in about(tables, "size"):
        assert_means_fit(table.loc[0.4:], slack=1 / 1000**0.5)
    for table in about(tables, "chance"):
        assert_chances_fit(table.loc[0.4:], 1000)
    _, fixed, exponential = about(tables, "chance")
    assert_less(exponential.loc[0.5], fixed.loc[0.5])


def test_hubs_keep_a_weak_infection_alive(study):
    tables = study("sis", n=2000, runs=8)
    for table in about(tables, "prevalence"):
        assert_means_fit(table.loc[0.35:], slack=1 / 2000**0.5)
    # Cases decay at the rate 1 − 4 × 0.16, so one or two are left in about 1 of 1,000 such studies.
    assert tables["prevalence: regular"]["simulated"][0.16] < 0.001
    assert tables["prevalence: power law"]["simulated"][0.16] > 0.05
    cutoff = tables["by cutoff"]
    assert cutoff["simulated"][8] == 0
    assert_less(cutoff.loc[8], cutoff.loc[1024])
    shrinkage = tables["threshold"].iloc[-1] / tables["threshold"].iloc[0]
    assert shrinkage["exponent 2.5"] < 0.01 < 0.5 < shrinkage["exponent 3.5"]


def test_adoption_peaks_late_only_with_imitation_and_a_fit_finds_it(study):
    tables = study("bass", n=2000, runs=100)
    imitated, innovated = about(tables, "new")
    assert imitated["simulated"].idxmax() in (6, 7)
    assert innovated["simulated"].idxmax() == 1
    for table in about(tables, "adopted"):
        assert_means_fit(table, slack=10 / 2000)
    fit = tables["fit"]
    assert ((fit["estimate"] - [0.03, 0.38, 1000]).abs() < SIGMAS * fit["error"]).all()


def test_cascades_need_the_window_and_are_quicker_from_more_adopters(study):
    tables = study("cascades", n=4000, runs=200)
    chance = tables["window: its chance"]
    assert chance["simulated"][0.5] == 0
    assert chance["simulated"][7] < 0.1
    assert_chances_fit(chance.loc[2:4], 100)
    steps = tables["mean steps to the end"]
    assert_less(steps[300], steps[200], "mean", "sem")
    assert_less(steps[200], steps[100], "mean", "sem")


def test_the_three_classes_of_generalized_contagion(study):
    tables = study("generalized", n=1000, points=4, until=150)

    def persists(case):
        (table,) = (
            t for name, t in tables.items() if name.startswith(case) and "theory" not in name
        )
        return (table > 0.3).sum(axis=1).tolist()  # from how many starts, at p = 1/4 to 1

    assert persists("Class I,") == [2, 2, 2, 2]
    assert persists("Class II,")[:2] == [0, 1]
    assert persists("Class II,")[3] == 2
    assert persists("Class III,") == [0, 0, 1, 1]
    assert persists("Class II with media")[1] == 2
    assert [persists(f"Slow recovery: r = {r}")[2] for r in ("1", "0.2")] == [0, 1]
    mixed = tables["Mixed thresholds: d* = 1, 5 or 12, theory"]
    assert mixed.query("stable and prevalence > 0").groupby("p").size().max() >= 2


def test_a_habit_that_spreads_holds_the_epidemic_back(study):
    tables = study("moving_people", runs=4, steps=40)
    useless, reluctant, spreading = (table.iloc[-1] for table in tables.values())
    assert_less(spreading, useless, "ever", "ever error")
    assert_less(reluctant, spreading, "habit", "habit error")


def test_vaccinating_the_busiest_beats_chance_on_the_ward(study):
    tables = study("hospital_ward", runs=300)
    assert_less(tables["most time in contact"].loc[15], tables["at random"].loc[15], "mean", "sem")
    model = sys.modules["model"].HospitalWard(strategy="most partners", doses=15, rng=1)
    model.step()
    assert model.contagion.counts()["V"] == 15


def test_mesas_virus_example_differs_because_it_updates_in_place(study, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "EoN", None)
    titles = list(study("other_simulators", runs=1000, margin=0.5))
    assert titles == ["Mesa's example: differ, from time 1", "With one hop a step: agree"]
    assert "pip install EoN" in capsys.readouterr().err


def test_eons_runs_agree_with_ours(study):
    pytest.importorskip("EoN")
    assert "EoN: agree" in study("other_simulators", runs=600, margin=0.5)


def test_sir_fits_the_boarding_school_but_not_its_end(study, real_data):
    tables = study("boarding_school", data=real_data("boarding_school_1978.csv"), particles=80)
    for name, least_squares in {"beta": 1.669, "gamma": 0.4435}.items():
        low, high = tables["the fit"].loc[name, ["5%", "95%"]]
        assert 0.6 * least_squares < low < least_squares < high < 1.5 * least_squares
    fall, early = tables["where SIR fails"]["as_low"]
    assert fall < 0.3
    assert early < 0.01


def test_counts_tell_simple_from_complex_contagion(study):
    beliefs = study("simple_or_complex", trials=5)["_trials"]["its probability"]
    assert beliefs.mean() > 0.85 - SIGMAS * 0.2 / np.sqrt(10)  # guessing would give 0.5


def test_a_few_more_easy_converts_outweigh_the_best_connected_starters(study):
    table = study("influentials", n=1500, runs=30)["Poisson degrees"]
    assert table.loc[0.05, "the best connected"] < 0.1
    assert table.loc[0.4, "ordinary people"] > 0.8


def test_every_response_saves_lives_in_the_town_and_only_tracing_isolates(study):
    tables = study("town", size=20_000, runs=100)
    deaths, cases = tables["deaths averted"], tables["cases averted"]
    assert (deaths["mean"] > SIGMAS * deaths["sem"]).all()
    per_case = deaths["mean"] / cases["mean"]
    assert per_case.idxmax() == "vaccinate the old"
    isolated = tables["person-days isolated"]["mean"]
    assert isolated[isolated > 0].index.tolist() == ["test and trace"]
    shares = tables["share infected"]
    spared = 1 - shares.div(shares["do nothing"], axis="index")
    assert spared["vaccinate the old"].idxmax() == "elderly"


def test_a_voter_wins_with_its_share_of_the_degrees(study):
    table = study("voter", runs=3000)["wins"]
    assert table.loc[17, "theory"] == pytest.approx(17 / 156)
    assert_chances_fit(table, 3000)


def test_a_fifth_never_hear_the_rumour(study):
    table = study("rumour", n=5000, runs=30)["never hear it"]
    assert table.loc[1, "theory"] == pytest.approx(0.2032, abs=5e-5)
    assert_means_fit(table, slack=10 / 5000)


def test_long_ties_speed_a_simple_contagion_and_stop_a_complex_one(study):
    simple, two, three = about(study("complex_contagion", n=609, runs=4), "needed")
    # On the ring, each of the two fronts gains 4, 3 or 2 nodes a step.
    assert [table.loc[0, "steps"] for table in (simple, two, three)] == [75, 100, 150]
    assert simple["reach"].min() == three.loc[0, "reach"] == 1
    assert simple.loc[1, "steps"] < 10
    assert three.loc[1, "reach"] < 0.1

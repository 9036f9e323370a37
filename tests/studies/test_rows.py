"""Differences that only one row of a report can see."""

from collections import Counter
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from benchmarks.validation import Strict, lined_up, model_of
from mesa_contagion.studies.validation import comparison, transmissions

CLUB = nx.karate_club_graph()
simulate = partial(mc.simulate, workers=1)


def differing(report):
    return list(report.table.index[report.table["verdict"] == "differ"])


def test_a_lockdown_that_ends_a_step_late_is_found_at_that_step():
    network = nx.gnm_random_graph(100, 400, seed=1)
    a, b = (
        simulate(
            mc.SIS(p=0.3, recovery=0.3),
            network,
            initial=20,
            until=200,
            interventions=mc.ScaleTransmission(0.2, start=40, end=end),
            runs=60,
            rng=end,
        )
        for end in (61, 60)
    )
    report = mc.compare(a, b.counts)
    first = report.first_difference
    assert (report.verdict, first.time, first.node) == ("differ", 61, None)
    means = [each.counts[first.column].xs(61, level="time") for each in (a, b)]
    assert first.values == pytest.approx([each.mean() for each in means])
    assert abs(means[0][first.runs[0]] - means[0].mean()) == abs(means[0] - means[0].mean()).min()
    gaps = (a.counts["I"] - b.counts["I"]).groupby("time").mean().abs()
    assert report.table.loc["I curve", "ruled_out"] > gaps.max()
    assert "first part at time 61" in str(report)
    assert f"in the distribution of {first.column}." in first.summary
    with pytest.raises(ValueError, match="only the counts of table"):
        first.replay(1)


@pytest.mark.parametrize("time", [1, 137, 300])
def test_a_single_row_anywhere_in_a_long_curve_is_found(time):
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product([range(40), range(301)], names=["run", "time"])
    a, b = (pd.DataFrame({"X": rng.poisson(20, len(index))}, index) for _ in "ab")
    a.loc[(slice(None), time), "X"] += 15
    a["Y"], b["Y"] = (a.index.get_level_values("time") > time).astype(int), 0  # parts later
    report = mc.compare(a, b)
    assert (report.table.loc["X curve", "at"], report.first_difference.time) == (time, time)


def outbreaks(sizes, n=1000):
    """Return runs that go from one case to their final size in one step."""
    ever = np.stack([np.ones(len(sizes)), sizes], axis=1).ravel()
    index = pd.MultiIndex.from_product([range(len(sizes)), range(2)], names=["run", "time"])
    return pd.DataFrame({"S": n - ever, "I": ever}, index)


def test_an_outbreak_is_major_beyond_n_to_the_two_thirds():
    row = mc.compare(outbreaks([100, 102, 102, 500]), outbreaks([100, 300])).table
    assert row.loc["major outbreak", ["mean_a", "mean_b"]].tolist() == [0.75, 0.5]
    assert row.loc["major outbreak size", ["mean_b", "runs_a"]].tolist() == [300, 3]
    for others, major in ((8, 0), (10, 1)):  # 27 nodes, of which 9 more cases are too few
        network = nx.path_graph(others + 1)
        network.add_nodes_from(range(27))
        sides = (simulate(mc.SI(p=1), network, initial=[0], rng=seed) for seed in (1, 2))
        assert mc.compare(*sides).table.loc["major outbreak", "mean_a"] == major


def test_the_verdict_and_the_first_difference_allow_for_all_comparisons():
    report = mc.compare(outbreaks([1] * 82 + [500] * 18), outbreaks([1] * 100))
    alone = stats.fisher_exact([[18, 82], [0, 100]]).pvalue
    assert report.table.loc["major outbreak", "p_value"] == pytest.approx(len(report.table) * alone)
    curve = report.table.loc["I curve", "p_value"]
    report = mc.compare(*report.results, alpha=curve / 2)
    assert report.first_difference is None
    assert mc.compare(*report.results, alpha=curve * 1.01).first_difference.time == 1


def test_major_outbreaks_of_any_spread_are_held_to_under_four_per_cent():
    sizes = np.append(np.ones(1400), np.linspace(200, 800, 600).round())
    table = mc.compare(outbreaks(sizes), outbreaks(sizes)).table
    assert table.loc["major outbreak size", "margin"] == pytest.approx(0.0375 * 500)
    assert list(table.index[table["verdict"] != "agree"]) == ["major outbreak size"]


@pytest.mark.parametrize("runs", [800, 2000])
def test_p_one_per_cent_high_near_the_critical_point_does_not_agree(runs):
    network = mc.Network(nx.gnm_random_graph(2000, 4000, seed=1))
    a = simulate(mc.SIR(p=0.303, duration=1), network, runs=runs, rng=1)
    b = simulate(mc.SIR(p=0.3, duration=1), network, runs=runs, rng=2)
    assert (
        mc.compare(a, b.counts[["S", "I"]]).table.loc["major outbreak size", "verdict"] != "agree"
    )


def test_a_row_about_few_runs_is_named_and_holds_up_the_verdict_only_if_asked_for():
    runs = outbreaks(np.append(np.ones(2990), np.linspace(200, 800, 10).round()))
    report = mc.compare(runs, runs)
    assert (report.verdict, "major outbreak size" in report.table.index) == ("agree", False)
    assert "only 20 of the runs had a major outbreak" in " ".join(report.cautions)
    assert mc.compare(runs, runs, margin={"major outbreak size": 20}).verdict == "inconclusive"
    minor = outbreaks(np.ones(3000))
    assert mc.compare(minor, minor, margin={"major outbreak size": 20}).verdict == "inconclusive"


def deadly(fatality):
    leaving = mc.Progression("I", {"D": fatality, "R": 1 - fatality}, duration=2)
    return mc.Compartments(list("SIRD"), [mc.Infection("S", "I", by="I", p=0.2), leaving])


def test_a_rare_state_that_one_side_never_reaches_does_not_agree():
    rare = simulate(deadly(0.001), CLUB, runs=3000, rng=1)
    reached = (rare.counts["D"].groupby("run").max() > 0).mean()
    for process in (deadly(0), mc.SIR(p=0.2, duration=2)):
        never = simulate(process, CLUB, runs=3000, rng=2)
        for report in (mc.compare(rare, never.counts), mc.compare(never, rare.counts)):
            row = report.table.loc["D is reached"]
            assert (row["verdict"], abs(row["difference"])) == ("differ", reached)


def test_even_one_run_in_a_rare_state_keeps_the_verdict_open():
    never = outbreaks(np.full(3000, 2)).assign(D=0)
    once = never.copy()
    once.loc[(7, 1), ["I", "D"]] = 1
    report = mc.compare(once, never)
    assert report.verdict == "inconclusive"
    assert report.runs_needed > 30_000
    assert "no run of either side got there: D is reached" in str(mc.compare(never, never).cautions)


class BlamesTheFirst(mc.CompartmentAgent):
    def next_state(self):
        following = super().next_state()
        if (self.state, following) == ("S", "I"):
            self.source = next(other for other in self.neighbors if other.state == "I")
        return following


class BlamesAnyone(mc.CompartmentAgent):
    def next_state(self):
        following = super().next_state()
        if (self.state, following) == ("S", "I"):
            self.source = self.random.choice(self.neighbors)
        return following


@pytest.mark.parametrize(
    ("agent", "row"), [(BlamesTheFirst, "who infects whom"), (BlamesAnyone, "source state")]
)
def test_a_wrong_source_is_found(agent, row):
    flu, clique = mc.SIR(p=0.5, duration=2), nx.complete_graph(6)
    report = mc.validate(flu, clique, initial=2, model=model_of(agent), runs=150, rng=1, workers=1)
    assert row in differing(report)
    assert not any(name.endswith("curve") for name in differing(report))
    assert report.first_difference is None


def test_a_rule_that_names_no_sources_is_judged_without_them():
    class Silent(mc.CompartmentAgent):
        def next_state(self):
            following, self.source = super().next_state(), None
            return following

    start = {"model": model_of(Silent), "runs": 40, "rng": 1, "workers": 1}
    report = mc.validate(mc.SI(p=0.5), nx.path_graph(3), **start)
    assert report.verdict == "inconclusive"
    assert "Silent names no source of any infection: who infects," in " ".join(report.cautions)


@pytest.mark.parametrize(
    "process", [mc.SIS(p=0.3, duration=2, spontaneous=0.01), mc.SEIR(beta=1, sigma=1, gamma=0.5)]
)
def test_transmissions_are_those_of_the_events(process, monkeypatch):
    monkeypatch.setattr(transmissions, "_BATCH", 500)
    network = nx.relabel_nodes(CLUB, "node {}".format)
    result = simulate(process, network, initial=2, until=8, runs=12, rng=1)
    pairs, spreaders, by_state, generations = Counter(), Counter(), Counter(), []
    for run in range(result.runs):
        events, seen, gaps = result.events(run), set(), []
        for event in events.query("from_state == 'S' and time > 0").itertuples():
            if event.source is None:
                by_state["no source"] += 1
                continue
            before = events[(events["node"] == event.source) & (events["time"] < event.time)]
            by_state[before["to_state"].iloc[-1]] += 1
            gaps.append(event.time - before["time"][before["from_state"] == "S"].iloc[-1])
            seen.add((event.source, event.node))
        pairs.update(seen)
        spreaders.update({source for source, _ in seen})
        generations += [np.mean(gaps)] if gaps else []
    found, labels = lined_up(result, result)[1].a, list(result.network.labels)
    keys = [(labels[key // 34], labels[key % 34]) for key in found.pairs]
    assert dict(zip(keys, found.pair_runs, strict=True)) == pairs
    assert found.spreader_runs.tolist() == [spreaders[label] for label in labels]
    assert +Counter({name: each.sum() for name, each in found.source_states.items()}) == by_state
    assert found.generation_times == pytest.approx(generations)


def test_a_longer_generation_shows_in_its_own_row():
    a, b = (simulate(mc.SI(p=p), nx.path_graph(2), runs=300, rng=int(8 * p)) for p in (0.25, 0.5))
    row = mc.compare(a, b).table.loc["generation time"]
    assert row["verdict"] == "differ"
    assert row["difference"] == pytest.approx(4 - 2, abs=4.5 * row["standard_error"])


def test_the_same_spread_through_another_layer_differs():
    ring, empty = nx.cycle_graph(6), nx.empty_graph(6)
    layers = mc.Layers(home=ring, work=empty), mc.Layers(work=ring, home=empty)
    run = partial(simulate, mc.SI(p=0.5), runs=30, engine="agents")
    a, b = (run(each, rng=seed) for seed, each in enumerate(layers))
    assert differing(mc.compare(a, b)) == ["layer"]


def test_runs_that_cannot_be_made_again_are_compared_without_their_events(tmp_path):
    start = {"model": model_of(BlamesAnyone), "runs": 5, "rng": 1, "workers": 1}
    own, fast = mc.validate(mc.SI(p=0.5), nx.complete_graph(4), **start).results
    own.save(tmp_path / "own")
    report = mc.compare(tmp_path / "own", fast)
    assert "cannot be made again: who infects, who infects whom" in " ".join(report.cautions)
    assert "who is infected" in report.table.index


def test_events_that_would_take_long_are_read_in_part_and_that_is_said(monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_CASES", 100)
    a, b = (simulate(mc.SI(p=1), nx.path_graph(4), initial=[0], runs=400, rng=n) for n in (1, 2))
    report = mc.compare(a, b)
    assert (report.verdict, "who infects whom" in report.table.index) == ("agree", False)
    assert "only 20 and 20 runs" in report.cautions[0]
    assert "who infects whom" in report.cautions[0]
    asked = mc.compare(a, b, margin={"who infects whom": 0.1})
    assert asked.table.loc["who infects whom", "runs_a"] == 400


def test_deterministic_sides_give_the_first_event_that_differs():
    network = nx.Graph([("seed", "tie"), ("seed", "leaf"), ("leaf", "far"), ("tie", "x")])
    network.add_edges_from([("tie", "y"), ("tie", "z"), ("x", "y")])
    network = nx.compose(nx.Graph([("start", "seed")]), network)
    start = {"initial": ["start"], "model": model_of(Strict), "rng": 1, "workers": 1}
    report = mc.validate(mc.Threshold(0.25), network, **start)
    first = report.first_difference
    assert (report.verdict, report.results[0].runs) == ("differ", 20)
    assert (first.time, first.node, first.values) == (2, "tie", (None, ("S", "A")))
    assert [each.state for each in first.explanations] == ["S", "S"]
    assert all("1 of 4 neighbours" in each.rule for each in first.explanations)
    assert "does not change in Strict and goes from S to A in fast" in " ".join(str(report).split())
    for side, state in enumerate("SA"):
        model = first.replay(side)
        for _ in range(first.row(side)):
            model.step()
        assert model.contagion.state_of("tie") == state


def test_one_run_a_side_is_enough_only_where_both_are_deterministic():
    forwards, backwards = nx.path_graph("abcde"), nx.path_graph("edcba")
    backwards.remove_edge("d", "e")
    a, b = (simulate(mc.SI(p=1), each, initial=["a"], rng=1) for each in (forwards, backwards))
    report = mc.compare(a, b)
    assert differing(report) == ["course of events"]
    assert (report.first_difference.time, report.first_difference.node) == (4, "e")
    cut_short = simulate(mc.SI(p=1), forwards, initial=["a"], until=2, rng=2)
    by_chance = simulate(mc.SI(p=0.5), forwards, initial=["a"], rng=2)
    for other in (a, cut_short, by_chance):
        report = mc.compare(a, other)
        assert (report.verdict, report.first_difference) == ("inconclusive", None)

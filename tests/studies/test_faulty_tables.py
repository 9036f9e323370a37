"""Tables that are not what their author meant: codes, shares, another population, the same runs."""

import networkx as nx
import pytest

import mesa_contagion as mc


@pytest.fixture(scope="module")
def ours():
    return mc.simulate(mc.SIR(p=0.3, recovery=0.4), nx.cycle_graph(12), runs=40, rng=1, workers=1)


@pytest.fixture
def table(ours):
    return ours.counts[["S", "I", "R"]].astype(int)


@pytest.mark.parametrize(("code", "reason"), [(-999, "below 0"), (999, "only 12 nodes")])
def test_a_code_for_a_missing_value_is_refused(ours, table, code, reason):
    table.loc[(3, 1), "S"] = code
    with pytest.raises(ValueError, match=f"has {code} for S in run 3 at time 1, but .*{reason}"):
        mc.compare(ours, table)


def test_shares_are_refused(ours, table):
    with pytest.raises(ValueError, match="looks like shares"):
        mc.compare(ours, table / 12)


def test_final_size_is_counted_from_each_sides_own_population(ours):
    theirs = mc.simulate(ours.process, nx.cycle_graph(8), runs=40, rng=2, workers=1)
    report = mc.compare(ours, theirs.counts[["S", "I", "R"]])
    expected = [each.summary["final_size"].mean() for each in (ours, theirs)]
    assert report.table.loc["final size", ["mean_a", "mean_b"]].tolist() == pytest.approx(expected)
    assert "the states of fast hold 12 nodes, and those of table 8." in " ".join(report.cautions)


def test_no_final_size_is_made_up_for_a_population_of_unknown_size(ours, table):
    theirs = mc.simulate(ours.process, nx.cycle_graph(8), runs=40, rng=2, workers=1)
    report = mc.compare(ours, theirs.counts[["S", "I"]])
    assert report.verdict == "differ"
    assert "final size" not in report.table.index
    assert "final size" in mc.compare(ours, table[["S", "I"]]).table.index


def test_the_same_runs_on_both_sides_are_named(ours, table):
    assert "very same runs" in " ".join(mc.compare(ours, table).cautions)
    assert "very same runs" in " ".join(mc.compare(table, table).cautions)
    assert "very same runs" not in " ".join(mc.compare(ours, table.loc[1:]).cautions)

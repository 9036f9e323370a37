"""A saved result, a given network and the pages in visualization/, in a real browser."""

import re
from pathlib import Path

import networkx as nx
import pytest

import mesa_contagion as mc
from benchmarks.browsing import SERVE, SOLARA, serving
from mesa_contagion.results.plots import state_colours

expect = pytest.importorskip("playwright.sync_api").expect
PAGES = Path(__file__).parents[2] / "visualization"


def test_a_saved_run_is_replayed_row_for_row(visit, tmp_path):
    flu = mc.SIR(p=0.2, duration=2)
    result = mc.simulate(flu, nx.karate_club_graph(), initial=[0], runs=20, rng=1)
    result.save(tmp_path / "result")
    with serving(*SERVE, "--result", str(tmp_path / "result"), "--run", "7") as address:
        page = visit(address)
        for row in (1, 2):
            expected = result.counts.loc[7, row][["S", "I", "R"]].to_dict()
            assert page.step(row, start=row - 1) == expected


def test_a_given_network_is_the_first_shown(visit, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\n")
    with serving(*SERVE, "--network", str(tmp_path / "edges.csv")) as address:
        assert visit(address).at("Step 0") == {"S": 2, "I": 3, "R": 0}


def test_the_debugger_runs_under_solara(visit):
    with serving(*SOLARA, str(PAGES / "app.py")) as address:
        assert sum(visit(address).step(1).values()) == 400


def test_the_components_work_in_solaraviz_with_a_model_for_each_tab(visit):
    with serving(*SOLARA, str(PAGES / "moving_people.py")) as address:
        page, other = visit(address), visit(address)
        page.step(2)
        page.click_a_dot(state_colours(["S"])["S"], reach=1)
        expect(page["why"]).to_have_count(2)  # the disease and the habit
        expect(page["why"].first).to_contain_text(re.compile(r"Node \d+ is S"))
        assert page["curve"].count() >= 2
        other.step(1)
        assert other["why"].count() == 0
        page.press("Reset")
        page.at("Step 0")
        assert page["problem"].count() == 0


def test_a_first_difference_opens_at_its_node_on_either_side(visit, tmp_path):
    (tmp_path / "difference.py").write_text(
        "import networkx as nx\n"
        "import mesa_contagion as mc\n"
        "from mesa_contagion import viz\n"
        "tree = nx.Graph([(0, 1), (1, 2), (2, 3), (2, 4), (3, 5)])\n"
        "sides = [mc.simulate(mc.Threshold(each), tree, initial=[0]) for each in (0.5, 0.3)]\n"
        "page = viz.Debugger(mc.compare(*sides).first_difference)\n"
    )
    with serving(*SOLARA, str(tmp_path / "difference.py")) as address:
        page = visit(address)
        assert page.at("Step 1") == {"S": 4, "A": 2}
        page.shows("difference", "at time 2, when node 2 does not change in a")
        page.shows("why", "1 of 3 neighbours have adopted (0.333), threshold 0.5")
        page.press("Show b")
        page.shows("why", "threshold 0.3.")
        assert page.step(2, start=1) == {"S": 3, "A": 3}

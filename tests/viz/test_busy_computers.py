"""The page on a slow computer, without its scripts, and played as fast as SolaraViz can."""

import re

import pytest

from benchmarks.browsing import SERVE, SOLARA, serving

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

MODEL = """
import networkx as nx
import mesa_contagion as mc
town = nx.gnm_random_graph(1500, 3000, seed=1)
given = {"network": town, "p": 0.04, "duration": 12, "initial": 5, "rng": 1}
model = mc.SIRModel(**given)
"""
PAGE = """
from mesa.visualization import SolaraViz
from mesa_contagion import viz
components = [viz.Canvas, viz.Inspector, viz.Curves]
page = SolaraViz(model, components=components, model_params=given, play_interval=1)
"""


def test_a_page_that_loads_slowly_follows_the_form(visit):
    with serving(*SERVE) as address:
        for load in range(20):
            page = visit(address, slowdown=4)
            page.type("initial", str(cases := 10 + load))
            page.type("p", p := f"0.{31 + 2 * load}")
            expect(page.dots).to_have_attribute("aria-label", re.compile(f" I {cases},"))
            expect(page.tab.get_by_label("slide p")).to_have_value(p)
            expect(page.tab).to_have_url(re.compile(f"(?=.*p={p})(?=.*initial={cases})"))
            page.tab.close()


@pytest.mark.parametrize("on_threads", [False, True])
def test_play_in_solaraviz_gives_the_plain_run(on_threads, visit, tmp_path):
    exec(MODEL, names := {})
    (plain := names["model"]).run_model()
    (tmp_path / "watched.py").write_text(MODEL + PAGE)
    with serving(*SOLARA, str(tmp_path / "watched.py")) as address:
        page = visit(address)
        page.click_a_dot("#56B4E9", reach=1)
        page.shows("why", "is S")
        if on_threads:
            page.tab.get_by_text("Use Threads").click()
            expect(page.tab.get_by_text("Increase play interval")).to_be_visible()
        page.press("▶")
        assert page.at(f"Step {plain.steps}") == plain.contagion.counts()
        assert page["problem"].count() == page.tab.get_by_text("Traceback").count() == 0


def test_a_page_without_its_scripts_says_what_to_do(chromium, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("SOLARA_ASSETS_PROXY_CACHE_DIR", str(tmp_path))
    with serving(*SERVE) as address, chromium[0].new_page() as tab:
        tab.goto(address, wait_until="commit")
        expect(tab.locator(".mc-offline")).to_contain_text("scripts could not be fetched")
    assert f"pip install solara-assets, or copy {tmp_path}" in capfd.readouterr().err

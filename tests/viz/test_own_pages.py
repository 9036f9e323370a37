"""A user's own model in a real browser, against the same model run without one."""

import re

import pytest

from benchmarks.browsing import SERVE, SOLARA, serving
from models.moving_people.model import MovingPeople
from tests.viz import own_models as own

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow
OWN = "tests.viz.own_models"


def test_the_moving_people_are_stepped_changed_and_changed_back(visit):
    model = MovingPeople(rng=3)
    with serving(*SERVE, "--model", "models/moving_people/model.py:MovingPeople", "--seed=3") as at:
        page = visit(at)
        page.choose("contagion", "disease")
        page.step(3)
        for _ in range(3):
            model.step()
        counts = model.disease.counts()
        assert page.at("Step 3") == counts
        case = next(person for person in model.agents if person.health == "I")
        page.type("find a node", str(case.unique_id))
        page.shows("attributes", f"cell {case.cell.coordinate}")
        near = len(list(case.cell.get_neighborhood(include_center=True).agents)) - 1
        expect(page["contacts"].get_by_role("button")).to_have_count(near)
        page.choose("set", "R")
        page.shows("edit", f"Step 3: {case.unique_id} set to R in disease")
        expect(page.dots).to_have_attribute("aria-label", re.compile(f"I {counts['I'] - 1},"))
        page.press("Undo")
        expect(page.dots).to_have_attribute("aria-label", re.compile(f"I {counts['I']},"))
        model.step()
        assert page.step(4, start=3) == model.disease.counts()
        assert page["band"].count() == page["problem"].count() == page["edit"].count() == 0


def test_wolves_and_sheep_go_back_across_births_and_deaths(visit):
    model = own.SickFlock()
    with serving(*SERVE, "--model", f"{OWN}:SickFlock") as address:
        page, pictures, counts = visit(address), [], []
        for row in range(1, 5):
            model.advance()
            counts.append(model.flu.counts())
            assert page.step(row, start=row - 1) == counts[-1]
            pictures.append(page.picture())
        for row in (3, 2, 1):
            page.press("Back")
            assert page.at(f"Step {row}") == counts[row - 1]
            assert page.picture() == pictures[row - 1]
        assert len({sum(each.values()) for each in counts}) > 1
        page.choose("colour by", "class")
        page.shows("legend", "Wolf")
        assert page.download("counts")["Grass"].tolist() == model.datacollector.model_vars["Grass"]


def test_a_planted_exception_selects_its_agent_and_no_text_is_markup(visit):
    with serving(*SERVE, "--model", f"{OWN}:Planted") as address:
        page = visit(address)
        page.press("Play")
        page.shows("failure", "Stopped at node 7 by KeyError")
        page.shows("traceback", "return doubts[MARKUP]")
        page.shows("traceback", own.MARKUP)
        page.shows("why", "Node 7 is")
        page.shows("attributes", own.MARKUP)
        page.choose("colour by", own.MARKUP)
        expect(page.tab.get_by_role("option")).to_have_count(0)  # the first menu has closed
        page.choose("group by", own.MARKUP)
        page.shows("legend", own.MARKUP)
        assert page.tab.locator("img[src=x]").count() == 0
        assert page.tab.evaluate("window.planted") is None
        page.press("Back")
        page.shows("moment", "Step 2")
        expect(page["failure"]).to_have_count(0)
        page.shows("rule", re.compile("."))


def test_a_function_stops_the_run_and_chooses_an_agent(visit):
    model = own.Market(rng=1)
    while not (model.steps and own.has_a_rich_case(model)):
        model.step()
    flags = "--model", f"{OWN}:Market", "--break-when", f"{OWN}:has_a_rich_case"
    with serving(*SERVE, *flags) as address:
        for button in ("Run until", "Play"):
            page = visit(address)
            page.press(button)
            page.shows("status", "has_a_rich_case holds")
            page.at(f"Step {model.steps}")
            page.shows("why", f"Node {own.has_a_rich_case(model)[0].unique_id} is I")


def test_continuous_time_goes_by_event_and_labels_show_when_zoomed(visit, tmp_path):
    source = (
        "import networkx as nx\n"
        "import mesa_contagion as mc\n"
        "model = mc.SISModel(nx.karate_club_graph(), beta=0.1, gamma=0.2, initial=5, rng=1)\n"
    )
    (tmp_path / "club.py").write_text(source)
    exec(source, names := {})
    names["model"].contagion.step_to(20)
    events = names["model"].contagion.events().query("time > 0")
    with serving(*SERVE, "--model", f"{tmp_path / 'club.py'}:model") as address:
        page = visit(address)
        for event in events[:6].itertuples():
            page.press("Next event")
            page.at(f"Time {event.time:.4f}")
            page.shows("why", f"Node {event.node} is {event.to_state}")
        page.press("Previous event")
        page.at(f"Time {events['time'].iloc[4]:.4f}")
        expect(page.dots).to_have_attribute("data-labels", "0")
        page.dots.hover()
        page.tab.mouse.wheel(0, -300)
        expect(page.dots).to_have_attribute("data-labels", re.compile("^[1-9]"))


def test_in_solaraviz_the_curves_are_level_with_the_canvas(visit, tmp_path):
    (tmp_path / "market.py").write_text(
        "from mesa.visualization import SolaraViz\n"
        "from mesa_contagion import viz\n"
        f"from {OWN} import Market\n"
        "page = SolaraViz(Market(rng=1), components=[viz.Canvas, viz.Curves])\n"
    )
    with serving(*SOLARA, str(tmp_path / "market.py")) as address:
        page = visit(address)
        page.step(3)
        expect(page["chart"].locator("text", has_text=re.compile("^3$"))).to_be_attached()
        page.tab.emulate_media(color_scheme="dark")
        page.tab.reload()
        page.tab.wait_for_selector(".theme--dark .mc-dots[aria-label]")
        ink = page["canvas"].evaluate("canvas => getComputedStyle(canvas).color")
        assert ink == "rgb(255, 255, 255)"
        assert page["problem"].count() == 0

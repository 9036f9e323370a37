"""The lessons, sliders, keys, address and copied script of the served page, in a real browser."""

import re
from urllib.parse import urlencode

import pytest

from benchmarks.browsing import SERVE, serving
from tests.viz.page import Page

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow
MARKUP = "<img src=x onerror=alert(1)>{{1+1}}"


@pytest.fixture(scope="module")
def address(chromium):
    with serving(*SERVE) as served:
        yield served


@pytest.fixture
def page(visit, address):
    return visit(address)


def value_of(page, name):
    return page.field(name).locator("input[type=text]")


def test_a_lesson_follows_its_slider_and_comes_back_on_reload(page):
    page.choose("Lessons", "Branching: R₀ above 1")
    page.shows("numbers", "R₀ = pk = 1.5")
    page.tab.get_by_label("slide p").fill("0.3")
    page.shows("numbers", "R₀ = pk = 0.9")
    counts = page.step(2)
    page.tab.reload()
    page.shows("numbers", "R₀ = pk = 0.9")
    expect(value_of(page, "p")).to_have_value("0.3")
    assert page.step(2) == counts


def test_the_copied_script_gives_the_pages_counts(page):
    page.tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.tab.get_by_text("continuous time").click()
    expect(value_of(page, "beta")).to_have_value("0.2231")
    page.type("seed", "")
    expect(page["status"]).to_contain_text(re.compile(r"seed \d\d"))
    page.press("Step")
    page.at("Time 0.5")
    page.type("find a node", "7")
    page.press("Immunise")
    page.shows("status", "by hand")
    page.tab.keyboard.press("End")
    expect(page["moment"]).to_have_text(re.compile(r"Time ([2-9]|\d\d)"))
    expect(page.tab.get_by_role("button", name="Play")).to_be_visible()
    shown = page.download("counts").drop(columns="time")
    page.press("Copy as Python")
    page.shows("clipboard", "now on the clipboard")
    names = {}
    exec(page.tab.evaluate("navigator.clipboard.readText()"), names)
    assert (
        names["counts"][shown.columns][: len(shown)].to_numpy().tolist()
        == shown.to_numpy().tolist()
    )
    page.tab.keyboard.press("Escape")
    expect(page["clipboard"]).to_be_hidden()


def test_keys_move_through_the_run_but_not_from_a_field(page):
    page.step(1)  # which leaves the focus on a button
    for key in ["ArrowRight"] * 4 + ["ArrowLeft"]:
        page.tab.keyboard.press(key)
    page.at("Step 4")
    value_of(page, "seed").click()
    page.tab.keyboard.press("Home")
    page.press("Step")
    page.at("Step 5")
    page.tab.keyboard.press("Home")
    page.at("Step 0")
    page["speed"].click()
    page.tab.get_by_role("option", name="20×").click()
    expect(page.tab.get_by_role("option", name="20×")).to_be_hidden()
    page.tab.keyboard.press(" ")
    page.shows("status", "Nothing more can change")


def test_the_slider_scrubs_and_the_previous_run_stays(page):
    box = page.tab.get_by_label("row", exact=True).bounding_box()
    middle = box["y"] + box["height"] / 2
    page.tab.mouse.move(box["x"] + 8, middle)
    page.tab.mouse.down()
    for row in (10, 4):
        page.tab.mouse.move(box["x"] + 8 + (box["width"] - 16) * row / 25, middle, steps=5)
        page.at(f"Step {row}")  # while the button is still down
    page.tab.mouse.up()
    assert page["previous"].count() == 0
    page.type("p", "0.1")
    page.at("Step 0")
    expect(page["previous"].first).to_have_attribute("points", re.compile(r"^(\S+ ){10}\S+$"))


def test_a_trigger_is_marked_once_it_fires(visit, address):
    plan = "[ScaleTransmission(0, start=above(ever, 3))]"
    page = visit(f"{address}/?{urlencode({'p': '1', 'interventions': plan})}")
    page.shows("mark-words", "not triggered so far")
    page.step(1)
    page.shows("mark-words", "from 1.")
    expect(page["mark"]).to_have_count(1)


def test_an_upload_says_how_it_was_read(page):
    page.upload("ward.csv", b"time,a,b\n0,ann,bo\n20,bo,cy\n40,cy,di\n")
    page.shows("read", "Read as Network(4 nodes, 3 edges)")
    page.press("Keep the times")
    page.shows("read", "3 snapshots")
    page.upload("ties.csv", b"source,target,weight\n1,2,1\n2,3,0\n3,4,1\n4,5,1\n")
    page.shows("read", "Read as Network(5 nodes")
    page.shows("warning", "Warning: weight has the value 0")
    page.tab.reload()
    page.shows("problem", "ties.csv has not been uploaded")


def test_markup_in_an_address_or_a_files_name_shows_as_text(visit, address):
    fields = {
        "process": "compartments",
        "states": f"[S, {MARKUP!r}]",
        "transitions": f"[Infection(S, {MARKUP!r}, by={MARKUP!r}, p=0.5)]",
        "interventions": f"[Vaccinate(1, time=above({MARKUP!r}, 5))]",
        "network": "poisson(20, 3)",
        MARKUP: "1",
    }
    page = visit(f"{address}/?{urlencode(fields)}")
    for part in ("warning", "mark-words", "key"):
        page.shows(part, MARKUP)
    page.turn_to("Validate")
    page.type("agent runs", "10")
    page.press("Validate")
    page.shows("report", MARKUP)
    page.upload(f"{MARKUP}.csv", f"source,target,{MARKUP}\n1,2,a\n2,3,b\n3,4,c\n".encode())
    page.shows("read", MARKUP)
    value_of(page, "network").click()
    expect(page.tab.get_by_role("option", name=MARKUP)).to_be_visible()
    page.tab.keyboard.press("Escape")
    page.press("Copy as Python")
    page.shows("clipboard", MARKUP)
    assert page.tab.locator("img[src=x]").count() == 0


def test_a_heavy_address_waits_for_reset(chromium, address):
    page = Page(chromium[0].new_page())
    page.tab.goto(f"{address}/?network=WellMixed(6000)")
    page.shows("warning", "a lot of work, by its network")
    assert page.dots.count() == 0
    page.press("Reset")
    assert page.at("Step 0")["S"] == 5997
    page.tab.close()


@pytest.mark.parametrize("size", [(1024, 700), (375, 700)])
def test_a_small_window_cuts_nothing_off(page, size):
    page.tab.set_viewport_size({"width": size[0], "height": size[1]})
    page.step(1)
    parts = page.tab.locator(".mc-app :is(.mc-stage, .mc-field, .v-btn, .mc-slider):visible")
    edges = parts.evaluate_all("all => all.map((each) => each.getBoundingClientRect().right)")
    assert max(edges) <= size[0]
    assert page.dots.bounding_box()["y"] < 250


def test_typing_outlasts_the_steps_of_a_run_that_is_playing(page):
    page.press("Play")
    value_of(page, "find a node").fill("12")
    expect(page["moment"]).to_have_text(re.compile(r"Step ([4-9]|\d\d)"))
    expect(value_of(page, "find a node")).to_have_value("12")

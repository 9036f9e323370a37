"""`mesa-contagion serve` in a real browser, against the same run made without one."""

import re

import pandas as pd
import pytest

import mesa_contagion as mc
from benchmarks.browsing import SERVE, serving
from mesa_contagion.processes.catalogue import PROCESSES
from mesa_contagion.results.plots import state_colours
from mesa_contagion.studies.generating import generate

expect = pytest.importorskip("playwright.sync_api").expect
INFECTED = state_colours(["S", "I", "R"])["I"]


@pytest.fixture(scope="module")
def address(chromium):
    with serving(*SERVE) as served:
        yield served


@pytest.fixture
def page(visit, address):
    return visit(address)


def model_after(steps, seed=1):
    """The run that the page begins with."""
    model = mc.SIRModel(generate("poisson(400, 4)", 1), p=0.2, duration=4, initial=3, rng=seed)
    for _ in range(steps):
        model.step()
    return model


def events_of(model):
    changes = [
        (time, agent.pos, new, source)
        for agent in model.agents
        for time, _, new, source in model.contagion.explain(agent).history
    ]
    return pd.DataFrame(
        sorted(changes), columns=["time", "node", "to_state", "source"], dtype=object
    )


def test_every_process_loads_and_steps(page):
    page.step(1)
    for kind in PROCESSES.values():
        page.choose("process", kind.__name__)
        expect(page["moment"]).to_have_text(re.compile("(Step|Time) 0$"))
        page.press("Step")
        expect(page["moment"]).to_have_text(re.compile("Step 1|Time 0.5"))
        expect(page["band"].first).to_be_attached()
        assert page["problem"].all_inner_texts() == []


def test_back_and_forward_give_the_same_picture(page):
    assert page.step(3) == model_after(3).contagion.counts()
    third = page.picture()
    page.step(5, start=3)
    fifth = page.picture()
    for row in (4, 3):
        page.press("Back")
        page.at(f"Step {row}")
    assert page.picture() == third != fifth
    page.step(5, start=3)
    assert page.picture() == fifth
    page.tab.get_by_label("row", exact=True).click(position={"x": 2, "y": 14})
    assert page.at("Step 0") == {"S": 397, "I": 3, "R": 0}


def test_a_click_shows_the_true_infector_and_the_downloads_hold_the_run(page):
    page.step(6)
    page.click_a_dot(INFECTED)
    page.shows("why", " is I")
    node = int(re.match(r"Node (\d+)", page["why"].inner_text())[1])
    model = model_after(6)
    events = events_of(model)
    sources = events[events["to_state"] == "I"].set_index("node")["source"]
    assert page["source"].inner_text() == str(sources[node])
    page["chain"].get_by_role("button").nth(1).click()
    page.shows("why", f"Node {sources[node]} is")

    assert page.download("events")["node"].tolist() == events["node"].tolist()
    assert page.download("counts")["I"].tolist() == model.datacollector.model_vars["I"]


def test_breakpoints_stop_at_the_first_step_that_meets_them(page):
    model = model_after(20)
    ever = model.datacollector.model_vars["ever"]
    page.type("count", "50")
    page.press("Run until")
    page.shows("status", "Breakpoint: ever")
    page.at(f"Step {next(row for row, count in enumerate(ever) if count >= 50)}")

    late = events_of(model).query("to_state == 'I' and time == 12").iloc[0]
    page.type("find a node", str(late["node"]))
    page.shows("why", f"Node {late['node']} is S")
    page.choose("breakpoint", "the chosen node changes")
    page.press("Run until")
    page.shows("status", "from S to I")
    page.at("Step 12")


def test_reset_with_a_typed_seed_repeats_the_run(page):
    page.type("seed", "77")
    page.shows("status", "seed 77")
    assert page.step(5) == model_after(5, seed=77).contagion.counts()
    first = page.picture()
    page.press("Reset")
    page.at("Step 0")
    page.step(5)
    assert page.picture() == first


def test_two_tabs_do_not_share_a_model(visit, address):
    one, other = visit(address), visit(address)
    one.type("find a node", "0")
    one.press("Infect")
    one.shows("status", "changed by hand")
    expect(one.dots).to_have_attribute("aria-label", "Step 0: S 396, I 4, R 0")
    one.step(2)
    assert other.at("Step 0")["I"] == 3
    assert other.step(4) == model_after(4).contagion.counts()
    one.at("Step 2")


def test_play_runs_until_it_is_paused(page):
    page.press("Play")
    expect(page["moment"]).to_have_text(re.compile(r"Step ([2-9]|\d\d)"))  # polling may miss some
    page.press("Pause")
    expect(page.tab.get_by_role("button", name="Play")).to_be_visible()
    page.tab.wait_for_timeout(200)
    paused = page["moment"].inner_text()
    page.tab.wait_for_timeout(1000)
    assert page["moment"].inner_text() == paused


def test_a_refusal_shows_beside_its_control_and_keeps_the_run(page):
    counts = page.step(2)
    page.type("p", "1.5")
    expect(page.field("p").locator(".mc-problem")).to_contain_text("1.5")
    assert page.at("Step 2") == counts
    page.upload("broken.txt", b"1 2\n3\n4 5\n")
    page.type("p", "0.2")
    expect(page.field("network").locator(".mc-problem")).to_contain_text("broken.txt")
    page.upload("large.txt", b"1 2\n" * 2_500_001)
    expect(page.field("network").locator(".mc-problem")).to_contain_text("limit of 10,000,000")
    assert page.step(3, start=2) == model_after(3).contagion.counts()


def test_markup_in_an_uploaded_label_shows_as_text(page):
    page.upload("<i>friends.csv", b"source,target\n<b>x</b>,ann\nann,bo\nbo,cy\n")
    expect(page.dots).to_have_attribute("aria-label", "Step 0: S 1, I 3, R 0")
    page.type("find a node", "<b>x</b>")
    page.shows("why", "Node <b>x</b> is")
    assert page["why"].locator("b").count() == 0


def test_the_largest_run_of_an_ensemble_opens_and_validation_gives_a_verdict(page):
    page.type("network", "poisson(40, 3)")
    expect(page.dots).to_have_attribute("aria-label", "Step 0: S 37, I 3, R 0")
    page.turn_to("Ensemble")
    page.shows("ensemble", "200 runs")
    page.press("Simulate")
    page.shows("ensemble", "10,000 runs")
    page.press("Open the largest")
    result = mc.simulate(
        mc.SIR(p=0.2, duration=4), generate("poisson(40, 3)", 1), initial=3, runs=10_000, rng=1
    )
    largest = result.summary["final_size"].idxmax()
    page.shows("status", f"Run {largest} of 10,000")
    assert page.step(3) == result.counts.loc[largest, 3][["S", "I", "R"]].to_dict()

    page.turn_to("Validate")
    page.type("agent runs", "10")
    page.press("Validate")
    page.shows("verdict", re.compile("inconclusive|differ"))  # on a new seed

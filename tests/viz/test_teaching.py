"""The lessons, the address, the copied script, the marks and the uploads, without a browser."""

import ast
import math
from urllib.parse import urlencode

import numpy as np
import pytest

import mesa_contagion as mc
from mesa_contagion.processes.catalogue import PROCESSES
from mesa_contagion.viz import backdrop
from mesa_contagion.viz.marks import marks_of
from mesa_contagion.viz.page import address, settings, sliders, uploads
from mesa_contagion.viz.page.choices import Choices
from mesa_contagion.viz.page.lessons import LESSONS
from mesa_contagion.viz.page.script import script_of
from mesa_contagion.viz.timeline import Timeline

SMALL = "poisson(40, 4)"
TIMED = b"time,a,b\n0,ann,bo\n20,bo,cy\n40,cy,di\n3600,di,ann\n"


def typed(choices, **texts):
    for name, text in texts.items():
        choices = choices.with_text(name, text)
    return choices


def form(process="sir", **texts):
    return typed(Choices().with_process(process), **texts)


def lesson(name, **texts):
    return typed(Choices().with_lesson(name), **texts)


def start(choices):
    return settings.start(choices.process, choices.texts, choices.files)


def with_upload(choices, name, data):
    return choices.with_file(name, uploads.Upload(name, len(data), data))


def theory_of(choices):
    scenario = start(choices).timeline.scenario
    return backdrop.backdrop(backdrop.usual_ensemble(scenario, lambda runs: None))["theory"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "texts", "expected"),
    [
        ("dying-out", {}, ["R₀ = pk = 0.75", "chance 0."]),
        ("taking-off", {}, ["R₀ = pk = 1.5", f"chance {3 - math.sqrt(5):.3f}"]),
        (
            "herd-immunity",
            {"network": "regular(5000, 4)"},
            ["takes 66.", "R = 1.5,", "reaches 42."],
        ),
        ("no-hubs", {}, ["β/γ = 0.15", "is 0.2."]),
        ("bass", {}, ["= 6.19", "81.3%"]),
        ("bass", {"continuous": "", "dt": ""}, ["in step 8", "78.3%"]),
        ("bass", {"network": SMALL}, ["No numbers here", "WellMixed(40)"]),
        ("cascade-window", {}, ["from mean degree 1.02 to 5.76"]),
        ("cascade-window", {"threshold": "0.6"}, ["is closed"]),
        ("epidemic-threshold", {}, ["Class I, p_c = 0.124"]),
        ("vanishing-critical-mass", {}, ["Class II, p_c = 0.718", "p = 0.376"]),
        ("critical-mass", {}, ["Class III, p_c = 6.05", "p = 0.602"]),
        ("hubs", {"immune": "5"}, ["No numbers here", "immune"]),
    ],
)
def test_a_lessons_numbers_are_the_known_ones(name, texts, expected):
    words = LESSONS[name].key_numbers(start(lesson(name, **texts)).timeline.scenario)
    assert [part for part in expected if part not in words] == [], words


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "texts", "column", "low", "high"),
    [
        ("dying-out", {"until": "30"}, "I", 0, 0),
        ("taking-off", {}, "I", 20, math.inf),
        ("herd-immunity", {}, "ever", 330, 470),
        ("herd-immunity", {"immune_fraction": "0.85"}, "ever", 5, 60),
        ("no-hubs", {}, "I", 0, 0),
        ("hubs", {}, "I", 60, 200),
        ("bass", {}, "A", 980, 1000),
        ("cascade-window", {}, "A", 900, 1000),
        ("cascade-window", {"network": "poisson(1000, 0.5)"}, "A", 3, 30),
        ("cascade-window", {"network": "poisson(1000, 8)"}, "A", 3, 30),
        ("epidemic-threshold", {}, "I", 380, 470),
        ("epidemic-threshold", {"p": "0.1", "initial": "0.5", "until": "300"}, "I", 0, 0),
        ("vanishing-critical-mass", {}, "I", 450, 500),
        ("vanishing-critical-mass", {"initial": "0.01"}, "I", 0, 0),
        ("vanishing-critical-mass", {"initial": "0.01", "p": "0.9"}, "I", 450, 500),
        ("critical-mass", {}, "I", 450, 500),
        ("critical-mass", {"initial": "0.02", "p": "1"}, "I", 0, 0),
    ],
)
def test_most_runs_of_a_lesson_and_of_its_advice_make_its_point(name, texts, column, low, high):
    scenario = start(lesson(name, **texts)).timeline.scenario
    result = mc.simulate(
        scenario.process, scenario.population, **scenario.keywords, runs=200, rng=1
    )
    last = result.counts[column].groupby(level=0).last()
    assert last.between(low, high).mean() > 0.8


@pytest.mark.parametrize(
    "choices",
    [
        *(Choices().with_process(name) for name in PROCESSES),
        *(lesson(name) for name in LESSONS),
        lesson("hubs", seed="", until="").in_time(False),
        form("seirs", interventions="[Vaccinate(0.3, time=above('I', 50))]"),
        form("bass", network="small_world(300, 4, 0.05)").in_time(True),
    ],
    ids=lambda choices: choices.lesson or choices.process,
)
def test_an_address_gives_back_its_choices_and_starts_by_itself(choices):
    query = address.query_of(choices)
    found, remarks = address.choices_in(query[1:], Choices())
    assert (address.query_of(found), remarks, found.held_back) == (query, [], "")
    assert (found.continuous, found.lesson) == (choices.continuous, choices.lesson)
    assert {
        name: text for name, text in choices.texts.items() if text
    }.items() <= found.texts.items()


@pytest.mark.parametrize(
    ("process", "name", "text"),
    [
        ("sir", "network", "poisson(200000, 4)"),
        ("sir", "network", "poisson(5000, mean_degree=4000)"),
        ("sir", "network", "poisson(n=200000, mean_degree=4)"),
        ("sir", "network", "power_law(5000, 0.1)"),
        ("sis", "until", "1e9"),
        ("sis", "until", "0001000000"),
        ("sis", "until", "0xFFFFFF"),
        ("seirs", "beta", "1e12"),
        ("seirs", "dt", "0.005"),
        ("sir", "duration", "levy_stable(1.5, 1)"),
        ("sir", "duration", "poisson(mu=1e12)"),
        ("seirs", "interventions", "[ScaleTransmission(4000)]"),
        ("branching", "initial", "1000000000"),
        ("generalized", "memory", "10000"),
    ],
)
def test_an_address_that_may_ask_for_much_work_waits(process, name, text):
    found, _ = address.choices_in(urlencode({"process": process, name: text}), Choices())
    assert name in found.held_back
    assert found.texts[name] == text


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("lesson=nothing", "herd-immunity"),
        ("process=os", "sir"),
        ("lesson=bass&process=sir", "not about sir"),
        ("p=0.3&model=mine.py:Mine", "no such field: model"),
        ("p=" + "1" * 9000, "8,000"),
    ],
    ids=lambda text: text[:20],
)
def test_what_an_address_cannot_use_is_named(query, cause):
    assert cause in address.choices_in(query, Choices())[1][0]


@pytest.mark.parametrize("name", ["p", "initial", "interventions", "network", "seed"])
def test_an_address_is_neither_run_nor_read_as_a_path(name, tmp_path):
    (tmp_path / "edges.csv").write_text("a,b\nb,c\nc,d\n")
    for text in (str(tmp_path / "edges.csv"), f"open({str(tmp_path / 'made')!r}, 'w')"):
        found, _ = address.choices_in(urlencode({name: text}), Choices())
        with pytest.raises(settings.FieldError):
            start(found)
    assert not (tmp_path / "made").exists()


def test_the_usual_ensemble_gives_up_when_it_proves_long(monkeypatch):
    monkeypatch.setattr(backdrop, "_USUAL_SECONDS", 0)
    with pytest.raises(ValueError, match="wait to be asked for"):
        theory_of(form(network=SMALL))


@pytest.mark.parametrize("process", ["si", "sis", "sirs", "seir", "compartments", "bass"])
def test_the_switch_goes_to_continuous_time_and_back(process):
    choices = form(process, network=SMALL)
    assert start(choices.in_time(True)).timeline.scenario.process.continuous
    assert choices.in_time(True).continuous
    back = choices.in_time(True).in_time(False)
    assert {name: text for name, text in back.texts.items() if text} == {
        name: text for name, text in choices.texts.items() if text
    }


def test_the_switch_keeps_the_chance_of_crossing_a_link():
    process = start(form(network=SMALL).in_time(True)).timeline.scenario.process
    assert mc.theory.transmissibility(process) == pytest.approx(1 - 0.8**4, rel=1e-3)
    assert form(p="1").in_time(True).in_time(False).texts["p"] == "1"


def test_a_slider_keeps_a_share_a_share_and_takes_in_what_was_typed():
    assert [sliders.written("initial", text, 1) for text in ("0.3", "3")] == ["1.0", "1"]
    assert sliders.scale_of("sir", "initial", "0.3").highest == 1
    assert sliders.scale_of("sir", "duration", "45").highest == 45
    assert sliders.scale_of("sir", "duration", "gamma(2)") is None


def counts_of_script(choices, seed, timeline):
    names = {}
    exec(script_of(choices, seed, timeline).text, names)
    return names["counts"].to_numpy().tolist()


def counts_of_page(timeline):
    timeline.has(100)
    return timeline.counts().to_numpy().tolist()


@pytest.mark.parametrize(
    "choices",
    [
        *(form(name, network=SMALL, seed="") for name in PROCESSES if name != "generalized"),
        form("generalized", network="WellMixed(30)", until="5", seed=""),
        form("sis", network="regular(10, 3)", until="", p="0.5", recovery="0.1"),
        form("seir", network=SMALL, latency="gamma(2, scale=0.7)", initial="{E: 2, I: [0]}"),
        form(network=SMALL, immune="acquaintances(3)", initial="among([1, 2, 3], 2)"),
        form(
            network=SMALL,
            interventions="[Vaccinate(highest_degree(5), time=above(I, 4)), "
            "Quarantine(on=I, duration=2, chance=0.5), ScaleTransmission(0.5, start=2, end=4)]",
        ).in_time(True),
    ],
    ids=lambda choices: choices.process,
)
def test_the_script_makes_the_same_run(choices):
    timeline, seed = start(choices)
    assert counts_of_script(choices, seed, timeline) == counts_of_page(timeline)


def test_the_script_repeats_edits_and_a_run_of_the_ensemble():
    choices = form(network=SMALL)
    first, seed = start(choices)
    result = backdrop.make_ensemble(first.scenario, 20, 5, lambda runs: None)
    for timeline in (first, Timeline.of_run(result, 7)):
        assert counts_of_script(choices, seed, timeline) == (before := counts_of_page(timeline))
        for row, dot, state in [(0, 5, "I"), (2, 6, "V"), (2, 7, "I")]:
            timeline.has(row)
            timeline.set_state(row, dot, state)
        assert counts_of_script(choices, seed, timeline) == counts_of_page(timeline) != before


def test_the_script_stops_where_an_edit_ends_the_run():
    choices = form(network=SMALL, initial="[0]")
    timeline, seed = start(choices)
    timeline.set_state(0, 0, "R")
    assert counts_of_script(choices, seed, timeline) == counts_of_page(timeline)


def test_the_script_reads_an_upload_as_the_page_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ward.csv").write_bytes(TIMED)
    choices = with_upload(form(p="1", initial="[ann]"), "../ward.csv", TIMED)
    choices = choices.with_text("reading", "window=600")
    timeline, seed = start(choices)
    assert "holds ward.csv" in script_of(choices, seed, timeline).proviso
    assert counts_of_script(choices, seed, timeline) == counts_of_page(timeline)


def test_a_name_gets_into_the_script_only_as_a_string():
    name = "a'\"\nimport os\n.csv"
    choices = with_upload(form(), name, b"1,2\n2,3\n3,4\n")
    timeline, seed = start(choices)
    nodes = list(ast.walk(ast.parse(script_of(choices, seed, timeline).text)))
    assert [node.names[0].name for node in nodes if isinstance(node, ast.Import)] == [
        "mesa_contagion"
    ]
    assert name in [node.value for node in nodes if isinstance(node, ast.Constant)]


def test_the_script_says_that_it_cannot_make_a_given_network():
    choices = form().with_file("mine", mc.Network.from_arcs(range(4), [0], [1], directed=False))
    timeline, seed = start(choices)
    assert "cannot write out" in script_of(choices, seed, timeline).proviso


def test_unused_times_are_pointed_out_and_keywords_stay_with_their_file():
    choices = with_upload(form(), "ward.csv", TIMED)
    assert settings.reading_of(choices.texts, choices.files).has_unused_times
    choices = with_upload(choices.with_text("reading", "window=600"), "b.csv", b"1,2\n2,3\n")
    assert not settings.reading_of(choices.texts, choices.files).has_unused_times
    choices = choices.with_text("network", "ward.csv")
    assert settings.reading_of(choices.texts, choices.files).network.n_snapshots == 7


@pytest.mark.parametrize("text", ["nodes='a.csv'", "path='a.csv'", "{'nodes': 'a.csv'}", "timed=3"])
def test_the_keywords_for_reading_name_no_file(text):
    with pytest.raises(settings.FieldError, match=r"other than nodes|True or False") as refusal:
        start(with_upload(form(), "ward.csv", TIMED).with_text("reading", text))
    assert refusal.value.field == "reading"


@pytest.mark.parametrize("text", ["-3", "1.5", "abc", "²", "9" * 5000], ids=lambda text: text[:5])
def test_a_bad_seed_is_refused_by_its_fields_name(text):
    with pytest.raises(settings.FieldError, match=r"^seed must be a whole number"):
        start(form(seed=text))


def test_marks_are_where_the_rows_say_that_conditions_held():
    plan = (
        "[ScaleTransmission(0, start=above(I, 15), end=below(I, 8)), Vaccinate(2, time=3), "
        "Isolate(1, start=above(I, 15), end=50), Isolate(1, start=2), "
        "ImportCases(1, time=above(V, 30))]"
    )
    choices = form("sis", network="regular(40, 6)", p="0.4", interventions=plan)
    timeline = start(choices).timeline
    timeline.has(60)
    switches = []
    for time, cases in timeline.counts()["I"].items():
        if cases < 8 if len(switches) % 2 else cases > 15:
            switches.append(time)
    scene = timeline.frames[-1].scene
    marks = marks_of(scene.plan, scene.notes, 40)
    assert len(switches) > 2
    assert [time for spell in marks[0]["spells"] for time in spell if time is not None] == switches
    assert marks[0]["levels"] == [["I", 15], ["I", 8]]
    assert [mark["spells"] for mark in marks[1:]] == [
        [[3, 3]],
        [[switches[0], 50]],
        [[2, None]],
        [],
    ]


@pytest.mark.slow
def test_one_seed_near_the_edge_of_the_window_is_told_with_what_the_runs_did():
    words = theory_of(form("threshold", initial="1"))[0]["words"]
    network = start(form("threshold")).timeline.scenario.population
    sizes = mc.simulate(mc.Threshold(0.25), network, runs=200, rng=1).summary["final_size"]
    assert "0.991" in words
    assert f"{np.mean(sizes > 200):.0%} of the runs" in words


@pytest.mark.slow
@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize(
    "texts", [{"network": SMALL}, {"network": "WellMixed(40)", "initial": "1"}]
)
def test_the_theory_draws_a_line_or_says_why_not(process, texts):
    told = theory_of(form(process, **texts, until="10"))
    assert any(each["values"] or "no line" in each["words"] for each in told), told


@pytest.mark.slow
def test_the_band_of_a_subclass_is_of_its_own_runs():
    class Never(mc.BassAgent):
        def next_state(self):
            return self.state

    class Stubborn(mc.BassModel):
        agent_class = Never

    scenario = start(form("bass", network="WellMixed(20)", until="3")).timeline.scenario
    own = backdrop.make_ensemble(scenario, 5, 1, lambda runs: None, Stubborn)
    drawn = backdrop.backdrop(own, "Stubborn")
    assert (drawn["bands"]["A"][1], drawn["words"]) == ([0, 0, 0, 0], "90% of 5 Stubborn runs")
    assert not any(each["values"] for each in drawn["theory"])

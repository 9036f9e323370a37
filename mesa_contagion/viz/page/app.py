"""The whole page: a form beside the debugger."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.networks import as_population
from mesa_contagion.results.result import Result
from mesa_contagion.viz.hooks import use_background
from mesa_contagion.viz.page import address, settings
from mesa_contagion.viz.page.choices import Change, Choices
from mesa_contagion.viz.page.debugger import Workbench
from mesa_contagion.viz.page.form import Form
from mesa_contagion.viz.page.lessons import LESSONS
from mesa_contagion.viz.page.script import Script, script_of
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Button, Note, Panel, Problem, Words
from mesa_contagion.viz.widgets.controls import AddressWidget, ClipboardWidget


class _Made(NamedTuple):
    """The last run that could be made, and the choices that it was made of."""

    choices: Choices
    timeline: Timeline
    seed: int


@solara.component
def App(*, network: Any = None, name: str = "the given network") -> None:
    """Be the page of `mesa-contagion serve`, in which any process can be chosen and debugged.

    Args:
        network: One to begin on, in any form that `simulate` takes.
        name: What to call it in the list of networks.

    Example:
        >>> import networkx as nx
        >>> from mesa_contagion import viz
        >>> page = viz.App(network=nx.karate_club_graph(), name="the karate club")
    """
    router = solara.use_router()

    def first_choices() -> tuple[Choices, list[str]]:
        usual = Choices() if network is None else Choices().with_file(name, as_population(network))
        return address.choices_in(router.search, usual) if router.search else (usual, [])

    first, remarks = solara.use_memo(first_choices, [])
    choices, change = solara.use_state(first)
    shown: Any = solara.use_ref(None)

    def start(report: Callable[[int], None]) -> tuple[_Made | None, dict[str, str], Any]:
        texts, files, reading = choices.texts, choices.files, None
        try:
            reading = settings.takes_network(choices.process) and settings.reading_of(texts, files)
            return _Made(choices, *settings.start(choices.process, texts, files)), {}, reading
        except settings.FieldError as error:
            return None, {error.field: str(error)}, reading

    started = use_background(None if choices.held_back else start, choices)
    made, problems, reading = started.value or (None, {}, None)
    problems = {"": started.error} if started.error else problems
    latest: Any = solara.use_ref(None)
    made = latest.current = made or latest.current
    query = "" if choices is first and not router.search else address.query_of(choices)
    solara.Title("mesa_contagion")
    with Panel("mc-app"):
        with Box("mc-form mc-head"):
            Lessons(choices, change, made)
            for remark in remarks * (choices is first):
                Words(remark, "mc-warning")
            if choices.held_back:
                Words(f"{choices.held_back} Look at the form, then press Reset.", "mc-warning")
        with Box("mc-form"):
            Form(choices, change, problems, reading)
            if made:
                CopyAsPython(lambda: script_of(made.choices, made.seed, shown.current)).key("copy")
            if started.busy:
                Words("Building the model…", "mc-note mc-building")
            elif problems and made:
                Note("The run shown is the last one that could be made.")
            if len(query) > address.LONGEST:
                Note("These settings are too long for the address to hold.")
                query = ""
            if router.set_path is not None:  # in a notebook, the address is not ours
                AddressWidget.element(query=query).key("address")
        if made:
            Workbench(made.timeline, on_shown=partial(setattr, shown, "current")).key("run")


@solara.component
def Lessons(choices: Choices, change: Change, made: _Made | None) -> None:
    """Offer the lessons beside the title, and give the key numbers of the chosen one."""
    lesson = LESSONS.get(choices.lesson)
    scenario = made.timeline.scenario if made and made.choices.lesson == choices.lesson else None

    def work(report: Callable[[int], None]) -> str:
        return lesson.key_numbers(scenario) if lesson and scenario else ""

    def choose(name: str | None) -> None:
        if name:
            change(lambda now: now.with_lesson(name))

    numbers = use_background(work, scenario)
    with Box("mc-row"):
        Words("mesa_contagion", "mc-title mc-grows")
        with Box("mc-menu"):
            vuetify.Select(
                label="Lessons",
                items=[{"text": each.title, "value": name} for name, each in LESSONS.items()],
                v_model=choices.lesson or None,
                on_v_model=choose,
                menu_props={"maxHeight": 500, "offsetY": True},
                single_line=True,
                dense=True,
                hide_details=True,
            )
    if lesson:
        with Box("mc-lesson"):
            Words(lesson.title, "mc-title")
            Words(numbers.error or numbers.value or "", "mc-numbers" + " mc-stale" * numbers.busy)
            Note(lesson.advice)


@solara.component
def CopyAsPython(write: Callable[[], Script]) -> None:
    """Put the script of the run on the clipboard, and show it."""
    nothing: Any = None
    script, set_script = solara.use_state(nothing)
    Button("Copy as Python", lambda: set_script(write()), text=True, icon_name="mdi-content-copy")
    with (
        vuetify.Dialog(
            v_model=script is not None, on_v_model=lambda on: on or set_script(None), max_width=760
        ),
        vuetify.Card(class_="mc-script"),
    ):
        if script:
            ClipboardWidget.element(text=script.text)
            Words(script.proviso, "mc-warning")
            Button("Close", lambda: set_script(None))


@solara.component
def SavedRun(result: Result, run: int) -> None:
    """Be the page of `mesa-contagion serve --result`."""
    opened = use_background(lambda report: Timeline.of_run(result, run))
    scenario = result._job.scenario
    solara.Title("mesa_contagion")
    with Panel("mc-app"):
        with Box("mc-form"):
            Words("mesa_contagion", "mc-title")
            Words(repr(result.process))
            Words(repr(result.network) if result.network else "")
            for keyword, value in scenario.keywords.items():
                if value:
                    Note(f"{keyword} = {value!r}"[:300])
            if opened.error:
                Problem(opened.error)
        if opened.value:
            Workbench(opened.value)

"""One run on the canvas, with its curves, its inspector and its studies."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import mesa
import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.viz import inspector, looks, views
from mesa_contagion.viz.failures import Failure, shown
from mesa_contagion.viz.hooks import message_of, use_background, use_state_of
from mesa_contagion.viz.page.run_curves import RunCurves
from mesa_contagion.viz.page.stopping import Focus
from mesa_contagion.viz.page.studies import EnsembleTab, ValidateTab, use_ensemble
from mesa_contagion.viz.page.transport import Transport
from mesa_contagion.viz.past import Edit
from mesa_contagion.viz.timeline import Choice, Conditions, Timeline
from mesa_contagion.viz.views import Box, Field, Note, Problem, Words

Condition = Callable[[Any], object]
_TABS = ("Run", "Ensemble", "Validate")


@solara.component
def Debugger(
    model: mesa.Model | Callable[[], mesa.Model] | Difference,
    *,
    break_when: Condition | Sequence[Condition] | Mapping[str, Condition] = (),
) -> None:
    """Step through a run, forwards and backwards, and ask any node why.

    Args:
        model: Any Mesa model that holds a `Contagion`, a stock model or `Result.replay(run)`. The
            debugger steps a copy, unless none can be made. Or a class or a function that makes
            such a model when it is called with no arguments. Or a report's `first_difference`,
            which opens each side's run at that point.
        break_when: A function of the model, a list of them, or a dict of them by name. "Run
            until" can stop after the next step at which one returns something true; if that is
            an agent, or a list of agents, the first is chosen for the inspector.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> from mesa_contagion import viz
        >>> model = mc.SIRModel(nx.karate_club_graph(), p=0.2, duration=3, initial=[0], rng=1)
        >>> page = viz.Debugger(model, break_when=lambda m: m.contagion.counts()["I"] > 10)
    """
    side, set_side = use_state_of(model, None)

    def open_it(report: Callable[[int], None]) -> Timeline | Failure:
        conditions = _conditions(break_when)
        if isinstance(model, Difference):
            return Timeline.of_difference(model, side, conditions)
        try:
            return Timeline.of_model(model, conditions)
        except Exception as error:
            if not (failure := Failure.of(error)).is_users:
                raise
            return failure

    opened = use_background(open_it, model, side, break_when)
    with views.Panel("mc-page"):
        if isinstance(model, Difference):
            with Box("mc-row mc-difference"):
                Words(model.summary, "mc-grows")
                for place in model.replayable:
                    views.Button(f"Show {model.pair.names[place]}", partial(set_side, place))
        if opened.busy:
            Note("Building the model…")
        elif opened.error:
            Problem(opened.error)
        elif isinstance(opened.value, Failure):
            inspector.FailureView(opened.value, "The model could not be made:")
        else:
            Workbench(opened.value)


def _conditions(given: Any) -> Conditions:
    if not isinstance(given, Mapping):
        several = given if isinstance(given, list | tuple) else [given]
        names = [getattr(each, "__name__", "<") for each in several]
        given = {
            name if name.isidentifier() and names.count(name) == 1 else f"condition {number}": each
            for number, (name, each) in enumerate(zip(names, several, strict=True), 1)
        }
    for each in given.values():
        if not callable(each):
            raise TypeError(f"break_when takes functions of the model, got {shown(each)}")
    return {str(name): each for name, each in given.items()}


@solara.component
def Workbench(first: Timeline, on_shown: Callable[[Timeline], None] = lambda shown: None) -> None:
    """Show a timeline, or in its place a run that is opened from its ensemble."""
    tab, set_tab = use_state_of(first, 0)
    timeline, set_timeline = use_state_of(first, first)
    (row, event), set_place = use_state_of(timeline, (timeline.first_row, 0))
    (name, dot), choose = use_state_of(timeline, (timeline.main, timeline.first_dot))
    edits, set_edits = use_state_of(timeline, 0)
    look, set_look = solara.use_state(looks.Look())

    frames = timeline.frames
    row = min(row, len(frames) - 1)  # an edit drops rows a moment before the place is set
    frame = frames[row]
    if name not in frame.scenes:  # a contagion may be added in mid-run
        name, dot, event = next(iter(frame.scenes)), None, 0
    event = event if row + 1 < len(frames) else 0
    scene = frames[row + 1].scenes[name].after_event(event) if event else frame.scenes[name]

    def go_to(row: int, event: int = 0) -> None:
        row = min(row, len(timeline.frames) - 1)
        if not event and (culprit := timeline.frames[row].culprit):
            choose(culprit)
        set_place((row, event))

    def set_dot(dot: int) -> None:
        choose((name, dot))

    def turn_to(other: str) -> None:
        """Show another contagion, with the same agent chosen."""
        labels = list(frame.scenes[other].labels[: len(frame.scenes[other].states)])
        is_there = dot is not None and scene.has(dot) and scene.labels[dot] in labels
        set_place((row, 0))
        choose((other, labels.index(scene.labels[dot]) if is_there else None))

    def open_run(opened: Timeline) -> None:
        opened.conditions = first.conditions
        set_timeline(opened)
        set_tab(0)

    def edited() -> None:
        go_to(len(timeline.frames) - 1)
        set_edits(edits + 1)

    ensemble = use_ensemble(first)
    solara.use_effect(lambda: on_shown(timeline), [timeline])
    explain = None if dot is None else lambda report: timeline.why(row, dot, name, event)
    why = use_background(explain, timeline, row, event, name, dot, edits)
    told = None if dot is None or why.error else why.value
    tabs = _TABS if timeline.scenario else _TABS[:1]

    with Box("mc-debugger"):
        with Box("mc-column"):
            with Box("mc-row"):
                with vuetify.Tabs(v_model=tab, on_v_model=set_tab, height=36):
                    for title in tabs:
                        vuetify.Tab(children=[title])
                Download("counts", lambda: timeline.counts().to_csv())
                Download("events", lambda: timeline.events().to_csv(index=False))
            with Box("mc-column mc-grows" + " mc-hidden" * (tab != 0)):
                views.ViewChoices(list(frame.scenes), name, turn_to, scene, look, set_look)
                with Box("mc-view"):
                    views.SceneView(scene, dot, None if why.busy else told, set_dot, look)
                Transport(timeline, row, go_to, Focus(name, dot, event, choose, go_to), edits)
            if timeline.scenario:
                with Box("mc-column mc-study mc-scrolls" + " mc-hidden" * (tab != 1)):
                    EnsembleTab(ensemble, open_run)
                with Box("mc-column mc-study mc-scrolls" + " mc-hidden" * (tab != 2)):
                    ValidateTab(first)
        with Box("mc-column"):
            RunCurves(timeline, row, name, ensemble, edits)
            with Box("mc-column mc-inspector mc-scrolls"):
                Search(timeline, (name, dot), set_dot)
                Inspection(timeline, row, (name, dot), why._replace(value=told), set_dot, edited)


@solara.component
def Inspection(
    timeline: Timeline,
    row: int,
    choice: tuple[str, int | None],
    why: Any,
    on_dot: Callable[[int], object],
    edited: Callable[[], None],
) -> None:
    """Explain the chosen dot, let it be changed, and list the changes for undoing."""
    name, dot = choice
    problem, set_problem = use_state_of(why.value, "")

    def attempt(change: Callable[..., None], *arguments: Any) -> None:
        try:
            change(*arguments)
        except ValueError as error:
            set_problem(f"That cannot be done: {error}.")
        else:
            edited()

    def set_state(state: str) -> None:
        if not why.busy:  # or what is shown is of another node or row
            attempt(timeline.set_state, row, dot, state, name)

    with solara.Div(style={"opacity": "0.5" if why.busy else "1"}):
        if problem:
            Problem(problem)
        if why.value:
            inspector.WhyView(why.value, set_state, on_dot)
        elif dot is not None and why.error:
            Problem(why.error)
        else:
            unborn = "The chosen node is not yet born at this point."
            Note(inspector.CLICK_A_NODE if dot is None or why.busy else unborn)
    several = len(timeline.frames[row].scenes) > 1
    with Box("mc-edits"):
        for edit in timeline.changes[:]:
            with Box("mc-row"):
                Words(_in_words(edit, several), "mc-grows mc-edit")
                views.Button("Undo", partial(attempt, timeline.undo, edit))


def _in_words(edit: Edit, with_name: bool) -> str:
    return f"{edit.moment}: {edit.label} set to {edit.state}{f' in {edit.name}' * with_name}"


def Download(name: str, make: Callable[[], str]) -> None:
    """Offer a table of the run so far."""
    with solara.FileDownload(make, f"{name}.csv", mime_type="text/csv"):
        solara.Button(f"{name}.csv", icon_name="mdi-download", small=True, text=True)


@solara.component
def Search(
    timeline: Timeline, choice: Choice | tuple[str, None], on_dot: Callable[[int], object]
) -> None:
    """Choose a node by its label. The field is emptied when another node is chosen."""
    name, dot = choice
    (text, problem, typed_at), set_typed = use_state_of(timeline, ("", "", None))

    def find(text: str) -> None:
        try:
            found = timeline.dot_named(text, name) if text.strip() else dot
            set_typed((text, "", found))
            if found is not None:
                on_dot(found)
        except ValueError as error:
            set_typed((text, message_of(error), dot))

    Field("find a node", text * (typed_at == dot), find, problem * (typed_at == dot))

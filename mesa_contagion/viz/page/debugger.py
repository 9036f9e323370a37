"""One run on the canvas, with its curves, its inspector and its studies."""

from collections.abc import Callable
from functools import partial

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.running.model import ContagionModel
from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.viz import views
from mesa_contagion.viz.hooks import message_of, use_background, use_state_of
from mesa_contagion.viz.page.run_curves import RunCurves
from mesa_contagion.viz.page.studies import EnsembleTab, ValidateTab, use_ensemble
from mesa_contagion.viz.page.transport import Transport
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Field, Note, Problem

_TABS = ("Run", "Ensemble", "Validate")


@solara.component
def Debugger(model: ContagionModel | Difference) -> None:
    """Step through a run, forwards and backwards, and ask any node why.

    Args:
        model: `Result.replay(run)`, or any stock model or subclass of one. It is left as it is.
            Or a report's `first_difference`, which opens each side's run at that point.
    """
    side, set_side = use_state_of(model, None)

    def open_it(report: Callable[[int], None]) -> Timeline:
        if isinstance(model, Difference):
            return Timeline.of_difference(model, side)
        return Timeline.of_model(model)

    opened = use_background(open_it, model, side)
    with views.Panel(""):
        if isinstance(model, Difference):
            with Box("mc-row mc-difference"):
                views.Words(model.summary, "mc-grows")
                for place in model.replayable:
                    views.Button(f"Show {model.pair.names[place]}", partial(set_side, place))
        if opened.error:
            Problem(opened.error)
        elif opened.busy:
            Note("Building the model…")
        else:
            Workbench(opened.value)


@solara.component
def Workbench(first: Timeline, on_shown: Callable[[Timeline], None] = lambda shown: None) -> None:
    """Show a timeline, or in its place a run that is opened from its ensemble."""
    tab, set_tab = use_state_of(first, 0)
    timeline, set_timeline = use_state_of(first, first)
    row, set_row = use_state_of(timeline, timeline.first_row)
    dot, set_dot = use_state_of(timeline, timeline.first_dot)
    edits, set_edits = use_state_of(timeline, 0)

    def open_run(opened: Timeline) -> None:
        set_timeline(opened)
        set_tab(0)

    def change(state: str) -> None:
        timeline.set_state(row, dot, state)
        set_edits(edits + 1)

    ensemble = use_ensemble(first)
    solara.use_effect(lambda: on_shown(timeline), [timeline])
    why = use_background(
        None if dot is None else lambda report: timeline.why(row, dot), timeline, row, dot, edits
    )
    told = None if dot is None or why.error else why.value
    scene = timeline.frames[row].scene

    with Box("mc-debugger"):
        with Box("mc-column"):
            with Box("mc-row"):
                with vuetify.Tabs(v_model=tab, on_v_model=set_tab, height=36):
                    for name in _TABS:
                        vuetify.Tab(children=[name])
                Download("counts", lambda: timeline.counts().to_csv())
                Download("events", lambda: timeline.events().to_csv(index=False))
            with Box("mc-column mc-grows" + " mc-hidden" * (tab != 0)):
                with Box("mc-view"):
                    chain = told.chain if told and not why.busy else ()
                    views.SceneView(scene, dot, chain, set_dot)
                Transport(timeline, row, set_row, dot, edits)
            with Box("mc-column mc-study mc-scrolls" + " mc-hidden" * (tab != 1)):
                EnsembleTab(ensemble, open_run)
            with Box("mc-column mc-study mc-scrolls" + " mc-hidden" * (tab != 2)):
                ValidateTab(first)
        with Box("mc-column"):
            RunCurves(timeline, row, ensemble, edits)
            with Box("mc-column mc-inspector mc-scrolls"):
                Search(timeline, dot, set_dot)
                with solara.Div(style={"opacity": "0.5" if why.busy else "1"}):
                    if told:
                        views.WhyView(told, change, set_dot)
                    elif dot is not None and why.error:
                        Problem(why.error)
                    else:
                        Note(views.CLICK_A_NODE)


def Download(name: str, make: Callable[[], str]) -> None:
    """Offer a table of the run so far."""
    with solara.FileDownload(make, f"{name}.csv", mime_type="text/csv"):
        solara.Button(f"{name}.csv", icon_name="mdi-download", small=True, text=True)


@solara.component
def Search(timeline: Timeline, dot: int | None, on_dot: Callable[[int], object]) -> None:
    """Choose a node by its label. The field is emptied when another node is chosen."""
    (text, problem, typed_at), set_typed = use_state_of(timeline, ("", "", None))

    def find(text: str) -> None:
        try:
            found = timeline.dot_named(text) if text.strip() else dot
            set_typed((text, "", found))
            if found is not None:
                on_dot(found)
        except ValueError as error:
            set_typed((text, message_of(error), dot))

    Field("find a node", text * (typed_at == dot), find, problem * (typed_at == dot))

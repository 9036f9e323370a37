"""The debugger's curves: this run, over its ensemble and the run before."""

from typing import Any

import pandas as pd
import solara

from mesa_contagion.viz import scenes
from mesa_contagion.viz.curves import CurvesView
from mesa_contagion.viz.hooks import Outcome
from mesa_contagion.viz.marks import marks_of
from mesa_contagion.viz.page.studies import Ensemble
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box


@solara.component
def RunCurves(timeline: Timeline, row: int, name: str, ensemble: Ensemble, edits: int) -> None:
    """Draw the rows so far, with a mark at one; `edits` makes it draw again after a change.

    The columns of the contagion of this `name` have the colours of its states on the canvas.
    """
    frames, table = timeline.frames, timeline.counts()
    frame, latest = frames[min(row, len(frames) - 1)], frames[-1].scene
    scene = frame.scene
    colours = scenes.colours(frame.scenes.get(name, scene).process)
    given = {
        column: colours[state]
        for column, (owner, state) in timeline.meanings.items()
        if owner == name and state in colours  # the name may have passed to another process
    }
    previous = _use_previous(table, (timeline, edits), scene.process.states)
    behind = Outcome(ensemble.backdrop) if ensemble.backdrop else ensemble.outcome
    marks = []
    if latest.time == latest.own_time:  # in a host model, the contagion may keep another clock
        marks = marks_of(latest.plan, latest.notes, sum(latest.counts.values()))
    with Box("mc-view mc-curves"):
        CurvesView(table, scene.process, scene.time, behind, marks, previous, given)


def _use_previous(table: pd.DataFrame, run: object, states: object) -> pd.DataFrame | None:
    """Return the last table of the run before, if that was stepped and had the same states."""
    kept: Any = solara.use_ref((run, states, table, None))
    last_run, last_states, last_table, previous = kept.current
    if states != last_states:
        previous = None
    elif run != last_run and len(last_table) > 1:
        previous = last_table
    kept.current = run, states, table, previous
    return previous

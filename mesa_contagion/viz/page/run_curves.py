"""The debugger's curves: this run, over its ensemble."""

import solara

from mesa_contagion.viz.curves import CurvesView
from mesa_contagion.viz.hooks import Outcome
from mesa_contagion.viz.page.studies import Ensemble
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box


@solara.component
def RunCurves(timeline: Timeline, row: int, ensemble: Ensemble, edits: int) -> None:
    """Draw the rows so far, with a mark at one; `edits` makes it draw again after a change."""
    scene = timeline.frames[row].scene
    behind = Outcome(ensemble.backdrop) if ensemble.backdrop else ensemble.outcome
    with Box("mc-view mc-curves"):
        CurvesView(timeline.counts(), scene.process, scene.time, behind)

"""The chart of a run's counts over time."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import solara

from mesa_contagion.results.plots import PALETTE, state_colours
from mesa_contagion.scenario.process import Process
from mesa_contagion.viz import scenes
from mesa_contagion.viz.hooks import Outcome
from mesa_contagion.viz.views import Note, Problem
from mesa_contagion.viz.widgets import ChartWidget

_MOST_POINTS = 2000
_MORE_COLOURS = ("#8C564B", "#6A3D9A", "#808000", "#999999", "#B2182B", "#98DF8A", "#F7B6D2")


@solara.component
def CurvesView(
    table: pd.DataFrame,
    process: Process | None,
    now: float | None,
    behind: Outcome,
    marks: Sequence[dict[str, Any]] = (),
    previous: pd.DataFrame | None = None,
    given: Mapping[str, str] | None = None,
) -> None:
    """Draw the numeric columns of a table by time.

    Args:
        table: The rows so far.
        process: Gives the kind of time, and by default the colours.
        now: The time of the row that is being looked at.
        behind: The work on a `backdrop`.
        marks: What `marks_of` returns.
        previous: The table of another run, to draw faintly.
        given: The colours of some columns. The other columns get other colours.
    """
    times, columns = _thinned(table)
    if not given:
        given = scenes.colours(process) if process else state_colours([*columns][: len(PALETTE)])
    spare = cycle(each for each in (*PALETTE, *_MORE_COLOURS) if each not in given.values())
    colours = {name: given.get(name) or next(spare) for name in columns}
    colours = {name: each.replace("#000000", "currentColor") for name, each in colours.items()}
    is_ready = behind.value and not behind.busy and not behind.error
    ChartWidget.element(
        times=times,
        curves=[[name, colours[name], values] for name, values in columns.items()],
        now=now,
        axis="time" if process and process.continuous else "step",
        backdrop=behind.value if is_ready else {},
        marks=list(marks),
        previous=[] if previous is None else list(_thinned(previous)),
    )
    if behind.error and not behind.busy:
        Problem(f"No band or theory: {behind.error}")
    else:  # even when empty, or the chart would be made anew as the note comes and goes
        Note("Running the fast path for the band. The first time, it is compiled." * behind.busy)


def _thinned(table: pd.DataFrame) -> tuple[list[float], dict[str, list[float | None]]]:
    """Return the times and the numeric columns of no more rows than can be told apart."""
    table = table.select_dtypes("number").rename(columns=str)
    rows = np.unique(np.linspace(0, len(table) - 1, _MOST_POINTS).astype(int))[: len(table)]
    columns = table.iloc[rows].astype(float).to_dict("list")
    return table.index[rows].tolist(), {
        name: [value if np.isfinite(value) else None for value in values]
        for name, values in columns.items()
    }

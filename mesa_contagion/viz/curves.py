"""The chart of a run's counts over time."""

import numpy as np
import pandas as pd
import solara

from mesa_contagion.results.plots import state_colours
from mesa_contagion.scenario.process import Process
from mesa_contagion.viz import scenes
from mesa_contagion.viz.hooks import Outcome
from mesa_contagion.viz.views import Note, Problem
from mesa_contagion.viz.widgets import ChartWidget

_MOST_POINTS = 2000


@solara.component
def CurvesView(
    table: pd.DataFrame, process: Process | None, now: float | None, behind: Outcome
) -> None:
    """Draw the numeric columns of a table by time, over a `backdrop`, with a mark at `now`."""
    table = table.select_dtypes("number").rename(columns=str)
    table = table.iloc[
        np.unique(np.linspace(0, len(table) - 1, _MOST_POINTS).astype(int))[: len(table)]
    ]
    colours = state_colours(table.columns) | (scenes.colours(process) if process else {})
    is_ready = behind.value and not behind.busy and not behind.error
    ChartWidget.element(
        times=table.index.tolist(),
        curves=[
            [name, colours[name], [value if np.isfinite(value) else None for value in values]]
            for name, values in table.astype(float).to_dict("list").items()
        ],
        now=now,
        axis="time" if process and process.continuous else "step",
        backdrop=behind.value if is_ready else {},
    )
    if behind.error and not behind.busy:
        Problem(f"No band: {behind.error}")
    else:  # even when empty, or the chart would be made anew as the note comes and goes
        Note("Running the fast path for the band. The first time, it is compiled." * behind.busy)

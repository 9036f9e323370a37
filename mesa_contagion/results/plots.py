"""Curves with their bands, and what all of the package's figures have in common.

Simulation is drawn as marks, solid lines and bands, theory as dashed lines, and data as black dots.
Series differ in their marks as well as in colour, so they can be told apart in grey too.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from enum import Enum
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_contagion.results.ensemble import Ensemble
from mesa_contagion.scenario import checks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# The Okabe–Ito palette.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
MARKERS = "oxs^+Dv"  # one fewer than the colours, so that a colour comes back with another mark
SCREEN_DPI, PRINT_DPI = 150, 300
_USUAL = {"S": 5, "E": 3, "I": 1, "A": 1, "R": 2, "V": 4, "ever": 0, "new": 6}

# A figure shows every row, unless that takes more values than this; then it shows this many rows.
_MOST_VALUES, _FEWEST_ROWS = 10_000_000, 100
_NOTHING = "${}$"


def state_colours(columns: Iterable[str]) -> dict[str, str]:
    """Return a colour for each column; the usual states always have the same one."""
    columns = list(columns)
    colours: dict[str, str] = {}
    for column in columns:
        if column in _USUAL and PALETTE[_USUAL[column]] not in colours.values():
            colours[column] = PALETTE[_USUAL[column]]
    spare = cycle([colour for colour in PALETTE if colour not in colours.values()] or PALETTE)
    return {column: colours.get(column) or next(spare) for column in columns}


def new_axes() -> Axes:
    """Return the axes of a new pyplot figure."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7, 4.2), dpi=SCREEN_DPI, layout="constrained")[1]


def use_whole_ticks(axis: Axis) -> None:
    """Put ticks at whole numbers only, unless the axis has a scale or ticks of the user's own."""
    from matplotlib.ticker import AutoLocator

    if isinstance(locator := axis.get_major_locator(), AutoLocator):
        locator.set_params(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def plain_text(text: str) -> str:
    """Keep matplotlib from reading a user's words as mathematics, or as a label to hide.

    A legend leaves out a label that begins with an underscore, so an empty formula goes first.
    """
    return _NOTHING * text.startswith("_") + text.replace("$", r"\$")


def add_legend(ax: Axes, **options: Any) -> None:
    """Add a legend of labels that have been through `plain_text`."""
    for text in ax.legend(frameon=False, **options).get_texts():
        text.set_text(text.get_text().removeprefix(_NOTHING))


def add_title_line(ax: Axes, line: str) -> None:
    """Add a line below the title, unless it is there already."""
    ax.set_title("\n".join(dict.fromkeys([*ax.get_title().splitlines(), line])), fontsize="medium")


def _band(values: np.ndarray) -> np.ndarray:
    """Return the mean, and the 5%, 25%, 75% and 95% points, of values by run and row."""
    return np.vstack([values.mean(axis=0), np.quantile(values, [0.05, 0.25, 0.75, 0.95], axis=0)])


def draw_band(ax: Axes, times: np.ndarray, values: np.ndarray, colour: str, **line: Any) -> None:
    """Draw the mean of values by run and row, over the middle 50% and 90% of the runs."""
    _draw(ax, times, _band(values), len(values), colour, **line)


def _draw(
    ax: Axes, times: np.ndarray, band: np.ndarray, runs: int, colour: str, **line: Any
) -> None:
    mean, lowest, low, high, highest = band
    if runs > 1:
        ax.fill_between(times, lowest, highest, color=colour, alpha=0.15, linewidth=0)
        ax.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
    if len(times) == 1:  # there is no line along which to space the marks
        line.pop("markevery", None)
    ax.plot(times, mean, color=colour, **line)


def _rows_to_draw(ensemble: Ensemble) -> np.ndarray:
    """Return all rows, or of a large result some: half evenly spaced, half thinning out."""
    n_rows, most = ensemble.n_rows, max(_MOST_VALUES // ensemble.job.runs, _FEWEST_ROWS)
    if n_rows <= most:
        return np.arange(n_rows)
    evenly, thinning = np.linspace(1, n_rows, most // 2), np.geomspace(1, n_rows, most // 2)
    return np.union1d(evenly.round(), thinning.round()).astype(int) - 1


def _style_beside_others(ax: Axes, label: str, colour: str, suffix: str) -> dict[str, Any]:
    """Return a colour, marks and a label that set a curve apart from those already drawn."""
    labels = [str(line.get_label()).removeprefix(_NOTHING) for line in ax.lines]
    name = label.removeprefix(_NOTHING)
    if earlier := sum(each == name or each.startswith(f"{name} (result ") for each in labels):
        label += f" (result {earlier + 1})"
    taken = [line.get_color() for line in ax.lines]
    place = len(ax.lines)
    return {
        "label": label + suffix,
        "colour": next((each for each in (colour, *PALETTE) if each not in taken), colour),
        "marker": MARKERS[place % len(MARKERS)],
        "markerfacecolor": "none",
        "markersize": 5,
        "markevery": (0.03 * (place % 5), 0.15),  # staggered, so that equal curves both show
    }


def _add_title(ax: Axes, ensemble: Ensemble, process: str) -> None:
    """Say what was run, unless the axes have a title already, and on how many nodes how often."""
    runs, population = ensemble.job.runs, ensemble.scenario.population
    size = "" if population is None else f"n = {population.n_nodes:,}; "
    size += f"mean of {runs:,} runs; bands hold 50% and 90% of them" if runs > 1 else "one run"
    if not ax.get_title():
        ax.set_title(process)
    add_title_line(ax, size)


def plot_ensemble(
    ensemble: Ensemble,
    columns: str | Sequence[str] | None,
    ax: Axes | None,
    added: pd.DataFrame | None = None,
) -> Axes:
    """Draw some columns of the counts; one that the runs lack is looked for in `added`."""
    process, runs, own = ensemble.scenario.process, ensemble.job.runs, ensemble.scenario.columns
    known = list(dict.fromkeys([*own, *(() if added is None else added.columns)]))
    listed = [columns] if isinstance(columns, str | Enum) else columns
    chosen = own[:-2] if listed is None else [checks.state_name(each) for each in listed]
    if unknown := [column for column in chosen if column not in known]:
        raise ValueError(f"columns must be among {known}, got {unknown[0]!r}")
    ax = new_axes() if ax is None else ax
    ensemble.warn_of_caps()
    colours, rows = state_colours(known), _rows_to_draw(ensemble)
    blocks = np.array_split(rows, min(len(rows), len(rows) * runs // 2**21 + 1))
    name = plain_text(textwrap.shorten(repr(process), 80, placeholder=" …)"))
    suffix = f": {name}" if ax.lines and ax.get_title() and name not in ax.get_title() else ""
    for column in chosen:
        style = _style_beside_others(ax, plain_text(str(column)), colours[column], suffix)
        if column in own:
            band = np.hstack([_band(ensemble.column(column, block)) for block in blocks])
            _draw(ax, ensemble.times(rows), band, runs, **style)
        elif added is not None:
            table = added[column].unstack("time").sort_index(axis="columns")
            draw_band(ax, table.columns.to_numpy(), table.to_numpy(float), **style)
    _add_title(ax, ensemble, name)
    ax.set(xlabel="time" if process.continuous else "step", ylabel="nodes")
    if not process.continuous:
        use_whole_ticks(ax.xaxis)
    ax.margins(x=0)
    ax.update_datalim([(0, 0)])  # from 0, without fixing the top against a later plot
    for line in ax.lines[-1:]:
        line.sticky_edges.y.append(0)
    ax.spines[["top", "right"]].set_visible(False)
    add_legend(ax)
    return ax

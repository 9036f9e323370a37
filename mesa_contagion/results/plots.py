"""Curves with their bands, in colours that colour-blind readers can tell apart."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesa_contagion.results.result import Result

# The palette of Okabe and Ito.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
_USUAL = {"S": 5, "E": 3, "I": 1, "A": 1, "R": 2, "V": 4, "ever": 0, "new": 6}


def state_colours(columns: Iterable[str]) -> dict[str, str]:
    """Return a colour for each column; the usual states always have the same one."""
    columns = list(columns)
    colours: dict[str, str] = {}
    for column in columns:
        if column in _USUAL and PALETTE[_USUAL[column]] not in colours.values():
            colours[column] = PALETTE[_USUAL[column]]
    spare = cycle([colour for colour in PALETTE if colour not in colours.values()] or PALETTE)
    return {column: colours.get(column) or next(spare) for column in columns}


def plain_text(text: str) -> str:
    """Keep matplotlib from reading a user's words as mathematics."""
    return text.replace("$", r"\$")


def draw_band(ax: Axes, times: np.ndarray, values: np.ndarray, colour: str, **line: Any) -> None:
    """Draw the mean of values by run and row, over the middle 50% and 90% of the runs."""
    if len(values) > 1:
        lowest, low, high, highest = np.quantile(values, [0.05, 0.25, 0.75, 0.95], axis=0)
        ax.fill_between(times, lowest, highest, color=colour, alpha=0.15, linewidth=0)
        ax.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
    ax.plot(times, values.mean(axis=0), color=colour, **line)


def plot_result(result: Result, columns: str | Sequence[str] | None, ax: Axes | None) -> Axes:
    """Draw some columns of a result's counts."""
    counts = result.counts
    known = list(counts.columns)
    chosen = known[:-2] if columns is None else [columns] if isinstance(columns, str) else columns
    if unknown := [column for column in chosen if column not in known]:
        raise ValueError(f"columns must be among {known}, got {unknown[0]!r}")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(7, 4.2), layout="constrained")
    colours = state_colours(known)
    for column in chosen:
        values = counts[column].to_numpy().reshape(result.runs, -1)
        draw_band(ax, result._times, values, colours[column], label=plain_text(column))
    bands = f"\nmean of {result.runs:,} runs; bands hold 50% and 90% of them" * (result.runs > 1)
    title = plain_text(textwrap.shorten(repr(result.process), 80, placeholder=" …)"))
    ax.set_title(title + bands, fontsize="medium")
    ax.set(xlabel="time" if result.process.continuous else "step", ylabel="nodes")
    ax.margins(x=0)
    ax.set_ylim(bottom=0)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax

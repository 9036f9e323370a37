"""The figure of a report."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_contagion.results.plots import PALETTE, draw_band, plain_text
from mesa_contagion.studies.validation.findings import Findings
from mesa_contagion.studies.validation.sides import SUMMARIES

_COLUMNS, _MOST_TIMES = 4, 300
# Side a is a wide pale line and side b a thin dark one on it, so both show where they agree.
_WIDE: dict[str, Any] = {"color": PALETTE[5], "linewidth": 3.5}
_THIN: dict[str, Any] = {"color": PALETTE[1], "linewidth": 1.2}
_VERDICTS = {"agree": (PALETTE[2], "o"), "inconclusive": ("0.45", "s"), "differ": (PALETTE[1], "x")}


def draw_report(report: Findings, figure: Figure) -> Figure:
    """Draw a panel per curve and per summary, and beside them the table."""
    pair = report.pair
    panels = [(_draw_distribution, name) for name in SUMMARIES if name in pair.summaries[0]]
    curves = [name for name in pair.columns if name != "ever"] or pair.columns
    panels += [(draw_curve, name) for name in curves]
    columns = min(_COLUMNS, math.ceil(len(panels) / 2))
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(11, 1 + max(2.1 * rows, 0.22 * len(report.table)))
    halves = figure.add_gridspec(1, 2, width_ratios=[4, 1])
    grid = halves[0].subgridspec(rows, columns)
    for place, (draw, name) in enumerate(panels):
        draw(figure.add_subplot(grid[divmod(place, columns)]), report, name)
    _draw_intervals(figure.add_subplot(halves[1]), report)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    labels = [
        plain_text(f"{name}: {f'n = {side.n_nodes:,}, ' * bool(side.population)}{side.runs:,} runs")
        for name, side in zip(report.names, pair.sides, strict=True)
    ]
    lines = [figure.axes[0].lines[0], figure.axes[0].lines[-1]]
    marks, verdicts = figure.axes[-1].get_legend_handles_labels()
    figure.legend(
        lines + marks, labels + verdicts, loc="outside lower center", ncols=5, frameon=False
    )
    key = "Curves are means; bands, and their thin outlines, hold 50% and 90% of runs."
    figure.suptitle(f"Verdict: {report.verdict}. {key}")
    return figure


def _draw_distribution(ax: Axes, report: Findings, column: str) -> None:
    for summary, look in zip(report.pair.summaries, (_WIDE, _THIN), strict=True):
        ax.ecdf(summary[column], **look)
    ax.set(xlabel=column, ylabel="cumulative share", ylim=(-0.02, 1.02))
    ax.locator_params(axis="x", nbins=3, steps=[1, 2, 5, 10])


def draw_curve(ax: Axes, report: Findings, column: str) -> None:
    """Draw both sides' means and bands of a column, and mark where they first part."""
    times, first = report.pair.times, report.first_difference
    worst = report.table.loc[f"{column} curve", "at"]  # which thinning must not hide
    times = np.union1d(times[:: math.ceil(len(times) / _MOST_TIMES)], [worst, times[-1]])
    a, b = (side.curve(column, times) for side in report.pair.sides)
    draw_band(ax, times, a, _WIDE["color"], linewidth=_WIDE["linewidth"])
    edges = np.quantile(b, [0.05, 0.25, 0.75, 0.95], axis=0)  # two filled bands would blend
    ax.plot(times, edges.T, color=_THIN["color"], linewidth=0.4)
    if first and first.column in (column, None):
        ax.axvline(first.time, color="0.3", linewidth=0.8, linestyle=":")
        ax.set_title(f"first differ at {first.time:g}", fontsize="small", loc="left")
    ax.plot(times, b.mean(axis=0), **_THIN)
    ax.set(xlabel="time", ylabel=plain_text(column))
    ax.margins(x=0)


def _draw_intervals(ax: Axes, report: Findings) -> None:
    table = report.table
    places = np.arange(len(table))
    low, middle, high = (table[each] / table["margin"] for each in ("low", "difference", "high"))
    ax.axvspan(-1, 1, color="0.92")
    ax.axvline(0, color="0.6", linewidth=0.8)
    for verdict, (colour, marker) in _VERDICTS.items():
        if (rows := (table["verdict"] == verdict).to_numpy()).any():
            ax.hlines(places[rows], low[rows], high[rows], colors=colour)
            ax.scatter(middle[rows], places[rows], 20, colour, marker=marker, label=verdict)
    ax.set_yticks(places, [plain_text(name) for name in table.index])
    ax.set_xlabel("difference, in margins")
    ax.invert_yaxis()

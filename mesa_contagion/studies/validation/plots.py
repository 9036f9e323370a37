"""The figure of a report."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_contagion.results.plots import PALETTE, draw_band, plain_text
from mesa_contagion.studies.validation.findings import Findings
from mesa_contagion.studies.validation.sides import SUMMARIES

_COLUMNS, _MOST_TIMES = 4, 300
_SIDES = ((PALETTE[0], "-"), (PALETTE[1], "--"))
_VERDICTS = {"agree": PALETTE[2], "inconclusive": "0.45", "differ": PALETTE[1]}


def draw_report(report: Findings, figure: Figure) -> Figure:
    """Draw a panel per curve and per summary, and beside them the table."""
    pair = report.pair
    panels = [(_draw_distribution, name) for name in SUMMARIES if name in pair.summaries[0]]
    curves = [name for name in pair.columns if name != "ever"] or pair.columns
    panels += [(draw_curve, name) for name in curves]
    columns = min(_COLUMNS, math.ceil(len(panels) / 2))
    rows = math.ceil(len(panels) / columns)
    figure.set_size_inches(12.5, 0.8 + max(2.1 * rows, 0.22 * len(report.table)))
    halves = figure.add_gridspec(1, 2, width_ratios=[4.6, 1])
    grid = halves[0].subgridspec(rows, columns)
    for place, (draw, name) in enumerate(panels):
        draw(figure.add_subplot(grid[divmod(place, columns)]), report, name)
    _draw_intervals(figure.add_subplot(halves[1]), report)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    labels = [
        plain_text(f"{name}, {runs:,} runs")
        for name, runs in zip(report.names, pair.runs, strict=True)
    ]
    lines = [figure.axes[0].lines[0], figure.axes[0].lines[-1]]
    figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(f"Verdict: {report.verdict}. Curves are means; bands hold 50% and 90% of runs.")
    return figure


def _draw_distribution(ax: Axes, report: Findings, column: str) -> None:
    for summary, (colour, style) in zip(report.pair.summaries, _SIDES, strict=True):
        ax.ecdf(summary[column], color=colour, linestyle=style)
    ax.set(xlabel=column, ylabel="share of runs up to", ylim=(-0.02, 1.02))
    ax.locator_params(axis="x", nbins=4)


def draw_curve(ax: Axes, report: Findings, column: str) -> None:
    """Draw both sides' means and bands of a column, and mark where they first part."""
    times, first = report.pair.times, report.first_difference
    worst = report.table.loc[f"{column} curve", "at"]  # which thinning must not hide
    times = np.union1d(times[:: math.ceil(len(times) / _MOST_TIMES)], [worst, times[-1]])
    a, b = (side.curve(column, times) for side in report.pair.sides)
    draw_band(ax, times, a, _SIDES[0][0])
    colour, style = _SIDES[1]  # in outline, since two filled bands would hide each other
    edges = np.quantile(b, [0.05, 0.25, 0.75, 0.95], axis=0)
    ax.plot(times, edges.T, color=colour, linewidth=0.6, linestyle=style)
    if first and first.column in (column, None):
        ax.axvline(first.time, color="0.3", linewidth=0.8, linestyle=":")
        ax.set_title(f"first differ at {first.time:g}", fontsize="small", loc="left")
    ax.plot(times, b.mean(axis=0), color=colour, linestyle=style)
    ax.set(xlabel="time", ylabel=plain_text(column))
    ax.margins(x=0)


def _draw_intervals(ax: Axes, report: Findings) -> None:
    table = report.table
    places = np.arange(len(table))
    low, middle, high = (table[each] / table["margin"] for each in ("low", "difference", "high"))
    colours = table["verdict"].map(_VERDICTS).tolist()
    ax.axvspan(-1, 1, color="0.92")
    ax.axvline(0, color="0.6", linewidth=0.8)
    ax.hlines(places, low, high, colors=colours)
    ax.scatter(middle, places, color=colours, s=15)
    ax.set_yticks(places, [plain_text(name) for name in table.index])
    ax.set_xlabel("difference, in margins")
    ax.invert_yaxis()

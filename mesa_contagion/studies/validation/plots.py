"""The figure of a report."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_contagion.results.plots import PALETTE, draw_band, plain_text
from mesa_contagion.studies.validation import outcomes

if TYPE_CHECKING:
    from mesa_contagion.studies.validation.report import Report

_COLUMNS = 4
_SIDES = ((PALETTE[0], "-"), (PALETTE[1], "--"))
_VERDICTS = {"agree": PALETTE[2], "inconclusive": "0.45", "differ": PALETTE[1]}


def draw_report(report: Report, figure: Figure) -> Figure:
    """Draw a panel per curve and per summary, and beside them the table."""
    curves = [name for name in outcomes.shared_columns(*report.results) if name != "ever"]
    rows = math.ceil((len(curves) + len(outcomes.SUMMARIES)) / _COLUMNS)
    figure.set_size_inches(12, 0.8 + 2.1 * rows)
    grid = figure.add_gridspec(rows, _COLUMNS + 1, width_ratios=[1] * _COLUMNS + [1.2])
    for place, name in enumerate([*outcomes.SUMMARIES, *curves]):
        ax = figure.add_subplot(grid[divmod(place, _COLUMNS)])
        (_draw_distribution if place < len(outcomes.SUMMARIES) else _draw_curve)(ax, report, name)
    _draw_intervals(figure.add_subplot(grid[:, -1]), report)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    labels = [
        plain_text(f"{name}, {result.runs:,} runs")
        for name, result in zip(report.names, report.results, strict=True)
    ]
    figure.legend(figure.axes[0].lines, labels, loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(f"Verdict: {report.verdict}. Curves are means; bands hold 50% and 90% of runs.")
    return figure


def _draw_distribution(ax: Axes, report: Report, name: str) -> None:
    for result, (colour, style) in zip(report.results, _SIDES, strict=True):
        ax.ecdf(result.summary[name].to_numpy(), color=colour, linestyle=style)
    ax.set(xlabel=name.replace("_", " "), ylabel="share of runs up to", ylim=(-0.02, 1.02))
    ax.locator_params(axis="x", nbins=4)


def _draw_curve(ax: Axes, report: Report, column: str) -> None:
    times = outcomes.shared_times(*report.results, 150)
    a, b = (outcomes.curve(result, column, times) for result in report.results)
    draw_band(ax, times, a, _SIDES[0][0])
    colour, style = _SIDES[1]  # in outline, since two filled bands would hide each other
    edges = np.quantile(b, [0.05, 0.25, 0.75, 0.95], axis=0)
    ax.plot(times, edges.T, color=colour, linewidth=0.6, linestyle=style)
    ax.plot(times, b.mean(axis=0), color=colour, linestyle=style)
    ax.set(xlabel="time", ylabel=plain_text(column))
    ax.margins(x=0)


def _draw_intervals(ax: Axes, report: Report) -> None:
    table = report.table
    places, unit = np.arange(len(table)), table["margin"] / report.margin
    colours = table["verdict"].map(_VERDICTS).tolist()
    ax.axvspan(-report.margin, report.margin, color="0.92")
    ax.axvline(0, color="0.6", linewidth=0.8)
    ax.hlines(places, table["low"] / unit, table["high"] / unit, colors=colours)
    ax.scatter(table["effect_size"], places, color=colours, s=15)
    ax.set_yticks(places, [plain_text(name) for name in table.index])
    ax.set_xlabel("effect size (margin shaded)")
    ax.invert_yaxis()

"""A sweep's table as curves or as a phase diagram."""

from __future__ import annotations

from itertools import cycle, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_contagion.results.plots import (
    MARKERS,
    PALETTE,
    add_legend,
    add_title_line,
    new_axes,
    plain_text,
    use_whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_sweep(
    table: pd.DataFrame,
    x: str,
    y: str | None = None,
    *,
    value: str = "final_size",
    by: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an outcome's mean against one parameter, or in colour against two: a phase diagram.

    Args:
        table: What `sweep` returned, or some of its rows. No other parameter may vary in it.
        x: The parameter along the bottom.
        y: The parameter up the side. Without it the mean is a curve, over a band that holds the
            middle 90% of the runs.
        value: The column to average over the runs, by default `final_size`; it may be one that you
            added.
        by: Without `y`, a parameter to draw a curve for each value of.
        ax: Where to draw; by default in a new figure.

    Returns:
        The matplotlib axes.

    Example:
        >>> import mesa_contagion as mc
        >>> grid = {"p": [0.1, 0.3, 0.5], "duration": [2, 4]}
        >>> table = mc.sweep(mc.SIR, mc.WellMixed(100), grid, runs=20)
        >>> curves = mc.plot_sweep(table, "p", by="duration")
        >>> diagram = mc.plot_sweep(table, "p", "duration", value="peak")
    """
    if y is not None and by is not None:
        raise ValueError("give y for a diagram in colour or by for several curves, not both")
    shown = [name for name in (x, y, by) if name is not None]
    _check(table, shown, value)
    ax = new_axes() if ax is None else ax
    add_title_line(ax, _title(table, shown, bands=y is None))
    values = table[value].astype(float)
    across = _places(table[x], ax.xaxis)
    ax.set_xlabel(plain_text(x))
    label = plain_text(f"mean {value.replace('_', ' ')}")
    if y is not None:
        means = values.groupby([_places(table[y], ax.yaxis), across]).mean().unstack()
        mesh = ax.pcolormesh(_edges(means.columns), _edges(means.index), means, rasterized=True)
        ax.figure.colorbar(mesh, ax=ax, label=label)
        ax.set_ylabel(plain_text(y))
        return ax
    curves = pd.DataFrame({"x": across, "value": values.to_numpy()})
    names = np.zeros(len(table)) if by is None else table[by].to_numpy()
    looks = islice(zip(cycle(PALETTE), cycle(MARKERS)), len(ax.lines), None)
    for (name, curve), (colour, marker) in zip(
        curves.groupby(names, sort=False), looks, strict=False
    ):
        runs = curve.groupby("x")["value"]
        low, high = runs.quantile(0.05), runs.quantile(0.95)
        ax.fill_between(low.index, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(runs.mean(), color=colour, marker=marker, mfc="none", ms=5, label=_text(name))
    ax.set_ylabel(label)
    ax.spines[["top", "right"]].set_visible(False)
    if by is not None:
        # Only a figure that lays itself out has room beside the axes.
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        add_legend(ax, title=plain_text(by), **beside if ax.figure.get_constrained_layout() else {})
    return ax


def _check(table: Any, shown: list[str], value: str) -> None:
    """Refuse to average over a parameter that the figure would not show."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"table must be the DataFrame of a sweep, got {type(table).__name__}")
    if unknown := [name for name in (*shown, value, "run") if name not in table]:
        raise ValueError(f"the table has no column {unknown[0]!r}; it has {list(table.columns)}")
    if table.empty:
        raise ValueError("the table has no rows")
    if not pd.api.types.is_numeric_dtype(table[value]):
        raise TypeError(f"value must name a column of numbers, got {value!r}")
    parameters = table.columns[: table.columns.get_loc("run")].difference(shown)
    spread = table.groupby(shown, sort=False)[list(parameters)].nunique()
    if hidden := [name for name in parameters if spread[name].max() > 1]:
        raise ValueError(
            f"{hidden[0]} varies too, and would be averaged over: "
            f"choose the rows with one value of it, or draw it as y or by"
        )


def _title(table: pd.DataFrame, shown: list[str], *, bands: bool) -> str:
    """Say how many nodes and runs each point rests on."""

    def span(counts: pd.Series) -> str:
        return " to ".join(dict.fromkeys(f"{each:,.0f}" for each in (counts.min(), counts.max())))

    runs = table.groupby(shown, sort=False).size()
    title = f"n = {span(table['n_nodes'])}; " if np.any(table.get("n_nodes", 0) > 0) else ""
    if runs.max() == 1:
        return title + "one run at each point"
    return title + f"{span(runs)} runs at each point" + "; bands hold 90% of them" * bands


def _text(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else plain_text(str(cell))


def _places(cells: pd.Series, axis: Any) -> np.ndarray:
    """Return numbers as they are; space anything else evenly, and name it on the axis."""
    if cells.dtype.kind in "iuf" and np.isfinite(cells).all():
        if cells.dtype.kind != "f":
            use_whole_ticks(axis)
        return cells.to_numpy()
    places, names = pd.factorize(cells)
    axis.set_ticks(range(len(names)), [_text(name) for name in names])
    return places


def _edges(centres: pd.Index) -> np.ndarray:
    """Return the borders of the cells, halfway between values."""
    points = centres.to_numpy(float)
    halves = np.diff(points) / 2 if len(points) > 1 else np.array([0.5])
    return np.array([points[0] - halves[0], *(points[:-1] + halves), points[-1] + halves[-1]])

"""The command and the figures that the worked studies of 0.1 and 0.2 import.

Today's studies in `models/` stand alone. This stays so that a user's copy of an older one runs.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_contagion.listings.printing import make_output_safe
from mesa_contagion.results.plots import PALETTE

Tables = dict[str, pd.DataFrame]

KEY = "Dots are simulation, with bars of two standard errors; lines are theory."


def beside_theory(x: Any, values: Any, theory: Callable[[float], float]) -> pd.DataFrame:
    """Return by x the `simulated` mean, its standard `error`, and the `theory`, also in between."""
    runs = pd.Series(np.asarray(values, float)).groupby(np.asarray(x, float))
    table = pd.DataFrame({"simulated": runs.mean(), "error": runs.sem()})
    places = np.arange(len(table))
    table = table.reindex(np.interp(np.arange(16 * places[-1] + 1) / 16, places, table.index))
    return table.assign(theory=table.index.map(theory)).rename_axis(getattr(x, "name", None))


def panels(title: str, rows: int, columns: int, key: str = KEY) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row."""
    figure = Figure(figsize=(max(9, 4 * columns), 0.6 + 3.3 * rows), layout="constrained")
    figure.suptitle(title, fontweight="bold")
    figure.supxlabel(key, fontsize="small", color="0.3")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_prop_cycle(color=PALETTE)
    return figure, axes


def draw_curves(ax: Axes, tables: Tables, topic: str) -> None:
    """Draw every table of `beside_theory` that is named "topic: label"."""
    for name, table in tables.items():
        if name.startswith(f"{topic}: "):
            label = name.removeprefix(f"{topic}: ")
            (line,) = ax.plot(table["theory"], linewidth=1.2)
            mean, bars, colour = table["simulated"], 2 * table["error"], line.get_color()
            ax.errorbar(table.index, mean, bars, fmt="o", markersize=3.5, color=colour, label=label)
    ax.legend(frameon=False, fontsize="small")


def command(measure: Callable[..., Tables], draw: Callable[[Tables], Figure], **files: str) -> None:
    """Run a study, print its numbers and save its figure; `files` are flags with their help."""
    make_output_safe()
    parser = argparse.ArgumentParser(description=(measure.__doc__ or "").partition("\n")[0])
    for name, text in files.items():
        parser.add_argument(f"--{name}", type=Path, metavar="PATH", help=text)
    name = Path(measure.__code__.co_filename).resolve().parent.name
    parser.add_argument("--out", type=Path, default=f"{name}.png", help="default: %(default)s")
    parser.add_argument("--rng", type=int, default=1, help="the seed (default: %(default)s)")
    given = vars(parser.parse_args())
    if not (out := given.pop("out")).parent.is_dir():
        parser.error(f"--out is in a folder that does not exist: {out.parent}")
    try:
        tables = measure(**given)
        for name, table in tables.items():
            if name.startswith("_"):  # it is only for the figure
                continue
            shown = table.dropna(subset=table.columns[:1])
            print(f"{name}\n{shown.to_string(max_rows=30, float_format='{:.4g}'.format)}\n")
        draw(tables).savefig(out, dpi=90)
    except (ValueError, OSError) as error:
        parser.exit(2, f"{parser.prog}: error: {error}\n")
    print(f"The figure is {out}.")

"""A memory of doses gives an epidemic threshold, hysteresis or a critical mass."""

import argparse
import math
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
VARIANCE = math.log(1.433)
DOSE = stats.lognorm(math.sqrt(VARIANCE), scale=math.exp(-VARIANCE / 2))  # its mean is 1
MIXED = stats.rv_discrete(values=([1, 5, 12], [0.15, 0.4, 0.45]))
FEW, SOME, ALL = 0.01, 0.4, 1.0
MARKERS = {FEW: "^", SOME: "o", ALL: "v"}
COLOURS = ("#0072B2", "#D55E00", "#009E73")

random_doses = partial(mc.Generalized, memory=10, dose=DOSE)
unit_doses = partial(mc.Generalized, memory=3, threshold=2)
CASES = {
    "Class I, epidemic threshold: d* = 0.5": (partial(random_doses, threshold=0.5), [FEW, ALL]),
    "Class II, hysteresis: d* = 1.6": (partial(random_doses, threshold=1.6), [FEW, ALL]),
    "Class III, critical mass: d* = 3": (partial(random_doses, threshold=3), [FEW, ALL]),
    **{f"Slow recovery: r = {r}": (partial(unit_doses, r=r), [ALL]) for r in (1, 0.5, 0.2)},
    "Mixed thresholds: d* = 1, 5 or 12": (
        partial(mc.Generalized, memory=20, threshold=MIXED),
        [FEW, SOME, ALL],
    ),
    "Class II with media: media = 0.02": (
        partial(random_doses, threshold=1.6, media=0.02),
        [FEW, ALL],
    ),
}
ON_A_NETWORK = "Class II on a network: d* = 1.6"


def steady_states(process: Any, values: np.ndarray) -> pd.DataFrame:
    """Return the well-mixed theory's steady states at these values of p, along their curve."""
    found = {p: mc.theory.fixed_points(process(p=p)) for p in values}
    for _ in range(6):  # close in on each p at which states appear or vanish
        for low, high in pairwise(sorted(found)):
            if len(found[low]) != len(found[high]):
                found[(low + high) / 2] = mc.theory.fixed_points(process(p=(low + high) / 2))
    rows = [(p, point.prevalence, point.stable) for p in found for point in found[p]]
    table = pd.DataFrame(rows, columns=["p", "prevalence", "stable"])
    return table.sort_values(["prevalence", "p"], ignore_index=True)


def measure(
    network: Any = None, *, n: int = 2000, points: int = 20, until: int = 400, rng: int = 1
) -> Tables:
    """Measure where generalized contagion settles, from few cases and from many."""
    network = mc.Network(nx.random_regular_graph(4, n, seed=rng) if network is None else network)
    cases = {name: (*case, mc.WellMixed(n)) for name, case in CASES.items()}
    cases[ON_A_NETWORK] = (*CASES["Class II, hysteresis: d* = 1.6"], network)
    tables = {"sizes": pd.Series({"n": n, "nodes": network.n_nodes, "until": until})}
    for name, (process, starts, contacts) in cases.items():
        grid = {"p": np.arange(1, points + 1) / points, "initial": starts}
        table = mc.sweep(process, contacts, grid, until=until, runs=3, rng=rng)
        table["share"] = table["final_I"] / table["n_nodes"]
        tables[name] = table.pivot_table("share", "p", "initial", "median")
        tables[f"{name}, theory"] = steady_states(process, np.linspace(0, 1, 3 * points + 1))
    return tables


def draw_theory(ax: Axes, theory: pd.DataFrame, colour: str) -> None:
    """Draw the stable steady states dashed, and the unstable ones dotted."""
    # A curve that has run into p = 1, or along the bottom, goes on somewhere else.
    at_an_end = ((theory["p"] == 1) | (theory["prevalence"] == 0)).shift(fill_value=False)
    breaks = at_an_end & ((theory["p"] == 1) | (theory["p"].diff().abs() > 0.2))
    for _, curve in theory.groupby(breaks.cumsum()):
        ax.plot(curve["p"], curve["prevalence"].where(curve["stable"]), "--", c=colour, lw=1.2)
        ax.plot(curve["p"], curve["prevalence"].mask(curve["stable"]), ":", c=colour, lw=1.2)


def draw(tables: Tables) -> Figure:
    """Draw a panel for each kind of case, with the caption in place of an eighth."""
    figure, axes = pyplot.subplots(2, 4, figsize=(11.5, 6), layout="constrained")
    panels: dict[str, list[str]] = {}
    for name in [*CASES, ON_A_NETWORK]:
        panels.setdefault(name.partition(": ")[0], []).append(name)
    for ax, letter, (title, names) in zip(axes.flat, "abcdefg", panels.items(), strict=False):
        for name, colour, size in zip(names, COLOURS, (6, 4, 2), strict=False):
            draw_theory(ax, tables[f"{name}, theory"], colour)
            for start, shares in tables[name].items():
                lines = ax.plot(shares, MARKERS[start], c=colour, ms=size, mfc="none")
            lines[0].set_label(name.partition(": ")[2])
        ax.set(xlabel="p", ylabel="share infected", ylim=(-0.04, 1.18))
        ax.set_title(f"({letter}) {title}", fontsize="medium")
        ax.legend(frameon=False, fontsize="small", loc="upper left")
    caption = (
        "Well mixed, n = {n:,};\nin (g), n = {nodes:,}.\n\n"
        "Marks: median of 3 runs\nat step {until}, from\n△ 1% infected, ○ 40%, ▽ all.\n\n"
        "Well-mixed theory:\ndashed if stable, dotted if not."
    )
    axes[1, 3].text(0, 0.5, caption.format(**tables["sizes"]), va="center")
    axes[1, 3].set_axis_off()
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="for the last panel (default: degree 4)")
    parser.add_argument("--out", type=Path, default="generalized.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(network=options.network, rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

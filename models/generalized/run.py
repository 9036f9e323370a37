"""A memory of doses gives an epidemic threshold, hysteresis or a critical mass."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.generating import regular
from mesa_contagion.studies.worked import Tables, command, panels

VARIANCE = math.log(1.433)
DOSE = stats.lognorm(math.sqrt(VARIANCE), scale=math.exp(-VARIANCE / 2))  # its mean is 1
MIXED = stats.rv_discrete(values=([1, 5, 12], [0.15, 0.4, 0.45]))
FEW, SOME, ALL = 0.01, 0.4, 1.0
MARKERS = {FEW: ("^", "from 1%"), SOME: ("o", "from 40%"), ALL: ("v", "from all")}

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
    network = regular(n, 4, rng=rng) if network is None else mc.Network(network)
    cases = {name: (*case, mc.WellMixed(n)) for name, case in CASES.items()}
    cases[ON_A_NETWORK] = (*CASES["Class II, hysteresis: d* = 1.6"], network)
    tables = {}
    for name, (process, starts, contacts) in cases.items():
        grid = {"p": np.arange(1, points + 1) / points, "initial": starts}
        table = mc.sweep(process, contacts, grid, until=until, runs=3, rng=rng)
        table["share"] = table["final_I"] / table["n_nodes"]
        tables[name] = table.pivot_table("share", "p", "initial", "median")
        tables[f"{name}, theory"] = steady_states(process, np.linspace(0, 1, 3 * points + 1))
    return tables


def draw_case(ax: Axes, simulated: pd.DataFrame, theory: pd.DataFrame, label: str) -> None:
    """Draw stable states solid and unstable ones dashed, and where the runs ended."""
    (line,) = ax.plot([], [], linewidth=1.2, label=label)
    colour = line.get_color()
    pieces = ((theory["p"] == 1) | (theory["prevalence"] == 0)).shift(fill_value=False)
    breaks = pieces & ((theory["p"] == 1) | (theory["p"].diff().abs() > 0.2))
    for _, curve in theory.groupby(breaks.cumsum()):
        ax.plot(curve["p"], curve["prevalence"], "--", color=colour, linewidth=0.8)
        ax.plot(curve["p"], curve["prevalence"].where(curve["stable"]), color=colour, linewidth=1.2)
    for start, shares in simulated.items():
        ax.plot(shares, MARKERS[start][0], color=colour, markersize=5, markerfacecolor="none")


def draw(tables: Tables) -> Figure:
    """Draw a panel for each kind of case."""
    key = (
        "Marks are the median of three runs: △ from 1% infected, ○ from 40%, ▽ from all. "
        "Lines are well-mixed theory: solid if stable, dashed if not."
    )
    figure, axes = panels("Generalized contagion", 2, 4, key)
    figure.set_figwidth(13)
    names = [*CASES, ON_A_NETWORK]
    titles = list(dict.fromkeys(name.partition(": ")[0] for name in names))
    for name in names:
        title, _, label = name.partition(": ")
        ax = axes[titles.index(title)]
        draw_case(ax, tables[name], tables[f"{name}, theory"], label)
        ax.set(title=title, xlabel="p", ylabel="share infected", ylim=(-0.04, 1.12))
        ax.legend(frameon=False, fontsize="small", loc="upper left")
    axes[-1].remove()
    return figure


if __name__ == "__main__":
    command(measure, draw, network="for the last panel (default: random, with degree 4)")

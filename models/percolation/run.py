"""SIR has the size of bond percolation, but its chance only if the infectious period is fixed."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.studies.generating import poisson
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

MEAN_DEGREE = 5
KINDS = ("bond percolation", "SIR, fixed period", "SIR, exponential period")


def crossing(kind: str, t: float) -> mc.Process:
    """Return a process of this kind that crosses a link with chance t."""
    if kind == "SIR, fixed period":
        return mc.SIR(beta=-math.log(1 - t), duration=1)
    if kind == "SIR, exponential period":
        return mc.SIR(beta=t / (1 - t), gamma=1)
    return mc.Percolation(immune_fraction=0, transmission=t)


def measure(*, n: int = 4000, runs: int = 400, rng: int = 1) -> Tables:
    """Measure the chance and the size of a major outbreak, at equal transmissibility."""
    network = poisson(n, MEAN_DEGREE, rng=rng)
    grid = {"kind": KINDS, "t": [0.05, 0.1, *np.arange(3, 10) / 10]}
    table = mc.sweep(crossing, network, grid, runs=runs, rng=rng)
    table["major"] = table["final_size"] > n ** (2 / 3)

    def theory(formula: Callable[..., float], kind: str, t: float) -> float:
        return formula(network, transmission=crossing(kind, t))

    tables = {}
    for kind, rows in table.groupby("kind", sort=False):
        chance = partial(theory, mc.theory.outbreak_probability, kind)
        size = partial(theory, mc.theory.outbreak_size, kind)
        major = rows[rows["major"]]
        tables[f"chance: {kind}"] = beside_theory(rows["t"], rows["major"], chance)
        tables[f"size: {kind}"] = beside_theory(major["t"], major["final_size"] / n, size)
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the size and the chance."""
    figure, (size, chance) = panels(f"SIR as percolation, mean degree {MEAN_DEGREE}", 1, 2)
    draw_curves(size, tables, "size")
    size.set(title="The size is the same for all three", ylabel="share in a major outbreak")
    draw_curves(chance, tables, "chance")
    chance.set(title="A random period lowers the chance", ylabel="chance of a major outbreak")
    for ax in (size, chance):
        ax.set(xlabel="t, the chance of crossing a link", xlim=(0, 1), ylim=(-0.03, 1.03))
    return figure


if __name__ == "__main__":
    command(measure, draw)

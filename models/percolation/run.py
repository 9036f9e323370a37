"""SIR has the size of bond percolation, but its chance only if the infectious period is fixed."""

import argparse
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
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
    network = mc.Network(nx.gnm_random_graph(n, n * MEAN_DEGREE // 2, seed=rng))
    grid = {"kind": KINDS, "t": [0.05, 0.1, *np.arange(3, 10) / 10]}
    table = mc.sweep(crossing, network, grid, runs=runs, rng=rng)
    table["chance"] = table["final_size"] > n ** (2 / 3)  # whether the outbreak is major
    table["size"] = (table["final_size"] / n).where(table["chance"])

    tables = {"sizes": pd.Series({"n": n, "runs": runs})}
    formulas = {"chance": mc.theory.outbreak_probability, "size": mc.theory.outbreak_size}
    for kind, rows in table.groupby("kind", sort=False):
        for topic, formula in formulas.items():
            means = rows.groupby("t")[topic].agg(simulated="mean", error="sem")
            means = means.reindex(np.arange(5, 91) / 100)  # for a smooth theory
            theory = [formula(network, transmission=crossing(kind, t)) for t in means.index]
            tables[f"{topic}: {kind}"] = means.assign(theory=theory)
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the size and the chance."""
    figure, (size, chance) = pyplot.subplots(1, 2, figsize=(8.5, 3.9), layout="constrained")
    for ax, topic in ((size, "size"), (chance, "chance")):
        for place, (kind, (colour, marker)) in enumerate(zip(KINDS, LOOKS, strict=True)):
            table = tables[f"{topic}: {kind}"]
            beside, mean = table.index + 0.018 * (place - 1), table["simulated"]
            look = {"fmt": marker, "c": colour, "mfc": "none", "ms": 5, "label": kind}
            ax.errorbar(beside, mean, 2 * table["error"], **look)
        ax.plot(tables[f"{topic}: {KINDS[0]}"]["theory"], "--", c="0.3", lw=1, label="theory")
        ax.set(xlabel="t, the chance of crossing a link", xlim=(0, 1), ylim=(-0.03, 1.03))
    label = "theory, exponential period"
    chance.plot(tables[f"chance: {KINDS[2]}"]["theory"], "--", c=LOOKS[2][0], lw=1, label=label)
    size.set(title="(a) The size is the same for all three", ylabel="share in a major outbreak")
    chance.set(title="(b) A random period lowers the chance", ylabel="chance of a major outbreak")
    chance.legend(frameon=False, fontsize="small", loc="lower right")
    caption = (
        f"A random network of mean degree {MEAN_DEGREE}, "
        "n = {n:,}; {runs} runs at each t.\nMarks: mean ± 2 s.e., set side by side at each t."
    )
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="percolation.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        print(name, table.dropna().round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

"""Clustering slows an epidemic and raises its threshold, at equal nodes, edges and degrees."""

import argparse
from functools import partial
from itertools import combinations
from math import comb
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.optimize import brentq

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
DEGREE, SEEDS, P = 6, 0.002, 0.35
GROUPS = {"pairs": 2, "triangles": 3, "groups of four": 4}
one_step = partial(mc.SIR, duration=1)


def grouped(n: int, size: int, rng: np.random.Generator) -> mc.Network:
    """Put each node in as many random groups as give it the degree, and join all within each."""
    groups = rng.permutation(np.repeat(np.arange(n), DEGREE // (size - 1))).reshape(-1, size)
    sources, targets = np.concatenate([groups[:, pair] for pair in combinations(range(size), 2)]).T
    return mc.Network.from_arcs(range(n), sources, targets, directed=False)


def reach(others: int, size: int, p: float) -> float:
    """Return the chance that one member infects exactly this many others within a group."""
    joined = 1 - sum(reach(fewer, others + 1, p) for fewer in range(others))
    return comb(size - 1, others) * joined * (1 - p) ** ((others + 1) * (size - 1 - others))


def final_share(size: int, p: float) -> float:
    """Return the final size, from the chance that a member catches nothing from one group."""
    groups, chances = DEGREE // (size - 1), [reach(others, size, p) for others in range(size)]

    def excess(spared: float) -> float:
        return float(np.polyval(chances[::-1], (1 - SEEDS) * spared ** (groups - 1))) - spared

    return 1 - (1 - SEEDS) * brentq(excess, 0, 1) ** groups


def measure(*, n: int = 12_000, runs: int = 12, rng: int = 1) -> Tables:
    """Measure SIR on networks that differ in their clustering alone."""
    networks = {name: partial(grouped, n, size) for name, size in GROUPS.items()}
    grid = {"p": np.arange(4, 25) / 40}
    table = mc.sweep(one_step, networks, grid, initial=SEEDS, runs=runs, rng=rng)
    tables = {"sizes": pd.Series({"n": n, "runs": runs, "curves": 10 * runs})}
    for name, rows in table.groupby("network", sort=False):
        network = networks[name](np.random.default_rng(rng))
        clustering = nx.average_clustering(network.to_networkx(), range(min(n, 1000)))
        label = f"{name}, clustering {clustering:.1f}"
        size = (rows["final_size"] / n).groupby(rows["p"]).agg(simulated="mean", error="sem")
        size["theory"] = [final_share(GROUPS[name], p) for p in size.index]
        tables[f"size: {label}"] = size
        result = mc.simulate(one_step(p=P), network, initial=SEEDS, runs=10 * runs, rng=rng)
        tables[f"infectious: {label}"] = result.counts[["I"]].groupby("time").mean() / n
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the epidemic at one p, and the final size at each."""
    figure, (curve, size) = pyplot.subplots(1, 2, figsize=(8.5, 3.9), layout="constrained")
    labels = [name.removeprefix("size: ") for name in tables if name.startswith("size: ")]
    between = np.linspace(0.1, 0.6, 200)
    for label, members, (colour, marker) in zip(labels, GROUPS.values(), LOOKS, strict=True):
        infectious, table = tables[f"infectious: {label}"]["I"], tables[f"size: {label}"]
        curve.plot(infectious, marker=marker, c=colour, mfc="none", ms=4, lw=1, label=label)
        mean, bars = table["simulated"], 2 * table["error"]
        size.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", ms=5)
        size.plot(between, [final_share(members, p) for p in between], "--", c=colour, lw=1)
    curve.set(title=f"(a) The epidemic at p = {P}", xlabel="step", ylabel="share infectious")
    curve.set_xlim(0, 35)
    size.set(title="(b) The final size", xlabel="p, the chance of crossing a link")
    size.set(ylabel="share ever infected")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    caption = (
        f"n = {{n:,}}, degree {DEGREE}. "
        "Marks: mean of (a) {curves} runs, (b) {runs} runs ± 2 s.e. Dashed: theory."
    )
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="clustering.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

"""Whether a cascade takes off depends more on the easily convinced than on who starts it."""

import argparse
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"))  # colour, marker
EASY, FIRM, STARTERS = 0.1, 0.5, 5
SHARES = np.arange(11) / 20
STARTS = {"ordinary people": STARTERS, "the best connected": mc.highest_degree(STARTERS)}


def people(easy: float) -> mc.Threshold:
    """Return a threshold process in which this share of the nodes is easily convinced."""
    return mc.Threshold(stats.rv_discrete(values=([EASY, FIRM], [easy, 1 - easy])))


def reach(network: mc.Network, runs: int, rng: int) -> pd.DataFrame:
    """Return the share that adopts, and its error, by the share easily convinced and the start."""
    rows = []
    for easy in SHARES:
        condition = mc.theory.cascade_condition(network, people(easy))
        row = {"one adopter tips": condition.reproduction_number}
        for name, initial in STARTS.items():
            result = mc.simulate(people(easy), network, initial=initial, runs=runs, rng=rng)
            share = result.summary["final_size"] / network.n_nodes
            row |= {name: share.mean(), f"error, {name}": share.sem()}
        rows.append(row)
    return pd.DataFrame(rows, pd.Index(SHARES, name="easily convinced"))


def with_hubs(n: int, rng: int) -> nx.Graph:
    """Return a random network whose degrees follow a power law of exponent 2.7, from 3 up."""
    chances = np.arange(3, n) ** -2.7
    degrees = 3 + np.random.default_rng(rng).choice(n - 3, n, p=chances / chances.sum())
    degrees[0] += degrees.sum() % 2  # every edge has two ends
    return nx.configuration_model(degrees.tolist(), seed=rng)


def measure(network: Any = None, *, n: int = 10_000, runs: int = 200, rng: int = 1) -> Tables:
    """Start cascades from five influentials or five others, among more and more easy converts."""
    even = mc.Network(nx.gnm_random_graph(n, 3 * n, seed=rng))
    uneven = mc.Network(with_hubs(n, rng) if network is None else network)
    return {
        "sizes": pd.Series({"a": even.n_nodes, "b": uneven.n_nodes, "runs": runs}),
        "Poisson degrees": reach(even, runs, rng),
        "A network with hubs": reach(uneven, runs, rng),
    }


def draw(tables: Tables) -> Figure:
    """Draw how far the cascades reach on each network."""
    figure, axes = pyplot.subplots(1, 2, figsize=(8.5, 3.9), layout="constrained")
    sizes, titles = tables["sizes"], {"a": "Poisson degrees", "b": "A network with hubs"}
    for ax, (letter, title) in zip(axes, titles.items(), strict=True):
        table = tables[title]
        for name, (colour, marker) in zip(STARTS, LOOKS, strict=True):
            look = {"marker": marker, "c": colour, "mfc": "none", "lw": 1, "label": name}
            ax.errorbar(table.index, table[name], 2 * table[f"error, {name}"], **look)
        edge = np.interp(1, table["one adopter tips"], table.index, np.nan, np.nan)
        ax.axvline(edge, c="0.3", ls="--", lw=1)
        ax.set(title=f"({letter}) {title}; n = {sizes[letter]:,}", ylim=(-0.03, 1.03))
        ax.set(xlabel="share that is easily convinced", ylabel="share that adopts")
    axes[1].legend(title=f"started by {STARTERS} of", frameon=False, fontsize="small")
    caption = (
        f"Marks: mean of {sizes['runs']} runs ± 2 s.e.\n"
        "Right of the dashed line, theory lets one adopter start a global cascade."
    )
    figure.supxlabel(caption, fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="the second network (default: a power law)")
    parser.add_argument("--out", type=Path, default="influentials.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(network=options.network, rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

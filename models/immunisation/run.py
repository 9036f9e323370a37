"""A network with hubs is robust to random immunisation, yet fragile to that of its hubs."""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"))  # colour, marker
SHARES = [0.0, 0.01, 0.02, 0.03, 0.04, *(np.arange(1, 20) / 20).tolist()]
SEEDS = 0.003
WAYS = ("at random", "highest degree first")


def power_law(n: int, exponent: float, least: int, rng: int) -> nx.Graph:
    """Draw degrees with chance ∝ degree^−exponent, and pair the ends of edges at random."""
    possible = np.arange(least, n)
    weights = possible**-exponent
    degrees = np.random.default_rng(rng).choice(possible, n, p=weights / weights.sum())
    degrees[0] += degrees.sum() % 2  # every edge has two ends
    return nx.configuration_model(degrees.tolist(), seed=rng)


def at_random(degrees: np.ndarray, share: float) -> float:
    """Return the size of a giant outbreak when a random share is immune."""
    return mc.theory.outbreak_size(degrees, immune_fraction=share)


def hubs_first(degrees: np.ndarray, share: float) -> float:
    """Return the size when the hubs are immune, so that only links to the others transmit."""
    rest = np.sort(degrees)[: len(degrees) - round(share * len(degrees))]
    return (1 - share) * mc.theory.outbreak_size(rest, transmission=rest.sum() / degrees.sum())


def measure(
    network: Path | None = None, *, n: int = 20_000, runs: int = 30, rng: int = 1
) -> Tables:
    """Measure how far SIR with p = 1 gets when some nodes are immune, at random or hubs first."""
    internet = power_law(n // 3, 2.2, 1, rng) if network is None else network
    graphs = {
        "Regular, degree 4": nx.random_regular_graph(4, n, seed=rng),
        "Poisson, mean degree 4": nx.gnm_random_graph(n, 2 * n, seed=rng),
        "Power law, exponent 2.5": power_law(n, 2.5, 2, rng),
        "Like the Internet, exponent 2.2" if network is None else Path(network).name: internet,
    }
    networks = {name: mc.Network(graph) for name, graph in graphs.items()}
    nodes = {name: each.n_nodes for name, each in networks.items()}
    tables = {"sizes": pd.DataFrame({"n": nodes, "runs": runs})}
    choices, theories = (float, mc.highest_degree), (at_random, hubs_first)
    for way, choose, theory in zip(WAYS, choices, theories, strict=True):
        grid = {"p": 1, "duration": 1, "immune": [choose(share) for share in SHARES]}
        table = mc.sweep(mc.SIR, networks, grid, initial=SEEDS, runs=runs, rng=rng)
        for name, rows in table.groupby("network", sort=False):
            shares = rows["final_size"] / rows["n_nodes"]
            means = shares.groupby(np.repeat(SHARES, runs)).agg(simulated="mean", error="sem")
            means = means.reindex(means.index.union(np.arange(191) / 200))  # for a smooth theory
            means["theory"] = [theory(networks[name].degrees, share) for share in means.index]
            tables[f"{name}: {way}"] = means
    return tables


def draw(tables: Tables) -> Figure:
    """Draw a panel for each network."""
    figure, axes = pyplot.subplots(2, 2, figsize=(8.5, 6.4), layout="constrained")
    sizes = tables["sizes"]
    for ax, letter, (name, n) in zip(axes.flat, "abcd", sizes["n"].items(), strict=True):
        for way, (colour, marker) in zip(WAYS, LOOKS, strict=True):
            table = tables[f"{name}: {way}"]
            mean, bars = table["simulated"], 2 * table["error"]
            ax.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", ms=5, label=way)
            ax.plot(table["theory"], "--", c=colour, lw=1)
        ax.set(xlabel="share immune", ylabel="share ever infected", ylim=(-0.03, 1.03))
        ax.set_title(f"({letter}) {name}; n = {n:,}", fontsize="medium")
    axes[0, 0].legend(title="immunised", frameon=False, fontsize="small")
    caption = f"Marks: mean of {sizes['runs'].max()} runs ± 2 s.e. Dashed: theory."
    figure.supxlabel(caption, fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="the last network (default: a power law)")
    parser.add_argument("--out", type=Path, default="immunisation.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(network=options.network, rng=options.rng)
    for name, table in tables.items():
        print(name, table.dropna().round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

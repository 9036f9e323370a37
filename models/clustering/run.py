"""Clustering slows an epidemic and raises its threshold, at equal nodes, edges and degrees."""

from functools import partial
from itertools import combinations
from math import comb

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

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
    """Solve for the chance that a group spares a member, as none it could catch it from has it."""
    groups, chances = DEGREE // (size - 1), [reach(others, size, p) for others in range(size)]

    def excess(spared: float) -> float:
        return float(np.polyval(chances[::-1], (1 - SEEDS) * spared ** (groups - 1))) - spared

    return 1 - (1 - SEEDS) * brentq(excess, 0, 1) ** groups


def measure(*, n: int = 12_000, runs: int = 12, rng: int = 1) -> Tables:
    """Measure SIR on networks that differ in their clustering alone."""
    networks = {name: partial(grouped, n, size) for name, size in GROUPS.items()}
    grid = {"p": np.arange(4, 25) / 40}
    table = mc.sweep(one_step, networks, grid, initial=SEEDS, runs=runs, rng=rng)
    tables = {}
    for name, rows in table.groupby("network", sort=False):
        network = networks[name](np.random.default_rng(rng))
        clustering = nx.average_clustering(network.to_networkx(), range(min(n, 1000)))
        label = f"{name}, clustering {clustering:.1f}"
        theory = partial(final_share, GROUPS[name])
        tables[f"size: {label}"] = beside_theory(rows["p"], rows["final_size"] / n, theory)
        result = mc.simulate(one_step(p=P), network, initial=SEEDS, runs=10 * runs, rng=rng)
        tables[f"course: {label}"] = result.counts[["I"]].groupby("time").mean() / n
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the course at one p, and the final size at each."""
    figure, (course, size) = panels(f"Clustering: every node has {DEGREE} neighbours", 1, 2)
    for name, table in tables.items():
        if name.startswith("course"):
            course.plot(table["I"], "o", markersize=3.5, label=name.partition(": ")[2])
    course.set(title=f"The course at p = {P}", xlabel="step", ylabel="mean share infectious")
    course.set_xlim(0, 50)
    course.legend(frameon=False, fontsize="small")
    draw_curves(size, tables, "size")
    size.set(title="The final size", xlabel="p, the chance of crossing a link")
    size.set(ylabel="share ever infected", xlim=(0.08, 0.75))
    return figure


if __name__ == "__main__":
    command(measure, draw)

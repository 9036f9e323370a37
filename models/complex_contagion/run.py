"""The long ties that speed a simple contagion up can stop one that needs several neighbours."""

import argparse
import enum
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
DEGREE = 8
REWIRED = (0, 0.003, 0.01, 0.03, 0.1, 0.3, 1)


class Behaviour(enum.IntEnum):
    """Whether someone has taken it up."""

    WAITING = 0
    ACTIVE = 1


@mc.rule(Behaviour)
def joining(node: mc.Node, needed: int) -> Behaviour:
    """Join for good once enough neighbours have. With more than one needed, it is complex."""
    return Behaviour.ACTIVE if node.count(Behaviour.ACTIVE) >= needed else node.state


def small_world(n: int, rewired: float, rng: np.random.Generator) -> nx.Graph:
    """Return a ring in which each knows its nearest, with a share of the ties moved at random."""
    return nx.watts_strogatz_graph(n, DEGREE, rewired, seed=int(rng.integers(2**32)))


def measure(*, n: int = 2000, runs: int = 10, rng: int = 1) -> Tables:
    """Measure how far and how fast a behaviour spreads from one neighbourhood of a ring."""
    networks = {str(share): partial(small_world, n, share) for share in REWIRED}
    start = list(range(DEGREE + 1))
    table = mc.sweep(joining, networks, {"needed": [1, 2, 3]}, initial=start, runs=runs, rng=rng)
    table = table.assign(rewired=table["network"].astype(float), reach=table["final_size"] / n)
    table["steps"] = table["end_time"].where(table["reach"] > 0.99)
    return {"sizes": pd.Series({"n": n, "runs": runs})} | {
        f"needed: {needed}": rows.groupby("rewired").agg(
            reach=("reach", "mean"), error=("reach", "sem"), steps=("steps", "mean")
        )
        for needed, rows in table.groupby("needed")
    }


def draw(tables: Tables) -> Figure:
    """Draw the reach and the time against the share of long ties."""
    figure, (reach, steps) = pyplot.subplots(1, 2, figsize=(8.5, 3.7), layout="constrained")
    for needed, (colour, marker) in enumerate(LOOKS, start=1):
        table, look = tables[f"needed: {needed}"], {"marker": marker, "c": colour, "mfc": "none"}
        reach.errorbar(table.index, table["reach"], 2 * table["error"], lw=1, label=needed, **look)
        steps.plot(table["steps"], lw=1, **look)
    reach.set(title="(a) How far it gets", ylabel="share active in the end")
    steps.set(title="(b) How long it takes, if it reaches all", ylabel="steps", yscale="log")
    for ax in (reach, steps):
        ax.set_xscale("symlog", linthresh=REWIRED[1], linscale=0.5)
        ax.set(xlabel="share of ties rewired", xlim=(-0.0005, 1.4), xticks=REWIRED)
        ax.set_xticklabels(map(str, REWIRED))
    reach.legend(title="neighbours needed", frameon=False, fontsize="small")
    caption = "n = {n:,}. Marks: mean of {runs} runs, each on a new network; in (a) ± 2 s.e."
    figure.supxlabel(f"Mean degree {DEGREE}, " + caption.format(**tables["sizes"]), size="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="complex_contagion.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

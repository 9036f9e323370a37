"""Centola and Macy: the long ties that speed a simple contagion up can stop a complex one."""

import enum
from functools import partial

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, command, panels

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
    return {
        f"needed: {needed}": rows.groupby("rewired").agg(
            reach=("reach", "mean"), error=("reach", "sem"), steps=("steps", "mean")
        )
        for needed, rows in table.groupby("needed")
    }


def draw(tables: Tables) -> Figure:
    """Draw the reach and the time against the share of long ties."""
    key = f"Means over runs, each on a new network of mean degree {DEGREE}."
    figure, (reach, steps) = panels("Complex contagion and the weakness of long ties", 1, 2, key)
    for name, table in tables.items():
        label = f"{name.partition(': ')[2]} needed"
        reach.errorbar(table.index, table["reach"], 2 * table["error"], fmt="o-", label=label)
        steps.plot(table["steps"], "o-")
    reach.set(title="How far it gets", ylabel="share active in the end")
    steps.set(title="How long it takes to reach all", ylabel="steps", yscale="log")
    for ax in (reach, steps):
        ax.set_xscale("symlog", linthresh=REWIRED[1], linscale=0.5)
        ax.set(xlabel="share of ties rewired", xlim=(-0.0005, 1.4), xticks=REWIRED)
        ax.set_xticklabels(map(str, REWIRED))
    reach.legend(frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    command(measure, draw)

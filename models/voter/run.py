"""The voter model: an opinion wins with a chance that is its holders' share of the degrees."""

import argparse
import enum
from pathlib import Path

import networkx as nx
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]


class Opinion(enum.IntEnum):
    """What a voter thinks."""

    NO = 0
    YES = 1


@mc.rule(Opinion)
def voter(node: mc.Node, noise: float = 0.0) -> Opinion:
    """Copy a random neighbour, or with the chance `noise`, toss a coin."""
    chance = noise / 2 + (1 - noise) * node.share(Opinion.YES)
    return Opinion.YES if node.random() < chance else Opinion.NO


def measure(*, runs: int = 4000, rng: int = 1) -> Tables:
    """Measure how often one member of the karate club wins all the others over."""
    club = nx.karate_club_graph()
    starts = {"initial": [[node] for node in {degree: n for n, degree in club.degree}.values()]}
    degrees = {str(start): club.degree[start[0]] for start in starts["initial"]}
    table = mc.sweep(voter, club, starts, runs=runs, rng=rng)
    degree, wins = table["initial"].map(degrees).rename("degree"), table["final_NO"] == 0
    won = wins.groupby(degree).agg(simulated="mean", error="sem")
    won["theory"] = won.index / (2 * club.size())
    tables = {"sizes": pd.Series({"n": len(club), "runs": runs}), "wins": won}
    for noise in (0, 0.02):
        result = mc.simulate(voter(noise), club, initial=0.5, until=150, runs=3, rng=rng)
        tables[f"_noise {noise}"] = result.counts["YES"].unstack("run")
    return tables


def draw(tables: Tables) -> Figure:
    """Draw a few runs, and the chance of winning."""
    figure, (*panels, wins) = pyplot.subplots(1, 3, figsize=(10.5, 3.7), layout="constrained")
    for ax, letter, noise in zip(panels, "ab", (0, 0.02), strict=True):
        ax.set_prop_cycle(color=["#56B4E9", "#D55E00", "#004466"], lw=[2.6, 1.5, 0.7])
        ax.plot(tables[f"_noise {noise}"])
        ax.set(title=f"({letter}) Three runs, noise {noise}", xlabel="step")
        ax.set_ylabel("members for YES")
    table = tables["wins"]
    wins.errorbar(table.index, table["simulated"], 2 * table["error"], fmt="o", c="#0072B2", ms=4)
    wins.plot(table["theory"], "--", c="0.3", lw=1)
    wins.set(title="(c) One member against all", xlabel="the member's degree")
    wins.set(ylabel="chance of winning everyone over", xticks=range(0, 17, 4))
    caption = "The karate club, n = {n}. Marks: share of {runs:,} runs ± 2 s.e. Dashed: theory."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="voter.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

"""The voter model: an opinion wins with a chance that is its holders' share of the degrees."""

import enum

import networkx as nx
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels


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
    tables = {"wins: no noise": beside_theory(degree, wins, lambda k: k / (2 * club.size()))}
    for noise in (0, 0.02):
        result = mc.simulate(voter(noise), club, initial=0.5, until=150, runs=3, rng=rng)
        tables[f"_noise {noise}"] = result.counts["YES"].unstack("run")
    return tables


def draw(tables: Tables) -> Figure:
    """Draw a few runs, and the chance of winning."""
    figure, (*courses, wins) = panels("The voter model in the karate club", 1, 3)
    for ax, noise in zip(courses, (0, 0.02), strict=True):
        ax.plot(tables[f"_noise {noise}"], linewidth=1)
        ax.set(title=f"Three runs with noise {noise}", xlabel="step", ylabel="members for YES")
    draw_curves(wins, tables, "wins")
    wins.legend(frameon=False, fontsize="small", loc="upper left")
    wins.set(title="One member against all", xlabel="the member's degree")
    wins.set(ylabel="chance of winning everyone over", xticks=range(0, 17, 4))
    return figure


if __name__ == "__main__":
    command(measure, draw)

"""The rumour of Maki and Thompson: it dies out before a fifth of the crowd has heard it."""

import enum

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

TELLERS = 10


class Rumour(enum.IntEnum):
    """Whether someone has heard it, and still tells it."""

    IGNORANT = 0
    SPREADER = 1
    STIFLER = 2


@mc.rule(Rumour, continuous=True)
def rumour(node: mc.Node, to: Rumour, boredom: float = 1.0) -> float:
    """Hear it from a spreader; stop telling it on meeting someone who knows it already."""
    if node.state == Rumour.IGNORANT and to == Rumour.SPREADER:
        return node.count(Rumour.SPREADER)
    if node.state == Rumour.SPREADER and to == Rumour.STIFLER:
        return boredom * (node.degree - node.count(Rumour.IGNORANT))
    return 0.0


def never_hear(boredom: float) -> float:
    """Solve for the share that is still ignorant when the last spreader stops, in a large crowd."""
    return brentq(lambda x: (1 + boredom) * (1 - x) + boredom * np.log(x), 1e-12, 0.999)


def measure(*, n: int = 10_000, runs: int = 40, rng: int = 1) -> Tables:
    """Measure the share of an evenly mixed crowd that never hears a rumour."""
    crowd, grid = mc.WellMixed(n), {"boredom": [0.25, 0.5, 1, 1.5, 2, 3]}
    table = mc.sweep(rumour, crowd, grid, initial=TELLERS, runs=runs, rng=rng)
    left = beside_theory(table["boredom"], table["final_IGNORANT"] / n, never_hear)
    course = mc.simulate(rumour(), crowd, initial=TELLERS, dt=0.25, rng=rng).counts.loc[0]
    return {f"left out: {n:,} people": left, "_course": course[list(Rumour.__members__)] / n}


def draw(tables: Tables) -> Figure:
    """Draw one run, and the share that is left out."""
    figure, (course, left) = panels("The Maki–Thompson rumour", 1, 2)
    course.plot(tables["_course"], label=[name.lower() for name in Rumour.__members__])
    course.axhline(never_hear(1), color="0.5", linewidth=0.8, linestyle=":", label="0.2032")
    course.set(title="One run", xlabel="time", ylabel="share of the crowd")
    course.legend(frameon=False, fontsize="small")
    draw_curves(left, tables, "left out")
    left.set(title="Those who never hear it", xlabel="boredom", ylabel="share of the crowd")
    return figure


if __name__ == "__main__":
    command(measure, draw)

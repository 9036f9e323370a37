"""The Maki-Thompson rumour dies out while a fifth of the crowd has yet to hear it."""

import argparse
import enum
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.optimize import brentq

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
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
    shares = table["final_IGNORANT"] / n
    left = shares.groupby(table["boredom"]).agg(simulated="mean", error="sem")
    counts = mc.simulate(rumour(), crowd, initial=TELLERS, dt=0.25, rng=rng).counts.loc[0]
    return {
        "sizes": pd.Series({"n": n, "runs": runs}),
        "never hear it": left.assign(theory=left.index.map(never_hear)),
        "_one run": counts[list(Rumour.__members__)] / n,
    }


def draw(tables: Tables) -> Figure:
    """Draw one run, and the share that is left out."""
    figure, (run, left) = pyplot.subplots(1, 2, figsize=(8.5, 3.7), layout="constrained")
    for (state, shares), (colour, marker) in zip(tables["_one run"].items(), LOOKS, strict=True):
        run.plot(shares, c=colour, marker=marker, mfc="none", markevery=8, label=state.lower())
    run.axhline(never_hear(1), c="0.3", lw=1, ls="--", label=f"theory: {never_hear(1):.4f}")
    run.set(title="(a) One run at boredom 1", xlabel="time", ylabel="share of the crowd")
    run.legend(frameon=False, fontsize="small", loc="center right")

    table, between = tables["never hear it"], np.linspace(0.25, 3)
    mean, bars = table["simulated"], 2 * table["error"]
    left.errorbar(table.index, mean, bars, fmt="o", c="#0072B2", mfc="none")
    left.plot(between, [never_hear(boredom) for boredom in between], "--", c="0.3", lw=1)
    left.set(title="(b) Those who never hear it", ylabel="share of the crowd")
    left.set_xlabel("boredom: rate of stopping / rate of telling")
    caption = "Well mixed, n = {n:,}. Marks in (b): mean of {runs} runs ± 2 s.e. Dashed: theory."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="rumour.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

"""Counts of adopters on a known network mostly tell whether one exposure convinces, or two."""

import argparse
import warnings
from functools import partial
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
STEPS, INITIAL = 30, 0.03
# Each step a person talks to one neighbour, remembers it for 8 steps, and adopts for good.
PROCESSES = {
    "simple": partial(mc.Generalized, memory=8, threshold=1, r=0),
    "complex": partial(mc.Generalized, memory=8, threshold=2, r=0),
}
# The priors make the two spread about equally far, so that speed alone does not give them away.
PRIORS = {"simple": {"p": stats.uniform(0.1, 0.25)}, "complex": {"p": stats.uniform(0.5, 0.5)}}


def measure(network: Any = None, *, trials: int = 20, n: int = 400, rng: int = 1) -> Tables:
    """Simulate each kind of contagion many times, and ask `calibrate` which it was."""
    network = mc.Network(nx.watts_strogatz_graph(n, 8, 0.2, rng) if network is None else network)
    generator, rows, curves = np.random.default_rng(rng), [], {}
    for truth, process in PROCESSES.items():
        for trial in range(trials):
            p = PRIORS[truth]["p"].rvs(random_state=generator)
            start: dict[str, Any] = {"initial": INITIAL, "rng": generator}
            counts = mc.simulate(process(p=p), network, until=STEPS, **start).counts.loc[0]
            with warnings.catch_warnings(action="ignore"):  # they are about p, not about the kind
                fit = mc.calibrate(
                    PROCESSES,
                    network,
                    counts["ever"],
                    PRIORS,
                    particles=40,
                    max_runs=1200,
                    workers=1,
                    **start,
                )
            rows.append({"truth": truth, "p": p, "its probability": fit.probabilities[truth]})
            curves[f"{truth} {trial}"] = counts["ever"] / network.n_nodes
    table = pd.DataFrame(rows)
    belief = table["its probability"]
    verdicts = {"trials": 1, "right": belief > 0.5, "sure and right": belief > 0.9}
    verdicts["sure and wrong"] = belief < 0.1
    return {
        "sizes": pd.Series({"n": network.n_nodes, "trials": trials}),
        "verdicts": pd.DataFrame(verdicts).groupby(table["truth"]).sum(),
        "_trials": table,
        "_curves": pd.DataFrame(curves),
    }


def draw(tables: Tables) -> Figure:
    """Draw the simulated curves, and the probability that each got for being what it was."""
    figure, axes = pyplot.subplots(1, 3, figsize=(10.5, 3.7), layout="constrained")
    *panels, beliefs = axes
    for ax, letter, truth, (colour, marker) in zip(panels, "ab", PROCESSES, LOOKS, strict=True):
        curves, verdicts = tables["_curves"].filter(like=truth), tables["verdicts"].loc[truth]
        ax.plot(curves, c=colour, alpha=0.6, lw=1)
        ax.set(title=f"({letter}) The data: {truth}", xlabel="step", ylim=(-0.03, 1.03))
        ax.set_ylabel("share that has adopted")
        belief = tables["_trials"].query("truth == @truth")["its probability"]
        label = f"{truth}: {verdicts['right']} of {verdicts['trials']} right"
        beliefs.plot(curves.iloc[-1], belief, marker, c=colour, mfc="none", label=label)
    beliefs.axhline(0.5, c="0.8", lw=1, zorder=0)
    beliefs.set(title="(c) The verdicts", xlabel="share that adopted in the end")
    beliefs.set(ylabel="probability given to the truth", ylim=(-0.03, 1.03))
    beliefs.legend(frameon=False, fontsize="small", loc="lower left")
    caption = "n = {n:,}; {trials} runs of each kind. Each line, and each mark, is one run."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="the known network (default: a small world)")
    parser.add_argument("--out", type=Path, default="simple_or_complex.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(network=options.network, rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

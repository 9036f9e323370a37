"""Counts of adopters on a known network mostly tell whether one exposure convinces, or two."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.generating import small_world
from mesa_contagion.studies.worked import Tables, command, panels

STEPS, INITIAL = 30, 0.03
# Each step a person talks to one neighbour, remembers it for 8 steps, and adopts for good.
PROCESSES = {
    "simple": partial(mc.Generalized, memory=8, threshold=1, r=0),
    "complex": partial(mc.Generalized, memory=8, threshold=2, r=0),
}
# The priors make the two spread about equally far, so that speed alone does not give them away.
PRIORS = {"simple": {"p": stats.uniform(0.1, 0.25)}, "complex": {"p": stats.uniform(0.5, 0.5)}}


def measure(network: Any = None, *, trials: int = 20, n: int = 400, rng: int = 1) -> Tables:
    """Plant each kind of contagion many times, and ask `calibrate` which it was."""
    network = small_world(n, 8, 0.2, rng=rng) if network is None else mc.Network(network)
    generator, rows, curves = np.random.default_rng(rng), [], {}
    for truth, process in PROCESSES.items():
        for trial in range(trials):
            p = PRIORS[truth]["p"].rvs(random_state=generator)
            start: dict[str, Any] = {"initial": INITIAL, "rng": generator}
            counts = mc.simulate(process(p=p), network, until=STEPS, **start).counts.loc[0]
            with warnings.catch_warnings(action="ignore"):  # about p, which is not asked for here
                fit = mc.calibrate(
                    PROCESSES,
                    network,
                    counts["ever"],
                    PRIORS,
                    particles=40,
                    max_runs=600,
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
        "verdicts": pd.DataFrame(verdicts).groupby(table["truth"]).sum(),
        "_trials": table,
        "_curves": pd.DataFrame(curves),
    }


def draw(tables: Tables) -> Figure:
    """Draw the planted curves, and the probability that each got for being what it was."""
    key = "Each line, and each dot, is one planted contagion."
    figure, (curves, beliefs) = panels("Simple or complex contagion?", 1, 2, key)
    for place, truth in enumerate(PROCESSES):
        colour = ("#0072B2", "#D55E00")[place]
        lines = curves.plot(tables["_curves"].filter(like=truth), color=colour, alpha=0.5, lw=1)
        lines[0].set_label(truth)
        trials = tables["_trials"].query("truth == @truth")
        reach = tables["_curves"].filter(like=truth).iloc[-1]
        right = tables["verdicts"].loc[truth]
        label = f"{truth}: {right['right']} of {right['trials']} right"
        beliefs.plot(reach, trials["its probability"], "o", color=colour, alpha=0.7, label=label)
    curves.set(title="The data", xlabel="step", ylabel="share that has adopted")
    beliefs.axhline(0.5, color="0.6", linewidth=1)
    beliefs.set(title="The verdicts", xlabel="share that adopted in the end", ylim=(-0.03, 1.03))
    beliefs.set_ylabel("probability given to the truth")
    for ax in (curves, beliefs):
        ax.legend(frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    command(measure, draw, network="the known network (default: a small world of 400)")

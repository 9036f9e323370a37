"""An SIR epidemic among co-authors, and on a random network with the same degrees."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import brentq

import mesa_contagion as mc
from mesa_contagion.studies.generating import collaboration, configuration
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

flu = partial(mc.SIR, duration=14)
FLU = flu(p=0.05)


def is_major(final_size: Any, network: mc.Network) -> Any:
    """Tell which outbreaks outgrew the largest that a critical point gives."""
    return final_size > network.n_nodes ** (2 / 3)


def by_patient_zero(network: mc.Network, runs: int, rng: int) -> pd.DataFrame:
    """Start once from each of some nodes. In theory each link leads far with the same chance."""
    nodes = pd.DataFrame({"label": list(network.labels), "degree": network.degrees})
    chosen = nodes.query("1 <= degree <= 8").sample(frac=1, random_state=rng)
    chosen = chosen.groupby("degree").head(runs)
    grid = {"p": FLU.p, "initial": [[label] for label in chosen["label"]]}
    major = is_major(mc.sweep(flu, network, grid, rng=rng)["final_size"], network)
    overall = mc.theory.outbreak_probability(network, transmission=FLU)
    dead_end = brentq(lambda chance: 1 - np.mean(chance**network.degrees) - overall, 0, 1)
    return beside_theory(chosen["degree"], major, lambda degree: 1 - dead_end**degree)


def by_p(network: mc.Network, runs: int, rng: int) -> pd.DataFrame:
    """Start from the best connected nodes, so that a major outbreak is not missed."""
    grid = {"p": [0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.075, 0.1]}
    table = mc.sweep(flu, network, grid, initial=mc.highest_degree(5), runs=runs, rng=rng)
    degrees = network.degrees
    return beside_theory(
        table["p"],
        table["final_size"] / table["n_nodes"],
        lambda p: mc.theory.outbreak_size(degrees, transmission=flu(p=p)),
    )


def measure(network: Any = None, *, n: int = 23_000, runs: int = 300, rng: int = 1) -> Tables:
    """Measure the course of an SIR epidemic on a collaboration network, and what decides it."""
    network = collaboration(n, rng=rng) if network is None else mc.Network(network)
    result = mc.simulate(FLU, network, runs=runs, rng=rng)
    summary = result.summary.assign(major=is_major(result.summary["final_size"], network))
    cases = result.secondary_cases(summary["final_size"].idxmax())
    tables = {
        "infectious": result.counts["I"].unstack("run").iloc[:, :20],
        "runs": summary,
        "means, of minor and of major outbreaks": summary.groupby("major").mean(),
        "secondary cases": cases.groupby("degree")["secondary_cases"].agg(["mean", "size"]),
        "secondary cases per case": pd.DataFrame([cases.attrs]),
    }
    shuffled = configuration(network.degrees, rng=rng)
    for name, each in {"the network": network, "its edges shuffled": shuffled}.items():
        tables[f"patient zero: {name}"] = by_patient_zero(each, runs // 3, rng)
        tables[f"p: {name}"] = by_p(each, runs // 15, rng)
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the runs, their durations, and the three comparisons."""
    figure, axes = panels(f"{FLU} on a collaboration network", 2, 3)
    linear, log, duration, secondary, zero, effect = axes
    for ax, scale in ((linear, "linear"), (log, "log")):
        infectious = tables["infectious"]
        ax.plot(infectious.where(infectious > 0), color="#D55E00", linewidth=0.8, alpha=0.6)
        ax.set(title=f"20 runs, {scale} scale", xlabel="step", ylabel="infectious", yscale=scale)

    runs = tables["runs"]
    ends = [runs["end_time"][runs["major"] == major] for major in (False, True)]
    duration.hist(ends, bins=30, stacked=True, label=["minor outbreaks", "major outbreaks"])
    duration.set(title="Duration", xlabel="steps until the last recovery", ylabel="runs")
    duration.margins(y=0.25)
    duration.legend(frameon=False, fontsize="small")

    caused = tables["secondary cases"]["mean"].loc[2:]
    most = mc.theory.transmissibility(FLU) * (caused.index - 1)
    secondary.plot(caused[caused > 0], "o", markersize=2.5, label="mean in the largest outbreak")
    secondary.plot(caused.index, most, color="0.3", label="if no one else infected them first")
    secondary.set(title="Secondary cases", xlabel="degree", ylabel="neighbours infected")
    secondary.set(xscale="log", yscale="log")
    secondary.legend(frameon=False, fontsize="small")

    draw_curves(zero, tables, "patient zero")
    zero.set(title="Patient zero", xlabel="degree", ylabel="chance of a major outbreak")
    draw_curves(effect, tables, "p")
    effect.set(title="The effect of p", xlabel="p", ylabel="share ever infected")
    return figure


if __name__ == "__main__":
    command(measure, draw, network="an undirected network (default: a generated one)")

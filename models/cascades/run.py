"""One adopter starts a global cascade only within a window of mean degrees; many can outside it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize, stats

import mesa_contagion as mc
from mesa_contagion.studies.generating import poisson
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

THRESHOLD, FIRST_ADOPTERS = 0.18, (100, 200, 300)
MEAN_DEGREES = [0.5, 0.75, *np.arange(3, 15) / 2]


def growth(mean: float) -> float:
    """Return the cascade's reproduction number less 1, which is positive within the window."""
    degrees = mc.DegreeDistribution.poisson(mean)
    return mc.theory.cascade_condition(degrees, THRESHOLD).reproduction_number - 1


def chance(mean: float) -> float:
    """Return the chance of being next to the giant cluster of nodes that one adopter tips."""
    onward = stats.poisson.pmf(np.arange(int(1 / THRESHOLD)), mean)
    leads_far = 1.0
    for _ in range(500):
        leads_far = onward @ (1 - (1 - leads_far) ** np.arange(len(onward)))
    return 1 - np.exp(-mean * leads_far)


def size(mean: float) -> float:
    """Return the giant component's share, all of which a global cascade takes."""
    return mc.theory.outbreak_size(mc.DegreeDistribution.poisson(mean))


def course(network: mc.Network, first: int, steps: int) -> list[float]:
    """Return the adopting share by step, were the network a tree with the same degrees."""
    degrees, nodes = np.unique(network.degrees[network.degrees > 0], return_counts=True)
    too_few, seeds = np.ceil(THRESHOLD * degrees - 1e-9) - 1, first / network.n_nodes
    shares, neighbour = [seeds], seeds
    for _ in range(steps - 1):
        tipped = nodes @ stats.binom.sf(too_few, degrees, neighbour) / network.n_nodes
        shares.append(seeds + (1 - seeds) * tipped)
        by_others = stats.binom.sf(too_few, degrees - 1, neighbour)
        neighbour = seeds + (1 - seeds) * np.average(by_others, weights=nodes * degrees)
    return shares


def measure(network: Any = None, *, n: int = 20_000, runs: int = 1000, rng: int = 1) -> Tables:
    """Measure the window of Watts's threshold model, and how long a cascade takes."""
    networks = {mean: poisson(n, mean, rng=rng) for mean in MEAN_DEGREES}
    table = mc.sweep(mc.Threshold, networks, {"threshold": THRESHOLD}, runs=runs // 2, rng=rng)
    means, share = table["network"], table["final_size"] / n
    wide = table["final_size"] > n ** (2 / 3)
    tables = {
        "window: its chance": beside_theory(means, wide, chance),
        "window: its size": beside_theory(means[wide], share[wide], size),
    }
    network = networks[6] if network is None else mc.Network(network)
    ends = {}
    for first in FIRST_ADOPTERS:
        result = mc.simulate(mc.Threshold(THRESHOLD), network, initial=first, runs=runs, rng=rng)
        ends[first] = result.summary["end_time"]
        median = result.counts["A"].groupby("time").median() / network.n_nodes
        theory = course(network, first, len(median))
        tables[f"course: {first}"] = median.to_frame("simulated").assign(error=0, theory=theory)
    tables["steps to the end"] = pd.DataFrame(ends).apply(pd.Series.value_counts).fillna(0)
    tables["mean steps to the end"] = pd.DataFrame(ends).agg(["mean", "sem"])
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the window, and the course and length of cascades from many adopters."""
    figure, (window, adopted, ends) = panels(f"Cascades at a threshold of {THRESHOLD}", 1, 3)
    edges = optimize.brentq(growth, 0.5, 3), optimize.brentq(growth, 3, 10)
    window.axvspan(*edges, color="0.92")
    draw_curves(window, tables, "window")
    window.set(title="A global cascade from one adopter", ylabel="share")
    window.set_xlabel("mean degree (grey: the window)")
    window.legend(frameon=False, fontsize="small", loc="lower center")

    last = tables["mean steps to the end"].loc["mean"].max() * 1.5
    draw_curves(adopted, tables, "course")
    adopted.set(title="From many adopters", xlabel="step", ylabel="median share that has adopted")
    for first, runs in tables["steps to the end"].items():
        ends.bar(runs.index, runs, width=1, alpha=0.6, label=first)
    ends.set(title="Time to the end", xlabel="steps", ylabel="runs")
    for ax in (adopted, ends):
        ax.legend(title="first adopters", frameon=False, fontsize="small")
        ax.set_xlim(0, last)
        ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    return figure


if __name__ == "__main__":
    command(measure, draw, network="where many adopters start (default: Poisson, mean degree 6)")

"""One adopter starts a global cascade only within a window of mean degrees; many can outside it."""

import argparse
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import optimize, stats

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
THRESHOLD, FIRST_ADOPTERS = 0.18, (100, 200, 300)
MEAN_DEGREES = [0.5, 0.75, *np.arange(3, 15) / 2]


def growth(mean: float) -> float:
    """Return the cascade's reproduction number less 1, which is positive within the window."""
    degrees = mc.DegreeDistribution.poisson(mean)
    return mc.theory.cascade_condition(degrees, THRESHOLD).reproduction_number - 1


def chance(mean: float) -> float:
    """Return the chance of a global cascade.

    It needs a first adopter next to the giant cluster of those whom one neighbour convinces.
    """
    onward = stats.poisson.pmf(np.arange(int(1 / THRESHOLD)), mean)
    leads_far = 1.0
    for _ in range(500):
        leads_far = onward @ (1 - (1 - leads_far) ** np.arange(len(onward)))
    return 1 - np.exp(-mean * leads_far)


def size(mean: float) -> float:
    """Return the giant component's share, all of which a global cascade takes."""
    return mc.theory.outbreak_size(mc.DegreeDistribution.poisson(mean))


def expected_shares(network: mc.Network, first: int, steps: int) -> list[float]:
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
    networks = {
        mean: mc.Network(nx.gnm_random_graph(n, round(n * mean / 2), seed=rng))
        for mean in MEAN_DEGREES
    }
    table = mc.sweep(mc.Threshold, networks, {"threshold": THRESHOLD}, runs=runs // 2, rng=rng)
    wide = table["final_size"] > n ** (2 / 3)
    reach = (table["final_size"] / n).where(wide)
    tables = {}
    for name, values, formula in (("its chance", wide, chance), ("its size", reach, size)):
        means = values.groupby(table["network"]).agg(simulated="mean", error="sem").dropna()
        tables[f"window: {name}"] = means.assign(theory=means.index.map(formula))

    network = networks[6] if network is None else mc.Network(network)
    ends = {}
    for first in FIRST_ADOPTERS:
        result = mc.simulate(mc.Threshold(THRESHOLD), network, initial=first, runs=runs, rng=rng)
        ends[first] = result.summary["end_time"]
        median = result.counts["A"].groupby("time").median() / network.n_nodes
        theory = expected_shares(network, first, len(median))
        tables[f"from {first} adopters"] = median.to_frame("simulated").assign(theory=theory)
    tables["steps to the end"] = pd.DataFrame(ends).apply(pd.Series.value_counts).fillna(0)
    tables["mean steps to the end"] = pd.DataFrame(ends).agg(["mean", "sem"])
    tables["sizes"] = pd.Series({"n": n, "half": runs // 2, "nodes": network.n_nodes, "runs": runs})
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the window, and the growth and length of cascades from many adopters."""
    figure, (window, share, ends) = pyplot.subplots(1, 3, figsize=(10.5, 3.9), layout="constrained")
    edges = optimize.brentq(growth, 0.5, 3), optimize.brentq(growth, 3, 10)
    window.axvspan(*edges, color="0.93")
    between, formulas = np.linspace(0.5, 7, 200), {"its chance": chance, "its size": size}
    for (name, formula), (colour, marker) in zip(formulas.items(), LOOKS, strict=False):
        table = tables[f"window: {name}"]
        mean, bars = table["simulated"], 2 * table["error"]
        window.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", label=name)
        window.plot(between, [formula(each) for each in between], "--", c=colour, lw=1)
    window.set(title="(a) A global cascade from one adopter", ylabel="share of runs, or of nodes")
    window.set_xlabel("mean degree (grey: the window)")
    window.legend(frameon=False, fontsize="small", loc="lower center")

    for place, (first, (colour, marker)) in enumerate(zip(FIRST_ADOPTERS, LOOKS, strict=True)):
        table, runs = tables[f"from {first} adopters"], tables["steps to the end"][first]
        share.plot(table["simulated"], marker, c=colour, mfc="none", label=first)
        share.plot(table["theory"], "--", c=colour, lw=1)
        ends.bar(runs.index + (place - 1) * 0.3, runs, width=0.3, color=colour, label=first)
    share.set(title="(b) From many adopters", xlabel="step", ylabel="share that has adopted")
    ends.set(title="(c) Time to the end", xlabel="steps", ylabel="runs")
    share.set_xlim(0, 1.5 * tables["mean steps to the end"].loc["mean"].max())
    for ax in (share, ends):
        ax.legend(title="first adopters", frameon=False, fontsize="small")
        ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    caption = (
        f"Threshold {THRESHOLD}. Dashed: theory.\n"
        "(a) n = {n:,}, mean of {half:,} runs ± 2 s.e. (b, c) n = {nodes:,}, {runs:,} runs; "
        "marks are their median."
    )
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="where many adopters start (default: random)")
    parser.add_argument("--out", type=Path, default="cascades.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(network=options.network, rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

"""An SIR epidemic among co-authors, and on a random network with the same degrees."""

import argparse
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.optimize import brentq

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"))  # colour, marker
flu = partial(mc.SIR, duration=14)
FLU = flu(p=0.05)
NETWORKS = ("the network", "its edges shuffled")


def coauthors(n: int, rng: int) -> mc.Network:
    """Make up small teams of authors, some far more active than others, and join each team."""
    generator, graph = np.random.default_rng(rng), nx.empty_graph(n)
    activity = generator.lognormal(0, 1.2, n)
    sizes = 1 + generator.geometric(0.45, int(0.82 * n))
    further = generator.choice(n, sizes.sum() - n, p=activity / activity.sum())
    members = generator.permutation([*range(n), *further])  # everyone is in at least one team
    for team in np.split(members, sizes.cumsum()):
        graph.add_edges_from(combinations(team.tolist(), 2))
    return mc.Network(graph)


def is_major(final_size: Any, network: mc.Network) -> Any:
    """Tell which outbreaks are larger than chance makes them at the epidemic threshold."""
    return final_size > network.n_nodes ** (2 / 3)


def by_patient_zero(network: mc.Network, runs: int, rng: int) -> pd.DataFrame:
    """Return the chance of a major outbreak by the first case's degree, in runs and in theory."""
    nodes = pd.DataFrame({"label": list(network.labels), "degree": network.degrees})
    chosen = nodes.query("1 <= degree <= 8").sample(frac=1, random_state=rng)
    chosen = chosen.groupby("degree").head(runs)
    grid = {"p": FLU.p, "initial": [[label] for label in chosen["label"]]}
    major = is_major(mc.sweep(flu, network, grid, rng=rng)["final_size"], network)
    overall = mc.theory.outbreak_probability(network, transmission=FLU)
    # Each link of the first case fails to start a major outbreak with one and the same chance.
    dead_end = brentq(lambda chance: 1 - np.mean(chance**network.degrees) - overall, 0, 1)
    table = major.groupby(chosen["degree"].to_numpy()).agg(simulated="mean", error="sem")
    return table.assign(theory=1 - dead_end**table.index).rename_axis("degree")


def by_p(network: mc.Network, runs: int, rng: int) -> pd.DataFrame:
    """Start from the best connected nodes, so that a major outbreak is not missed."""
    grid = {"p": [0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.075, 0.1]}
    table = mc.sweep(flu, network, grid, initial=mc.highest_degree(5), runs=runs, rng=rng)
    shares = table["final_size"] / table["n_nodes"]
    means = shares.groupby(table["p"]).agg(simulated="mean", error="sem")
    means = means.reindex(means.index.union(np.arange(1, 101) / 1000))  # for a smooth theory
    sizes = [mc.theory.outbreak_size(network.degrees, transmission=flu(p=p)) for p in means.index]
    return means.assign(theory=sizes).rename_axis("p")


def measure(network: Any = None, *, n: int = 23_000, runs: int = 300, rng: int = 1) -> Tables:
    """Measure an SIR epidemic on a collaboration network, and what decides it."""
    network = coauthors(n, rng) if network is None else mc.Network(network)
    result = mc.simulate(FLU, network, runs=runs, rng=rng)
    summary = result.summary.assign(major=is_major(result.summary["final_size"], network))
    cases = result.secondary_cases(summary["final_size"].idxmax())
    tables = {
        "sizes": pd.Series({"n": network.n_nodes, "runs": runs, "e": runs // 3, "f": runs // 15}),
        "_infectious": result.counts["I"].unstack("run").iloc[:, :20],
        "_runs": summary,
        "means, of minor and of major outbreaks": summary.groupby("major").mean(),
        "secondary cases": cases.groupby("degree")["secondary_cases"].agg(["mean", "size"]),
        "secondary cases per case": pd.DataFrame([cases.attrs]),
    }
    shuffled = mc.Network(nx.configuration_model(network.degrees.tolist(), seed=rng))
    for name, each in zip(NETWORKS, (network, shuffled), strict=True):
        tables[f"patient zero: {name}"] = by_patient_zero(each, runs // 3, rng)
        tables[f"p: {name}"] = by_p(each, runs // 15, rng)
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the runs, their durations, and the three comparisons."""
    figure, axes = pyplot.subplots(2, 3, figsize=(10.5, 6.8), layout="constrained")
    linear, log, duration, secondary, zero, effect = axes.flat
    infectious, runs = tables["_infectious"], tables["_runs"]
    for ax in (linear, log):
        ax.plot(infectious.where(infectious > 0), c="#D55E00", lw=0.8, alpha=0.6)
        ax.set(xlabel="step", ylabel="nodes infectious")
    linear.set(title=f"(a) {infectious.shape[1]} runs")
    log.set(title="(b) The same, on a log scale", yscale="log")

    ends = [runs["end_time"][runs["major"] == major] for major in (False, True)]
    labels = ["minor outbreaks", "major outbreaks"]
    duration.hist(ends, bins=30, stacked=True, color=["#56B4E9", "#D55E00"], label=labels)
    duration.set(title="(c) Duration", xlabel="steps until the last recovery", ylabel="runs")
    duration.margins(y=0.25)

    caused = tables["secondary cases"]["mean"].loc[2:]
    most = mc.theory.transmissibility(FLU) * (caused.index - 1)
    secondary.plot(caused[caused > 0], ".", c="#0072B2", ms=4, label="mean in the largest outbreak")
    secondary.plot(caused.index, most, "--", c="0.3", label="if nobody else infected them")
    secondary.set(title="(d) Secondary cases", xlabel="degree", ylabel="neighbours infected")
    secondary.set(xscale="log", yscale="log")
    secondary.margins(y=0.15)

    for ax, topic in ((zero, "patient zero"), (effect, "p")):
        for name, (colour, marker) in zip(NETWORKS, LOOKS, strict=True):
            table = tables[f"{topic}: {name}"]
            mean, bars = table["simulated"], 2 * table["error"]
            ax.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", label=name)
        ax.plot(tables[f"{topic}: its edges shuffled"]["theory"], "--", c="0.3", label="theory")
    zero.set(title="(e) The first case", xlabel="its degree", ylabel="chance of a major outbreak")
    effect.set(title="(f) The effect of p", xlabel="p", ylabel="share ever infected")
    for ax in (duration, secondary, zero, effect):
        ax.legend(frameon=False, fontsize="small")
    caption = "n = {n:,}. (c) {runs} runs. Marks: mean ± 2 s.e. of (e) up to {e}, (f) {f} runs."
    figure.supxlabel(f"{FLU}, " + caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", type=Path, help="an undirected network (default: generated)")
    parser.add_argument("--out", type=Path, default="collaboration.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(network=options.network, rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.dropna().round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

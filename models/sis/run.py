"""SIS persists only above a threshold of transmission, which hubs drive to 0."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
sis = partial(mc.SIS, gamma=1)  # so that beta is λ = β/γ
UNTIL, STRONG, WEAK = 40, 0.4, 0.1
CUTOFFS = [8, 16, 128, 256, 512, 1024]


def meetings(n: int, distribution: Any) -> mc.RandomMeetings:
    """Give n nodes degrees that follow a distribution as closely as n allows."""
    degrees = np.arange(n)
    return mc.RandomMeetings(np.searchsorted(distribution.cdf(degrees), (degrees + 0.5) / n))


def power_law(cutoff: float) -> Any:
    """Return the distribution ∝ d^−2.5, from degree 2 to a cutoff."""
    degrees = np.arange(2, round(cutoff) + 1)
    return stats.rv_discrete(values=(degrees, degrees**-2.5 / np.sum(degrees**-2.5)))


def at_rest(population: mc.RandomMeetings, ratio: float) -> float:
    """Return the steady prevalence."""
    return mc.theory.sis_steady_state(sis(beta=ratio), population)


def prevalence(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """Return the mean share infected at the end of a sweep's runs, and its standard error."""
    shares = table["final_I"] / table["n_nodes"]
    return shares.groupby(table[by]).agg(simulated="mean", error="sem")


def by_degree(population: mc.RandomMeetings, rng: int) -> pd.DataFrame:
    """Return the share of each common degree that is infected at the end of one run."""
    disease = sis(beta=STRONG)
    result = mc.simulate(disease, population, initial=0.3, until=UNTIL, rng=rng)
    last = result.events().groupby("node")["to_state"].last().reindex(population.labels)
    table = (last == "I").groupby(population.degrees).agg(simulated="mean", error="sem", n="size")
    table["theory"] = mc.theory.sis_steady_state(disease, population, by_degree=True)
    return table[table["n"] >= 20].rename_axis("degree")


def measure(*, n: int = 10_000, runs: int = 5, rng: int = 1) -> Tables:
    """Measure the prevalence of SIS where people differ in how many others they meet."""
    populations = {
        "regular": mc.RandomMeetings([4] * n),
        "Poisson": meetings(n, stats.poisson(4)),
        "power law": meetings(n, power_law(100)),
    }
    grid = {"beta": [0.04, 0.12, 0.16, 0.3, 0.35, 0.4, 0.5, 0.6]}
    table = mc.sweep(sis, populations, grid, initial=0.3, until=UNTIL, runs=runs, rng=rng)
    tables = {"sizes": pd.Series({"n": n, "large": 5 * n, "runs": runs, "until": UNTIL})}
    for name, rows in table.groupby("network", sort=False):
        means = prevalence(rows, "beta").reindex(np.arange(4, 61) / 100)  # for a smooth theory
        theory = [at_rest(populations[name], ratio) for ratio in means.index]
        tables[f"prevalence: {name}"] = means.assign(theory=theory)
        tables[f"by degree: {name}"] = by_degree(populations[name], rng)

    large = {cutoff: meetings(5 * n, power_law(cutoff)) for cutoff in CUTOFFS}
    table = mc.sweep(sis, large, {"beta": WEAK}, initial=0.05, until=UNTIL, runs=runs, rng=rng)
    between = np.geomspace(CUTOFFS[0], CUTOFFS[-1], 57).round()
    means = prevalence(table, "network").reindex(np.union1d(CUTOFFS, between))
    theory = [at_rest(meetings(5 * n, power_law(cutoff)), WEAK) for cutoff in means.index]
    tables["by cutoff"] = means.assign(theory=theory).rename_axis("cutoff")

    cutoffs = [2**power for power in range(3, 18)]
    degrees = partial(mc.DegreeDistribution.power_law, minimum=2)
    tables["threshold"] = pd.DataFrame(
        {
            f"exponent {exponent}": [
                mc.theory.sis_threshold(degrees(exponent, maximum=cutoff)) for cutoff in cutoffs
            ]
            for exponent in (3.5, 3.0, 2.5)
        },
        index=cutoffs,
    )
    return tables


def draw_means(ax: Axes, table: pd.DataFrame, colour: str, marker: str, label: str = "") -> None:
    """Draw simulated means with bars of two standard errors, and the theory dashed."""
    mean, bars = table["simulated"], 2 * table["error"]
    ax.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", lw=1, label=label)
    ax.plot(table["theory"], "--", c=colour, lw=1)
    ax.set_ylabel("share infected")


def draw(tables: Tables) -> Figure:
    """Draw the prevalence, overall and by degree, and the threshold as hubs grow."""
    figure, axes = pyplot.subplots(2, 2, figsize=(8.5, 6.6), layout="constrained")
    overall, degree, threshold, cutoff = axes.flat
    for name, look in zip(("regular", "Poisson", "power law"), LOOKS, strict=True):
        draw_means(overall, tables[f"prevalence: {name}"], *look, name)
        draw_means(degree, tables[f"by degree: {name}"], *look)
    overall.set(title="(a) Mean degree about 4", xlabel="λ = β/γ")
    overall.legend(frameon=False, fontsize="small")
    degree.set(title=f"(b) By degree, at λ = {STRONG}", xlabel="degree")
    degree.locator_params(axis="x", integer=True)
    for name, values in tables["threshold"].items():
        threshold.loglog(values, "--", c="0.3", lw=1)
        end = values.index[-1], values.iloc[-1]
        threshold.annotate(name, end, (0, -12), textcoords="offset points", ha="right")
    threshold.set(title="(c) The threshold of a power law", xlabel="highest degree")
    threshold.set(ylabel="⟨d⟩/⟨d²⟩", ylim=(tables["threshold"].min(axis=None) / 2, None))
    draw_means(cutoff, tables["by cutoff"], *LOOKS[2])
    cutoff.set(title=f"(d) Exponent 2.5, at λ = {WEAK}", xlabel="highest degree", xscale="log")
    caption = (
        "Random meetings, at time {until}; n = {n:,}, and {large:,} in (d). Dashed: theory.\n"
        "Marks: mean ± 2 s.e. of {runs} runs; in (b), of the nodes in one run."
    )
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="sis.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        print(name, table.dropna().round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

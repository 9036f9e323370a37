"""SIS persists above λ = ⟨d⟩/⟨d²⟩, a threshold that hubs drive to 0."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

sis = partial(mc.SIS, gamma=1)  # so beta is λ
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
    tables = {}
    for name, rows in table.groupby("network", sort=False):
        theory = partial(at_rest, populations[name])
        tables[f"prevalence: {name}"] = beside_theory(rows["beta"], rows["final_I"] / n, theory)
        tables[f"by degree: {name}"] = by_degree(populations[name], rng)

    large = {cutoff: meetings(5 * n, power_law(cutoff)) for cutoff in CUTOFFS}
    table = mc.sweep(sis, large, {"beta": WEAK}, initial=0.05, until=UNTIL, runs=runs, rng=rng)
    tables[f"cutoff: power law at λ = {WEAK}"] = beside_theory(
        table["network"],
        table["final_I"] / table["n_nodes"],
        lambda cutoff: at_rest(meetings(5 * n, power_law(cutoff)), WEAK),
    )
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


def draw(tables: Tables) -> Figure:
    """Draw the prevalence, overall and by degree, and the threshold as hubs grow."""
    figure, (overall, degree, threshold, cutoff) = panels("SIS with random meetings", 2, 2)
    draw_curves(overall, tables, "prevalence")
    overall.set(title="Mean degree 4", xlabel="λ = β/γ", ylabel="share infected")
    draw_curves(degree, tables, "by degree")
    degree.set(title=f"By degree, at λ = {STRONG}", xlabel="degree", ylabel="share infected")
    degree.locator_params(axis="x", integer=True)
    for (name, values), style in zip(tables["threshold"].items(), (":", "--", "-"), strict=True):
        threshold.loglog(values, style, color="#009E73", label=name)
    threshold.set(title="The threshold vanishes", xlabel="highest degree", ylabel="⟨d⟩/⟨d²⟩")
    threshold.legend(frameon=False, fontsize="small")
    cutoff.set_prop_cycle(color=["#009E73"])
    draw_curves(cutoff, tables, "cutoff")
    cutoff.set(title="so hubs keep a weak infection alive", xscale="log")
    cutoff.set(xlabel="highest degree", ylabel="share infected")
    return figure


if __name__ == "__main__":
    command(measure, draw)

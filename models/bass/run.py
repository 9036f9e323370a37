"""Adoption is S-shaped when imitation outweighs innovation, and counts of adopters tell both."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

IMITATED, INNOVATED = (mc.Bass(p, q, continuous=True) for p, q in ((0.03, 0.38), (0.2, 0.05)))
UNTIL, MARKET = 20, 1000


def gain(process: mc.Bass, time: float) -> float:
    """Return the share that adopts in the period that ends at a time."""
    return np.diff(mc.theory.bass_curve(process.p, process.q, [time - 1, time]))[0]


def new_adopters(process: mc.Bass, n: int, periods: int, runs: int, rng: int) -> pd.Series:
    """Simulate the new adopters by run and period."""
    result = mc.simulate(process, mc.WellMixed(n), until=periods, runs=runs, rng=rng)
    return result.counts["new"].drop(0, level="time")


def measure(counts: Path | None = None, *, n: int = 5000, runs: int = 200, rng: int = 1) -> Tables:
    """Measure Bass diffusion with p < q and with p > q, and fit it to counts of adopters."""
    tables = {}
    for process in (IMITATED, INNOVATED):
        new = new_adopters(process, n, UNTIL, runs, rng) / n
        times, label = new.index.get_level_values("time"), f"p = {process.p}, q = {process.q}"
        curve = partial(mc.theory.bass_curve, process.p, process.q)
        tables[f"adopted: {label}"] = beside_theory(times, new.groupby("run").cumsum(), curve)
        tables[f"new: {label}"] = beside_theory(times, new, partial(gain, process))

    if counts is None:
        observed = new_adopters(IMITATED, MARKET, 15, 1, rng + 1).to_numpy()
    else:
        observed = pd.read_csv(counts).iloc[:, -1].to_numpy()
    fit = mc.theory.fit_bass(observed)
    fitted = mc.Bass(fit.p, fit.q, continuous=True)
    again = new_adopters(fitted, round(fit.m), len(observed), runs, rng).groupby("time")
    band = pd.DataFrame({"low": again.quantile(0.05), "high": again.quantile(0.95)})
    tables["counts"] = band.assign(observed=observed, fitted=fit.fitted)
    estimates = {"p": fit.p, "q": fit.q, "m": fit.m}
    tables["fit"] = pd.DataFrame({"estimate": estimates, "error": fit.standard_errors})
    return tables


def draw(tables: Tables) -> Figure:
    """Draw both kinds of curve, and the fit."""
    figure, (adopted, new, fit) = panels("Bass diffusion", 1, 3)
    draw_curves(adopted, tables, "adopted")
    adopted.set(title="S-shaped only if p < q", xlabel="time", ylabel="share that has adopted")
    draw_curves(new, tables, "new")
    new.set(title="New adopters", xlabel="period", ylabel="share that adopts")

    counts, (p, q, m) = tables["counts"], tables["fit"]["estimate"]
    low, high, label = counts["low"], counts["high"], "90% of its simulations"
    fit.plot(counts["observed"], "s", color="black", markersize=3.5, label="the counts")
    fit.plot(counts["fitted"], color="#009E73", label="the fit")
    fit.fill_between(counts.index, low, high, color="#009E73", alpha=0.2, lw=0, label=label)
    fit.set(title=f"Fit: p = {p:.3f}, q = {q:.3f}, m = {m:,.0f}", xlabel="period")
    fit.set(ylabel="new adopters", ylim=(0, 1.4 * counts["high"].max()))
    fit.legend(frameon=False, fontsize="small")
    for ax in (adopted, new, fit):
        ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    return figure


if __name__ == "__main__":
    command(measure, draw, counts="a CSV file whose last column is each period's new adopters")

"""Adoption is S-shaped when imitation outweighs innovation, and counts of adopters tell both."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"))  # colour, marker
CASES = [mc.Bass(0.03, 0.38, continuous=True), mc.Bass(0.2, 0.05, continuous=True)]
UNTIL, MARKET = 20, 1000


def adopted(process: mc.Bass, times: Any) -> Any:
    """Return the share that has adopted by some times, in theory."""
    return mc.theory.bass_curve(process.p, process.q, times)


def gain(process: mc.Bass, times: Any) -> Any:
    """Return the share that adopts in the period that ends at each time, in theory."""
    return adopted(process, times) - adopted(process, times - 1)


def new_adopters(process: mc.Bass, n: int, periods: int, runs: int, rng: int) -> pd.Series:
    """Simulate the new adopters by run and period."""
    result = mc.simulate(process, mc.WellMixed(n), until=periods, runs=runs, rng=rng)
    return result.counts["new"].drop(0, level="time")


def measure(counts: Path | None = None, *, n: int = 5000, runs: int = 200, rng: int = 1) -> Tables:
    """Measure Bass diffusion with p < q and with p > q, and fit it to counts of adopters."""
    tables = {"sizes": pd.Series({"n": n, "runs": runs})}
    for process in CASES:
        new = new_adopters(process, n, UNTIL, runs, rng) / n
        so_far = new.groupby("run").cumsum()
        for topic, shares, theory in (("adopted", so_far, adopted), ("new", new, gain)):
            table = shares.groupby("time").agg(simulated="mean", error="sem")
            table["theory"] = theory(process, table.index.to_numpy())
            tables[f"{topic}: p = {process.p}, q = {process.q}"] = table

    if counts is None:
        observed = new_adopters(CASES[0], MARKET, 15, 1, rng + 1).to_numpy()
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
    figure, (total, new, fit) = pyplot.subplots(1, 3, figsize=(10.5, 3.7), layout="constrained")
    times = np.linspace(1, UNTIL, 100)
    for process, (colour, marker) in zip(CASES, LOOKS, strict=True):
        label = f"p = {process.p}, q = {process.q}"
        for ax, topic, theory in ((total, "adopted", adopted), (new, "new", gain)):
            table = tables[f"{topic}: {label}"]
            mean, bars = table["simulated"], 2 * table["error"]
            ax.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", label=label)
            ax.plot(times, theory(process, times), "--", c=colour, lw=1)
    total.set(title="(a) S-shaped only if p < q", xlabel="time", ylabel="share that has adopted")
    new.set(title="(b) New adopters", xlabel="period", ylabel="share that adopts")

    counts, (p, q, m) = tables["counts"], tables["fit"]["estimate"]
    low, high, label = counts["low"], counts["high"], "90% of its runs"
    fit.plot(counts["observed"], "o", c="black", ms=4, label="data")
    fit.plot(counts["fitted"], "--", c="#009E73", label=f"p = {p:.3f}, q = {q:.3f}, m = {m:,.0f}")
    fit.fill_between(counts.index, low, high, color="#009E73", alpha=0.2, lw=0, label=label)
    fit.set(title="(c) A fit to counts of adopters", xlabel="period")
    fit.set(ylabel="new adopters", ylim=(0, 1.3 * high.max()))
    for ax in figure.axes:
        ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
        ax.legend(frameon=False, fontsize="small")
    caption = "Well mixed; (a, b) n = {n:,}. Marks: mean of {runs} runs ± 2 s.e. Dashed: theory."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", type=Path, help="a CSV file: new adopters in its last column")
    parser.add_argument("--out", type=Path, default="bass.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(counts=options.counts, rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

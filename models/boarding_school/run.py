"""SIR follows a school's influenza day by day, yet it is wrong about how long the boys were ill."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
SCHOOL = mc.WellMixed(763)
PRIORS = {"beta": stats.uniform(0.5, 3.5), "gamma": stats.uniform(0.1, 0.9)}
FALL, EARLY = "in bed a week after the peak (% of peak)", "up again when 200 are first in bed"


def generated(rng: int) -> pd.DataFrame:
    """Make two weeks of an outbreak in which illnesses last about equally long."""
    flu = mc.Compartments(
        ["S", "in_bed", "convalescent", "R"],
        [
            mc.Infection("S", "in_bed", by="in_bed", beta=1.3),
            mc.Progression("in_bed", "convalescent", duration=stats.gamma(16, scale=0.14)),
            mc.Progression("convalescent", "R", duration=2),
        ],
    )
    result = mc.simulate(flu, SCHOOL, until=14, runs=21, rng=rng)
    typical = result.summary["peak_time"].sort_values().index[10]
    return result.counts.loc[typical].loc[1:, ["in_bed", "convalescent"]]


def features(in_bed: np.ndarray, out_again: np.ndarray) -> dict[str, float]:
    """Return two features of an outbreak that do not depend on how early it takes off."""
    week_later = min(int(in_bed.argmax()) + 7, len(in_bed) - 1)
    return {
        FALL: 100 * in_bed[week_later] / in_bed.max(),
        EARLY: out_again[(in_bed >= 200).argmax()],
    }


def measure(data: Path | None = None, *, particles: int = 200, rng: int = 1) -> Tables:
    """Fit SIR to the boys in bed, and try it on two features that it was not fitted to."""
    boys = generated(rng) if data is None else pd.read_csv(data, index_col=0, parse_dates=True)
    if missing := {"in_bed", "convalescent"} - set(boys):
        raise ValueError(f"{data} has no column {min(missing)}")
    fit = mc.calibrate(
        mc.SIR, SCHOOL, boys["in_bed"].rename("I"), PRIORS, particles=particles, rng=rng
    )

    runs = [run for _, run in fit.simulate(500, until=30).groupby("run") if run["I"].max() >= 200]
    fitted = pd.DataFrame([features(run["I"].to_numpy(), run["R"].to_numpy()) for run in runs])
    # So early on, all who have left their beds are still convalescing.
    observed = pd.Series(features(boys["in_bed"].to_numpy(), boys["convalescent"].to_numpy()))
    checks = fitted.quantile([0.05, 0.5, 0.95]).set_axis(["5%", "median", "95%"]).T
    predictions = fit.predictions["I"].unstack("run")
    return {
        "sizes": pd.Series({"n": SCHOOL.n_nodes, "particles": particles}),
        "the fit": fit.summary,
        "_samples": fit.samples,
        "where SIR fails": checks.assign(data=observed, as_low=(fitted <= observed).mean()),
        "_features": fitted,
        "_in bed": boys["in_bed"],
        "_major outbreaks": predictions.loc[:, predictions.max() > 50].reset_index(drop=True),
    }


def draw(tables: Tables) -> Figure:
    """Draw the fit, the posterior and the two failures."""
    figure, axes = pyplot.subplots(2, 2, figsize=(8.5, 6.4), layout="constrained")
    curve, posterior, *failures = axes.flat
    runs = tables["_major outbreaks"]
    days = runs.index + 1
    for share, alpha in ((0.9, 0.18), (0.5, 0.35)):
        low, high = np.quantile(runs, [0.5 - share / 2, 0.5 + share / 2], axis=1)
        label = f"{share:.0%} of runs"
        curve.fill_between(days, low, high, color="#D55E00", alpha=alpha, lw=0, label=label)
    curve.plot(days, runs.median(axis="columns"), c="#D55E00", label="median")
    curve.plot(days, tables["_in bed"].to_numpy(), "o", c="black", ms=4, label="data")
    curve.set(title=f"(a) SIR, fitted: {runs.shape[1]} runs", xlabel="day", ylabel="boys in bed")
    curve.legend(frameon=False, fontsize="small")
    posterior.plot(tables["_samples"]["beta"], tables["_samples"]["gamma"], ".", c="#0072B2")
    posterior.set(title="(b) The posterior", xlabel="β, per day", ylabel="γ, per day")

    titles = {FALL: "(c) The end comes too slowly", EARLY: "(d) Boys get up too soon"}
    for ax, (name, title) in zip(failures, titles.items(), strict=True):
        values = tables["_features"][name]
        ax.hist(values, 25, color="#56B4E9", label=f"{len(values)} runs")
        ax.axvline(tables["where SIR fails"].loc[name, "data"], c="black", label="data")
        ax.set(title=title, xlabel=name, ylabel="runs", xlim=(0, None))
        ax.legend(frameon=False, fontsize="small")
    caption = "n = {n}, well mixed; {particles} particles. Runs that die out early are left out."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a CSV file: date, in_bed, convalescent")
    parser.add_argument("--out", type=Path, default="boarding_school.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(data=options.data, rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)

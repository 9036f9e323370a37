"""SIR follows a school's influenza day by day, yet it is wrong about how long the boys were ill."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.calibration.plots import draw_predictions
from mesa_contagion.studies.worked import Tables, command, panels

SCHOOL = mc.WellMixed(763)
PRIORS = {"beta": stats.uniform(0.5, 3.5), "gamma": stats.uniform(0.1, 0.9)}
FALL, EARLY = "in bed a week after the peak, % of it", "out of bed again when 200 are in it"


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
        "the fit": fit.summary,
        "_samples": fit.samples,
        "where SIR fails": checks.assign(data=observed, as_low=(fitted <= observed).mean()),
        "_features": fitted,
        "_in bed": boys[["in_bed"]],
        "_major outbreaks": predictions.loc[:, predictions.max() > 50],
    }


def draw(tables: Tables) -> Figure:
    """Draw the fit, the posterior and the two failures."""
    key = "Runs that die out at once are left out. Black lines are the data."
    figure, (curve, posterior, *failures) = panels("Influenza in a boarding school", 2, 2, key)
    runs = tables["_major outbreaks"].to_numpy().T
    draw_predictions(curve, tables["_in bed"]["in_bed"], runs, "#D55E00")
    curve.set(title="SIR, fitted", ylabel="boys in bed")
    posterior.plot(tables["_samples"]["beta"], tables["_samples"]["gamma"], ".", alpha=0.5)
    posterior.set(title="The posterior", xlabel="β", ylabel="γ")
    titles = {FALL: "The end comes too slowly", EARLY: "Boys get up too soon"}
    for ax, (name, title) in zip(failures, titles.items(), strict=True):
        ax.hist(tables["_features"][name], 25)
        ax.axvline(tables["where SIR fails"].loc[name, "data"], color="black")
        ax.set(title=title, xlabel=name, ylabel="fitted runs", xlim=(0, None))
    return figure


if __name__ == "__main__":
    command(measure, draw, data="a CSV file: date, in_bed, convalescent (default: generated)")

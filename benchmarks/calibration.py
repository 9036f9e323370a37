"""How often the intervals of `calibrate` and of `fit_bass` hold a truth that was planted."""

import argparse
import sys
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from tqdm import tqdm

import mesa_contagion as mc
from benchmarks.common import machine

PRIORS = {"beta": stats.uniform(0.5, 2.5), "gamma": stats.uniform(0.1, 0.7)}
TOWN, INITIAL, DAYS = mc.WellMixed(300), 5, 15
BASS = {"p": 0.03, "q": 0.38, "m": 1000}


def planted_epidemic(rng: np.random.Generator, effort: dict[str, Any]) -> pd.DataFrame:
    """Draw parameters from the priors, simulate the daily number infectious, and fit that."""
    started = time.process_time()
    truth = pd.Series({name: prior.rvs(random_state=rng) for name, prior in PRIORS.items()})
    run = mc.simulate(mc.SIR(**truth), TOWN, initial=INITIAL, until=DAYS, rng=rng)
    data = run.counts.loc[0].loc[1:, "I"]
    with warnings.catch_warnings(action="ignore"):
        fit = mc.calibrate(mc.SIR, TOWN, data, PRIORS, initial=INITIAL, rng=rng, **effort)
    low, high, said = fit.summary["5%"], fit.summary["95%"], " ".join(fit.cautions)
    return pd.DataFrame(
        {
            "covered": (low <= truth) & (truth <= high),
            "called undetermined": [f"determine {name}" in said for name in PRIORS],
            "called a misfit": "no run comes near" in said,
            "seconds": time.process_time() - started,
            "width": (high - low) / [np.ptp(prior.interval(0.9)) for prior in PRIORS.values()],
        }
    )


def planted_epidemics(truths: int, rng: np.random.Generator, **effort: Any) -> pd.DataFrame:
    """Return totals over the truths, and the median width of an interval over the prior's."""
    fits = []
    for generator in (bar := tqdm(rng.spawn(truths), unit="truth")):
        fits.append(planted_epidemic(generator, effort))
        by_parameter = pd.concat(fits).groupby(level=0)
        table = by_parameter.sum().assign(width=by_parameter["width"].median())
        bar.set_postfix_str(table[["covered", "width"]].round(2).to_json(), refresh=False)
    return table


def planted_adoption(runs: int, rng: np.random.Generator) -> pd.Series:
    """Return the share of Bass runs in which each 95% interval holds the truth."""
    process = mc.Bass(BASS["p"], BASS["q"], continuous=True)
    result = mc.simulate(process, mc.WellMixed(int(BASS["m"])), until=15, runs=runs, rng=rng)
    intervals = [
        mc.theory.fit_bass(new[1:]).intervals() for new in result.counts["new"].unstack().to_numpy()
    ]
    return pd.DataFrame(
        {name: low <= BASS[name] <= high for name, (low, high) in each.items()}
        for each in intervals
    ).mean()


def main() -> int:
    """Print both tables. The status is 1 if fewer than 85% of the 90% intervals cover."""
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default in (("truths", 100), ("particles", 50), ("max-runs", 1000), ("rng", 1)):
        parser.add_argument(f"--{flag}", type=int, default=default, help="default: %(default)s")
    given = vars(parser.parse_args())
    truths, rng = given.pop("truths"), np.random.default_rng(given.pop("rng"))
    print(machine(), flush=True)
    table = planted_epidemics(truths, rng, workers=1, **given)
    print(f"\ncalibrate, 90% intervals, {truths} truths\n{table.round(2).to_string()}", flush=True)
    shares = planted_adoption(2 * truths, rng)
    print(f"\nfit_bass, 95% intervals, {2 * truths} runs\n{shares.round(3).to_string()}")
    return int((table["covered"] < 0.85 * truths).any())


if __name__ == "__main__":
    sys.exit(main())

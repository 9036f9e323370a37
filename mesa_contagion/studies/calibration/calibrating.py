"""Finding the parameters, and the process, that could have given some data."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.networks import as_population
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.calibration import diagnosis
from mesa_contagion.studies.calibration.calibration import Calibration
from mesa_contagion.studies.calibration.candidates import Candidate
from mesa_contagion.studies.calibration.observations import Observations
from mesa_contagion.studies.calibration.problem import Problem
from mesa_contagion.studies.simulating import USUAL_ENGINE, engine_for, progress_bar, simulate
from mesa_contagion.studies.sweeping.contacts import require_same_graph
from mesa_contagion.studies.sweeping.executors import capacity
from mesa_contagion.studies.sweeping.running import sweep

_FEWEST_EFFECTIVE = 20


@complete_docstring(sweep, simulate)
def calibrate(
    process: Any,
    network: Any,
    data: pd.DataFrame | pd.Series,
    parameters: Mapping[str, Any],
    *,
    initial: Any = None,
    immune: Any = None,
    interventions: Any = None,
    reported: Any = None,
    start: Any = None,
    unit: Any = None,
    until: float | None = None,
    dt: float | None = None,
    distance: Callable[[pd.DataFrame, pd.DataFrame], float] | None = None,
    particles: int = 200,
    max_runs: int | None = None,
    rng: Any = None,
    engine: checks.Engine = USUAL_ENGINE,
    model: Callable[..., Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Calibration:
    """Find the parameters with which a process could have given the data.

    This is approximate Bayesian computation, by pyabc (Klinger et al. 2018). It draws sets of
    parameters, called particles, from their *prior*, the distribution that you believe beforehand.
    It keeps those whose runs come within a tolerance of the data, and lowers the tolerance from one
    generation of particles to the next. The last generation is a sample from the *posterior*.

    It warns if the data do not determine a parameter, or no run comes near them. The result depends
    on `rng`, and not on `workers` or `executor`. It costs up to `max_runs` runs.

    Args:
        process: A class such as `SIR`, a `rule`, or any function from the parameters to a process.
            Or a mapping from names to several such candidates, to get the probability of each.
        network: Who meets whom, in any form that `simulate` takes.
        data: Counts, indexed by numbers or dates, in columns of `Result.counts` such as `"I"`,
            `"new"` or `"ever"`. A gap is NaN, or a row left out.
        parameters: For each parameter, a `scipy.stats` distribution, which is its prior, or else a
            fixed value. With several candidates, such a mapping under each one's name.
        initial: The first cases, as in `simulate`; or a prior, which is for a count if it is
            discrete and otherwise for a share.
        immune: The nodes that begin immune, as in `simulate`; or such a prior.
        interventions: As in `simulate`, or a function that returns them. Its arguments are taken
            from `parameters`.
        reported: The chance that a case shows in the data, by default 1: a number or a prior, or a
            mapping from columns to either.
        start: The model's time 0, in the terms of the data's index. By default 0; for dates, one
            row's spacing before the first row.
        unit: The length of one step, or unit of time, in those terms. By default 1, or a day.
        until: The time at which the runs of `Calibration.simulate` end; by default, with the data.
        dt: The spacing of their rows, and the time that each count of `"new"` in the data covers.
            By default that is the time between the data's closest rows.
        distance: A function of a run and the data, as two DataFrames with the same rows, columns
            and gaps. By default the root mean square difference, with the columns scaled alike.
        particles: The size of a generation, and so of the sample from the posterior; by default
            200.
        max_runs: How many runs may be made in all; by default 100 for each particle. More runs
            reach a lower tolerance, and so narrower intervals.
        rng: The seed, as in `simulate`. By default a new one, which the result records.

    Returns:
        A `Calibration`, whose `summary` has each parameter's median and interval.

    Raises:
        ImportError: Without the `calibrate` extra.

    Example:
        >>> import pandas as pd
        >>> from scipy import stats
        >>> import mesa_contagion as mc
        >>> data = pd.DataFrame({"I": [60, 150, 100, 50, 20]}, index=[2, 4, 6, 8, 10])
        >>> priors = {"beta": stats.uniform(0, 5), "gamma": 0.5}
        >>> town, effort = mc.WellMixed(500), {"particles": 40, "max_runs": 500}
        >>> fit = mc.calibrate(mc.SIR, town, data, priors, initial=10, rng=1, **effort)
        >>> list(fit.summary.index)
        ['beta']
    """
    particles, seed = checks.whole("particles", particles, 10), as_seed(rng)
    max_runs = 100 * particles if max_runs is None else max_runs
    max_runs = checks.whole("max_runs", max_runs, 10 * particles)
    workers = capacity(executor, workers)
    options = {"engine": engine_for(engine, model), "model": model}
    observations = Observations.checked(data, start, unit, dt)
    if until is not None and checks.non_negative("until", until) < observations.times[-1]:
        raise ValueError(f"until is {until:g}, but data goes on to {observations.times[-1]:g}")
    rows = {name: value for name, value in (("until", until), ("dt", dt)) if value is not None}
    population = None if network is None else as_population(network)
    shared = {
        "initial": initial,
        "immune": immune,
        "interventions": interventions,
        "reported": reported,
    }
    shared = {name: value for name, value in shared.items() if value is not None}

    def candidate(make: Any, given: Any) -> Candidate:
        return Candidate(make, population, given, shared, options, observations)

    problem = Problem(_candidates(process, parameters, candidate), observations, distance, rows)
    if not isinstance(process, type):
        require_same_graph(network, population)
    try:
        from mesa_contagion.studies.calibration.inference import infer
        from mesa_contagion.studies.calibration.workers import Workers
    except ModuleNotFoundError as error:
        advice = "in the checkout, pip install '.[calibrate]'"
        raise ImportError(f"calibrate needs the calibrate extra: {advice}") from error
    with (
        progress_bar(max_runs, progress) as bar,
        Workers(problem, executor, workers) as pool,
    ):
        posterior = infer(problem, pool, particles=particles, max_runs=max_runs, seed=seed, bar=bar)
        bar.total = bar.n

    levels, samples = {}, {}
    for name, weights in posterior.weights.items():
        each = problem.candidates[name]
        levels[name] = _equally_likely(posterior.levels[name], weights, particles)
        samples[name] = pd.DataFrame([each.values_at(row) for _, row in levels[name].iterrows()])
    best = str(posterior.probabilities.idxmax())
    fit = Calibration(problem, best, posterior.probabilities, samples, posterior.generations, seed)
    runs = fit.predictions.to_numpy(float).reshape(-1, *observations.values.shape)
    fit.cautions += diagnosis.misfit(problem, runs, fit.generations["tolerance"].iloc[0])
    fit.cautions += diagnosis.undetermined(problem.candidates[best], levels[best])
    if (effective := fit.generations["effective_particles"].iloc[-1]) < min(
        _FEWEST_EFFECTIVE, particles / 4
    ):
        fit.cautions.append(f"the posterior rests on about {effective:.0f} particles; give more")
    for caution in fit.cautions:
        checks.warn(caution)
    return fit


def _candidates(
    process: Any, parameters: Any, candidate: Callable[[Any, Any], Candidate]
) -> dict[str, Candidate]:
    if not isinstance(process, Mapping):
        name = getattr(getattr(process, "func", process), "__name__", "process")
        found = {name.replace("<lambda>", "process"): candidate(process, parameters)}
    elif not isinstance(parameters, Mapping) or set(parameters) != set(process):
        raise ValueError(
            f"parameters must hold a mapping for each of {list(process)}, and no other"
        )
    else:
        found = {}
        for name, make in process.items():
            if not isinstance(name, str):
                raise TypeError(f"the names of the candidates must be text, got {name!r}")
            try:
                found[name] = candidate(make, parameters[name])
            except (ValueError, TypeError) as error:
                kind = ValueError if isinstance(error, ValueError) else TypeError
                raise kind(f"the candidate {name!r}: {error}") from error
    if len(found) < 2 and not any(each.priors for each in found.values()):
        raise ValueError(
            "there is nothing to calibrate: give some parameter a prior, such as "
            "scipy.stats.uniform(0, 1)"
        )
    return found


def _equally_likely(levels: pd.DataFrame, weights: np.ndarray, count: int) -> pd.DataFrame:
    """Repeat each particle in proportion to its weight (systematic resampling)."""
    if not levels.shape[1]:
        return pd.DataFrame(index=range(count))
    chosen = weights.cumsum()[:-1].searchsorted((np.arange(count) + 0.5) / count)
    return levels.iloc[chosen].reset_index(drop=True)

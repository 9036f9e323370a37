"""Setting up pyabc's sequential Monte Carlo.

pyabc sees each parameter as a normal score: the standard normal number that has the same quantile
as the parameter has under its prior. So one Gaussian kernel suits every prior, be it bounded,
skewed or of whole numbers, and also suits a posterior far out in the prior's tail.
"""

import logging
import math
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyabc
from scipy import special, stats

from mesa_contagion.studies.calibration.problem import Problem
from mesa_contagion.studies.calibration.workers import Workers, run_and_measure

_KEPT = 1 / 3  # each tolerance is this quantile of the last generation's distances
_MOST_KEPT = 0.85  # a generation that would keep more is not worth its runs
_LEAST_FOR_A_KERNEL = 10  # effective particles; with fewer, a candidate's kernel is made wide

# ruff: noqa: NPY002  (pyabc's proposals come from numpy's global stream, which `workers` seeds)


class Posterior(NamedTuple):
    """What pyabc found.

    Attributes:
        probabilities: That of each candidate.
        levels: For each candidate with any particles left, their quantiles under the priors.
        weights: The weights of those particles, which sum to 1.
        generations: A row for each: its `tolerance`, its `runs` and its `effective_particles`.
    """

    probabilities: pd.Series
    levels: dict[str, pd.DataFrame]
    weights: dict[str, np.ndarray]
    generations: pd.DataFrame


class _Scores(pyabc.DistributionBase):
    def __init__(self, names: list[str]) -> None:
        self.names = names

    def rvs(self) -> pyabc.Parameter:
        return pyabc.Parameter({name: np.random.standard_normal() for name in self.names})

    def pdf(self, x: Any) -> float:
        return math.prod(math.exp(-(x[name] ** 2) / 2) / math.sqrt(math.tau) for name in self.names)


class _Kernel(pyabc.MultivariateNormalTransition):
    """A kernel as wide as the particles' spread. pyabc's default thins the posterior's tails."""

    def __init__(self) -> None:
        super().__init__(bandwidth_selector=_no_shrinking)

    def fit(self, X: pd.DataFrame, w: np.ndarray) -> None:  # noqa: N803
        super().fit(X, w)
        if 1 / (w @ w) < _LEAST_FOR_A_KERNEL:
            self.cov = np.eye(X.shape[1]) / 4
            self.normal = stats.multivariate_normal(cov=self.cov)
        self._centres, self._names = X.to_numpy(), list(X)
        self._root, self._ladder = np.linalg.cholesky(self.cov), w.cumsum()[:-1]

    def rvs_single(self) -> pyabc.Parameter:
        """Draw as pyabc does, but without pandas, which takes longer than a small run."""
        centre = self._centres[self._ladder.searchsorted(np.random.random())]
        moved = centre + self._root @ np.random.standard_normal(centre.size)
        return pyabc.Parameter(dict(zip(self._names, moved.tolist(), strict=True)))


def _no_shrinking(particles: int, dimensions: int) -> float:
    return 1.0


class _Switch(pyabc.ModelPerturbationKernel):
    """pyabc's move between candidates, without the scipy distribution that it makes for each."""

    def rvs(self, m: int) -> int:
        if np.random.random() < self.probability_to_stay:
            return m
        return (m + np.random.randint(1, self.nr_of_models)) % self.nr_of_models

    def pmf(self, n: int, m: int) -> float:
        stay = self.probability_to_stay
        return stay if n == m else (1 - stay) / (self.nr_of_models - 1)


class _FedSampler(pyabc.SingleCoreSampler):
    """pyabc's plainest sampler, fed with seeded attempts until the runs allowed are used up."""

    def __init__(self, workers: Workers, seed: int, max_runs: int, bar: Any) -> None:
        super().__init__(check_max_eval=True)
        self.workers, self.seed, self.left, self.bar = workers, seed, max_runs, bar
        self.tolerance = pyabc.QuantileEpsilon(alpha=_KEPT)

    def sample_until_n_accepted(
        self, n: int, simulate_one: Callable[[], Any], t: int, **options: Any
    ) -> Any:
        # The first generation must be whole, so that there is a result.
        options["max_eval"] = np.inf if t <= 0 else self.left * (self.tolerance.alpha < _MOST_KEPT)
        with closing(self.workers.attempts(simulate_one, [self.seed, t + 1])) as attempts:

            def next_attempt() -> Any:
                self.bar.update()
                return next(attempts)

            self.bar.set_description(f"generation {t + 1}" if t >= 0 else "the prior", False)
            sample = super().sample_until_n_accepted(n, next_attempt, t, **options)
        self.left -= self.nr_evaluations_
        # Keeping a share of the particles costs up to its inverse in runs. A generation that is cut
        # short is of no use, so the last one keeps as many as the runs that are left will pay for.
        self.tolerance.alpha = min(max(_KEPT, 1.15 * self.nr_evaluations_ / max(self.left, 1)), 1)
        return sample


def infer(
    problem: Problem, workers: Workers, *, particles: int, max_runs: int, seed: int, bar: Any
) -> Posterior:
    """Run generations until the next would pass `max_runs`, or runs match the data exactly."""
    names, candidates = list(problem.candidates), problem.candidates.values()
    sampler = _FedSampler(workers, seed, max_runs, bar)
    smc = pyabc.ABCSMC(
        [pyabc.FunctionModel(partial(run_and_measure, name), name=name) for name in names],
        [_Scores(list(candidate.priors)) for candidate in candidates],
        _distance,
        population_size=particles,
        model_perturbation_kernel=_Switch(len(names), probability_to_stay=0.7),
        transitions=[_Kernel() for _ in names],
        eps=sampler.tolerance,
        sampler=sampler,
    )
    logger, stream = logging.getLogger("ABC"), np.random.get_state()
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        history = smc.new("sqlite://", {"distance": 0.0})
        history.stores_sum_stats = False
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            smc.run()
    finally:
        logger.setLevel(level)
        np.random.set_state(stream)
    return _posterior(history, names)


def _distance(simulated: dict[str, float], observed: dict[str, float]) -> float:
    return simulated["distance"]


def _posterior(history: Any, names: list[str]) -> Posterior:
    last = history.max_t
    chances = history.get_model_probabilities(last)["p"].reindex(range(len(names)), fill_value=0.0)
    levels, weights = {}, {}
    for position in history.alive_models(last):
        scores, weights[names[position]] = history.get_distribution(position, last)
        levels[names[position]] = special.ndtr(scores)
    populations = history.get_all_populations().query("t >= 0")
    generations = pd.DataFrame(
        {
            "tolerance": populations["epsilon"].to_numpy(),
            "runs": populations["samples"].to_numpy(),
            "effective_particles": [
                pyabc.effective_sample_size(history.get_weighted_distances(t)["w"])
                for t in populations["t"]
            ],
        },
        pd.RangeIndex(1, len(populations) + 1, name="generation"),
    )
    index = pd.Index(names, name="process")
    return Posterior(
        pd.Series(chances.to_numpy(), index, name="probability"), levels, weights, generations
    )

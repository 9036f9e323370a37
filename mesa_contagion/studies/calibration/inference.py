"""Setting up pyabc's sequential Monte Carlo.

pyabc sees each parameter as a normal score: the standard normal number that has the same quantile
as the parameter has under its prior. So one Gaussian kernel suits every prior, be it bounded,
skewed or of whole numbers, and also suits a posterior far out in the prior's tail.
"""

import logging
import math
import os
import random
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from mesa_contagion.studies.calibration.problem import Problem
from mesa_contagion.studies.calibration.workers import Proposal, Workers

# Importing pyabc draws from Python's stream, and sets a limit for every program started later.
_stream, _had_limit = random.getstate(), "OMP_NUM_THREADS" in os.environ
import pyabc  # noqa: E402

random.setstate(_stream)
if not _had_limit:
    os.environ.pop("OMP_NUM_THREADS", None)

_KEPT = 1 / 3  # each tolerance is this quantile of the last generation's distances
_MOST_KEPT = 0.85  # a generation that would keep more is not worth its runs
_LEAST_FOR_A_KERNEL = 10  # effective particles; with fewer, a candidate's kernel is made wide
_STAY = 0.7  # the chance that a proposal keeps its candidate, where there are several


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


class _Kernel(pyabc.MultivariateNormalTransition):
    """A kernel as wide as the particles' spread. pyabc's default thins the posterior's tails."""

    def __init__(self) -> None:
        super().__init__(bandwidth_selector=_no_shrinking)

    def fit(self, X: pd.DataFrame, w: np.ndarray) -> None:  # noqa: N803
        super().fit(X, w)
        if 1 / (w @ w) < _LEAST_FOR_A_KERNEL:
            self.cov = np.eye(X.shape[1]) / 4
            self.normal = stats.multivariate_normal(cov=self.cov)
        self._centres = X.to_numpy()
        self._root, self._ladder = np.linalg.cholesky(self.cov), w.cumsum()[:-1]

    def draw(self, stream: np.random.RandomState) -> np.ndarray:
        """Return the scores of a particle, moved at random."""
        centre = self._centres[self._ladder.searchsorted(stream.random())]
        return centre + self._root @ stream.standard_normal(centre.size)


def _no_shrinking(particles: int, dimensions: int) -> float:
    return 1.0


class _Sampler(pyabc.SingleCoreSampler):
    """Feeds pyabc with seeded particles, until the runs allowed are used up.

    It makes the proposals itself, since pyabc would draw them from numpy's global stream.

    Attributes:
        names: For each candidate, those of its parameters.
        chances: By position, that of each candidate that is left after the last generation.
    """

    history: Any
    chances: pd.Series

    def __init__(
        self, problem: Problem, workers: Workers, seed: int, max_runs: int, bar: Any
    ) -> None:
        super().__init__(check_max_eval=True)
        self.workers, self.seed, self.left, self.bar = workers, seed, max_runs, bar
        self.names = [list(candidate.priors) for candidate in problem.candidates.values()]
        self.kernels = [_Kernel() for _ in self.names]
        self.tolerance = pyabc.QuantileEpsilon(alpha=_KEPT)

    def sample_until_n_accepted(self, n: int, simulate_one: Any, t: int, **options: Any) -> Any:
        # The first generation must be whole, so that there is a result.
        options["max_eval"] = np.inf if t <= 0 else self.left * (self.tolerance.alpha < _MOST_KEPT)
        if t > 0:
            self.chances = self.history.get_model_probabilities(t - 1)["p"]
        self.bar.set_description(f"generation {t + 1}" if t >= 0 else "the prior", False)
        with closing(self.workers.measure(self.proposals(t))) as measured:
            sample = super().sample_until_n_accepted(
                n, lambda: self.particle(t, *next(measured)), t, **options
            )
        self.left -= self.nr_evaluations_
        # Keeping a share of the particles costs up to its inverse in runs. A generation that is cut
        # short is of no use, so the last one keeps as many as the runs that are left will pay for.
        self.tolerance.alpha = min(max(_KEPT, 1.15 * self.nr_evaluations_ / max(self.left, 1)), 1)
        return sample

    def proposals(self, t: int) -> Iterator[Proposal]:
        """Yield proposals without end: first from the prior, and then near the last particles."""
        stream = np.random.RandomState()
        for number in count():
            rng = np.random.default_rng([self.seed, t + 1, number])
            stream.seed(rng.integers(2**32, size=4))
            candidate = self.switched(stream) if t > 0 else stream.randint(len(self.names))
            if (names := self.names[candidate]) and t > 0:
                names = list(self.kernels[candidate].X)
                scores = self.kernels[candidate].draw(stream)
            else:
                scores = stream.standard_normal(len(names))
            yield Proposal(candidate, dict(zip(names, scores.tolist(), strict=True)), rng)

    def switched(self, stream: np.random.RandomState) -> int:
        """Draw a candidate by its chance, and perhaps switch to any other that is left."""
        left, size = self.chances.index, len(self.names)
        while len(left) > 1:
            candidate = left[self.chances.to_numpy().cumsum()[:-1].searchsorted(stream.random())]
            if stream.random() >= _STAY:
                candidate = (candidate + stream.randint(1, size)) % size
            if candidate in left:
                return int(candidate)
        return int(left[0])

    def particle(self, t: int, proposal: Proposal, distance: float) -> pyabc.Particle:
        """Judge a proposal. Its weight is its density under the prior over that of proposing it."""
        self.bar.update()
        candidate, scores = proposal.candidate, pyabc.Parameter(proposal.scores)
        is_kept = t < 0 or distance <= self.tolerance(t)
        weight = float(is_kept)
        if is_kept and t > 0:
            own = self.chances[candidate]
            of_candidate = _STAY * own + (1 - _STAY) * (1 - own) / max(len(self.names) - 1, 1)
            prior = math.prod(stats.norm.pdf(list(scores.values())))
            weight = prior / (of_candidate * self.kernels[candidate].pdf(scores))
        return pyabc.Particle(candidate, scores, weight, {"distance": distance}, distance, is_kept)


@contextmanager
def _without_log() -> Iterator[None]:
    """Drop what pyabc logs on this thread, and leave its loggers' levels as they are."""
    loggers = [logging.getLogger(name) for name in ("ABC", "ABC.History", "ABC.Epsilon")]
    thread = threading.get_ident()

    def is_kept(record: logging.LogRecord) -> bool:
        return record.thread != thread or record.levelno >= logging.ERROR

    for logger in loggers:
        logger.addFilter(is_kept)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_kept)


def infer(
    problem: Problem, workers: Workers, *, particles: int, max_runs: int, seed: int, bar: Any
) -> Posterior:
    """Run generations until the next would pass `max_runs`, or runs match the data exactly."""
    names = list(problem.candidates)
    sampler = _Sampler(problem, workers, seed, max_runs, bar)
    with _without_log():
        smc = pyabc.ABCSMC(
            [pyabc.Model(name) for name in names],  # the sampler stands in for these and the priors
            [pyabc.Distribution() for _ in names],
            _distance,
            population_size=particles,
            transitions=sampler.kernels,
            eps=sampler.tolerance,
            sampler=sampler,
        )
        history = sampler.history = smc.new("sqlite://", {"distance": 0.0})
        history.stores_sum_stats = False
        smc.run()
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

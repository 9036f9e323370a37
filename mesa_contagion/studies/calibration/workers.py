"""Making runs on any number of workers, with the same result on all of them.

pyabc's own parallel samplers seed their workers from the operating system, so they never repeat.
Here each proposal brings a generator of its own, and its distance is handed back in order,
wherever it was found.
"""

import time
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from joblib import wrap_non_picklable_objects
from scipy import special

from mesa_contagion.running.workers import (
    fingerprints_there,
    is_same_there,
    may_start_processes,
    require_version,
    wait_for_one,
)
from mesa_contagion.scenario import checks
from mesa_contagion.studies.calibration.problem import Problem
from mesa_contagion.version import __version__

_SECONDS_BEFORE_SHARING = 3.0  # about what it takes to start processes
_SECONDS_A_BATCH = 0.2

_kept: deque[tuple[str, Problem]] = deque(maxlen=4)  # in a worker: the problems it was last sent


class Proposal(NamedTuple):
    """A candidate by its position, its parameters as normal scores, and its run's generator."""

    candidate: int
    scores: dict[str, float]
    rng: np.random.Generator


Measured = Generator[tuple[Proposal, float], None, None]


def _distance(problem: Problem, proposal: Proposal) -> float:
    """Make the run of a proposal, and return how far it lies from the data."""
    candidate = list(problem.candidates.values())[proposal.candidate]
    levels = {name: special.ndtr(score) for name, score in proposal.scores.items()}
    with checks.quietly():  # any warnings were given when the candidate was checked
        seen = candidate.observe(candidate.values_at(levels), proposal.rng)
    # Ties, as between runs that die out at once, would keep the tolerance from ever falling.
    return problem.distance(seen) * (1 + 1e-9 * proposal.rng.random())


def _distances_in_worker(
    version: str, key: str, batch: bytes, sent: bytes | None = None
) -> tuple[list[float], float] | None:
    """Return the distances of a batch and their seconds, or None to ask to be sent the problem."""
    require_version(version)
    problem = dict(_kept.copy()).get(key)
    if problem is None:
        if sent is None:
            return None
        _kept.append((key, problem := cloudpickle.loads(sent)))
    started = time.perf_counter()
    distances = [_distance(problem, proposal) for proposal in cloudpickle.loads(batch)]
    return distances, time.perf_counter() - started


class Workers:
    """This process, until the work proves long, and then others; or the user's executor."""

    def __init__(self, problem: Problem, executor: Any, count: int) -> None:
        self._problem, self._count = problem, count
        self._executor: Any = executor if isinstance(executor, ThreadPoolExecutor) else None
        self._own: Any = None
        self._key, self._pickled = uuid.uuid4().hex, b""
        self._seconds_here, self._seconds_each = 0.0, _SECONDS_A_BATCH
        if executor is not self._executor:
            self._use(executor)

    def _use(self, executor: Any) -> None:
        code = self._problem.code()
        sent = wrap_non_picklable_objects(code, keep_wrapper=False)
        if is_same_there(code, partial(fingerprints_there, sent, executor, self._count)):
            self._executor = executor
        else:
            self._count = 1

    def measure(self, proposals: Iterator[Proposal]) -> Measured:
        """Yield each proposal with its distance. Closing the generator calls off the rest."""
        while self._executor is None:
            started = time.perf_counter()
            distance = _distance(self._problem, proposal := next(proposals))
            self._seconds_here += min(time.perf_counter() - started, 1)  # the first may compile
            is_long = self._seconds_here > _SECONDS_BEFORE_SHARING
            if is_long and self._count > 1 and may_start_processes():
                from joblib.externals.loky import ProcessPoolExecutor

                self._own = ProcessPoolExecutor(self._count, timeout=300)
                self._use(self._own)
            yield proposal, distance
        yield from self._from_executor(proposals)

    def _from_executor(self, proposals: Iterator[Proposal]) -> Measured:
        self._pickled = self._pickled or cloudpickle.dumps(self._problem)
        batches: deque[list[Proposal]] = deque()  # in order, until they have been yielded
        running: dict[Any, list[Proposal]] = {}
        found: dict[int, list[float]] = {}  # by the id of a batch

        def submit(batch: list[Proposal], *sent: bytes) -> None:
            task = _distances_in_worker, __version__, self._key, cloudpickle.dumps(batch), *sent
            running[self._executor.submit(*task)] = batch

        try:
            while True:
                size = min(max(1, round(_SECONDS_A_BATCH / self._seconds_each)), 200)
                while len(batches) < self._count + 1 + self._count // 2:
                    batches.append(list(islice(proposals, size)))
                    submit(batches[-1])
                for future in wait_for_one(running, self._executor):
                    batch = running.pop(future)
                    if (answer := future.result()) is None:
                        submit(batch, self._pickled)
                    else:
                        found[id(batch)], seconds = answer
                        self._seconds_each = max(seconds / len(batch), 1e-6)
                while batches and id(batches[0]) in found:
                    yield from zip(batches[0], found.pop(id(batches.popleft())), strict=True)
        finally:
            for future in running:
                future.cancel()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: Any) -> None:
        """End the processes that were started here; after an error or Ctrl-C, without waiting."""
        if self._own is not None:
            self._own.shutdown(kill_workers=error is not None)

"""Making pyabc's attempts on any number of workers, with the same result on all of them.

An attempt is a proposal of parameters, a run and a verdict. pyabc's own parallel samplers seed
their workers from the operating system, so they never repeat. Here each attempt has a seed of its
own, and pyabc is handed the attempts in order, wherever they were made.
"""

import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

import cloudpickle
import numpy as np
from scipy import special

from mesa_contagion.studies.calibration.problem import Problem

_SECONDS_BEFORE_SHARING = 3.0  # about what it takes to start processes
_SECONDS_A_BATCH = 0.2

_PROPOSING = threading.Lock()  # pyabc draws from numpy's global stream, which threads share
_attempt = threading.local()  # the problem and the generator of the attempt under way
_kept: deque[tuple[str, Problem]] = deque(maxlen=4)  # in a worker: the problems it was last sent


def run_and_measure(name: str, scores: dict[str, float]) -> dict[str, float]:
    """Run a candidate at these normal scores. This is the model that pyabc calls."""
    problem, rng = _attempt.problem, _attempt.rng
    candidate = problem.candidates[name]
    levels = {name: special.ndtr(score) for name, score in scores.items()}
    _PROPOSING.release()
    try:
        distance = problem.distance(candidate.observe(candidate.values_at(levels), rng))
    finally:
        _PROPOSING.acquire()
    # Ties, as between runs that die out at once, would keep the tolerance from ever falling.
    return {"distance": distance * (1 + 1e-9 * rng.random())}


def _make(problem: Problem, attempt: Callable[[], Any], seed: list[int], numbers: range) -> list:
    made = []
    for number in numbers:
        _attempt.problem, _attempt.rng = problem, np.random.default_rng([*seed, number])
        with _PROPOSING:
            np.random.seed(_attempt.rng.integers(2**32, size=4))  # noqa: NPY002
            made.append(attempt())
    del _attempt.problem
    return made


def _make_in_worker(
    key: str, attempt: bytes, seed: list[int], numbers: range, sent: bytes | None = None
) -> tuple[list, float] | None:
    """Return attempts and their seconds, or None to ask to be sent the problem."""
    problem = dict(_kept.copy()).get(key)
    if problem is None:
        if sent is None:
            return None
        _kept.append((key, problem := cloudpickle.loads(sent)))
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return _make(
            problem, cloudpickle.loads(attempt), seed, numbers
        ), time.perf_counter() - started


class Workers:
    """This process, until the work proves long, and then others; or the user's executor."""

    def __init__(self, problem: Problem, executor: Any, count: int) -> None:
        self._problem, self._executor, self._count = problem, executor, count
        self._own: Any = None
        self._key, self._pickled = uuid.uuid4().hex, b""
        self._seconds_here, self._seconds_each = 0.0, _SECONDS_A_BATCH

    def attempts(self, attempt: Callable[[], Any], seed: list[int]) -> Generator[Any, None, None]:
        """Yield attempts without end. Closing the generator calls off those under way."""
        number = 0
        while self._executor is None:
            started = time.perf_counter()
            made = _make(self._problem, attempt, seed, range(number, number := number + 1))
            self._seconds_here += min(time.perf_counter() - started, 1)  # the first may compile
            if self._count > 1 and self._seconds_here > _SECONDS_BEFORE_SHARING:
                from joblib.externals.loky import ProcessPoolExecutor

                self._executor = self._own = ProcessPoolExecutor(self._count, timeout=300)
            yield from made
        yield from self._from_executor(cloudpickle.dumps(attempt), seed, number)

    def _from_executor(
        self, attempt: bytes, seed: list[int], number: int
    ) -> Generator[Any, None, None]:
        self._pickled = self._pickled or cloudpickle.dumps(self._problem)
        running: deque[tuple[Any, range]] = deque()

        def submit(numbers: range, *sent: bytes) -> tuple[Any, range]:
            task = (_make_in_worker, self._key, attempt, seed, numbers, *sent)
            return self._executor.submit(*task), numbers

        try:
            while True:
                size = min(max(1, round(_SECONDS_A_BATCH / self._seconds_each)), 200)
                while len(running) < self._count + 1 + self._count // 2:
                    running.append(submit(range(number, number := number + size)))
                if running[0][0].result() is None:
                    for place, (future, numbers) in enumerate(list(running)):
                        if future.done() and future.result() is None:
                            running[place] = submit(numbers, self._pickled)
                    continue
                made, seconds = running.popleft()[0].result()
                self._seconds_each = max(seconds / len(made), 1e-6)
                yield from made
        finally:
            for future, _ in running:
                future.cancel()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: Any) -> None:
        """End the processes that were started here; after an error or Ctrl-C, without waiting."""
        if self._own is not None:
            self._own.shutdown(kill_workers=error is not None)

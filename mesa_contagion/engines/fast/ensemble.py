"""Many runs of a kernel, shared out among threads."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from mesa_contagion.engines.fast.layout import Layout
from mesa_contagion.engines.fast.runner import Runner
from mesa_contagion.engines.notes import NO_NOTES
from mesa_contagion.engines.records import OUTCOME, Records, check_rows

_CHUNK_SECONDS = 0.05


class _Ensemble:
    """Hands out chunks of runs. A run depends only on its index, so it matters not to whom."""

    def __init__(
        self, layout: Layout, runs: int, workers: int, report: Callable[[int], object]
    ) -> None:
        self.layout, self.runs, self.workers, self.report = layout, runs, workers, report
        self.lock = threading.Lock()
        self.stopped = False
        self.handed_out = self.rows_stored = 0
        self.chunks: dict[int, np.ndarray] = {}  # the rows of each, by its first run
        self.outcomes = np.zeros(runs, OUTCOME)

    def take(self, wanted: int) -> range:
        with self.lock:
            start, left = self.handed_out, self.runs - self.handed_out
            share = left if self.workers == 1 else -(-left // (2 * self.workers))
            self.handed_out += min(wanted, share)
            return range(start, self.handed_out)

    def work(self) -> np.ndarray:
        """Make chunks until none is left; return in how many runs each node was reached."""
        runner, size = Runner(self.layout), 1
        try:
            while not self.stopped and (chunk := self.take(size)):
                started = time.perf_counter()
                self.make(runner, chunk)
                pace = _CHUNK_SECONDS / max(time.perf_counter() - started, 1e-6)
                size = max(1, int(len(chunk) * min(pace, 64)))
        except BaseException:
            self.stopped = True
            raise
        return runner.own["reached"]

    def make(self, runner: Runner, chunk: range) -> None:
        runner.assign(chunk.start, chunk.stop, self.outcomes)
        for _ in runner.drive():
            if self.stopped:
                return
        rows = runner.take_rows()
        with self.lock:
            self.chunks[chunk.start] = rows
            self.rows_stored += len(rows)
            check_rows(self.rows_stored, width=rows.shape[1] - 2)
            self.report(len(chunk))


def run_kernel(layout: Layout, runs: int, workers: int, report: Callable[[int], object]) -> Records:
    """Make runs 0 to `runs` − 1, calling `report` with the size of each finished chunk."""
    if runs == 1:
        records = _make_one(Runner(layout), 0)
        report(1)
        return records
    ensemble = _Ensemble(layout, runs, workers, report)
    if workers == 1:
        reached = ensemble.work()
    else:
        for _ in Runner(layout).drive():  # compiles here, where Ctrl-C can reach it
            pass
        with ThreadPoolExecutor(workers) as pool:
            try:
                futures = [pool.submit(ensemble.work) for _ in range(workers)]
                reached = sum((future.result() for future in futures[1:]), futures[0].result())
            finally:
                ensemble.stopped = True
    rows = np.concatenate([chunk for _, chunk in sorted(ensemble.chunks.items())])
    return Records(rows, ensemble.outcomes, reached)


def _make_one(runner: Runner, run: int) -> Records:
    runner.assign(run, run + 1)
    for _ in runner.drive():
        if runner.n_events:
            check_rows(runner.n_events, "the number of events")
    notes = runner.take_notes() if runner.noted else NO_NOTES
    return Records(runner.take_rows(), runner.own["outcomes"], runner.own["reached"], notes)


def rerun(layout: Layout, run: int) -> tuple[np.ndarray, Records]:
    """Make one run again, and return its events and its record."""
    records = _make_one(runner := Runner(layout, logging=True), run)
    return runner.take_events(), records

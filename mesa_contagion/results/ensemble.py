"""The runs behind a `Result`, as they were made. Every table that it hands out is a new one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_contagion.engines.records import Logs, Records, check_rows, major_size, state_names
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.rows import Rows
from mesa_contagion.version import __version__

if TYPE_CHECKING:
    from mesa_contagion.running.model import ContagionModel

# Another release may draw other runs from the same seed. So before a loaded run is made again, up
# to this many runs, or as many as hold this many events, are made and checked against the saved.
_TRIAL_RUNS, _TRIAL_EVENTS = 50, 1000
_MOST_ROWS_KEPT = 2000


@lru_cache(maxsize=256)
def _index(runs: int, n_rows: int, rows: Rows, continuous: bool) -> pd.MultiIndex:
    """Return the index of `counts`, which takes longer to make than a short run."""
    times = rows.time(np.arange(n_rows)).astype(float if continuous else np.int64)
    return pd.MultiIndex.from_product([range(runs), times], names=["run", "time"])


@lru_cache(maxsize=64)
def _columns(states: tuple[str, ...], *names: str) -> tuple[pd.Index, np.ndarray]:
    """Return the columns of `counts`, and where each is in `records.rows`."""
    return pd.Index(names), np.array([*map((*states, "new", "ever").index, names)])


class Ensemble:
    """A job and the records of its runs.

    Attributes:
        lengths: How many rows each run has of its own, up to its last change.
    """

    def __init__(self, job: Job, records: Records) -> None:
        self.job, self.records, self.scenario = job, records, job.scenario
        self.lengths = records.outcomes["rows"]

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each run's rows begin in `records.rows`."""
        return np.cumsum(self.lengths) - self.lengths

    # Tables

    @property
    def n_rows(self) -> int:
        """How many rows each run has once it is carried forward."""
        rows = self.scenario.rows
        if rows.until < math.inf:
            return rows.count(rows.until)
        return self.lengths.item() if len(self.lengths) == 1 else int(self.lengths.max())

    def times(self, rows: np.ndarray | None = None) -> np.ndarray:
        """Return the times of some rows, or of all."""
        rows = np.arange(self.n_rows) if rows is None else rows
        return self.as_times(self.scenario.rows.time(rows))

    def as_times(self, times: np.ndarray) -> np.ndarray:
        """Return times as floats, or in discrete time as whole numbers."""
        return times.astype(float if self.scenario.process.continuous else np.int64)

    def place(self, column: str) -> int:
        """Return where a column of `counts` is in `records.rows`."""
        return [*state_names(self.scenario.process), "new", "ever"].index(column)

    def column(self, name: str, rows: np.ndarray, runs: slice = slice(None)) -> np.ndarray:
        """Return a column of `counts` by run and row, without building the whole table."""
        starts, lengths = self.starts[runs, None], self.lengths[runs, None]
        values = self.records.rows[starts + np.minimum(rows, lengths - 1), self.place(name)]
        return values * (rows < lengths) if name == "new" else values

    def summary(self) -> pd.DataFrame:
        """Return the table of `Result.summary`."""
        outcomes = self.records.outcomes
        columns = {
            "final_size": self.records.rows[self.starts + self.lengths - 1, -1].astype(np.int64),
            "peak": outcomes["peak"],
            "peak_time": self.as_times(outcomes["peak_time"]),
            "end_time": self.as_times(outcomes["end_time"]),
            "finished": outcomes["finished"],
        }
        if self.scenario.plan.measures_isolation:
            columns["time_isolated"] = outcomes["time_isolated"]
        return pd.DataFrame(columns, index=pd.RangeIndex(self.job.runs, name="run"), copy=True)

    def counts(self) -> pd.DataFrame:
        """Return the table of `Result.counts`."""
        scenario, runs, n_rows = self.scenario, self.job.runs, self.n_rows
        what = "the size of counts (runs × rows), which summary, plot and save do without,"
        check_rows(runs * n_rows, what)
        self.warn_of_caps()
        columns, places = _columns(state_names(scenario.process), *scenario.columns)
        rows = self.records.rows.take(places, axis=1)
        if runs * n_rows == len(rows):  # no run needs carrying forward
            table = rows.T.astype(np.int64, order="C")
        else:
            steps, lengths = np.arange(n_rows), self.lengths[:, None]
            latest = (self.starts[:, None] + np.minimum(steps, lengths - 1)).ravel()
            table = np.empty((len(places), runs * n_rows), np.int64)
            for values, own in zip(table, rows.T, strict=True):
                values[:] = own.take(latest)
            table[-2] *= (steps < lengths).ravel()  # nothing is new once a run is over
        make = _index if runs * n_rows <= _MOST_ROWS_KEPT else _index.__wrapped__
        index = make(runs, n_rows, scenario.rows, scenario.process.continuous)
        return pd.DataFrame(table.T, index.view(), columns.view(), copy=False)

    def warn_of_caps(self) -> None:
        """Warn if a run stopped at `max_cases`, since its later rows would look like its end."""
        if self.scenario.traits.takes_contacts:  # only a branching process has a cap
            return
        outcomes = self.records.outcomes
        ends = outcomes["end_time"][~outcomes["finished"]]
        if capped := np.count_nonzero(ends < self.scenario.rows.time(self.n_rows - 1)):
            checks.warn(
                f"{capped:,} of the runs stopped at their cap, the first at time {ends.min():g}; "
                "their later rows repeat the last one, so means after that time are too low"
            )

    def is_major(self) -> np.ndarray:
        """Tell which runs went beyond their initial cases by more than `major_size`.

        Without a network, it is the runs that had not died out.
        """
        if self.scenario.population is None:
            return ~self.records.outcomes["finished"]
        ever = self.records.rows[:, -1]
        added = ever[self.starts + self.lengths - 1] - ever[self.starts]
        return added > major_size(self.scenario.population.n_nodes)

    def extreme_runs(self) -> list[int]:
        """Return the first run with the most, and with the least, of each measured outcome."""
        table = self.summary()[["final_size", "peak", "peak_time", "end_time"]]
        return list(dict.fromkeys([*table.idxmax().tolist(), *table.idxmin().tolist()]))

    # Events

    def logs(self, run: Any, *, quietly: bool = False) -> Logs:
        """Return the logs of a run: those that were kept, or else those of making it again."""
        run = checks.whole("run", run, 0, self.job.runs - 1)
        if logs := self.records.logs.get(run) or self.made_again(run):
            origin = self.job.origin
            if origin and origin.version != __version__ and not (self.records.logs or quietly):
                checks.warn(
                    f"the events of run {run} were not saved, and were made again. They fit all "
                    f"that was saved, but only mesa_contagion {origin.version} is sure to give "
                    "the very same nodes and sources"
                )
            return logs
        raise ValueError(
            f"run {run} cannot be made again from its seed{self._why_not()}. "
            "Its counts, summary and infection_probability hold"
        )

    def replay(self, run: Any) -> ContagionModel:
        """Return a model that makes a run again or, failing that, follows its kept events."""
        logs, run = self.logs(run), int(run)
        if run not in self.records.logs or self.made_again(run):
            return self.job.replay(run)
        checks.warn(
            f"run {run} cannot be made again, so the replay follows its saved events. States, "
            "times and sources are exact; drawn values, such as thresholds, are drawn afresh"
        )
        return self.job.follow(run, logs, finished=self.records.outcomes["finished"][run])

    def made_again(self, run: int) -> Logs | None:
        """Make a run from its seed, and return its logs if it is the run that was recorded."""
        if self.scenario.traits.missing or (self.job.origin and not self._streams_hold):
            return None
        logs, records = self.job.logs_again(run)
        return logs if self._fits(run, logs, records) else None

    @cached_property
    def _streams_hold(self) -> bool:
        """Whether loaded runs come out as they did; one short run might do so by chance."""
        tried, n_events, reached = 0, 0, 0
        for run in self._trial_runs():
            logs, records = self.job.logs_again(run)
            if not self._fits(run, logs, records):
                return False
            tried, reached = tried + 1, reached + records.reached
            if (n_events := n_events + len(logs["events"])) > _TRIAL_EVENTS:
                break
        return tried < self.job.runs or np.array_equal(reached, self.records.reached)

    def _trial_runs(self) -> Iterator[int]:
        """Yield first the runs whose events are known, since those can be compared in full."""
        runs = [*self.records.logs, *self.extreme_runs(), *range(min(self.job.runs, _TRIAL_RUNS))]
        yield from list(dict.fromkeys(runs))[:_TRIAL_RUNS]

    def _fits(self, run: int, logs: Logs, records: Records) -> bool:
        """Tell whether a run that was made again agrees with all that is known of it."""
        again, outcome = Ensemble(self.job, records), self.records.outcomes[run]
        rows = np.arange(max(again.lengths[0], self.lengths[run]))
        made, kept = logs["events"], self.records.logs.get(run, logs)["events"]
        return (
            all(
                np.array_equal(
                    again.column(name, rows), self.column(name, rows, np.s_[run : run + 1])
                )
                for name in self.scenario.columns
            )
            and all(
                np.allclose(records.outcomes[name], outcome[name], 1e-9, 0)
                for name in ("peak", "peak_time", "end_time")
            )
            and all(np.array_equal(made[name], kept[name]) for name in ("node", "source"))
        )

    def _why_not(self) -> str:
        origin, kept = self.job.origin, sorted(self.records.logs)
        if not origin:
            return (
                ": the rule or the model, or a value that it reads, has changed since, or it does "
                "not take all its randomness from its own generators"
            )
        listed = ", ".join(map(str, kept[:12])) + ", ..." * (len(kept) > 12)
        saved = f"only the events of runs {listed} were saved" if kept else "no events were saved"
        if missing := self.scenario.traits.missing:
            return (
                f", and {saved}: it takes {missing}; simulate with rng={self.job.seed} gives them"
            )
        if origin.model:
            return f", and {saved}: it takes {origin.model} and mesa_contagion {origin.version}"
        return (
            f", and {saved}. This is mesa_contagion {__version__}: for its events, load it with "
            f"{origin.version}, which made it, and with the same numpy and scipy"
        )

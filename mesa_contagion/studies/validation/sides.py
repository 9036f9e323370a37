"""One side of a comparison, whether it is a result, a table or another Mesa model's runs.

This is the only module of validation that looks inside a `Result`.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.engines.records import check_rows, state_names, state_tables
from mesa_contagion.networks import Population
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.scenario.rows import Rows

SUMMARIES = ("final size", "peak", "peak time", "end time")


def tidy(times: Any) -> np.ndarray:
    """Return times without the noise of rounding, so that 0.1 + 0.2 is 0.3."""
    return np.round(np.asarray(times, float), 9)


@dataclass(frozen=True, eq=False, kw_only=True)
class Side:
    """Runs, as the rows of each up to its last, after which it stays as it is.

    Attributes:
        source: The `Result` or the table.
        subject: What was run, in words.
        columns: By name, the rows of all runs end to end.
        lengths: How many rows each run has.
        grid: The times of the rows, up to the last that is known.
        settings: The start and the interventions, in words.
        states: The columns that count the nodes in each state, if it is known which they are.
        infectious: Those of the states that make up the peak.
        n_nodes: The size of the population, or 0 if that is unknown or unbounded.
        cautions: What a reader must know of how the runs were read.
    """

    source: Any
    subject: str
    columns: dict[str, np.ndarray]
    lengths: np.ndarray
    grid: Rows | np.ndarray
    seed: int | None = None
    settings: str = ""
    states: tuple[str, ...] = ()
    infectious: tuple[str, ...] = ()
    n_nodes: int = 0
    cautions: list[str] = field(default_factory=list)

    @property
    def runs(self) -> int:
        """How many runs there are."""
        return len(self.lengths)

    @property
    def population(self) -> int:
        """`n_nodes`, or 0 if it was read from a lone column that happens never to change."""
        return self.n_nodes if len(self.states) > 1 else 0

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each run's rows begin."""
        return np.cumsum(self.lengths) - self.lengths

    @property
    def until(self) -> float:
        """The time up to which the runs are known."""
        return self.grid.until if isinstance(self.grid, Rows) else float(self.grid[-1])

    @cached_property
    def recorded_times(self) -> np.ndarray:
        """The times of the longest run's rows."""
        rows = np.arange(self.lengths.max())
        return tidy(self.grid.time(rows)) if isinstance(self.grid, Rows) else self.grid[rows]

    @property
    def has_one_curve(self) -> bool:
        """Whether all runs have the same rows."""
        return np.ptp(self.lengths) == 0 and not any(
            np.ptp(values.reshape(self.runs, -1), axis=0).any() for values in self.columns.values()
        )

    def times(self, horizon: float) -> np.ndarray:
        """Return the times of the rows, up to the first that reaches a time."""
        if isinstance(self.grid, Rows):
            count = self.grid.count(min(horizon, self.until))
            check_rows(count, f"the number of rows up to time {horizon:g}, to compare them")
            return tidy(self.grid.time(np.arange(count)))
        return self.grid[: np.searchsorted(self.grid, horizon) + 1]

    def curve(self, column: str, times: np.ndarray, runs: slice = slice(None)) -> np.ndarray:
        """Return a column by run and time, without building the whole table."""
        rows, lengths = np.searchsorted(self.recorded_times, times), self.lengths[runs, None]
        values = self.columns[column][self.starts[runs, None] + np.minimum(rows, lengths - 1)]
        return values * (rows < lengths) if column == "new" else values

    def ever_holds(self, column: str, times: np.ndarray) -> np.ndarray:
        """Tell which runs have a column above 0 at any of some times."""
        row = np.arange(self.lengths.sum()) - np.repeat(self.starts, self.lengths)
        seen = np.isin(self.recorded_times, times)[row]
        seen[self.starts + self.lengths - 1] = self.recorded_times[self.lengths - 1] <= times[-1]
        return np.logical_or.reduceat(seen & (self.columns[column] != 0), self.starts)


class ResultSide(Side):
    """A side that also knows its nodes and its events."""

    source: Result
    grid: Rows

    @classmethod
    def of(cls, result: Result) -> ResultSide:
        """Read a result."""
        ensemble, network = ensemble_of(result), result.network
        scenario, records = ensemble.scenario, ensemble.records
        names = state_names(result.process)
        in_peak = state_tables(result.process)[0]
        columns = dict(zip([*names, "new", "ever"], records.rows.T, strict=True))
        return cls(
            source=result,
            subject=f"{result.process!r}" + (f" on {network!r}" if network else ""),
            columns={name: columns[name] for name in scenario.columns},
            lengths=records.outcomes["rows"],
            grid=scenario.rows,
            seed=result.seed,
            settings=", ".join(
                f"{name}={textwrap.shorten(repr(value), 300)}"
                for name, value in scenario.keywords.items()
                if value and (name != "dt" or result.process.continuous)
            ),
            states=tuple(name for name in names if name in scenario.columns),
            infectious=tuple(np.array(names)[in_peak].tolist()),
            n_nodes=network.n_nodes if network else 0,
        )

    @property
    def summary(self) -> dict[str, np.ndarray]:
        """By run: the outcomes of `SUMMARIES`, and whether it was a "major outbreak"."""
        table = ensemble_of(self.source).summary()
        values = {name: table[name.replace(" ", "_")].to_numpy(float) for name in SUMMARIES}
        if "time_isolated" in table:
            values["time isolated"] = table["time_isolated"].to_numpy(float)
        return values | {"major outbreak": ensemble_of(self.source).is_major()}

    @property
    def nodes(self) -> Population:
        """The population, for a process that has one."""
        return ensemble_of(self.source).scenario.population

    @property
    def reached(self) -> np.ndarray:
        """For each node, in how many of the runs it was ever a case."""
        return ensemble_of(self.source).records.reached

    def events(self, runs: range) -> Iterator[np.ndarray]:
        """Make some runs again, and yield the events of each."""
        job = ensemble_of(self.source).job
        return (job.again(run)[0] for run in runs)

    @cached_property
    def can_be_made_again(self) -> bool:
        """Whether the seed still gives these runs, as judged by the largest."""
        ensemble, largest = ensemble_of(self.source), int(self.summary["final size"].argmax())
        if ensemble.job.origin and ensemble.job.origin.model:  # which was not saved with them
            return False
        try:
            return ensemble.made_again(largest) is not None
        except ValueError:  # it has more events than the limit allows
            return False

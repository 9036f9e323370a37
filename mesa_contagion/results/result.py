"""What a simulation gives back."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mesa_contagion.engines.explanation import infecting_events
from mesa_contagion.engines.records import (
    NOBODY,
    Records,
    events_table,
    in_order,
    major_size,
    state_names,
)
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import traits_of

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

    from mesa_contagion.running.model import ContagionModel

REPLAYS: WeakKeyDictionary[ContagionModel, tuple[Result, int]] = WeakKeyDictionary()
"""Where each replay came from; kept here so that a copy of the model need not carry it."""


class Result:
    """The runs of one `simulate`, from either engine.

    Attributes:
        process: What spread.
        network: Where, converted; None for `Branching`.
        runs: How many runs there are.
        engine: "fast" or "agents".
        seed: Given as `rng`, it makes the same runs again.
    """

    def __init__(self, job: Job, records: Records) -> None:
        self._job, self._records = job, records
        self.process, self.network = job.scenario.process, job.scenario.population
        self.runs, self.engine, self.seed = job.runs, job.engine, job.seed

    def __repr__(self) -> str:
        where = f" on {self.network!r}" if self.network else ""
        return (
            f"Result({self.runs:,} {self.engine} runs of {self.process!r}{where}, seed {self.seed})"
        )

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per run: `final_size`, `peak`, `peak_time`, `end_time` and `finished`.

        The peak is the most that were ever infectious at once, also between rows. The end time
        is that of the last change, or if the run has not finished, the time it was stopped at.
        """
        outcomes = self._records.outcomes
        columns = {
            "final_size": self._records.rows[np.cumsum(outcomes["rows"]) - 1, -1].astype(np.int64),
            "peak": outcomes["peak"],
            "peak_time": self._as_times(outcomes["peak_time"]),
            "end_time": self._as_times(outcomes["end_time"]),
            "finished": outcomes["finished"],
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(self.runs, name="run"))

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The number in each state, `new` and `ever`, indexed by (`run`, `time`).

        Runs that have finished are carried forward, to `until` or else to the longest run's end.
        """
        times, outcomes = self._times, self._records.outcomes
        if capped := np.count_nonzero(~outcomes["finished"] & (outcomes["end_time"] < times[-1])):
            checks.warn(
                f"{capped:,} of the runs stopped at their cap, the first at time "
                f"{outcomes['end_time'][~outcomes['finished']].min():g}; their later rows repeat "
                "the last one, so means after that time are too low"
            )
        table = self._table(self._records).reshape(self.runs * len(times), -1).astype(np.int64)
        index = pd.MultiIndex.from_product([range(self.runs), times], names=["run", "time"])
        return pd.DataFrame(table, index=index, columns=self._job.scenario.columns, copy=False)

    def events(self, run: int = 0) -> pd.DataFrame:
        """Return a run's transitions: `time`, `node`, `from_state`, `to_state` and `source`.

        The run is made again from its seed. The initial cases and the immune nodes come first,
        at time 0. `source` is None where no contact caused the change.
        """
        return events_table(self._events(run), self.process, self._labels)

    def tree(self, run: int = 0) -> nx.DiGraph:
        """Return who infected whom: a node per case, and an edge, with its `time`, per infection.

        A node's `time` is that of its first infection. Where nodes can be infected again this is
        a MultiDiGraph, and need not be a tree.
        """
        import networkx as nx

        cases = infecting_events(self._events(run), self.process)
        again = traits_of(self.process).may_never_stop and self.network is not None
        tree = nx.MultiDiGraph() if again or len(set(cases["node"])) < len(cases) else nx.DiGraph()
        for time, source, label, source_label in zip(
            self._as_times(cases["time"]).tolist(),
            cases["source"],
            self._labels(cases["node"]).tolist(),
            self._labels(cases["source"].clip(0)).tolist(),
            strict=True,
        ):
            if label not in tree:
                tree.add_node(label, time=time)
            if source != NOBODY:
                tree.add_edge(source_label, label, time=time)
        return tree

    def secondary_cases(self, run: int = 0) -> pd.DataFrame:
        """Return a row per case: its `node`, `time`, `degree` and `secondary_cases`.

        Cases that infected nobody are included. `attrs` holds `mean`, over all cases, and
        `mean_of_spreaders`, over those that infected somebody.
        """
        found = infecting_events(self._events(run), self.process)
        cases = pd.DataFrame({"time": found["time"], "node": found["node"]})
        caused = cases.assign(node=found["source"])[found["source"] != NOBODY]
        causes = pd.merge_asof(
            caused, cases.reset_index(), on="time", by="node", allow_exact_matches=False
        )
        caught = np.bincount(causes["index"].to_numpy(int), minlength=len(cases))
        degrees = (
            self.network.degrees[found["node"]]
            if self.network
            else traits_of(self.process).offspring
        )
        table = pd.DataFrame(
            {
                "node": self._labels(found["node"]),
                "time": self._as_times(found["time"]),
                "degree": degrees,
                "secondary_cases": caught,
            }
        )
        table.attrs = {
            "mean": float(pd.Series(caught).mean()),
            "mean_of_spreaders": float(pd.Series(caught[caught > 0]).mean()),
        }
        return table

    def infection_probability(self) -> pd.Series:
        """Return, for each node, the share of the runs in which it was ever a case."""
        if self.network is None:
            raise ValueError(f"{type(self.process).__name__} has new nodes in every run")
        labels = self._labels(np.arange(self.network.n_nodes))
        index = pd.Index(labels, name="node", tupleize_cols=False)
        return pd.Series(self._records.reached / self.runs, index, name="infection_probability")

    def replay(self, run: int = 0) -> ContagionModel:
        """Return a Mesa model, at row 0, that steps through exactly this run.

        Once a state is set by hand, the agents go on by their own rules.
        """
        self._events(run)
        model = self._job.replay(int(run))
        REPLAYS[model] = self, int(run)
        return model

    def plot(self, columns: str | Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the mean of each state, or of these columns, with bands of 50% and 90% of runs."""
        from mesa_contagion.results.plots import plot_result

        return plot_result(self, columns, ax)

    def save(self, folder: str | os.PathLike, *, overwrite: bool = False) -> None:
        """Write the result, its network included, as CSV and JSON for `load` to read.

        Raises:
            FileExistsError: If the folder holds another result and `overwrite` is false.
        """
        from mesa_contagion.results.storage.saving import save

        save(self, folder, overwrite=checks.flag("overwrite", overwrite))

    @cached_property
    def _times(self) -> np.ndarray:
        """The time of each row of `counts`."""
        rows = self._job.scenario.rows
        longest = self._records.outcomes["rows"].max()
        count = rows.count(rows.until) if rows.until < math.inf else longest
        return self._as_times(rows.time(np.arange(count)))

    def _is_major(self) -> np.ndarray:
        """Tell which runs went beyond their initial cases by more than `major_size`.

        Without a network, it is the runs that had not died out.
        """
        outcomes = self._records.outcomes
        if self.network is None:
            return ~outcomes["finished"]
        initial = self._records.rows[np.cumsum(outcomes["rows"]) - outcomes["rows"], -1]
        return self.summary["final_size"].to_numpy() - initial > major_size(self.network.n_nodes)

    def _table(self, records: Records, runs: slice = slice(None)) -> np.ndarray:
        """Return the values of `counts` by run, row and column."""
        names = [*state_names(self.process), "new", "ever"]
        shown = [names.index(column) for column in self._job.scenario.columns]
        return records.carried_forward(len(self._times), runs)[:, :, shown]

    def _as_times(self, times: np.ndarray) -> np.ndarray:
        return times.astype(float if self.process.continuous else np.int64)

    def _labels(self, nodes: np.ndarray) -> np.ndarray:
        return self.network.label_array(nodes) if self.network else nodes.astype(np.int64)

    def _events(self, run: Any) -> np.ndarray:
        """Make a run again, and be sure that it is the one recorded."""
        run = checks.whole("run", run, 0, self.runs - 1)
        events, records = self._job.again(run)
        known, moments = slice(run, run + 1), ["peak_time", "end_time"]
        if not np.array_equal(self._table(records), self._table(self._records, known)) or not all(
            np.allclose(records.outcomes[name], self._records.outcomes[name][known], 1e-9, 0)
            for name in moments
        ):
            raise ValueError(
                f"run {run} cannot be made again from its seed: the result comes from another "
                "release or another model. Its counts, summary and infection_probability hold"
            )
        return in_order(events)

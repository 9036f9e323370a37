"""What a simulation gives back."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mesa_contagion.engines.explanation import infecting_events, infection_tree
from mesa_contagion.engines.notes import isolations_table, triggers_table
from mesa_contagion.engines.records import Records, events_table, in_order
from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.listings.printing import printable
from mesa_contagion.networks import Population
from mesa_contagion.results.ensemble import Ensemble
from mesa_contagion.results.groups import counts_by
from mesa_contagion.results.plots import plot_ensemble
from mesa_contagion.results.reproduction import by_time_of_infection, secondary_counts
from mesa_contagion.results.storage import logs, saving
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import Process, traits_of

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

    from mesa_contagion.running.model import ContagionModel

REPLAYS: WeakKeyDictionary[ContagionModel, tuple[Result, int]] = WeakKeyDictionary()
"""Where each replay came from; kept here so that a copy of the model need not carry it."""


class Result:
    """The runs of one `simulate`, from either engine.

    Its tables are yours to change: what it draws, compares and saves is always what was run.

    The fast path keeps counts and no events. A method that needs the events of a run makes that
    run again from its seed, and so takes at least as long as the run did.

    Attributes:
        process: What spread.
        network: The contacts, as a `Network` or the like; None for `Branching`.
        runs: How many runs there are.
        engine: "fast" or "agents".
        seed: Given as `rng`, it makes the same runs again in this release.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> result = mc.simulate(mc.SIR(p=1, duration=1), nx.path_graph("abc"), initial=["a"])
        >>> result.summary
             final_size  peak  peak_time  end_time  finished
        run
        0             3     1          0         3      True
        >>> result.events().query("to_state == 'I'")["source"].tolist()
        [None, 'a', 'b']
        >>> list(result.tree().edges)
        [('a', 'b'), ('b', 'c')]
        >>> result.secondary_cases()["secondary_cases"].tolist()
        [1, 1, 0]
        >>> result.infection_probability().to_dict()
        {'a': 1.0, 'b': 1.0, 'c': 1.0}
        >>> model = result.replay()
        >>> ax = result.plot(["I", "ever"])
    """

    def __init__(self, job: Job, records: Records) -> None:
        self._job, self._records = job, records
        self._ensemble = Ensemble(job, records)
        self.process: Process = job.scenario.process
        self.network: Population | None = job.scenario.population
        self.runs, self.engine, self.seed = job.runs, job.engine, job.seed

    def __repr__(self) -> str:
        where = f" on {self.network!r}" if self.network else ""
        return printable(
            f"Result({self.runs:,} {self.engine} runs of {self.process!r}{where}, seed {self.seed})"
        )

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per run: `final_size`, `peak`, `peak_time`, `end_time` and `finished`.

        The final size is the number of nodes that were ever cases. The peak is the most that were
        infectious at once, also between rows. A run has finished if nothing more can change. The
        end time is then that of the last change, and otherwise the time it was stopped at.
        With `Quarantine`, or an `Isolate` that waits for a condition, there is also
        `time_isolated`: the time that all nodes together spent in isolation.
        """
        return self._ensemble.summary()

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The number in each state, `new` and `ever`, indexed by (`run`, `time`).

        `new` counts the cases since the row before, and `ever` the nodes that have been cases, the
        initial ones included. A run that has finished repeats its last counts, up to `until` or
        else to the longest run's end, so that a mean at any time is over all runs.
        """
        return self._ensemble.counts()

    def counts_by(self, groups: str | Mapping[Any, Any] | pd.Series) -> pd.DataFrame:
        """Return `counts` within groups of nodes, indexed by `run`, `time` and the group.

        It is added up from each run's events, which takes somewhat longer than the runs did.

        Args:
            groups: The name of a node attribute, or a mapping from every label to its group.

        Example:
            >>> import networkx as nx
            >>> import mesa_contagion as mc
            >>> result = mc.simulate(mc.SI(p=1), nx.karate_club_graph(), initial=[0])
            >>> result.counts_by("club").loc[(0, 1), "I"].to_dict()
            {'Mr. Hi': 16, 'Officer': 1}
        """
        return counts_by(self._ensemble, groups)

    def events(self, run: int = 0, *, causes: bool = False) -> pd.DataFrame:
        """Return a run's transitions: `time`, `node`, `from_state`, `to_state` and `source`.

        The initial cases and the immune nodes come first, at time 0. `source` is None where no
        contact caused the change. On `Layers` there is also the `layer` of that contact.

        Args:
            run: The number of the run, from 0.
            causes: Whether to add the column `cause`: "contact", "timer", "chance", "rule",
                "intervention", "initial" or "set_state".
        """
        layers, causes = self._job.scenario.contacts.layers, checks.flag("causes", causes)
        events = self._events(run)
        return events_table(events, self.process, self._labels, layers=layers, causes=causes)

    @complete_docstring(events)
    def triggers(self, run: int = 0) -> pd.DataFrame:
        """Return a row for each time that a condition started or ended an intervention.

        The columns are `time`, `change` ("start" or "end") and `intervention`.

        Example:
            >>> import networkx as nx
            >>> import mesa_contagion as mc
            >>> plan = mc.Isolate([3], start=mc.above("I", 1))
            >>> result = mc.simulate(mc.SI(p=1), nx.path_graph(4), initial=[0], interventions=plan)
            >>> result.triggers()[["time", "change"]].values.tolist()
            [[1, 'start']]
        """
        notes = self._ensemble.logs(run)["notes"]
        return triggers_table(notes, self._job.scenario.plan.interventions)

    @complete_docstring(events)
    def isolations(self, run: int = 0) -> pd.DataFrame:
        """Return a row for each isolation of a node.

        The columns are `node`, `start`, `end`, `reason` ("isolated", "found" or "traced"),
        `traced_from` and `intervention`.

        Example:
            >>> import networkx as nx
            >>> import mesa_contagion as mc
            >>> plan = mc.Quarantine(on="I", duration=7, trace=1)
            >>> flu = mc.SIR(p=0.5, duration=3)
            >>> result = mc.simulate(flu, nx.path_graph(3), initial=[0], interventions=plan)
            >>> result.isolations()["reason"].tolist()
            ['found', 'traced']
        """
        notes = self._ensemble.logs(run)["notes"]
        return isolations_table(notes, self._job.scenario.plan.interventions, self._labels)

    def tree(self, run: int = 0) -> nx.DiGraph:
        """Return who infected whom: a node per case, and an edge, with its `time`, per infection.

        A node's `time` is that of its first infection. Where nodes can be infected again this is
        a MultiDiGraph, and need not be a tree.

        Args:
            run: The number of the run, from 0.
        """
        self._require_sources("tree")
        return infection_tree(self._events(run), self.process, self._labels)

    def secondary_cases(self, run: int = 0) -> pd.DataFrame:
        """Return a row per case: its `node`, `time`, `degree` and `secondary_cases`.

        The last is the number of others that it infected, which may be 0. The table's `attrs` hold
        its `mean` over all cases, and `mean_of_spreaders`, over those that infected somebody.

        Args:
            run: The number of the run, from 0.
        """
        self._require_sources("secondary_cases")
        found = infecting_events(self._events(run), self.process)
        caught = secondary_counts(found)
        degrees = (
            self.network.degrees[found["node"]]
            if self.network
            else traits_of(self.process).offspring
        )
        table = pd.DataFrame(
            {
                "node": self._labels(found["node"]),
                "time": self._ensemble.as_times(found["time"]),
                "degree": degrees,
                "secondary_cases": caught,
            }
        )
        table.attrs = {
            "mean": float(pd.Series(caught).mean()),
            "mean_of_spreaders": float(pd.Series(caught[caught > 0]).mean()),
        }
        return table

    def reproduction_number(self, run: int | Iterable[int] | None = None) -> pd.DataFrame:
        """Return the mean number of others that a case infected, by when it was itself infected.

        There is a row for each time of `counts` that has cases. The columns are the mean `R`, its
        standard `error`, the number of `cases`, and how many of those were still `open` when their
        run was stopped. Where some were, `R` is too low.

        Args:
            run: A run, or several whose cases are pooled; by default all. Each is made again from
                its seed, unless its events were kept.

        Example:
            >>> import networkx as nx
            >>> import mesa_contagion as mc
            >>> result = mc.simulate(mc.SIR(p=1, duration=1), nx.balanced_tree(3, 2), initial=[0])
            >>> result.reproduction_number()["R"].tolist()
            [3.0, 3.0, 0.0]
        """
        self._require_sources("reproduction_number")
        runs = range(self._job.runs) if run is None else run if isinstance(run, Iterable) else [run]
        checked = [checks.whole("run", each, 0, self._job.runs - 1) for each in runs]
        if not checked:
            raise ValueError("run must name at least one run")
        return by_time_of_infection(self._ensemble, dict.fromkeys(checked))

    def _require_sources(self, name: str) -> None:
        if not traits_of(self.process).names_sources:
            raise ValueError(
                f"{name} needs to know who infected whom, and {self.process!r} names nobody as "
                "the cause of a change; a process made with Compartments does"
            )

    def infection_probability(self) -> pd.Series:
        """Return, for each node, the share of the runs in which it was ever a case."""
        if self.network is None:
            raise ValueError(f"{type(self.process).__name__} has new nodes in every run")
        labels = self._labels(np.arange(self.network.n_nodes))
        index = pd.Index(labels, name="node", tupleize_cols=False)
        return pd.Series(
            self._records.reached / self._job.runs, index, name="infection_probability"
        )

    def replay(self, run: int = 0) -> ContagionModel:
        """Return a Mesa model, at row 0, that steps through exactly this run.

        Once a state is set by hand, the agents go on by their own rules.

        Args:
            run: The number of the run, from 0.
        """
        model = self._ensemble.replay(run)
        REPLAYS[model] = self, int(run)
        return model

    def plot(self, columns: str | Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the mean number in each state over time, with bands of 50% and 90% of the runs.

        Args:
            columns: One or several columns of `counts`, which may be ones that you added; by
                default all the states.
            ax: The matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        added = vars(self).get("counts")  # which may have columns of the user's own
        return plot_ensemble(self._ensemble, columns, ax, added)

    def save(
        self,
        folder: str | os.PathLike,
        *,
        overwrite: bool = False,
        keep_events: int | Iterable[int] | str = (),
    ) -> None:
        """Write the result, its network included, for `load` to read: all of it, or nothing.

        Events are saved too, so that they outlive a change of random streams: those of every run
        if there are at most 2,000 runs and a million events, and otherwise those of the runs with
        the most and the least `final_size`, `peak`, `peak_time` and `end_time`.

        Args:
            folder: Where to write. It is made if need be, and other files in it are left alone.
            overwrite: Whether to replace another result that the folder holds.
            keep_events: More runs to save the events of: their numbers, or "all".

        Raises:
            FileExistsError: If the folder holds another result and `overwrite` is false.

        Example:
            >>> import tempfile
            >>> import mesa_contagion as mc
            >>> result = mc.simulate(mc.SI(p=0.5), mc.WellMixed(5), runs=3000)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     result.save(folder, keep_events=[7, 8])
            ...     mc.load(folder).events(7).equals(result.events(7))
            True
        """
        asked = logs.asked_runs("keep_events", keep_events, self._job.runs)
        overwrite = checks.flag("overwrite", overwrite)
        saving.save(self._ensemble, folder, overwrite=overwrite, asked=asked)

    def _labels(self, nodes: np.ndarray) -> np.ndarray:
        return self.network.label_array(nodes) if self.network else nodes.astype(np.int64)

    def _events(self, run: Any) -> np.ndarray:
        return in_order(self._ensemble.logs(run)["events"])


def ensemble_of(result: Result) -> Ensemble:
    """Return the runs behind a result, which no change to its tables can reach."""
    return result._ensemble

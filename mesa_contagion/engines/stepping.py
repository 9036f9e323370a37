"""The controls of a contagion that a Mesa model steps, which are the same over any `Run`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import mesa
import networkx as nx
import numpy as np
import pandas as pd

from mesa_contagion.engines.explanation import Explanation, infection_tree
from mesa_contagion.engines.notes import isolations_table, triggers_table
from mesa_contagion.engines.records import events_table, in_order, state_names
from mesa_contagion.engines.reporting import Columns
from mesa_contagion.engines.run import ABSENT, Run
from mesa_contagion.engines.threads import lock_of
from mesa_contagion.listings.labels import object_array
from mesa_contagion.scenario import checks, distributions
from mesa_contagion.scenario.actions import check_scale
from mesa_contagion.scenario.fingerprints import fingerprint
from mesa_contagion.scenario.parameters import check_layers
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.rows import later
from mesa_contagion.scenario.scenario import columns
from mesa_contagion.scenario.selection import as_selection

Method = TypeVar("Method", bound=Callable[..., Any])


def _locked(method: Method) -> Method:
    """Have a method wait for any other thread that is using the run."""

    @wraps(method)
    def in_turn(self: "Stepped", *args: Any, **keywords: Any) -> Any:
        with self._run.lock:
            return method(self, *args, **keywords)

    return cast(Method, in_turn)


class Stepped:
    """All of `Contagion` but its constructor. It checks what users give, and hands it to a run."""

    _model: Any
    _name: str

    def _attach(self, run: Run) -> None:
        self._run, self._columns = run, Columns(run, self._model)
        run.lock = lock_of(self._model)
        self._draws: dict[Any, list[float]] = {}

    @property
    def model(self) -> Any:
        """The Mesa model."""
        return self._model

    @property
    def name(self) -> str:
        """The attribute of each agent that holds its state."""
        return self._name

    @property
    def process(self) -> Process:
        """What is spreading."""
        return self._run.process

    @property
    def time(self) -> float:
        """The time that it has reached, from 0."""
        return self._run.time

    @property
    @_locked
    def running(self) -> bool:
        """Whether any state might yet change. A network is taken as it stands."""
        return self._run.goes_on()

    @property
    @_locked
    def scale(self) -> float:
        """The factor on all transmission.

        It may be set, and is then multiplied by that of any `ScaleTransmission` in force.
        """
        return self._run.scale()

    @scale.setter
    @_locked
    def scale(self, factor: float) -> None:
        check_scale(self.process, factor := checks.non_negative("scale", factor), "scale")
        self._run.set_scale(factor)

    @property
    @_locked
    def states(self) -> np.ndarray:
        """The name of each node's state, in node order: a copy, which cannot be written to."""
        codes = self._run.states()
        states = np.array(state_names(self.process))[codes[codes != ABSENT]]
        states.flags.writeable = False
        return states

    @property
    @_locked
    def susceptibility(self) -> np.ndarray:
        """Each node's susceptibility, in node order. It may be set or written to between steps."""
        return self._run.factors("susceptibility")

    @susceptibility.setter
    def susceptibility(self, values: Any) -> None:
        self._set_factors("susceptibility", values)

    @property
    @_locked
    def infectivity(self) -> np.ndarray:
        """Each node's infectivity, in node order. It may be set or written to between steps."""
        return self._run.factors("infectivity")

    @infectivity.setter
    def infectivity(self, values: Any) -> None:
        self._set_factors("infectivity", values)

    @_locked
    def step(self, dt: float = 1) -> None:
        """Advance by a length of time.

        Args:
            dt: The length, by default 1; in discrete time, a whole number of steps. With 0, nothing
                happens.
        """
        if self.process.continuous:
            self.step_to(later(self.time, checks.non_negative("dt", dt)))
        else:
            self.step_to(self.time + checks.whole("dt, in discrete time,", dt))

    @_locked
    def step_to(self, time: float) -> None:
        """Advance to a time, such as the model's own, so that the two keep one clock.

        Args:
            time: The time to reach, which must not be in the past. In discrete time, the steps that
                are complete by then are made.
        """
        if (time := checks.non_negative("time", time)) < self.time:
            raise ValueError(f"time is {self.time:g} already, so it cannot step to {time:g}")
        # A scheduler that adds up ten steps of 0.1 gets 0.9999999999999999, which must count as 1.
        end = time if self.process.continuous else math.floor(round(time, 9))
        if end > self.time and not refuses_to_grow(self._run):
            self._run.advance(end)
            self._columns.check()

    def counts(self) -> dict[str, int]:
        """Return how many are in each state now."""
        run = self._run
        with run.reading():
            return {state: run.count(state) for state in columns(run.process, run.immunity)[:-2]}

    def reporters(self, *, prefix: str = "") -> dict[str, Callable[[Any], int]]:
        """Return `model_reporters` for a `DataCollector`: each state, `new` and `ever`.

        Args:
            prefix: Put before the name of each column, to tell two contagions apart.
        """
        if not isinstance(prefix, str):
            raise TypeError(f"prefix must be text, got {prefix!r}")
        return self._columns.reporters(prefix)

    @_locked
    def state_of(self, x: Any) -> Any:
        """Return the state that one node is in now.

        Args:
            x: An agent, or the label of a node.
        """
        return self._run.state_of(self._run.find(x))

    @_locked
    def set_state(self, x: Any, state: Any) -> None:
        """Put nodes in a state now. Their timers start afresh.

        Args:
            x: An agent or a label, a list of them, or a boolean array in node order.
            state: One of the process's states, or "V".
        """
        self._run.set(self._nodes("set_state", x), self._run.state_named(state))
        self._columns.check()

    @_locked
    def isolate(
        self, agents: Any, *, until: float | None = None, keep: str | Sequence[str] = ()
    ) -> None:
        """Stop all transmission to and from some nodes, from now on.

        Args:
            agents: An agent or a label, a list of them, or a boolean array in node order.
            until: The time from which they are back, or None for never.
            keep: The layers in which they go on meeting others.
        """
        check = checks.non_negative if self.process.continuous else checks.whole
        end = math.inf if until in (None, math.inf) else check("until", until)
        if end <= self.time:
            raise ValueError(f"until must be a time after the present, {self.time:g}, got {end:g}")
        check_layers("keep", keep := checks.names("keep", keep, "layer"), self._run.layers)
        self._run.isolate(self._nodes("isolate", agents), end, keep)

    @_locked
    def explain(self, x: Any) -> Explanation:
        """Return a node's history, its chain of infection, and its rule with the numbers in.

        Args:
            x: An agent, or the label of a node.
        """
        return self._run.explain(self._run.find(x))

    def events(self, *, causes: bool = True) -> pd.DataFrame:
        """Return the transitions so far, as `Result.events` does.

        Args:
            causes: Whether to have the column `cause`: "contact", "timer", "chance", "rule",
                "intervention", "initial" or "set_state".
        """
        run = self._run
        with run.reading():
            events = in_order(run.events())
            return events_table(events, run.process, self._labels, layers=run.layers, causes=causes)

    @_locked
    def triggers(self) -> pd.DataFrame:
        """Return when conditions have started or ended interventions, as `Result.triggers` does."""
        return triggers_table(self._run.notes(), self._run.plan.interventions)

    @_locked
    def isolations(self) -> pd.DataFrame:
        """Return who has been isolated, when and why, as `Result.isolations` does."""
        return isolations_table(self._run.notes(), self._run.plan.interventions, self._labels)

    def tree(self) -> nx.DiGraph:
        """Return who has infected whom so far, as `Result.tree` does."""
        if not self._run.traits.names_sources:
            checks.warn(f"{self.process!r} names no cause of a change, so the tree has no edges")
        with self._run.reading():
            return infection_tree(in_order(self._run.events()), self.process, self._labels)

    def draw(self, value: Any) -> float:
        """Return a number as it is, or a draw from a distribution with the model's generator.

        Use it in an agent's rule, so that the model's seed repeats the draw.

        Args:
            value: A number, or a frozen scipy.stats distribution. A draw below 0 counts as 0.

        Example:
            >>> import mesa_contagion as mc
            >>> mc.SIModel(mc.WellMixed(3), p=0.1).contagion.draw(2.5)
            2.5
        """
        if isinstance(value, float | int):
            return value
        is_fixed = distributions.is_own_copy(value)
        key = value if is_fixed else (value, fingerprint(distributions.arguments(value)))
        if not self._draws.get(key):  # a batch at a time, because one alone is slow
            batch = distributions.draw(distributions.own_copy(value), 64, self._model.rng)
            self._draws[key] = batch.tolist()
        return self._draws[key].pop()

    def _labels(self, nodes: np.ndarray) -> np.ndarray:
        labels = [self._run.labels[node] for node in nodes.tolist()]
        fit = all(type(label) is int and abs(label) < 2**63 for label in labels)
        return np.array(labels, np.int64) if fit else object_array(labels)

    def _nodes(self, name: str, x: Any) -> Sequence[int] | np.ndarray:
        """Read an agent or a label, several, or a mask. A tuple or a string is one label."""
        if isinstance(x, np.ndarray) and x.dtype == bool:
            present = np.flatnonzero(self._run.states() != ABSENT)
            if x.shape != present.shape:
                raise ValueError(f"a mask needs {len(present)} values, one per node, got {x.shape}")
            return present[x]
        if isinstance(x, Mapping | pd.Series):
            raise TypeError(f"{name} takes a list of nodes, got a {type(x).__name__}")
        if isinstance(x, mesa.Agent):  # which may be iterable, as a meta-agent is
            return [self._run.find(x)]
        is_one = not isinstance(x, Iterable) or isinstance(x, str | bytes | tuple | frozenset)
        several = as_selection(f"the nodes of {name}", [x] if is_one else x).labels
        return list(dict.fromkeys(map(self._run.find, several)))

    def _set_factors(self, name: str, values: Any) -> None:
        if isinstance(values, Mapping | pd.Series) or np.asarray(values).dtype.kind not in "biuf":
            raise TypeError(
                f"{name} must be a number, or an array of them in the order of the network's "
                f"labels, got a {type(values).__name__}"
            )
        run = self._run
        with run.reading():
            present = np.flatnonzero(run.states() != ABSENT)
            if np.shape(values) not in ((), present.shape):
                raise ValueError(f"{name} needs {len(present)} values, got {np.shape(values)}")
            each = np.broadcast_to(values, present.shape).astype(float)
            for place in np.flatnonzero(~((each >= 0) & (each < np.inf)))[:1]:
                checks.non_negative(f"{name} of node {run.labels[present[place]]!r}", each[place])
            run.set_factors(name, each if np.ndim(values) else float(values))


Controls = TypeVar("Controls", bound=Stepped)


def controls_over(
    kind: type[Controls], model: mesa.Model, make_run: Callable[[Stepped], Run]
) -> Controls:
    """Return the contagion of a stock model, given a function that makes its run."""
    contagion = kind.__new__(kind)
    contagion._model, contagion._name = model, "state"
    contagion._attach(make_run(contagion))
    return contagion


def run_of(contagion: Stepped) -> Run:
    """Return the run behind a contagion."""
    return contagion._run


def complete_columns(contagion: Stepped) -> None:
    """Give the immune a column in the model's collectors, if they have come into play."""
    contagion._columns.check()


def refuses_to_grow(run: Run) -> bool:
    """Tell whether a run is at its cap, with a warning if it is."""
    if capped := run.is_capped() and run.can_change():
        checks.warn("the run has reached max_cases, so step() does nothing")
    return capped

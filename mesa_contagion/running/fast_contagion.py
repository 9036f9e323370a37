"""A kernel that a Mesa model steps, in place of agents."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.engines import explanation
from mesa_contagion.engines.fast.runner import FACTORS, Layout, Runner
from mesa_contagion.engines.records import state_names
from mesa_contagion.engines.stepping import Stepped, as_several
from mesa_contagion.processes import families
from mesa_contagion.scenario.scenario import Scenario

MOST_EVENTS = 5_000_000
"""A history longer than this is dropped, so that stepping takes bounded memory."""


class FastContagion(Stepped):
    """The `contagion` of a model with `engine="fast"`: `Contagion`'s methods, over arrays.

    The arrays are in the order of the network's `labels`.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.process = scenario.process
        self._population = scenario.population
        self._names = state_names(self.process)
        self._immunity = scenario.plan.immunity
        self._runner = Runner(Layout(scenario, seed, specialise=False), logging=True, stepping=True)
        self._runner.assign(0, 1)
        self._phases: list[list[int]] = []
        self.time = -np.inf
        self._step_to(0)
        self._new = 0

    @property
    def states(self) -> np.ndarray:
        """The name of each node's state: a copy, to be changed only through `set_state`."""
        states = np.array(self._names)[self._per_node("state")]
        states.flags.writeable = False
        return states

    @property
    def susceptibility(self) -> np.ndarray:
        """Each node's susceptibility, which may be written to between steps."""
        return self._per_node("susceptibility")

    @susceptibility.setter
    def susceptibility(self, values: Any) -> None:
        self._write("susceptibility", values)

    @property
    def infectivity(self) -> np.ndarray:
        """Each node's infectivity, which may be written to between steps."""
        return self._per_node("infectivity")

    @infectivity.setter
    def infectivity(self, values: Any) -> None:
        self._write("infectivity", values)

    def state_of(self, x: Any) -> str:
        """Return the state of the node with this label."""
        return self._names[self._per_node("state")[self._population.index_of(x)]]

    def set_state(self, x: Any, state: str) -> None:
        """Put a node, several, or those in a boolean array, in a state now, with fresh timers."""
        chosen, clock = self._per_node("chosen"), self._runner.clock
        if isinstance(x, np.ndarray) and x.dtype == bool:
            if x.shape != chosen.shape:
                raise ValueError(f"a mask needs {len(chosen)} values, one per node, got {x.shape}")
            nodes = np.flatnonzero(x)
        else:
            nodes = np.unique([self._population.index_of(label) for label in as_several(x)])
        self._check_factors()
        clock["chosen_state"] = self._names.index(self._check_state(state))
        chosen[: len(nodes)], clock["n_chosen"] = nodes, len(nodes)
        self._drive(self.time)

    def explain(self, x: Any) -> explanation.Explanation:
        """Return a node's history and its chain of infection."""
        state, population = self.state_of(x), self._population
        rule = f"{self.process!r}; only engine='agents' can fill in a node's own numbers."
        index, label_of = population.index_of(x), population.labels.__getitem__
        return explanation.explain(self._events(), self.process, index, label_of, state, rule)

    def _per_node(self, name: str) -> np.ndarray:
        if self._population is None:
            raise ValueError(f"{type(self.process).__name__} has no nodes with engine='fast'")
        return self._runner.own[name]

    def _write(self, name: str, values: Any) -> None:
        own = self._per_node(name)
        if isinstance(values, Mapping | pd.Series) or np.asarray(values).dtype.kind not in "biuf":
            raise TypeError(
                f"{name} must be a number, or an array of them in the order of the network's "
                f"labels, got a {type(values).__name__}"
            )
        if np.shape(values) not in ((), own.shape):
            raise ValueError(f"{name} needs {len(own)} values, got {np.shape(values)}")
        self._largest(name, np.broadcast_to(values, own.shape))
        own[:] = values

    def _largest(self, name: str, values: np.ndarray) -> float:
        """Return the largest of a factor's values, once all are seen to be allowed."""
        if not (values.min() >= 0 and (top := values.max()) < np.inf):
            index = np.flatnonzero(~((values >= 0) & (values < np.inf)))[0]
            raise ValueError(
                f"{name} of node {self._population.labels[index]!r} must be a finite, "
                f"non-negative number, got {values[index]}"
            )
        return top

    def _check_factors(self) -> None:
        """Check whatever the user has written: the kernel trusts it."""
        for name in FACTORS:
            self._runner.clock[f"top_{name}"] = self._largest(name, self._runner.own[name])

    def _reconsider(self) -> None:
        self._check_factors()
        self._drive(self.time)

    def _drive(self, end: float) -> None:
        runner = self._runner
        runner.clock["unchecked"] = True
        runner.step_to(end)
        if runner.n_events > MOST_EVENTS:
            runner.clock["logging"], runner.logged = False, []

    def _step_to(self, end: float) -> None:
        clock = self._runner.clock
        self._check_factors()
        self._drive(end)
        self._stepped_from, self.time = self.time, end
        self._new, clock["new"] = int(clock["new"]), 0
        if self._population is None:
            self._phases.append([self._count(state) for state in self._names])

    def _count(self, column: str) -> int:
        if column == "ever":
            return int(self._runner.clock["ever"])
        return int(self._runner.own["counts"][self._names.index(column)])

    def _can_change(self) -> bool:
        return bool(self._runner.clock["alive"])

    def _is_capped(self) -> bool:
        return bool(self._runner.clock["capped"])

    def _events(self) -> np.ndarray:
        runner = self._runner
        if self._population is None:
            return families.module_of(self.process, "fast").trace(
                self.process, np.array(self._phases), np.random.default_rng(runner.layout.seed)
            )
        if not runner.clock["logging"]:
            raise ValueError(f"engine='fast' keeps no history beyond {MOST_EVENTS:,} events")
        runner.logged = [runner.take_events()]
        return runner.logged[0]

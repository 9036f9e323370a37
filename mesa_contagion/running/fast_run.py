"""A kernel as a `Run`, which a Mesa model steps in place of agents or a replay follows."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.layout import Layout
from mesa_contagion.engines.fast.stepping import SteeredRunner, SteppedRunner
from mesa_contagion.engines.records import state_names
from mesa_contagion.engines.run import Run
from mesa_contagion.processes import families
from mesa_contagion.running.replay import Passage, Script
from mesa_contagion.scenario.actions import Effect
from mesa_contagion.scenario.process import IMMUNE
from mesa_contagion.scenario.scenario import Scenario

MOST_EVENTS = 5_000_000
"""A history longer than this is dropped, so that stepping takes bounded memory."""


class FastRun(Run):
    """One run of the fast path. Its nodes are in the order of the network's `labels`."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario.plan)
        self.population, self.layers = scenario.population, scenario.contacts.layers
        self.labels = self.population.labels if self.population else range(2**31 - 1)
        self.names = state_names(self.process)
        general = partial(families.kernel, specialise=False)  # users may write any factors
        self.runner = SteeredRunner(Layout(scenario, seed, general, by_hand=True))
        self.phases: list[list[int]] = []
        self.advance(0)
        self.stepped_from, self.new = -np.inf, 0

    def _per_node(self, name: str) -> np.ndarray:
        if self.population is None:
            raise ValueError(f"{type(self.process).__name__} has no nodes with engine='fast'")
        return self.runner.own[name]

    def _drive(self, end: float) -> None:
        runner = self.runner
        runner.step_to(end)
        if runner.n_events > MOST_EVENTS:
            runner.clock["logging"], runner.logged = False, []

    def advance(self, end: float) -> None:
        """Go on to a later time."""
        clock, start = self.runner.clock, self.time
        for stop in [end] if self.population else range(len(self.phases), int(end) + 1):
            self._drive(stop)
            self.stepped_from, self.time = start, stop
            if self.population is None:
                self.phases.append([self.count(state) for state in self.names])
                if self.is_capped() and self.can_change():
                    break
        self.new, clock["new"] = int(clock["new"]), 0

    def can_change(self) -> bool:
        """Ask the kernel, with whatever has been written since the last step."""
        self._drive(self.time)
        return bool(self.runner.clock["alive"])

    def has_finds_due(self) -> bool:
        """Tell whether some quarantine has yet to look at a node that entered its states."""
        actions = self.runner.own["actions"]
        dealt_with = actions["next_entry"][actions["effect"] == Effect.QUARANTINE]
        return bool((dealt_with < self.runner.clock["n_entries"]).any())

    def is_capped(self) -> bool:
        """Tell whether a branching process has reached `max_cases`."""
        return bool(self.runner.clock["capped"])

    def count(self, column: str) -> int:
        """Return the number of nodes in a state, or for "ever", that have been cases."""
        if column == "ever":
            return int(self.runner.clock["ever"])
        return int(self.runner.own["counts"][self.names.index(column)])

    def states(self) -> np.ndarray:
        """Return the code of each node's state."""
        return self._per_node("state").copy()

    def state_of(self, node: int) -> Any:
        """Return one node's state."""
        return (*self.traits.members, IMMUNE)[self._per_node("state")[node]]

    def find(self, subject: Any) -> int:
        """Return the node with a label."""
        self._per_node("state")
        return self.population.index_of(subject)

    def set(self, nodes: Sequence[int] | np.ndarray, state: str) -> None:
        """Put nodes in a state now, with fresh timers."""
        self._per_node("state")
        self.runner.set_state(nodes, self.names.index(state))

    def isolate(self, nodes: Sequence[int] | np.ndarray, until: float, keep: Sequence[str]) -> None:
        """Cut nodes off from now on, except in the layers of `keep`."""
        self.runner.isolate(nodes, until, keep)

    def scale(self) -> float:
        """Return the factor that is now on transmission in all layers."""
        return self.runner.common_scale()

    def set_scale(self, scale: float) -> None:
        """Set the factor that those of the interventions multiply."""
        self.runner.set_scale(scale)

    def factors(self, name: str) -> np.ndarray:
        """Return the kernel's own array of susceptibilities or infectivities, to be written to."""
        self._per_node("state")
        return self.runner.factors(name)

    def events(self, after: float = -np.inf) -> np.ndarray:
        """Return every `EVENT` after a time, in order."""
        runner = self.runner
        if self.population is None:
            trace = families.module_of(self.process, "fast").trace
            generator = np.random.default_rng(runner.layout.seed)
            events = trace(self.process, np.array(self.phases), generator)
        elif runner.clock["logging"]:
            runner.logged = [events := runner.take_events()]
        else:
            raise ValueError(f"engine='fast' keeps no history beyond {MOST_EVENTS:,} events")
        return events[np.searchsorted(events["time"], after, side="right") :].copy()

    def notes(self) -> np.ndarray:
        """Return every `NOTE` so far."""
        self.runner.noted = [notes := self.runner.take_notes()]
        return notes.copy()

    def describe(self, node: int) -> str:
        """Return the process, as the kernel has no words for one node's rule."""
        return f"{self.process!r}; only engine='agents' can fill in a node's own numbers."


class KernelScript(Script):
    """A script that steps the kernel beside the agents, so that they get the values it drew."""

    def __init__(self, layout: Layout, run: int) -> None:
        self.runner = SteppedRunner(layout, run)

    def up_to(self, time: float) -> Passage:
        """Advance the kernel to a time."""
        runner = self.runner
        runner.step_to(time)
        return Passage(runner.take_events(), runner.take_notes(), runner.reveal())

    def can_change(self) -> bool:
        """Tell whether the run goes on."""
        return bool(self.runner.clock["alive"])

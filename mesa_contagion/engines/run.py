"""One run that can be stepped, looked at and changed, whichever engine is behind it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from mesa_contagion.engines import explanation
from mesa_contagion.engines.records import state_names
from mesa_contagion.engines.threads import Lock
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.actions import Plan
from mesa_contagion.scenario.process import IMMUNE

ABSENT = 255
"""In place of a state's code, for a node that takes no part now. No process has so many states."""


class Run(ABC):
    """What models, replays and the debugger need of an engine.

    A node is a number, as in the events. A state is given by its name.

    Attributes:
        plan: The process, its start and its interventions.
        time: How far it has run.
        stepped_from: The time before the last `advance`.
        new: The number of new cases that the last `advance` ended with.
        immunity: Whether the state "V" is in play.
        labels: The label of each node that has ever taken part.
        layers: The names of the layers of its contacts, if they have any.
        lock: Held by whichever thread is stepping it, changing it or reading it.
    """

    labels: Sequence[Any]
    layers: tuple[str, ...]
    lock: Lock

    def __init__(self, plan: Plan) -> None:
        self.plan, self.process, self.traits = plan, plan.process, plan.traits
        self.immunity = plan.immunity
        self.time: float = 0
        self.stepped_from = -np.inf
        self.new = 0

    @abstractmethod
    def advance(self, end: float) -> None:
        """Go on to a later time."""

    @abstractmethod
    def can_change(self) -> bool:
        """Tell whether any state might yet change, if nothing is done from outside."""

    def has_finds_due(self) -> bool:
        """Tell whether a quarantine may yet find a node, even if no state can change."""
        return False

    def goes_on(self) -> bool:
        """Tell whether there is any reason to take another step."""
        return (self.can_change() or self.has_finds_due()) and not self.is_capped()

    def is_capped(self) -> bool:
        """Tell whether the run has grown as large as it may."""
        return False

    def reading(self) -> AbstractContextManager[Any]:
        """Take in what the model has changed, once for all that is done within the block.

        Other threads wait until the block is over.
        """
        return self.lock

    @abstractmethod
    def count(self, column: str) -> int:
        """Return the number of nodes in a state, or for "ever", that have been cases."""

    @abstractmethod
    def states(self) -> np.ndarray:
        """Return the code of each node's state, or `ABSENT`."""

    @abstractmethod
    def state_of(self, node: int) -> Any:
        """Return one node's state, as an agent would hold it."""

    @abstractmethod
    def find(self, subject: Any) -> int:
        """Return the node that an agent or a label stands for, or raise ValueError."""

    def subject(self, node: int) -> Any:
        """Return the agent of a node, or without agents its label; None if it is gone."""
        return self.labels[node]

    @abstractmethod
    def set(self, nodes: Sequence[int] | np.ndarray, state: str) -> None:
        """Put distinct nodes in a state now, with fresh timers."""

    @abstractmethod
    def isolate(self, nodes: Sequence[int] | np.ndarray, until: float, keep: Sequence[str]) -> None:
        """Cut distinct nodes off from now on, except in the layers of `keep`."""

    @abstractmethod
    def scale(self) -> float:
        """Return the factor that is now on transmission in all layers."""

    @abstractmethod
    def set_scale(self, scale: float) -> None:
        """Set that factor."""

    @abstractmethod
    def factors(self, name: str) -> np.ndarray:
        """Return the "susceptibility" or "infectivity" of the nodes that take part.

        Whatever is written to the array takes effect, unless the array is read-only.
        """

    def set_factors(self, name: str, values: Any) -> None:
        """Set them all, to a checked number or array."""
        self.factors(name)[:] = values

    @abstractmethod
    def events(self, after: float = -np.inf) -> np.ndarray:
        """Return every `EVENT` after a time, in order."""

    @abstractmethod
    def notes(self) -> np.ndarray:
        """Return every `NOTE` so far, in order."""

    @abstractmethod
    def describe(self, node: int) -> str:
        """Return a node's rule, with its own numbers where they can be had."""

    def explain(self, node: int) -> explanation.Explanation:
        """Return why a node is in the state it is in."""
        with self.reading():
            story = explanation.Story(
                self.plan, self.labels, self.layers, self.time, self.events(), self.notes()
            )
            return story.of(node, checks.state_name(self.state_of(node)), self.describe(node))

    def state_named(self, state: Any) -> str:
        """Return the name of a state that a user gave; the first "V" brings immunity into play."""
        name, names = checks.state_name(state), state_names(self.process)
        if not isinstance(name, str) or name not in names:
            allowed = ", ".join(map(repr, dict.fromkeys(names)))
            raise ValueError(f"state must be one of {allowed}, got {state!r}")
        self.immunity |= name == IMMUNE and IMMUNE not in self.process.states
        return str(name)

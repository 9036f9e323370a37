"""Who is in which state, and the history of a contagion among agents."""

from bisect import bisect
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

import numpy as np

from mesa_contagion.engines.notes import NOTE
from mesa_contagion.engines.records import EVENT, NOBODY, Cause, state_names, state_tables
from mesa_contagion.scenario.process import IMMUNE, Process, traits_of


class Ledger:
    """Every transition so far, and what they add up to. It knows nodes only by number.

    A state here is what an agent holds: a name, or a member of the user's Enum.

    Attributes:
        held: The state for each name, and for each state itself.
        states: The state of every node that has ever taken part.
        members: For each state, the nodes in it that take part now.
        cases: The nodes that have been cases, those since removed included.
        new: The number of new cases since it was last set to 0.
        notes: A tuple for each `NOTE`.
    """

    def __init__(self, process: Process) -> None:
        names, members = state_names(process), (*traits_of(process).members, IMMUNE)
        self.held = {name: members[names.index(name)] for name in names}
        self.codes = {state: names.index(name) for name, state in self.held.items()}
        self.held |= {state: state for state in self.codes}
        _, self.is_case, self.is_new = (table.tolist() for table in state_tables(process))
        self.first = members[0]
        self.states: list[Any] = []
        self.members: dict[Any, set[int]] = {state: set() for state in self.codes}
        self.present: set[int] = set()
        self.cases: set[int] = set()
        self.new = 0
        self.log: list[tuple[float, int, int, int, int, int, int]] = []
        self.notes: list[tuple[float, float, int, int, int, int]] = []

    def add(self) -> None:
        """Add a node with the next number, which takes part and is in the first state."""
        node = len(self.states)
        self.states.append(self.first)
        self.members[self.first].add(node)
        self.present.add(node)

    def count_only(self, nodes: Iterable[int]) -> None:
        """Take note that these are the nodes that take part."""
        before, self.present = self.present, set(nodes)
        for node in before ^ self.present:
            self.members[self.states[node]] ^= {node}

    def nodes_in(self, name: str) -> set[int]:
        """Return the nodes in the state of this name."""
        return self.members[self.held[name]]

    def record(
        self, time: float, node: int, state: Any, source: int, cause: Cause, layer: int
    ) -> None:
        """Write down that a node has gone to another state."""
        before, self.states[node] = self.states[node], state
        if node in self.present:
            self.members[before].remove(node)
            self.members[state].add(node)
        old, new = self.codes[before], self.codes[state]
        self.new += self.is_new[old][new]
        if self.is_case[new]:
            self.cases.add(node)
        # A tuple of plain numbers is one that the garbage collector need never look at again.
        event, log = (time, node, source, old, new, int(cause), layer), self.log
        if log and log[-1][0] > time:  # the last was set by a contagion that is further on
            log.insert(bisect(log, time, key=itemgetter(0)), event)
        else:
            log.append(event)

    def note(
        self,
        kind: int,
        position: int,
        time: float,
        until: float = np.inf,
        node: int = NOBODY,
        source: int = NOBODY,
    ) -> None:
        """Write down a `NOTE`."""
        self.notes.append((time, until, node, source, position, kind))

    def events(self, after: float) -> np.ndarray:
        """Return every `EVENT` after a time, in order."""
        return np.array(self.log[bisect(self.log, after, key=itemgetter(0)) :], dtype=EVENT)

    def all_notes(self) -> np.ndarray:
        """Return every `NOTE`."""
        return np.array(self.notes, dtype=NOTE)

"""The counts and the history of a contagion among agents."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable
from operator import itemgetter

import numpy as np

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.records import EVENT, NOBODY, state_names, state_tables
from mesa_contagion.scenario.process import Process


class Ledger:
    """Every transition so far, and what they add up to. It refers to no agent.

    Attributes:
        counts: The number in each state.
        ever: The number who have been cases, those since removed included.
        new: The number of new cases since it was last set to 0.
    """

    def __init__(self, process: Process) -> None:
        names = state_names(process)
        self.codes = {state: names.index(state) for state in names}
        _, self.is_case, self.is_new = (table.tolist() for table in state_tables(process))
        self.counts = dict.fromkeys(names, 0)
        self.ever = self.new = 0
        self.log: list[tuple[float, int, int, int, int, int, int]] = []

    def recount(self, hosts: Iterable[Host]) -> None:
        """Count afresh, since agents may have come or gone."""
        self.counts = dict.fromkeys(self.codes, 0) | Counter([host._recorded for host in hosts])

    def record(self, time: float, host: Host, state: str, source: Host | None) -> None:
        """Write down that a host has gone to another state."""
        old, new = self.codes[host._recorded], self.codes[state]
        self.counts[host._recorded] -= 1
        self.counts[state] += 1
        host._recorded = state
        self.new += self.is_new[old][new]
        if self.is_case[new] and not host._ever:
            host._ever = True
            self.ever += 1
        self.log.append(
            (time, host._index, NOBODY if source is None else source._index, old, new, 0, 0)
        )

    def events(self, after: float = -np.inf) -> np.ndarray:
        """Return every `EVENT` after a time, in order."""
        return np.array(self.log[bisect(self.log, after, key=itemgetter(0)) :], dtype=EVENT)

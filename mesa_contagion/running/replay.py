"""Agents that go through the events of another run, until something is changed by hand."""

from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.agents.stock import StockRun
from mesa_contagion.engines.records import NO_NOTES
from mesa_contagion.processes.branching.agents import GrowingRun


class Passage(NamedTuple):
    """What happened in a stretch of a run, and by name, the per-node values that it ended with."""

    events: np.ndarray
    notes: np.ndarray
    values: dict[str, np.ndarray]


class Script:
    """A run that is known in advance: its events, and its notes of triggers and isolations."""

    def __init__(self, events: np.ndarray, notes: np.ndarray = NO_NOTES, *, finished: bool) -> None:
        self.events, self.notes, self.finished = events, notes, finished

    def up_to(self, time: float) -> Passage:
        """Return what happens from the last time that was asked for up to this one."""
        events, self.events = np.split(
            self.events, [self.events["time"].searchsorted(time, "right")]
        )
        notes, self.notes = np.split(self.notes, [self.notes["time"].searchsorted(time, "right")])
        return Passage(events, notes, {})

    def can_change(self) -> bool:
        """Tell whether the run goes on."""
        return len(self.events) > 0 or not self.finished


class Replay(StockRun):
    """Follows a script. Once anything is changed from outside, it goes on by the rules instead.

    Attributes:
        script: What is left to follow, or None once it has been abandoned.
    """

    def __init__(self, *args: Any, script: Script, **options: Any) -> None:
        super().__init__(*args, **options)
        self.script: Script | None = script
        self.shown: dict[str, np.ndarray] = {}

    def go_to(self, end: float) -> None:
        """Make the transitions of the script up to a time."""
        if self.script is None:
            return super().go_to(end)
        passage = self.script.up_to(end)
        self.follow(passage.events)
        self.time = end
        self.space.follow(end)
        self.schedule.catch_up(passage.notes)
        for name, values in passage.values.items():
            changed = (values != self.shown.get(name, np.nan)).reshape(len(values), -1).any(axis=1)
            for node, value in zip(np.flatnonzero(changed), values[changed].tolist(), strict=True):
                self.values.take_over(self.roster.numbered(int(node)), name, value)
            self.shown[name] = values.copy()
        return None

    def can_change(self) -> bool:
        """Tell whether the script goes on."""
        with self.reading():
            return super().can_change() if self.script is None else self.script.can_change()

    def disturbed(self) -> None:
        """Leave the script."""
        if self.script is not None:
            self.script = None
            for host in self.roster.hosts.values():
                host.after_replay()


class GrowingReplay(Replay, GrowingRun):
    """The replay of a branching process."""

    def is_capped(self) -> bool:
        """Tell whether the script has run out."""
        return super().is_capped() if self.script is None else not len(self.script.events)


def replay_class(kind: type[StockRun]) -> type[Replay]:
    """Return the class that replays a kind of run."""
    return GrowingReplay if kind is GrowingRun else Replay

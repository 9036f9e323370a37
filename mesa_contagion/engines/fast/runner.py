"""The Python side of a kernel: one worker's arrays, which it sees to at each pause."""

import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from mesa_contagion.engines.fast import state
from mesa_contagion.engines.fast.actions import QUARANTINE
from mesa_contagion.engines.fast.compiling import call_compiled
from mesa_contagion.engines.fast.driver import driver
from mesa_contagion.engines.fast.layout import Layout
from mesa_contagion.engines.notes import NO_NOTES, NOTE
from mesa_contagion.engines.records import EVENT, OUTCOME, check_rows

_SPARE = 4096  # the least room in a buffer, beyond what one step may need
_in_order = itemgetter(*state.RunState._fields)
_EMPTY: dict[str, np.ndarray] = {  # with nothing in them to write to, these can be shared
    "draws": np.zeros(0, state.DRAW),
    "entries": np.zeros(0, state.ENTRY),
    "log": np.zeros(0, EVENT),
    "notes": np.zeros(0, NOTE),
    "outcomes": np.zeros(0, OUTCOME),
}


def _copy(array: np.ndarray) -> np.ndarray:
    """Copy an array; records go as bytes, since numpy would take them field by field."""
    if array.dtype.names is None:
        return array.copy()
    return np.frombuffer(bytearray(array.tobytes()), array.dtype)


class Runner:
    """One worker's arrays, in which it makes one run after another."""

    def __init__(self, layout: Layout, *, logging: bool = False, stepping: bool = False) -> None:
        n_nodes, n_states = layout.n_nodes, len(layout.shared["effects"])
        self.layout, self.scratch = layout, layout.kernel.scratch()
        self.logged: list[np.ndarray] = []
        self.noted: list[np.ndarray] = []
        self.n_events = 0
        room, cuts = 2 * n_nodes + _SPARE, layout.cuts()
        self.own = own = _EMPTY | {
            "stream": np.zeros(4, np.uint64),
            "action_stream": np.zeros(4, np.uint64),
            "side_stream": np.zeros(4, np.uint64),
            "isolated_until": np.zeros((n_nodes, len(cuts))),
            "cuts": cuts,
            "state": np.zeros(n_nodes, np.uint8),
            "marks": np.zeros(n_nodes, np.uint8),
            "touched": np.zeros(n_nodes + 1, np.uint32),
            "chosen": np.zeros(n_nodes, np.uint32),
            "counts": np.zeros(n_states, np.int64),
            "rows": np.empty((256, n_states + 3), np.int32),
            "reached": np.zeros(n_nodes, np.uint32),
        }
        for name, array in layout.own.items():
            own[name] = _copy(array)
        if "first" not in layout.shared:
            own["first"], own["last"] = np.zeros((2, n_nodes), np.uint32)
        if layout.n_draws:
            own["draws"] = np.zeros(layout.n_draws, state.DRAW)
        if layout.watched:
            own["entries"] = np.zeros(room, state.ENTRY)
        if logging:
            own["log"], own["notes"] = np.zeros(room, EVENT), np.zeros(room, NOTE)
        if logging or stepping:
            self.clock["logging"], self.clock["stepping"] = logging, stepping

    @property
    def clock(self) -> np.void:
        """The record of where the run has got to; writing to it writes to the run."""
        return self.own["clock"][0]

    @property
    def run(self) -> state.RunState:
        """The arrays, as kernels take them."""
        return state.RunState._make(_in_order(self.layout.shared | self.own))

    def assign(self, start: int, stop: int, outcomes: np.ndarray | None = None) -> None:
        """Have the next `drive` make these runs, writing from the top of the buffers.

        If an array of `outcomes` is given, run i writes to its item i.
        """
        clock = self.clock
        clock["index"] = clock["first_index"] = start
        clock["stop_index"], clock["n_rows"] = stop, 0
        self.own["outcomes"] = (
            np.zeros(stop - start, OUTCOME) if outcomes is None else outcomes[start:stop]
        )

    def drive(self) -> Iterator[None]:
        """Do what has been assigned, yielding at each pause."""
        kernel, done = self.layout.kernel, False
        drive = driver(kernel.dynamics)
        while not done:
            done = call_compiled(drive, kernel.dynamics.name, self.run, kernel.rules, self.scratch)
            self._make_room()
            kernel.check(self.scratch)
            if not (done or self.clock["stepping"]):
                self._check_rows()
            yield

    def _make_room(self) -> None:
        own, clock = self.own, self.clock
        if len(own["log"]):
            if n_logged := clock["n_logged"]:
                self.logged.append(own["log"][:n_logged].copy())
                self.n_events += int(n_logged)
            if n_noted := clock["n_noted"]:
                self.noted.append(own["notes"][:n_noted].copy())
            clock["n_logged"] = clock["n_noted"] = 0
        if 2 * (n_rows := int(clock["n_rows"])) >= len(rows := own["rows"]):
            own["rows"] = np.empty((2 * len(rows), rows.shape[1]), np.int32)
            own["rows"][:n_rows] = rows[:n_rows]
        if len(own["entries"]):  # drop the entries that every quarantine has dealt with
            is_quarantine = own["actions"]["effect"] == QUARANTINE
            dealt_with = own["actions"]["next_entry"][is_quarantine].min()
            own["actions"]["next_entry"][is_quarantine] -= dealt_with
            kept = own["entries"][dealt_with : clock["n_entries"]]
            size = 2 * (len(kept) + self.layout.n_nodes) + _SPARE
            if size > len(own["entries"]):
                own["entries"] = np.zeros(2 * size, state.ENTRY)
            own["entries"][: len(kept)], clock["n_entries"] = kept, len(kept)

    def _check_rows(self) -> int:
        """Count the rows of the runs so far, and refuse them if they would not fit in memory."""
        clock, latest = self.clock, 0
        if clock["begun"]:
            is_going = clock["until"] == math.inf and clock["time"] < 2**53  # to a later change
            latest = clock["time" if is_going else "last_change"] / self.layout.scenario.rows.dt
        lengths = self.own["outcomes"]["rows"]
        total = lengths.item() if len(lengths) == 1 else int(lengths.sum())
        check_rows(total + latest, width=len(self.own["counts"]))
        return total

    def take_rows(self) -> np.ndarray:
        """Return the rows of the runs that were assigned, with those in which nothing changed."""
        total, written = self._check_rows(), self.own["rows"][: self.clock["n_rows"]]
        if total == len(written):
            return written[:, :-1].copy()
        repeats = np.maximum(np.concatenate([written[1:, -1], [0]]) - written[:, -1], 1)
        rows = written[:, :-1].repeat(repeats, axis=0)
        rows[:, -2] = 0
        rows[repeats.cumsum() - repeats, -2] = written[:, -3]
        return rows

    def take_events(self) -> np.ndarray:
        """Return the events logged since this was last called."""
        events, self.logged = np.concatenate([np.zeros(0, EVENT), *self.logged], dtype=EVENT), []
        return events

    def take_notes(self) -> np.ndarray:
        """Return the notes made since this was last called."""
        notes, self.noted = np.concatenate([NO_NOTES, *self.noted], dtype=NOTE), []
        return notes

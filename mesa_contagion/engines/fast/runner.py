"""The Python side of a kernel: one worker's arrays, which it sees to at each pause."""

import math
from collections.abc import Iterator

import numpy as np

from mesa_contagion.engines.fast import state
from mesa_contagion.engines.fast.actions import QUARANTINE
from mesa_contagion.engines.fast.compiling import call_compiled
from mesa_contagion.engines.fast.driver import driver
from mesa_contagion.engines.fast.layout import Layout
from mesa_contagion.engines.notes import NO_NOTES, NOTE
from mesa_contagion.engines.records import EVENT, OUTCOME, check_rows

_SPARE = 4096  # the least room in a buffer, beyond what one step may need


class Runner:
    """One worker's arrays, in which it makes one run after another."""

    def __init__(self, layout: Layout, *, logging: bool = False, stepping: bool = False) -> None:
        n_nodes, n_states = layout.n_nodes, len(layout.shared["effects"])
        self.layout, self.scratch = layout, layout.kernel.scratch()
        self.logged: list[np.ndarray] = []
        self.noted: list[np.ndarray] = []
        self.n_events = 0
        room = 2 * n_nodes + _SPARE
        watches = any(action.on for action in layout.scenario.plan.actions)
        cuts = layout.cuts()
        self.own = {name: array.copy() for name, array in layout.own.items()} | {
            "stream": np.zeros(4, np.uint64),
            "action_stream": np.zeros(4, np.uint64),
            "side_stream": np.zeros(4, np.uint64),
            "draws": np.zeros(layout.n_draws, state.DRAW),
            "entries": np.zeros(room * watches, state.ENTRY),
            "isolated_until": np.zeros((n_nodes, len(cuts))),
            "cuts": cuts,
            "state": np.zeros(n_nodes, np.uint8),
            "marks": np.zeros(n_nodes, np.uint8),
            "touched": np.zeros(n_nodes + 1, np.uint32),
            "chosen": np.zeros(n_nodes, np.uint32),
            "counts": np.zeros(n_states, np.int64),
            "log": np.zeros(room * logging, EVENT),
            "notes": np.zeros(room * logging, NOTE),
            "rows": np.zeros((256, n_states + 3), np.int32),
            "outcomes": np.zeros(1, OUTCOME),
            "reached": np.zeros(n_nodes, np.uint32),
        }
        if "first" not in layout.shared:
            self.own |= {end: np.zeros(n_nodes, np.uint32) for end in ("first", "last")}
        self.clock["logging"], self.clock["stepping"] = logging, stepping

    @property
    def clock(self) -> np.void:
        """The record of where the run has got to; writing to it writes to the run."""
        return self.own["clock"][0]

    @property
    def run(self) -> state.RunState:
        """The arrays, as kernels take them."""
        return state.RunState(**self.layout.shared, **self.own)

    def assign(self, start: int, stop: int) -> None:
        """Have the next `drive` make these runs, writing from the top of the buffers."""
        clock = self.clock
        clock["index"] = clock["first_index"] = start
        clock["stop_index"], clock["n_rows"] = stop, 0
        self.own["outcomes"] = np.zeros(stop - start, OUTCOME)

    def drive(self) -> Iterator[None]:
        """Do what has been assigned, yielding at each pause."""
        kernel, done = self.layout.kernel, False
        drive = driver(kernel.dynamics)
        while not done:
            done = call_compiled(drive, kernel.dynamics.name, self.run, kernel.rules, self.scratch)
            self._make_room()
            kernel.check(self.own["state"], self.scratch)
            if not (done or self.clock["stepping"]):
                self._check_rows()
            yield

    def _make_room(self) -> None:
        own, clock = self.own, self.clock
        if n_logged := clock["n_logged"]:
            self.logged.append(own["log"][:n_logged].copy())
            self.n_events += int(n_logged)
        if n_noted := clock["n_noted"]:
            self.noted.append(own["notes"][:n_noted].copy())
        clock["n_logged"] = clock["n_noted"] = 0
        if 2 * clock["n_rows"] >= len(own["rows"]):
            own["rows"] = np.concatenate([own["rows"], np.zeros_like(own["rows"])])
        if len(own["entries"]):  # drop the entries that every quarantine has dealt with
            is_quarantine = own["actions"]["effect"] == QUARANTINE
            dealt_with = own["actions"]["next_entry"][is_quarantine].min()
            own["actions"]["next_entry"][is_quarantine] -= dealt_with
            kept = own["entries"][dealt_with : clock["n_entries"]]
            size = 2 * (len(kept) + self.layout.n_nodes) + _SPARE
            if size > len(own["entries"]):
                own["entries"] = np.zeros(2 * size, state.ENTRY)
            own["entries"][: len(kept)], clock["n_entries"] = kept, len(kept)

    def _check_rows(self) -> None:
        """Refuse the runs so far if their rows would not fit in memory."""
        clock = self.clock
        is_going = clock["until"] == math.inf and clock["time"] < 2**53  # to a later change
        latest = clock["time" if is_going else "last_change"] / self.layout.scenario.rows.dt
        latest = latest if clock["begun"] else 0
        check_rows(self.own["outcomes"]["rows"].sum() + latest, width=len(self.own["counts"]))

    def take_rows(self) -> np.ndarray:
        """Return the rows of the runs that were assigned, with those in which nothing changed."""
        self._check_rows()
        written, total = (
            self.own["rows"][: self.clock["n_rows"]],
            self.own["outcomes"]["rows"].sum(),
        )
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

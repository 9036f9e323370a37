"""What either engine hands back: the rows and outcome of each run, and a run's events."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import pandas as pd

from mesa_contagion.engines.notes import NO_NOTES, NOBODY, NOTE, time_isolated
from mesa_contagion.networks import limits
from mesa_contagion.scenario.process import IMMUNE, Moves, Process, traits_of
from mesa_contagion.scenario.rows import Rows


class Cause(IntEnum):
    """Why a node changed its state."""

    CONTACT = 0
    TIMER = 1
    CHANCE = 2
    INTERVENTION = 3
    INITIAL = 4
    SET_STATE = 5
    RULE = 6


EVENT = np.dtype(
    [
        ("time", "f8"),
        ("node", "i4"),
        ("source", "i4"),
        ("from_state", "u1"),
        ("to_state", "u1"),
        ("cause", "u1"),
        ("layer", "u1"),
    ],
    align=True,
)
"""Nodes are indices, and states index `state_names`. `layer` is 0 unless a contact in a layer
was the cause."""

OUTCOME = np.dtype(
    [
        ("rows", "i8"),
        ("peak", "i8"),
        ("peak_time", "f8"),
        ("end_time", "f8"),
        ("time_isolated", "f8"),
        ("finished", "?"),
    ],
    align=True,
)

LOGS = {"events": EVENT, "notes": NOTE}
"""What is written down during a run, by name. All of it is saved with a result."""

Logs = dict[str, np.ndarray]

_MOST_EVENTS_HELD = 1_000_000


def check_rows(
    amount: float, what: str = "the size of the result (runs × rows)", *, width: int = 0
) -> None:
    """Refuse a table that would exhaust the memory. Each 8 states of its `width` count as a row."""
    if width > 8:
        amount, what = amount * width / 8, f"{what}, with every 8 of its states counted as a row,"
    limits.check("result_rows", amount, what)


def major_size(n_nodes: float) -> float:
    """Return how many cases, beyond the initial ones, an outbreak must exceed to be major.

    n^(2/3) is the scale of the largest outbreaks at a critical point.
    """
    return n_nodes ** (2 / 3)


def state_names(process: Process) -> tuple[str, ...]:
    """Return the name of each state's code; the last is the immune state."""
    return (*process.states, IMMUNE)


def moves_table(process: Process, moves: Moves) -> np.ndarray:
    """Return, by the codes of the old and the new state, whether a move is one of these."""
    names, table = state_names(process), np.zeros((len(process.states) + 1,) * 2, bool)
    for old, new in moves:
        table[names.index(old), names.index(new)] = True
    return table


def state_tables(process: Process) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return, by code, which states count in `peak`, which in `ever`, and which moves in `new`."""
    traits = traits_of(process)
    in_peak = np.array([name in traits.peak for name in process.states] + [False])
    is_case = np.array([name in traits.cases for name in process.states] + [False])
    return in_peak, is_case, moves_table(process, traits.new_cases)


def in_order(events: np.ndarray) -> np.ndarray:
    """Return events by time and then by node; one node's at one time keep their order."""
    return events[np.lexsort((events["node"], events["time"]))]


def events_table(
    events: np.ndarray,
    process: Process,
    labels: Callable[[np.ndarray], np.ndarray],
    *,
    layers: tuple[str, ...] = (),
    causes: bool = False,
) -> pd.DataFrame:
    """Return events with the names of their states and the labels of their nodes."""
    names = np.array(state_names(process), dtype=object)
    sources = labels(events["source"].clip(0)).astype(object)
    sources[events["source"] == NOBODY] = None
    table = pd.DataFrame(
        {
            "time": events["time"].astype(float if process.continuous else np.int64),
            "node": labels(events["node"]),
            "from_state": names[events["from_state"]],
            "to_state": names[events["to_state"]],
            "source": pd.Series(sources, dtype=object),
        }
    )
    if layers:
        named = np.array(layers, dtype=object)[events["layer"]]
        table["layer"] = pd.Series(np.where(events["source"] == NOBODY, None, named), dtype=object)
    if causes:
        table["cause"] = np.array([each.name.lower() for each in Cause], object)[events["cause"]]
    return table


@dataclass(frozen=True)
class Records:
    """Some runs, in order.

    Attributes:
        rows: Each run's rows up to its last change, end to end. The columns are the states by
            code, `new` and `ever`.
        outcomes: An `OUTCOME` per run.
        reached: For each node, in how many of the runs it was ever a case.
        notes: The `NOTE`s of a single run that was made with its events; else none.
        logs: By run, the logs that are held because they cannot be made again quickly, or at all.
    """

    rows: np.ndarray
    outcomes: np.ndarray
    reached: np.ndarray
    notes: np.ndarray = field(default_factory=lambda: NO_NOTES)
    logs: dict[int, Logs] = field(default_factory=dict)

    @classmethod
    def join(cls, parts: Iterable["Records"]) -> "Records":
        """Put runs end to end."""
        rows, outcomes, reached, n_rows = [], [], np.zeros((), int), 0
        logs, first_run, n_events = {}, 0, 0
        for part in parts:
            check_rows(n_rows := n_rows + len(part.rows))
            rows.append(part.rows)
            outcomes.append(part.outcomes)
            reached = reached + part.reached
            for run, held in part.logs.items():
                if n_events <= _MOST_EVENTS_HELD:
                    logs[first_run + run] = held
                    n_events += sum(map(len, held.values())) + 10  # an empty log takes room too
            first_run += len(part.outcomes)
        return cls(np.concatenate(rows), np.concatenate(outcomes), reached, logs=logs)


def add_up(
    events: np.ndarray,
    process: Process,
    rows: Rows,
    n_nodes: int,
    stopped_at: float | None,
    notes: np.ndarray = NO_NOTES,
) -> Records:
    """Return the record of one run from its events; `stopped_at` is None if it came to rest."""
    in_peak, is_case, is_new = state_tables(process)
    old, new, times = events["from_state"], events["to_state"], events["time"]
    last_change = times[-1] if len(events) else 0.0
    check_rows(n_rows := rows.count(last_change), width=len(in_peak))
    row = np.searchsorted(rows.time(np.arange(n_rows)), times)
    reached, first = np.unique(events["node"][is_case[new]], return_index=True)

    table = np.zeros((n_rows, len(in_peak) + 2), dtype=np.int32)
    table[0, 0] = n_nodes
    np.add.at(table, (row, old), -1)
    np.add.at(table, (row, new), 1)
    np.add.at(table[:, -1], row[is_case[new]][first], 1)
    np.cumsum(table, axis=0, out=table)
    np.add.at(table[:, -2], row[is_new[old, new] & (row > 0)], 1)

    settled = np.diff(times, append=np.inf) > 0  # the last event at each moment
    active = np.append(0, np.cumsum(in_peak[new].astype(int) - in_peak[old])[settled])
    peak_time = np.append(0, times[settled])[active.argmax()]
    end_time = last_change if stopped_at is None else stopped_at
    isolated = time_isolated(notes, rows.until, last_change)
    outcome = np.array(
        [(n_rows, active.max(), peak_time, end_time, isolated, stopped_at is None)], OUTCOME
    )
    tally = (
        np.bincount(reached, minlength=n_nodes)
        if traits_of(process).takes_contacts
        else np.zeros(0, int)
    )
    return Records(table, outcome, tally, notes, {0: {"events": events, "notes": notes}})

"""What interventions did in a run besides changing states: triggers that fired, and isolations."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

NOBODY = -1
"""In place of a node."""

BY_HAND = -1
"""The `intervention` of an isolation that a call of `isolate` made."""


class Noted(IntEnum):
    """What a note is of."""

    STARTED = 0  # an intervention, by a condition
    ENDED = 1  # likewise
    ISOLATED = 2  # a node, by `Isolate` or by hand
    FOUND = 3  # a node, by `Quarantine`
    TRACED = 4  # a node, as a contact of `source`


NOTE = np.dtype(
    [
        ("time", "f8"),
        ("until", "f8"),
        ("node", "i4"),
        ("source", "i4"),
        ("intervention", "i4"),
        ("kind", "u1"),
    ],
    align=True,
)
"""`intervention` is a position among the user's. An isolation that a condition will end has an
infinite `until`, and lasts to the next `ENDED` of its intervention."""

NO_NOTES = np.zeros(0, NOTE)


def isolations(notes: np.ndarray) -> np.ndarray:
    """Return the notes of isolations, by time and node, with the ends that conditions gave."""
    notes = notes.copy()
    for place in np.flatnonzero(notes["kind"] == Noted.ENDED):
        earlier, ended = notes[:place], notes[place]
        is_open = (earlier["intervention"] == ended["intervention"]) & np.isinf(earlier["until"])
        earlier["until"][is_open] = ended["time"]
    found = notes[notes["kind"] >= Noted.ISOLATED]
    return found[np.lexsort((found["node"], found["time"]))]


def time_isolated(notes: np.ndarray, until: float, last_change: float) -> float:
    """Return the time spent in isolation by all nodes together; overlaps count once.

    It is counted up to `until`. Without one, an isolation that never ends counts up to the last
    change of state or the end of the last other isolation, whichever is later.
    """
    total, covered, spells = 0.0, dict[int, float](), isolations(notes)
    horizon = float(spells["until"].max(initial=last_change, where=np.isfinite(spells["until"])))
    for start, end, node, *_ in spells.tolist():
        start = max(start, covered.get(node, 0.0))
        end = horizon if min(end, until) == math.inf else min(end, until)
        covered[node] = max(start, end)
        total += max(end - start, 0.0)
    return total


def _described(notes: np.ndarray, interventions: Sequence[Any]) -> pd.Series:
    names = np.array([*map(repr, interventions), None], dtype=object)
    return pd.Series(names[notes["intervention"]], dtype=object)


def triggers_table(notes: np.ndarray, interventions: Sequence[Any]) -> pd.DataFrame:
    """Return a row for each time that a condition started or ended an intervention."""
    fired = notes[notes["kind"] <= Noted.ENDED]
    return pd.DataFrame(
        {
            "time": fired["time"].astype(np.int64),
            "change": np.array(["start", "end"], dtype=object)[fired["kind"]],
            "intervention": _described(fired, interventions),
        }
    )


def isolations_table(
    notes: np.ndarray, interventions: Sequence[Any], labels: Callable[[np.ndarray], np.ndarray]
) -> pd.DataFrame:
    """Return a row for each isolation of a node."""
    found = isolations(notes)
    sources = labels(found["source"].clip(0)).astype(object)
    sources[found["source"] == NOBODY] = None
    return pd.DataFrame(
        {
            "node": labels(found["node"]),
            "start": found["time"],
            "end": found["until"],
            "reason": np.array([each.name.lower() for each in Noted], object)[found["kind"]],
            "traced_from": pd.Series(sources, dtype=object),
            "intervention": _described(found, interventions),
        }
    )

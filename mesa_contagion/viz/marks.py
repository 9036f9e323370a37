"""When a run's interventions act, for marking on its curves."""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.notes import Noted
from mesa_contagion.scenario.actions import AT_THE_START, Action, Effect, Plan
from mesa_contagion.scenario.conditions import Condition

_LONGEST_WORDS = 110


def marks_of(plan: Plan, notes: np.ndarray, n_nodes: int) -> list[dict[str, Any]]:
    """Return each intervention's words, its spells, and the levels at which it is triggered.

    A spell is a start and an end, which is None if it has yet to be known. Set times are given in
    advance, and those of conditions once the notes have them.
    """
    marks = []
    for action in plan.actions:
        if action.position != AT_THE_START:
            words = repr(plan.interventions[action.position])
            marks.append(
                {
                    "words": words
                    if len(words) <= _LONGEST_WORDS
                    else f"{words[:_LONGEST_WORDS]}…",
                    "spells": _spells(action, notes[notes["intervention"] == action.position]),
                    "levels": [
                        [each.states[0], each.level(n_nodes)]
                        for each in action.conditions
                        if len(each.states) == 1
                    ],
                }
            )
    return marks


def _spells(action: Action, notes: np.ndarray) -> list[list[float | None]]:
    starts, ends = (
        notes["time"][notes["kind"] == k].tolist() for k in (Noted.STARTED, Noted.ENDED)
    )
    if not isinstance(action.start, Condition):
        starts = [action.start]
    if action.effect is Effect.CHANGE:
        return [[start, start] for start in starts]
    latest = action.period[1]
    ends.append(latest if latest < math.inf else None)
    return [[start, end] for start, end in zip(starts, ends, strict=False)]

"""The starting conditions and the interventions, as one list of timed actions for either engine."""

import math
from enum import IntEnum
from typing import NamedTuple

from mesa_contagion.scenario.actions import Effect, Plan
from mesa_contagion.scenario.process import IMMUNE
from mesa_contagion.scenario.selection import Selection


class Kind(IntEnum):
    """What an action does."""

    IMMUNISE = 0
    SEED = 1
    ISOLATE = 2  # until the time in `value`
    SET_SCALE = 3  # to `value`


class Action(NamedTuple):
    """One thing to do; `name` is what to call it in an error."""

    time: float
    kind: Kind
    nodes: Selection
    name: str
    value: float = 0.0


def build_schedule(plan: Plan) -> list[Action]:
    """Return the actions in the order in which they are done."""
    actions, changes = [], set()
    for each in plan.actions:
        usual = (None, IMMUNE, plan.traits.infectious[0])
        new = each.conditions or each.keep or each.layers or each.on or each.state not in usual
        if (
            new
            or each.nodes.method == "among"
            or (each.effect is Effect.CHANGE and each.factor != 1)
        ):
            raise NotImplementedError(f"this engine cannot yet take these options of {each.name}")
        start, end = each.period
        if each.effect is Effect.CHANGE:
            kind = Kind.IMMUNISE if each.state == IMMUNE else Kind.SEED
            actions.append(Action(start, kind, each.nodes, each.name))
            continue
        changes |= {start, end}
        if each.effect is Effect.ISOLATE:
            actions.append(Action(start, Kind.ISOLATE, each.nodes, each.name, end))
    scalings = [each for each in plan.actions if each.effect is Effect.SCALE]
    for time in sorted(changes - {math.inf}):
        scale = math.prod(e.factor for e in scalings if e.period[0] <= time < e.period[1])
        actions.append(Action(time, Kind.SET_SCALE, Selection("random"), "", scale))
    actions = [action for action in actions if action.nodes or action.kind is Kind.SET_SCALE]
    return sorted(actions, key=lambda action: action.time)

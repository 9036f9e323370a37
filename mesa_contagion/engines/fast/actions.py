"""Carrying out the actions inside a kernel, by the rules in `scenario.actions`."""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.choosing import RANDOM, choose
from mesa_contagion.engines.fast.compiling import bits_of, compact, inline, signed, unsigned
from mesa_contagion.engines.fast.immunity import FEWEST_TO_HIDE, hide
from mesa_contagion.engines.fast.isolation import find, isolate, note, release
from mesa_contagion.engines.fast.moves import look_soon, touch
from mesa_contagion.engines.fast.parameters import SUSCEPTIBILITY
from mesa_contagion.engines.fast.random import binomial, fraction, scramble
from mesa_contagion.engines.fast.state import LARGEST, RunState
from mesa_contagion.engines.notes import NOBODY, Noted
from mesa_contagion.engines.records import Cause
from mesa_contagion.scenario.actions import AT_THE_START, Effect

CHANGE, ISOLATE, SCALE, QUARANTINE = map(int, Effect)
WAITING, IN_FORCE, OVER = range(3)  # the phases of an action; the first two index its triggers
_WATCHED = 2  # the row of `action.states` that a quarantine watches
_STARTED, _ISOLATED = int(Noted.STARTED), int(Noted.ISOLATED)
_INITIAL, _INTERVENTION = -int(Cause.INITIAL), -int(Cause.INTERVENTION)


@compact
def rescale(clock: Any, actions: np.ndarray) -> None:
    """Work out the factor on transmission in each layer."""
    clock.scale = 0.0
    for layer in range(clock.n_layers):
        scale = clock.own_scale
        for action in actions:
            is_covered = action.layers >> unsigned(layer) & unsigned(1)
            if action.effect == SCALE and action.phase == IN_FORCE and is_covered:
                scale = min(scale * action.factor, LARGEST)
        clock.scales[layer], clock.scale = scale, max(clock.scale, scale)
        clock.uneven |= scale != 1


@compact
def _holds(clock: Any, action: Any, counts: np.ndarray) -> bool:
    """Tell whether the condition that an action is waiting for holds."""
    if action.phase == OVER or not action.senses[action.phase]:
        return False
    count = clock.ever * action.counts_ever[action.phase]
    for state in range(len(counts)):
        count += counts[state] * action.states[action.phase, state]
    return action.senses[action.phase] * (count - action.levels[action.phase]) > 0


@inline
def _change(run: RunState, action: Any, found: int) -> None:
    """Protect the chosen nodes, and leave them for the kernel to move."""
    clock = run.clock[0]
    if action.factor != 1:
        for node in run.chosen[:found]:
            run.values[run.parameters[SUSCEPTIBILITY].start + node] *= action.factor
            touch(run, node)
        clock.uneven = True
        clock.disturbances += 1
    if action.state > 0:
        clock.n_chosen, clock.chosen_state = found, action.state
        clock.chosen_why = _INITIAL if action.position == AT_THE_START else _INTERVENTION


@inline
def _start(run: RunState, action: Any) -> None:
    clock = run.clock[0]
    action.phase = OVER if action.effect == CHANGE else IN_FORCE
    if action.effect != CHANGE and action.effect != ISOLATE:
        return
    count = action.count
    if action.chance:
        count = binomial(run.action_stream, run.counts[0], action.chance)
    if (
        clock.may_hide_immunity
        and action.position == AT_THE_START
        and action.method == RANDOM
        and action.state == len(run.counts) - 1
        and not clock.hidden_below
        and max(FEWEST_TO_HIDE, 64 * clock.n_touched) <= count <= run.counts[0]
    ):
        hide(run, count, _INITIAL)
        return
    found = choose(run, action, count, action.effect == ISOLATE)
    clock.work += 4 * found
    if action.effect == CHANGE:
        _change(run, action, found)
        return
    for node in run.chosen[:found]:
        isolate(run, signed(node), action.column, action.end)
        note(clock, run.notes, _ISOLATED, action.position, signed(node), NOBODY, action.end)


@inline
def _next_find(run: RunState) -> tuple[float, int]:
    """Return when the next node is due to be found, and by which quarantine."""
    clock, earliest, whose = run.clock[0], math.inf, -1
    for place in range(len(run.actions) * (clock.n_entries > 0)):
        action = run.actions[place]
        if action.effect == QUARANTINE and action.next_entry < clock.n_entries:
            due = run.entries[action.next_entry].time + action.delay
            if due < earliest:
                earliest, whose = due, place
    return earliest, whose


@inline
def _key_of_finds(salt: Any, actions: np.ndarray, place: int) -> Any:
    """Return the key of the draws that decide whom a quarantine finds.

    They come from no stream, so a quarantine that has found nobody has changed nothing. The key
    depends on the quarantine's chance and delay, and not on its place among the other actions.
    """
    own, twins = actions[place], 0
    for other in actions[:place]:
        is_alike = other.chance == own.chance and other.delay == own.delay
        twins += other.effect == QUARANTINE and is_alike
    return scramble(scramble(scramble(salt, bits_of(own.chance)), bits_of(own.delay)), twins)


@inline
def _try_to_find(run: RunState, place: int) -> None:
    """Give each node that is due its chance of being found."""
    clock, action = run.clock[0], run.actions[place]
    key, is_watched = _key_of_finds(clock.salt, run.actions, place), action.states[_WATCHED]
    mean_wait = -1 / math.log1p(-action.trace)
    while action.next_entry < clock.n_entries and not clock.halted:
        entry = run.entries[unsigned(action.next_entry)]
        if entry.time + action.delay > clock.time:
            return
        action.next_entry += 1
        if (
            action.phase == IN_FORCE
            and is_watched[entry.to_state] > is_watched[entry.from_state]
            and fraction(scramble(scramble(key, bits_of(entry.time)), signed(entry.node)))
            < action.chance
        ):
            find(run, action, signed(entry.node), mean_wait)


@compact
def act(run: RunState) -> None:
    """Do the next thing that is due now, or else work out when something will be.

    Nodes that must change state are left in `run.chosen`.
    """
    clock = run.clock[0]
    now, clock.unchecked = clock.time, True
    next_moment = run.moments[clock.moment].time if clock.moment < len(run.moments) else math.inf
    next_find, quarantine = _next_find(run)
    clock.work += 4 + len(run.actions)
    if next_moment <= now:
        moment = run.moments[clock.moment]
        clock.moment += 1
        action, starts = run.actions[moment.action], not moment.is_end
        if clock.has_conditions:
            look_soon(clock)
    elif next_find <= now and not clock.looked_at:
        _try_to_find(run, quarantine)
        return
    elif clock.next_look <= now and clock.looked_at < len(run.actions):
        action = run.actions[clock.looked_at]
        clock.looked_at += 1
        if not _holds(clock, action, run.counts):
            return
        starts, clock.looks_again = action.phase == WAITING, True
        note(clock, run.notes, _STARTED + action.phase, action.position, NOBODY, NOBODY, now)
    elif clock.looked_at:
        clock.last_look, clock.next_look = now, now + 1 if clock.looks_again else math.inf
        clock.looked_at, clock.looks_again, clock.changes_at_look = 0, False, clock.changes
        return
    else:
        clock.next_action = min(next_moment, next_find, clock.next_look)
        return

    if starts:
        _start(run, action)
    else:
        action.phase = WAITING if action.senses[0] and action.senses[1] else OVER
        if action.effect == ISOLATE and action.senses[1]:
            release(run, action.column)
    if action.effect == SCALE:
        rescale(clock, run.actions)
        clock.disturbances += 1


@compact
def will_move_nodes(clock: Any, actions: np.ndarray, counts: np.ndarray) -> bool:
    """Tell whether a vaccination or an import is still to come."""
    pending = False
    for action in actions:
        if action.effect == CHANGE and action.phase == WAITING and action.state > 0:
            pending |= not action.senses[0] or _holds(clock, action, counts)
    return pending


@inline
def has_notes_to_come(run: RunState) -> bool:
    """Tell whether there is more to be noted, even if no state can change."""
    clock = run.clock[0]
    return (
        (clock.measures_isolation and clock.moment < len(run.moments))
        or _next_find(run)[1] >= 0
        or (clock.next_look < math.inf and clock.changes != clock.changes_at_look)
    )

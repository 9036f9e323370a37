"""Threshold contagion on any contacts: a non-adopter counts its neighbours afresh.

On a fixed network it does so only after one of them has adopted, or after a change from outside.
"""

from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.exposure import (
    arcs_from,
    degree,
    has_contacts,
    influence,
    is_exposed,
    partner,
    susceptibility,
)
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import BY_CHANCE, credit, move, move_all
from mesa_contagion.engines.fast.parameters import FIRST_OWN, at, per_arc, value_of
from mesa_contagion.engines.fast.random import bits
from mesa_contagion.engines.fast.state import FIXED, MEETINGS, RunState, record
from mesa_contagion.scenario.process import ROUNDING
from mesa_contagion.scenario.scenario import Scenario

S, A = np.uint8(0), np.uint8(1)
_THRESHOLD = FIRST_OWN
_PROGRESS = record(n_unsure="i8", disturbances="i8")


class Rules(NamedTuple):
    """The parameters, but for the thresholds."""

    weights: np.ndarray
    relative: bool


class Scratch(NamedTuple):
    """One worker's arrays."""

    since: np.ndarray
    adopting: np.ndarray  # in the step under way
    whys: np.ndarray
    unsure: np.ndarray  # the nodes that must count again
    is_unsure: np.ndarray
    progress: np.ndarray


def kernel(scenario: Scenario, relative: bool) -> Kernel:
    """Return the kernel."""
    weights, n_nodes = scenario.values.get("weight", 1.0), scenario.contacts.n_nodes
    if isinstance(weights, np.ndarray):
        weights = weights[scenario.contacts.turned[1]]

    def scratch() -> Scratch:
        arrays = [np.zeros(n_nodes + 1, kind) for kind in ("f8", "u4", "i8", "u4", "?")]
        return Scratch(*[*arrays, np.zeros(1, _PROGRESS)])

    return Kernel(DYNAMICS, Rules(per_arc(weights), relative), scratch, pulls=True)


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Do nothing: a run begins with a change from outside."""


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Put nodes in a state."""
    for node in nodes:
        move(run, node, state, why)
        scratch.since[node] = run.clock[0].time


@inline
def _adopts(run: RunState, rules: Rules, scratch: Scratch, node: int) -> bool:
    """Tell whether a node meets its threshold, and credit the latest adopter."""
    adopting, everyone, source, latest = 0.0, 0.0, 0, -1.0
    scratch.whys[node] = BY_CHANCE
    for arc in range(signed(run.first[node]), signed(run.last[node])):
        other = signed(
            partner(run, node, bits(run.stream))
            if run.clock[0].contacts == MEETINGS
            else run.targets[arc]
        )
        everyone += at(rules.weights, arc)
        pull = at(rules.weights, arc) if run.state[other] == A else 0.0
        pull = pull * influence(run, other, node, arc) if pull else 0.0
        if pull:
            adopting += pull
            since = scratch.since[other]
            if since > latest or (since == latest and other < source):
                source, latest, scratch.whys[node] = other, since, credit(run, other, arc)
    level = adopting * susceptibility(run, node) / (everyone if rules.relative else 1.0)
    return everyone > 0 and level >= value_of(run, _THRESHOLD, node) * ROUNDING


@out_of_line
def _find_adopters(run: RunState, rules: Rules, scratch: Scratch) -> int:
    """List those who meet their thresholds now, and return how many there are."""
    clock, progress, found = run.clock[0], scratch.progress[0], 0
    if (
        clock.contacts != FIXED
        or progress.disturbances != clock.disturbances
        or clock.last_release >= clock.time
    ):
        progress.disturbances, progress.n_unsure = clock.disturbances, len(run.state)
        for node in range(len(run.state)):
            scratch.unsure[node] = node
    for node in scratch.unsure[: progress.n_unsure]:
        scratch.is_unsure[node] = False
        if run.state[node] == S and has_contacts(run, node):
            scratch.adopting[found] = node
            found += _adopts(run, rules, scratch, signed(node))
            clock.work += degree(run, node)
    clock.work += progress.n_unsure
    return found


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make one step."""
    clock, progress = run.clock[0], scratch.progress[0]
    adopting = scratch.adopting[: _find_adopters(run, rules, scratch)]
    clock.time += 1
    progress.n_unsure = 0
    move_all(run, adopting, S, A, scratch.whys, 0)
    for adopter in adopting:
        scratch.since[adopter] = clock.time
        first, last = arcs_from(run, adopter, True) if clock.contacts == FIXED else (0, 0)
        for node in run.back_targets[first:last]:
            scratch.unsure[progress.n_unsure] = node
            progress.n_unsure += not scratch.is_unsure[node]
            scratch.is_unsure[node] = True


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether anyone is about to adopt, or among strangers, whether anyone might."""
    if run.clock[0].contacts != MEETINGS:
        return _find_adopters(run, rules, scratch) > 0
    for node in range(len(run.state)):
        if run.state[node] == S and has_contacts(run, node) and not value_of(run, _THRESHOLD, node):
            return True
    return is_exposed(run, S, A)


DYNAMICS = Dynamics("threshold", begin, force, advance, can_change)

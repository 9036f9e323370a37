"""Threshold contagion on a fixed network, touching only the arcs of those who adopt.

Each adopter's weight is added once to each of its neighbours' tallies, the step after it adopts.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.arcs import lay_arcs, room_for_arcs
from mesa_contagion.engines.fast.compiling import inline, signed, unsigned
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.moves import move_all
from mesa_contagion.engines.fast.parameters import FIRST_OWN, at, level_of, per_arc
from mesa_contagion.engines.fast.random import quantile
from mesa_contagion.engines.fast.random import table as tabulate
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.process import ROUNDING
from mesa_contagion.scenario.scenario import Scenario

S, A = np.uint8(0), np.uint8(1)
FRONT = record(start="i8", stop="i8", n_arcs="i8", n_due="i8")


class Rules(NamedTuple):
    """The parameters."""

    scales: np.ndarray  # what each node needs, to be multiplied by its draw
    table: np.ndarray
    weights: np.ndarray


class Scratch(NamedTuple):
    """One worker's arrays."""

    tallies: np.ndarray
    adopters: np.ndarray  # in order; those from `start` to `stop` have yet to be counted
    sources: np.ndarray
    arcs: np.ndarray  # these three hold a batch
    heads: np.ndarray
    draws: np.ndarray
    front: np.ndarray


def _scratch(network: Any) -> Scratch:
    arrays = [np.zeros(network.n_nodes + 1, kind) for kind in ("f8", "u4", "i8")]
    arrays += [np.empty(len(room_for_arcs(network)), kind) for kind in ("u4", "u4", "f8")]
    return Scratch(*[*arrays, np.zeros(1, FRONT)])


def kernel(scenario: Scenario, relative: bool) -> Kernel:
    """Return the kernel for thresholds that are all above 0."""
    contacts, thresholds = scenario.contacts, scenario.values["threshold"]
    values, drawn = (1.0, thresholds) if is_distribution(thresholds) else (thresholds, 1.0)
    weights = scenario.values.get("weight")
    everyone = np.bincount(contacts.targets, weights, contacts.n_nodes)
    scales = np.where(everyone > 0, everyone if relative else 1.0, np.inf) * values * ROUNDING
    rules = Rules(scales, tabulate(drawn), per_arc(1.0 if weights is None else weights))
    return Kernel(DYNAMICS, rules, partial(_scratch, contacts))


@inline
def begin(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Clear the tallies of the last run."""
    front = scratch.front[0]
    if front.n_arcs > len(run.state) // 32:  # then it is quicker to clear them all
        for node in range(len(run.state)):
            scratch.tallies[node] = 0
    else:
        for node in run.touched[: run.clock[0].n_touched]:
            scratch.tallies[node] = 0
        for adopter in scratch.adopters[: front.start]:
            for node in run.targets[run.first[adopter] : run.last[adopter]]:
                scratch.tallies[node] = 0
    front.start = front.stop = front.n_arcs = front.n_due = 0


@inline
def force(
    run: RunState, rules: Rules, scratch: Scratch, nodes: np.ndarray, state: Any, why: int
) -> None:
    """Make nodes adopters, or immune."""
    front = scratch.front[0]
    move_all(run, nodes, S, state, scratch.sources, why)
    for node in nodes:
        scratch.tallies[node] = np.inf  # so it will never cross its threshold
        scratch.adopters[front.stop] = node
        front.stop += state == A


@inline
def _draw_thresholds(table: np.ndarray, salt: Any, nodes: np.ndarray, out: np.ndarray) -> None:
    """Write what each of these nodes has drawn in this run."""
    lowest, width = (table[0].value, table[0].slope) if len(table) == 2 else (0.0, 1.0)
    for index in range(len(nodes)):
        out[index] = lowest + width * level_of(salt, FIRST_OWN, nodes[index])
    for index in range(len(nodes) * (len(table) > 2)):  # if not a number or uniform
        out[index] = quantile(table, out[index])


@inline
def _count(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Count the latest adopters, and list after them those who are due to adopt next."""
    front = scratch.front[0]
    found, only_weight = unsigned(front.stop + front.n_due), rules.weights[0]
    counting = scratch.adopters[front.start : front.stop]
    while len(counting):
        n_arcs, done = lay_arcs(run, counting, scratch.arcs)
        counting = counting[done:]
        front.n_arcs += n_arcs
        for index in range(n_arcs):
            scratch.heads[index] = run.targets[scratch.arcs[index]]
        _draw_thresholds(rules.table, run.clock[0].salt, scratch.heads[:n_arcs], scratch.draws)
        for index in range(n_arcs):
            node = scratch.heads[index]
            weight = rules.weights[scratch.arcs[index]] if len(rules.weights) > 1 else only_weight
            needed, before = rules.scales[node] * scratch.draws[index], scratch.tallies[node]
            scratch.tallies[node], scratch.adopters[found] = before + weight, node
            found += unsigned((before < needed) & (before + weight >= needed))
    front.n_due = signed(found) - front.stop


@inline
def _credit(run: RunState, rules: Rules, scratch: Scratch, adopters: np.ndarray) -> None:
    """Give each neighbour of these adopters the first of them as its source."""
    for first_pass in (True, False):
        for source in adopters:
            for arc in range(run.first[source], run.last[source]):
                node = run.targets[arc]
                if at(rules.weights, arc) and (first_pass or source < scratch.sources[node]):
                    scratch.sources[node] = source


@inline
def can_change(run: RunState, rules: Rules, scratch: Scratch) -> bool:
    """Tell whether anyone is due to adopt, after counting the latest adopters."""
    front = scratch.front[0]
    if run.clock[0].logging:
        _credit(run, rules, scratch, scratch.adopters[front.start : front.stop])
    _count(run, rules, scratch)
    front.start = front.stop
    return front.n_due > 0


@inline
def advance(run: RunState, rules: Rules, scratch: Scratch) -> None:
    """Make one step."""
    clock, front = run.clock[0], scratch.front[0]
    can_change(run, rules, scratch)
    clock.time += 1
    clock.work += 16 * front.n_due
    front.stop, front.n_due = front.stop + front.n_due, 0
    move_all(run, scratch.adopters[front.start : front.stop], S, A, scratch.sources, 0)


DYNAMICS = Dynamics("threshold countdown", begin, force, advance, can_change)

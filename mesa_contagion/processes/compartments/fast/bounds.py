"""Bounds on the chance of each arc and edge of a network, and the arrays for its trials.

A bound b stands for the chance (b + 1) / `LEVELS`. All workers share the bounds of the process's
own chances. Where nodes differ or interventions act, a worker may fit closer ones to its run.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.batches import BATCH
from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.lanes import LANES, LEVELS
from mesa_contagion.engines.fast.parameters import (
    INFECTIVITY,
    SUSCEPTIBILITY,
    value_of,
    write_values,
)
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.networks import Contacts
from mesa_contagion.processes.compartments.fast.aliases import Aliases
from mesa_contagion.processes.compartments.fast.rules import Rules
from mesa_contagion.processes.compartments.fast.skips import ARCS_AT_ONCE

ARCS, EDGES = range(2)  # what the trials of a step run along
_FEWEST_ARCS_TO_SWEEP, _MOST_ARCS_TO_SWEEP = 1024, 2**23
_NO_ARCS, _NO_EDGES = np.zeros(0, np.uint32), np.zeros(0, np.int64)
_METHOD = record(
    # For the step under way.
    along="i8",
    stride="u1",  # 0 if one block of bounds stands for all
    skips="?",
    hazard="f8",  # of the skips
    headroom="f8",  # these two are for `multiple`
    least_multiple="f8",
    # For arcs and for edges, since the last change from outside.
    is_fitted="(2,)u1",
    lost="(2,)f8",  # the time that fitted bounds would have saved, counted in trials
    # For `scatter`.
    scatters="u1",
    n_heavy="i8",
    cost="i8",  # of the last step
    stamp="i8",  # plus a node, it is new at each call
)


class Bounds(NamedTuple):
    """What all workers share."""

    by_arc: np.ndarray  # a row for each infection, only a block long if all arcs are alike
    by_edge: np.ndarray
    edge_arcs: np.ndarray  # an arc of each edge
    edges: np.ndarray  # its tail and its head, as the halves of a word
    is_undirected: bool
    mean_hazards: np.ndarray  # by infection
    mean_degree: float
    sweep_from: float  # the number of infectious nodes from which all edges are swept
    skip_sweep_from: float  # the same, when skipping


class Trials(NamedTuple):
    """One worker's arrays."""

    bounds: Bounds
    method: np.ndarray
    fitted_arcs: np.ndarray  # like `by_arc`, with all factors in but the source's infectivity
    fitted_edges: np.ndarray  # like `by_edge`, with all factors in, for the likelier direction
    factors: np.ndarray  # while fitting, the infectivity and the susceptibility of each node
    aliases: Aliases  # this and the next three are for `scatter`
    ends: np.ndarray
    nodes: np.ndarray
    stamps: np.ndarray
    marks: np.ndarray  # for `skips`, and all 0 between batches
    listed: np.ndarray  # the arcs or edges of a batch whose trials have passed their bounds
    tails: np.ndarray
    heads: np.ndarray
    owners: np.ndarray  # the sources of a batch, and where their arcs begin and end
    firsts: np.ndarray
    lasts: np.ndarray
    pairs: np.ndarray  # this and the rest are by listed trial
    waits: np.ndarray
    hazards: np.ndarray
    chances: np.ndarray


def bounds_of(contacts: Contacts, rules: Rules) -> Bounds:
    """Return what the workers share."""
    n_arcs, hazards = len(contacts.targets), rules.hazards
    n_places = contacts.n_nodes * max(contacts.n_snapshots, 1)
    degree, are_alike = n_arcs / max(n_places, 1), hazards.shape[1] == 1
    levels = np.expm1(-hazards)
    levels *= -LEVELS
    by_arc = by_edge = _padded(np.minimum(levels, LEVELS - 1, out=levels))
    edge_arcs, edges, crossings = _NO_ARCS, _NO_EDGES, [math.inf] * 2
    if (
        contacts.is_fixed
        and _FEWEST_ARCS_TO_SWEEP < n_arcs <= _MOST_ARCS_TO_SWEEP
        and not any(spreads and catches for *_, spreads, catches in rules.states.tolist())
    ):
        (edge_arcs, edges), chance = contacts.each_edge_once, levels.mean() / LEVELS
        by_edge = by_arc if are_alike else _padded(by_arc.take(edge_arcs, axis=1))
        # Roughly where the two costs cross, counted in the time that a success takes.
        crossings = [
            len(edges) * (per_edge + 1.6 * chance) / (per_source + 1.5 * chance * degree)
            for per_edge, per_source in ((0.1, 3.7 + 0.1 * degree), (0.0, 1.5))
        ]
    if are_alike:
        means = hazards.ravel()
    else:
        with np.errstate(over="ignore"):
            means = hazards.mean(axis=1)
    return Bounds(
        by_arc, by_edge, edge_arcs, edges, not contacts.directed, means, degree, *crossings
    )


def _padded(levels: np.ndarray) -> np.ndarray:
    """Return some levels as bounds, with the last of each row repeated for a whole block."""
    bounds = np.empty((len(levels), levels.shape[1] + LANES), np.uint16)
    bounds[:, :-LANES], bounds[:, -LANES:] = levels, levels[:, -1:]
    return bounds


def scratch(contacts: Contacts, bounds: Bounds, aliases: Aliases) -> Trials:
    """Return a worker's arrays."""
    n_arcs, n_infections = len(contacts.targets), len(bounds.by_arc)
    room = min(n_arcs, ARCS_AT_ONCE + contacts.most_contacts) + LANES + BATCH
    return Trials(
        bounds,
        np.zeros(1, _METHOD),
        np.empty((n_infections, n_arcs + LANES), np.uint16),
        np.empty((n_infections, len(bounds.edges) + LANES), np.uint16),
        np.empty((2, contacts.n_nodes)),
        aliases,
        np.empty(2 * BATCH),
        np.empty(contacts.n_nodes + 1, np.uint32),
        np.zeros(contacts.most_contacts, np.int64),
        np.zeros(room // 64 + 1, np.uint64),
        *[np.empty(room, kind) for kind in [np.uint32] * 6 + [np.int64] + [np.float64] * 3],
    )


@inline
def forget_fits(trials: Trials) -> None:
    """Get ready for a run, or to go on after a change from outside."""
    method = trials.method[0]
    method.cost = 0
    for along in range(2):
        method.is_fitted[along], method.lost[along] = False, 0.0


@inline
def arc_at(trials: Trials, place: Any) -> Any:
    """Return the arc of a listed trial."""
    listed = trials.listed[place]
    return trials.bounds.edge_arcs[listed] if trials.method[0].along == EDGES else listed


@inline
def multiple(infectivity: float, headroom: float, least: float) -> Any:
    """Return what the bounds of a source's arcs are multiplied by, rounded up to a float32."""
    times = infectivity * headroom * (1 + 2.0**-20)
    return np.float32(times if times > least else least)


@inline
def _bound(levels: float) -> Any:
    """Return the bound of a hazard in `LEVELS`, which is more than its chance."""
    return np.int32(levels if levels < LEVELS - 1 else LEVELS - 1.0)


@out_of_line
def fit(run: RunState, rules: Rules, trials: Trials, along: int) -> None:
    """Fit the bounds of all arcs, or of all edges, to this run's factors."""
    shared, targets, scale = trials.bounds, run.targets, LEVELS * run.clock[0].scale
    gives, takes, stride = (
        trials.factors[0],
        trials.factors[1],
        unsigned(rules.hazards.shape[1] > 1),
    )
    for node in range(len(run.state)):
        takes[node] = scale * value_of(run, SUSCEPTIBILITY, node)
    if along == EDGES:
        write_values(run, signed(INFECTIVITY), gives)
    for index in range(len(rules.infections)):
        hazards = rules.hazards[index]
        by_arc, by_edge = trials.fitted_arcs[index], trials.fitted_edges[index]
        for arc in range(unsigned(len(targets) * (along == ARCS))):
            by_arc[arc] = _bound(hazards[arc * stride] * takes[targets[arc]])
        both_ways = shared.is_undirected
        for edge in range(len(shared.edges) * (along == EDGES)):
            tail, head = np.uint32(shared.edges[edge] >> 32), np.uint32(shared.edges[edge])
            hazard = hazards[shared.edge_arcs[edge] * stride]
            forward = _bound(hazard * (gives[tail] * takes[head]))
            backward = _bound(hazard * (gives[head] * takes[tail]))
            by_edge[edge] = max(forward, backward * both_ways)
    trials.method[0].is_fitted[along] = True
    run.clock[0].work += len(targets)

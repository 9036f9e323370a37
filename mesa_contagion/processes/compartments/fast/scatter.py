"""A step's infections along the arcs of a network, where few of a case's succeed and they differ.

An arc of hazard h succeeds with chance 1 − exp(−h), which is the chance that a Poisson process of
rate h has a point in the step. So the summed hazards of the cases are laid end to end, attempts are
scattered along that line, and each draws its arc from the `aliases`. A step then costs what its
attempts do, however many arcs there are.

The factor of the node that owns a stretch is part of its length, while that of the far end has to
be thinned out. So where susceptibilities differ widely and there are many cases, the nodes that can
catch own the stretches instead, and pull their infections in.
"""

import math
from typing import Any

import numpy as np

from mesa_contagion.engines.fast.batches import BATCH, exponentials, uniforms
from mesa_contagion.engines.fast.compiling import (
    bits_of,
    compact,
    inline,
    out_of_line,
    signed,
    unsigned,
)
from mesa_contagion.engines.fast.exposure import degree, scale_of
from mesa_contagion.engines.fast.parameters import INFECTIVITY, SUSCEPTIBILITY, multiply_by
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.compartments.fast import aliases
from mesa_contagion.processes.compartments.fast.bounds import ARCS, Trials
from mesa_contagion.processes.compartments.fast.rules import Rules, product
from mesa_contagion.processes.compartments.fast.successes import Movers, credit_matters
from mesa_contagion.processes.compartments.fast.thinning import deliver, keep, keep_open

NOT_AT_ALL, PUSH, PULL = range(3)  # how a step scatters
_MOST_PER_ARC, _MOST_BEYOND = 0.5, 2  # a case with more attempts than so many is left to the bounds


@compact
def choose(run: RunState, rules: Rules, trials: Trials, index: int, n_sources: int) -> int:
    """Return the quickest way for a step. Its costs are rough, and counted in attempts."""
    clock, shared, status = run.clock[0], trials.bounds, trials.aliases.status[0]
    n_nodes, per_attempt = len(run.state), 1.7 if status.uses_tables else 1.0
    n_arcs = shared.mean_degree
    attempts = n_arcs * shared.mean_hazards[index] * clock.scale  # of a case, in a step
    by_bounds = min(n_sources, shared.sweep_from) * (
        1 + n_arcs / 18 + attempts * status.mean if clock.uneven else 0.3 + n_arcs / 36
    )
    ceiling = status.mean if status.kind >= aliases.OWN else status.ceiling
    pushing, pulling = n_sources * (0.4 + per_attempt * attempts * ceiling), math.inf
    if shared.is_undirected and status.kind == aliases.LOWERED:
        attempts *= clock.top_infectivity
        if attempts * ceiling < n_arcs:  # since a heavy node cannot be left to the bounds
            n_catching = run.counts[rules.infections[index].from_state]
            pulling = n_nodes / 16 + n_catching * (0.4 + per_attempt * attempts * status.mean)
    least = min(by_bounds, pushing, pulling)
    if status.kind == aliases.AT_FIRST or not shared.is_undirected:
        trials.method[0].cost = least if least < n_nodes else n_nodes
    return (
        PULL if pulling < min(by_bounds, pushing) else PUSH if pushing < by_bounds else NOT_AT_ALL
    )


@inline
def _lay_end_to_end(run: RunState, rules: Rules, trials: Trials, index: int, owners: Any) -> float:
    """Write where the stretch of each owner ends, set heavy cases aside, and return the sum."""
    clock, method, ends, length = run.clock[0], trials.method[0], trials.ends, 0.0
    pulls, n_heavy = method.scatters == PULL, unsigned(method.n_heavy)
    far_end = clock.top_infectivity if pulls else trials.aliases.status[0].ceiling
    common = product(far_end, clock.scale)
    for place in range(len(owners)):
        ends[place] = common
    multiply_by(run, signed(SUSCEPTIBILITY if pulls else INFECTIVITY), owners, ends)
    for place in range(len(owners)):
        owner = owners[place]
        rate = ends[place] * aliases.total_of(run, rules, trials.aliases, index, owner)
        if rate <= _MOST_PER_ARC * degree(run, owner) + _MOST_BEYOND or pulls:
            length += rate
        else:
            trials.nodes[n_heavy], n_heavy = owner, n_heavy + unsigned(1)
        ends[place] = length
    method.n_heavy = n_heavy
    return length


@inline
def _find_owners(points: Any, ends: Any, owners: Any, owner: Any, out: Any) -> tuple[int, Any]:
    """Write whose stretch each point is in, from an owner on; return how far both have got."""
    place = unsigned(0)
    while (place < unsigned(len(points))) & (owner < unsigned(len(owners))):
        is_in = unsigned(bits_of(points[place]) < bits_of(ends[owner]))  # quicker than as floats
        out[place], place, owner = owners[owner], place + is_in, owner + (is_in ^ unsigned(1))
    return signed(place), owner


@compact
def _keep_first_of_each_arc(run: RunState, trials: Trials, size: int) -> int:
    """Drop an arc's later attempts, since each arc that succeeds has one claim to the credit."""
    method, n_kept = trials.method[0], unsigned(0)
    owners = trials.heads if method.scatters == PULL else trials.tails
    for place in range(size):
        own, stamp = trials.listed[place] - run.first[owners[place]], method.stamp + owners[place]
        is_first, trials.stamps[own] = trials.stamps[own] != stamp, stamp
        n_kept = keep(trials, place, n_kept, is_first)
    return signed(n_kept)


@compact
def _keep_successes(run: RunState, rules: Rules, trials: Trials, index: int, size: int) -> int:
    """Thin the listed attempts to their exact hazards, and return how many are left."""
    clock, chances, pulls = run.clock[0], trials.chances, trials.method[0].scatters == PULL
    if pulls:
        n_kept = unsigned(0)
        for place in range(size):
            n_kept = keep(trials, place, n_kept, rules.by[index, run.state[trials.tails[place]]])
        size = signed(n_kept)
    size, n_kept = keep_open(run, trials, size, rules.infections[index].from_state), unsigned(0)
    if pulls:
        for place in range(size):
            chances[place] = scale_of(run, trials.listed[place]) / clock.scale
            chances[place] /= clock.top_infectivity
        multiply_by(run, signed(INFECTIVITY), trials.tails[:size], chances)
    else:
        for place in range(size):
            chances[place] = 1.0
        arcs, heads = trials.listed[:size], trials.heads[:size]
        aliases.scale_chances(run, trials.aliases, arcs, heads, chances[:size])
    uniforms(run.stream, trials.waits[:size])
    for place in range(size):
        n_kept = keep(trials, place, n_kept, trials.waits[place] < chances[place])
    return signed(n_kept)


@inline
def _list_catching(run: RunState, out: np.ndarray, catching: Any) -> int:
    size = unsigned(0)
    for node in range(len(run.state)):
        out[size], size = node, size + unsigned(run.state[node] == catching)
    return signed(size)


@out_of_line
def spread(
    run: RunState, rules: Rules, trials: Trials, movers: Movers, index: int, owners: np.ndarray
) -> None:
    """Try one infection from some cases, but for the heavy ones, who are listed in `nodes`."""
    method, ends, points = trials.method[0], trials.ends, trials.waits
    near, far = trials.tails, trials.heads
    method.along, method.n_heavy, method.stamp = ARCS, 0, method.stamp + len(run.state)
    if method.scatters == PULL:
        size = _list_catching(run, trials.nodes, rules.infections[index].from_state)
        owners, near, far = trials.nodes[:size], far, near
    for first in range(0, len(owners), len(ends)):
        some = owners[first : first + len(ends)]
        length, point, owner = _lay_end_to_end(run, rules, trials, index, some), 0.0, unsigned(0)
        run.clock[0].work += len(some) + int(2 * length)
        while point < length:
            wanted = int(min(1.1 * (length - point) + 3, BATCH))
            wanted = -(-wanted // 32) * 32 if wanted > 16 else wanted
            exponentials(run.stream, points[:wanted])
            for place in range(wanted):
                points[place] = point = point + points[place]
                trials.owners[place] = index
            size, owner = _find_owners(points[:wanted], ends, some, owner, near)
            aliases.pick(run, trials.aliases, trials.owners, near[:size], trials.listed, far)
            if run.clock[0].uneven:
                size = _keep_successes(run, rules, trials, index, size)
            if credit_matters(run, rules):
                size = _keep_first_of_each_arc(run, trials, size)
            deliver(run, rules, trials, movers, index, size)

"""Who meets whom inside a kernel, and what gets through."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, out_of_line, signed, unsigned
from mesa_contagion.engines.fast.parameters import INFECTIVITY, SUSCEPTIBILITY, value_of
from mesa_contagion.engines.fast.random import high_product
from mesa_contagion.engines.fast.state import MEETINGS, TIMED, RunState


@inline
def layer_of(run: RunState, arc: Any) -> int:
    """Return the layer of an arc, which is 0 where there are no layers."""
    return signed(run.arc_layers[unsigned(arc)]) if len(run.arc_layers) else 0


@inline
def cut_until(run: RunState, one: Any, other: Any, layer: int) -> float:
    """Return the time from which two nodes can meet in a layer; it may be in the past."""
    latest, ends = 0.0, run.isolated_until
    for column in range(unsigned(1), unsigned(len(run.cuts))):
        if run.cuts[column] >> unsigned(layer) & unsigned(1):
            latest = max(latest, ends[unsigned(one), column], ends[unsigned(other), column])
    return latest


@inline
def influence(run: RunState, source: Any, target: Any, arc: Any) -> float:
    """Return the source's infectivity, or 0 while an isolation cuts the arc."""
    clock = run.clock[0]
    if not clock.uneven:
        return 1.0
    is_open = cut_until(run, source, target, layer_of(run, arc)) <= clock.time
    return value_of(run, INFECTIVITY, source) * is_open


@inline
def susceptibility(run: RunState, node: Any) -> float:
    """Return the factor on all that a node receives."""
    return value_of(run, SUSCEPTIBILITY, node) if run.clock[0].uneven else 1.0


@inline
def scale_of(run: RunState, arc: Any) -> float:
    """Return the factor that interventions now put on transmission along an arc."""
    return run.clock[0].scales[unsigned(layer_of(run, arc))]


@inline
def degree(run: RunState, node: Any) -> int:
    """Return the number of a node's arcs now, or of its meetings."""
    return signed(run.last[node]) - signed(run.first[node])


@inline
def has_contacts(run: RunState, node: Any) -> bool:
    """Tell whether a node has anyone to meet now."""
    everything = len(run.targets) if run.clock[0].contacts == MEETINGS else -1
    return degree(run, node) != 0 and degree(run, node) != everything


@inline
def partner(run: RunState, node: Any, drawn: Any) -> Any:
    """Turn 64 random bits into another node, in proportion to its meetings."""
    meeting = high_product(drawn, unsigned(len(run.targets) - degree(run, node)))
    return run.targets[meeting + degree(run, node) * (meeting >= run.first[node])]


@inline
def snapshot_now(run: RunState) -> int:
    """Return the snapshot in force. An empty one follows the last, to stay on at the end."""
    clock, n_snapshots = run.clock[0], len(run.snapshot_offsets) - 2
    time = int(min(clock.time, 2.0**62))
    return time % n_snapshots if clock.repeat else min(time, n_snapshots)


@out_of_line
def first_at_least(ordered: np.ndarray, low: int, high: int, value: Any) -> int:
    """Return the first place from `low` that holds at least a value, or `high`, by bisection."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low


@inline
def arcs_from(run: RunState, node: Any, backwards: bool) -> tuple[int, int]:
    """Return where a node's arcs begin and end now, among the arcs or among those turned round."""
    node = signed(node)
    if run.clock[0].contacts == TIMED:
        snapshot, tails = snapshot_now(run), run.back_starts if backwards else run.sources
        low, high = run.snapshot_offsets[snapshot], run.snapshot_offsets[snapshot + 1]
        return first_at_least(tails, low, high, node), first_at_least(tails, low, high, node + 1)
    if backwards:
        return signed(run.back_starts[node]), signed(run.back_starts[node + 1])
    return signed(run.first[node]), signed(run.last[node])


@inline
def is_exposed(run: RunState, state: Any, to_state: Any) -> bool:
    """Tell whether any node in a state has, or among strangers may have, a contact in another.

    On a network, a node's arcs must lead to those it is exposed to.
    """
    if not (run.clock[0].scale and run.counts[state] and run.counts[to_state]):
        return False
    exposed = exposing = False
    for node in range(len(run.state)):
        if not degree(run, node):
            continue
        receives = run.state[node] == state and susceptibility(run, node) > 0
        if run.clock[0].contacts == MEETINGS:
            exposed |= receives and cut_until(run, node, node, 0) <= run.clock[0].time
            exposing |= run.state[node] == to_state and influence(run, node, node, 0) > 0
        elif receives:
            for arc in range(signed(run.first[node]), signed(run.last[node])):
                other = signed(run.targets[arc])
                if run.state[other] == to_state and (
                    influence(run, other, node, arc) > 0 and scale_of(run, arc) > 0
                ):
                    return True
        if exposed and exposing:
            return True
    return False

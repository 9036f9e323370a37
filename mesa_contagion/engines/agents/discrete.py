"""Discrete time for agents: each decides from the present row, and only then does any change."""

from typing import Any, NamedTuple

from mesa_contagion.engines.agents.asking import Poll
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.spaces import NO_EDGE, Edge
from mesa_contagion.engines.records import Cause


class Move(NamedTuple):
    """A transition that is about to be made; `edge` is the one to its source."""

    host: Host
    state: Any
    cause: Cause
    source: Host | None = None
    edge: Edge = NO_EDGE


def decide(poll: Poll) -> list[Move]:
    """Return the transitions that lead to the next row."""
    surroundings, held = poll.surroundings, poll.ledger.held
    now, moves = surroundings.time, []
    try:
        surroundings.are_edges_plain = poll.are_edges_plain()
        asked, surroundings.exposed = poll.take()
        for host in asked:
            if host.since > now:  # it was set by a contagion that is a step further on
                continue
            state = host.next_state()
            if state != host.state and (state := held.get(state, state)) != host.state:
                if host.source is not None:
                    moves.append(Move(host, state, Cause.CONTACT, host.source, host.source_edge))
                else:
                    is_due = host.timer[0] <= now + 1 and held.get(host.timer[1]) == state
                    moves.append(Move(host, state, Cause.TIMER if is_due else host.own_cause))
            if host.source is not None:
                host.source, host.source_edge = None, NO_EDGE
    finally:
        surroundings.exposed, surroundings.are_edges_plain = None, False
    return moves

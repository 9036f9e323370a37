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


MoveFields = tuple[Host, Any, Cause, Host | None, Edge]
"""A `Move`, or a plain tuple like it, which is quicker to make."""


def decide(poll: Poll) -> list[MoveFields]:
    """Return the transitions that lead to the next row."""
    surroundings, held = poll.surroundings, poll.ledger.held
    now, moves, contact, timer = surroundings.time, [], Cause.CONTACT, Cause.TIMER
    try:
        asked, surroundings.exposed = poll.take()
        for host in asked:
            if host.since > now:  # it was set by a contagion that is a step further on
                continue
            state = host.next_state()
            if state != host.state and (state := held.get(state, state)) != host.state:
                if host.source is not None:
                    cause = contact
                elif host.timer[0] <= now + 1 and held.get(host.timer[1]) == state:
                    cause = timer
                else:
                    cause = host.own_cause
                moves.append((host, state, cause, host.source, host.source_edge))
            if host.source is not None:
                host.source, host.source_edge = None, NO_EDGE
    finally:
        surroundings.exposed = None
    return moves

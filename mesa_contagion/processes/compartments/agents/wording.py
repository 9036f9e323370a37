"""The epidemic rule in words, with one node's numbers filled in."""

import math
from collections.abc import Iterator

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.processes.compartments.agents.infection import Catching
from mesa_contagion.processes.compartments.agents.progression import Progressing
from mesa_contagion.processes.compartments.transitions import Infection
from mesa_contagion.scenario.checks import state_name
from mesa_contagion.scenario.distributions import describe


def _how_often(host: Host, value: float) -> str:
    return f"at rate {value:.3g}" if host.process.continuous else f"with chance {value:.3g} a step"


def risks(host: Catching) -> Iterator[str]:
    """Yield a clause for each way in which it may be infected."""
    for infection in host.surroundings.rulebook.infections[host.state]:
        yield _risk(host, infection)
    if host.spontaneous():
        yield f"infected spontaneously {_how_often(host, host.spontaneous())}"


def _risk(host: Catching, infection: Infection) -> str:
    continuous = host.process.continuous
    given = f"beta = {describe(infection.beta)}" if continuous else f"p = {describe(infection.p)}"
    if meetings := host.surroundings.describe_meetings(host, infection.by):
        return f"{meetings}; {given}"
    contacts = host.contacts()
    each = [
        (host.transmission(infection, edge), host.exposure(other, edge))
        for other, edge in contacts
        if other.state in infection.by
    ]
    risk = (
        sum(beta * exposure for beta, exposure in each)
        if continuous
        else 1 - math.prod((1 - p) ** exposure for p, exposure in each)
    )
    by = " or ".join(map(state_name, infection.by))
    return (
        f"{len(each)} of {len(contacts)} neighbours are {by}, {given}: "
        f"becomes {infection.to_state} {_how_often(host, risk)}"
    )


def progressions(host: Progressing) -> Iterator[str]:
    """Yield a clause for each way in which it may move on by itself."""
    for way in host.ways_out():
        timing, shares = host.timing_of(way), host.shares_of(way)
        ends = [f"{state} ({share:.3g})" for state, share in shares.items()]
        if way.progression.duration is None:
            when = _how_often(host, timing)
        else:
            so_far = max(host.surroundings.time - host.since, 0)
            when = f"after a duration of {describe(timing)} ({so_far:.4g} so far)"
        yield f"becomes {' or '.join(ends if len(ends) > 1 else shares)} {when}"


def turnover(host: Host) -> Iterator[str]:
    """Yield a clause if it may be replaced."""
    if host.process.turnover:
        yield f"replaced {_how_often(host, host.process.turnover)}"


def staying(host: Host) -> str:
    """Return the clause for a state that cannot be left."""
    return f"stays {state_name(host.state)}"

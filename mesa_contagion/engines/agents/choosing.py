"""Choosing among agents, for the start of a run and for interventions."""

from collections.abc import Callable
from random import Random
from typing import Any

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.spaces import Meetings, Space
from mesa_contagion.scenario.selection import Selection


def choose(
    nodes: Selection,
    eligible: list[Host],
    space: Space,
    find: Callable[[Any], list[Host]],
    random: Random,
) -> list[Host]:
    """Return the hosts a selection asks for, or as many of them as are eligible."""
    count = min(nodes.count(len(space.hosts)), len(eligible))
    match nodes.method:
        case "listed":
            allowed = set(eligible)
            listed = dict.fromkeys(host for label in nodes.labels for host in find(label))
            return [host for host in listed if host in allowed]
        case "by_chance":
            return [host for host in eligible if random.random() < nodes.amount]
        case "highest_degree":
            return sorted(eligible, key=_degrees(space).__getitem__, reverse=True)[:count]
        case "acquaintances":
            return _acquaintances(count, eligible, space, random)
    return random.sample(eligible, count)


def _degrees(space: Space) -> dict[Host, int]:
    if isinstance(space, Meetings):
        return {host: space.degree(host) for host in space.hosts.values()}
    return {host: len(circle) for host, circle in space.circles().items()}


def _acquaintances(count: int, eligible: list[Host], space: Space, random: Random) -> list[Host]:
    """Ask a random host to name a random contact, until enough have been named."""
    if isinstance(space, Meetings):
        askable = known = space.sociable if len(space.sociable) > 1 else []

        def named_by(host: Host) -> Host:
            while (other := space.draw(host)) is host:
                pass
            return other
    else:
        circles = space.circles()
        askable = [host for host in circles if circles[host]]
        known = [other for circle in circles.values() for other in circle]

        def named_by(host: Host) -> Host:
            return random.choice(circles[host])

    left = set(known).intersection(eligible)
    chosen: list[Host] = []
    while left and len(chosen) < count:
        if (other := named_by(random.choice(askable))) in left:
            left.remove(other)
            chosen.append(other)
    return chosen

"""Choosing among agents, for the start of a run and for interventions."""

from random import Random

from mesa_contagion.engines.agents.contacts import AmongStrangers, InSpace
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.scenario.selection import Selection


def choose(
    nodes: Selection, eligible: list[Host], surroundings: InSpace, random: Random
) -> list[Host]:
    """Return the hosts a selection asks for, or as many of them as are eligible."""
    roster = surroundings.roster
    count = min(nodes.count(len(roster.hosts)), len(eligible))
    match nodes.method:
        case "listed" | "among":
            group = {host for label in nodes.labels for host in roster.present(label)}
            listed = [host for host in eligible if host in group]
            is_all = nodes.method == "listed"
            return listed if is_all else random.sample(listed, min(count, len(listed)))
        case "by_chance":
            return [host for host in eligible if random.random() < nodes.amount]
        case "highest_degree":
            degrees = surroundings.degrees()
            return sorted(eligible, key=lambda host: -degrees[host.host_index])[:count]
        case "acquaintances":
            return _acquaintances(count, eligible, surroundings, random)
    return random.sample(eligible, count)


def _acquaintances(
    count: int, eligible: list[Host], surroundings: InSpace, random: Random
) -> list[Host]:
    """Ask a random host to name a random contact, until enough have been named."""
    if isinstance(surroundings, AmongStrangers):
        askable = known = surroundings.sociable if len(surroundings.sociable) > 1 else []

        def named_by(host: Host) -> Host:
            while (other := surroundings.draw(host, random)) is host:
                pass
            return other
    else:
        circles = surroundings.circles()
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

"""Checking a new contagion against the agents and the space of its host model."""

import warnings

from mesa_contagion.engines.agents.choosing import choose
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.roster import Roster
from mesa_contagion.engines.agents.spaces import Meetings
from mesa_contagion.scenario import schedule
from mesa_contagion.scenario.process import traits_of


def check_space(roster: Roster) -> None:
    """Refuse a space that does not fit the process or the agents."""
    process, space = roster.contagion.process, roster.contagion._space
    for name, attribute in [
        (p.name, a) for p in traits_of(process).parameters for a in p.edge_attributes
    ]:
        if space.graph is None:
            raise ValueError(
                f"{name}={attribute!r} names an edge attribute, but the contacts have no edges"
            )
        if space.graph.is_multigraph():
            raise ValueError(f"{name}={attribute!r} needs one edge per pair, not a multigraph")
    if isinstance(space, Meetings) and space.source.n_nodes != len(space.hosts):
        raise ValueError(f"contacts is {space.source!r}, but there are {len(space.hosts)} agents")
    if space.hosts and not any(map(space.holds, space.hosts)):
        warnings.warn("none of the agents is in the space given as contacts", stacklevel=3)
    roster.values.check_labels(roster.find)


def check_actions(roster: Roster, actions: list[schedule.Action]) -> None:
    """Refuse labels that are nobody's, and a start that cannot be had in full."""
    space, random = roster.contagion._space, roster.contagion.model.random
    fixed: dict[str, list[Host]] = {"initial": [], "immune": []}
    for action in actions:
        nodes, name = action.nodes, action.name
        try:
            fixed[name] = [host for label in nodes.labels for host in roster.find(label)]
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if name == "immune" and nodes.method == "highest_degree":
            fixed[name] = choose(nodes, list(space.hosts.values()), space, roster.find, random)
        if name in ("initial", "immune") and nodes.method == "acquaintances" and not space.is_drawn:
            known = len(set().union(*space.circles().values()))
            if (count := nodes.count(len(space.hosts))) > known:
                raise ValueError(
                    f"{name} asks for {count} acquaintances, "
                    f"but only {known} agents are anybody's contact"
                )
    if both := set(fixed["initial"]).intersection(fixed["immune"]):
        host = min(both, key=lambda host: host._index)
        label = host.label if space.graph is None else space.node_of(host.agent)
        raise ValueError(f"{label!r} is in both initial and immune")

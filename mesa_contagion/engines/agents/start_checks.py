"""Checking a new contagion against the agents and the space of its host model."""

from random import Random

import numpy as np

from mesa_contagion.engines.agents.asking import Poll
from mesa_contagion.engines.agents.contacts import AmongStrangers, InSpace
from mesa_contagion.engines.agents.selection import choose
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.actions import AT_THE_START, Plan


def check_start(plan: Plan, poll: Poll) -> None:
    """Refuse what `Scenario` refuses for a stock model."""
    surroundings, roster = poll.surroundings, poll.roster
    _check_space(plan, surroundings)
    plan.check_contacts(roster.space.layers, is_drawn=surroundings.is_drawn)
    roster.values.check_labels(roster.find, len(roster.hosts))
    values = {each.name: each.value for each in plan.traits.parameters}
    values |= {name: np.array([*table.values()]) for name, table in roster.values.tables.items()}
    plan.traits.check_together(values, roster.labels.__getitem__)
    plan.check_sizes(len(roster.hosts), has_cases=bool(poll.ledger.cases))
    with surroundings.looking():
        _check_choices(plan, poll)


def _check_space(plan: Plan, surroundings: InSpace) -> None:
    space, hosts = surroundings.space, surroundings.roster.hosts
    for parameter in plan.traits.parameters:
        parameter.check_layers(space.layers)
        for attribute in parameter.edge_attributes:
            use = f"{parameter.name}={attribute!r}"
            if not space.graphs():
                raise ValueError(f"{use} names an edge attribute, but the contacts have no edges")
            if any(graph.is_multigraph() for graph in space.graphs()):
                raise ValueError(f"{use} needs one edge per pair, not a multigraph")
    if isinstance(surroundings, AmongStrangers) and surroundings.population.n_nodes != len(hosts):
        raise ValueError(
            f"contacts is {surroundings.population!r}, but there are {len(hosts)} agents"
        )
    if hosts and not any(space.holds(host.agent) for host in hosts.values()):
        checks.warn("none of the agents is in the space given as contacts")


def _check_choices(plan: Plan, poll: Poll) -> None:
    """Refuse labels that are nobody's, and a start that cannot be had in full."""
    surroundings, roster, fixed = poll.surroundings, poll.roster, []
    for action in plan.actions:
        nodes, name = action.nodes, action.name
        try:
            hosts = [host for label in nodes.labels for host in roster.find(label)]
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if action.position != AT_THE_START or nodes.method == "among":
            continue
        if name == "immune" and nodes.method == "highest_degree":
            hosts = choose(nodes, poll.in_states(poll.ledger.members), surroundings, Random(0))
        if nodes.method == "acquaintances" and not surroundings.is_drawn:
            known = len(set().union(*surroundings.circles().values()))
            if (count := nodes.count(len(roster.hosts))) > known:
                raise ValueError(
                    f"{name} asks for {count} acquaintances, "
                    f"but only {known} agents are anybody's contact"
                )
        fixed.append((action, [roster.name_of(host) for host in hosts]))
    plan.check_start(fixed)

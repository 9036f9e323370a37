"""Who is exposed to whom, read from each kind of space as it is at the moment.

This package and `compatibility` are the only ones that know Mesa's spaces or its version.
"""

from collections.abc import Callable
from random import Random
from typing import Any

import mesa.discrete_space
import mesa.space
import networkx as nx

from mesa_contagion.engines.agents.spaces.base import Space
from mesa_contagion.engines.agents.spaces.graphs import CellGraph, Graph, Snapshots
from mesa_contagion.engines.agents.spaces.grids import Cells, LegacyGrid
from mesa_contagion.engines.agents.spaces.meetings import Meetings
from mesa_contagion.networks import RandomMeetings, TemporalNetwork

__all__ = ["Graph", "Meetings", "Snapshots", "Space", "as_space", "stock_space"]


def as_space(contacts: Any, random: Random) -> Space:
    """Return the reader for a kind of contacts."""
    if isinstance(contacts, Space):
        return contacts
    if isinstance(contacts, RandomMeetings):
        return Meetings(contacts, random)
    readers: list[tuple[Any, type[Space]]] = [
        (mesa.space.NetworkGrid, Graph),
        (mesa.discrete_space.Network, CellGraph),
        (mesa.discrete_space.DiscreteSpace, Cells),
        (mesa.space.SingleGrid | mesa.space.MultiGrid, LegacyGrid),
        (Callable, Space),
    ]
    for kind, reader in readers:
        if isinstance(contacts, kind):
            return reader(contacts)
    raise TypeError(
        "contacts must be a Mesa network or grid, WellMixed(n), or a function from an agent to "
        f"the agents it is exposed to, got {contacts!r}"
    )


def stock_space(population: Any) -> tuple[Any, Any]:
    """Return the grid of a stock model, on a graph of its own, and the contacts on it."""
    if isinstance(population, TemporalNetwork):
        grid = mesa.space.NetworkGrid(population.aggregate.to_networkx())
        return grid, Snapshots(grid, population)
    if isinstance(population, RandomMeetings):
        return mesa.space.NetworkGrid(nx.empty_graph(list(population.labels))), population
    grid = mesa.space.NetworkGrid(nx.DiGraph() if population is None else population.to_networkx())
    return grid, grid

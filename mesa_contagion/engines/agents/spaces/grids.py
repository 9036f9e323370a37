"""Grids, on which an agent meets those in the same and the adjacent places."""

from collections.abc import Iterable
from itertools import product
from numbers import Integral
from typing import Any

import mesa.space

from mesa_contagion.engines.agents.host import Edge
from mesa_contagion.engines.agents.spaces.base import NO_EDGE, Places


class LegacyGrid(Places):
    """A `mesa.space` grid, on which diagonal places are adjacent too."""

    def hint(self, agent: Any) -> Any:
        """Return the agent's `pos`, if that is on the grid."""
        match agent.pos:
            case (Integral(), Integral()) if not self.source.out_of_bounds(agent.pos):
                return tuple(agent.pos)
        return None

    def places(self) -> Iterable[Any]:
        """Return all coordinates."""
        return product(range(self.source.width), range(self.source.height))

    def occupants(self, place: Any) -> list[Any]:
        """Return the agents at a coordinate."""
        return self.source.get_cell_list_contents([place])

    def coordinates(self, agent: Any) -> Any:
        """Return the agent's place."""
        return self.place_of(agent)

    def bounds(self) -> tuple[float, ...]:
        """Return the outline of the grid."""
        return -0.5, -0.5, self.source.width - 0.5, self.source.height - 0.5

    def links(self, agent: Any) -> Iterable[tuple[Any, Edge]]:
        """Return the agents in the Moore or hexagonal neighbourhood."""
        grid, place = self.source, self.place_of(agent)
        if place is None:
            return ()
        hexagonal = isinstance(grid, mesa.space.HexSingleGrid | mesa.space.HexMultiGrid)
        shape = {} if hexagonal else {"moore": True}
        return [(one, NO_EDGE) for one in grid.get_neighbors(place, include_center=True, **shape)]


class Cells(Places):
    """A `mesa.discrete_space` space, whose connected cells are adjacent."""

    def cell(self, coordinate: Any) -> Any:
        """Return the cell with a coordinate, or None."""
        try:
            return self.source[coordinate]
        except KeyError:
            return None

    def hint(self, agent: Any) -> Any:
        """Return this space's cell at the coordinate of the agent's `cell`."""
        return self.cell(getattr(getattr(agent, "cell", None), "coordinate", None))

    def places(self) -> Iterable[Any]:
        """Return all cells."""
        return self.source

    def occupants(self, place: Any) -> list[Any]:
        """Return the agents in a cell."""
        return place.agents

    def coordinates(self, agent: Any) -> Any:
        """Return the coordinate of the agent's cell, on a flat grid."""
        return getattr(self.place_of(agent), "coordinate", None) if self.bounds() else None

    def bounds(self) -> tuple[float, ...] | None:
        """Return the outline of a flat grid."""
        match getattr(self.source, "dimensions", None):
            case (width, height):
                return -0.5, -0.5, width - 0.5, height - 0.5
        return None

    def links(self, agent: Any) -> Iterable[tuple[Any, Edge]]:
        """Return the agents there, once each even where a small torus wraps round."""
        if (cell := self.place_of(agent)) is None:
            return ()
        cells = dict.fromkeys([cell, *cell.connections.values()])
        return [(other, NO_EDGE) for place in cells for other in place.agents]

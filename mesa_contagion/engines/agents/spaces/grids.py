"""Grids, on which an agent meets those in the same place and in the places around it."""

from collections.abc import Iterable
from inspect import signature
from itertools import product
from numbers import Integral
from typing import Any

import mesa.discrete_space
import mesa.space

from mesa_contagion.engines.agents.spaces.base import (
    NO_EDGE,
    USE_A_FUNCTION,
    Group,
    Places,
    flat,
    overridden_search,
)

_BETWEEN_HEXAGONS = 3**0.5 / 2  # from one row to the next, if neighbours are 1 apart


class LegacyGrid(Places):
    """A `mesa.space` grid, on which diagonal places are adjacent too."""

    def __init__(self, source: Any, radius: int = 1) -> None:
        super().__init__(source)
        hexagonal = isinstance(source, mesa.space.HexSingleGrid | mesa.space.HexMultiGrid)
        self.radius, self.shape = radius, {} if hexagonal else {"moore": True}
        self.is_overridden = bool(overridden_search(source))
        try:
            if radius:
                signature(source.get_neighbors).bind(
                    (0, 0), include_center=True, radius=1, **self.shape
                )
        except TypeError as error:
            raise TypeError(
                f"{type(source).__name__}.get_neighbors does not take the arguments of Mesa's own "
                f"({error}): {USE_A_FUNCTION}"
            ) from None

    def is_reversible(self) -> bool:
        """Tell whether neighbours are mutual, which a subclass's need not be."""
        return not self.is_overridden

    def hint(self, agent: Any) -> Any:
        """Return the agent's `pos`, if that is on the grid."""
        match agent.pos:
            case (int() | Integral(), int() | Integral()) if not self.source.out_of_bounds(
                agent.pos
            ):
                return tuple(agent.pos)
        return None

    def places(self) -> Iterable[Any]:
        """Return all coordinates."""
        return product(range(self.source.width), range(self.source.height))

    def occupants(self, place: Any) -> list[Any]:
        """Return the agents at a coordinate."""
        held = self.source._grid[place[0]][place[1]]
        return held if isinstance(held, list) else [] if held is None else [held]

    def around(self, agent: Any) -> Iterable[Group]:
        """Return the agents in the Moore or hexagonal neighbourhood."""
        if (place := self.place_of(agent)) is None:
            return ()
        if not self.radius:
            return [(self.occupants(place), NO_EDGE)]
        near = self.source.get_neighbors(
            place, include_center=True, radius=self.radius, **self.shape
        )
        return [(near, NO_EDGE)]

    def coordinates(self, agent: Any) -> Any:
        """Return the agent's place; among hexagons, every other column is shifted."""
        if (place := self.place_of(agent)) is None or self.shape:
            return place
        return place[0] * _BETWEEN_HEXAGONS, place[1] + (0.5 if place[0] % 2 == 0 else 0)

    def bounds(self) -> tuple[float, ...]:
        """Return the outline of the grid."""
        right, top = self.source.width - 1, self.source.height - 1
        if not self.shape:
            right, top = right * _BETWEEN_HEXAGONS, top + 0.5
        return -0.5, -0.5, right + 0.5, top + 0.5


class Cells(Places):
    """A `mesa.discrete_space` space, whose connected cells are adjacent."""

    def __init__(self, source: Any, radius: int = 1) -> None:
        super().__init__(source)
        self.radius = radius
        self.cells: set[Any] = set()
        self.connections: list[dict[Any, Any]] = []
        self.sizes: list[int] = []
        self.is_mutual = False

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was noted of the cells, since Mesa connects a copy's cells anew."""
        return vars(self) | {"cells": set(), "connections": [], "sizes": []}

    def hint(self, agent: Any) -> Any:
        """Return the agent's `cell`, if that is one of this space."""
        if not self.cells:
            self.cells = set(self.source)
        cell = getattr(agent, "cell", None)
        return cell if cell in self.cells else None

    def places(self) -> Iterable[Any]:
        """Return all cells."""
        return self.source

    def occupants(self, place: Any) -> list[Any]:
        """Return a cell's own list of agents, which `agents` would copy."""
        return place._agents

    def around(self, agent: Any) -> Iterable[Group]:
        """Return the agents within the radius, once each even where a small torus wraps round."""
        if (here := self.place_of(agent)) is None:
            return ()
        cells = {here, *here.connections.values()} if self.radius else {here}
        rim = cells
        for _ in range(1, self.radius):
            rim = {cell for inner in rim for cell in inner.connections.values()} - cells
            cells |= rim
        return [([other for cell in cells for other in cell._agents], NO_EDGE)]

    def is_reversible(self) -> bool:
        """Tell whether all connections run both ways; look again if a cell has more or fewer."""
        if len(self.connections) != len(self.source._cells):
            self.connections = [cell.connections for cell in self.source]
        if (sizes := list(map(len, self.connections))) != self.sizes:
            self.sizes = sizes
            self.is_mutual = all(
                cell in other.connections.values()
                for cell in self.source
                for other in cell.connections.values()
            )
        return self.is_mutual

    def coordinates(self, agent: Any) -> Any:
        """Return the middle of the agent's cell; among hexagons, every other row is shifted."""
        if (cell := self.place_of(agent)) is None:
            return None
        if isinstance(self.source, mesa.discrete_space.HexGrid):
            x, y = cell.coordinate
            return x + (0.5 if y % 2 == 0 else 0), y * _BETWEEN_HEXAGONS
        return flat(cell.coordinate) or flat(getattr(cell, "position", None))

    def bounds(self) -> tuple[float, ...] | None:
        """Return the outline of a grid, seen from above."""
        if (size := flat(getattr(self.source, "dimensions", None))) is None:
            return None
        right, top = size[0] - 1, max(size[1] - 1, 0)
        if isinstance(self.source, mesa.discrete_space.HexGrid):
            right, top = right + 0.5, top * _BETWEEN_HEXAGONS
        return -0.5, -0.5, right + 0.5, top + 0.5

"""Continuous spaces, in which an agent meets all those within a distance."""

from collections.abc import Iterable, Sequence
from typing import Any

import mesa.space
import numpy as np
from scipy.spatial import KDTree

from mesa_contagion.engines.agents import compatibility
from mesa_contagion.engines.agents.spaces.base import NO_EDGE, Group, Space


class Distances(Space):
    """Either of Mesa's `ContinuousSpace`s, searched with a k-d tree that is made once a step."""

    def __init__(self, source: Any, radius: float) -> None:
        super().__init__(source)
        self.radius = radius
        self.forget()

    def forget(self) -> None:
        """Drop the tree."""
        self.tree: Any = None
        self.agents: list[Any] = []
        self.rows: dict[Any, int] = {}

    def survey(self) -> None:
        """Put everyone's position in the tree, unless that has been done."""
        if self.rows:
            return
        space, points = self.source, np.zeros(0)
        if isinstance(space, mesa.space.ContinuousSpace):
            self.agents, corner = list(space._agent_to_index), (space.x_min, space.y_min)
            points = np.array([agent.pos for agent in self.agents], float)
        else:
            compatibility.rejoin_positions(space)
            self.agents, corner = list(space.active_agents), space.dimensions[:, 0]
            points = getattr(space, "agent_positions", points)  # unset while it is empty
        self.rows = dict(zip(self.agents, range(len(self.agents)), strict=True))
        if self.agents:
            box = np.asarray(space.size, float) if space.torus else None
            # Twice, since the remainder of a tiny negative number rounds up to the divisor.
            points = points - corner if box is None else (points - corner) % box % box
            self.tree = KDTree(points, boxsize=box, balanced_tree=False, compact_nodes=False)

    def audiences(self, agents: Sequence[Any]) -> Iterable[Iterable[Group]]:
        """Search around all of these agents at once."""
        self.survey()
        rows = [self.rows[agent] for agent in agents if agent in self.rows]
        found = self.tree.query_ball_point(self.tree.data[rows], self.radius) if rows else []
        near = (list(map(self.agents.__getitem__, each)) for each in found)
        return [[(next(near), NO_EDGE)] if agent in self.rows else [] for agent in agents]

    def around(self, agent: Any) -> Iterable[Group]:
        """Return the agents no further away than the radius."""
        (groups,) = self.audiences([agent])
        return groups

    def holds(self, agent: Any) -> bool:
        """Tell whether an agent has a position."""
        self.survey()
        return agent in self.rows

    def coordinates(self, agent: Any) -> Any:
        """Return its position, if it is in the space."""
        return super().coordinates(agent) if self.holds(agent) else None

    def bounds(self) -> tuple[float, ...]:
        """Return the outline of the space, seen from above."""
        space = self.source
        if isinstance(space, mesa.space.ContinuousSpace):
            return space.x_min, space.y_min, space.x_max, space.y_max
        (left, right), (bottom, top) = [*space.dimensions.tolist(), (0, 0)][:2]
        return left, bottom, right, top

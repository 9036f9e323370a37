"""Cascades of adoption (Watts 2002): `mc.Threshold(threshold)` in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Follower(mesa.Agent):
    """Yet to adopt (S), or an adopter for good (A)."""

    state = next_state = "S"

    def step(self) -> None:
        """Decide on the next state, from everyone's present one."""
        friends = self.model.grid.get_neighbors(self.pos)
        adopters = sum(other.state == "A" for other in friends)
        if friends and adopters / len(friends) >= self.model.threshold:  # adopters / degree ≥ φ
            self.next_state = "A"

    def advance(self) -> None:
        """Take that state."""
        self.state = self.next_state


class Cascade(mesa.Model):
    """A follower on each node, and one of them an adopter."""

    def __init__(self, graph: nx.Graph, threshold: float, rng: int | None = None) -> None:
        super().__init__(rng=rng)
        self.threshold = threshold
        self.grid = NetworkGrid(graph.copy())  # a copy, since the grid writes into its graph
        for node in graph:
            self.grid.place_agent(Follower(self), node)
        first = self.random.choice(list(self.agents))
        first.state = first.next_state = "A"
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "SA"})
        self.datacollector.collect(self)

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(follower.state == state for follower in self.agents)

    def step(self) -> None:
        """Let all decide and only then all change; stop at the first step without change."""
        before = self.count("A")
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)
        self.running = self.count("A") > before

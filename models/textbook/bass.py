"""Adoption by innovation and imitation (Bass): `mc.Bass(p, q)` in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Consumer(mesa.Agent):
    """Yet to adopt (S), or an adopter for good (A)."""

    state = next_state = "S"

    def step(self) -> None:
        """Decide on the next state, from everyone's present one."""
        model = self.model
        friends = model.grid.get_neighbors(self.pos)
        share = sum(other.state == "A" for other in friends) / max(len(friends), 1)  # F
        if self.random.random() < model.p + model.q * share:  # P(S → A) = p + qF
            self.next_state = "A"

    def advance(self) -> None:
        """Take that state."""
        self.state = self.next_state


class Market(mesa.Model):
    """A consumer on each node, none of whom has adopted yet."""

    def __init__(self, graph: nx.Graph, p: float, q: float, rng: int | None = None) -> None:
        super().__init__(rng=rng)
        self.p, self.q = p, q
        self.grid = NetworkGrid(graph.copy())  # a copy, since the grid writes into its graph
        for node in graph:
            self.grid.place_agent(Consumer(self), node)
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "SA"})
        self.datacollector.collect(self)

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(consumer.state == state for consumer in self.agents)

    def step(self) -> None:
        """Let all decide and only then all change, so that their order does not matter."""
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)
        self.running = self.count("S") > 0

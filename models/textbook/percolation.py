"""Spread past immune nodes: `mc.Percolation(immune_fraction, transmission)` in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Person(mesa.Agent):
    """Susceptible (S), infectious for one step (I), recovered (R) or immune (V)."""

    state = "S"

    def step(self) -> None:
        """Try each link once."""
        for other in self.model.grid.get_neighbors(self.pos):
            if other.state == "S" and self.random.random() < self.model.transmission:  # P = t
                other.state = "I"
        self.state = "R"


class Percolation(mesa.Model):
    """A person on each node: one of them infectious, and each of the others perhaps immune."""

    def __init__(
        self, graph: nx.Graph, immune_fraction: float, transmission: float, rng: int | None = None
    ) -> None:
        super().__init__(rng=rng)
        self.transmission = transmission
        self.grid = NetworkGrid(graph.copy())  # a copy, since the grid writes into its graph
        for node in graph:
            self.grid.place_agent(Person(self), node)
        self.random.choice(list(self.agents)).state = "I"
        for person in self.agents:
            if person.state == "S" and self.random.random() < immune_fraction:  # P(V) = π
                person.state = "V"
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "SIRV"})
        self.datacollector.collect(self)

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(person.state == state for person in self.agents)

    def step(self) -> None:
        """Let only those who are infectious now spread it, so that it makes one hop a step."""
        self.agents.select(lambda person: person.state == "I").do("step")
        self.datacollector.collect(self)
        self.running = self.count("I") > 0

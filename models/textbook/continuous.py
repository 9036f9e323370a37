"""SIR in continuous time, by Gillespie's method: `mc.SIR(beta=, gamma=)` in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Person(mesa.Agent):
    """Susceptible (S), infectious (I) or recovered (R)."""

    state = "S"

    def rate(self) -> float:
        """Return the rate at which it leaves its state."""
        if self.state == "S":
            ill = sum(other.state == "I" for other in self.model.grid.get_neighbors(self.pos))
            return self.model.beta * ill  # S → I at rate β · ill
        return self.model.gamma if self.state == "I" else 0.0  # I → R at rate γ


class ContinuousEpidemic(mesa.Model):
    """A person on each node, and one of them infectious. A step is one unit of time."""

    def __init__(self, graph: nx.Graph, beta: float, gamma: float, rng: int | None = None) -> None:
        super().__init__(rng=rng)
        self.beta, self.gamma = beta, gamma
        self.grid = NetworkGrid(graph.copy())  # a copy, since the grid writes into its graph
        for node in graph:
            self.grid.place_agent(Person(self), node)
        self.random.choice(list(self.agents)).state = "I"
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "SIR"})
        self.datacollector.collect(self)

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(person.state == state for person in self.agents)

    def step(self) -> None:
        """Make one event after another. Waits have no memory, so the last can be dropped."""
        people, elapsed = list(self.agents), 0.0
        while any(rates := [person.rate() for person in people]):
            elapsed += self.random.expovariate(sum(rates))  # wait ~ Exp(Σ rates)
            if elapsed > 1:
                break
            (person,) = self.random.choices(people, rates)  # P(it is i) = rate of i / Σ rates
            person.state = "I" if person.state == "S" else "R"
        self.datacollector.collect(self)
        self.running = self.count("I") > 0

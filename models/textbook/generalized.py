"""Doses and memory (Dodds and Watts 2004): `mc.Generalized` with unit doses, in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Person(mesa.Agent):
    """Susceptible (S), infected (I) or removed (R), with a memory of doses."""

    state = next_state = "S"
    doses: tuple[float, ...] = ()

    def step(self) -> None:
        """Meet one neighbour, and decide on the next state."""
        model, chance = self.model, self.random.random
        friends = model.grid.get_neighbors(self.pos)
        dosed = bool(friends) and self.random.choice(friends).state == "I" and chance() < model.p
        self.doses = (*self.doses, float(dosed))[-model.memory :]  # the last T steps' doses
        enough = sum(self.doses) >= model.threshold  # D = Σ doses ≥ d*
        if self.state == "S" and enough:
            self.next_state = "I"
        elif self.state == "I" and not enough and chance() < model.r:  # P(leaves I) = r
            self.next_state = "S" if chance() < model.rho else "R"  # P(I → S) = rρ
        elif self.state == "R" and chance() < model.rho:  # P(R → S) = ρ
            self.next_state = "S"

    def advance(self) -> None:
        """Take that state."""
        self.state = self.next_state


class Doses(mesa.Model):
    """A person on each node, and some of them infected by a dose of d*."""

    def __init__(
        self, graph: nx.Graph, p: float, memory: int, threshold: float, r: float, rho: float,
        initial: int = 1, rng: int | None = None,
    ) -> None:  # fmt: skip
        super().__init__(rng=rng)
        self.p, self.memory, self.threshold, self.r, self.rho = p, memory, threshold, r, rho
        self.grid = NetworkGrid(graph.copy())  # a copy, since the grid writes into its graph
        for node in graph:
            self.grid.place_agent(Person(self), node)
        for case in self.random.sample(list(self.agents), initial):
            case.state, case.next_state, case.doses = "I", "I", (threshold,)
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "SIR"})
        self.datacollector.collect(self)

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(person.state == state for person in self.agents)

    def step(self) -> None:
        """Let all decide and only then all change, so that their order does not matter."""
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)

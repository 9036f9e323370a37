"""A chain of infection in an endless population: `mc.Branching(p, k)` in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Case(mesa.Agent):
    """Infectious (I) for one phase, and then removed (R)."""

    state = "I"

    def step(self) -> None:
        """Meet k new people, and infect each with chance p."""
        for _ in range(self.model.k):
            if self.random.random() < self.model.p:  # new cases ~ Binomial(k, p), so R₀ = pk
                self.model.grid.G.add_edge(self.pos, self.model.add_case().pos)
        self.state = "R"


class Branching(mesa.Model):
    """A tree that grows from one case."""

    def __init__(self, p: float, k: int, rng: int | None = None) -> None:
        super().__init__(rng=rng)
        self.p, self.k = p, k
        self.grid = NetworkGrid(nx.DiGraph())
        self.add_case()
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "IR"})
        self.datacollector.collect(self)

    def add_case(self) -> Case:
        """Put a new case on a new node."""
        case = Case(self)
        self.grid.G.add_node(case.unique_id, agent=[])  # the grid keeps a node's agents there
        self.grid.place_agent(case, case.unique_id)
        return case

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(case.state == state for case in self.agents)

    def step(self) -> None:
        """Let this phase's cases make the next phase's."""
        self.agents.select(lambda case: case.state == "I").do("step")
        self.datacollector.collect(self)
        self.running = self.count("I") > 0

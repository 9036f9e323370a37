"""SIR, and with `immunity=False` SIS, in discrete time: `mc.SIR(p=, recovery=)` in plain Mesa."""

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Person(mesa.Agent):
    """Susceptible (S), infectious (I) or recovered (R)."""

    state = next_state = "S"

    def step(self) -> None:
        """Decide on the next state, from everyone's present one."""
        model = self.model
        if self.state == "S":
            ill = sum(other.state == "I" for other in model.grid.get_neighbors(self.pos))
            if self.random.random() < 1 - (1 - model.p) ** ill:  # P(S → I) = 1 − (1 − p)^ill
                self.next_state = "I"
        elif self.state == "I" and self.random.random() < model.recovery:  # P(I → R) = r
            self.next_state = "R" if model.immunity else "S"

    def advance(self) -> None:
        """Take that state."""
        self.state = self.next_state


class Epidemic(mesa.Model):
    """A person on each node, and one of them infectious."""

    def __init__(
        self,
        graph: nx.Graph,
        p: float,
        recovery: float,
        immunity: bool = True,
        rng: int | None = None,
    ) -> None:
        super().__init__(rng=rng)
        self.p, self.recovery, self.immunity = p, recovery, immunity
        self.grid = NetworkGrid(graph.copy())  # a copy, since the grid writes into its graph
        for node in graph:
            self.grid.place_agent(Person(self), node)
        first = self.random.choice(list(self.agents))
        first.state = first.next_state = "I"
        self.datacollector = mesa.DataCollector({each: [self.count, [each]] for each in "SIR"})
        self.datacollector.collect(self)

    def count(self, state: str) -> int:
        """Return how many are in a state."""
        return sum(person.state == state for person in self.agents)

    def step(self) -> None:
        """Let all decide and only then all change, so that the infection makes one hop a step."""
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)
        self.running = self.count("I") > 0

"""Models that a user might bring to the debugger."""

import random

import mesa
import networkx as nx
import numpy as np
from mesa import discrete_space as cells
from mesa.examples.advanced.wolf_sheep.agents import Sheep, Wolf
from mesa.examples.advanced.wolf_sheep.model import WolfSheep
from mesa.examples.basic.boltzmann_wealth_model.agents import MoneyAgent
from mesa.experimental import continuous_space

import mesa_contagion as mc

FLU = mc.SIR(p=0.3, duration=3)
MARKUP = "<img src=x onerror='window.planted=1'>{{ 6 * 7 }}"


class Market(mesa.Model):
    """It collects nothing at the start."""

    def __init__(self, rng=None):
        super().__init__(rng=rng)
        self.grid = cells.OrthogonalMooreGrid((8, 8), random=self.random)
        MoneyAgent.create_agents(self, 50, self.random.choices(self.grid.all_cells.cells, k=50))
        self.flu = mc.Contagion(self, FLU, self.grid, initial=3)
        self.datacollector = mesa.DataCollector(self.flu.reporters())

    def step(self):
        self.agents.shuffle_do("step")
        self.flu.step()
        self.datacollector.collect(self)


class SickFlock(WolfSheep):
    """Mesa's own model, in which the grass grows by scheduled events."""

    def __init__(self, rng=1):
        if hasattr(mesa.Model, "schedule_event"):
            from mesa.examples.advanced.wolf_sheep.model import WolfSheepScenario

            super().__init__(WolfSheepScenario(rng=rng, width=12, height=12, initial_wolves=10))
        else:
            from mesa.experimental.devs import ABMSimulator

            super().__init__(12, 12, initial_wolves=10, seed=rng, simulator=ABMSimulator())
        self.flu = mc.Contagion(self, FLU, self.grid, agents=(Sheep, Wolf), initial=5)

    def step(self):
        super().step()
        self.flu.step()

    def advance(self):
        self.simulator.run_for(1) if hasattr(self, "simulator") else self.step()


class Unsteady(Market):
    """It draws from a generator that no copy has a share in."""

    def step(self):
        self.flu.set_state(random.SystemRandom().sample(list(self.agents), 5), "I")
        super().step()


class Doubter(mc.CompartmentAgent):
    def next_state(self):
        if self.model.steps == 3 and self.agent.unique_id == 7:
            doubts = {}
            return doubts[MARKUP]
        return super().next_state()


class Planted(Market):
    """The rule of agent 7 raises in step 3."""

    def __init__(self, rng=None):
        super().__init__(rng)
        for agent in self.agents:
            setattr(agent, MARKUP, MARKUP * (agent.unique_id % 2))
        self.doubt = mc.Contagion(self, FLU, self.grid, name="doubt", agent_class=Doubter)

    def step(self):
        super().step()
        self.doubt.step()


def has_a_rich_case(model):
    return [agent for agent in model.agents if agent.state == "I" and agent.wealth >= 3]


class Walkers(mesa.Model):
    """Thirty agents who move in the space of some name, and of whom one is born in each step."""

    def __init__(self, kind, process=FLU, rng=1):
        super().__init__(rng=rng)
        self.kind, options = kind, {}
        self.space = SPACES[kind](self)
        for _ in range(30):
            self.add()
        contacts = self.space
        if "continuous" in kind:
            options["radius"] = 2
        elif kind == "function":
            contacts = lambda agent: self.random.sample(list(self.agents), 2)  # noqa: E731
        elif kind == "mixed":
            contacts = mc.WellMixed(30)
        elif kind == "layers":
            self.friends = nx.relabel_nodes(nx.cycle_graph(30), dict(enumerate(self.agents)))
            contacts = {"friends": self.friends, "street": self.space}
        self.caution = 1.0
        options["susceptibility"] = lambda agent: self.caution
        self.strains = [mc.Contagion(self, process, contacts, initial=4, **options)]

    def add(self):
        if self.kind == "new continuous":
            agent = continuous_space.ContinuousSpaceAgent(self.space, self)
        else:
            has_cells = isinstance(self.space, cells.DiscreteSpace)
            agent = (cells.CellAgent if has_cells else mesa.Agent)(self)
        agent.age = self.random.randrange(90)
        if self.kind == "agent graph":
            self.space.add_edges_from((agent, each) for each in list(self.space)[-2:])
            self.space.add_node(agent)
        self.move(agent)

    def move(self, agent):
        space, point = self.space, (self.random.uniform(0, 5), self.random.uniform(0, 5))
        if isinstance(space, cells.DiscreteSpace):
            agent.cell = self.random.choice(space.all_cells.cells)
        elif self.kind == "new continuous":
            agent.position = 2 * np.array(point)
        elif self.kind != "agent graph":
            place = point if "continuous" in self.kind else tuple(map(int, point))
            place = self.random.randrange(34) if self.kind == "old network" else place
            (space.place_agent if agent.pos is None else space.move_agent)(agent, place)

    def step(self):
        for agent in self.agents:
            self.move(agent)
        self.add()
        self.caution *= 0.8
        self.strains[0].step()


def _moore(model):
    return cells.OrthogonalMooreGrid((6, 6), random=model.random)


SPACES = {
    "old grid": lambda model: mesa.space.MultiGrid(5, 5, torus=True),
    "old hexagons": lambda model: mesa.space.HexMultiGrid(6, 6, torus=False),
    "old network": lambda model: mesa.space.NetworkGrid(nx.karate_club_graph()),
    "old continuous": lambda model: mesa.space.ContinuousSpace(5, 5, torus=False),
    "new grid": _moore,
    "new cube": lambda model: cells.OrthogonalMooreGrid((4, 4, 4), random=model.random),
    "new hexagons": lambda model: cells.HexGrid((6, 6), random=model.random),
    "new network": lambda model: cells.Network(nx.karate_club_graph(), random=model.random),
    "new continuous": lambda model: continuous_space.ContinuousSpace(
        [[0, 10], [0, 10]], random=model.random
    ),
    "voronoi": lambda model: cells.VoronoiGrid(
        model.rng.uniform(0, 10, (25, 2)).tolist(),
        random=model.random,
        capacity_function=lambda area: 99,
    ),
    "agent graph": lambda model: nx.Graph(),
    "function": _moore,
    "mixed": _moore,
    "layers": _moore,
}

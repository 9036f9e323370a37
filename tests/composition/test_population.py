import copy
import gc
import weakref

import mesa
import networkx as nx
import pytest
from mesa.discrete_space import OrthogonalMooreGrid, OrthogonalVonNeumannGrid
from mesa.examples.advanced.wolf_sheep.agents import GrassPatch, Sheep, Wolf
from mesa.examples.basic.boltzmann_wealth_model.agents import MoneyAgent

import mesa_contagion as mc
from tests.composition.helpers import SURE, history, on_graph, on_path, states


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


def test_boltzmann_agents_carry_an_epidemic_and_trade_on():
    model = mesa.Model(rng=1)
    grid = OrthogonalMooreGrid((4, 4), random=model.random)
    people = MoneyAgent.create_agents(model, 60, model.random.choices(grid.all_cells.cells, k=60))
    flu = mc.Contagion(model, mc.SIR(p=1, duration=20), grid, initial=1)
    for _ in range(40):
        people.shuffle_do("step")
        flu.step()
    assert flu.counts() == {"S": 0, "I": 0, "R": 60}
    assert sum(people.get("wealth")) == 60 < len(people) * people.agg("wealth", max)


class Meadow(mesa.Model):
    """Mesa's wolves and sheep, on grass that is never fit to eat."""

    def __init__(self):
        super().__init__(rng=1)
        if not hasattr(self, "schedule_event"):  # before Mesa 3.5, the grass needs a simulator
            from mesa.experimental.devs import ABMSimulator

            self.simulator = ABMSimulator()
            self.simulator.setup(self)
        self.grid = OrthogonalVonNeumannGrid((8, 8), torus=True, random=self.random)
        for cell in self.grid:
            GrassPatch(self, 1000, 1000, cell)
        for kind, number in ((Sheep, 80), (Wolf, 10)):
            cells = self.random.choices(self.grid.all_cells.cells, k=number)
            kind.create_agents(self, number, energy=30, p_reproduce=0.1, cell=cells)


@pytest.mark.usefixtures("no_collector")
@pytest.mark.parametrize(
    "process", [mc.SIR(p=0.05, duration=5), mc.SIR(beta=0.05, duration=5)], ids=repr
)
def test_wolves_and_sheep_carry_an_epidemic_through_births_and_deaths(process):
    model, seen, sources = Meadow(), {}, []

    def check(agent, old, new, source):
        if source:
            assert source in model.agents
            assert source.cell in agent.cell.get_neighborhood(include_center=True)
            sources.append(source.unique_id)

    flu = mc.Contagion(
        model, process, model.grid, agents=(Sheep, Wolf), initial=20, on_change=check
    )
    for _ in range(12):
        for kind in (Sheep, Wolf):
            model.agents_by_type[kind].shuffle_do("step")
        flu.step()
        living = [weakref.ref(a) for kind in (Sheep, Wolf) for a in model.agents_by_type[kind]]
        seen |= {each().unique_id: each for each in living}
        assert flu.counts() == {s: sum(each().state == s for each in living) for s in "SIR"}
        assert sum(each() is not None for each in seen.values()) == len(living)
    assert len(seen) > max(90, len(living))
    assert flu.reporters()["ever"](model) == 20 + len(sources) > 20
    assert not any(hasattr(patch, "state") for patch in model.agents_by_type[GrassPatch])


@pytest.mark.parametrize("time", SURE)
def test_a_removed_agent_infects_nobody_though_it_is_still_on_the_grid(time):
    flu, people = on_path(3, mc.SI(**SURE[time]))
    people[0].remove()
    assert history(flu, people[1:], 1) == ["SS"]
    assert flu.counts() == {"S": 2, "I": 0}
    with pytest.raises(ValueError, match="agent 1 is not among"):
        flu.set_state(people[0], "S")


@pytest.mark.usefixtures("no_collector")
@pytest.mark.parametrize("stock", [False, True])
def test_a_removed_agent_is_freed_at_once(stock):
    if stock:
        model = mc.SIModel(nx.path_graph(4), p=1, initial=[0])
        model.step()
    else:
        flu, _ = on_path(4, mc.SI(p=1))
        model = flu.model
        flu.step()
        del _
    first = weakref.ref(model.agents[0])
    model.grid.remove_agent(first())
    first().remove()
    assert first() is None


def test_newcomers_begin_in_the_first_state_or_the_one_they_are_given():
    flu, people = on_path(2, mc.SIR(p=0, duration=2))
    flu.step()
    born, imported, clone = mesa.Agent(flu.model), mesa.Agent(flu.model), copy.copy(people[0])
    imported.state = "I"
    flu.model.register_agent(clone)
    assert flu.counts() == {"S": 2, "I": 3, "R": 0}
    assert history(flu, [people[0], born, imported, clone], 2) == ["RSII", "RSRR"]


class Cat(mesa.Agent):
    pass


@pytest.mark.parametrize("way", ["class", "agent set", "function", "list"])
def test_only_the_chosen_agents_take_part(way):
    model = mesa.Model(rng=1)
    person, cats = mesa.Agent(model), [Cat(model), Cat(model)]
    agents = {
        "class": Cat,
        "agent set": model.agents_by_type[Cat],
        "function": lambda: set(cats),
        "list": cats,
    }[way]
    flu = mc.Contagion(model, mc.SI(p=1), lambda cat: model.agents, agents=agents, initial=cats[:1])
    cats.append(Cat(model))
    flu.step()
    assert flu.counts() == {"S": 0, "I": 2 if way == "list" else 3}
    assert not hasattr(person, "state")


@pytest.mark.parametrize("agents", [int, "cats", [1, 2], 5, lambda: [1]])
def test_anything_else_as_agents_is_refused(agents):
    with pytest.raises(TypeError, match="agents must be one or more agent classes"):
        on_path(2, mc.SI(p=1), agents=agents)


def test_contagions_with_their_own_names_are_independent():
    flu, people = on_path(3, mc.SI(p=1))
    model = flu.model
    with pytest.raises(ValueError, match="give each contagion its own name"):
        mc.Contagion(model, mc.SI(p=1), model.grid)
    fad = mc.Contagion(model, mc.Threshold(0.5), model.grid, name="fad", initial=[2])
    assert history(fad, people, 1) == ["SAA"]
    assert history(flu, people, 1) == ["IIS"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "wealth"}, "already has an attribute 'wealth'"),
        ({"initial": [7]}, "initial: 7 is not among"),
        ({"initial": [0], "immune": [0]}, "0 is in both"),
        ({"initial": 9}, "only 3"),
        ({"initial": mc.acquaintances(3)}, "only 2 agents are anybody's contact"),
        ({"susceptibility": "age"}, "susceptibility has no value for node 1 in an attribute"),
        ({"infectivity": {7: 1}}, "infectivity: 7 is not among"),
    ],
)
def test_a_refused_contagion_leaves_the_agents_as_they_were(options, message):
    model, people = on_graph(nx.Graph({0: [1], 2: []}))
    people[0].state, people[1].state, people[2].wealth = "S", "I", 3
    before = [dict(vars(person)) for person in people]
    with pytest.raises(ValueError, match=message):
        mc.Contagion(model, mc.SI(p=1), model.grid, **options)
    assert [vars(person) for person in people] == before
    mc.Contagion(model, mc.SI(p=1), model.grid, initial=[])
    assert states(people) == "SIS"

"""Slips that are easy to make with a contagion in a model of one's own, and faults of copies."""

import copy
import enum
import pickle

import mesa
import networkx as nx
import numpy as np
import pytest
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent

import mesa_contagion as mc
from tests.composition.helpers import on_graph, on_path

COPIERS = [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]


@pytest.mark.parametrize(
    "name", ["radius", "contacts", "agents", "on_change", "interventions", "p"]
)
def test_setting_what_nothing_would_read_is_refused(name):
    flu, _ = on_path(3, mc.SI(p=1))
    for contagion in (flu, mc.SIModel(nx.path_graph(3), p=1).contagion):
        with pytest.raises(AttributeError, match=f"{name} cannot be set"):
            setattr(contagion, name, 0)


def test_other_attributes_and_those_of_a_subclass_may_be_set():
    class Own(mc.Contagion):
        def __init__(self, model, p):
            self.p = p
            super().__init__(model, mc.SI(p=p), model.grid, name="own")

    flu, _ = on_path(3, mc.SI(p=1))
    flu.colour = "red"
    assert (flu.colour, Own(flu.model, 0.5).p) == ("red", 0.5)


@pytest.mark.parametrize("copier", COPIERS)
def test_a_removal_does_not_undo_the_moves_in_a_copied_space(copier):
    model = mesa.Model(rng=1)
    model.space = ContinuousSpace([[0, 10], [0, 10]], random=model.random)
    for x in (0, 4, 8):
        ContinuousSpaceAgent(model.space, model).position = (x, 0)
    model.flu = mc.Contagion(model, mc.SI(p=1), model.space, radius=1, initial=[1])
    twin = copier(model)
    _, walker, other = twin.agents
    walker.position = (2, 0)
    twin.flu.step()
    walker.position = (0.5, 0)
    other.remove()
    twin.flu.step()
    assert (walker.position.tolist(), walker.state) == ([0.5, 0], "I")


@pytest.mark.parametrize("copier", COPIERS)
def test_an_id_that_is_used_again_in_a_copy_is_warned_of(copier):
    flu = copier(on_path(3, mc.SI(p=1))[0])
    mesa.Agent(flu.model).unique_id = 4
    assert flu.counts() == {"S": 3, "I": 1}
    mesa.Agent(flu.model).unique_id = 2
    with pytest.warns(UserWarning, match="two agents have the unique_id 2"):
        flu.step()


def test_errors_give_advice_that_can_be_followed():
    model, people = on_graph(nx.path_graph(3))
    with pytest.raises(TypeError, match=r"has the node 0; use networkx\.relabel_nodes"):
        mc.Contagion(model, mc.SI(p=1), nx.path_graph(3))
    with pytest.raises(TypeError, match="list those it picks"):
        mc.Contagion(model, mc.SI(p=1), model.grid, initial=lambda agent: True)
    with pytest.raises(TypeError, match="in a list or as the keys of a mapping"):
        mc.Contagion(model, mc.SI(p=1), lambda agent: people[0], name="cold").step()
    people[0].state = enum.Enum("Health", "S I").I
    with pytest.raises(ValueError, match="give that Enum to Compartments"):
        mc.Contagion(model, mc.SI(p=1), model.grid)


@pytest.mark.parametrize("name", ["p", "susceptibility", "until", "interventions", "network"])
def test_setting_a_parameter_of_a_stock_model_is_refused(name, engine):
    model = mc.SIModel(nx.path_graph(3), p=0.5, engine=engine)
    with pytest.raises(AttributeError, match=f"{name} cannot be set"):
        setattr(model, name, 0)
    model.p, model.colour = 0.5, "red"
    assert (model.p, model.colour) == (0.5, "red")


def test_setting_a_parameter_of_a_rule_is_refused():
    process = mc.rule(enum.Enum("Roof", "BARE SOLAR"))(lambda node, subsidy, time: node.state)(0, 0)
    model = mc.ContagionModel(process, nx.path_graph(3), until=1)
    model.step()  # Mesa has its own use for the name time
    for holder in model, model.contagion, on_path(3, process)[0]:
        with pytest.raises(AttributeError, match="subsidy cannot be set"):
            holder.subsidy = 1


@pytest.mark.filterwarnings("error")
def test_a_subclass_may_keep_its_arguments_and_is_warned_if_it_changes_one():
    class Own(mc.SIModel):
        def __init__(self, network, p, initial):
            super().__init__(network, p=p, initial=initial)
            self.p, self.initial = p, initial

    model = Own(nx.path_graph(3), 0.5, [0])
    with pytest.warns(UserWarning, match="setting p does not change the contagion"):
        model.p = 0.1
    assert model.p == 0.1


def in_a_row(grid):
    model = mesa.Model(rng=1)
    for x in range(4):
        grid.place_agent(mesa.Agent(model), (x, 0))
    return model


def test_a_grids_own_get_neighbors_is_followed_or_refused_by_name():
    class Downwind(mesa.space.MultiGrid):
        def get_neighbors(self, pos, *args, **keywords):
            near = super().get_neighbors(pos, *args, **keywords)
            return [other for other in near if other.pos[0] < pos[0]]

    class Narrow(mesa.space.MultiGrid):
        def get_neighbors(self, pos):
            return []

    flu = mc.Contagion(in_a_row(grid := Downwind(4, 1, False)), mc.SI(p=1), grid, initial=[2])
    flu.step(3)
    assert flu.states.tolist() == ["S", "I", "I", "I"]
    with pytest.raises(TypeError, match=r"Narrow.get_neighbors does not take.*give a function"):
        mc.Contagion(in_a_row(grid := Narrow(4, 1, False)), mc.SI(p=1), grid)


def test_a_search_for_neighbours_that_would_not_be_called_is_warned_of():
    class Walled(mesa.space.ContinuousSpace):
        def get_neighbors(self, *args, **keywords):
            return []

    with pytest.warns(UserWarning, match="Walled.get_neighbors is not called"):
        mc.Contagion(in_a_row(space := Walled(4, 1, False)), mc.SI(p=1), space, radius=1)


def test_an_array_of_values_needs_one_for_each_agent():
    flu, _ = on_path(3, mc.SI(p=1, susceptibility=np.array([1, 1, 0])))
    flu.step(5)
    assert flu.states.tolist() == ["I", "I", "S"]
    with pytest.raises(ValueError, match="has 2 values for 3 nodes"):
        on_path(3, mc.SI(p=1, susceptibility=np.ones(2)))

"""Slips that are easy to make with a contagion in a model of one's own, and faults of copies."""

import copy
import enum
import pickle

import mesa
import networkx as nx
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

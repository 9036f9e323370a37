import math

import mesa
import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.composition.helpers import SURE, history, on_graph, on_path, states
from tests.tolerances import assert_chance


@pytest.mark.parametrize("time", SURE)
def test_on_change_hears_of_each_transition_with_its_source(time):
    heard = []
    flu, (a, b) = on_path(
        2, mc.SIR(**SURE[time], duration=2), on_change=lambda *change: heard.append(change)
    )
    history(flu, [], 3)
    assert heard == [
        (a, "S", "I", None),
        (b, "S", "I", a),
        (a, "I", "R", None),
        (b, "I", "R", None),
    ]


def test_changes_made_by_on_change_are_heard_of_in_order():
    heard = []

    def cure_all(agent, old, new, source):
        heard.append(f"{agent.pos}{old}{new}")
        if source and agent.pos == 0:
            flu.set_state(people, "R")

    flu, people = on_path(3, mc.SIR(p=1, duration=5), initial=[1], on_change=cure_all)
    flu.step()
    assert heard == ["1SI", "0SI", "2SI", "0IR", "1IR", "2IR"]


def test_a_long_chain_of_tracing_needs_no_recursion():
    def trace(agent, old, new, source):
        if new == "V" and agent.pos < 1499:
            flu.set_state(agent.pos + 1, "V")

    flu, _ = on_path(1500, mc.SI(p=1), on_change=trace)
    flu.set_state(0, "V")
    assert flu.counts() == {"S": 0, "I": 0, "V": 1500}


@pytest.mark.parametrize("time", SURE)
@pytest.mark.parametrize("way", ["remove", "set_state", "write"])
def test_a_case_stopped_by_on_change_infects_nobody(time, way):
    def stop(agent, old, new, source):
        if source and way == "remove":
            agent.remove()
            assert flu.counts() == {"S": 1, "I": 1, "R": 0}
        elif source and way == "write":
            agent.state = "R"
        elif source:
            flu.set_state(agent, "R")

    flu, people = on_path(3, mc.SIR(**SURE[time], duration=9), on_change=stop)
    assert history(flu, people[::2], 2) == ["IS", "IS"]


def test_an_intervention_passes_over_those_just_removed():
    def cull(agent, old, new, source):
        if source:
            people[2].remove()

    vaccinate = mc.Vaccinate(mc.highest_degree(1), time=1)
    flu, people = on_path(4, mc.SI(p=1), on_change=cull, interventions=vaccinate)
    assert history(flu, people, 1) == ["IISV"]


def test_the_removed_leave_a_share_of_neighbours_in_mid_step():
    graph = nx.DiGraph([("adopter", "doomed"), ("adopter", "trigger")])
    graph.add_edges_from((known, n) for known in ("adopter", "doomed") for n in range(1500))
    model, (_, doomed, trigger, *people) = on_graph(graph)

    def remove(agent, old, new, source):
        if agent is trigger:
            doomed.remove()

    bass, eager = mc.Bass(0, 1, continuous=True), {"trigger": 1e9, "doomed": 0}
    mc.Contagion(
        model, bass, model.grid, initial=["adopter"], susceptibility=eager, on_change=remove
    ).step()
    assert_chance([person.state == "A" for person in people], 1 - math.exp(-1))


def test_an_error_in_on_change_loses_no_step_or_intervention():
    def fail(agent, old, new, source):
        if agent.pos == 1:
            flu.step()

    flu, people = on_path(4, mc.SI(p=1), on_change=fail, interventions=mc.Vaccinate([3], time=1))
    with pytest.raises(RuntimeError, match="from its own on_change"):
        flu.step()
    assert history(flu, people, 1) == ["IIIV"]
    assert flu.time == 2


@pytest.mark.parametrize("time", SURE)
@pytest.mark.parametrize("factor", ["susceptibility", "infectivity"])
@pytest.mark.parametrize("value", ["is_out", lambda agent: agent.is_out], ids=["name", "function"])
def test_factors_are_read_at_each_step(time, factor, value):
    model, people = on_graph(nx.path_graph(2))
    model.agents.set("is_out", False)
    flu = mc.Contagion(model, mc.SI(**SURE[time]), model.grid, initial=[0], **{factor: value})
    assert history(flu, people, 1) == ["IS"]
    people[factor == "susceptibility"].is_out = True
    assert history(flu, people, 1) == ["II"]


def test_a_factor_may_follow_the_contagions_own_counts():
    flu, people = on_path(5, mc.SI(p=1), susceptibility=lambda agent: flu.counts()["I"] < 3)
    assert history(flu, people, 3) == ["IISSS", "IIISS", "IIISS"]


def test_a_bad_factor_is_refused_by_name():
    flu, _ = on_path(2, mc.SI(p=1), infectivity=lambda agent: -1)
    with pytest.raises(ValueError, match=r"infectivity of 1 must be .* got -1"):
        flu.step()


def test_what_is_reported_does_not_change_the_run():
    def run(reporting):
        model, people = on_graph(nx.complete_graph(30))
        flu = mc.Contagion(
            model,
            mc.SIS(p=0.05, duration=stats.poisson(2, loc=1)),
            model.grid,
            susceptibility=lambda agent: 2 * model.random.random(),
        )
        collector = mesa.DataCollector(flu.reporters() if reporting else {})
        return [collector.collect(model) or history(flu, people, 1) for _ in range(9)]

    assert run(True) == run(False)


def test_setting_several_states_sets_all_or_none():
    flu, people = on_path(3, mc.SI(p=0))
    with pytest.raises(ValueError, match="7 is not among"):
        flu.set_state([1, 7], "V")
    assert flu.counts() == {"S": 2, "I": 1}
    flu.set_state(flu.model.agents.select(lambda agent: agent.pos > 0), "I")
    assert states(people) == "III"


def test_a_state_written_directly_counts_as_set():
    flu, people = on_path(2, mc.SIR(p=0, duration=2))
    flu.step()
    people[1].state = "I"
    assert history(flu, people, 2) == ["RI", "RR"]
    people[1].state = "X"
    with pytest.raises(ValueError, match="state must be one of 'S', 'I', 'R', 'V', got 'X'"):
        flu.step()


def test_the_length_of_a_step_makes_no_difference_in_continuous_time():
    def run(dt, steps):
        model, people = on_graph(nx.karate_club_graph())
        flu = mc.Contagion(model, mc.SIS(beta=0.5, gamma=1), model.grid, initial=5)
        for _ in range(steps):
            flu.step(dt)
        return flu.time, [flu.explain(person).history for person in people]

    assert run(0.1, 30) == run(3, 1)

"""The reproduction number by time of infection."""

import networkx as nx
import numpy as np
import pytest

import mesa_contagion as mc
from tests.tolerances import SIGMAS


def test_cases_whose_run_was_stopped_are_open(engine):
    process, tree = mc.SIR(p=1, duration=1), nx.balanced_tree(2, 5)
    result = mc.simulate(process, tree, initial=[0], until=2, runs=3, engine=engine, workers=1)
    table = result.reproduction_number()
    assert table.to_dict("list") == {
        "R": [2, 2, 0],
        "error": [0, 0, 0],
        "cases": [3, 6, 12],
        "open": [0, 0, 12],
    }
    assert result.reproduction_number(1)["cases"].tolist() == [1, 2, 4]
    for run in (3, [], "all"):
        with pytest.raises((TypeError, ValueError), match="run must"):
            result.reproduction_number(run)


def test_a_node_that_is_infected_again_is_a_new_case():
    result = mc.simulate(mc.SIS(p=1, duration=1), nx.path_graph(2), initial=[0], until=4)
    table = result.reproduction_number()
    assert (table["R"].tolist(), table["open"].tolist()) == ([1, 1, 1, 1, 0], [0, 0, 0, 0, 1])


def test_a_branching_process_keeps_its_number():
    table = mc.simulate(mc.Branching(0.5, 3), initial=300, until=4, rng=1).reproduction_number()
    assert (abs(table["R"] - 1.5) <= SIGMAS * table["error"])[:-1].all()
    assert table["error"][0] == pytest.approx(np.sqrt(0.75 / 300), rel=0.2)


def test_evenly_mixed_it_follows_the_susceptibles_who_are_left():
    process, n = mc.SIR(beta=2, gamma=1), 2000
    result = mc.simulate(process, mc.WellMixed(n), initial=0.05, dt=0.5, runs=20, rng=1)
    table = result.reproduction_number()
    new = result.counts["new"].groupby("time").sum()
    assert table["cases"][1:].tolist() == new[new > 0].tolist()
    # A case infected at t infects others at rate β·S for an exponential time.
    times = np.arange(0, 3000) / 100 + 0.005
    curve = mc.theory.sir_curve(process, t=times, initial=0.05)
    by_time = [
        2 * np.average(curve["S"][t:], weights=np.exp(-times[times >= t])) for t in times[:400]
    ]
    weights = (curve["S"] * curve["I"]).to_numpy()[:400].reshape(8, 50)
    expected = [by_time[0], *np.average(np.reshape(by_time, (8, 50)), axis=1, weights=weights)]
    assert (abs(table["R"][:4.0] - expected) <= SIGMAS * table["error"][:4.0]).all()

"""The theory that the debugger draws."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion import theory
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.viz.predictions import predict

CLUB, TIMES, FLU = nx.karate_club_graph(), np.arange(8), mc.SIR(p=0.2, duration=3)


def drawn(process, network, **start):
    lines = predict(Scenario(process, network, **start), TIMES, sizes=np.array([1, 30]))
    return {each.column: each for each in lines}


@pytest.mark.parametrize(("network", "is_major"), [(CLUB, True), (mc.WellMixed(34), False)])
def test_an_epidemic_gets_its_curve(network, is_major):
    curve = theory.sir_curve(FLU, network, t=TIMES, initial=2 / 34, immune_fraction=3 / 34)
    lines = drawn(FLU, network, initial=2, immune=3)
    assert set(lines) == {"S", "I", "R", "ever" if is_major else ""}
    assert is_major or "no outbreak is major" in lines[""].words
    assert lines["I"].values == pytest.approx(34 * curve["I"])


@pytest.mark.parametrize("initial", [[0], {"I": 2}, mc.highest_degree(1)])
def test_chosen_first_cases_get_only_the_size(initial):
    lines = drawn(FLU, CLUB, initial=initial)
    assert {column for column, line in lines.items() if line.values is not None} == {"ever"}
    assert "chosen at random" in lines[""].words


def test_thresholds_that_start_by_themselves_get_the_size_of_their_cascade():
    process = mc.Threshold(stats.norm(0.3, 0.2))
    (line,) = drawn(process, CLUB, initial=0).values()
    assert line.values[0] == 34 * theory.cascade_size(CLUB, process)


@pytest.mark.parametrize(
    ("process", "network", "reason"),
    [
        (mc.Bass(0.1, 0.2), CLUB, "WellMixed"),
        (mc.SIR(p=0.2, recovery=stats.uniform()), CLUB, "recovery"),
        (FLU, mc.Layers(club=CLUB), "Layers"),
        (mc.SIRS(p=0.2, duration=2, waning=0.1), CLUB, "SIRS"),
    ],
)
def test_where_there_is_no_theory_it_says_why(process, network, reason):
    (line,) = drawn(process, network).values()
    assert line.values is None
    assert reason in line.words

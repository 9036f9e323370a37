import math

import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc

PATH = nx.path_graph(4)
FLU = mc.SIR(p=0.1, duration=2)
CATCH = mc.Infection("S", "I", by="I", p=0.1)


@pytest.mark.parametrize(
    ("make", "kind", "message"),
    [
        (lambda: mc.SI(p=1.5), ValueError, "p must be a probability between 0 and 1, got 1.5"),
        (lambda: mc.SI(p=math.nan), ValueError, "p must be .* got nan"),
        (lambda: mc.SI(beta=math.inf), ValueError, "beta must be a finite"),
        (lambda: mc.SI(p=True), TypeError, "p must be"),
        (lambda: mc.SI(), ValueError, "exactly one of p, beta; got none"),
        (lambda: mc.SIR(p=0.1, duration=-3), ValueError, "duration must be .* got -3"),
        (lambda: mc.SIR(p=0.1, duration=2.5), ValueError, "duration must be a whole number"),
        (lambda: mc.SIR(p=0.1, duration=stats.norm(5)), ValueError, "never be negative"),
        (lambda: mc.SIR(p=0.1, duration=stats.gamma), TypeError, "without its parameters"),
        (lambda: mc.SIR(p=0.1, duration=stats.gamma(-1)), ValueError, "not valid"),
        (lambda: mc.SIR(p=0.1, gamma=1), ValueError, "p and gamma cannot be mixed"),
        (lambda: mc.SIR(p=0.1, duration=1, recovery=1), ValueError, "got duration and recovery"),
        (lambda: mc.SI(p=0.1, susceptibility={"a": -1}), ValueError, "susceptibility of node 'a'"),
        (lambda: mc.SI(p=0.1, infectivity=[1, 2]), TypeError, "give a mapping by label"),
        (lambda: mc.Compartments("SI", []), ValueError, "must include an Infection"),
        (lambda: mc.Compartments("SR", [CATCH]), ValueError, "names 'I', which is not in"),
        (
            lambda: mc.Compartments("SIR", [CATCH, mc.Progression("I", "R", rate=1)]),
            ValueError,
            "cannot be mixed",
        ),
        (lambda: mc.Progression("I", {"R": 0.5}, rate=1), ValueError, "sum to 1, got 0.5"),
        (lambda: mc.Percolation(-0.1), ValueError, "immune_fraction must be"),
        (lambda: mc.Bass(0.5, 0.6), ValueError, r"p \+ q is a chance .* got 0.5 \+ 0.6"),
        (lambda: mc.Threshold(2), ValueError, "give relative=False"),
        (lambda: mc.Threshold(0.5, relative="no"), TypeError, "relative must be True or False"),
        (lambda: mc.Generalized(0.5, 3, dose=-1), ValueError, "dose must be .* got -1"),
        (
            lambda: mc.Generalized(0.5, 3, dose=stats.norm(1)),
            ValueError,
            "dose must never be negative",
        ),
        (lambda: mc.Generalized(0.5, 0), ValueError, "memory must be a whole number from 1"),
        (lambda: mc.Branching(0.5, 2.5), ValueError, "k must be a whole number"),
    ],
)
def test_a_bad_process_is_refused_when_it_is_made(make, kind, message):
    with pytest.raises(kind, match=message):
        make()


@pytest.mark.parametrize(
    ("process", "network", "options", "kind", "message"),
    [
        (FLU, PATH, {"initial": 5}, ValueError, "initial asks for 5 nodes, but there are only 4"),
        (FLU, PATH, {"initial": 2, "immune": 3}, ValueError, "only 1 of the 4 are not immune"),
        (FLU, PATH, {"initial": 1.5}, ValueError, "a fraction between 0 and 1"),
        (FLU, PATH, {"initial": "a"}, TypeError, r"one label is written \['a'\]"),
        (FLU, PATH, {"runs": 0}, ValueError, "runs must be a whole number from 1"),
        (FLU, PATH, {"until": -1}, ValueError, "until must be"),
        (FLU, PATH, {"rng": "x"}, ValueError, "rng must be"),
        (FLU, PATH, {"workers": 0}, ValueError, "workers must be"),
        (FLU, PATH, {"runs": 10**6, "until": 10**3}, ValueError, "limits.result_rows"),
        (FLU, nx.Graph(), {}, ValueError, "the network is empty"),
        (FLU, None, {}, TypeError, "SIR needs a network"),
        (FLU, "no-such-file.txt", {}, FileNotFoundError, "no-such-file.txt"),
        (mc.SIR, PATH, {}, TypeError, "process must be a process"),
        (mc.SIS(p=0.1, duration=1), PATH, {}, ValueError, "may never stop: give until"),
        (mc.SIR(p=0.1, duration=1, turnover=0.1), PATH, {}, ValueError, "give until"),
        (mc.Generalized(0.5, 2), PATH, {}, ValueError, "give until"),
        (mc.Branching(1, 1), None, {}, ValueError, "give until"),
        (mc.Branching(0.5, 2), PATH, {}, ValueError, "takes no network"),
        (
            mc.SI(p=1, weight="w"),
            nx.Graph([(0, 1, {"w": -2})]),
            {},
            ValueError,
            "edge 0–1.* got -2",
        ),
        (mc.SI(p="w"), nx.Graph([(0, 1, {"w": 2})]), {}, ValueError, "probability .* got 2"),
        (mc.SI(p=1, weight="w"), PATH, {}, ValueError, "no numeric edge attribute 'w'"),
        (mc.SI(p=1, weight="w"), mc.WellMixed(4), {}, ValueError, "has no edges"),
        (mc.Threshold({0: 0.5}), PATH, {}, ValueError, "threshold has no value for node 1"),
    ],
)
def test_a_bad_run_is_refused_before_it_starts(process, network, options, kind, message, engine):
    with pytest.raises(kind, match=message):
        mc.simulate(process, network, engine=engine, **options)


def test_no_initial_case_is_warned_of():
    with pytest.warns(UserWarning, match=r"node 0 is written initial=\[0\]") as caught:
        mc.simulate(FLU, PATH, initial=0)
    assert caught[0].filename == __file__


def test_a_run_that_outgrows_the_limit_is_stopped(monkeypatch, engine):
    monkeypatch.setenv("MESA_CONTAGION_RESULT_ROWS", "2000")
    with pytest.raises(ValueError, match="above the limit of 2,000"):
        mc.simulate(mc.SI(p=1e-12), PATH, engine=engine)

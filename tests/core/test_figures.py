"""Figures say what they rest on, and no curve in them passes for another."""

import networkx as nx
import pytest
from matplotlib.figure import Figure

import mesa_contagion as mc

PATH = nx.path_graph(6)


def simulate(process, network=PATH, **options):
    return mc.simulate(process, network, engine="agents", workers=1, rng=1, **options)


def looks(ax):
    return {(line.get_color(), line.get_marker()) for line in ax.lines}


@pytest.mark.parametrize(
    ("process", "network", "runs", "words"),
    [
        (mc.SI(p=1), PATH, 3, "\nn = 6; mean of 3 runs"),
        (mc.SI(p=1), PATH, 1, "\nn = 6; one run"),
        (mc.Branching(0.1, 2), None, 3, "\nmean of 3 runs"),
    ],
)
def test_a_result_names_its_nodes_and_runs(process, network, runs, words):
    assert words in simulate(process, network, runs=runs).plot(ax=Figure().subplots()).get_title()


def test_a_second_result_on_the_same_axes_is_told_apart_and_fits():
    ax = simulate(mc.SI(p=0), until=5).plot("I", ax=Figure().subplots())
    simulate(mc.SI(p=1), until=5).plot("I", ax=ax)
    simulate(mc.SI(p=0), until=5, initial=2, runs=2).plot("I", ax=ax)
    labels = [line.get_label() for line in ax.lines]
    assert labels == ["I", f"I (result 2): {mc.SI(p=1)!r}", "I (result 3)"]
    assert len({line.get_color() for line in ax.lines}) == 3
    process, one, two = ax.get_title().splitlines()
    assert (process, one) == (repr(mc.SI(p=0)), "n = 6; one run")
    assert "2 runs" in two
    assert ax.get_ylim()[0] == 0
    assert ax.get_ylim()[1] >= 6


def test_axes_with_a_scale_of_the_users_own_are_drawn_on():
    table = mc.sweep(mc.SIR, PATH, {"p": 1, "duration": [1, 9]}, engine="agents", workers=1)
    figure = Figure()
    first, second = figure.subplots(2, subplot_kw={"xscale": "log", "yscale": "log"})
    mc.plot_sweep(table, "duration", ax=first)
    simulate(mc.SI(p=1)).plot(ax=second)
    figure.draw_without_rendering()
    assert first.get_xscale() == second.get_xscale() == "log"
    assert second.get_ylim()[0] > 0.1


def test_a_sweep_names_its_nodes_and_runs_and_has_more_looks_than_colours():
    networks = {n: nx.path_graph(n) for n in range(2, 12)}
    table = mc.sweep(mc.SI, networks, {"p": 1}, runs=2, engine="agents", workers=1, rng=1)
    ax = mc.plot_sweep(table, "p", by="network", ax=Figure().subplots())
    assert ax.get_title().startswith("n = 2 to 11; 2 runs at each point")
    assert len(looks(ax)) == 10
    fewer = table.drop(columns="n_nodes").iloc[1:]
    ax = mc.plot_sweep(fewer, "p", "network", ax=Figure().subplots())
    assert ax.get_title() == "1 to 2 runs at each point"

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.theory import blocking_clusters


def test_each_member_has_enough_neighbours_inside():
    club = nx.karate_club_graph()
    clusters = blocking_clusters(club, 0.4, [0, 1])
    assert clusters
    for cluster in clusters:
        assert all(len(cluster & set(club[node])) > 0.6 * club.degree[node] for node in cluster)
    assert blocking_clusters(club, 0.05, [0]) == []


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "process",
    [
        mc.Threshold(1 / 3),
        mc.Threshold("caution", weight="weight"),
        mc.Threshold(2, relative=False),
    ],
)
def test_the_clusters_hold_exactly_those_who_never_adopt(process, directed):
    graph, generator = nx.gnm_random_graph(80, 150, 1, directed), np.random.default_rng(1)
    nx.set_node_attributes(
        graph, dict(enumerate(generator.normal(0.4, 0.3, 80).clip(max=1))), "caution"
    )
    nx.set_edge_attributes(graph, {edge: generator.integers(4) for edge in graph.edges}, "weight")
    start = {"initial": range(8), "immune": [20, 21]}
    adopted = mc.simulate(process, graph, **start, engine="agents").infection_probability()
    assert 8 < adopted.sum() < 78
    clusters = blocking_clusters(graph, process, **start)
    assert sorted(node for each in clusters for node in each) == list(adopted.index[adopted == 0])


@pytest.mark.parametrize(
    ("network", "threshold", "initial", "message"),
    [
        (mc.WellMixed(5), 0.5, [0], "network=WellMixed"),
        (mc.Layers(home=nx.path_graph(3)), 0.5, [0], "network=Layers"),
        (nx.path_graph(3), stats.uniform(), [0], "threshold=uniform"),
        (nx.path_graph(3), 0.5, [7], "initial: no node has the label 7"),
        (nx.path_graph(3), 0.5, 1, "initial must be a list of labels"),
    ],
)
def test_refusals(network, threshold, initial, message):
    with pytest.raises((TypeError, ValueError), match=message):
        blocking_clusters(network, threshold, initial)

import pickle

import networkx as nx
import pytest

from mesa_contagion.networks import TemporalNetwork
from tests.networks.helpers import arcs, both_ways, node_values


def weighted(*edges, kind=nx.Graph):
    return kind([(source, target, {"weight": weight}) for source, target, weight in edges])


def test_snapshots_share_the_union_of_their_nodes():
    last = weighted(("b", "a", 4), ("b", "c", 2))
    last.add_node("alone", age=9)
    network = pickle.loads(
        pickle.dumps(TemporalNetwork([weighted(("a", "b", 1)), nx.Graph(), last]))
    )
    assert node_values(network, "age") == {"a": None, "b": None, "c": None, "alone": 9}
    assert network.snapshot_offsets.tolist() == [0, 2, 2, 6]
    assert network.sources.tolist() == [0, 1, 0, 1, 1, 2]
    assert network.targets.tolist() == [1, 0, 1, 0, 2, 1]
    assert arcs(network.snapshot(2)) == both_ways(("a", "b", 4), ("b", "c", 2))
    assert arcs(network.aggregate) == both_ways(("a", "b", 5), ("b", "c", 2))
    assert network.degrees.tolist() == [1, 2, 1, 0]


def test_one_directed_snapshot_makes_the_others_two_way():
    network = TemporalNetwork([weighted((0, 1, 1)), weighted((1, 2, 2), kind=nx.DiGraph)])
    assert network.directed
    assert arcs(network.snapshot(0)) == both_ways((0, 1, 1))
    assert arcs(network.snapshot(1)) == {(1, 2): 2}
    assert arcs(network.reversed().snapshot(1)) == {(2, 1): 2}


def test_from_arcs_in_any_order():
    network = TemporalNetwork.from_arcs(
        "abc", [2, 0], [0, 1], [1, 2], n_snapshots=4, directed=True, repeat=True
    )
    assert [list(arcs(network.snapshot(k))) for k in range(4)] == [
        [("b", "c")],
        [],
        [("a", "b")],
        [],
    ]
    assert repr(network) == "TemporalNetwork(3 nodes, 2 directed edges, 4 snapshots, repeating)"


def test_a_missing_value_names_its_snapshot():
    with pytest.raises(ValueError, match="edge 0–1 in snapshot 1"):
        TemporalNetwork([weighted((0, 1, 1)), nx.path_graph(2)]).edge_values("weight")


def test_bad_input():
    with pytest.raises(TypeError, match="sequence of networks"):
        TemporalNetwork(nx.path_graph(2))
    with pytest.raises(ValueError, match="no snapshots"):
        TemporalNetwork([])
    with pytest.raises(TypeError, match="repeat"):
        TemporalNetwork([nx.path_graph(2)], repeat="no")
    with pytest.raises(ValueError, match="from 0 to 0"):
        TemporalNetwork([nx.path_graph(2)]).snapshot(1)

import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mesa_contagion.listings import edges
from mesa_contagion.networks import Network, RandomMeetings, WellMixed, as_population
from tests.networks.helpers import arcs, both_ways, node_values

ROWS = [(0, 1, 2.0), (0, 1, 3.0), (1, 0, 4.0), (1, 2, 7.0), (2, 2, 9.0)]
SOURCES, TARGETS, WEIGHTS = map(list, zip(*ROWS, strict=True))


def multigraph():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(ROWS)
    return graph


@pytest.mark.parametrize(
    "make",
    [
        lambda write: multigraph(),
        lambda write: sparse.coo_array((WEIGHTS, (SOURCES, TARGETS))),
        lambda write: pd.DataFrame(ROWS),
        lambda write: pd.DataFrame({"Weight": WEIGHTS, "to": TARGETS, "FROM": SOURCES}),
        lambda write: write("".join(f"{a} {b} {weight}\n" for a, b, weight in ROWS)),
    ],
    ids=["multigraph", "sparse", "unnamed frame", "named frame", "file"],
)
def test_one_merge_rule_for_every_source(write, make):
    assert arcs(Network(make(write), directed=True)) == {(0, 1): 5, (1, 0): 4, (1, 2): 7}
    undirected = Network(make(write), directed=False)
    assert arcs(undirected) == both_ways((0, 1, 5), (1, 2, 7))
    assert "dropped 1 self-loop" in undirected.notes


@pytest.mark.parametrize("directed", [True, False])
def test_merging_matches_a_dense_sum_across_blocks(monkeypatch, directed):
    monkeypatch.setattr(edges, "BLOCK", 37)
    sources, targets, weights = np.random.default_rng(1).integers(1, 30, (3, 700))
    dense = np.zeros((30, 30))
    np.add.at(dense, (sources, targets), weights * (sources != targets))
    dense = dense if directed else np.maximum(dense, dense.T)
    expected = {pair: dense[pair] for pair in zip(*dense.nonzero(), strict=True)}
    given = (range(30), sources, targets)
    weighted = Network.from_arcs(*given, directed=directed, edge_attributes={"weight": weights})
    assert list(arcs(weighted).items()) == list(expected.items())
    assert list(arcs(Network.from_arcs(*given, directed=directed))) == list(expected)


def test_parallel_undirected_edges_add_up():
    graph = nx.MultiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": 2})])
    assert arcs(Network(graph)) == both_ways((0, 1, 3))


def test_direction_by_default():
    assert Network(nx.DiGraph([(0, 1), (1, 0)])).directed
    assert Network(sparse.csr_array([[0, 1], [2, 0]])).directed
    assert not Network(sparse.csr_array([[0, 2], [2, 0]])).directed
    assert not Network(pd.DataFrame([[0, 1], [1, 2]])).directed
    assert Network(nx.path_graph(2), directed=True).n_edges == 2


def test_a_graph_comes_back_with_labels_of_any_type():
    graph = nx.DiGraph([((0, 1), "a", {"p": 0.5}), ("a", 7, {}), (7, frozenset([1]), {"p": 1.0})])
    graph.add_node(2.5, age=3)
    network = Network(graph)
    assert nx.utils.graphs_equal(network.to_networkx(), graph)
    assert [network.index_of(label) for label in graph] == list(range(5))
    assert network.label_array([1, 0]).tolist() == ["a", (0, 1)]
    assert network.degrees.tolist() == [1, 1, 1, 0, 0]
    assert arcs(network.reversed(), "p") == arcs(Network(graph.reverse()), "p")


@pytest.mark.parametrize("labels", [[5, 6, 7], [7, -2, 10**12]])
def test_whole_number_labels(labels):
    network = Network(nx.path_graph(np.array(labels)))
    assert [type(label) for label in network.labels] == [int] * 3
    assert [network.index_of(label) for label in labels] == [0, 1, 2]
    assert network.label_array([2, 0]).tolist() == [labels[2], labels[0]]
    for absent in ("7", 8, 10**30, [7]):
        with pytest.raises(ValueError, match="no node has the label"):
            network.index_of(absent)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (pd.DataFrame({"a": ["1", "2"], "b": ["2", "3"]}), [("1", "2"), ("2", "3")]),
        (pd.DataFrame({"x": [(0, 0)], "y": [(0, 1)], "note": ["n"]}), [((0, 0), (0, 1))]),
        (pd.DataFrame({"Unnamed: 0": [0], "who": [4], "whom": [5.0]}), [(4, 5)]),
        (pd.DataFrame({"source": [1], "target": [2], "weight": [3]}, dtype="Int64"), [(1, 2, 3)]),
        (pd.DataFrame({"u": ["a"], "v": ["b"]}, dtype="category"), [("a", "b")]),
        (pd.DataFrame({"u": [2**63 + 1], "v": [2**63 + 2]}), [(2**63 + 1, 2**63 + 2)]),
        (nx.to_pandas_adjacency(nx.path_graph("abc")), [("a", "b", 1), ("b", "c", 1)]),
        (nx.to_pandas_adjacency(nx.path_graph(3)), [(0, 1, 1), (1, 2, 1)]),
    ],
)
def test_dataframes(frame, expected):
    assert arcs(Network(frame)) == both_ways(*expected)


def test_attributes_as_numbers():
    graph = nx.path_graph("ab")
    graph.add_nodes_from([("a", {"Age": 3, "town": "x"}), ("b", {"Age": 4.5})])
    network = Network(graph)
    assert network.node_values("age").tolist() == [3, 4.5]
    assert node_values(network, "town") == {"a": "x", "b": None}
    with pytest.raises(ValueError, match="not a number on node 'a'"):
        network.node_values("town")
    with pytest.raises(ValueError, match="no numeric edge attribute 'weight'"):
        network.edge_values("weight")


def test_a_network_is_immutable_and_picklable():
    matrix = sparse.csr_array([[0, 2.0], [2, 0]])
    network = Network(matrix)
    matrix.data[:] = 9
    for array in (network.targets, network.offsets, network.degrees, network.edge_values("weight")):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError, match="cannot be changed"):
        network.directed = True
    assert copy.deepcopy(network) is as_population(network) is network
    assert arcs(pickle.loads(pickle.dumps(network))) == both_ways((0, 1, 2))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Network([(1, 2)]), TypeError, "not list"),
        (lambda: Network(nx.Graph()), ValueError, "empty"),
        (lambda: Network(sparse.csr_array((2, 3))), ValueError, "square"),
        (lambda: Network(pd.DataFrame({"u": ["a", None], "v": "b"})), ValueError, "row 1 lacks"),
        (lambda: Network(pd.DataFrame({"u": [1]})), ValueError, "two columns"),
        (lambda: Network.from_arcs("ab", [0], [2], directed=True), ValueError, "from 0 to 1"),
        (lambda: Network.from_arcs("aa", [0], [1], directed=True), ValueError, "twice"),
        (lambda: WellMixed(0), ValueError, "empty"),
        (lambda: WellMixed(2.5), ValueError, "whole number"),
        (lambda: WellMixed("9"), TypeError, "whole number"),
        (lambda: RandomMeetings(5), TypeError, "WellMixed"),
        (lambda: RandomMeetings({"a": 1, "b": -1}), ValueError, "node 'b' has -1"),
    ],
)
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_random_mixing():
    meetings = RandomMeetings(pd.Series({"a": 2, "b": 0}))
    assert (meetings.labels, meetings.degrees.tolist()) == (("a", "b"), [2, 0])
    assert WellMixed(3).degrees.tolist() == [1, 1, 1]

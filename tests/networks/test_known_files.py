from pathlib import Path

import networkx as nx
import pytest

from mesa_contagion.networks import Network, read_contacts, read_network
from tests.networks.helpers import arcs, both_ways

INPUTS = Path(__file__).parent / "inputs"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "directed"),
    [
        ("CA-CondMat.txt", {}, 23_133, 93_439, False),
        ("facebook_combined.txt", {}, 4_039, 88_234, False),
        ("email-Eu-core.txt", {"directed": True}, 1_005, 24_929, True),
        ("as20000102.txt", {}, 6_474, 12_572, False),
        ("out.moreno_innovation_innovation", {}, 241, 1_098, True),
        ("soc-dolphins.mtx", {}, 62, 159, False),
        ("dolphins.gml", {}, 62, 159, False),
        ("USAir97.net", {}, 332, 2_126, False),
        ("quakers-network.graphml", {}, 96, 162, False),
        ("got-s1-edges.csv", {}, 126, 549, False),
        ("florentine.csv", {}, 16, 20, False),
        ("sp_school_day1.gexf.gz", {}, 236, 5_899, False),
        ("hospital_lyon_contacts.dat.gz", {}, 75, 1_139, False),
        ("primaryschool.csv.gz", {}, 242, 8_317, False),
    ],
)
def test_public_networks(real_data, name, options, nodes, edges, directed):
    network = read_network(real_data(name), **options)
    assert (network.n_nodes, network.n_edges, network.directed) == (nodes, edges, directed)


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "rows"),
    [
        ("hospital_lyon_contacts.dat.gz", 75, 1_139, 32_424),
        ("primaryschool.csv.gz", 242, 8_317, 125_773),
    ],
)
def test_public_contacts(real_data, name, nodes, edges, rows):
    contacts = read_contacts(real_data(name))
    assert (contacts.n_nodes, contacts.n_edges) == (nodes, edges)
    assert contacts.edge_values("count").sum() == 2 * rows
    assert any("windows of 20 " in note for note in contacts.notes)
    assert None not in contacts.node_attributes["role"]


@pytest.mark.parametrize(
    ("name", "reader", "attribute"),
    [
        ("dolphins.gml", nx.read_gml, "weight"),
        ("quakers-network.graphml", nx.read_graphml, "weight"),
        ("USAir97.net", lambda path: nx.Graph(nx.read_pajek(path)), "weight"),
        ("sp_school_day1.gexf.gz", lambda path: nx.read_gexf(path, node_type=int), "duration"),
    ],
)
def test_every_edge_matches_networkx(real_data, name, reader, attribute):
    path = real_data(name)
    assert arcs(read_network(path), attribute) == arcs(Network(reader(path)), attribute)


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("hash-in-label.txt", [("C#", "F#"), ("F#", "room#2")]),
        ("spaces-in-labels.csv", [("New Harbour", "Old Town"), ("Hill, North", "Old Town")]),
        ("missing-weight.tsv", [("a", "b", 2), ("b", "c")]),
        ("excel-de.csv", [("Köln", "Zürich", 1.5), ("Zürich", "Genève", 0.25)]),
        ("excel-unicode.txt", [("東京", "大阪"), ("大阪", "Łódź")]),
        ("labels-like-numbers.csv", [("007", "7"), ("NA", "7"), ("1e3", "1000")]),
        ("networkx-default.edgelist", [(0, 1, 4), (1, 2, 0.5)]),
        ("r-export.csv", [("a", "b"), ("b", "c")]),
        ("formula-label.csv", [("=1+1", "<b>bold</b>")]),
    ],
)
def test_small_inputs(name, edges):
    network = read_network(INPUTS / name)
    assert arcs(network) == both_ways(*edges)
    assert set(network.labels) == {label for edge in edges for label in edge[:2]}


def test_a_missing_weight_names_its_edge_when_used():
    with pytest.raises(ValueError, match="edge b–c"):
        read_network(INPUTS / "missing-weight.tsv").edge_values("weight")


def test_a_lone_field_names_its_file_and_line():
    with pytest.raises(ValueError, match=r"one-field\.txt: line 3 "):
        read_network(INPUTS / "one-field.txt")

"""JSON, binary matrices, METIS and dynamic GEXF, and the formats that are refused by name."""

import gzip
import io
import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from mesa_contagion.networks import Network, read_contacts, read_network
from tests.networks.helpers import arcs, both_ways, node_values
from tests.networks.test_contacts import timeline
from tests.networks.test_misreads import INPUTS, advised
from tests.networks.test_packing import zipped

pytestmark = pytest.mark.filterwarnings("error")
CLUB = nx.karate_club_graph()
MATRIX = nx.to_scipy_sparse_array(CLUB)


def saved(save, *arguments, **keywords):
    save(content := io.BytesIO(), *arguments, **keywords)
    return content.getvalue()


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_node_link_json_as_networkx_writes_it(read, kind):
    graph = kind(nx.relabel_nodes(CLUB, lambda node: 33 - node))
    network = read(json.dumps(nx.node_link_data(graph)))
    assert (arcs(network), network.directed) == (arcs(Network(graph)), graph.is_directed())
    assert node_values(network, "club") == dict(graph.nodes(data="club"))
    assert list(network.edge_attributes) == ["weight"]


@pytest.mark.parametrize(
    ("nodes", "ends", "expected"),
    [
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], (2, 0), ("c", "a")),
        ([{"name": "a"}, {"name": "b"}], ("b", "a"), ("b", "a")),
        ([{"id": "a"}, {"id": "b"}], (1, 0), ("b", "a")),
        ([{"id": "2"}, {"id": "0"}, {"id": "1"}], (2, 0), (2, 0)),
    ],
)
def test_links_by_name_or_by_position(read, nodes, ends, expected):
    links = [{"source": ends[0], "target": ends[1], "value": "3"}]
    network = read(json.dumps({"nodes": nodes, "links": links}))
    assert arcs(network, "value") == both_ways((*expected, 3))


def test_the_matrix_that_scipy_saved():
    path = INPUTS / "path.npz"
    assert arcs(read_network(path)) == arcs(Network(sparse.load_npz(path)))
    assert read_network(path).n_edges == 3


@pytest.mark.parametrize(
    ("content", "first"),
    [
        (saved(sparse.save_npz, MATRIX.tocoo()), 0),
        (saved(sparse.save_npz, MATRIX.tocsc(), compressed=False), 0),
        (saved(np.savez, ties=MATRIX.toarray(), ages=np.ones(34)), 0),
        (gzip.compress(saved(np.save, MATRIX.toarray())), 0),
        (saved(scipy.io.savemat, {"A": MATRIX, "local_info": np.ones((34, 7))}), 1),
        (saved(scipy.io.savemat, {"Problem": {"A": MATRIX, "name": "x"}}, do_compression=True), 1),
    ],
    ids=range(6),
)
def test_binary_matrices(read, monkeypatch, content, first):
    assert arcs(read(content)) == arcs(Network(nx.relabel_nodes(CLUB, lambda node: node + first)))
    with pytest.raises(ValueError, match=r"edges\.txt: .*(damaged|cut short)"):
        read(content[:-40])
    monkeypatch.setenv("MESA_CONTAGION_UNPACKED_BYTES", "1500")
    with pytest.raises(ValueError, match="unpacked_bytes"):
        read(content)


def test_no_damaged_byte_in_a_matlab_file_crashes(read):
    content = saved(scipy.io.savemat, {"P": {"A": sparse.csc_array([[0, 2.0], [3, 0]])}})
    assert arcs(read(content)) == {(1, 2): 2, (2, 1): 3}
    refused = 0
    for place in range(128, len(content)):
        try:
            read(content[:place] + b"\x4f" + content[place + 1 :])
        except ValueError:
            refused += 1
    assert refused > 50


def test_member_chooses_a_matrix(read):
    content = saved(scipy.io.savemat, {"A": MATRIX, "B": np.array([[0, 2], [0, 0]])})
    with pytest.raises(ValueError, match=r"A \(34, 34\), B \(2, 2\).*member="):
        read(content)
    assert arcs(read(content, member="B")) == {(1, 2): 2}
    archive = zipped({"a.npz": saved(sparse.save_npz, MATRIX), "b.npz": b""})
    assert read(archive, member="a.npz").n_edges == 78


def test_a_rectangular_matrix_and_the_advice_on_it(read):
    m = sparse.coo_array([[1, 0, 1], [0, 1, 0]])
    for save in (sparse.save_npz, scipy.io.mmwrite):
        with pytest.raises(ValueError, match=r"two-mode.*bmat\(\[\[None, m\], \[m.T, None\]\]\)"):
            read(saved(save, m))
    expected = both_ways((0, 2, 1), (0, 4, 1), (1, 3, 1))
    assert arcs(Network(sparse.bmat([[None, m], [m.T, None]]))) == expected


def test_metis(read):
    assert arcs(read_network(INPUTS / "star.graph")) == both_ways((1, 2), (1, 3), (1, 4))
    assert arcs(read("4 4\n2 4\n1 3\n2 4\n1 3\n")) == both_ways((1, 2), (2, 3), (3, 4), (1, 4))
    weighted = "% remark\n4 2 011\n5 2 7\n6 1 7 4 1\n9\n1 2 1\n"
    assert arcs(read(weighted)) == both_ways((1, 2, 7), (2, 4, 1))
    assert read("3 1\n3\n\n1\n").degrees.tolist() == [1, 0, 1]
    assert read("3 1\n1 2\n2 3\n", "ring.graph").n_edges == 3
    with pytest.raises(ValueError, match=r"METIS.*cut short"):
        read("4 3\n2 3 4\n1\n1\n", "star.graph")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((INPUTS / "hubs.lgl").read_text(), "LGL.*Read_Lgl"),
        ((INPUTS / "commented.dot").read_text(), "DOT.*gv2gml"),
        ("/* a\nchain */ strict graph {\na -- b\n}\n", "DOT"),
        ("DL\nN=2 NM=2\nDATA:\n0 1\n1 0\n0 0\n1 0\n", "UCINET DL; save one"),
        ("dl nr=2 nc=2 format=edgelist2\ndata:\n1 1\n", "UCINET DL; save one"),
        ("#header\nLEDA.GRAPH\nstring\n", "LEDA"),
        (nx.to_graph6_bytes(CLUB), "graph6"),
        (pickle.dumps(CLUB), "pickle"),
        (saved(np.savez, objects=np.array([{}])), "allow_pickle=False"),
        (saved(np.save, np.array([[0, np.inf], [1, 0]])), "finite"),
        (
            saved(np.savez, format="csc", shape=(2, 2), data=[1], indices=[9], indptr=[0, 1, 1]),
            "ind",
        ),
        (saved(np.savez, format="coo", shape=(10**9,) * 2, data=[1], row=[0], col=[1]), "declared"),
        (
            saved(np.savez, format="csc", shape=(2, 2), data=[1], indices=[1], indptr=[0, 9, 0]),
            "ind",
        ),
        (b"MATLAB 7.3 MAT-file", "version 7"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data"),
        (json.dumps(nx.cytoscape_data(CLUB)), "json_normalize"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 0}]}', "item 1.*unknown node"),
        ('{"nodes": [{"id": 1}], "li', "cut short"),
    ],
    ids=range(18),
)
def test_refused_by_name(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_the_advice_on_other_json():
    edges = [{"data": {"id": "e", "source": "007", "target": "7", "weight": 2}}]
    network = read_network(pd.json_normalize(edges), directed=True)
    assert arcs(network, "data.weight") == {("007", "7"): 2}


def test_the_advice_on_lgl(tmp_path):
    igraph = pytest.importorskip("igraph")
    new = str(tmp_path / "new.graphml")
    igraph.Graph.Read_Lgl(str(INPUTS / "hubs.lgl"), directed=False).write_graphml(new)
    edges = ("ash", "elm", 2), ("ash", "oak", 3), ("elm", "oak", 4), ("elm", "fir", 5)
    assert arcs(read_network(new)) == both_ways(*edges)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dl n=3 format=edgelist1\nlabels embedded\ndata:\na b 2\nb c 3\n", "ab bc"),
        ("dl n = 4, format = nodelist1\ndata:\n1 2 3\n2 4\n", "12 13 24"),
        ("DL N=2\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nLABELS:\na\nb\nDATA:\n0 1\n0 0\n", "01"),
        ("dl n=3\nlabels embedded\ndata:\n  a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", "ab bc"),
        ("dl nr=1, nc=2\ndata:\n0 1\n", "L1R2 R2L1"),
        ("c a path\np sp 3 2\na 1 2 5\na 2 3 7\n", "12 23"),
    ],
)
def test_the_advice_on_ucinet_and_dimacs(read, text, expected):
    with pytest.raises(ValueError, match=r"UCINET DL|DIMACS") as caught:
        read(text)
    keywords = ("format", "skip_rows", "header", "directed", "comments", "source", "target")
    given = advised(caught.value, *(name for name in keywords if f"{name}=" in str(caught.value)))
    assert sorted(f"{a}{b}" for a, b in arcs(read(text, **given))) == expected.split()


def gexf(edges, nodes='<node id="1"/><node id="2"/><node id="3"/>'):
    return (
        '<gexf><graph mode="dynamic"><attributes class="edge" mode="dynamic">'
        '<attribute id="weight" title="Weight" type="float"/></attributes>\n'
        f"<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


ONE, TWO = '<edge source="1" target="2"', '<edge source="2" target="3"'


@pytest.mark.parametrize(
    ("text", "window", "expected"),
    [
        (gexf(f'{ONE} start="1" end="2"/>{TWO} start="2" end="3"/>'), None, "12|12 23|23"),
        (gexf(f'{ONE} start="1" endopen="2"/>{TWO} startopen="2" end="3"/>'), None, "12||23"),
        (gexf(f'{ONE} start="0" endopen="1"/>{TWO} start="1"/>'), 0.5, "12|12|23"),
        (gexf(f'{ONE} start="-Infinity" end="20"/>{TWO} start="60"/>'), 20, "12||23"),
        (gexf(f'{ONE}/>{TWO} timestamps="&lt;[1, 2, 4]&gt;"/>'), None, "12 23|12 23|12|12 23"),
        (gexf(f'{ONE} intervals="&lt;[1, 2]; [4, 4]&gt;"/>'), None, "12|12||12"),
        (gexf(f'{ONE} timestamp="2024-02-28"/>{TWO} timestamp="2024-03-01"/>'), "1D", "12||23"),
        (
            gexf(f"{ONE}/>{TWO}/>", '<node id="1" end="1"/><node id="2"/><node id="3" start="2"/>'),
            None,
            "12|23",
        ),
    ],
)
def test_dynamic_gexf(write, text, window, expected):
    assert timeline(read_contacts(write(text), window)) == expected.split("|")
    with pytest.warns(UserWarning, match="changes with time.*read_contacts"):
        read_network(write(text))


def test_spells_as_networkx_writes_them(tmp_path):
    graph = nx.DiGraph([(2, 1, {"spells": [(0, 1), (4, 4)]}), (2, 3, {"start": 1, "end": 2})])
    graph.add_node(4, age=7)
    nx.write_gexf(graph, tmp_path / "a.gexf")
    contacts = read_contacts(tmp_path / "a.gexf")
    targets = [[b for _, b in sorted(arcs(contacts.snapshot(k)))] for k in range(5)]
    assert (targets, node_values(contacts, "age")[4]) == ([[1], [1, 3], [3], [], [1]], 7)


def test_spells_that_touch_do_not_double_a_weight(write):
    spells = '<spells><spell start="0" end="1"/><spell start="1" end="2"/></spells>'
    contacts = read_contacts(write(gexf(f'{ONE} weight="3">{spells}</edge>')))
    assert contacts.edge_values("weight").tolist() == [3] * 6


def test_a_weight_that_changes(write):
    values = [(1, 0, 1), (5, 1, 2), (7, 4, 4)]
    spells = "".join(
        f'<attvalue for="weight" value="{v}" start="{a}" end="{b}"/>' for v, a, b in values
    )
    contacts = read_contacts(write(gexf(f"{ONE}><attvalues>{spells}</attvalues></edge>")))
    assert [arcs(contacts.snapshot(k))[1, 2] for k in range(5)] == [1, 5, 5, None, 7]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (f"{ONE}/>", "no times"),
        (f'{ONE} start="3" end="1"/>', "line 3 ends before it starts"),
        (f'{ONE} start="3" end="soon"/>', "line 3.*not a time"),
    ],
)
def test_gexf_without_usable_times(write, edges, message):
    with pytest.raises(ValueError, match=message):
        read_contacts(write(gexf(edges)))

import networkx as nx
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from mesa_contagion.networks import read_network
from tests.networks.helpers import arcs, both_ways, node_values

pytestmark = pytest.mark.filterwarnings("error")
LETTERS = both_ways(("a", "b", 1), ("b", "c", 2))
NUMBERS = both_ways((1, 2, 1), (2, 3, 2))
BANNER = "%%MatrixMarket matrix coordinate real general\n"
GRAPHML = """<graphml><key id="w" for="edge" attr.name="weight" attr.type="double">
<default>1</default></key><key id="n" for="node" attr.name="name" attr.type="string"/>
<graph edgedefault="undirected">
<node id="n0"><data key="n">a</data></node><node id="n1"><data key="n">b</data></node>
<node id="n2"><data key="n">c</data></node>
<edge source="n0" target="n1"/><edge source="n1" target="n0"/>
<edge source="n1" target="n2"><data key="w">2</data></edge>
</graph></graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="undirected">
<nodes><node id="a"/><node id="b"/><node id="c"/></nodes>
<edges><edge source="a" target="b"/><edge source="b" target="c" weight="2"/></edges>
</graph></gexf>"""
GML = """Creator "x" graph [ node [ id 1 label "a" ] node [ id 2 label "b" ]
node [ id 3 label "c" ] edge [ source 1 target 2 weight 1 ] edge [ source 2 target 1 weight 1 ]
edge [ source 2 target 3 weight 1.5 ] edge [ source 2 target 3 weight 0.5 ] ]"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n", LETTERS),
        ("who,c,a,b\na,0,0,1\nb,2,1,0\nc,0,0,2\n", LETTERS),
        ("a b c\na 0 1 0\nb 1 0 2\nc 0 2 0\n", LETTERS),
        ("a,b,c\n0,1,0\n1,0,2\n0,2,0\n", LETTERS),
        ("a,0,1,0\nb,1,0,2\nc,0,2,0\n", LETTERS),
        ("Ties;;;\n;a;b;c\na;-;1,0;0\nb;;-;2\nc;;;-\n", LETTERS),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,2\n"3",0,2,0\n', NUMBERS),
        ("0 1 0\n1 0 2\n0 2 0\n", both_ways((0, 1, 1), (1, 2, 2))),
        ("0,1,2\n0,1,0\n1,0,2\n0,2,0\n", both_ways((0, 1, 1), (1, 2, 2))),
        (",a,b,c,remark\na,0,1,0,x\nb,1,0,2,y\nc,0,2,0,z\n", LETTERS),
        (",from,to\nfrom,0,3\nto,3,0\n", both_ways(("from", "to", 3))),
        (",a,b\na,0,3\nb,0,0\n", {("a", "b"): 3}),
        (BANNER + "% remark\n3 3 5\n1 2 1\n2 1 1\n2 3 2\n3 2 2\n1 3 0\n", NUMBERS),
        (BANNER + "3 3 1\n1 2 4\n", {(1, 2): 4}),
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1 1\n3 2 2\n", NUMBERS),
        ('*Vertices 3\n1 "a"\n3 c\n2 "b" 0.1 0.2\n*Arcs\n*Edges\n1 2\n2 3 2 c Red\n', LETTERS),
        ("% remark\n*Network x\n*vertices 3\n*Matrix\n0 1 0\n1 0 2\n0 2 0\n", NUMBERS),
        ("*Vertices 3\n*Edges\n1 2 1\n2 3 2\n*Partition p\n*Vertices 3\n1\n1\n2\n", NUMBERS),
        ("*Vertices 3\n*Arcslist\n1 2 3\n", {(1, 2): None, (1, 3): None}),
        ("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3 6\n", {(1, 2): 5, (2, 3): 6, (3, 2): 6}),
        ("*Vertices 3 1\n*Matrix\n1 2\n", both_ways((1, 2, 1), (1, 3, 2))),
        (GRAPHML, LETTERS),
        (GEXF, LETTERS),
        (
            GEXF.replace('weight="2"', 'weight="2" type="directed"'),
            both_ways(("a", "b", 1)) | {("b", "c"): 2},
        ),
        (GML, LETTERS),
        (GML.replace('"c"', '"a"'), NUMBERS),
        (GML.replace('"c"', '"Łódź"'), both_ways(("a", "b", 1), ("b", "Łódź", 2))),
    ],
)
def test_recognised_by_content(read, text, expected):
    assert arcs(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "line 3.*'c'"),
        (",a,b\na,0,1\nb,x,0\n", "line 3"),
        ("name,e1,e2\na,0,1\nb,1,1\nc,1,0\n", "same labels"),
        ("0 1 0 0\n1 0 0 1\n0 0 0 1\n", "same labels"),
        ("a,b,c,d\n0,1,0,0\n1,0,0,1\n0,0,0,1\n", "same labels"),
        (",p,q,r\n,0,1.5,0\n,1.5,0,2\n", "same labels"),
        ("0 1 5\n1 0 3\n2 1 0\n", "format='matrix'"),
        (BANNER + "3 3 2\n1 2 1\n", "announces 2 entries.*line 3"),
        (BANNER + "3 3 2\n1 2 1\n1 4 1\n", "line 4"),
        (BANNER + "3 4 1\n1 2 1\n", "square"),
        (BANNER.replace("real", "complex") + "1 1 0\n", "line 1"),
        ("*Vertices 2\n1 a\n", "line 2.*cut short"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("*Vertices 3\n*Edges\n1 2 5\n2 3", "line 4"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "line 2 has 3 values"),
        ("*Network a\n*Vertices 1\n*Edges\n*Network b\n*Vertices 1\n", "line 5.*second"),
        (GRAPHML.replace('target="n2"', 'target="n7"'), "line 7.*'n7'"),
        (GRAPHML.replace(">2<", ">two<"), "line 7"),
        (GRAPHML.replace('id="n2"', 'id="n1"'), "line 5"),
        (GRAPHML.replace("</graph>", "<hyperedge/></graph>"), "line 8"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>' + GRAPHML, "entity"),
        (GEXF[:-20], "line 3"),
        (GML[:-20], "line [34]"),
        (GML.replace("target 3", "target 9"), "line 3"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", "web page"),
        ('{"nodes": [], "links": []}', "empty"),
        ("digraph G {\na -> b\n}\n", "Graphviz"),
        (b"\xd0\xcf\x11\xe0\x00", "xls"),
    ],
)
def test_refused(read, text, message):
    with pytest.raises(ValueError, match=rf"edges\.txt: .*{message}"):
        read(text)


@pytest.mark.parametrize("layout", [sparse.coo_array, lambda values: values])
@pytest.mark.parametrize("corner", [2.5, 0])
def test_matrix_market_as_scipy_writes_it(tmp_path, layout, corner):
    values = sparse.coo_array([[0, 1, 2.5], [1, 0, 0], [corner, 0, 0]]).toarray()
    scipy.io.mmwrite(tmp_path / "a.mtx", layout(values))
    expected = {(i + 1, j + 1): values[i, j] for i, j in zip(*values.nonzero(), strict=True)}
    assert read_network(tmp_path / "a.mtx").directed == (not corner)
    assert arcs(read_network(tmp_path / "a.mtx")) == expected
    assert arcs(read_network(tmp_path / "a.mtx", directed=True)) == expected


@pytest.mark.parametrize("writer", [nx.write_gml, nx.write_graphml, nx.write_gexf])
def test_node_attributes_and_isolated_nodes(tmp_path, writer):
    graph = nx.Graph([("a", "b")])
    graph.add_nodes_from([("a", {"age": 3}), ("alone", {"age": 5})])
    writer(graph, tmp_path / "graph")
    assert node_values(read_network(tmp_path / "graph"), "age") == {"a": 3, "b": None, "alone": 5}


def test_an_adjacency_list_is_known_by_its_suffix(tmp_path):
    nx.write_adjlist(nx.star_graph(2), tmp_path / "star.adjlist")
    assert arcs(read_network(tmp_path / "star.adjlist")) == both_ways((0, 1), (0, 2))


def test_a_keyword_that_would_be_ignored_is_refused(read):
    with pytest.raises(ValueError, match=r"separator= does not apply.*GML"):
        read(GML, separator=",")


def test_sheets(tmp_path):
    path = tmp_path / "book.xlsx"
    edges = pd.DataFrame({"From": ["a", "b"], "To": ["b", "c"], "Weight": [1, 2.0]})
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"key": ["made"], "value": ["today"]}).to_excel(book, sheet_name="About")
        edges.to_excel(book, sheet_name="May", startrow=2, startcol=1, index=False)
    assert arcs(read_network(path)) == LETTERS
    with pd.ExcelWriter(path, mode="a") as book:
        edges[:1].to_excel(book, sheet_name="June")
    with pytest.raises(ValueError, match=r"'May', 'June'.*sheet="):
        read_network(path)
    with pytest.raises(ValueError, match="no sheet 'July'"):
        read_network(path, sheet="July")
    assert arcs(read_network(path, sheet="June")) == both_ways(("a", "b", 1))

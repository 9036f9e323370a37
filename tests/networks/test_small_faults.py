"""Files that lose a digit, a direction or their ends, or are refused for the wrong reason."""

import pytest

from mesa_contagion.networks import read_contacts, read_network
from tests.networks.helpers import arcs, both_ways
from tests.networks.test_misreads import INPUTS, warning_of

pytestmark = pytest.mark.filterwarnings("error")
NODES = 'node [ id 0 label "1e5 directed 1" ] node [ id 1 label "b" ] node [ id 2 label "c" ]'


def test_a_gml_number_keeps_its_exponent(read):
    assert arcs(read_network(INPUTS / "tiny-weight.gml")) == both_ways((0, 1, 2e-05), (1, 2, 0.25))
    for text in "2E3", "-2e+3", "1.5e-3", "12e0":
        network = read(f"graph [ {NODES} edge [ source 1 target 2 weight {text} x1e5 1 ] ]")
        assert arcs(network) == both_ways(("b", "c", float(text)))
        assert (network.labels[0], *network.edge_attributes) == ("1e5 directed 1", "weight", "x1e5")


def test_only_the_graphs_own_direction_counts_in_gml(read):
    edges = "edge [ source 0 target 1 directed 1 ] edge [ source 1 target 2 ]"
    with pytest.warns(UserWarning, match="only the graph's counts"):
        assert not read(f"graph [ {NODES} {edges} ]").directed
    assert read(f"graph [ {NODES} edge [ source 1 target 2 ] directed 1 ]").directed


@pytest.mark.parametrize(
    ("outer", "inner"), [("undirected", "directed"), ("directed", "undirected")]
)
def test_a_nested_graph_has_its_own_direction(outer, inner, read):
    network = read(
        f'<graphml><graph edgedefault="{outer}"><node id="a"/><node id="b">'
        f'<graph edgedefault="{inner}"><node id="x"/><node id="y"/><edge source="x" target="y"/>'
        '</graph></node><edge source="a" target="b"/></graph></graphml>'
    )
    back = ("b", "a") if outer == "undirected" else ("y", "x")
    assert set(arcs(network)) == {("a", "b"), ("x", "y"), back}


def test_the_ends_may_come_after_other_columns():
    pairs = both_ways(("ann", "bo"), ("bo", "cy"), ("di", "ed"))
    assert arcs(read_network(INPUTS / "from-to-address.csv")) == pairs
    assert arcs(read_network(INPUTS / "spells.csv")) == both_ways((11, 12), (12, 13), (14, 15))


@pytest.mark.parametrize("header", ["block,seq,from_iban,to_iban", "start,end,who,whom"])
def test_ends_that_are_in_doubt_are_warned_of(header, write):
    path = write(f"{header}\n1,2,11,12\n2,6,12,13\n5,9,14,15\n")
    warning_of(read_network, path, "the ends may be '(from_iban|who)' and")


def test_pairs_with_no_tie_of_any_kind_can_be_dropped():
    path = INPUTS / "all-pairs-two-ties.csv"
    warning_of(read_network, path, "friend and advice have the value 0 in 4 rows.*drop_zeros=True")
    network = read_network(path, drop_zeros=True)
    assert (set(arcs(network)), network.n_nodes) == ({(1, 2), (2, 1)}, 3)


def test_edges_that_exist_only_while_a_node_does_not_are_counted(write):
    contacts = read_contacts(
        write(
            '<gexf><graph mode="dynamic"><nodes><node id="a" start="0" end="2"/><node id="b"/>'
            '<node id="c"/></nodes><edges><edge source="a" target="b" start="3" end="4"/>'
            '<edge source="b" target="c" start="1" end="4"/></edges></graph></gexf>'
        )
    )
    assert "dropped 1 edge that never existed while both ends did" in contacts.notes


def test_a_strict_workbook_gets_advice():
    with pytest.raises(ValueError, match="save it as an ordinary Excel workbook"):
        read_network(INPUTS / "strict.xlsx")


def test_matrix_market_may_be_unsigned(read):
    text = "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n2 2 1\n2 1 3\n"
    assert arcs(read(text)) == both_ways((1, 2, 3))


@pytest.mark.parametrize(
    "before",
    ["*Title Friends\n", "*Partition ages\n*Vertices 2\n1\n2\n", "*Network a\n*Comment\nby us\n"],
)
def test_pajek_may_have_other_sections(before, read):
    text = f'{before}*Vertices 2\n1 "a"\n2 "b"\n*Colors\n*Edges\n1 2\n*End\n'
    assert arcs(read(text)) == both_ways(("a", "b"))


def test_an_unknown_section_of_pajek_that_may_hold_edges_is_refused(read):
    with pytest.raises(ValueError, match=r"line 4: expected \*Edges.*not '\*arks'"):
        read("*Vertices 3\n*Edges\n1 2\n*Arks\n2 3\n")

"""Files that pass for another kind of table, and what following each piece of advice gives."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_contagion.networks import Network, read_contacts, read_network
from tests.networks.helpers import arcs, both_ways, node_values

INPUTS = Path(__file__).parent / "inputs"
pytestmark = pytest.mark.filterwarnings("error")


def advised(message, *keywords):
    """Return the first value that a message suggests for each keyword."""
    value = r"=(\[.*?\]|'.*?'|\w+)"
    return {name: ast.literal_eval(re.search(name + value, str(message))[1]) for name in keywords}


def warning_of(reader, path, match, **keywords):
    with pytest.warns(UserWarning, match=match) as caught:
        reader(path, **keywords)
    assert len(caught) == 1
    return caught[0].message


def size(network):
    return network.n_nodes, network.n_edges


def test_a_first_column_of_small_times_is_no_node():
    path = INPUTS / "step-i-j-distance.csv"
    network = read_network(path)
    assert (sorted(network.labels), network.n_edges) == ([3, 4, 5, 6, 7, 8], 6)
    assert arcs(network) == arcs(read_contacts(path).aggregate)


@pytest.mark.parametrize("in_order", [True, False])
def test_steps_that_span_the_same_numbers_as_the_nodes(read, in_order):
    rng = np.random.default_rng(1)
    pairs = np.array([rng.choice(40, 2, replace=False) + 1 for _ in range(2000)])
    pairs = np.sort(pairs) if in_order else pairs
    text = "".join(f"{row // 40 + 1},{i},{j},{row % 9 + 1}\n" for row, (i, j) in enumerate(pairs))
    if not in_order:
        with pytest.raises(ValueError, match="'time source target'"):
            read(text)
    network = read(text) if in_order else read(text, source=1, target=2)
    assert set(arcs(network)) == set(both_ways(*pairs.tolist()))


def test_sorted_weighted_edges_are_not_taken_for_times(read):
    rng = np.random.default_rng(1)
    rows = sorted(map(tuple, rng.integers(1, 40, (500, 3)).tolist()))
    network = read("".join(f"{i} {j} {weight}\n" for i, j, weight in rows))
    assert set(arcs(network)) == set(both_ways(*(row[:2] for row in rows if row[0] != row[1])))


def test_rows_of_zero():
    path = INPUTS / "known-pairs.txt"
    keywords = advised(warning_of(read_network, path, "value 0 in 4 rows"), "drop_zeros")
    assert arcs(read_network(path, **keywords)) == both_ways((1, 2, 1), (3, 4, 1))
    assert size(read_network(path, drop_zeros=False)) == (4, 6)
    with pytest.warns(UserWarning, match="drop_zeros=True.*read_network") as caught:
        Network(pd.read_csv(path, sep=" ", header=None))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("answers", [("1", "0"), ("TRUE", "FALSE"), ("yes", "no")])
def test_a_column_that_says_whether_there_is_a_tie(write, answers):
    path = write("from,to,knows\na,b,{}\nb,c,{}\n".format(*answers))
    keywords = advised(warning_of(read_network, path, "knows has the value 0"), "drop_zeros")
    assert size(read_network(path, **keywords)) == (3, 1)


def test_an_unquoted_na_among_quoted_labels_is_nobody(read):
    network = read_network(INPUTS / "na-target.csv")
    assert (network.labels, network.n_edges) == (("ash", "elm", "oak", "fir", "yew"), 2)
    assert arcs(read('"from" "to"\n"1" "NA" "ZA"\n"2" NA "DE"\n')) == both_ways(("NA", "ZA"))
    assert list(read('"from","to"\n1,2\n3,NA\n').labels) == [1, 2, 3]


def test_codes_for_nobody_in_scans():
    path = INPUTS / "scans.csv"
    for reader in (read_network, read_contacts):
        keywords = advised(warning_of(reader, path, "-1 and -2 may be .*nobody"), "nobody")
        network = reader(path, **keywords)
        assert (list(network.labels), network.n_edges) == ([0, 1, 2, 3, 4, 5], 1)
        assert reader(path, nobody=[]).n_nodes == 8
        warning = warning_of(reader, path, ": -2 may be .*nobody", nobody=[-1, -22])
        assert "nobody=['-1', '-22', -2]" in str(warning)
    assert [arcs(network.snapshot(k), "rssi")[2, 3] for k in (0, 1)] == [-70, -65]


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("1 2\n3 99999\n", {}),
        ("1 2\n2 1\n3 -99\n", {}),
        ("from,to\na,b\nc,NA\n", {}),
        ("from,to\na,b\nc,None\n", {}),
        ("from,to\na,b\nc,\n", {}),
        ("1,2\n2,1\n3,NA\n", {}),
        ("1,2\n2,1\n3,NA\n", {"text_labels": True}),
        ("id,friend1,friend2,friend3\n1,2,NA,NA\n3,NA,,\n", {"format": "adjlist"}),
    ],
)
def test_other_ways_to_write_nobody(read, text, keywords):
    with pytest.raises((UserWarning, ValueError)) as caught:
        read(text, **keywords)
    assert size(read(text, **keywords, **advised(caught.value, "nobody"))) == (3, 1)


def test_nobody_in_a_dataframe_a_two_mode_list_and_beside_roles(read, write):
    frame = pd.DataFrame({"from": [1, 3], "to": [2, np.nan]})
    assert list(read_network(frame, nobody="").labels) == [1, 2, 3]
    assert arcs(read("% bip\n1 1\n2 -1\n", nobody=-1)) == both_ways(("L1", "R1"))
    text = "t,i,j,role_i,role_j\n0,1,2,A,B\n1,3,0,C,x\n2,1,0,A,y\n"
    contacts = read_contacts(write(text), nobody=0)
    assert (node_values(contacts, "role"), contacts.n_snapshots) == ({1: "A", 2: "B", 3: "C"}, 3)


@pytest.mark.parametrize("first", ["6 7", "6 6 7", "9 7"])
@pytest.mark.parametrize("keywords", [{}, {"format": "edges"}])
def test_a_first_line_that_gives_the_size(read, first, keywords):
    text = (INPUTS / "size-line-2.mtx").read_text().replace("6 7", first)
    with pytest.raises((UserWarning, ValueError), match=r"line 1 .*(size|numbers of)") as caught:
        read(text, "a.mtx", **keywords)
    assert size(read(text, "a.mtx", **advised(caught.value, "skip_rows"))) == (6, 7)


def test_a_size_in_a_comment(read):
    assert size(read_network(INPUTS / "size-in-comment.mtx")) == (4, 3)
    banner = "%%MatrixMarket matrix coordinate real symmetric\n% 4 4 1\n"
    assert arcs(read(banner + "2 1 5\n")) == both_ways((1, 2, 5))
    assert size(read(banner + "3 3 1\n2 1 5\n")) == (3, 1)


def test_a_title_above_pajek():
    network = read_network(INPUTS / "pajek-title.net")
    assert set(arcs(network)) == {("a", "b"), ("a", "c"), ("b", "c")}


def test_relations_and_times_in_pajek(read):
    with pytest.warns(UserWarning, match="2 relations were merged.*likes, avoids"):
        network = read_network(INPUTS / "two-relations.paj")
    assert arcs(network, "avoids") == {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 0}
    with pytest.warns(UserWarning, match="relations were merged"):
        network = read('*Vertices 3\n*Arcs :2 "pays"\n*Arcs\n1: 1 2 4\n2: 2 3 5\n')
    assert arcs(network, "pays") == {(1, 2): 0, (2, 3): 5}
    warning_of(read_network, INPUTS / "pajek-times.net", "times .* merged")
    assert read('*Vertices 2\n1 "a [1]"\n2 "b"\n*Edges\n1 2\n').labels == ("a [1]", "b")


def test_a_node_table_with_its_header_in_a_comment(write):
    edges = INPUTS / "hash-edges.csv"
    network = read_network(edges, nodes=INPUTS / "hash-nodes.csv")
    assert node_values(network, "name") == {0: "ash", 1: "elm", 2: "oak"}
    assert node_values(network, "risk") == {0: 0.5, 1: 1, 2: 2}
    for table in ("# index, name\n0,2\n1,0\n2,1\n", "#user name\n0 2\n1 0\n2 1\n"):
        network = read_network(edges, nodes=write(table))
        assert node_values(network, "name") == {0: 2, 1: 0, 2: 1}


@pytest.mark.parametrize(
    "text",
    [
        (INPUTS / "households.csv").read_text(),
        "hh1,id1,hh2,id2,day\nA,1,A,2,1\nB,1,B,2,1\nA,1,B,1,2\n",
        "h1,h2,m1,m2,day\nA,A,1,2,1\nB,B,1,2,1\nA,B,1,1,2\n",
        "from_home,from_no,to_home,to_no,day\nA,1,A,2,1\nB,1,B,2,1\nA,1,B,1,2\n",
    ],
)
@pytest.mark.parametrize("reader", [read_network, read_contacts])
def test_a_node_named_by_household_and_member(write, text, reader):
    with pytest.raises((UserWarning, ValueError), match="two columns to name a node") as caught:
        reader(write(text))
    network = reader(write(text), **advised(caught.value, "source", "target"))
    pairs = both_ways(("A-1", "A-2"), ("B-1", "B-2"), ("A-1", "B-1"))
    assert set(arcs(getattr(network, "aggregate", network))) == set(pairs)


def test_joined_labels_may_not_collide(read):
    with pytest.raises(ValueError, match="both be labelled 'a-b-c'"):
        read("a-b,c,a,b-c\n", header=False, source=[0, 1], target=[2, 3])


def test_the_days_of_a_spreadsheet(write):
    path = INPUTS / "serial-days.csv"
    keywords = advised(warning_of(read_contacts, path, "look like days", window="1h"), "time_unit")
    daily = read_contacts(path, window="1D", **keywords)
    assert [daily.snapshot(k).n_edges for k in range(10)] == [2, 1, 0, 0, 0, 0, 0, 0, 0, 1]
    hours = "".join(f"{45355 + (8 + hour) / 24:.8f},a,b\n" for hour in range(5))
    hourly = read_contacts(write("time,i,j\n" + hours), window="1h", time_unit="days")
    assert np.diff(hourly.snapshot_offsets).tolist() == [2] * 5


@pytest.mark.parametrize(
    ("times", "unit"), [((1700000000000, 1700000120000), "ms"), ((0, 6), "20s"), ((5, 7), "min")]
)
def test_other_units_of_time(write, times, unit):
    path = write("t,i,j\n{},a,b\n{},b,c\n".format(*times))
    warning_of(read_contacts, path, "time_unit=", window="1min")
    assert read_contacts(path, window="1min", time_unit=unit).n_snapshots == 3


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_network, "1\t2\n#N/A\t3\n", "line 2 has #N/A for a node"),
        (read_network, "1.23457E+11,7\n1.23457E+11,8\n", "line 1 has the label '1.23457E"),
        (
            read_contacts,
            "time,i,j\n45355.375,a,b\n45355.4167,a,b\n45958.41666667,b,c\n",
            "time_unit='days'",
        ),
    ],
)
def test_what_a_spreadsheet_spoiled(write, reader, text, message):
    with pytest.raises(ValueError, match=message):
        reader(write(text))


def test_a_word_in_a_column_of_numbers_about_the_nodes(write):
    nodes = write("id,age\n0,3\n1,4\n2,about 5\n3,6\n", "nodes.csv")
    warning_of(read_network, INPUTS / "hash-edges.csv", "because of 'about 5'", nodes=nodes)


def test_labels_that_differ_only_in_case():
    network = read_network(INPUTS / "case-split.csv")
    assert network.n_nodes == 4
    assert any("only in case" in note and "'Alder' and 'ALDER'" in note for note in network.notes)


def test_a_two_mode_table(read):
    with pytest.raises(ValueError, match="two-mode table") as caught:
        read_network(INPUTS / "incidence.csv")
    network = read_network(INPUTS / "incidence.csv", **advised(caught.value, "format"))
    assert size(network) == (8, 8)
    assert {b for a, b in arcs(network) if a == "market"} == {"ash", "elm", "fir"}
    frame = pd.read_csv(INPUTS / "incidence.csv", index_col=0)
    assert arcs(read_network(frame, format="two-mode")) == arcs(network)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("id,choir,gym\n7,1,0\n8,0,1\n9,1,1\n", 4),
        ("id,e1,e2,e3\n1,2,0,1\n2,0,3,1\n3,1,1,0\n4,0,0,1\n", 7),
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n", 7),
    ],
)
def test_a_two_mode_table_of_numbers(read, text, edges):
    with pytest.raises(ValueError, match="format='two-mode'"):
        read(text)
    assert read(text, format="two-mode").n_edges == edges


def test_a_row_of_nominations_for_each_person(read):
    text = "id,friend1,friend2,friend3\n1,2,3,4\n2,1,,\n5,,,\n"
    with pytest.raises(ValueError, match="too many for the ends") as caught:
        read(text)
    network = read(text, directed=True, **advised(caught.value, "format", "header"))
    assert (network.n_nodes, set(arcs(network))) == (5, {(1, 2), (1, 3), (1, 4), (2, 1)})


@pytest.mark.parametrize(
    ("reader", "text", "keywords", "message"),
    [
        (read_network, "1 2 5\n1 3\n", {"format": "adjlist"}, "weights were read as nodes"),
        (read_network, "1 2 3\n2 3 4 5\n3 4\n4 1 2\n", {"format": "edges"}, "first two fields"),
        (
            read_network,
            "Rome New York\nRome Bern\nYork Bern\n",
            {"format": "edges"},
            "holds labels",
        ),
        (read_network, 'from,to\na,"b, c"\nb,c\n', {}, "list of several"),
        (read_network, "% sym dynamic\n1 2 1 5\n1 2 -1 9\n", {}, "remove an edge"),
        (read_network, "from,to,weight\na,b,1\nTotal,,1\n", {"nobody": ""}, "total"),
        (read_network, ",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2\n", {}, "total"),
        (read_network, "who,x,y,\na,1,0,\nTotal,1,0,\n", {"format": "two-mode"}, "total"),
        (read_network, "from,to\na,b\nb,#REF!\n", {}, "#REF!.*nobody"),
        (read_network, "1 2\n", {"sheet": "May"}, "sheet= was not used"),
        (read_network, "1 2\n", {"member": "a.txt"}, "member= was not used"),
        (read_contacts, "time,i,j\n23:50,a,b\n00:10,b,c\n", {}, "past midnight"),
        (read_contacts, "day,time,i,j\n1,9,a,b\n1,12,a,c\n2,10,b,c\n", {"time": 1}, "starts again"),
    ],
)
def test_the_wrong_choice_is_not_silent(write, reader, text, keywords, message):
    warning_of(reader, write(text), message, **keywords)


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("t,i,j\n1,a,b\n", {"time_unit": "fortnights"}),
        ("t,i,j\n1,a,b\n", {"time_unit": "5"}),
        ("t,i,j\n2024-01-01,a,b\n", {"time_unit": "days"}),
        ("t,i,j\n1,a,b\n", {"drop_zeros": True}),
        ("t,i,j\n1,a,b\n", {"nobody": ["a", "b"]}),
        ("t,i,j\n1,a,b\n", {"source": [0, 1], "target": 2}),
    ],
)
def test_a_keyword_that_cannot_work_is_named(write, text, keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        read_contacts(write(text), **keywords)

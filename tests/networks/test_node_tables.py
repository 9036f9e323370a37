import pandas as pd
import pytest

from mesa_contagion.networks import read_contacts
from tests.networks.helpers import arcs, both_ways, node_values

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "table",
    [
        "Id,Label,age\n2,Bo,40\n3,Cy,\n1,Ann,30.5\n",
        "Staff;\nage;Node\n30,5;1\n40;2\nNA;3\n",
        '"","name","age"\n"1",3,NA\n"2",2,40\n"3",1,30.5\n',
        "Who,Facts\nid,age\n1,30.5\n2,40\n3,\n",
        "who\tage\n1\t30.5\n2\t40\n3\t\n",
        pd.DataFrame({"age": [30.5, 40, None], "id": [1, 2, 3]}),
        pd.DataFrame({"age": [None, 30.5, 40]}, index=[3, 1, 2]),
    ],
)
def test_attributes_and_isolated_nodes(read, write, table):
    network = read("1 2\n", nodes=write(table, "nodes.csv") if isinstance(table, str) else table)
    assert node_values(network, "age") == {1: 30.5, 2: 40, 3: None}
    assert arcs(network) == both_ways((1, 2))


@pytest.mark.parametrize(
    ("edges", "table", "labels"),
    [
        ("1 2\n", "1\n2\n3\n", [1, 2, 3]),
        ("from,to\n7,a\n", "id\n7\na\n8\n", ["7", "a", "8"]),
        ("from,to\nOld Town,Hill\n", "Old Town\nHill\nNew Bay\n", ["Old Town", "Hill", "New Bay"]),
        ("from,to\nOld Town,Hill\n", "name\nOld Town\nHill\nBay\n", ["Old Town", "Hill", "Bay"]),
    ],
)
def test_a_bare_list_of_nodes(read, write, edges, table, labels):
    assert list(read(edges, nodes=write(table, "nodes")).labels) == labels


def test_a_table_without_a_header_on_timed_contacts(write):
    nodes = write("a\t5B\tM\nb\t5A\tF\nc\t5A\tF\n", "metadata.txt")
    contacts = read_contacts(write("t,i,j\n0,a,b\n"), nodes=nodes)
    assert node_values(contacts, "column1") == {"a": "5B", "b": "5A", "c": "5A"}


def test_nodes_missing_from_the_table_are_reported(read, write):
    with pytest.warns(UserWarning, match="lacks 1 node, such as 'b'"):
        network = read("a b\n", nodes=write("id,age\na,3\n", "nodes.csv"))
    with pytest.raises(ValueError, match="node 'b'"):
        network.node_values("age")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,age\nx,1\n", "no column holds"),
        ("id,age\na,1\nb,2\na,3\n", "line 4 repeats the node 'a'"),
        ("id,age\na,1\n,2\n", "line 3 lacks a label"),
        ("who,partner\na,b\nb,a\n", "'who' and 'partner' may hold the labels"),
        ("Zed\na\nb\n", "line 1.*heading or a node"),
    ],
)
def test_refused(read, write, table, message):
    with pytest.raises(ValueError, match=rf"nodes\.csv: {message}"):
        read("a b\n", nodes=write(table, "nodes.csv"))


def test_a_row_of_totals_does_not_pass_for_a_node(read, write):
    table = write("id,age\n1,3\n2,4\nTotal,7\n", "nodes.csv")
    with pytest.raises(ValueError, match=r"line 4.*text_labels="):
        read("1 2\n", nodes=table)
    with pytest.warns(UserWarning, match="'Total'"):
        assert read("1 2\n", nodes=table, text_labels=True).labels == ("1", "2", "Total")

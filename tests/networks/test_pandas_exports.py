"""Tables as pandas writes them when nobody has tidied its index or its times."""

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import mesa_contagion as mc

CLUB = nx.karate_club_graph()
EDGES = nx.to_pandas_edgelist(CLUB)


def weights(graph):
    return {frozenset(ends): weight for *ends, weight in graph.edges(data="weight")}


def test_a_grouped_table_with_merged_cells_keeps_every_edge(tmp_path):
    EDGES.groupby(["source", "target"]).sum().to_excel(path := tmp_path / "club.xlsx")
    assert weights(mc.read_network(path).to_networkx()) == weights(CLUB)


def test_merged_titles_are_not_repeated_but_merged_values_are(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("calls")
    for row in (["Calls"], [], ["from", "to", "weight"], ["a", "b", 2], ["b", "c"]):
        sheet.append(row)
    sheet.merge_cells("A1:A2")
    sheet.merge_cells("C4:C5")
    book.save(path := tmp_path / "calls.xlsx")
    assert weights(mc.read_network(path).to_networkx()) == {frozenset("ab"): 2, frozenset("bc"): 2}


@pytest.mark.parametrize("text", [EDGES.to_string(), EDGES.to_csv(sep=" ")], ids=["string", "csv"])
def test_an_index_between_spaces_is_left_out(tmp_path, text):
    (path := tmp_path / "club.txt").write_text(text)
    assert weights(mc.read_network(path).to_networkx()) == weights(CLUB)


@pytest.mark.parametrize("unit", ["h", "D"])
def test_elapsed_times_are_read(tmp_path, unit):
    times = pd.to_timedelta([0, 1, 25], unit=unit)
    pd.DataFrame({"time": times, "i": [1, 2, 3], "j": [2, 3, 4]}).to_csv(path := tmp_path / "t.csv")
    contacts = mc.read_contacts(path)
    assert [k for k in range(contacts.n_snapshots) if contacts.snapshot(k).n_edges] == [0, 1, 25]


def test_an_empty_time_is_not_blamed_on_its_format(tmp_path):
    (path := tmp_path / "t.csv").write_text("start,end,from,to\n0,5,a,b\n2,,b,c\n")
    with pytest.raises(ValueError, match=r"line 3.*fill it in, or remove the row"):
        mc.read_contacts(path)

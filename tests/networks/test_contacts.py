import datetime
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from mesa_contagion.networks import read_contacts, read_network
from tests.networks.helpers import arcs, both_ways, node_values

pytestmark = pytest.mark.filterwarnings("error")


def timeline(contacts):
    """Return the contacts of each snapshot, as text such as "12 23"."""
    return [
        " ".join(f"{a}{b}" for a, b in sorted(arcs(contacts.snapshot(k))) if a < b)
        for k in range(contacts.n_snapshots)
    ]


@pytest.mark.parametrize(
    "times",
    [
        ("140", "160", "200"),
        ("0.1", "0.2", "0.4"),
        ("0,1", "0,2", "0,4"),
        ("-5", "0", "10"),
        ("1700000000.125", "1700000000.126", "1700000000.128"),
        ("1700000000000000001", "1700000000000000002", "1700000000000000004"),
        ("2024-02-28", "2024-02-29", "2024-03-02"),
        ("20240228", "20240229", "20240302"),
        ("28/02/2024", "29/02/2024", "02/03/2024"),
        ("2/28/2024", "2/29/2024", "3/2/2024"),
        ("01.02.2024", "02.02.2024", "04.02.2024"),
        ("28 Feb 2024", "29 Feb 2024", "2 Mar 2024"),
        ("2024-01-01T00:00Z", "2024-01-01T02:00+01:00", "2024-01-01 03:00"),
        ("9:50", "10:00", "10:20:00"),
    ],
)
@pytest.mark.parametrize("row", ["{2};{0};{1}", "{0};{1};{2}"])
@pytest.mark.parametrize("header", [True, False])
def test_times_at_their_own_resolution(write, times, row, header):
    rows = [("i", "j", "Time")] * header + list(zip((1, 2, 1), (2, 3, 3), times, strict=True))
    contacts = read_contacts(write("\n".join(row.format(*cells) for cells in rows)))
    assert timeline(contacts) == ["12", "23", "", "13"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "1 2 2024-01-01 23:30\n2 3 2024-01-02 00:00\n1 3 2024-01-02 01:00\n",
            ["12", "23", "", "13"],
        ),
        ("time,date,a,b\n09:00,2024-01-02,2,3\n09:00,2024-01-01,1,2\n", ["12", "23"]),
        ("from,to,start,end\n1,2,0,3\n2,3,2,4\n1,3,1,1\n", ["12", "12 13", "12 23", "23"]),
        ("# timestamp, user_a, user_b, rssi\n0,1,2,-80\n300,2,3,-70\n", ["12", "23"]),
        ("% sym positive\n1 2 1 2000\n2 3 4 1000\n", ["23", "12"]),
        ("1,2,5,1400000020\n2,3,9,1400000000\n", ["23", "12"]),
    ],
)
def test_layouts(write, text, expected):
    assert timeline(read_contacts(write(text))) == expected


@pytest.mark.parametrize("window", [300, 300.0, "300", "5min", datetime.timedelta(minutes=5)])
def test_windows_count_their_rows(write, window):
    rng = np.random.default_rng(5)
    times = np.sort(rng.integers(0, 60, 300)) * 20 + 1000
    pairs = np.sort([rng.choice(6, 2, replace=False) for _ in times]).tolist()
    path = write("".join(f"{t} {a} {b}\n" for t, (a, b) in zip(times, pairs, strict=True)))
    contacts = read_contacts(path, window=window, repeat=True)
    expected = Counter(((t - times[0]) // 300, *pair) for t, pair in zip(times, pairs, strict=True))
    assert (contacts.n_snapshots, contacts.repeat) == (4, True)
    for k in range(4):
        edges = [(a, b, count) for (at, a, b), count in expected.items() if at == k]
        assert arcs(contacts.snapshot(k), "count") == both_ways(*edges)
    assert arcs(read_network(path)).keys() == arcs(contacts.aggregate).keys()


def test_a_fractional_window_has_exact_borders(write):
    contacts = read_contacts(write("t,i,j\n0,1,2\n0.3,2,3\n"), window=0.1)
    assert timeline(contacts) == ["12", "", "", "23"]


def test_roles_become_node_attributes_only_if_they_are_constant(write):
    text = "20 7 8 MED NUR\n40 8 9 NUR PAT\n"
    assert node_values(read_contacts(write(text)), "role") == {7: "MED", 8: "NUR", 9: "PAT"}
    assert not read_contacts(write(text + "60 7 9 ADM PAT\n")).node_attributes


def test_direction_and_weights(write):
    path = write("t,from,to,weight\n0,a,b,1\n0,a,b,2\n0,b,a,3\n1,b,a,5\n")
    assert arcs(read_contacts(path).snapshot(0)) == both_ways(("a", "b", 3))
    assert arcs(read_contacts(path, directed=True).snapshot(1)) == {("b", "a"): 5}


@pytest.mark.parametrize(
    "times",
    [
        pd.to_datetime(["2024-03-31 01:30", "2024-03-31 03:30"]).tz_localize("Europe/Paris"),
        pd.to_timedelta(["1h", "2h"]),
        ["2024-01-01 10:00", "2024-01-01 11:00"],
        [0, 3600],
    ],
)
def test_a_dataframe(times):
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "time": times})
    assert timeline(read_contacts(frame, window="30min")) == ["12", "", "23"]


@pytest.mark.parametrize(
    ("text", "keyword", "value"),
    [
        ("date,i,j\n01/02/2024,1,2\n02/02/2024,2,3\n", "time_format", "%d/%m/%Y"),
        ("day,contact_time,i,j\n1,5,1,2\n1,6,2,3\n", "time", "contact_time"),
        ("day,time,i,j\n1,5,1,2\n2,5,2,3\n", "time", "day"),
    ],
)
def test_ambiguity_names_the_keyword_that_settles_it(write, text, keyword, value):
    with pytest.raises(ValueError, match=f"{keyword}="):
        read_contacts(write(text))
    assert timeline(read_contacts(write(text), **{keyword: value})) == ["12", "23"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n2 3\n", "time="),
        ("0 1 2\n1 2 3\n2 1 3\n", "time="),
        ("from,to,weight\na,b,1\n", "time="),
        ("t,i,j\n1,a,b\n,b,c\n", "line 3"),
        ("t,i,j\n2024-01-01,a,b\n2024-13-01,b,c\n", "line 3"),
        ("i,j,start,end\na,b,3,1\n", "line 2 ends before it starts"),
        ("*Vertices 2\n*Edges\n1 2\n", "not Pajek"),
    ],
)
def test_refused(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_contacts(write(text))


@pytest.mark.parametrize("window", [0, -1, float("nan"), float("inf"), "soon", True, [1]])
def test_a_bad_window(write, window):
    with pytest.raises(TypeError if window in (True, [1]) else ValueError, match="window must"):
        read_contacts(write("t,i,j\n1,a,b\n"), window=window)


def test_a_duration_on_times_that_are_hardly_seconds_warns(write):
    with pytest.warns(UserWarning, match="seconds"):
        read_contacts(write("day,i,j\n1,a,b\n30,b,c\n"), window="7D")


def test_times_out_of_order_do_not_pass_for_nodes(write):
    path = write("".join(f"{9000 - 20 * row} {row % 7} {row % 5}\n" for row in range(60)))
    assert read_contacts(path).n_nodes == 7
    with pytest.raises(ValueError, match="source="):
        read_network(path)

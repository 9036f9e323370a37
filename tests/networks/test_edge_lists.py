import subprocess
import sys

import numpy as np
import pytest

from mesa_contagion.networks import read_network
from mesa_contagion.reading.files import delimited, numeric
from mesa_contagion.reading.tables import nodes
from tests.networks.helpers import arcs, both_ways, node_values

pytestmark = pytest.mark.filterwarnings("error")
WORDS = both_ways(("Ann", "Bo"), ("Bo", "Cy"))
NUMBERS = both_ways((1, 2), (2, 3))
WEIGHTED = both_ways((1, 2, 0.5), (2, 3, 1250))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ann,Bo\nBo,Cy", WORDS),
        ("Ann Bo\n\t# remark\nBo Cy", WORDS),
        ("name,friend\nAnn,Bo\nBo,Cy\n", WORDS),
        ("u v\nAnn Bo\nBo Cy\n", WORDS),
        ("V1;V2\nAnn;Bo\nBo;Cy\n", WORDS),
        ("0,1\nAnn,Bo\nBo,Cy\n", WORDS),
        (",0,1\n0,Ann,Bo\n1,Bo,Cy\n", WORDS),
        ('"from" "to"\n"1" "Ann" "Bo"\n"2" "Bo" "Cy"\n', WORDS),
        ("from to\n1 Ann Bo\n2 Bo Cy\n", WORDS),
        ("year,country1,country2\n2000,Ann,Bo\n2001,Bo,Cy\n", WORDS),
        ("head,relation,tail\nAnn,likes,Bo\nBo,likes,Cy\n", WORDS),
        ("Ann Bo friend\nBo Cy work\n", WORDS),
        ("Friends\nAnn,Bo\nBo,Cy\n", WORDS),
        ("sep=|\nfrom|to\nAnn|Bo\nBo|Cy\n", WORDS),
        ('from,to,remark\nAnn,Bo,"one\n# two"\nBo,Cy\n', WORDS),
        ("wer,wen\n1,2\n2,3\n", NUMBERS),
        ("s,t\n1,2\n2,3\n", NUMBERS),
        ("Contacts from May to June\n1 2\n2 3\n", NUMBERS),
        ("  1   2\n\n# remark\n\t2\t3 \n", NUMBERS),
        (",1,2,\n,2,3,\n", NUMBERS),
        ("from,to\n1,2.0\n2,3.0\n", NUMBERS),
        ("1.000000000000000000e+00 2\n2 3e+00\n", NUMBERS),
        ("1 2 {}\n2 3 {}\n", NUMBERS),
        ("1 2 2020-01-01\n2 3 2020-01-02\n", NUMBERS),
        ("1 2\t0.5\n2 3\t1250\n", WEIGHTED),
        ("1 2 0,5\n2 3 1250\n", WEIGHTED),
        ("1;2;0,5\n2;3;1.250,0\n", WEIGHTED),
        ("1;2;0,5\n2;3;1\u00a0250\n", WEIGHTED),
        ('1,2,0.5\n2,3,"1,250"\n', WEIGHTED),
        ("# weight,source,target\n0.5,1,2\n1.25e3,2,3\n", WEIGHTED),
        ("% sym positive\n% 2 3 3\n1 2 .5 1000\n2 3 1250 2000\n", WEIGHTED),
        ("1,2,{'weight': 0.5, 'a': 'x'}\n2,3,{'weight': np.float64(1250.0)}\n", WEIGHTED),
        ("Smith, J;Wu, L\nWu, L;Li\n", both_ways(("Smith, J", "Wu, L"), ("Wu, L", "Li"))),
        ('"New York" Rome\nRome Bern\n', both_ways(("New York", "Rome"), ("Rome", "Bern"))),
        ("source a\na target\n", both_ways(("source", "a"), ("a", "target"))),
        ("n1 n2\nn3 n4\nn4 n5\n", both_ways(("n1", "n2"), ("n3", "n4"), ("n4", "n5"))),
        ("1.1 1.10\n1.10 2\n", both_ways(("1.1", "1.10"), ("1.10", "2"))),
        ("01 1\n1 2\n", both_ways(("01", "1"), ("1", "2"))),
        ("+1 1\n-0 0\n", both_ways(("+1", "1"), ("-0", "0"))),
        (
            f"{2**53} -1\n{2**53 + 1} -2\n-1 -2\n-3 -1\n",
            both_ways((2**53, -1), (2**53 + 1, -2), (-1, -2), (-3, -1)),
        ),
        (f"{2**70} 1\n{2**70 + 1} 1\n", both_ways((2**70, 1), (2**70 + 1, 1))),
        ("K\u00f6ln a\nKo\u0308ln b\n", both_ways(("Köln", "a"), ("Köln", "b"))),
    ],
)
def test_found_without_keywords(read, text, expected):
    assert arcs(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message", "keywords", "expected"),
    [
        ("Ann,Bo\nCy,Di\nDi,Ed\n", "line 1.*header=", {"header": False}, 3),
        ("Wer,Wen\nCy,Di\nDi,Ed\n", "line 1.*header=", {"header": True}, 2),
        ("a\tb\t1,250\nb\tc\t2\n", "line 1.*decimal=", {"decimal": ","}, 2),
        ("a,b,x;y\nb,c,x;z\n", "separator=", {"separator": "comma"}, 2),
        ("1::2\n2::3\n", "separator=", {"separator": ":"}, 2),
        ("from,to\n#a,b\nx,b\n", "line 2.*comments=", {"comments": ""}, 2),
        ("#a #b\nx #a\n", "line 1.*comments=", {"comments": "#"}, 1),
        ("1 2\n2 3\n3 x\n4 5\n", "line 3.*text_labels=", {"text_labels": True}, 4),
        ("Year 2024\n1 2\n2 3\n", "line 1.*skip_rows=", {"skip_rows": 1}, 2),
        ("1 2 5\n2 3\n", "line 2.*format='edges'", {"format": "edges"}, 2),
        ("1 2 3 4\n2 3\n3\n", "line 2.*format='adjlist'", {"format": "adjlist"}, 4),
        ("a pp b\nb pp c\n", "source=", {"source": 0, "target": 2}, 2),
        ("1 -- 2\n2 -- 3\n", "source=", {"source": "0", "target": "2"}, 2),
        ("to,x,y\n1,2,3\n", "source=", {"source": "X", "target": "to"}, 1),
        ("10 1 2\n20 2 3\n30 1 3\n", "'time source target'", {"source": 1, "target": 2}, 3),
        ("Ann Lee Bo Ray\nBo Ray Cy Wu\n", "separator=", None, None),
        ("(0, 0) (0, 1)\n(0, 1) (0, 2)\n", "separator=", None, None),
        ("New York Rome {}\n", "line 1 has 3 fields before", None, None),
    ],
)
def test_ambiguity_names_the_keyword_that_settles_it(read, text, message, keywords, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    if keywords:
        assert read(text, **keywords).n_edges == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# only this\n", "no rows"),
        ("source,target\n", "no data below the header on line 1"),
        ("a,b\nb,c\nc\n", "line 3 has 1 field"),
        ("from,to,weight\na,b,1\nb,c", "line 3 has 2 fields"),
        ("from,to,weight\na,b,1,5\nb,c,2,5\n", "line 2 has 4 fields"),
        ("from,to,weight\na,b,1\nTotal,,1\n", "line 3 lacks"),
        ("from,to,weight\na,b,1\nb,c,#DIV/0!\n", "line 3.*not a finite number"),
        ("1 2 1\n2 3 1e999\n", "line 2.*not a finite number"),
        ("1,2\n2,3\n3,NA\n", "line 3"),
        ('a,b\nb,"c\nc,d\n', "line 2 opens a quotation"),
        ('from,to\nb,"c\nc",d\n', "line 2"),
        ("from,to\na,b\nfrom,to\nb,c\n", "line 3 is a header"),
        ("a,b\nb,c\nsource,target\nc,d\n", "line 3 is a header"),
        ("0 1 {'weight': 4}\n1 2 {'weig", "line 2"),
        ("1 2\n2 \x003\n", "line 2 holds the control character"),
        ("# Nodes: 9 Edges: 20\n1 2\n2 3", "announces 20 edges.*line 3"),
        ("from,to,weight,Weight\na,b,1,2\n", "two columns"),
        ("from,to,type\na,b,Directed\nb,c,Dirc\n", "Dirc"),
    ],
)
def test_damage_is_refused(read, text, message):
    with pytest.raises(ValueError, match=rf"edges\.txt: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ann,Bo\nCy,Di\n", "header=True"),
        ("a;b;1,250\nb;c;2\n", "decimal="),
        ("5 4\n1 2\n2 3\n3 4\n4 5\n", "skip_rows=1"),
        ("% sym unweighted\n% 9 5 5\n1 2\n", "cut short"),
    ],
)
def test_a_doubtful_guess_warns_at_the_call(write, text, message):
    with pytest.warns(UserWarning, match=message) as caught:
        network = read_network(write(text))
    assert caught[0].filename == __file__
    assert any(message in note for note in network.notes)


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        ("1 2\n", None, both_ways((1, 2))),
        ("1 2\n", True, {(1, 2): None}),
        ("# 2 1\n1 2\n", True, {(1, 2): None}),
        ("To,From\n1,2\n", True, {(2, 1): None}),
        ("# Directed graph\n1 2\n", None, {(1, 2): None}),
        ("# Directed graph\n1 2\n", False, both_ways((1, 2))),
        ("# Undirected graph\n1 2\n", True, {(1, 2): None}),
        ("# directed: false\n1 2\n", None, both_ways((1, 2))),
        ("# Films directed by two people\n1 2\n", None, both_ways((1, 2))),
        ("% asym unweighted\n1 2\n", None, {(1, 2): None}),
        ("% asym positive\n1 2 3\n2 1 4\n", None, {(1, 2): 3, (2, 1): 4}),
        ("% bip unweighted\n1 1\n2 1\n", None, both_ways(("L1", "R1"), ("L2", "R1"))),
        (
            "Source,Target,Type,Id,Label,Weight\n1,2,Directed,0,,5\n2,3,Undirected,1,,6\n",
            None,
            {(1, 2): 5, (2, 3): 6, (3, 2): 6},
        ),
    ],
)
def test_direction(read, text, directed, expected):
    assert arcs(read(text, directed=directed)) == expected


def test_a_mutual_list_is_undirected_unless_overridden(read):
    text = "Source,Target,Type,Id,Weight\n1,2,Directed,0,3\n2,1,Directed,1,3\n"
    assert (read(text).directed, read(text).n_edges) == (False, 1)
    assert arcs(read(text)) == both_ways((1, 2, 3))
    assert (read(text, directed=True).directed, read(text, directed=True).n_edges) == (True, 2)


def test_other_columns(read):
    network = read("from,to,age_from,age_to,km,room\na,b,30,40,2,7\nb,c,40,50,3,B7\n")
    assert node_values(network, "age") == {"a": 30, "b": 40, "c": 50}
    assert arcs(network, "km") == both_ways(("a", "b", 2), ("b", "c", 3))
    assert "left out 'room'" in network.notes


@pytest.mark.parametrize("spread", [1, 10**12])
def test_the_fast_path_equals_the_plain_one_across_blocks(read, monkeypatch, spread):
    rng = np.random.default_rng(3)
    rows = [f"{a * spread} {b * spread} {a % 5 + 1}" for a, b in rng.integers(-9, 300, (900, 2))]
    rows[500:500] = ["# remark", "", f"7 8 {rng.random()!r}"]
    with monkeypatch.context() as patch:
        patch.setattr(numeric, "BLOCK", 700)
        patch.setattr(nodes, "BLOCK", 64)
        patch.setattr(delimited, "_text_table", None)
        fast = read("\n".join(rows))
    monkeypatch.setattr(delimited, "numeric_columns", lambda *_: None)
    plain = read("\n".join(rows))
    assert (list(fast.labels), arcs(fast)) == (list(plain.labels), arcs(plain))


def test_a_fault_far_down_names_its_line(read):
    with pytest.raises(ValueError, match="line 5002 "):
        read("# remark\n" + "1 2\n" * 5000 + "3\n4 5\n")


def test_an_edge_list_needs_no_networkx(write):
    code = (
        "import sys; from mesa_contagion.networks import read_network; "
        "read_network(sys.argv[1]); sys.exit('networkx' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, write("1 2\n")]).returncode == 0


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"directed": "no"}, TypeError),
        ({"header": 0}, TypeError),
        ({"nodes": ["a"]}, TypeError),
        ({"skip_rows": 1.5}, TypeError),
        ({"skip_rows": -1}, ValueError),
        ({"format": "dot"}, ValueError),
        ({"separator": "::"}, ValueError),
        ({"decimal": ";"}, ValueError),
        ({"encoding": "klingon"}, ValueError),
        ({"source": 0}, ValueError),
        ({"source": 0, "target": 0}, ValueError),
        ({"source": 5, "target": 0}, ValueError),
    ],
)
def test_a_bad_keyword_is_named(read, keywords, error):
    with pytest.raises(error, match=next(iter(keywords))):
        read("1 2\n", **keywords)

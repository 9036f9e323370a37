"""Random networks in random dialects read back the same, and damage never causes a crash."""

import bz2
import csv
import gzip
import io
import lzma
import random
import re
import warnings

import networkx as nx
import pytest

from mesa_contagion.networks import Network, read_contacts, read_network
from tests.networks.helpers import arcs

WORDS = ["Köln", "São Paulo", "Hill, North", "O'Neil", "a;b", "C#", "NA", "007", "7", "x|y", "=1"]
WORDS += ['say "hi"', "1e3", "50%", "R&D", "<b>", "Émile", "true", "2024-01-01", "1.5", "Bo"]
HEADERS = [("source", "target"), ("From", "To"), ("SRC", "DST"), ("FromNodeId", "ToNodeId")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
PACKERS = [bytes, bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]


def random_graph(rng, *, directed=False, plain=False):
    size = rng.randint(5, 14)
    choices = [rng.sample(range(-5, 5000), size), [f"n{index}" for index in range(size)]]
    labels = rng.choice(choices if plain else [*choices, rng.sample(WORDS[:-1], size - 1)])
    graph = nx.DiGraph() if directed else nx.Graph()
    ring = list(nx.utils.pairwise(labels, cyclic=True))
    for pair in ring + [rng.sample(labels, 2) for _ in range(size)]:
        graph.add_edge(*pair, weight=rng.choice([rng.random(), rng.randint(1, 9999) / 4, 1e-7]))
    return graph


def as_table(graph, rng):
    """Write an edge list or a matrix, with a random separator, header, title and empty rows."""
    separator = rng.choice(",;\t| ")
    decimal = rng.choice(".,")

    def number(value):
        return repr(float(value)).replace(".", decimal)

    plain = (
        all(re.fullmatch(r"n?-?[1-9]*\d+", str(label)) for label in graph) and "007" not in graph
    )
    edges = list(graph.edges(data="weight"))
    rng.shuffle(edges)
    rows, style = [[a, b, number(weight)] for a, b, weight in edges], rng.random()
    if not graph.is_directed() and rng.random() < 0.3:
        rows += [[b, a, weight] for a, b, weight in rows]
    if style < 0.2:
        matrix = nx.to_numpy_array(graph)
        rows = [[label, *map(number, row)] for label, row in zip(graph, matrix, strict=True)]
        rows.insert(0, ["name", *graph])
    elif style < 0.8 or not plain:
        case, order = rng.choice([str, str.upper, str.lower]), rng.sample(range(3), 3)
        rows.insert(0, [case(name) for name in (*rng.choice(HEADERS), "Weight")])
        rows = [[row[place] for place in order] for row in rows]
        rows[:0] = rng.choice([[], [["Contacts of March"], []], [["Export", "", ""]]])
    for _ in range(rng.randint(0, 2)):
        rows.insert(rng.randint(0, len(rows)), rng.choice([[], ["", "", ""]]))
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    return rng.choice(["", "# a remark, or two; no more\n"]) + text.getvalue()


def written_by(writer):
    def as_text(graph, rng):
        content = io.BytesIO()
        writer(graph, content)
        return content.getvalue().decode()

    return as_text


def as_matrix_market(graph, rng):
    rows = [f"{a} {b} {weight!r}\n" for a, b, weight in graph.edges(data="weight")]
    kind = "general" if graph.is_directed() else "symmetric"
    size = f"{len(graph)} {len(graph)} {len(rows)}"
    return f"%%MatrixMarket matrix coordinate real {kind}\n{size}\n{''.join(rows)}"


WRITERS = {
    "table": as_table,
    "edgelist": written_by(nx.write_edgelist),
    "mtx": as_matrix_market,
    "pajek": written_by(nx.write_pajek),
    "gml": written_by(nx.write_gml),
    "graphml": written_by(nx.write_graphml),
    "gexf": written_by(nx.write_gexf),
}


def random_file(kind, rng):
    directed, plain = rng.random() < 0.4, kind in ("edgelist", "pajek")
    graph = random_graph(rng, directed=directed, plain=plain)
    if kind == "mtx":
        graph = nx.convert_node_labels_to_integers(graph, first_label=1)
    return graph, WRITERS[kind](graph, rng)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", WRITERS)
def test_a_random_dialect_reads_back_the_same(read, kind):
    for seed in range(200 if kind == "table" else 15):
        rng = random.Random(seed)
        graph, text = random_file(kind, rng)
        text = text.removesuffix(rng.choice(["", "\n"])).replace(
            "\n", rng.choice(["\n", "\r\n", "\r"])
        )
        content = rng.choice(PACKERS)(text.encode(rng.choice(ENCODINGS)))
        undeclared = graph.is_directed() and kind in ("table", "edgelist")
        network = read(content, f"seed{seed}", directed=undeclared or None, nobody=[])
        assert network.directed == graph.is_directed(), seed
        assert set(network.labels) == set(graph), seed
        assert arcs(network) == arcs(Network(graph)), seed


def damaged(content, rng):
    place = rng.randrange(len(content))
    junk = rng.choice(
        [rng.randbytes(rng.randint(1, 6)), b"", *(bytes([c]) for c in b'\n ",{<*#-9')]
    )
    rest = b"" if rng.random() < 0.3 else content[place + rng.choice([0, 1, 1, 30]) :]
    return content[:place] + junk + rest


@pytest.mark.parametrize("kind", WRITERS)
def test_damage_gives_a_network_or_a_value_error_that_names_the_file(write, kind):
    refusals = []
    for seed in range(60):
        rng = random.Random(seed)
        path = write(damaged(random_file(kind, rng)[1].encode(), rng))
        for reader in (read_network, read_contacts)[: 1 + (kind == "table")]:
            try:
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    assert reader(path).n_nodes > 0
            except ValueError as error:
                refusals.append(str(error))
    assert len(refusals) > 15
    assert all(message.startswith(f"{path}: ") for message in refusals)


@pytest.mark.parametrize("kind", WRITERS)
def test_binary_junk_names_its_line(read, kind):
    for seed in range(10):
        rng = random.Random(seed)
        content = random_file(kind, rng)[1].encode("ascii", "replace")
        place = rng.randrange(10, len(content))
        with pytest.raises(ValueError, match=f"line {content[:place].count(10) + 1} "):
            read(content[:place] + b"\x00\x01" + content[place:])


@pytest.mark.parametrize("kind", ["mtx", "gml", "graphml", "gexf"])
def test_a_format_that_marks_its_end_is_refused_wherever_it_is_cut(read, kind):
    rng = random.Random(1)
    text = random_file(kind, rng)[1]
    for place in rng.sample(range(20, text.rstrip().rindex("\n")), 40):
        with pytest.raises(ValueError, match=r"edges\.txt: .*line \d"):
            read(text[:place])


@pytest.mark.parametrize("suffix", ["csv.gz", "csv.bz2", "csv.xz", "zip", "tar.gz", "xlsx"])
def test_a_packed_file_reads_back_and_is_refused_if_cut(read, tmp_path, suffix):
    rng = random.Random(2)
    graph = random_graph(rng, plain=True)
    frame, path = nx.to_pandas_edgelist(graph), tmp_path / f"whole.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_csv)(path, index=False)
    assert arcs(read_network(path)) == pytest.approx(arcs(Network(graph)), rel=1e-14)
    content = path.read_bytes()
    for place in rng.sample(range(12, len(content)), 15):
        with pytest.raises(ValueError, match=r"edges\.txt: .*damaged"):
            read(content[:place])

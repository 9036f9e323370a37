"""Reading a network from a file."""

from collections.abc import Sequence
from typing import Any

from mesa_contagion.networks.network import Network
from mesa_contagion.networks.temporal import TemporalNetwork
from mesa_contagion.reading.options import Options, check_flag

Columns = str | int | Sequence[str | int]


def read_network(
    path: Any,
    directed: bool | None = None,
    *,
    nodes: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    comments: str | None = None,
    source: Columns | None = None,
    target: Columns | None = None,
    nobody: Any = None,
    drop_zeros: bool | None = None,
    text_labels: bool = False,
    sheet: str | None = None,
    member: str | None = None,
) -> Network:
    r"""Read a list of edges, an adjacency matrix, or a file in one of the usual network formats.

    Those are Matrix Market, Pajek, METIS, GML, GraphML, GEXF, node-link JSON, xlsx, npz and mat.
    The file may be compressed or in an archive. How it is written is found from its content, and
    each keyword overrides one guess. The result's `notes` say what was guessed, dropped and merged.

    Args:
        path: The file, or a DataFrame.
        directed: By default what the file declares, else undirected.
        nodes: A file or DataFrame with a row for each node, adding attributes and isolated nodes.
        format: "edges", "matrix", "two-mode", "adjlist", "metis", "mtx", "pajek", "gml",
            "graphml" or "gexf".
        encoding: Such as "cp1251".
        separator: One character, or "tab", "comma", "semicolon", "bar" or "space" (any run of it).
        decimal: "." or ",".
        header: Whether the first row names the columns.
        skip_rows: The number of lines above the table.
        comments: The characters that start a comment line: by default "#%", and "" for none.
        source: The column that edges start from, by heading or by position from 0. With a list
            of columns, such as a household and a member, the labels are like "A-1".
        target: The column, or the columns, that they lead to.
        nobody: The labels that stand for no node, such as [-1, "NA"]. A row with one is no edge,
            but its other end is still a node.
        drop_zeros: Whether a row of weight 0 is no edge. By default it is one, with a warning.
        text_labels: Keep labels as text, even if they are all whole numbers.
        sheet: The name of the sheet in a workbook.
        member: The name of the file in an archive, or of the matrix in an npz or mat file.

    Raises:
        ValueError: If the file is garbled, cut short, ambiguous or above `limits`. The message
            names the file, the line and, where one would settle it, the keyword.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "friends.csv")
        ...     _ = path.write_text("From;To;Weight\nAnn;Bo;1,5\nBo;Cy;2\n")
        ...     read_network(path)
        Network(3 nodes, 2 edges)
    """
    options = Options.among(locals())
    from mesa_contagion.reading.readers import fixed_edges  # which loads pandas

    return Network(fixed_edges(path, nodes, options), directed=directed)


def read_contacts(
    path: Any,
    window: Any = None,
    *,
    repeat: bool = False,
    time: str | int | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    directed: bool | None = None,
    nodes: Any = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    comments: str | None = None,
    source: Columns | None = None,
    target: Columns | None = None,
    nobody: Any = None,
    drop_zeros: bool | None = None,
    text_labels: bool = False,
    sheet: str | None = None,
    member: str | None = None,
) -> TemporalNetwork:
    """Read a table with a row for each contact (its time, and the two who met), or dynamic GEXF.

    Snapshot k holds the contacts from k windows after the earliest one up to the next window.
    The edge attribute ``count`` is the number of rows merged into an edge of a snapshot.

    Args:
        path: The file, or a DataFrame.
        window: The length of a snapshot: a number in the unit of the times (seconds, for dates),
            or a duration such as "15min", for which numbers count in `time_unit`. By default it
            is the data's resolution, the longest window of which all gaps are multiples.
        repeat: Start again after the last snapshot.
        time: The column of the times, by heading or by position from 0.
        time_format: How dates are written, such as "%d/%m/%Y %H:%M".
        time_unit: What times that are numbers count, such as "days" or "ms". By default seconds.
        directed: This and the other keywords are those of `read_network`.
        nodes: A table of nodes.
        encoding: The encoding of the text.
        separator: What separates the fields.
        decimal: The decimal mark.
        header: Whether the first row names the columns.
        skip_rows: The number of lines above the table.
        comments: The characters that start a comment line.
        source: The column of one who met.
        target: The column of the other.
        nobody: The labels that stand for no node.
        drop_zeros: Whether a row of weight 0 is no contact.
        text_labels: Keep labels as text.
        sheet: The sheet in a workbook.
        member: The file in an archive.

    Example:
        >>> import pandas as pd
        >>> rows = pd.DataFrame({"t": [20, 40, 100], "i": list("aab"), "j": list("bbc")})
        >>> read_contacts(rows)
        TemporalNetwork(3 nodes, 2 edges, 5 snapshots)
        >>> read_contacts(rows, window=60).snapshot(0).edge_values("count").tolist()
        [2.0, 2.0]
    """
    options = Options.among(locals())
    from mesa_contagion.reading.readers import changing_edges  # which loads pandas

    check_flag("repeat", repeat)
    return TemporalNetwork(changing_edges(path, nodes, window, options), repeat=repeat)

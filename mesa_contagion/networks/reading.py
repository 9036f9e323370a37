"""Reading a network from a file."""

from collections.abc import Sequence
from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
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
    each keyword overrides one guess.

    Args:
        path: The path of the file, or a DataFrame.
        directed: Whether edges run one way, from source to target. By default they do only if the
            file says so.
        nodes: A file or DataFrame with a row for each node, adding attributes and isolated nodes.
        format: "edges", "matrix", "two-mode" (a table of who belongs to what), "adjlist", "metis",
            "mtx", "pajek", "gml", "graphml" or "gexf".
        encoding: The encoding of the text, such as "cp1251".
        separator: What separates the fields: one character, or "tab", "comma", "semicolon", "bar"
            or "space" (any run of it).
        decimal: The decimal mark: "." or ",".
        header: Whether the first row names the columns.
        skip_rows: The number of lines above the table.
        comments: The characters that start a comment line: by default "#%", and "" for none.
        source: The column that edges start from, by heading or by position from 0. With a list
            of columns, such as a household and a member, the labels are like "A-1".
        target: The column, or the columns, that they lead to. Give it together with `source`.
        nobody: The labels that stand for no node, such as [-1, "NA"]. A row with one is no edge,
            but its other end is still a node.
        drop_zeros: Whether a row of weight 0 is no edge. By default it is one, with a warning.
        text_labels: Whether to keep labels as text. By default they become ints if all are whole
            numbers.
        sheet: The name of the sheet in a workbook.
        member: The name of the file in an archive, or of the matrix in an npz or mat file.

    Returns:
        The network. Its `notes` say what was guessed, dropped and merged.

    Raises:
        ValueError: If the file is garbled, cut short, ambiguous or above `limits`. The message
            names the file, the line and, where one would settle it, the keyword.

    Example:
        >>> import pathlib, tempfile
        >>> import mesa_contagion as mc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "friends.csv")
        ...     _ = path.write_text("From;To;Weight\nAnn;Bo;1,5\nBo;Cy;2\n")
        ...     mc.read_network(path)
        Network(3 nodes, 2 edges)
    """
    options = Options.from_keywords(locals())
    from mesa_contagion.reading.readers import fixed_edges  # which loads pandas

    return Network(fixed_edges(path, nodes, options), directed=directed)


@complete_docstring(read_network)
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

    Time is cut into windows, from the earliest contact on. The contacts of window k make up
    snapshot k, which is in force for one step, or one unit of time, of a run.

    Args:
        window: The length of a snapshot: a number in the unit of the times (seconds, for dates),
            or a duration such as "15min", for which numbers count in `time_unit`. By default it
            is the data's resolution, the longest window of which all gaps are multiples.
        repeat: Whether to start again after the last snapshot. By default all contact ends there.
        time: The column of the times, by heading or by position from 0.
        time_format: How dates are written, such as "%d/%m/%Y %H:%M".
        time_unit: What times that are numbers count, such as "days" or "ms". By default seconds.

    Returns:
        The changing network. Its edge attribute `count` is the number of rows that were merged
        into an edge of a snapshot.

    Example:
        >>> import pandas as pd
        >>> import mesa_contagion as mc
        >>> rows = pd.DataFrame({"t": [20, 40, 100], "i": list("aab"), "j": list("bbc")})
        >>> mc.read_contacts(rows)
        TemporalNetwork(3 nodes, 2 edges, 5 snapshots)
        >>> mc.read_contacts(rows, window=60).snapshot(0).edge_values("count").tolist()
        [2.0, 2.0]
    """
    options = Options.from_keywords(locals())
    from mesa_contagion.reading.readers import changing_edges  # which loads pandas

    check_flag("repeat", repeat)
    return TemporalNetwork(changing_edges(path, nodes, window, options), repeat=repeat)

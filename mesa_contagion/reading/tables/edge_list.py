"""Making edges of a table with a row for each."""

import ast
import contextlib
import json
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mesa_contagion.listings.attributes import as_numbers
from mesa_contagion.listings.edges import Edges, counted
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables import names
from mesa_contagion.reading.tables.nodes import doubt_codes, doubt_total, number_nodes
from mesa_contagion.reading.tables.numbers import (
    UNQUOTED_NA,
    number_share,
    numbers_of,
    only_numbers,
)
from mesa_contagion.reading.tables.roles import ask_for_both, find_ends
from mesa_contagion.reading.tables.table import Column, Table

DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
NO_ATTRIBUTE = f"id|{names.ROW_NUMBERS}"


def list_edges(table: Table, options: Options, time: Column | None = None) -> Edges:
    """List a table's edges, one for each row, with the attributes that its other columns hold.

    A row that is no edge has -1 for an end, until `real_rows` is applied.
    """
    source, target = find_ends(table, options, time)
    options.note(f"edges from {table.describe(source)} to {table.describe(target)}")
    edges = Edges(*number_nodes(table, source, target, options), unless_mutual=True)
    _refuse_header_as_edge(table, source, target)
    doubt_codes(edges.labels, edges.sources, options)
    rest = [one for one in table.columns if one not in (source, target, time)]
    rest = [column for column in rest if column.codes is None or column.seen]
    if time is not None:
        rest = [one for one in rest if not names.means(names.ENDS, one.name)]
    attributes, stems = {}, [pair.stem for pair in names.paired([source.name, target.name])]
    for name, pair in _node_columns(table, rest):
        if (values := _node_values(table, pair, edges, options)) is not None:
            attributes[name] = values
            options.note(f"node attribute {name!r} from {' and '.join(map(table.describe, pair))}")
            rest = [one for one in rest if one not in pair or number_share(table, one) > 0]
        elif options.source is None and any(
            names.means(names.GROUPS, one) for one in (name, *stems)
        ):
            advice = ask_for_both(table, pair, (source, target))
            options.doubt(f"a node may be a member of a group; {advice}")
    edges.node_attributes = attributes
    after_ends = table.columns.index(target)
    unused = [
        column
        for column in rest
        if not _take_direction(column, edges)
        and not _take_dictionaries(table, column, edges)
        and not _take_numbers(
            table, column, table.columns.index(column) > after_ends, edges, options
        )
    ]
    if unused:
        options.note(f"left out {', '.join(map(table.describe, unused))}")
    if options.format == "edges" and any(
        one.overlap(source) + one.overlap(target) for one in unused
    ):
        options.doubt("a column that was left out holds labels; do labels hold the separator?")
    if nameless := int(((edges.sources < 0) | (edges.targets < 0)).sum()):
        options.note(f"dropped {counted(nameless, 'row')} that named nobody")
        if min(last := (edges.sources[-1], edges.targets[-1])) < 0:
            doubt_total(edges.labels[max(last)], options)
    _settle_zeros(edges, options)
    return edges


def real_rows(edges: Edges) -> np.ndarray | None:
    """Return a mask of the rows that are edges, or None if all are."""
    real = (edges.sources >= 0) & (edges.targets >= 0)
    return None if real.all() else real


def _settle_zeros(edges: Edges, options: Options) -> None:
    """Drop the rows of weight 0, or warn of them, since many lists mean them as no edge."""
    columns = edges.edge_attributes
    weights = (
        ["weight"]
        if "weight" in columns
        else [name for name in columns if names.means(names.WEIGHTS, name)]
    )
    if not weights:  # columns of 0 and 1 say which kinds of tie a pair has
        are_ticks = all(np.isin(values, (0, 1)).all() for values in columns.values())
        weights = list(columns) if are_ticks or (options.drop_zeros and len(columns) == 1) else []
    else:
        del weights[1:]
    if options.drop_zeros and not weights:
        raise ValueError(
            "drop_zeros= needs one column of numbers, one headed 'weight', or only 0s and 1s"
        )
    if not weights or options.drop_zeros is False:
        return
    zero = np.all([columns[name] == 0 for name in weights], axis=0)
    zero &= (edges.sources >= 0) & (edges.targets >= 0)
    subject = " and ".join(weights) + (" have" if weights[1:] else " has")
    rows = f"{subject} the value 0 in {counted(int(zero.sum()), 'row')}"
    if options.drop_zeros:
        edges.sources = np.where(zero, -1, edges.sources)
        options.note(f"{rows}, which were dropped")
    elif zero.any():
        options.doubt(
            f"{rows}; such rows are edges unless you give drop_zeros=True (or False, to keep them)"
        )


def _refuse_header_as_edge(table: Table, source: Column, target: Column) -> None:
    """Catch the second header of two files that were joined."""
    if table.separator is None:
        return
    ends = ((source, names.SOURCES), (target, names.TARGETS))
    wanted = [{column.name} if column.name else set(words.split("|")) for column, words in ends]
    rows = [
        column.spread(np.array([value in words for value in column.values]))
        for (column, _), words in zip(ends, wanted, strict=True)
    ]
    if rows[0].any() and (rows[0] == rows[1]).all() and (source.name or rows[0].argmax() > 0):
        raise ValueError(f"{table.place(int(rows[0].argmax()))} is a header among the edges")


def _node_columns(table: Table, rest: list[Column]) -> Iterator[tuple[str, tuple[Column, Column]]]:
    """Yield the pairs of columns that may describe an edge's two ends, with a name for each."""
    if table.has_header:
        for pair in names.paired([column.name for column in rest]):
            if pair.stem:
                yield pair.stem, (rest[pair.first], rest[pair.second])
    else:
        worded = [column for column in rest if number_share(table, column) < 1]
        for index, columns in enumerate(list(pairwise(worded))[::2]):
            yield f"role{index + 1}" if index else "role", columns


def _node_values(
    table: Table, pair: tuple[Column, Column], edges: Edges, options: Options
) -> np.ndarray | None:
    """Return each node's value, if all the rows that mention it agree."""
    numeric = all(only_numbers(table, column) for column in pair)
    given = [numbers_of(table, one, options) if numeric else one.spread(one.values) for one in pair]
    values = np.empty(len(edges.labels) + 1, dtype=float if numeric else object)
    values[edges.sources], values[edges.targets] = given
    for nodes, column in zip((edges.sources, edges.targets), given, strict=True):
        if ((values[nodes] != column) & (column == column) & (nodes >= 0)).any():
            return None
    values = values[:-1]  # the last place took the values of ends that are no node (−1)
    return (
        values
        if numeric
        else np.where((values == "") | (values == UNQUOTED_NA), np.array(None), values)
    )


def _take_direction(column: Column, edges: Edges) -> bool:
    """Take the direction of each edge from a column such as Gephi's Type."""
    words = {"type": DIRECTIONS, "direction": DIRECTIONS, "directed": DIRECTIONS | ANSWERS}.get(
        names.squashed(column.name)
    )
    if words is None:
        return False
    codes, values = column.coded()
    one_way = [words.get(str(value).casefold()) for value in values]
    if all(answer is None for answer in one_way):
        return False
    if None in one_way:
        raise ValueError(
            f"the column {column.name!r} holds {values[one_way.index(None)]!r} beside the "
            "direction of other edges; it must say Directed or Undirected in every row"
        )
    edges.declare(np.array(one_way)[codes])
    return True


def _take_dictionaries(table: Table, column: Column, edges: Edges) -> bool:
    """Take attributes from the dictionaries that networkx writes."""
    if table.has_header or not any(str(value).startswith("{") for value in column.values[:2]):
        return False
    records = []
    for index, text in enumerate(column.values):
        try:
            records.append(_dictionary(str(text or "{}")))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            row = column.first_row(np.arange(len(column.values)) == index)
            raise ValueError(
                f"{table.place(row)}: {text!r:.60} is not a dictionary of plain values"
            ) from None
    for name in dict.fromkeys(name for record in records for name in record):
        values = as_numbers([record.get(name) for record in records])
        if not np.isnan(values).all():
            edges.edge_attributes[str(name)] = column.spread(values)
    return True


def _dictionary(text: str) -> dict:
    """Parse a dictionary without running it: as JSON, which is quick, or else as Python."""
    with contextlib.suppress(ValueError):
        return {**json.loads(text.replace("'", '"'))}
    plain = re.sub(r"\b(?:np|numpy)\.\w+\(([^()]*)\)", r"\1", text)
    return {**ast.literal_eval(re.sub(r"(?<=: )nan\b", "None", plain))}


def _says_yes_or_no(column: Column) -> bool:
    words = (str(cell).casefold() for cell in column.values)
    return all(word in ANSWERS and word.isalpha() for word in words)


def _take_numbers(
    table: Table, column: Column, after_ends: bool, edges: Edges, options: Options
) -> bool:
    """Take a column of numbers as an attribute. Without a header, the first is the weight."""
    name = column.name
    if not name and not table.has_header and after_ends:
        name = f"column{table.columns.index(column)}" if edges.edge_attributes else "weight"
    if name and _says_yes_or_no(column) and name not in edges.edge_attributes:
        answers = [ANSWERS[str(cell).casefold()] for cell in column.values]
        edges.edge_attributes[name] = column.spread(np.array(answers, dtype=float))
        return True
    # Text among weights is an error. Any other column with text in it is just not an attribute.
    lenient = names.means(names.WEIGHTS, name) or table.separator is None
    numeric = number_share(table, column) > 0 if lenient else only_numbers(table, column)
    if names.means(NO_ATTRIBUTE, name) or not numeric:
        return False
    values = numbers_of(table, column, options)
    if (name := "weight" if name.casefold() == "weight" else name) in edges.edge_attributes:
        raise ValueError(f"two columns have the heading {name!r}")
    if missing := int(np.isnan(values).sum()):
        options.note(f"{name} is missing in {missing:,} of {len(values):,} rows")
    edges.edge_attributes[name] = values
    return True

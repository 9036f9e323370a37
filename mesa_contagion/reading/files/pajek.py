"""Pajek.

The reader of networkx skips lines it cannot parse, loses unlisted vertices, and calls a network
directed for an empty section of arcs.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from mesa_contagion.listings.edges import Edges
from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.files.records import Listing
from mesa_contagion.reading.files.rows import Dialect
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.numbers import is_number

LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
OF_A_PROJECT = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
WITHOUT_LINKS = ("*network", "*description", *OF_A_PROJECT)
MOST_RELATIONS = 20
Link = tuple[int, int, float, str]  # the ends, the weight, and the relation if the row names one
Rows = list[tuple[int, list[str]]]


def read_pajek(text: bytes, options: Options) -> Edges:
    """List the edges of a Pajek network, or of a project that holds one."""
    if declared := re.search(rb"(?im)^[ \t]*\*vertices[ \t]+(\d{1,99})", text):
        line = line_at(text, declared.start())
        limits.check("declared_nodes", int(declared[1]), f"the number of vertices on line {line}")
    sections = list(_sections(text))
    if not sections or sections[0][1][0] != "*vertices" or not sections[0][1][1:]:
        line = sections[0][0] if sections else 1
        raise ValueError(f"line {line}: a Pajek file must start with *Vertices and their number")
    (line, (_, *counts), vertices), *others = sections
    size = _whole(counts[0], line, math.inf)
    first_mode = _whole(counts[1], line, size) if counts[1:] and counts[1].isdecimal() else 0
    if not others:
        end = vertices[-1][0] if vertices else line
        raise ValueError(f"the file ends on line {end} without *Edges or *Arcs; it is cut short")
    if not text.endswith(b"\n"):
        _check_last_row(others[-1][1][0], others[-1][2])
    links: list[tuple] = []
    relations: dict[str, str] = {}
    for line, (kind, *heading), rows in others:
        if kind not in LINKS:
            raise ValueError(f"line {line}: expected *Edges, *Arcs or *Matrix, not {kind!r:.40}")
        found = (
            _matrix(line, rows, size, first_mode) if kind == "*matrix" else _links(kind, rows, size)
        )
        one_way = kind.startswith("*arcs") or (kind == "*matrix" and not first_mode)
        number = heading[0].lstrip(":") if heading and heading[0].startswith(":") else "0"
        if number != "0" and heading[1:]:
            relations[number] = heading[1]
        links += [(*link, one_way, own or number) for *link, own in found]
    sources, targets, weights, directions = (
        np.array([link[:4] for link in links], dtype=float).reshape(-1, 4).T
    )
    edges = _named(vertices, size, options)
    edges.sources, edges.targets = sources.astype(np.int32) - 1, targets.astype(np.int32) - 1
    if not np.isnan(weights).all():
        edges.edge_attributes = {"weight": np.nan_to_num(weights, nan=1.0)}
    if len(numbers := dict.fromkeys(link[4] for link in links)) > 1:
        names = {number: relations.get(number, f"relation{number}") for number in numbers}
        own = np.array([link[4] for link in links])
        for number, name in list(names.items())[:MOST_RELATIONS]:
            edges.edge_attributes.setdefault(
                name, np.nan_to_num(weights, nan=1.0) * (own == number)
            )
        listed = ", ".join(list(names.values())[:MOST_RELATIONS])
        options.doubt(
            f"{len(names)} relations were merged; the edge attributes {listed} tell them apart"
        )
    if re.search(rb"(?m)^ *\d[^\"\n]*(\"[^\"\n]*\"[^\"\n]*)*\[[-\d,* ]+\]", text):
        options.doubt("the times in square brackets were merged: every edge was read as lasting")
    edges.declare(directions.astype(bool))
    edges.unless_mutual = True
    return edges


def _sections(text: bytes) -> Iterator[tuple[int, list[str], Rows]]:
    """Yield the line, heading and rows of each section that belongs to the network."""
    sections: list[tuple[int, list[str], Rows]] = []
    for line, cells in Dialect().rows(text):
        if cells[0].startswith("*"):
            sections.append((line, [cells[0].lower(), *cells[1:]], []))
        elif sections:
            sections[-1][2].append((line, cells))
    previous, has_begun = "", False
    for section in sections:
        line, (kind, *_), rows = section
        if kind == "*vertices" and previous not in OF_A_PROJECT:
            if has_begun:
                raise ValueError(f"line {line} starts a second network; a file may hold one")
            has_begun = True
            yield section
        elif kind in LINKS or (rows and has_begun and kind not in ("*vertices", *WITHOUT_LINKS)):
            yield section
        previous = kind


def _check_last_row(kind: str, rows: Rows) -> None:
    """Refuse an unfinished last line, whose missing weight would pass for 1."""
    weighted = [len(cells) > 2 for _, cells in rows]
    if kind in ("*arcs", "*edges") and rows[1:] and all(weighted[:-1]) and not weighted[-1]:
        raise ValueError(f"line {rows[-1][0]} lacks the weight of all others; it is cut short")


def _named(vertices: Rows, size: int, options: Options) -> Edges:
    """Return the nodes, under their names if they have any, as yet without edges."""
    if 0 < len(vertices) < size:
        options.note(f"{len(vertices):,} of the {size:,} vertices are listed")
    if not vertices or size > 10 * len(vertices) + 100_000:
        return Edges(range(1, size + 1), np.empty(0), np.empty(0))
    listing = Listing(options)
    for line, (number, *rest) in vertices:
        values: dict = {"name": rest[0] if rest else number}
        if len(rest) > 2 and all(map(is_number, rest[1:3])):
            values |= {"x": _number(rest[1], line), "y": _number(rest[2], line)}
        listing.add_node(line, _whole(number, line, size), values)
    listing.nodes = {node: listing.nodes.get(node, {"name": node}) for node in range(1, size + 1)}
    return listing.edges("name")


def _links(kind: str, rows: Rows, size: int) -> Iterator[Link]:
    for line, cells in rows:
        relation = ""
        if cells[0].endswith(":") and cells[1:]:
            relation, *cells = cells[0][:-1], *cells[1:]
        source = _whole(cells[0], line, size)
        if kind.endswith("list"):
            yield from (
                (source, _whole(cell, line, size), math.nan, relation) for cell in cells[1:]
            )
        elif len(cells) < 2:
            raise ValueError(f"line {line} has 1 field, but an edge needs 2")
        else:
            weighted = len(cells) > 2 and not (len(cells) > 3 and cells[2].isalpha())
            weighted = weighted and not cells[2].startswith("[")
            yield (
                source,
                _whole(cells[1], line, size),
                _number(cells[2], line) if weighted else math.nan,
                relation,
            )


def _matrix(start: int, rows: Rows, size: int, first_mode: int) -> Iterator[Link]:
    values = [_number(cell, line) for line, cells in rows for cell in cells]
    height, width = first_mode or size, size - first_mode
    if len(values) != height * width:
        raise ValueError(
            f"the matrix on line {start} has {len(values):,} values, not {height} × {width}"
        )
    for place, value in enumerate(values):
        if value:
            yield place // width + 1, place % width + first_mode + 1, value, ""


def _whole(cell: str, line: int, largest: float) -> int:
    if not (cell.isdecimal() and len(cell) < 100 and 1 <= int(cell) <= largest):
        bound = "" if largest == math.inf else f" to {largest}"
        raise ValueError(f"line {line}: {cell!r:.40} is not a whole number from 1{bound}")
    return int(cell)


def _number(cell: str, line: int) -> float:
    try:
        number = float(cell)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"line {line}: {cell!r:.40} is not a finite number")
    return number

"""The times of a dynamic GEXF file.

A *spell* is GEXF's word for a period in which a node, an edge or a value exists. Times are counted
in *ticks*, a unit so small that every time in the file is a whole number of them.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from mesa_contagion.listings.edges import Edges, counted
from mesa_contagion.listings.labels import object_array
from mesa_contagion.reading.files.markup import (
    LINE,
    TIMES,
    gexf_edges,
    gexf_keys,
    only_graph,
    parse,
    typed_values,
)
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.table import Column, Table
from mesa_contagion.reading.tables.times import Spans, Window, measure

Spell = tuple[int, int]  # the first tick and the last, both included


def gexf_contacts(text: bytes, window: Window | None, options: Options) -> tuple[Edges, Spans, int]:
    """List each spell in which an edge and both its nodes exist, and count the snapshots."""
    graph = only_graph(parse(text))
    edges, keys = gexf_edges(graph, options), gexf_keys(graph, "edge")
    tick_of, step = _ticks(graph, window, options)
    latest = max(tick_of.values())

    def spells(element: Element) -> list[Spell]:
        parts = [*element.findall("spells/spell"), *element.findall("slices/slice")] or [element]
        found = []
        for part in parts:
            for start, end in _bounds(part):
                first, last = tick_of.get(start, 0), tick_of.get(end, latest)
                if last < first:
                    raise ValueError(f"line {part.get(LINE)} ends before it starts")
                found.append(
                    (first + ("startopen" in part.attrib), last - ("endopen" in part.attrib))
                )
        return _united(found)

    lives = [spells(node) for node in graph.iter("node")]
    if any(TIMES & value.attrib.keys() for value in graph.iterfind(".//node/attvalues/attvalue")):
        options.doubt("an attribute of the nodes changes with time; each node got its last value")
    rows, pieces, changed = [], [], []
    for row, edge in enumerate(graph.iter("edge")):
        changes = [
            (spell, name, value)
            for one in edge.findall("attvalues/attvalue")
            if TIMES & one.attrib.keys()
            for name, value in _value(one, keys).items()
            for spell in spells(one)
        ]
        own = _common(_common(spells(edge), lives[edges.sources[row]]), lives[edges.targets[row]])
        for piece, values in _cut(own, sorted(changes, key=lambda change: change[0])):
            rows.append(row)
            pieces.append(piece)
            changed.append(values)
    if lost := len(edges.sources) - len(set(rows)):
        options.note(f"dropped {counted(lost, 'edge')} that never existed while both ends did")
    edges = edges.take(np.array(rows, dtype=np.intp))
    for place, values in enumerate(changed):
        for name in values.keys() & edges.edge_attributes.keys():
            edges.edge_attributes[name][place] = values[name]
    first, last = np.array(pieces, dtype=np.int64).reshape(-1, 2).T // step
    options.note("a spell includes its end, as GEXF defines")
    return edges, Spans(first, last), latest // step + 1


def _bounds(element: Element) -> list[tuple[str, str]]:
    """Return the start and the end of each of an element's own spells; "" if there is none."""
    given = element.attrib
    if stamps := re.findall(r"[^<>\[\],;\s]+", given.get("timestamp", given.get("timestamps", ""))):
        return [(stamp, stamp) for stamp in stamps]
    return re.findall(r"\[\s*([^,\s]+)\s*,\s*([^\]\s]+)\s*\]", given.get("intervals", "")) or [
        (given.get("start", given.get("startopen", "")), given.get("end", given.get("endopen", "")))
    ]


def _ticks(graph: Element, window: Window | None, options: Options) -> tuple[dict[str, int], int]:
    """Return the tick of each time as it is written, and the ticks in a window."""
    lines = {
        time: element.get(LINE)
        for element in graph.iter()
        for spell in _bounds(element)
        for time in spell
        if time and not re.fullmatch(r"[-+]?inf(inity)?", time, re.I)
    }
    if not lines:
        raise ValueError("the GEXF file has no times; read_network reads it as a fixed network")
    texts = list(lines)
    column = Column("spells", object_array(texts), np.arange(len(texts)))
    table = Table([column], True, lambda row: f"line {lines[texts[row]]}", separator=",")
    (ticks,), step = measure(table, [column], window, options)
    if int(ticks.max()) * step.denominator >= 2**63 or step.numerator >= 2**63:
        raise ValueError("window has too many digits for these times")
    return dict(zip(texts, (ticks * step.denominator).tolist(), strict=True)), step.numerator


def _value(element: Element, keys: dict) -> dict[str, Any]:
    key = element.get("for", element.get("id"))
    own = {key: keys[key]} if key in keys else {}
    values = typed_values(int(element.attrib[LINE]), {key: element.get("value")}, own)
    return {name: value for name, value in values.items() if not isinstance(value, str)}


def _united(spells: list[Spell]) -> list[Spell]:
    """Sort spells and join those that overlap."""
    united: list[Spell] = []
    for first, last in sorted(spell for spell in spells if spell[0] <= spell[1]):
        if united and first <= united[-1][1]:
            first, last = united[-1][0], max(last, united.pop()[1])
        united.append((first, last))
    return united


def _common(some: list[Spell], others: list[Spell]) -> list[Spell]:
    """Return the overlaps of two lists of united spells."""
    common = []
    for first, last in some:
        start = bisect_left(others, first, key=itemgetter(1))
        stop = bisect_right(others, last, key=itemgetter(0))
        common += [(max(first, since), min(last, until)) for since, until in others[start:stop]]
    return common


def _cut(
    spells: list[Spell], changes: list[tuple[Spell, str, Any]]
) -> Iterator[tuple[Spell, dict]]:
    """Cut spells where a value changes. Of two values that overlap, the later one holds."""
    cuts = {tick for (first, last), _, _ in changes for tick in (first, last + 1)}
    for first, last in spells:
        inside = sorted(cut for cut in cuts if first < cut <= last)
        for start, stop in pairwise([first, *inside, last + 1]):
            values = {name: np.nan for _, name, _ in changes}
            values |= {name: value for (a, b), name, value in changes if a <= start <= b}
            yield (start, stop - 1), values

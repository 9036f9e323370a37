"""GraphML and GEXF.

The readers of networkx refuse a mix of directed and undirected edges, ignore default values, and
forget which end of an undirected edge came first, which the rule for merging needs.
"""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.records import Listing
from mesa_contagion.reading.files.rows import trimmed
from mesa_contagion.reading.options import Options

LINE = " line"  # no attribute of XML can have this name
ONE_WAY = {"directed": True, "true": True, "1": True}
ONE_WAY |= {"undirected": False, "mutual": False, "false": False, "0": False}
TYPES: dict[str, Any] = {
    **dict.fromkeys(
        ["int", "integer", "long", "short", "byte"], lambda text: int(text.removesuffix(".0"))
    ),
    **dict.fromkeys(["float", "double", "bigdecimal"], float),
    "boolean": lambda text: {"true": True, "1": True, "false": False, "0": False}[text.lower()],
}
TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
Keys = dict[str | None, tuple[str, str, str | None]]  # name, type and default, by id


def read_graphml(text: bytes, options: Options) -> Edges:
    """List the edges of a GraphML file."""
    root = parse(text)
    graph, listing = only_graph(root), Listing(options)
    for hyperedge in graph.iter("hyperedge"):
        raise ValueError(
            f"line {hyperedge.get(LINE)}: a hyperedge is not an edge between two nodes"
        )
    keys = {
        kind: {
            key.get("id"): _key(key, "attr.name", "attr.type")
            for key in root.findall("key")
            if key.get("for", "all") in (kind, "all") and "yfiles.type" not in key.attrib
        }
        for kind in ("node", "edge")
    }
    graph_of = {edge: inner for inner in graph.iter("graph") for edge in inner.findall("edge")}
    for line, element in _items(graph):
        given = {data.get("key"): data.text for data in element.findall("data")}
        values = typed_values(line, given, keys[element.tag])
        direction = element.get(
            "directed", graph_of.get(element, graph).get("edgedefault", graph.get("edgedefault"))
        )
        _add(listing, line, element, direction, values)
    by_igraph = all(node == f"n{index}" for index, node in enumerate(listing.nodes))
    return listing.edges("name") if by_igraph else listing.edges()


def read_gexf(text: bytes, options: Options) -> Edges:
    """List the edges of a GEXF file."""
    graph = only_graph(parse(text))
    if any(TIMES & item.attrib.keys() for item in graph.iterfind("*//*")):
        options.doubt(
            "the graph changes with time, but all its edges were read as lasting; read_contacts "
            "or --timed keeps the times"
        )
    return gexf_edges(graph, options)


def gexf_keys(graph: Element, kind: str) -> Keys:
    """Return the attributes that a GEXF graph declares for a "node" or an "edge"."""
    declared = graph.findall(f"attributes[@class='{kind}']/attribute")
    keys = {key.get("id"): _key(key, "title", "type") for key in declared}
    if "weight" in keys:  # Gephi gives it the title Weight
        keys["weight"] = ("weight", *keys["weight"][1:])
    return keys


def gexf_edges(graph: Element, options: Options) -> Edges:
    """List the nodes and the edges of a GEXF graph, each in the order of the file."""
    listing, keys = Listing(options), {kind: gexf_keys(graph, kind) for kind in ("node", "edge")}
    weighted = graph.find("edges/edge[@weight]") is not None
    own: Keys = {"weight": ("weight", "double", None), "label": ("label", "string", None)}
    for line, element in _items(graph):
        given = {
            value.get("for", value.get("id")): value.get("value")
            for value in element.findall("attvalues/attvalue")
        }
        values = typed_values(line, {name: element.get(str(name)) for name in own}, own)
        values |= typed_values(line, given, keys[element.tag])
        if element.tag == "edge" and weighted:
            values.setdefault("weight", 1.0)  # Gephi leaves out a weight of 1
        _add(listing, line, element, element.get("type", graph.get("defaultedgetype")), values)
    return listing.edges()


def parse(text: bytes) -> Element:
    """Return the tree without namespaces, each element knowing its line."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.start(tag.rpartition(":")[2], {**attributes, LINE: str(parser.CurrentLineNumber)})

    def refuse_entity(*_: Any) -> None:
        raise ValueError(f"line {parser.CurrentLineNumber} defines an entity, which is not allowed")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise ValueError(f"the XML is garbled or cut short: {error}") from error
    return builder.close()


def only_graph(root: Element) -> Element:
    """Return the one graph of a file."""
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise ValueError(f"the file holds {len(graphs)} graphs, not one")
    return graphs[0]


def _items(graph: Element) -> Iterator[tuple[int, Element]]:
    for element in graph.iter():
        if element.tag in ("node", "edge"):
            yield int(element.attrib[LINE]), element


def _key(key: Element, name: str, kind: str) -> tuple[str, str, str | None]:
    return key.get(name, key.get("id", "")), key.get(kind, "string"), key.findtext("default")


def typed_values(line: int, given: dict, keys: Keys) -> dict[str, Any]:
    """Return the values of the attributes by name, from their texts by id or their defaults."""
    values = {}
    for identifier, (name, kind, default) in keys.items():
        if text := (given.get(identifier) or default or "").strip():
            try:
                values[name] = TYPES.get(kind, str)(text)
            except (KeyError, ValueError):
                raise ValueError(f"line {line}: {name} is {text!r:.60}, not a {kind}") from None
    return values


def _add(listing: Listing, line: int, element: Element, direction: Any, values: dict) -> None:
    node, source, target = (
        trimmed(element.get(name, "")) or None for name in ("id", "source", "target")
    )
    if element.tag == "node":
        listing.add_node(line, node, values)
    elif (directed := ONE_WAY.get((direction or "undirected").lower())) is None:
        raise ValueError(f"line {line}: an edge has the unknown direction {direction!r}")
    else:
        listing.add_edge(line, source, target, directed=directed, values=values)

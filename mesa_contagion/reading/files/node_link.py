"""Node-link JSON, as networkx and D3 write it."""

import json
import re
from typing import Any

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.records import Listing
from mesa_contagion.reading.files.rows import trimmed
from mesa_contagion.reading.options import Options

OTHER_JSON = (
    "the JSON has no lists of objects under 'nodes' and under 'links' or 'edges'; if it lists its "
    "edges elsewhere, as Cytoscape does, pass pandas.json_normalize of that list, with directed=; "
    "if it has 'adjacency', give Network the graph of networkx.adjacency_graph"
)


def read_node_link(text: bytes, options: Options) -> Edges:
    """List the links, which name nodes by their ids or, failing that, by their positions."""
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the JSON is garbled or cut short: {error}") from None
    parts: Any = data if isinstance(data, dict) else {}
    nodes, links = parts.get("nodes"), parts.get("links", parts.get("edges"))
    if not all(
        isinstance(items, list) and all(isinstance(item, dict) for item in items)
        for items in (nodes, links)
    ):
        raise ValueError(OTHER_JSON)
    if not isinstance(directed := data.get("directed", False), bool):
        raise ValueError(f"'directed' must be true or false, not {directed!r:.40}")
    ends = [link.pop(end, None) for link in links for end in ("source", "target")]
    key = "id" if any("id" in node for node in nodes) else "name"
    given = [node.get(key) for node in nodes]
    by_position = all(type(end) is int for end in ends) and not any(
        key == "id" and str(one).isdecimal() for one in given
    )
    listing = Listing(options, "item")
    for place, node in enumerate(nodes):
        identifier = place if by_position else node.pop(key, None)
        listing.add_node(place + 1, _label(identifier), _plain(node))
    for place, link in enumerate(links):
        source, target = map(_label, ends[2 * place : 2 * place + 2])
        values = {name: _number(value) for name, value in link.items() if name not in ("id", "key")}
        listing.add_edge(place + 1, source, target, directed=directed, values=values)
    edges = listing.edges(key) if by_position else listing.edges()
    edges.directed = directed
    return edges


def _label(identifier: Any) -> str | None:
    if identifier is None:
        return None
    return trimmed(str(tuple(identifier) if isinstance(identifier, list) else identifier))


def _number(value: Any) -> Any:
    """Take a number out of the quotes in which many programs write it."""
    is_quoted = isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", value)
    return float(value) if is_quoted else value


def _plain(node: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in node.items() if not isinstance(value, list | dict)}

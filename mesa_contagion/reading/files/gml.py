"""GML, parsed by networkx."""

import re

import networkx as nx

from mesa_contagion.listings.edges import Edges
from mesa_contagion.reading.files.records import Listing
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import Options

OPENING = re.compile(r"(?m)^(?:[^\"#\n]|\"[^\"\n]*\")*?\bgraph\s*\[")
MISREAD = re.compile(r'"[^"]*"|#.*|(?<![\w.])(?:(?P<whole>\d+)(?=[eE][-+]?\d)|(?P<key>directed)\b)')
DECLARED = "directed_as_declared"


def read_gml(text: bytes, options: Options) -> Edges:
    """List the edges of a GML file, as they are written."""
    source = text.decode().encode("ascii", "xmlcharrefreplace").decode()
    source = MISREAD.sub(_as_networkx_reads, source)
    # As a directed multigraph, networkx accepts repeated edges and keeps which end came first.
    source = OPENING.sub(r"\g<0> directed 1 multigraph 1 ", source, count=1)
    try:
        graph = nx.parse_gml(source.split("\n"), label=None)
    except (nx.NetworkXError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = re.sub(r" at \((\d+), \d+\)", r" on line \1", str(error).partition("\n")[0])
        raise ValueError(
            f"the GML is garbled or cut short: {cause:.200}{_place(text, cause)}"
        ) from error
    directed = graph.graph.get(DECLARED) in (1, "1")
    listing = Listing(options)
    listing.nodes.update(graph.nodes(data=True))
    for first, second, values in graph.edges(data=True):
        listing.add_edge(0, first, second, directed=directed, values=values)
    edges = listing.edges("label", "name")
    edges.directed = directed
    if DECLARED in edges.edge_attributes:
        edges.edge_attributes["directed"] = edges.edge_attributes.pop(DECLARED)
        options.doubt(
            "some edges have a direction of their own, but in GML only the graph's counts"
        )
    return edges


def _as_networkx_reads(found: re.Match[str]) -> str:
    """Write 2e-05 with a point, which networkx takes for 2 without, and rename the key directed."""
    return f"{found['whole']}.0" if found["whole"] else DECLARED if found["key"] else found[0]


def _place(text: bytes, cause: str) -> str:
    """Find the line of an error that names none, such as "edge #3 has undefined target"."""
    if " on line " in cause:
        return ""
    if named := re.match(r"(node|edge) #(\d+)", cause):
        found = [*re.finditer(rb"\b%b\s*\[" % named[1].encode(), text)][int(named[2]) :]
    elif named := re.match(r"node id (\S+) is duplicated", cause):
        found = [*re.finditer(rb"\bid\s+%b\b" % re.escape(named[1].encode()), text)][1:]
    else:  # most likely a line with one quotation mark
        found = [*re.finditer(rb'(?m)^[^"\n]*"[^"\n]*$', text)]
    return f", on line {line_at(text, found[0].start())}" if found else ""

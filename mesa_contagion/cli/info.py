"""The command ``info``: how a file was read, and what the network is like."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

from mesa_contagion.cli.reading import add_reading_options, read_from_options

Lines = Iterator[tuple[str, str]]


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    summary = "say how a network file is read, and give its size, degrees and epidemic thresholds"
    parser = subparsers.add_parser("info", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("file", help="a network, or a list of timed contacts")
    add_reading_options(parser)
    parser.set_defaults(handler=describe)


def describe(arguments: argparse.Namespace) -> int:
    """Print the description of a file."""
    contacts = read_from_options(arguments.file, arguments)
    network = getattr(contacts, "aggregate", contacts)
    over_time = "" if network is contacts else ", all snapshots together"
    print(arguments.file)
    for note in contacts.notes:
        print(f"  {note}")
    for title, lines in {
        "Size": _size(contacts, network),
        f"{'Out-degrees' if network.directed else 'Degrees'}{over_time}": _degrees(network),
        "Epidemic thresholds of a random network with these degrees": _thresholds(
            contacts, network
        ),
        "Thresholds for an infection that returns": _own_threshold(contacts, network),
    }.items():
        for place, (name, value) in enumerate(lines):
            if not place:
                print(f"\n{title}")
            print(f"  {name:<22}{value}".rstrip())
    return 0


def _size(contacts: Any, network: Any) -> Lines:
    import numpy as np
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    yield "direction", "directed" if network.directed else "undirected"
    yield "nodes", f"{network.n_nodes:,}"
    yield "edges", f"{network.n_edges:,}"
    if contacts is not network:
        yield "snapshots", f"{contacts.n_snapshots:,}{', repeating' if contacts.repeat else ''}"
    arcs = (np.ones(len(network.targets)), network.targets.copy(), network.offsets.copy())
    matrix = sparse.csr_array(arcs, shape=(network.n_nodes, network.n_nodes))
    kinds = {"weak": "weak components", "strong": "strong components"}
    # In an undirected network the strong components are the components, and cost no transpose.
    for kind, name in (kinds if network.directed else {"strong": "components"}).items():
        sizes = np.bincount(connected_components(matrix, connection=kind)[1])
        yield name, f"{len(sizes):,}; the largest has {sizes.max():,} of the nodes"
        if name != "strong components":
            yield "isolated nodes", f"{(sizes == 1).sum():,}"
    yield "labels", ", ".join(map(repr, network.labels[:3])) + (", ..." * (network.n_nodes > 3))
    yield "node attributes", ", ".join(contacts.node_attributes) or "none"
    yield "edge attributes", ", ".join(contacts.edge_attributes) or "none"


def _degrees(network: Any) -> Lines:
    degrees = network.degrees.astype(float)
    yield "mean", f"{degrees.mean():.6g}"
    yield "second moment", f"{(degrees**2).mean():.6g}"
    yield "largest", f"{degrees.max():,.0f}"


def _thresholds(contacts: Any, network: Any) -> Lines:
    if network.directed or contacts is not network:
        yield "none: the formulas are for fixed, undirected networks", ""
        return
    from mesa_contagion import theory

    onward = theory.reproduction_number(network)
    if onward > 1:
        yield "SIR", f"transmissibility above {1 / onward:.4g}"
    else:
        yield "SIR", "no giant outbreak, even if transmission is certain"
    for name, targeted in (("immunity at random", False), ("immunity of the hubs", True)):
        share = theory.critical_immunity(network, targeted=targeted)
        yield name, f"{share:.2%} of the nodes, if transmission is certain"


def _own_threshold(contacts: Any, network: Any) -> Lines:
    if network.directed or contacts is not network:
        return
    from mesa_contagion import theory

    ratio = theory.sis_threshold(network, fixed=True)
    when = f"if beta/gamma is below {ratio:.4g}" if ratio < math.inf else "at any beta/gamma"
    yield "SIS", f"dies out on this network {when}"
    mean_field = f"{theory.sis_threshold(network):.4g}"
    yield "SIS in mean field", f"beta/gamma above {mean_field}, were partners drawn afresh"

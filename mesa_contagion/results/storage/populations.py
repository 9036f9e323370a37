"""A network, or any other contacts, as a JSON description and a table of edges."""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.networks import (
    Layers,
    Network,
    RandomMeetings,
    TemporalNetwork,
    WellMixed,
    contacts_of,
)
from mesa_contagion.networks.network import arc_sources
from mesa_contagion.scenario.encoding import decode, encode


def describe(population: Any) -> dict[str, Any]:
    """Return all of a population but its edges."""
    if isinstance(population, WellMixed):
        return {"kind": "WellMixed", "n_nodes": population.n_nodes}
    labels = encode(list(population.labels))
    if isinstance(population, RandomMeetings):
        return {"kind": "RandomMeetings", "labels": labels, "degrees": encode(population.degrees)}
    described = {
        "kind": "Network",
        "labels": labels,
        "directed": population.directed,
        "edge_attributes": list(population.edge_attributes),
        "node_attributes": {k: encode(v) for k, v in population.node_attributes.items()},
    }
    if isinstance(population, Layers):
        layers = [
            {
                "name": name,
                "directed": population[name].directed,
                "edge_attributes": list(population[name].edge_attributes),
            }
            for name in population
        ]
        described |= {"kind": "Layers", "layers": layers}
    if isinstance(population, TemporalNetwork):
        timing = {"n_snapshots": population.n_snapshots, "repeat": population.repeat}
        described |= {"kind": "TemporalNetwork"} | timing
    return described


def edge_table(population: Any) -> pd.DataFrame:
    """Return the edges by position in the labels; an undirected one is listed once."""
    if isinstance(population, RandomMeetings):
        return pd.DataFrame(columns=["source", "target"])
    directed = population.directed
    if isinstance(population, TemporalNetwork):
        sources, sizes = population.sources, np.diff(population.snapshot_offsets)
        others = [("snapshot", np.repeat(np.arange(population.n_snapshots), sizes))]
    elif isinstance(population, Layers):
        layers = population.arc_layers
        sources, others = contacts_of(population).sources(), [("layer", layers)]
        directed = np.array([population[name].directed for name in population])[layers]
    else:
        sources, others = arc_sources(population), []
    columns = [("source", sources), ("target", population.targets), *others]
    columns += population.edge_attributes.items()
    kept = directed | (sources < population.targets)
    table = pd.DataFrame({position: values[kept] for position, (_, values) in enumerate(columns)})
    return table.set_axis([name for name, _ in columns], axis="columns")


def fingerprint(population: Any) -> str:
    """Return a digest that differs between populations that differ."""
    digest = hashlib.sha256(json.dumps(describe(population)).encode())
    for _, column in edge_table(population).items():
        digest.update(column.to_numpy(float).tobytes())
    return digest.hexdigest()


def rebuild(described: dict[str, Any], edges: pd.DataFrame) -> Any:
    """Undo `describe` and `edge_table`."""
    if described["kind"] == "WellMixed":
        return WellMixed(described["n_nodes"])
    labels = decode(described["labels"])
    if described["kind"] == "RandomMeetings":
        return RandomMeetings(dict(zip(labels, described["degrees"], strict=True)))
    columns = [column.to_numpy(float) for _, column in edges.items()]
    names = described["edge_attributes"]
    sources, targets = (column.astype(np.int64) for column in columns[:2])
    common: dict[str, Any] = {
        "directed": described["directed"],
        "edge_attributes": dict(zip(names, columns[len(columns) - len(names) :], strict=True)),
        "node_attributes": {k: decode(v) for k, v in described["node_attributes"].items()},
    }
    if described["kind"] == "Network":
        return Network.from_arcs(labels, sources, targets, **common)
    if described["kind"] == "Layers":
        networks = {}
        for place, layer in enumerate(described["layers"]):
            own = columns[2] == place
            values = {
                name: common["edge_attributes"][name][own] for name in layer["edge_attributes"]
            }
            options: dict[str, Any] = common | {
                "directed": layer["directed"],
                "edge_attributes": values,
            }
            networks[layer["name"]] = Network.from_arcs(
                labels, sources[own], targets[own], **options
            )
        return Layers(networks)
    timing = {name: described[name] for name in ("n_snapshots", "repeat")}
    snapshots = columns[2].astype(np.int64)
    return TemporalNetwork.from_arcs(labels, snapshots, sources, targets, **timing, **common)

import numpy as np


def arcs(network, attribute="weight"):
    """Return each arc's value by (source, target), straight from the arrays."""
    sources = np.repeat(np.arange(network.n_nodes), network.degrees)
    values = network.edge_attributes.get(attribute, np.full(len(sources), np.nan))
    return {
        (network.labels[source], network.labels[target]): None if value != value else value
        for source, target, value in zip(sources, network.targets, values.tolist(), strict=True)
    }


def both_ways(*edges):
    """Return what `arcs` gives for undirected edges (source, target[, weight])."""
    one_way = {(source, target): (*weight, None)[0] for source, target, *weight in edges}
    return one_way | {(target, source): weight for (source, target), weight in one_way.items()}


def node_values(network, name):
    return dict(zip(network.labels, network.node_attributes[name].tolist(), strict=True))

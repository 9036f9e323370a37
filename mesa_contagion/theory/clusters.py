"""The clusters at which a threshold cascade stops."""

from typing import Any

import numpy as np
import scipy
from scipy import sparse

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.networks import Network, as_population
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.theory import checks, distributions


@complete_docstring()
def blocking_clusters(
    network: Any, threshold: Any, initial: Any, *, immune: Any = ()
) -> list[set[Any]]:
    """Return the clusters that a threshold cascade cannot enter, the largest first.

    With a common threshold q, each member of such a cluster has more than 1 − q of its neighbours
    inside it, and a cascade is complete unless there is one (Morris 2000). Together the clusters
    hold exactly the nodes that never adopt. This is exact on any network, and takes time in
    proportion to its edges.

    Args:
        network: A fixed network, which may be directed.
        threshold: A share of the neighbours, or a `Threshold` process. It may differ by node, count
            neighbours or weigh them, but not be drawn at random.
        initial: The labels of the first adopters.
        immune: The labels of nodes that never adopt. They count as members of the clusters.

    Returns:
        Sets of labels, with no link from one to another. A node without neighbours is a set alone.

    Example:
        >>> import networkx as nx
        >>> from mesa_contagion import theory
        >>> theory.blocking_clusters(nx.barbell_graph(4, 0), 0.3, [0])
        [{4, 5, 6, 7}]
    """
    network = as_population(network)
    if type(network) is not Network:
        raise checks.not_covered("network", network, "one fixed network")
    process = threshold if isinstance(threshold, Threshold) else Threshold(threshold)
    thresholds = Scenario(process, network).values["threshold"]
    if not (checks.is_number(thresholds) or isinstance(thresholds, np.ndarray)):
        raise checks.not_covered("threshold", thresholds, "a number, or one for each node")
    seeds, barred = _positions("initial", initial, network), _positions("immune", immune, network)
    if both := set(seeds) & set(barred):
        raise ValueError(f"node {network.labels[min(both)]!r} is in both initial and immune")

    offsets, targets, n = network.offsets, network.targets, network.n_nodes
    weights = network.edge_values(process.weight) if process.weight else np.ones(len(targets))
    neighbours = np.bincount(targets, weights, n)
    needed = thresholds * (neighbours if process.relative else np.ones(n)) * distributions.TIE
    needed[neighbours == 0] = needed[barred] = np.inf
    needed[seeds] = 0

    # Peel off each node that has enough neighbours outside, until only the clusters are left.
    inside, outside = needed > 0, np.zeros(n)
    peeled = np.flatnonzero(~inside).tolist()
    for node in peeled:  # the list grows as we go
        arcs = slice(offsets[node], offsets[node + 1])
        near = targets[arcs]
        outside[near] += weights[arcs]
        tipped = near[inside[near] & (outside[near] >= needed[near])]
        inside[tipped] = False
        peeled += tipped.tolist()

    members = np.flatnonzero(inside)
    links = sparse.csr_array((np.ones(len(targets)), targets.copy(), offsets.copy()), shape=(n, n))
    count, places = scipy.sparse.csgraph.connected_components(links[members][:, members], False)
    clusters: list[set[Any]] = [set() for _ in range(count)]
    for label, place in zip(network.label_array(members).tolist(), places, strict=True):
        clusters[place].add(label)
    return sorted(clusters, key=len, reverse=True)


def _positions(name: str, labels: Any, network: Network) -> list[int]:
    if isinstance(labels, str) or not np.iterable(labels):
        raise TypeError(f"{name} must be a list of labels, not {labels!r}")
    try:
        return [network.index_of(label) for label in labels]
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None

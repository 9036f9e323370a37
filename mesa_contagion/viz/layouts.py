"""Where to draw the nodes of a network. Neighbouring places are about one unit apart."""

import math
import random
import threading
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from mesa_contagion.scenario.fingerprints import fingerprint

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_MOST_IN_THIS_PROCESS = 6000  # nodes and edges; igraph holds the interpreter's lock while it works
_MOST_EXACT = 500  # nodes; among more, only those in nearby cells of a grid repel each other
_MOST_KEPT = 8

_lock = threading.Lock()
_kept: dict[str, Future[np.ndarray]] = {}
_background = ThreadPoolExecutor(2, thread_name_prefix="layout")


def known(places: np.ndarray) -> Future[np.ndarray]:
    """Return places that need no waiting for."""
    future: Future[np.ndarray] = Future()
    future.set_result(places)
    return future


def laid_out(n_nodes: int, edges: np.ndarray) -> Future[np.ndarray]:
    """Begin to lay a network out in the background, unless that has been done lately."""
    key = fingerprint([n_nodes, edges.astype(np.int64)])
    with _lock:
        earlier = _kept.pop(key, None)  # and put back last, as the latest
        _kept[key] = earlier or _background.submit(_anywhere, n_nodes, edges)
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
        return _kept[key]


def _anywhere(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    if n_nodes + len(edges) <= _MOST_IN_THIS_PROCESS:
        with _lock:  # igraph has one generator for all threads
            return network(n_nodes, edges)
    from joblib.externals.loky import ProcessPoolExecutor

    with ProcessPoolExecutor(1) as other_process:
        return other_process.submit(network, n_nodes, edges).result()


def field(n_dots: int) -> np.ndarray:
    """Spread dots evenly over a disc, like the seeds of a sunflower."""
    order = np.arange(n_dots)
    return _polar(np.sqrt((order + 0.5) / math.pi), order * _GOLDEN_ANGLE)


def nudges(n_dots: int) -> np.ndarray:
    """Return a small offset for each dot, so that those in one place can be told apart."""
    order = np.arange(n_dots)
    return _polar(0.38 * np.sqrt(order * math.sqrt(2) % 1), order * _GOLDEN_ANGLE)


def completed(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Put each node that has no place yet beside its neighbours, or else at the rim."""
    places, rim = places.copy(), np.nanmax(np.hypot(*places.T)) + 0.5
    for node in np.flatnonzero(np.isnan(places[:, 0])):
        near = places[edges[(edges == node).any(axis=1)].ravel()]
        near = near[~np.isnan(near[:, 0])]
        way = _polar(np.ones(1), np.array([node * _GOLDEN_ANGLE]))[0]
        places[node] = near.mean(axis=0) + 0.8 * way if len(near) else rim * way
    return places


def grouped(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each group a disc, in rows. Return the dots' places, and a point above each disc."""
    sizes = np.bincount(groups[groups >= 0])
    radius, across = _radius(sizes.max()), math.ceil(math.sqrt(len(sizes)))
    rows, columns = np.divmod(np.arange(len(sizes)), across)
    centres = np.column_stack([columns, -rows]) * (2.5 * radius + 1)
    places = np.full((len(groups), 2), np.nan)
    for group, size in enumerate(sizes):
        places[groups == group] = centres[group] + field(size)
    return places, centres + np.outer(np.sqrt(sizes / math.pi) + 0.1 * radius + 0.3, [0, 1])


def tree(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    """Give each generation a column, for nodes that are numbered in the order of their parents."""
    depths = [0] * n_nodes
    for parent, child in sorted(edges.tolist()):
        depths[child] = depths[parent] + 1
    sizes = np.bincount(depths)
    ranks = np.arange(n_nodes) - (np.cumsum(sizes) - sizes)[depths]
    return np.column_stack([depths, -(ranks + 0.5) / sizes[depths]])


def network(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    """Lay each component out by forces, with the largest in the middle and the rest round it."""
    import igraph

    graph = igraph.Graph(n_nodes, edges.tolist())
    components = sorted(graph.connected_components(), key=len, reverse=True)
    places = np.zeros((n_nodes, 2))
    igraph.set_random_number_generator(random.Random(0))
    try:
        for nodes, centre in zip(components, _centres(list(map(len, components))), strict=True):
            shape = field(len(nodes))
            if len(nodes) > 3:
                component = graph.induced_subgraph(nodes)
                forces = component.layout_fruchterman_reingold(grid=len(nodes) > _MOST_EXACT)
                shape = _evened(np.array(forces.coords))
            places[nodes] = centre + shape * (len(nodes) > 1)
    finally:
        igraph.set_random_number_generator(random)
    return places


def _radius(n_nodes: int) -> float:
    return math.sqrt(n_nodes / math.pi)


def _evened(places: np.ndarray) -> np.ndarray:
    """Fit places to a disc, and loosen the dense core that forces leave."""
    x, y = (places - np.median(places, axis=0)).T
    distances = np.hypot(x, y)
    even = np.sqrt(np.searchsorted(np.sort(distances), distances) / len(places))
    blend = 0.3 * distances / distances.max() + 0.7 * even
    return _polar(blend * _radius(len(places)), np.arctan2(y, x))


def _centres(sizes: list[int]) -> np.ndarray:
    """Return the centres of discs of falling size: one in the middle, the others in rings."""
    rings, angles = [0.0], [0.0]
    outside, ring, angle = _radius(sizes[0]), 0.0, math.inf
    for size in sizes[1:]:
        radius = _radius(size) + 0.1
        if not ring or angle + 2 * math.asin(radius / ring) > 2 * math.pi:
            ring, angle, outside = outside + radius + 0.2, 0.0, outside + 2 * radius + 0.2
        rings.append(ring)
        angles.append(angle + math.asin(radius / ring))
        angle += 2 * math.asin(radius / ring)
    return _polar(np.array(rings), np.array(angles))


def _polar(distances: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.column_stack([distances * np.cos(angles), distances * np.sin(angles)])

"""Layers and timed contacts for the benchmarks."""

import numpy as np

import mesa_contagion as mc
from benchmarks.common import edges_once

WINDOW = 20  # seconds
DAY = 24 * 3600 // WINDOW


def in_layers(network: mc.Network) -> mc.Layers:
    """Share a network's edges out among three layers at random, each with a weight of its own."""
    (tails, heads), generator = edges_once(network), np.random.default_rng(1)
    layers, weights = generator.integers(3, size=len(tails)), generator.lognormal(size=len(tails))
    return mc.Layers(
        {
            name: mc.Network.from_arcs(
                network.labels,
                tails[layers == place],
                heads[layers == place],
                directed=network.directed,
                edge_attributes={"weight": weights[layers == place]},
            )
            for place, name in enumerate(("home", "school", "work"))
        }
    )


def in_snapshots(network: mc.Network, share: float) -> mc.TemporalNetwork:
    """Return three repeating snapshots, each with a random share of a weighted network's edges."""
    tails, heads = edges_once(network)
    weights = network.edge_values("weight")
    if not network.directed:
        weights = weights[np.less(*edges_once(network, directed=True))]
    snapshots, edges = np.nonzero(np.random.default_rng(1).random((3, len(tails))) < share)
    return mc.TemporalNetwork.from_arcs(
        network.labels,
        snapshots,
        tails[edges],
        heads[edges],
        n_snapshots=3,
        directed=network.directed,
        repeat=True,
        edge_attributes={"weight": weights[edges]},
    )


def generated_school() -> mc.TemporalNetwork:
    """Return two repeating days of contacts among 240 pupils, mostly within classes of 24."""
    generator, size = np.random.default_rng(1), 125_000
    snapshots = generator.integers(DAY // 3, size=size) + DAY * generator.integers(2, size=size)
    one, within_class = generator.integers(240, size=size), generator.random(size) < 0.75
    classmate = one // 24 * 24 + (one + generator.integers(1, 24, size)) % 24
    other = np.where(within_class, classmate, (one + generator.integers(1, 240, size)) % 240)
    return mc.TemporalNetwork.from_arcs(
        range(240), snapshots, one, other, n_snapshots=DAY + DAY // 3, directed=False, repeat=True
    )

"""The threshold of SIS on one fixed network, from the equations for pairs of neighbours."""

import math

import numpy as np
import scipy
from scipy import sparse

from mesa_contagion.networks import Network


def pair_threshold(network: Network) -> float:
    """Return the least λ = β/γ at which λ(2 + λ)A − λ²D has the eigenvalue 2 + 2λ.

    A is the adjacency matrix and D holds the degrees. For any vector, that equation gives a λ that
    is too high; the leading eigenvector at that λ gives a better one, and a few rounds converge.
    """
    arcs = (np.ones(len(network.targets)), network.targets.copy(), network.offsets.copy())
    adjacency = sparse.csr_array(arcs, shape=(network.n_nodes,) * 2)
    degrees = network.degrees.astype(float)
    vector = (adjacency @ degrees + degrees > 2).astype(float)  # all but lone nodes and lone links
    if not vector.any():
        return math.inf
    ratio = math.inf
    while True:
        vector /= np.linalg.norm(vector)
        links, degree = vector @ (adjacency @ vector), vector**2 @ degrees
        root = math.sqrt(max((links - 1) ** 2 + 2 * (links - degree), 0))
        before, ratio = ratio, 2 / (links - 1 + root)
        if ratio > before * (1 - 1e-7):
            return float(min(ratio, before))
        # Scaling keeps the hubs' large diagonal entries from slowing the search.
        scale = (2 + 2 * ratio + ratio**2 * degrees) ** -0.5
        scaled = sparse.diags_array(scale) @ adjacency @ sparse.diags_array(scale)
        leading = scipy.sparse.linalg.eigsh(scaled, 1, which="LA", v0=vector / scale, tol=1e-5)[1]
        vector = scale * abs(leading[:, 0])

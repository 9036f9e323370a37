"""Who is exposed to whom, and the ways of choosing nodes. Nodes are 0 to n − 1."""

import itertools
import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Arcs:
    """A fixed network, or one per unit of time, as (source, target, weight), and any layer."""

    n: int
    snapshots: tuple
    repeat: bool = True

    def phase(self, time):
        """Number the networks, with one more for the time after the last."""
        length = len(self.snapshots)
        return int(time) % length if self.repeat else min(int(time), length)

    def average(self, node, phase, itself):
        """Return those that a node is exposed to, each with a weight."""
        arcs = (*self.snapshots, ())[phase]
        return [(source, *more) for source, target, *more in arcs if target == node]

    def circles(self, node, phase):
        """Return each set of contacts that it may have in a step, with its chance."""
        return [(1.0, self.average(node, phase, itself=False))]


@dataclass(frozen=True)
class Meetings:
    """Node i has degrees[i] meetings, each with a partner drawn in proportion to degree."""

    degrees: tuple

    @property
    def n(self):
        return len(self.degrees)

    def phase(self, time):
        return 0

    def average(self, node, phase, itself):
        own = self.degrees[node]
        others = [(other, d) for other, d in enumerate(self.degrees) if itself or other != node]
        total = sum(d for _, d in others)
        return [(other, own * d / total) for other, d in others if own and d]

    def circles(self, node, phase):
        own = self.degrees[node]
        return [
            (math.prod(weight / own for _, weight in met), [(other, 1.0) for other, _ in met])
            for met in itertools.product(self.average(node, phase, itself=False), repeat=own)
        ]


# A way of choosing takes the susceptible nodes, and returns (chance, nodes) pairs.


def listed(*nodes):
    return lambda eligible: [(1.0, set(nodes) & set(eligible))]


def ranked(count, order):
    return lambda eligible: [(1.0, set([node for node in order if node in eligible][:count]))]


def drawn(count, weights=None):
    """One after another, evenly or by weight."""

    def choices(eligible):
        for nodes in itertools.permutations(eligible, min(count, len(eligible))):
            chance, left = 1.0, {node: weights[node] if weights else 1 for node in eligible}
            for node in nodes:
                chance *= left[node] / sum(left.values())
                del left[node]
            yield chance, set(nodes)

    return choices


def each_by_chance(chance):
    return lambda eligible: [
        (chance**size * (1 - chance) ** (len(eligible) - size), set(nodes))
        for size in range(len(eligible) + 1)
        for nodes in itertools.combinations(eligible, size)
    ]

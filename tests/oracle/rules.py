"""What one node does next, as every possible move with its chance or its rate.

A node is its state and whatever hidden past makes the whole a Markov chain. A rule's `moves` are
given what the node has `Seen`, and yield (chance or rate, state, hidden, source).
"""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple


class Seen(NamedTuple):
    node: int
    state: str
    weight: float
    through: float  # the scale on transmission, or 0 if either end is isolated
    layer: str | None = None


class Way(NamedTuple):
    """A way out of a state: a chance by age, the last for good; or stages, each at a rate."""

    shares: dict
    chances: tuple = ()
    rate: float = 0.0
    stages: int = 1


def lasting(to, chances):
    """Leave after d steps with chance chances[d]."""
    ages = range(1, max(chances) + 1)
    left = [sum(chance for d, chance in chances.items() if d >= age) for age in ages]
    return Way(to, tuple(chances.get(age, 0) / left[age - 1] for age in ages))


def subsets(chances):
    """Yield which of some independent trials succeed, with the chance of just those."""
    for hits in itertools.product((False, True), repeat=len(chances)):
        chance = math.prod(p if hit else 1 - p for p, hit in zip(chances, hits, strict=True))
        if chance:
            yield chance, [place for place, hit in enumerate(hits) if hit]


class Rule:
    continuous = False
    averaged = False  # whether it depends on the share of everyone, itself included
    states, spreading, cases = "SA", "A", "A"

    def begin(self, node):
        """Return what may be hidden at first, with the chances."""
        return [(1.0, 0)]

    def placed(self, hidden, state):
        """Return what is hidden once it has been put in a state from outside."""
        return 0


@dataclass
class Epidemic(Rule):
    states: str = field()
    infections: list  # (from, to, by, p or β); the last may be by layer, or a function of the ends
    ways: dict = field(default_factory=dict)
    continuous: bool = False
    spontaneous: float = 0
    turnover: float = 0
    susceptibility: dict = field(default_factory=dict)
    infectivity: dict = field(default_factory=dict)

    def __post_init__(self):
        self.spreading = [s for s in self.states if any(s in each[2] for each in self.infections)]
        self.cases = {*self.spreading, *(each[1] for each in self.infections)}

    def moves(self, node, state, hidden, seen):
        risks = [
            (
                to,
                other.node,
                p(other.node, node) if callable(p) else p[other.layer] if type(p) is dict else p,
                other.weight
                * other.through
                * self.infectivity.get(other.node, 1)
                * self.susceptibility.get(node, 1),
            )
            for start, to, by, p in self.infections
            for other in seen
            if start == state and other.state in by
        ]
        outside = self.spontaneous * (state == self.infections[0][0])
        ways = self.ways.get(state, [])
        return (self.rates if self.continuous else self.chances)(
            state, hidden, risks, outside, ways
        )

    def rates(self, state, stage, risks, outside, ways):
        yield from ((beta * exposure, to, 0, source) for to, source, beta, exposure in risks)
        yield outside, self.infections[0][1], 0, None
        yield self.turnover, "S", 0, None
        for way in ways:
            if stage + 1 < way.stages:
                yield way.rate, state, stage + 1, None
            else:
                yield from ((way.rate * share, to, 0, None) for to, share in way.shares.items())

    def chances(self, state, age, risks, outside, ways):
        left = 0.0
        for chance, hits in subsets([1 - (1 - p) ** exposure for _, _, p, exposure in risks]):
            left += chance * (not hits)
            yield from ((chance / len(hits), risks[hit][0], 0, risks[hit][1]) for hit in hits)
        for chance, to in ((outside, self.infections[0][1]), (self.turnover, "S")):
            yield left * chance, to, 0, None
            left *= 1 - chance
        oldest = max((len(way.chances) - 1 for way in ways), default=0)
        for chance, due in subsets([way.chances[min(age, len(way.chances) - 1)] for way in ways]):
            if not due:
                yield left * chance, state, min(age + 1, oldest), None
            for place in due:
                for to, share in ways[place].shares.items():
                    yield left * chance * share / len(due), to, 0, None


class Unalike(Rule):
    """Each node draws a rule of its own at the start, and hides which beside that rule's past."""

    def __init__(self, choices):
        self.choices = functools.cache(choices)  # from a node to (chance, rule) pairs
        for name in ("continuous", "states", "spreading", "cases"):
            setattr(self, name, getattr(choices(0)[0][1], name))

    def begin(self, node):
        return [(chance, (which, 0)) for which, (chance, _) in enumerate(self.choices(node))]

    def placed(self, hidden, state):
        return hidden[0], 0

    def moves(self, node, state, hidden, seen):
        which, past = hidden
        for chance, to, later, source in self.choices(node)[which][1].moves(
            node, state, past, seen
        ):
            yield chance, to, (which, later), source


@dataclass
class Bass(Rule):
    p: float
    q: float
    continuous: bool = False
    averaged = True

    def moves(self, node, state, hidden, seen):
        everyone = sum(other.weight for other in seen)
        causes = [(self.p, None)] + [
            (self.q * other.through * other.weight / everyone, other.node)
            for other in seen
            if other.state == "A"
        ]
        causes = causes if state == "S" else []
        yield from ((chance, "A", 0, source) for chance, source in causes)
        if not self.continuous:
            yield 1 - sum(chance for chance, _ in causes), state, 0, None


@dataclass
class Threshold(Rule):
    """Hidden is the chance that the threshold would have been met by the levels seen so far."""

    met: Callable  # the chance that a node's threshold is at most a level
    relative: bool = True

    def moves(self, node, state, hidden, seen):
        if state != "S" or not seen:
            yield 1.0, state, hidden, None
            return
        level = sum(other.weight * other.through for other in seen if other.state == "A")
        level /= sum(other.weight for other in seen) if self.relative else 1
        met = max(float(self.met(node, level)), hidden)
        yield (met - hidden) / (1 - hidden), "A", 0, None
        yield (1 - met) / (1 - hidden), "S", met, None


@dataclass
class Generalized(Rule):
    """Hidden are the threshold, and the doses that will still count in the next step."""

    p: float
    memory: int
    doses: dict
    thresholds: dict
    r: float = 1
    rho: float = 1
    media: float = 0
    states, spreading, cases = "SIR", "I", "I"

    def begin(self, node):
        return [(chance, (d, (0,) * (self.memory - 1))) for d, chance in self.thresholds.items()]

    def placed(self, hidden, state):
        threshold, _ = hidden
        return threshold, ((0,) * (self.memory - 1) + (threshold,))[1:]

    def moves(self, node, state, hidden, seen):
        if state == "V":
            yield 1.0, state, hidden, None
            return
        threshold, earlier = hidden
        contact = sum(self.p * other.through / len(seen) for other in seen if other.state == "I")
        for chance, hits in subsets([contact, self.media]):
            for given in itertools.product(self.doses, repeat=len(hits)):
                window = (*earlier, sum(given))
                weight = chance * math.prod(self.doses[dose] for dose in given)
                for to, share in self.following(state, sum(window) >= threshold).items():
                    yield weight * share, to, (threshold, window[1:]), None

    def following(self, state, over):
        if state == "R":
            return {"S": self.rho, "R": 1 - self.rho}
        if state == "I" and not over:
            return {"S": self.r * self.rho, "R": self.r * (1 - self.rho), "I": 1 - self.r}
        return {"I" if over else "S": 1.0}

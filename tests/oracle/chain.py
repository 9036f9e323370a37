"""The Markov chain of all nodes together, and the distributions that follow from it.

A configuration holds (state, hidden, source) for each node. What depends on a run's past, such as
its peak, is a `memory` that is carried along with the configuration.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import expm_multiply

from tests.oracle.rules import Seen

LAST_ROW = 6  # later times count as this one
MOST_NEW = 3  # more new cases in a row count as so many
LEFT_OVER = 1e-10


def merged(pairs):
    """Add up the chances of equal outcomes, and drop the impossible."""
    total = defaultdict(float)
    for chance, outcome in pairs:
        if chance > 1e-15:
            total[outcome] += chance
    return total


def names(configuration):
    return "".join(node[0] for node in configuration)


@dataclass
class Chain:
    rule: object
    contacts: object
    placements: list  # (time, state, way of choosing), in order
    until: int | None = None
    isolations: list = field(default_factory=list)  # (start, end, nodes)
    scalings: list = field(default_factory=list)  # (start, end, factor)
    keeps_sources: bool = False
    known: dict = field(default_factory=dict, init=False)

    def conditions(self, time):
        cut = {node for a, b, nodes in self.isolations if a <= time < b for node in nodes}
        scale = math.prod(factor for a, b, factor in self.scalings if a <= time < b)
        return self.contacts.phase(time), frozenset(cut), scale

    def seen(self, now, node, contact, conditions):
        (other, weight), (_, cut, scale) = contact, conditions
        return Seen(other, now[other][0], weight, scale * (not cut & {node, other}))

    def node_moves(self, configuration, node, conditions):
        phase = conditions[0]
        state, hidden, kept = configuration[node]
        if self.rule.continuous or self.rule.averaged:
            circles = [(1.0, self.contacts.average(node, phase, self.rule.averaged))]
        else:
            circles = self.contacts.circles(node, phase)
        for share, circle in circles:
            seen = [self.seen(configuration, node, contact, conditions) for contact in circle]
            for chance, to, hiding, source in self.rule.moves(node, state, hidden, seen):
                source = source if self.keeps_sources and source is not None else kept
                yield share * chance, (to, hiding, source)

    def successors(self, now, conditions):
        """Return (chance or rate, configuration, its names) for all that can come next."""
        if (now, conditions) not in self.known:
            moves = [merged(self.node_moves(now, node, conditions)) for node in range(len(now))]
            if self.rule.continuous:
                found = [
                    (rate, (*now[:node], to, *now[node + 1 :]))
                    for node, own in enumerate(moves)
                    for to, rate in own.items()
                    if to != now[node]
                ]
            else:
                chances = map(math.prod, itertools.product(*(own.values() for own in moves)))
                found = zip(chances, itertools.product(*moves), strict=True)
            self.known[now, conditions] = [(chance, to, names(to)) for chance, to in found]
        return self.known[now, conditions]

    def onward(self, key, conditions, note, row):
        (now, memory), before = key, names(key[0])
        for chance, to, after in self.successors(now, conditions):
            yield chance, (to, memory if before == after else note(memory, before, after, row))

    def step(self, spread, start, end, note, row):
        conditions = self.conditions(start)
        if not self.rule.continuous:
            return merged(
                (mass * chance, to)
                for key, mass in spread.items()
                for chance, to in self.onward(key, conditions, note, row)
            )
        keys, entries = list(spread), [(0.0, 0, 0)]
        places = {key: place for place, key in enumerate(keys)}
        for place, key in enumerate(keys):
            for rate, to in self.onward(key, conditions, note, row):
                if places.setdefault(to, len(keys)) == len(keys):
                    keys.append(to)
                entries += [(rate, places[to], place), (-rate, place, place)]
        rates, *where = zip(*entries, strict=True)
        generator = coo_array((rates, where), shape=(len(keys), len(keys))).tocsr()
        masses = np.array([spread.get(key, 0.0) for key in keys])
        return merged(zip(expm_multiply(generator * (end - start), masses), keys, strict=True))

    def place(self, spread, time, note, row):
        def placed(now, memory, state, chosen):
            to = tuple(
                (state, self.rule.placed(own[1], state), None) if node in chosen else own
                for node, own in enumerate(now)
            )
            return to, note(memory, names(now), names(to), row) if chosen else memory

        for when, state, choose in self.placements:
            if when == time:
                spread = merged(
                    (mass * chance, placed(now, memory, state, chosen))
                    for (now, memory), mass in spread.items()
                    for chance, chosen in choose([i for i, own in enumerate(now) if own[0] == "S"])
                )
        return spread

    def rows(self, memory, note, renew=lambda memory: memory):
        """Yield the distribution of (configuration, memory) in each row, until it settles."""
        beginnings = itertools.product(*map(self.rule.begin, range(self.contacts.n)))
        spread = merged(
            (
                math.prod(chance for chance, _ in nodes),
                (tuple(("S", h, None) for _, h in nodes), memory),
            )
            for nodes in beginnings
        )
        yield (spread := self.place(spread, 0, note, 0))
        moments = {each[0] for each in self.placements}
        moments |= {time for each in self.isolations + self.scalings for time in each[:2]}
        assert max(moments, default=0) < LAST_ROW, "all that is scheduled must be in the rows"
        for row in itertools.count(1) if self.until is None else range(1, self.until + 1):
            before = spread = merged((mass, (now, renew(m))) for (now, m), mass in spread.items())
            times = [row - 1, *sorted(time for time in moments if row - 1 < time < row), row]
            if self.rule.continuous and self.until is None and row > LAST_ROW:
                times[-1] += 30
            for start, end in itertools.pairwise(times):
                spread = self.step(spread, start, end, note, min(row, LAST_ROW))
                spread = self.place(spread, end, note, row)
            yield spread
            change = sum(abs(mass - before.get(key, 0)) for key, mass in spread.items())
            if self.until is None and row > LAST_ROW and change < LEFT_OVER:
                return

    def last(self, memory, note, read=lambda now, memory: memory):
        *_, spread = self.rows(memory, note)
        return merged((mass, read(*key)) for key, mass in spread.items())

    def cases(self, columns):
        """Return the distribution of each early row of counts, and that of who is ever a case."""
        is_case = self.rule.cases

        def note(memory, before, after, row):
            pairs = enumerate(zip(before, after, strict=True))
            new = [node for node, (a, b) in pairs if b in is_case and a not in is_case]
            return memory[0].union(new), min(memory[1] + len(new) * (0 < row < LAST_ROW), MOST_NEW)

        spreads = list(self.rows((frozenset(), 0), note, lambda memory: (memory[0], 0)))
        rows = [
            merged(
                (mass, (*map(names(now).count, columns), new, len(ever)))
                for (now, (ever, new)), mass in spread.items()
            )
            for spread in spreads[:LAST_ROW]
        ]
        return rows, merged((mass, ever) for (_, (ever, _)), mass in spreads[-1].items())

    def peak(self):
        """Return the distribution of the peak with the row in which it first shows."""

        def note(memory, before, after, row):
            active = sum(map(after.count, self.rule.spreading))
            return (active, row) if active > memory[0] else memory

        return self.last((0, 0), note)

    def last_change(self):
        """Return the distribution of the row in which the last change shows."""
        return self.last(0, lambda memory, before, after, row: row)

    def at_rest(self):
        """Return the distribution of whether anything could change after `until`."""

        def rests(now, memory):
            return all(to == now for _, to, _ in self.successors(now, self.conditions(self.until)))

        return self.last(None, lambda *_: None, rests)

    def sources(self):
        """Return the distribution of the tree, as each node's source."""
        assert self.keeps_sources
        return self.last(None, lambda *_: None, lambda now, _: tuple(node[2] for node in now))

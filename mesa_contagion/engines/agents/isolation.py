"""Who is isolated, and in which layers."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable


class Isolation:
    """The periods of isolation that are in force. A node may be in several at once.

    Attributes:
        cut_off: The nodes that meet nobody.
        kept: For each other node in isolation, the layers in which it still meets others.
    """

    def __init__(self) -> None:
        self.cut_off: set[int] = set()
        self.kept: dict[int, frozenset[str]] = {}
        self.periods: dict[int, list[tuple[float, frozenset[str], int]]] = defaultdict(list)
        self.ends: list[tuple[float, int]] = []

    def add(self, node: int, until: float, keep: Iterable[str], owner: int) -> None:
        """Begin a period; `owner` is the position of its intervention."""
        self.periods[node].append((until, frozenset(keep), owner))
        if until < math.inf:
            heapq.heappush(self.ends, (until, node))
        self._sum_up(node)

    def next_end(self) -> float:
        """Return when the next period runs out."""
        return self.ends[0][0] if self.ends else math.inf

    def expire(self, now: float) -> list[int]:
        """End the periods that have run out, and return their nodes."""
        nodes = []
        while self.next_end() <= now:
            nodes.append(node := heapq.heappop(self.ends)[1])
            self.periods[node] = [period for period in self.periods[node] if period[0] > now]
            self._sum_up(node)
        return nodes

    def lift(self, owner: int) -> list[int]:
        """End an intervention's periods that have no end of their own, and return their nodes."""
        nodes = []
        for node, periods in list(self.periods.items()):
            left = [period for period in periods if (period[0], period[2]) != (math.inf, owner)]
            if len(left) < len(periods):
                nodes.append(node)
                self.periods[node] = left
                self._sum_up(node)
        return nodes

    def _sum_up(self, node: int) -> None:
        self.cut_off.discard(node)
        self.kept.pop(node, None)
        if not (periods := self.periods[node]):
            del self.periods[node]
        elif layers := frozenset.intersection(*(keep for _, keep, _ in periods)):
            self.kept[node] = layers
        else:
            self.cut_off.add(node)

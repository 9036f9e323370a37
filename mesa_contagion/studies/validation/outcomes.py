"""The rows of a report: what is compared between two sides, and what cannot be."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.sides import SUMMARIES
from mesa_contagion.studies.validation.standard import MARGIN, Standard
from mesa_contagion.studies.validation.statistics import Outcome
from mesa_contagion.studies.validation.transmissions import NO_SOURCE, Transmissions, distinct

TRACED = ("who infects", "who infects whom", "source state", "generation time")
"""The rows that need the events of the runs."""

_GIVEN_MAJOR = {"major outbreak size": "final size", "major outbreak peak": "peak"}
_SPREAD_OF_MAJOR = 0.15
"""The most that the standard deviation of major outbreaks counts as, relative to their mean.

Near a critical point they vary so much that the usual margin would let 5% of their size through.
This holds it to 3.75%, though never to less than one node.
"""

_SELDOM = 0.1  # a row about fewer of the runs than this would take too many of them to settle


class Omission(NamedTuple):
    """A row that cannot be had; `is_permanent` if no number of runs would change that."""

    name: str
    reason: str
    is_permanent: bool = True


class Traced(NamedTuple):
    """Each side's transmissions, and an `Outcome.excuse` if only some of its runs were read."""

    a: Transmissions
    b: Transmissions
    excuse: str = ""


Rows = Iterator[Outcome | Omission]


def outcomes(pair: Pair, traced: Traced | None, standard: Standard) -> Rows:
    """Yield every row."""
    yield from _summaries(pair, standard)
    for column in pair.columns:
        yield _curve(pair, column)
    yield from _rare_states(pair, standard)
    if pair.results and not any(side.n_nodes for side in pair.results):
        return  # a branching process has new nodes in every run
    if pair.results is None or pair.places is None:
        reason = "the sides have different nodes" if pair.results else "counts do not tell"
        yield from (Omission(name, reason) for name in ("who is infected", *TRACED))
        return
    a, b = pair.results
    hits = a.reached, b.reached[np.argsort(pair.places)]
    yield Outcome.of_shares("who is infected", hits, pair.runs, a.nodes.labels)
    if traced is None:
        yield from (Omission(name, "the runs cannot be made again") for name in TRACED)
        return
    for row in _transmissions(pair, traced.a, traced.b):
        yield replace(row, excuse=row.excuse or traced.excuse) if isinstance(row, Outcome) else row


def _summaries(pair: Pair, standard: Standard) -> Rows:
    a, b = pair.summaries
    unknown = "the shared columns do not give it"
    for name in SUMMARIES:
        yield Outcome.of_values(name, a[name], b[name]) if name in a else Omission(name, unknown)
    if "time isolated" in a.keys() & b.keys():
        yield Outcome.of_values("time isolated", a["time isolated"], b["time isolated"])
    if "major outbreak" not in a:
        yield from (Omission(name, unknown) for name in ("major outbreak", *_GIVEN_MAJOR))
        return
    in_a, in_b = a["major outbreak"], b["major outbreak"]
    yield Outcome.of_shares("major outbreak", (in_a.sum(), in_b.sum()), pair.runs)
    for name, summary in _GIVEN_MAJOR.items():
        if summary not in a:
            yield Omission(name, unknown)
            continue
        row = _given("a major outbreak", name, a[summary][in_a], b[summary][in_b], pair.runs)
        if summary == "final size" and isinstance(row, Outcome):
            spread = max(_SPREAD_OF_MAJOR * row.pooled_mean[0], 1 / MARGIN)
            row = replace(row, widest=standard.margin * spread)
        yield row


def _given(
    what: str, name: str, a: np.ndarray, b: np.ndarray, runs: tuple[int, int]
) -> Outcome | Omission:
    """Compare a value that only some of the runs have."""
    if not (len(a) and len(b)):
        whose = "one side" if len(a) or len(b) else "either side"
        return Omission(name, f"no run of {whose} had {what}", is_permanent=False)
    share = (len(a) + len(b)) / sum(runs)
    excuse = f"only {len(a) + len(b):,} of the runs had {what}" if share < _SELDOM else ""
    return replace(Outcome.of_values(name, a, b), excuse=excuse)


def _read(pair: Pair, column: str, part: slice) -> list[np.ndarray]:
    return [side.curve(column, pair.times[part]) for side in pair.sides]


def _curve(pair: Pair, column: str) -> Outcome:
    times = pair.times if (pair.times % 1).any() else pair.times.astype(np.int64)
    outcome = Outcome.of_curves(f"{column} curve", times, pair.runs, partial(_read, pair, column))
    guide = pair.guide
    if guide.n_nodes and column == guide.states[0]:  # this count may reach the whole population
        lowest = min(side.columns[column].min() for side in pair.sides)
        highest = max(outcome.highest, *(side.n_nodes for side in pair.sides), lowest + 1)
        return replace(outcome, lowest=lowest, highest=highest)
    return outcome


def _rare_states(pair: Pair, standard: Standard) -> Rows:
    """Yield, for each state that most runs never reach, the chance of reaching it.

    Its margin is at most that chance itself, so a side that never gets there cannot agree.
    """
    for column in pair.columns:
        name = f"{column} is reached"
        if column in ("new", "ever"):
            continue
        hits = [side.ever_holds(column, pair.times).sum() for side in pair.sides]
        share = sum(hits) / sum(pair.runs)
        if name in standard.own_margins or 0 < share < 0.5:
            yield replace(Outcome.of_shares(name, (hits[0], hits[1]), pair.runs), widest=share)
        elif not share:
            yield Omission(name, "no run of either side got there", is_permanent=False)


class _Arrows(Sequence[Any]):
    """Pairs of nodes, whose labels are looked up only when they are asked for."""

    def __init__(self, keys: np.ndarray, labels: Sequence[Any]) -> None:
        self.keys, self.labels = keys, labels

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, index: Any) -> Any:
        source, target = divmod(int(self.keys[index]), len(self.labels))
        return f"{self.labels[source]} → {self.labels[target]}"


def _transmissions(pair: Pair, a: Transmissions, b: Transmissions) -> Rows:
    assert pair.places is not None
    for name, side in zip(pair.names, (a, b), strict=True):
        if side.source_states[NO_SOURCE].any() and not side.spreader_runs.any():
            reason = f"{name} names no source of any infection"  # as a user's own rule need not
            yield from (Omission(row, reason, is_permanent=False) for row in TRACED)
            return
    labels, runs, places = pair.sides[0].source.network.labels, (a.runs, b.runs), pair.places
    hits = a.spreader_runs, b.spreader_runs[np.argsort(places)]
    yield Outcome.of_shares("who infects", hits, runs, labels)

    if a.pairs is None or b.pairs is None:
        yield Omission("who infects whom", "there are too many different pairs")
    elif not len(a.pairs) + len(b.pairs):
        yield Omission("who infects whom", "no infection had a source", is_permanent=False)
    else:
        sources, targets = np.divmod(b.pairs, b.n_nodes)
        own = a.pairs, places[sources] * a.n_nodes + places[targets]
        keys = distinct(np.append(*own))
        counts = np.zeros((2, len(keys)), np.int64)
        counts[0, np.searchsorted(keys, own[0])] = a.pair_runs
        counts[1, np.searchsorted(keys, own[1])] = b.pair_runs
        arrows = _Arrows(keys, labels)
        yield Outcome.of_shares("who infects whom", (counts[0], counts[1]), runs, arrows)

    for name, one, other in (
        ("source state", a.source_states, b.source_states),
        ("layer", a.layers, b.layers),
    ):
        if shared := [key for key in one if key in other]:
            by_run = [np.stack([side[key] for key in shared], axis=1) for side in (one, other)]
            yield Outcome.of_values(name, by_run[0], by_run[1], shared)
    what = "an infection with a source"
    yield _given(what, "generation time", a.generation_times, b.generation_times, runs)

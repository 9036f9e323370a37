"""Two sides lined up: the times, columns and nodes that they share, and what they do not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mesa_contagion.engines.records import major_size
from mesa_contagion.scenario.process import IMMUNE
from mesa_contagion.studies.validation.sides import ResultSide, Side
from mesa_contagion.studies.validation.statistics import BLOCK


class Pair:
    """Two sides, and what can be compared between them.

    Attributes:
        names: What the sides are called.
        times: Every time at which both have a row, up to where neither changes any more.
        columns: Those that mean the same in both.
        cautions: What was left out, and what was assumed.
    """

    def __init__(self, a: Side, b: Side, names: tuple[str, str]) -> None:
        self.names, self.cautions = names, [*a.cautions, *b.cautions]
        self.sides = (
            self._with_empty_states(a, b, names[0]),
            self._with_empty_states(b, a, names[1]),
        )
        self.runs = a.runs, b.runs
        self.times, alike = self._shared_times()
        a, b = self.sides
        if self.results is None and a.population and b.population not in (0, a.population):
            self.cautions.append(
                f"The sides differ in size: the states of {names[0]} hold {a.population:,} nodes, "
                f"and those of {names[1]} {b.population:,}."
            )
        shared = a.columns.keys() & b.columns.keys() - (set() if alike else {"new"})
        self.columns = [name for name in self.guide.columns if name in shared]
        if unshared := [name for name in a.columns | b.columns if name not in self.columns]:
            listed = ", ".join(unshared)
            self.cautions.append(f"Not compared, as the two sides do not share it: {listed}.")

    def _with_empty_states(self, side: Side, other: Side, name: str) -> Side:
        """Give a side the other's states that it lacks, as 0, if it has no node left for them."""
        missing = [state for state in other.states if state not in side.columns]
        totals = sum(side.columns[state] for state in other.states if state in side.columns)
        everyone = side.n_nodes if isinstance(side, ResultSide) else other.n_nodes
        if not (missing and everyone and np.all(totals == everyone)):
            return side
        self.cautions.append(
            f"{', '.join(missing)} is counted as 0 in {name}, whose other states hold every node."
        )
        return replace(side, columns=side.columns | dict.fromkeys(missing, 0 * np.asarray(totals)))

    def _shared_times(self) -> tuple[np.ndarray, bool]:
        """Return the times to compare at, and whether they are all that either side has."""
        last_change = max(side.recorded_times[-1] for side in self.sides)
        until = min(side.until for side in self.sides)
        horizon = min(last_change, until)
        reach = 2 * max(side.times(horizon)[-1] for side in self.sides)  # for unequal spacings
        own = [side.times(reach) for side in self.sides]
        times = np.intersect1d(own[0], own[1])
        times = times[: np.searchsorted(times, horizon) + 1]
        if self.results is None and len(times) < 1 + (last_change > 0):
            raise ValueError(self._why_too_few_times(own, last_change))
        alike = True
        for name, each in zip(self.names, own, strict=True):
            if len(lone := np.setdiff1d(each[each <= horizon], times)):
                self.cautions.append(f"Not compared, as only {name} has them: times {_some(lone)}.")
                alike &= bool(lone[-1] < times[0])
        if until < last_change:
            name = self.names[self.sides[1].until < self.sides[0].until]
            self.cautions.append(f"Not compared: times after {until:g}, where {name} ends.")
        return times, alike

    def _why_too_few_times(self, own: list[np.ndarray], last_change: float) -> str:
        """Return the refusal of sides that have at most one time in common."""
        for name, side in zip(self.names, self.sides, strict=True):
            if side.until == side.recorded_times[0] < last_change:
                return (
                    f"{name} has rows at time {side.until:g} only, but the other side goes on to "
                    f"time {last_change:g}. If its runs never change, give it rows up to then; "
                    f"simulate does so with until={last_change:g}"
                )
        one, other = (
            f"{name} has rows at {_some(each)}" for name, each in zip(self.names, own, strict=True)
        )
        return f"the sides share too few times to compare their curves: {one}, and {other}"

    @property
    def results(self) -> tuple[ResultSide, ResultSide] | None:
        """The sides, if both are results."""
        a, b = self.sides
        return (a, b) if isinstance(a, ResultSide) and isinstance(b, ResultSide) else None

    @cached_property
    def places(self) -> np.ndarray | None:
        """Where each of the second side's nodes is among the first's, if they are the same."""
        a, b = self.sides
        if not (self.results and a.n_nodes and a.n_nodes == b.n_nodes):
            return None
        if a.source.network is b.source.network:
            return np.arange(a.n_nodes)
        try:
            return np.array([a.source.network.index_of(each) for each in b.source.network.labels])
        except ValueError:
            return None

    @cached_property
    def summaries(self) -> list[dict[str, np.ndarray]]:
        """Each side's outcomes by run. If one has only rows, both are read off the shared rows."""
        if self.results:
            return [side.summary for side in self.results]
        summaries = []
        for side in self.sides:
            step = max(BLOCK // len(self.times), 1)
            parts = [
                dict(self._read(side, slice(at, at + step))) for at in range(0, side.runs, step)
            ]
            summaries.append(
                {key: np.concatenate([each[key] for each in parts]) for key in parts[0]}
            )
        return summaries

    @property
    def guide(self) -> Side:
        """The side from which to take the states and the population: a result, if there is one."""
        return max(self.sides, key=lambda side: isinstance(side, ResultSide))

    def _read(self, side: Side, runs: slice) -> Iterator[tuple[str, np.ndarray]]:
        guide, times = self.guide, self.times
        curves = {name: side.curve(name, times, runs) for name in self.columns}
        if self._ever:
            constant, weights = self._ever
            ever = _combine(curves, constant and (side.population or constant), weights)
            yield "final size", ever[:, -1]
            if guide.n_nodes:
                yield "major outbreak", ever[:, -1] - ever[:, 0] > major_size(guide.n_nodes)
        if guide.infectious and set(guide.infectious) <= set(curves):
            active = _combine(curves, 0, dict.fromkeys(guide.infectious, 1))
            yield "peak", active.max(axis=1)
            yield "peak time", times[active.argmax(axis=1)]
        if counts := [values for name, values in curves.items() if name != "new"]:
            changes = np.any([np.diff(each, prepend=each[:, :1]) != 0 for each in counts], axis=0)
            yield "end time", times[(changes * np.arange(len(times))).argmax(axis=1)]

    @cached_property
    def _ever(self) -> tuple[float, dict[str, int]] | None:
        """A constant (0 or the population) and weights that give `ever` from the shared columns."""
        if "ever" in self.columns:
            return 0, {"ever": 1}
        guide = self.guide
        spared = [state for state in guide.states if state in (guide.states[0], IMMUNE)]
        spared = spared if guide.n_nodes else []
        cases = [state for state in guide.states if state not in spared]
        for constant, weights in (
            (guide.n_nodes, dict.fromkeys(spared, -1)),
            (0, dict.fromkeys(cases, 1)),
        ):
            if constant and not all(map(self._has_known_size, self.sides)):
                continue
            if weights and set(weights) <= set(self.columns):
                ever = _combine(guide.columns, constant, weights)
                falls = np.delete(np.diff(ever, prepend=ever[0]), guide.starts) < 0
                if not falls.any() and np.array_equal(ever, guide.columns.get("ever", ever)):
                    return constant, weights
        return None

    def _has_known_size(self, side: Side) -> bool:
        """Tell whether a side's states add up to a population, or it could have the guide's.

        It could not if its first state is above that, or starts where the guide's never does.
        """
        guide, first = self.guide, self.guide.states[0]
        if side.population or first not in side.columns:
            return True
        own, guides = (each.columns[first][each.starts] for each in (side, guide))
        is_elsewhere = np.ptp(guides) == 0 and guides[0] not in own
        return side.columns[first].max() <= guide.n_nodes and not is_elsewhere


def _combine(
    columns: dict[str, np.ndarray], constant: float, weights: dict[str, int]
) -> np.ndarray:
    return np.asarray(constant + sum(weight * columns[name] for name, weight in weights.items()))


def _some(times: np.ndarray) -> str:
    shown = ", ".join(f"{time:g}" for time in times[:3])
    return shown + f" and {len(times) - 3:,} more" * (len(times) > 3)

"""Where two sides first part: at an event if both are deterministic, else on their curves."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.engines.explanation import Explanation
from mesa_contagion.engines.records import state_names
from mesa_contagion.running.model import ContagionModel
from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.sides import ResultSide, tidy
from mesa_contagion.studies.validation.statistics import Outcome

RUNS_TO_SHOW_A_COURSE = 20
"""If so many runs have the same events, a side is taken to be deterministic."""

Course = dict[tuple[float, int], list[tuple[str, str]]]
"""By time and node, the moves that are made, as the states before and after."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Difference:
    """What a `Report` has as `first_difference`: where its two sets of runs, or sides, part.

    Print it, or give it to `viz.Debugger` to step through both sides.

    Attributes:
        time: When the sides first differ.
        node: If both are deterministic, the label of the node whose event differs; else None.
        column: Otherwise, the column of `counts` whose distribution differs.
        values: For each side: the node's move, as (from_state, to_state) or None; or else the
            column's mean.
        runs: For each side, a run that shows it: the one nearest to the mean.
        pair: The two sides, lined up, for the package's own use.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> line, start = nx.path_graph(3), {"initial": [0], "runs": 50}
        >>> a, b = (mc.simulate(mc.SIR(p=1, duration=d), line, **start) for d in (2, 3))
        >>> first = mc.compare(a, b).first_difference
        >>> first.time, first.node, first.values, first.row()
        (2, 0, (('I', 'R'), None), 2)
        >>> model = first.replay(side=1)
    """

    time: float
    node: Any = None
    column: str | None = None
    values: tuple[Any, ...]
    runs: tuple[int, ...]
    pair: Pair = field(repr=False)

    @property
    def replayable(self) -> list[int]:
        """The sides whose runs can be replayed: those that are results."""
        return [side for side in (0, 1) if isinstance(self.pair.sides[side], ResultSide)]

    def replay(self, side: int = 0) -> ContagionModel:
        """Return a Mesa model, at row 0, that steps through the run that shows the difference.

        Args:
            side: 0 for the first side, which from `validate` is the model's; 1 for the second.
        """
        if side not in (0, 1):
            raise ValueError(f"side must be 0 or 1, got {side!r}")
        if side not in self.replayable:
            raise ValueError(f"only the counts of {self.pair.names[side]} are known")
        return self.pair.sides[side].source.replay(self.runs[side])

    def row(self, side: int = 0) -> int:
        """Return the number of the first row that shows the difference.

        Args:
            side: 0 for the rows of the first side, 1 for those of the second.
        """
        return len(self.pair.sides[side].times(self.time)) - 1

    @cached_property
    def explanations(self) -> tuple[Explanation, ...]:
        """For an event, each side's account of the node in the row before; else nothing."""
        found = []
        for side in (0, 1) if self.column is None else ():
            model = self.replay(side)
            for _ in range(self.row(side) - 1):
                model.step()
            found.append(model.contagion.explain(self.node))
        return tuple(found)

    @property
    def summary(self) -> str:
        """The difference in a sentence."""
        sides = zip(self.values, self.pair.names, strict=True)
        if self.column is not None:
            one, other = (f"{mean:.4g} in {name}" for mean, name in sides)
            return (
                f"The curves first part at time {self.time:g}, in the distribution of "
                f"{self.column}. Its mean there is {one} and {other}."
            )
        one, other = (
            (f"goes from {move[0]} to {move[1]}" if move else "does not change") + f" in {name}"
            for move, name in sides
        )
        return (
            f"The first event that differs is at time {self.time:g}, when node {self.node!r} "
            f"{one} and {other}."
        )

    def __repr__(self) -> str:
        accounts = zip(self.pair.names, self.explanations, strict=False)
        lines = [f"Before that, in {name}, it is {why.state}: {why.rule}" for name, why in accounts]
        return "\n".join([self.summary, *lines])


def on_curves(pair: Pair, parted: dict[str, tuple[Outcome, np.ndarray]]) -> Difference | None:
    """Return the earliest point that differs, given by column its outcome and where it does."""
    firsts = [
        (int(differs.argmax()), outcome.p_values[differs.argmax()], place, column)
        for place, (column, (outcome, differs)) in enumerate(parted.items())
        if differs.any()
    ]
    if not firsts:
        return None
    point, _, _, column = min(firsts)
    outcome = parted[column][0]
    means = tuple(float(sample.mean[point]) for sample in outcome.sides)
    runs = tuple(
        int(np.abs(side.curve(column, pair.times[[point]]) - mean).argmin())
        for side, mean in zip(pair.sides, means, strict=True)
    )
    time = outcome.points[point].item()
    return Difference(time=time, column=column, values=means, runs=runs, pair=pair)


def in_events(pair: Pair) -> Difference | None:
    """Return the first event that differs, if each side has the same events in every run."""
    if pair.results is None or pair.places is None:
        return None
    a, b = pair.results
    comparable = set(a.states) <= set(b.states) or set(b.states) <= set(a.states)
    if not (comparable and a.has_one_curve and b.has_one_curve):
        return None
    until = min(a.until, b.until)
    if (other := _course(b, pair.places, until)) is None:
        return None
    if (one := _course(a, np.arange(a.n_nodes), until)) is None or one == other:
        return None
    key = min(key for key in one | other if one.get(key) != other.get(key))
    moves = [course.get(key) for course in (one, other)]
    return Difference(
        time=key[0] if key[0] % 1 else int(key[0]),
        node=a.nodes.label_array(np.array([key[1]])).tolist()[0],
        values=tuple((each[0][0], each[-1][1]) if each else None for each in moves),
        runs=(0, 0),
        pair=pair,
    )


def _course(side: ResultSide, places: np.ndarray, until: float) -> Course | None:
    """Return the events up to a time, without their sources, if they are the same in every run."""
    if not side.can_be_made_again:
        return None
    fields = ["time", "node", "from_state", "to_state"]
    runs = (
        events[np.lexsort((events["node"], events["time"]))][fields]
        for events in side.events(range(RUNS_TO_SHOW_A_COURSE))
    )
    first = next(runs)
    if not all(np.array_equal(first, each) for each in runs):
        return None
    names, course = state_names(side.source.process), Course()
    for time, (_, node, old, new) in zip(tidy(first["time"]).tolist(), first.tolist(), strict=True):
        if time <= until:
            course.setdefault((time, int(places[node])), []).append((names[old], names[new]))
    return course

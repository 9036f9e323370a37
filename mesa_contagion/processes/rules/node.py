"""The `Node` that a rule is given in plain Python, and the checks on what the rule answers."""

import sys
from collections.abc import Callable, Iterable
from enum import Enum, IntEnum
from numbers import Integral, Real
from types import CodeType, FrameType, FunctionType
from typing import Any, Protocol

import numpy as np

from mesa_contagion.processes.rules.inspecting import place

LARGEST_RATE = 1e300  # so that a sum of rates is finite

LOWEST_DRAW, HIGHEST_DRAW = 2.0**-54, 1 - 2.0**-53
MOST_TRIAL_DRAWS = 8
"""To see whether a node can change, its rule is tried with each pattern of lowest and highest
draws. A rule that takes more draws than this is taken to be able to change it."""

DEBUGGING = 'With engine="agents" the rule runs as plain Python, and a debugger can stop in it.'


class View(Protocol):
    """What an engine knows of one node at one moment."""

    state: Any
    degree: int

    def count(self, state: Any) -> float:
        """Return what its contacts in a state count for."""

    def everyone(self) -> float:
        """Return the weight of all its contacts."""

    def draw(self) -> float:
        """Return a number in [0, 1)."""

    def times(self) -> tuple[int, int]:
        """Return the present, and when the node entered its state."""


def as_member(states: type[Enum], value: Any) -> Any:
    """Return the state that a value stands for, or None. A number can stand for an `IntEnum`'s."""
    if type(value) is states:
        return value
    kind = Integral if issubclass(states, IntEnum) else str if issubclass(states, str) else ()
    if isinstance(value, kind) and not isinstance(value, Enum | bool):
        return next((member for member in states if member == value), None)
    return None


def _no_state(states: type[Enum], value: Any) -> str:
    members = ", ".join(f"{states.__name__}.{member.name}" for member in states)
    words = f"{value!r}, which is not one of its states ({members})"
    if type(value).__name__ == states.__name__:
        words += f". {states.__name__} has been defined again since the rule: define that again too"
    return words


class Node:
    """One node, as a function made with `rule` sees it.

    The engines make it; you never do. Its contacts are the nodes that it is exposed to. Each counts
    for 1, or for its edge's weight if the process was given `weight=`.

    In `count`, and in the numerator of `share`, what a contact counts for is multiplied by its
    infectivity, by this node's susceptibility and by any `ScaleTransmission`. It is 0 while
    either of the two is isolated.

    Attributes:
        state: The member of the rule's Enum that it is in.
        degree: The number of its contacts, whatever their weights, the immune and the isolated
            included.

    Example:
        >>> import enum
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> Habit = enum.IntEnum("Habit", "OLD NEW")
        >>> @mc.rule(Habit)
        ... def imitate(node: mc.Node, noise: float = 0.0) -> Habit:
        ...     is_enough = node.count(Habit.NEW) >= 3 or node.share(Habit.NEW) >= 0.5
        ...     return Habit.NEW if is_enough or node.random() < noise else node.state
        >>> result = mc.simulate(imitate(), nx.path_graph(4), initial=[0], engine="agents")
        >>> result.counts["NEW"].tolist()
        [1, 2, 3, 4]
    """

    __slots__ = ("_continuous", "_view")

    def __init__(self, view: View, *, continuous: bool) -> None:
        self._view, self._continuous = view, continuous

    @property
    def state(self) -> Any:
        """The member of the rule's Enum that it is in."""
        return self._view.state

    @property
    def degree(self) -> int:
        """The number of its contacts."""
        return self._view.degree

    def count(self, state: Any) -> float:
        """Return how many of its contacts are in a state, as a float.

        Args:
            state: A member of the rule's Enum.
        """
        states = type(self._view.state)
        if (member := as_member(states, state)) is None:
            raise ValueError(f"the rule asks for the contacts in {_no_state(states, state)}")
        return self._view.count(member)

    def share(self, state: Any) -> float:
        """Return `count` as a share of all its contacts, or 0 if it has none.

        Args:
            state: A member of the rule's Enum.
        """
        count, everyone = self.count(state), self._view.everyone()
        return count / everyone if everyone else 0.0

    def random(self) -> float:
        """Return a fresh number from 0 up to 1, from the run's generator. Discrete time only."""
        self._refuse_if_continuous("random()")
        return self._view.draw()

    @property
    def time(self) -> int:
        """The time of the row that it looks at, 0 in the first step. Discrete time only."""
        self._refuse_if_continuous("time")
        return self._view.times()[0]

    @property
    def time_in_state(self) -> int:
        """The steps since it entered its state, 0 when it is first asked. Discrete time only."""
        self._refuse_if_continuous("time_in_state")
        now, since = self._view.times()
        return now - since

    def _refuse_if_continuous(self, name: str) -> None:
        if self._continuous:
            raise ValueError(
                f"node.{name} is for discrete time: in continuous time a rule gives a rate, which "
                "holds until the node or one of its contacts changes"
            )

    def __repr__(self) -> str:
        return f"<Node in {self.state.name}, of degree {self.degree}>"


class Recorded:
    """A view that notes its draws, so that a rule can be called again with the same ones."""

    def __init__(self, draw: Callable[[], float]) -> None:
        self.source = draw
        self.draws: list[float] = []

    def draw(self) -> float:
        """Return a number in [0, 1)."""
        self.draws.append(number := self.source())
        return number

    def rewind(self) -> None:
        """Give the same draws again."""
        earlier, later, self.draws = self.draws[::-1], self.source, []
        self.source = lambda: earlier.pop() if earlier else later()


def ask_state(function: FunctionType, view: Any, arguments: dict[str, Any]) -> Any:
    """Return the state that a rule in discrete time gives a node, whose view is `Recorded`."""
    states, node = type(view.state), Node(view, continuous=False)
    answer = function(node, **arguments)
    if (member := as_member(states, answer)) is None:
        view.rewind()
        raise _bad_answer(function, [node], arguments, _no_state(states, answer))
    return member


def ask_rates(function: FunctionType, view: Any, arguments: dict[str, Any]) -> dict[Any, float]:
    """Return the rate to each other state that a rule in continuous time gives a node."""
    rates, node = {}, Node(view, continuous=True)
    for to in type(view.state):
        if to is not view.state:
            rate = function(node, to, **arguments)
            is_number = type(rate) is float or (
                isinstance(rate, Real | np.bool_) and not isinstance(rate, Enum)
            )
            if not (is_number and 0 <= float(rate) <= LARGEST_RATE):
                words = (
                    f"{rate!r} for the rate from {view.state.name} to {to.name}, "
                    "which must be a finite number, 0 or more"
                )
                raise _bad_answer(function, [node, to], arguments, words)
            rates[to] = float(rate)
    return rates


def _bad_answer(
    function: FunctionType, first: Iterable[Any], arguments: dict[str, Any], words: str
) -> ValueError:
    """Ask again, this time watching from which line the function returns."""
    lines = lines_run(lambda: function(*first, **arguments), [function.__code__])
    return ValueError(f"the rule {function.__name__} returned {words}\n{lines[-1]}\n{DEBUGGING}")


def lines_run(call: Callable[[], object], codes: list[CodeType]) -> list[str]:
    """Make a call, and point at each line of some code that it goes through."""
    lines = []

    def watch(frame: FrameType, event: str, _: Any) -> Any:
        if event in ("line", "return"):
            lines.append(place(frame.f_code, frame.f_lineno))
        return watch if frame.f_code in codes else None

    earlier = sys.gettrace()
    sys.settrace(watch)  # on this thread alone
    try:
        call()
    finally:
        sys.settrace(earlier)
    return lines

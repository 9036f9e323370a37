"""What the engines need to know of any process."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mesa_contagion.scenario.distributions import describe
from mesa_contagion.scenario.encoding import Saveable, encode, given_parameters, parameters
from mesa_contagion.scenario.parameters import Parameter

IMMUNE = "V"

ROUNDING = 1 - 1e-12
"""A sum meets a threshold when it reaches this share of it, so that 0.7 + 0.1 meets 0.8."""

Moves = frozenset[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class Traits:
    """All that engines and results know of a process, apart from its rule and its kernel.

    Attributes:
        members: What an agent holds for each state: its member of the user's Enum, or its name.
        infectious: The states that spread. Initial cases are in the first of them.
        susceptible: The states that a contact can take a node out of.
        cases: The states whose visitors count in `ever`.
        peak: The states that count in `peak`.
        new_cases: The moves, as pairs of states, that count in `new`.
        infections: The moves that make up the tree of who infected whom.
        parameters: Those that may differ from node to node or from edge to edge.
        default_initial: The number of initial cases if none is asked for.
        offspring: How many new people each case meets, in a process that takes no contacts.
        may_never_stop: Whether states can keep changing for ever, whatever the contacts.
        stops_among_strangers: False if a run may go on for ever among strangers, that is, where
            partners are drawn afresh for each meeting.
        mean_stay: The mean time that an initial case stays infectious, where known; else 0.
        longest_run: Without `until`, the time by which a run must have come to rest.
        burns_out: Whether a run is sure to come to rest, even on contacts that repeat for ever.
        starts_by_itself: Whether a case can arise where there is none.
        names_sources: Whether its events say who infected whom.
        largest_scale: The largest factor on transmission, or None if it has none to scale.
        immune_chance: Each node's chance of being immune from the start, if the process sets one.
        missing: In words, what a process that was loaded lacks for being run.
    """

    members: tuple[Any, ...]
    infectious: tuple[str, ...]
    susceptible: tuple[str, ...]
    cases: frozenset[str]
    peak: frozenset[str]
    new_cases: Moves
    infections: Moves
    parameters: tuple[Parameter, ...] = ()
    default_initial: int = 1
    offspring: int | None = None
    may_never_stop: bool = False
    stops_among_strangers: bool = True
    mean_stay: float = 0
    longest_run: float = math.inf
    burns_out: bool = False
    starts_by_itself: bool = False
    names_sources: bool = True
    largest_scale: float | None = math.inf
    immune_chance: float | None = None
    missing: str | None = None

    @property
    def takes_contacts(self) -> bool:
        """Whether it runs on contacts, rather than making a tree of its own."""
        return self.offspring is None

    def check_together(self, values: Mapping[str, Any], label_of: Callable[[int], Any]) -> None:
        """Refuse values of parameters that are allowed one by one but not together.

        Args:
            values: By the name of each parameter, a number or an array with a number per node.
            label_of: Gives the label of the node at a position in those arrays.
        """


def moves_into(cases: Iterable[str], states: Iterable[str]) -> Moves:
    """Return the moves that lead into some states from any of the others."""
    cases = frozenset(cases)
    return frozenset((old, new) for old in {*states, IMMUNE} - cases for new in cases)


def simple_traits(states: tuple[str, ...], **others: Any) -> Traits:
    """Return the traits of a process whose cases are in its second state, and spread it."""
    cases = frozenset(states[1:2])
    moves = moves_into(cases, states)
    usual: dict[str, Any] = {
        "members": states,
        "infectious": states[1:2],
        "susceptible": states[:1],
    }
    usual.update(cases=cases, peak=cases, new_cases=moves, infections=moves)
    return Traits(**usual | others)


class Process(Saveable):
    """The rules and parameters of one kind of spreading: immutable, and checked when made.

    It is the base of `SIR`, `Threshold` and the others, and is not to be subclassed directly: a
    process of your own is made with `rule` or `Compartments`.

    Attributes:
        states: The names of the states. Everyone begins in the first.
        continuous: Whether time is continuous rather than counted in steps.

    Example:
        >>> import mesa_contagion as mc
        >>> flu = mc.SIR(beta=0.3, gamma=0.1)
        >>> isinstance(flu, mc.Process), flu.states, flu.continuous
        (True, ('S', 'I', 'R'), True)
    """

    states: tuple[str, ...]
    continuous: bool

    def _find_traits(self) -> Traits:
        raise TypeError(
            f"{type(self).__name__} is a bare subclass of Process, which no engine can run; "
            "write its rule as a function with mesa_contagion.rule, or use Compartments"
        )

    @cached_property
    def _traits(self) -> Traits:
        return self._find_traits()

    def _as_it_is_now(self) -> "Process":
        """Return itself, or a copy that says so if a rule reads something that has changed."""
        return self

    def _parameters(self) -> dict[str, Any]:
        """Return its parameters, under the names by which a user gives them."""
        return parameters(self)

    def _set(self, **values: Any) -> None:
        """Store checked or derived values while the frozen instance is being made."""
        vars(self).update(values)

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and encode(self) == encode(other)

    def __hash__(self) -> int:
        return hash((type(self), self.states))

    def __repr__(self) -> str:
        written = [f"{name}={describe(value)}" for name, value in given_parameters(self).items()]
        return f"{type(self).__name__}({', '.join(written)})"


def traits_of(process: Any) -> Traits:
    """Return the traits of a process, or say what a process looks like."""
    if not isinstance(process, Process):
        name = getattr(process, "__name__", None) if callable(process) else None
        advice = f"; call it with its parameters, as in {name}(...)" if name else ""
        raise TypeError(
            f"process must be a process, such as SIR(p=0.05, duration=14), got {process!r}{advice}"
        )
    return process._traits


def as_it_is_now(process: Process) -> Process:
    """Return the process that would run now: a rule follows what its function reads."""
    traits_of(process)  # which refuses anything else
    return process._as_it_is_now()


def require_unchanged(process: Process) -> None:
    """Refuse a process that has been changed by making another."""
    if as_it_is_now(process) is not process:
        raise ValueError(
            f"{process!r} reads a value that changed when the next process was made, so it would "
            "run with that one's value: make the value a parameter of the rule"
        )


def parameters_of(process: Process) -> dict[str, Any]:
    """Return the parameters of a process, under the names by which a user gives them."""
    return process._parameters()

"""The start of a run and its interventions, as a list of actions.

An action has triggers (a time or a condition at which it starts, and one at which it ends), a
selection of nodes, and an effect.

Both engines follow these rules. At a time t, once the process has made its own changes:

1. Actions whose `start` or `end` is the time t start or end, in the order of the list.
2. Quarantines that are in force find those who are due to be found at t.
3. If t is whole, each action in turn looks at the condition that it is waiting for, if any, and
   starts or ends if that holds. It switches at most once at each look. Quarantines then find any
   who have just become due.

An action that is waiting to start gives up at its `end`, if that is a time. It waits to start
again after it has ended only if both of its triggers are conditions.

Actions draw from a random stream of their own, so a run is the same with and without an action
until that first acts.
"""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.conditions import Condition
from mesa_contagion.scenario.interventions import (
    ImportCases,
    Intervention,
    Isolate,
    ScaleTransmission,
    Trigger,
    Vaccinate,
)
from mesa_contagion.scenario.parameters import check_layers
from mesa_contagion.scenario.process import IMMUNE, Process, traits_of
from mesa_contagion.scenario.selection import NO_NODES, Selection, as_selection

Initial = Selection | dict[str, Selection]
AT_THE_START = -1
"""The `position` of the actions that set a run up."""


class Effect(IntEnum):
    """What an action does."""

    CHANGE = 0
    """Once, to chosen nodes in the first state: sets `state`, if any, and multiplies their
    susceptibility by `factor`."""
    ISOLATE = 1
    """From start to end, cuts off nodes that are chosen among all at each start."""
    SCALE = 2
    """From start to end, multiplies transmission by `factor`."""
    QUARANTINE = 3
    """From start to end, finds and isolates. A node that enters `on` at t, from a state outside
    `on`, is due at t + `delay`, and is then found with `chance`. Its contacts are those exposed to
    it at that moment; each has one chance `trace`, however many layers link the two."""


class Action(NamedTuple):
    """One thing to do.

    Attributes:
        name: What to call it in an error.
        position: Its place among the user's interventions, or `AT_THE_START`.
        layers: The layers in which it scales transmission; None for all.
        keep: The layers that its isolation spares.
    """

    name: str
    effect: Effect
    nodes: Selection = NO_NODES
    start: Trigger = 0
    end: Trigger = math.inf
    position: int = AT_THE_START
    state: str | None = None
    factor: float = 1.0
    layers: tuple[str, ...] | None = None
    keep: tuple[str, ...] = ()
    on: tuple[str, ...] = ()
    chance: float = 0.0
    delay: float = 0.0
    duration: float = 0.0
    trace: float = 0.0

    @property
    def conditions(self) -> list[Condition]:
        """Those of its two triggers that are conditions."""
        return [each for each in (self.start, self.end) if isinstance(each, Condition)]

    @property
    def period(self) -> tuple[float, float]:
        """The earliest time at which it may start, and the latest at which it may end."""
        return (
            0 if isinstance(self.start, Condition) else self.start,
            math.inf if isinstance(self.end, Condition) else self.end,
        )


class Plan:
    """A process's `initial`, `immune` and `interventions`, read and checked.

    Attributes:
        actions: In the order in which those that fall on one time are carried out.
        immunity: Whether the state "V" gets a column.
    """

    def __init__(self, process: Process, initial: Any, immune: Any, interventions: Any) -> None:
        self.process, self.traits = process, traits_of(process)
        self.initial: Initial = _as_initial(initial, self.traits.default_initial)
        self.immune = as_selection("immune", immune)
        self.interventions = _as_interventions(interventions)
        others = [self._action(position, each) for position, each in enumerate(self.interventions)]
        chance, by_chance = self.traits.immune_chance, []
        if chance:
            by_chance = [self._immunise("immune_fraction", Selection("by_chance", chance))]
        self.actions = [*self._starting_actions(), *by_chance, *others]
        if IMMUNE in process.states:
            self._check_no_immunity()
        self.immunity = IMMUNE not in process.states and (
            chance is not None or any(each.state == IMMUNE and each.nodes for each in self.actions)
        )
        for action in self.actions:
            if action.position != AT_THE_START:
                self._check_states(action)
                self._check_times(action)
            elif action.state not in process.states[1:]:
                self._check_states(action)
        if others:
            self._check_scales()

    def _check_no_immunity(self) -> None:
        if self.immune or any(
            isinstance(each, Vaccinate) and each.to_state is each.efficacy is None and each.nodes
            for each in self.interventions
        ):
            raise ValueError(
                f"immune nodes go to the state {IMMUNE!r}, which this process has already; "
                "rename yours"
            )

    def _immunise(self, name: str, nodes: Selection) -> Action:
        return Action(name, Effect.CHANGE, nodes, state=IMMUNE)

    def _starting_actions(self) -> list[Action]:
        """Choose immune nodes first, but keep random choices clear of cases given by label."""
        initial = self.initial
        by_state = initial if isinstance(initial, dict) else {self.traits.infectious[0]: initial}
        cases = [Action("initial", Effect.CHANGE, each, state=to) for to, each in by_state.items()]
        immune = [self._immunise("immune", self.immune)] if self.immune else []
        if len(cases) + len(immune) == 1:
            return cases + immune
        listed = [each for each in cases if each.nodes.method == "listed"]
        others = [each for each in cases if each.nodes.method != "listed"]
        others.sort(key=lambda each: each.nodes.method == "random")
        is_fixed = self.immune.method in ("listed", "highest_degree")
        return [*immune, *listed, *others] if is_fixed else [*listed, *immune, *others]

    def _action(self, position: int, given: Intervention) -> Action:
        name = type(given).__name__
        if isinstance(given, Vaccinate | ImportCases):
            efficacy = getattr(given, "efficacy", None)
            usual = self.traits.infectious[0] if isinstance(given, ImportCases) else IMMUNE
            state = given.to_state if given.to_state is not None or efficacy is not None else usual
            when, factor = given.time, 1.0 - (efficacy or 0)
            return Action(name, Effect.CHANGE, given.nodes, when, math.inf, position, state, factor)
        end = math.inf if given.end is None else given.end
        own: dict[str, Any] = {"start": given.start, "end": end, "position": position}
        if isinstance(given, Isolate):
            return Action(name, Effect.ISOLATE, given.nodes, keep=tuple(given.keep), **own)
        if isinstance(given, ScaleTransmission):
            own |= {"factor": float(given.factor), "layers": given.layer}
            return Action(name, Effect.SCALE, **own)
        copied = ("on", "chance", "delay", "duration", "trace", "keep")
        return Action(name, Effect.QUARANTINE, **own, **{k: getattr(given, k) for k in copied})

    def _check_states(self, action: Action) -> None:
        known = [*self.process.states, *[IMMUNE] * self.immunity]
        uses = [(state, [*known, IMMUNE]) for state in [action.state] if state is not None]
        uses += [(state, list(self.process.states)) for state in action.on]
        uses += [(state, [*known, "ever"]) for each in action.conditions for state in each.states]
        for state, allowed in uses:
            if state not in allowed:
                raise ValueError(
                    f"{action.name} names the state {state!r}, which is not one of "
                    f"{', '.join(map(repr, dict.fromkeys(allowed)))}"
                )
        if action.state == known[0] and action.factor == 1:
            raise ValueError(f"{action.name} puts nodes in {known[0]!r}, where they are already")
        # Only a cycle of states, or a user's rule, can lead a node back into the first state.
        if known[0] in action.on and self.traits.names_sources and not self.traits.may_never_stop:
            checks.warn(
                f"Quarantine finds nodes when they enter a state, and {self.process!r} takes none "
                f"into {known[0]!r}, where all begin; to cut those off, use Isolate"
            )

    def _check_times(self, action: Action) -> None:
        times = (*action.period, action.delay, action.duration)
        for name, time in zip(("times", "times", "a delay", "a duration"), times, strict=True):
            if not self.process.continuous and math.isfinite(time) and time != int(time):
                what = "whole times" if name == "times" else f"{name} of whole steps"
                raise ValueError(f"{action.name} needs {what} in discrete time, got {time}")

    def _check_scales(self) -> None:
        """Refuse factors that together might take a chance above 1."""
        scalings = [action for action in self.actions if action.effect is Effect.SCALE]
        for layer in {None, *(layer for action in scalings for layer in action.layers or ())}:
            own = [each for each in scalings if each.layers is None or layer in each.layers]
            if own:
                check_scale(self.process, highest_scale(own))

    def check_until(self, until: float) -> None:
        """Warn of interventions that come too late to act."""
        if late := [action for action in self.actions if action.period[0] > until]:
            checks.warn(
                f"{self.interventions[late[0].position]!r} never acts, since the run ends at "
                f"until={until:g}" + f"; nor do {len(late) - 1:,} more" * (len(late) > 1)
            )

    def check_contacts(self, layers: tuple[str, ...], *, is_drawn: bool) -> None:
        """Refuse what cannot be done on contacts with these layers, or drawn afresh."""
        for action in self.actions:
            check_layers(action.name, (*(action.layers or ()), *action.keep), layers)
            if action.trace and is_drawn:
                raise ValueError(
                    "trace of Quarantine needs contacts that last, and these are drawn afresh"
                )

    def check_sizes(self, n_nodes: int, *, has_cases: bool = False) -> None:
        """Refuse to choose more nodes than there are, and warn if nothing can ever happen."""
        counts = {"initial": 0, "immune": 0}
        for action in self.actions:
            count = action.nodes.count(n_nodes)
            if count > n_nodes:
                raise ValueError(
                    f"{action.name} asks for {count} nodes, but there are only {n_nodes}"
                )
            if action.name in counts:
                counts[action.name] += count
            if action.nodes and not count and action.nodes.method != "by_chance":
                checks.warn(
                    f"{action.name} asks for {action.nodes!r} of the nodes, which rounds to none "
                    f"of these {n_nodes}; a count is written as an int"
                )
            # An empty list asks for no cases on purpose, whereas 0 may be meant as node 0.
            is_meant = action.nodes or action.nodes.method == "listed"
            has_cases |= bool(is_meant) and action.state not in (None, IMMUNE)
        if counts["initial"] + counts["immune"] > n_nodes:
            raise ValueError(
                f"initial asks for {counts['initial']} nodes, but only "
                f"{n_nodes - counts['immune']} of the {n_nodes} are not immune"
            )
        if not has_cases and not self.traits.starts_by_itself:
            checks.warn(
                "initial comes to no nodes, so nothing will spread; node 0 is written initial=[0]"
            )

    def check_conditions(self, n_nodes: int) -> None:
        """Warn of a condition that no count can meet in a population of a fixed size."""
        for action in self.actions:
            for each in action.conditions:
                if not (each.holds(0, n_nodes) or each.holds(n_nodes, n_nodes)):
                    checks.warn(
                        f"{action.name} waits for {each!r}, which can never hold among {n_nodes} "
                        "nodes: the comparison is strict, an int is a count and a float a share"
                    )

    def check_start(self, fixed: Iterable[tuple[Action, Iterable[Any]]]) -> None:
        """Refuse a node in two starting states, given the nodes not chosen at random."""
        taken: dict[Any, Action] = {}
        for action, labels in fixed:
            for label in labels:
                if (first := taken.setdefault(label, action)) is not action:
                    both = "initial and immune"
                    if first.name == action.name:
                        both = f"the states {first.state!r} and {action.state!r} of initial"
                    raise ValueError(f"node {label!r} is in both {both}")

    @property
    def measures_isolation(self) -> bool:
        """Whether the time that nodes spend in isolation depends on how a run goes."""
        return any(
            action.effect is Effect.QUARANTINE
            or (action.effect is Effect.ISOLATE and action.conditions)
            for action in self.actions
        )


def highest_scale(scalings: list[Action]) -> float:
    """Return the most by which some actions may multiply transmission at any one time."""
    periods = np.array([each.period for each in scalings]).reshape(-1, 2)
    times = np.unique(periods)
    logarithms = np.zeros(len(times))
    for each, (first, last) in zip(scalings, times.searchsorted(periods), strict=True):
        factor = max(each.factor, 1) if each.conditions else each.factor  # it may not be in force
        logarithms[first:last] += math.log(factor) if factor else -math.inf
    return math.exp(min(logarithms.max(initial=0), 700))


def check_scale(process: Process, scale: float, name: str = "ScaleTransmission") -> None:
    """Refuse a factor on transmission that a process cannot take."""
    largest = traits_of(process).largest_scale
    if largest is None:
        raise ValueError(f"{type(process).__name__} has no transmission for {name}")
    if scale > largest * (1 + 1e-12):
        raise ValueError(
            f"{name} by {scale:g} takes a chance of {process!r} above 1; "
            f"the largest factor allowed is {largest:g}"
        )


def _as_initial(value: Any, default: int) -> Initial:
    if not isinstance(value, dict):  # other mappings, such as networkx's views, list nodes
        return as_selection("initial", default if value is None else value)
    value = {checks.state_name(state): nodes for state, nodes in value.items()}
    if not all(isinstance(state, str) for state in value):
        raise TypeError(f"initial must be a list of labels, or map states to nodes, got {value!r}")
    return {state: as_selection(f"initial of {state!r}", each) for state, each in value.items()}


def _as_interventions(value: Any) -> tuple[Intervention, ...]:
    """Read one intervention or several."""
    if value is None or (type(value) is tuple and not value):
        return ()
    several = tuple(value) if isinstance(value, Iterable) else (value,)
    if isinstance(value, set | frozenset):  # whose order may change with PYTHONHASHSEED
        several = tuple(sorted(several, key=repr))
    for each in several:
        if not isinstance(each, Intervention):
            raise TypeError(
                "interventions must be Vaccinate, ImportCases, Isolate, ScaleTransmission or "
                f"Quarantine, got {each!r}"
            )
    return several

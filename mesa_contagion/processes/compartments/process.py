"""The general epidemic: states, and the transitions between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from mesa_contagion.processes.compartments.transitions import Infection, Progression, check_steps
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import Check, NodeParameter, per_node
from mesa_contagion.scenario.process import Process

if TYPE_CHECKING:
    from mesa_contagion.engines.fast.runner import Kernel
    from mesa_contagion.scenario.scenario import Scenario

_RESERVED = ("new", "ever", "run", "time")
_MOST_STATES = 250


@dataclass(frozen=True, eq=False, repr=False)
class Compartments(Process):
    """An epidemic with any states and transitions, in discrete or continuous time.

    Everyone begins in the first state, and the initial cases in the first state that is
    infectious. Time is discrete if the infections have `p`, and continuous if they have `beta`.

    Args:
        states: The names of the states.
        transitions: `Infection`s and `Progression`s.
        spontaneous: The chance per step, or the rate, of the first infection listed happening
            without any contact.
        turnover: The chance per step, or the rate, of a node's being replaced by a newcomer in
            the first state.
        weight: The edge attribute that multiplies exposure; by default every edge counts once.
        susceptibility: A factor on a node's exposure: a number, a distribution, a node
            attribute's name or a mapping by label, in which nodes left out have 1.
        infectivity: Likewise, on the exposure it causes.

    Example:
        >>> sird = Compartments(
        ...     ["S", "I", "R", "D"],
        ...     [
        ...         Infection("S", "I", by="I", p=0.1),
        ...         Progression("I", {"R": 0.98, "D": 0.02}, duration=7),
        ...     ],
        ... )
        >>> sird.continuous
        False
    """

    states: tuple[str, ...]
    transitions: Sequence[Infection | Progression]
    _: KW_ONLY
    spontaneous: float = 0
    turnover: float = 0
    weight: str | None = None
    susceptibility: Any = 1
    infectivity: Any = 1

    def __post_init__(self) -> None:
        self._set(states=tuple(self.states), transitions=tuple(self.transitions))
        self._check_states()
        self._check_transitions()
        self._set(continuous=self._infections[0].beta is not None)
        self._check_time()
        check = checks.non_negative if self.continuous else checks.probability
        self._set(
            spontaneous=check("spontaneous", self.spontaneous),
            turnover=check("turnover", self.turnover),
            weight=checks.attribute_name("weight", self.weight),
            susceptibility=per_node("susceptibility", self.susceptibility),
            infectivity=per_node("infectivity", self.infectivity),
        )

    def _check_states(self) -> None:
        for state in self.states:
            if not isinstance(state, str) or not state:
                raise TypeError(f"states must be names, got {state!r}")
            if state in _RESERVED:
                raise ValueError(f"states must not include {state!r}, which results use")
            if self.states.count(state) > 1:
                raise ValueError(f"states lists {state!r} twice")
        if len(self.states) > _MOST_STATES:
            raise ValueError(f"states may have {_MOST_STATES} names, got {len(self.states)}")

    def _check_transitions(self) -> None:
        for each in self.transitions:
            if not isinstance(each, Infection | Progression):
                raise TypeError(f"transitions must be Infections and Progressions, got {each!r}")
            ends = list(each._shares) if isinstance(each, Progression) else [each.to_state]
            for state in (each.from_state, *ends, *getattr(each, "by", ())):
                if state not in self.states:
                    raise ValueError(f"{each!r} names {state!r}, which is not in {self.states}")
            if each.from_state in ends:
                raise ValueError(f"{each!r} leads from {each.from_state!r} to itself")
        if not self._infections:
            raise ValueError("transitions must include an Infection")
        if self.states[0] in self._infectious():
            raise ValueError(f"everyone begins in {self.states[0]!r}, so it must not be infectious")

    def _check_time(self) -> None:
        for each in self.transitions:
            foreign = ("p", "chance") if self.continuous else ("beta", "rate")
            if any(getattr(each, name, None) is not None for name in foreign):
                raise ValueError(
                    "chances (p, chance) and rates (beta, rate) cannot be mixed in one process, "
                    f"got {self._infections[0]!r} and {each!r}"
                )
            if not self.continuous and isinstance(each, Progression) and each.duration is not None:
                check_steps(self._duration_name(each.from_state), each.duration)

    def _duration_name(self, state: str) -> str:
        return f"duration of {state!r}"

    @cached_property
    def _infections(self) -> list[Infection]:
        return [each for each in self.transitions if isinstance(each, Infection)]

    @cached_property
    def _infections_from(self) -> dict[str, list[Infection]]:
        return {s: [i for i in self._infections if i.from_state == s] for s in (*self.states, "V")}

    @cached_property
    def _progressions_from(self) -> dict[str, list[Progression]]:
        """The progressions out of each state, without those that never happen."""
        found: dict[str, list[Progression]] = {state: [] for state in (*self.states, "V")}
        for each in self.transitions:
            if isinstance(each, Progression) and each.chance != 0 and each.rate != 0:
                found[each.from_state].append(each)
        return found

    @cached_property
    def _cases(self) -> frozenset[str]:
        """The infectious states, and those that an infection leads to."""
        led_to = {each.to_state for each in self._infections}
        return frozenset(led_to.union(self._infectious()) - {self.states[0]})

    @cached_property
    def _infected(self) -> set[str]:
        """The same, and the states through which a case passes to one of those by itself."""

        def onward(state: str) -> set[str]:
            found = [state]
            for each in found:
                ends = {end for way in self._progressions_from[each] for end in way._shares}
                found += ends.difference(found, self.states[:1])
            return set(found)

        later = set().union(*map(onward, self._cases))
        return {state for state in later if onward(state) & self._cases}

    def _infectious(self) -> tuple[str, ...]:
        return tuple(s for s in self.states if any(s in each.by for each in self._infections))

    def _susceptible(self) -> tuple[str, ...]:
        return tuple(state for state in self.states if self._infections_from[state])

    def _case_states(self) -> frozenset[str]:
        return self._cases

    def _is_new_case(self, from_state: str, to_state: str) -> bool:
        return to_state in self._cases and (
            from_state not in self._infected
            or any(each.to_state == to_state for each in self._infections_from[from_state])
        )

    def _may_never_stop(self, population: Any) -> bool:
        """Tell whether a node can come back to a state it has left."""
        following = {
            state: [each.to_state for each in self._infections_from[state]]
            + [end for each in self._progressions_from[state] for end in each._shares]
            for state in self.states
        }
        try:
            TopologicalSorter(following).prepare()
        except CycleError:
            return True
        return self.turnover > 0

    def _burns_out(self) -> bool:
        return all(self._progressions_from[state] for state in self._infectious())

    def _starts_by_itself(self) -> bool:
        return bool(self.spontaneous or self._progressions_from[self.states[0]])

    def _edge_attributes(self) -> list[tuple[str, str, Check]]:
        name = "beta" if self.continuous else "p"
        check = checks.non_negative if self.continuous else checks.probability
        uses: list[tuple[str, Any, Check]] = [("weight", self.weight, checks.non_negative)]
        uses += [(name, getattr(each, name), check) for each in self._infections]
        return [use for use in uses if isinstance(use[1], str)]

    def _node_parameters(self) -> list[NodeParameter]:
        return [
            NodeParameter("susceptibility", self.susceptibility, 1.0),
            NodeParameter("infectivity", self.infectivity, 1.0),
        ]

    def _agent_class(self) -> type[Any]:
        from mesa_contagion.processes.compartments.agents import CompartmentAgent

        return CompartmentAgent

    def _kernel(self, scenario: Scenario, *, specialise: bool) -> Kernel:
        from mesa_contagion.processes.compartments.fast import kernel

        return kernel(self, scenario, specialise)

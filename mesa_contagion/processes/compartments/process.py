"""The general epidemic: states, and the transitions between them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from mesa_contagion.processes.compartments.traits import epidemic_traits
from mesa_contagion.processes.compartments.transitions import Infection, Progression, destinations
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import chance_of_zero, describe, is_distribution
from mesa_contagion.scenario.encoding import added_later
from mesa_contagion.scenario.parameters import Parameter, per_node
from mesa_contagion.scenario.process import Process, Traits, traits_of

_RESERVED = ("new", "ever", "run", "time")
_MOST_STATES = 250


@dataclass(frozen=True, eq=False, repr=False)
class Compartments(Process):
    """An epidemic with any states and transitions, in discrete or continuous time.

    Everyone begins in the first state, and the initial cases in the first state that is
    infectious. Time is discrete if the infections have `p`, and continuous if they have `beta`.

    In a step, a susceptible escapes with chance (1 − ε) ∏ (1 − p)^(w·a·s), over its infectious
    contacts. In continuous time it is infected at rate ε + Σ β·w·a·s. Here ε is `spontaneous`, w
    the edge's `weight`, a the contact's `infectivity` and s the node's own `susceptibility`.

    Args:
        states: The names of the states, or an Enum, whose members the agents then hold.
        transitions: A list of the ways between them, each an `Infection` or a `Progression`.
        spontaneous: The chance per step, or the rate, of being infected without any contact, by
            default 0. Of several infections, it belongs to the first.
        turnover: The chance per step, or the rate, of a node's being replaced by a newcomer in the
            first state; by default 0.
        weight: The name of the edge attribute that multiplies exposure, such as hours of contact;
            by default every edge counts once.
        susceptibility: A factor on the exposure that a node gets, by default 1: a number, a
            distribution drawn from once per node and run, a node attribute's name, or a mapping by
            label, in which nodes left out have 1.
        infectivity: A factor on the exposure that a node causes, given as susceptibility is.
        cases: The states that count in `new`, `ever` and `peak`. By default `new` and `ever` count
            infections, and `peak` the infectious.

    Example:
        >>> import mesa_contagion as mc
        >>> sird = mc.Compartments(
        ...     ["S", "I", "R", "D"],
        ...     [
        ...         mc.Infection("S", "I", by="I", p=0.1),
        ...         mc.Progression("I", {"R": 0.98, "D": 0.02}, duration=7),
        ...     ],
        ... )
        >>> list(mc.simulate(sird, mc.WellMixed(100)).counts)
        ['S', 'I', 'R', 'D', 'new', 'ever']
    """

    states: Any
    transitions: Sequence[Infection | Progression]
    _: KW_ONLY
    spontaneous: float = 0
    turnover: float = 0
    weight: str | None = None
    susceptibility: Any = 1
    infectivity: Any = 1
    cases: str | Sequence[str] | None = added_later(None)

    def __post_init__(self) -> None:
        members = tuple(self.states)
        states = tuple(map(checks.state_name, members))
        self._set(_members=members, states=states, transitions=tuple(self.transitions))
        self._check_structure()
        check = checks.non_negative if self.continuous else checks.probability
        self._set(
            spontaneous=check("spontaneous", self.spontaneous),
            turnover=check("turnover", self.turnover),
            weight=checks.attribute_name("weight", self.weight),
            susceptibility=per_node("susceptibility", self.susceptibility),
            infectivity=per_node("infectivity", self.infectivity),
        )
        if self.cases is not None:
            self._set(cases=checks.names("cases", self.cases, "state"))
            if not self.cases or not set(self.cases) <= set(self.states[1:]):
                raise ValueError(f"cases must be some of {self.states[1:]}, got {self.cases}")
        for parameter in traits_of(self).parameters:
            if parameter.per == "visit" and not self.continuous:
                self._check_steps(parameter)

    def _check_structure(self) -> None:
        self._check_states()
        self._check_transitions()
        self._check_time()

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
            ends = destinations(each)
            for state in (each.from_state, *ends, *getattr(each, "by", ())):
                if state not in self.states:
                    raise ValueError(f"{each!r} names {state!r}, which is not in {self.states}")
            if each.from_state in ends:
                raise ValueError(f"{each!r} leads from {each.from_state!r} to itself")
        infections = [each for each in self.transitions if isinstance(each, Infection)]
        if not infections:
            raise ValueError("transitions must include an Infection")
        if any(self.states[0] in each.by for each in infections):
            raise ValueError(f"everyone begins in {self.states[0]!r}, so it must not be infectious")

    def _check_time(self) -> None:
        first = next(each for each in self.transitions if isinstance(each, Infection))
        self._set(continuous=first.beta is not None)
        for each in self.transitions:
            foreign = ("p", "chance") if self.continuous else ("beta", "rate")
            if any(getattr(each, name, None) is not None for name in foreign):
                raise ValueError(
                    "chances (p, chance) and rates (beta, rate) cannot be mixed in one process, "
                    f"got {first!r} and {each!r}"
                )

    def _check_steps(self, duration: Parameter) -> None:
        """Check a duration for discrete time."""
        name, value = duration.name, duration.value
        if not is_distribution(value):
            per_node(name, value, duration.check)
        elif (zero := chance_of_zero(value)) > 0:
            checks.warn(
                f"{name}={describe(value)} is 0 with chance {zero:.3g}; a state lasts at least one "
                "step, so those draws count as 1"
            )

    def _find_traits(self) -> Traits:
        return epidemic_traits(self, vars(self)["_members"], {})

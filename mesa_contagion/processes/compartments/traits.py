"""The transitions of an epidemic, indexed by state, and what follows from their graph."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.processes.compartments.transitions import (
    CHECKS,
    Infection,
    Progression,
)
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import chance_of_zero, is_distribution
from mesa_contagion.scenario.parameters import FACTORS, Parameter, may_be_zero, weight_parameter
from mesa_contagion.scenario.process import IMMUNE, Moves, Traits, moves_into


class Exit(NamedTuple):
    """A progression with its parameters.

    Attributes:
        timing: Its duration, chance or rate.
        shares: By the state that it leads to, the share. The one that is the rest has None.
    """

    progression: Progression
    timing: Parameter
    shares: dict[str, Parameter | None]


@dataclass(frozen=True, kw_only=True)
class EpidemicTraits(Traits):
    """The traits of a `Compartments`.

    Attributes:
        transmissions: Each infection, in the order listed, with its p or β.
        exits: The progressions out of each state, without those that can never happen.
        forks: Those of the exits that were given shares.
    """

    transmissions: list[tuple[Infection, Parameter]]
    exits: dict[str, list[Exit]]
    forks: list[Exit]

    @property
    def infections_from(self) -> dict[str, list[Infection]]:
        """The infections out of each state, "V" included."""
        return {
            state: [each for each, _ in self.transmissions if each.from_state == state]
            for state in self.exits
        }

    def check_together(self, values: Mapping[str, Any], label_of: Callable[[int], Any]) -> None:
        """Refuse shares that do not sum to 1 at some node."""
        for progression, _, shares in self.forks:
            given = [share for share in shares.values() if share]
            if all(isinstance(share.value, float) for share in given):
                continue
            excess = np.atleast_1d(sum(values[share.name] for share in given) - 1)
            wrong = (abs(excess) if len(given) == len(shares) else excess) > 1e-9
            if wrong.any():
                node = int(wrong.argmax())
                raise ValueError(
                    f"the shares of {progression!r} must sum to 1, "
                    f"but at node {label_of(node)!r} they come to {1 + excess[node]:g}"
                )


def whole_steps(name: str, value: Any) -> float:
    """Return a duration for discrete time."""
    if not checks.positive(name, value).is_integer():
        raise ValueError(f"{name} must be a whole number of steps in discrete time, got {value}")
    return float(value)


def _exit(progression: Progression, title: str, name: str | None, continuous: bool) -> Exit:
    if progression.duration is not None:
        way, check = "duration", CHECKS["duration"] if continuous else whole_steps
    else:
        way = "rate" if continuous else "chance"
        check = CHECKS[way]
    per: Any = "visit" if way == "duration" else "node"
    timing = Parameter(name or f"{way} of {title}", getattr(progression, way), check, per)
    if isinstance(progression.to_state, str):
        return Exit(progression, timing, {progression.to_state: None})
    shares = {
        state: None
        if share is ...
        else Parameter(f"the share of {state!r} after {title}", share, checks.probability)
        for state, share in progression.to_state.items()
    }
    return Exit(progression, timing, shares)


def _has_cycle(following: Mapping[str, Iterable[str]]) -> bool:
    try:
        TopologicalSorter(following).prepare()
    except CycleError:
        return True
    return False


def _refuse_endless_instants(exits: dict[str, list[Exit]]) -> None:
    """Refuse states that, once entered, are left at once for one another, for ever."""
    instant = {
        state: {end for way in at_once for end in way.shares}
        for state, ways in exits.items()
        if (
            at_once := [
                way
                for way in ways
                if way.timing.per == "visit"
                and is_distribution(way.timing.value)
                and chance_of_zero(way.timing.value) == 1
            ]
        )
    }
    while leaving := [state for state, ends in instant.items() if not ends <= instant.keys()]:
        del instant[leaving[0]]
    if instant:
        raise ValueError(
            f"the durations of {' and '.join(map(repr, instant))} are always 0, so a node would go "
            "round these states for ever with no time passing"
        )


def _mean_stay(exits: list[Exit]) -> float:
    """Return the mean time in a state that everyone leaves at the same chances or rates, or 0."""
    total = 0.0
    for way in exits:
        if way.timing.per != "node" or not isinstance(way.timing.value, float):
            return 0
        total += way.timing.value
    return 1 / total if exits else 0


def _is_sure_to_end(exits: list[Exit]) -> bool:
    """Tell whether every node leaves a state in the end."""
    return any(way.timing.per == "visit" or not may_be_zero(way.timing.value) for way in exits)


def _during_a_case(first: str, cases: frozenset[str], leads_to: dict[str, set[str]]) -> set[str]:
    """Return the states of cases, and any that lie between two of those on a case's own course."""

    def onward(state: str) -> set[str]:
        found = [state]
        for each in found:
            found += leads_to[each].difference(found, [first])
        return set(found)

    return {state for state in set().union(*map(onward, cases)) if onward(state) & cases}


class _Roles(NamedTuple):
    """The traits that follow from which states lead to which, whatever the parameters."""

    infectious: tuple[str, ...]
    susceptible: tuple[str, ...]
    cases: frozenset[str]
    peak: frozenset[str]
    new_cases: Moves
    infections: Moves
    has_cycle: bool


@lru_cache(maxsize=64)
def _roles(
    states: tuple[str, ...],
    caught: tuple[tuple[str, str, tuple[str, ...]], ...],
    progressions: tuple[tuple[str, ...], ...],
    cases: tuple[str, ...] | None,
) -> _Roles:
    """Work out the roles of the states.

    Args:
        caught: For each infection, its old state, its new state and the states that cause it.
        progressions: For each progression, its old state and then each state that it may lead to.
        cases: The states that the user counts as cases, if any.
    """
    leads_to: dict[str, set[str]] = {state: set() for state in (*states, IMMUNE)}
    for old, *ends in progressions:
        leads_to[old].update(ends)
    infectious = tuple(state for state in states if any(state in by for _, _, by in caught))
    infected = frozenset({new for _, new, _ in caught}.union(infectious) - {states[0]})
    ongoing = _during_a_case(states[0], infected, leads_to)
    infections = frozenset(
        {(old, new) for old in leads_to if old not in ongoing for new in infected}
        | {(old, new) for old, new, _ in caught if new in infected}
    )
    for old, new, _ in caught:
        leads_to[old].add(new)
    return _Roles(
        infectious=infectious,
        susceptible=tuple(state for state in states if any(state == old for old, _, _ in caught)),
        cases=frozenset(cases or infected),
        peak=frozenset(cases or infectious),
        new_cases=moves_into(cases, states) if cases else infections,
        infections=infections,
        has_cycle=_has_cycle(leads_to),
    )


def epidemic_traits(
    process: Any, members: tuple[Any, ...], names: Mapping[str, str]
) -> EpidemicTraits:
    """Work out the traits of a `Compartments`; `names` has, by state, a keyword such as gamma."""
    states, kind = process.states, "beta" if process.continuous else "p"
    parameters = [Parameter(name, getattr(process, name), default=1.0) for name in FACTORS]
    parameters += weight_parameter(process.weight)
    transmissions: list[tuple[Infection, Parameter]] = []
    exits: dict[str, list[Exit]] = {state: [] for state in (*states, IMMUNE)}
    caught, progressions, forks = [], [], []
    for each in process.transitions:
        state = each.from_state
        if isinstance(each, Infection):
            name = f"{kind} of infection {len(transmissions) + 1}" if transmissions else kind
            parameters.append(Parameter(name, getattr(each, kind), CHECKS[kind], "edge"))
            transmissions.append((each, parameters[-1]))
            caught.append((state, each.to_state, each.by))
        elif each.chance != 0 and each.rate != 0:
            title = f"{state!r} (way {len(exits[state]) + 1})" if exits[state] else repr(state)
            exits[state].append(_exit(each, title, names.get(state), process.continuous))
    for state in states:
        for way in exits[state]:
            parameters.append(way.timing)
            progressions.append((state, *way.shares))
            if any(way.shares.values()):
                forks.append(way)
    for way in forks:
        parameters += filter(None, way.shares.values())
    if process.continuous:
        _refuse_endless_instants(exits)

    roles = _roles(states, tuple(caught), tuple(progressions), process.cases)
    return EpidemicTraits(
        transmissions=transmissions,
        exits=exits,
        forks=forks,
        members=members,
        infectious=roles.infectious,
        susceptible=roles.susceptible,
        cases=roles.cases,
        peak=roles.peak,
        new_cases=roles.new_cases,
        infections=roles.infections,
        parameters=tuple(parameters),
        may_never_stop=process.turnover > 0 or roles.has_cycle,
        burns_out=all(_is_sure_to_end(exits[state]) for state in roles.infectious),
        mean_stay=_mean_stay(exits[roles.infectious[0]]),
        starts_by_itself=bool(process.spontaneous or exits[states[0]]),
    )

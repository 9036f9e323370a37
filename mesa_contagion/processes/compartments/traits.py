"""The transitions of an epidemic, indexed by state, and what follows from their graph."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.processes.compartments.transitions import (
    CHECKS,
    Infection,
    Progression,
    destinations,
)
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.parameters import FACTORS, Parameter, may_be_zero, weight_parameter
from mesa_contagion.scenario.process import IMMUNE, Traits, moves_into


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
        infections_from: The infections out of each state, "V" included.
        exits: The progressions out of each state, without those that can never happen.
    """

    transmissions: list[tuple[Infection, Parameter]]
    infections_from: dict[str, list[Infection]]
    exits: dict[str, list[Exit]]

    def check_together(self, values: Mapping[str, Any], label_of: Callable[[int], Any]) -> None:
        """Refuse shares that do not sum to 1 at some node."""
        for progression, _, shares in (each for ways in self.exits.values() for each in ways):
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
    way = next(k for k in ("duration", "chance", "rate") if getattr(progression, k) is not None)
    check = whole_steps if way == "duration" and not continuous else CHECKS[way]
    timing = Parameter(
        name or f"{way} of {title}",
        getattr(progression, way),
        check,
        "visit" if way == "duration" else "node",
    )
    given = progression.to_state
    return Exit(
        progression,
        timing,
        {
            state: None
            if share is ...
            else Parameter(f"the share of {state!r} after {title}", share, checks.probability)
            for state, share in (given if isinstance(given, dict) else {given: ...}).items()
        },
    )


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
                and way.timing.value.cdf(0) == 1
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
    values: list[Any] = [way.timing.value if way.timing.per == "node" else None for way in exits]
    return 1 / sum(values) if values and all(isinstance(each, float) for each in values) else 0


def _during_a_case(first: str, cases: frozenset[str], exits: dict[str, list[Exit]]) -> set[str]:
    """Return the states of cases, and any that lie between two of those on a case's own course."""

    def onward(state: str) -> set[str]:
        found = [state]
        for each in found:
            ends = {end for way in exits[each] for end in way.shares}
            found += ends.difference(found, [first])
        return set(found)

    return {state for state in set().union(*map(onward, cases)) if onward(state) & cases}


def epidemic_traits(
    process: Any, members: tuple[Any, ...], names: Mapping[str, str]
) -> EpidemicTraits:
    """Work out the traits of a `Compartments`; `names` has, by state, a keyword such as gamma."""
    states, kind = process.states, "beta" if process.continuous else "p"
    transmissions: list[tuple[Infection, Parameter]] = []
    infections_from: dict[str, list[Infection]] = {state: [] for state in (*states, IMMUNE)}
    exits: dict[str, list[Exit]] = {state: [] for state in infections_from}
    for each in process.transitions:
        state = each.from_state
        if isinstance(each, Infection):
            name = f"{kind} of infection {len(transmissions) + 1}" if transmissions else kind
            transmissions.append((each, Parameter(name, getattr(each, kind), CHECKS[kind], "edge")))
            infections_from[state].append(each)
        elif each.chance != 0 and each.rate != 0:
            title = f"{state!r} (way {len(exits[state]) + 1})" if exits[state] else repr(state)
            exits[state].append(_exit(each, title, names.get(state), process.continuous))
    if process.continuous:
        _refuse_endless_instants(exits)

    infectious = tuple(s for s in states if any(s in each.by for each, _ in transmissions))
    infected = frozenset(
        {each.to_state for each, _ in transmissions}.union(infectious) - {states[0]}
    )
    ongoing = _during_a_case(states[0], infected, exits)
    infections = frozenset(
        {(old, new) for old in infections_from if old not in ongoing for new in infected}
        | {
            (each.from_state, each.to_state)
            for each, _ in transmissions
            if each.to_state in infected
        }
    )
    ways = [way for state in states for way in exits[state]]
    following = {
        state: [each.to_state for each in infections_from[state]]
        + [end for way in exits[state] for end in destinations(way.progression)]
        for state in states
    }
    counted = process.cases and frozenset(process.cases)
    return EpidemicTraits(
        transmissions=transmissions,
        infections_from=infections_from,
        exits=exits,
        members=members,
        infectious=infectious,
        susceptible=tuple(state for state in states if infections_from[state]),
        cases=counted or infected,
        peak=counted or frozenset(infectious),
        new_cases=moves_into(counted, states) if counted else infections,
        infections=infections,
        parameters=(
            *(Parameter(name, getattr(process, name), default=1.0) for name in FACTORS),
            *weight_parameter(process.weight),
            *(parameter for _, parameter in transmissions),
            *(way.timing for way in ways),
            *(share for way in ways for share in way.shares.values() if share),
        ),
        may_never_stop=process.turnover > 0 or _has_cycle(following),
        burns_out=all(
            any(way.timing.per == "visit" or not may_be_zero(way.timing.value) for way in exits[s])
            for s in infectious
        ),
        mean_stay=_mean_stay(exits[infectious[0]]),
        starts_by_itself=bool(process.spontaneous or exits[states[0]]),
    )

"""The two kinds of transition between compartments."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe, is_distribution
from mesa_contagion.scenario.encoding import Saveable, given_parameters
from mesa_contagion.scenario.frozen import FrozenDict
from mesa_contagion.scenario.parameters import Check, per_edge, per_node

CHECKS: dict[str, Check] = {
    "p": checks.probability,
    "beta": checks.non_negative,
    "duration": checks.positive,
    "chance": checks.probability,
    "rate": checks.non_negative,
}


def exactly_one(owner: str, **options: Any) -> str:
    """Return the name of the only option that was given."""
    given = [name for name, value in options.items() if value is not None]
    if len(given) != 1:
        raise ValueError(
            f"{owner} needs exactly one of {', '.join(options)}; "
            f"got {' and '.join(given) or 'none'}"
        )
    return given[0]


class _Transition(Saveable):
    def _name_the_states(self) -> None:
        own = vars(self)
        for end in ("from_state", "to_state"):
            own[end] = checks.state_name(own[end])

    def __repr__(self) -> str:
        written = [f"{name}={describe(value)}" for name, value in given_parameters(self).items()]
        return f"{type(self).__name__}({', '.join(written)})"


@dataclass(frozen=True, repr=False)
class Infection(_Transition):
    """A transition of `Compartments` that contacts cause. Give either `p` or `beta`.

    Args:
        from_state: The state that is exposed.
        to_state: The state it leads to.
        by: The state, or a list of states, of the contacts that cause it.
        p: The chance that one infectious contact infects a node in one step, which makes time
            discrete: a number, an edge attribute's name, or on `Layers` a mapping from each layer
            to either.
        beta: In place of p, the rate per unit of time at which one infectious contact infects a
            node, which makes time continuous. It takes the same forms.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.Infection("S", "E", by="I", p={"home": 0.08, "work": 0.02})
        Infection(from_state='S', to_state='E', by=('I',), p={'home': 0.08, 'work': 0.02})
    """

    from_state: Any
    to_state: Any
    _: KW_ONLY
    by: Any
    p: Any = None
    beta: Any = None

    def __post_init__(self) -> None:
        self._name_the_states()
        object.__setattr__(self, "by", tuple(sorted(checks.names("by", self.by, "state"))))
        if not self.by:
            raise ValueError("by must name at least one state")
        name = exactly_one("Infection", p=self.p, beta=self.beta)
        object.__setattr__(self, name, per_edge(name, getattr(self, name), CHECKS[name]))


@dataclass(frozen=True, repr=False)
class Progression(_Transition):
    """A transition of `Compartments` that a node makes by itself, after a time or at random.

    Give one of `duration`, `chance` and `rate`.
    Several progressions out of one state run independently, and the first to come wins; if they
    come together, one is drawn evenly. A duration, chance, rate or share may differ from node to
    node: give the name of a node attribute, or a mapping by label.

    Args:
        from_state: The state that is left.
        to_state: The state it leads to, or a mapping from states to shares that sum to 1. One
            share may be `...`, for the rest.
        duration: The time spent in `from_state`. A scipy.stats distribution is drawn from at each
            visit. In discrete time a number must be whole, and a draw is rounded up.
        chance: The chance of leaving per step, in discrete time. A distribution is drawn from
            once for each node and run.
        rate: Likewise the rate of leaving, in continuous time.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.Progression("I", {"D": "fatality", "R": ...}, duration=7)
        Progression(from_state='I', to_state={'D': 'fatality', 'R': ...}, duration=7)
    """

    from_state: Any
    to_state: Any
    _: KW_ONLY
    duration: Any = None
    chance: Any = None
    rate: Any = None

    def __post_init__(self) -> None:
        self._name_the_states()
        way = exactly_one("Progression", duration=self.duration, chance=self.chance, rate=self.rate)
        object.__setattr__(self, way, per_node(way, getattr(self, way), CHECKS[way]))
        if isinstance(self.to_state, str):
            return
        if not isinstance(self.to_state, Mapping):
            raise TypeError(
                f"to_state must be a state or a mapping to shares, got {self.to_state!r}"
            )
        object.__setattr__(self, "to_state", _checked_shares(self.to_state))


def _checked_shares(given: Mapping[str, Any]) -> dict[str, Any]:
    shares = {}
    for key, share in given.items():
        state = checks.state_name(key)
        name = f"the share of {state!r}"
        if is_distribution(share):
            raise TypeError(f"{name} cannot be drawn: give a number, a mapping or an attribute")
        shares[state] = share if share is ... else per_node(name, share, checks.probability)
    rests = sum(share is ... for share in shares.values())
    total = sum(share for share in shares.values() if isinstance(share, float))
    if rests > 1:
        raise ValueError("only one of the shares in to_state can be the rest, ...")
    is_complete = all(isinstance(share, float) for share in shares.values())
    if (is_complete or total > 1) and not math.isclose(total, 1, abs_tol=1e-9):
        raise ValueError(f"the shares in to_state must sum to 1, got {total:g}")
    return FrozenDict(shares)


def destinations(transition: Infection | Progression) -> list[str]:
    """Return the states that a transition may lead to."""
    to_state = transition.to_state
    return list(to_state) if isinstance(to_state, dict) else [to_state]

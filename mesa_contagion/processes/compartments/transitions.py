"""The two kinds of transition between compartments."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe, is_distribution, number_or_distribution
from mesa_contagion.scenario.encoding import Saveable, given_parameters


def exactly_one(owner: str, **options: Any) -> str:
    """Return the name of the only option that was given."""
    given = [name for name, value in options.items() if value is not None]
    if len(given) != 1:
        raise ValueError(
            f"{owner} needs exactly one of {', '.join(options)}; "
            f"got {' and '.join(given) or 'none'}"
        )
    return given[0]


def check_steps(name: str, duration: Any) -> None:
    """Check a duration for discrete time."""
    if not is_distribution(duration):
        if not float(duration).is_integer():
            raise ValueError(
                f"{name} must be a whole number of steps in discrete time, got {duration}"
            )
    elif (zero := duration.cdf(0)) > 0:
        checks.warn(
            f"{name}={describe(duration)} is 0 with chance {zero:.3g}; a state lasts at least one "
            "step, so those draws count as 1"
        )


class _Transition(Saveable):
    def __repr__(self) -> str:
        written = [f"{name}={describe(value)}" for name, value in given_parameters(self).items()]
        return f"{type(self).__name__}({', '.join(written)})"


@dataclass(frozen=True, repr=False)
class Infection(_Transition):
    """A transition that contacts cause.

    Args:
        from_state: The state that is exposed.
        to_state: The state it leads to.
        by: The state, or states, of the contacts that cause it.
        p: The chance per contact and step, in discrete time; or an edge attribute's name.
        beta: The rate per contact, in continuous time; or an edge attribute's name.
    """

    from_state: str
    to_state: str
    _: KW_ONLY
    by: Any
    p: float | str | None = None
    beta: float | str | None = None

    def __post_init__(self) -> None:
        several = isinstance(self.by, list | tuple | set | frozenset)
        object.__setattr__(self, "by", tuple(sorted(self.by, key=str)) if several else (self.by,))
        if not self.by:
            raise ValueError("by must name at least one state")
        name = exactly_one("Infection", p=self.p, beta=self.beta)
        if not isinstance(value := getattr(self, name), str):
            check = checks.probability if name == "p" else checks.non_negative
            object.__setattr__(self, name, check(name, value))


@dataclass(frozen=True, repr=False)
class Progression(_Transition):
    """A transition that a node makes by itself.

    Several progressions out of one state run independently, and the first to come wins; if they
    come together, one is drawn evenly.

    Args:
        from_state: The state that is left.
        to_state: The state it leads to, or a mapping from states to shares that sum to 1.
        duration: The time spent in `from_state`: a number or a scipy.stats distribution.
        chance: The chance of leaving per step, in discrete time.
        rate: The rate of leaving, in continuous time.
    """

    from_state: str
    to_state: Any
    _: KW_ONLY
    duration: Any = None
    chance: float | None = None
    rate: float | None = None

    def __post_init__(self) -> None:
        way = exactly_one("Progression", duration=self.duration, chance=self.chance, rate=self.rate)
        object.__setattr__(self, way, check_way(way, way, getattr(self, way)))
        if isinstance(self.to_state, Mapping):
            shares = {
                k: checks.probability(f"the share of {k!r}", v) for k, v in self.to_state.items()
            }
            if not math.isclose(total := sum(shares.values()), 1, abs_tol=1e-9):
                raise ValueError(f"the shares in to_state must sum to 1, got {total:g}")
            object.__setattr__(self, "to_state", shares)
        elif not isinstance(self.to_state, str):
            raise TypeError(
                f"to_state must be a state or a mapping to shares, got {self.to_state!r}"
            )

    @property
    def _shares(self) -> dict[str, float]:
        return self.to_state if isinstance(self.to_state, dict) else {self.to_state: 1.0}


def check_way(way: str, name: str, value: Any) -> Any:
    """Check a duration, chance or rate, which the user knows as `name`."""
    if way == "duration":
        return number_or_distribution(name, value, checks.positive)
    return checks.probability(name, value) if way == "chance" else checks.non_negative(name, value)

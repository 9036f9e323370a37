"""The named epidemics, and percolation, as presets of `Compartments`."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, ClassVar

from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.compartments.traits import epidemic_traits
from mesa_contagion.processes.compartments.transitions import (
    CHECKS,
    Infection,
    Progression,
    exactly_one,
)
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import per_node
from mesa_contagion.scenario.process import Traits

_WAYS = ("duration", "chance", "rate")
_LEAVING = {
    "E": ("latency", "onset", "sigma"),
    "I": ("duration", "recovery", "gamma"),
    "R": ("immunity_duration", "waning", "omega"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Epidemic(Compartments):
    """A chain of states, of which the first step is an infection by I."""

    _chain: ClassVar[str]

    states: tuple[str, ...] = field(init=False)
    transitions: Any = field(init=False)
    cases: None = field(init=False, default=None)
    p: Any = None
    beta: Any = None

    def __post_init__(self) -> None:
        chain, name = self._chain, self._chain
        transmission = exactly_one(name, p=self.p, beta=self.beta)
        transitions: list[Any] = [Infection("S", chain[1], by="I", p=self.p, beta=self.beta)]
        self._set(p=transitions[0].p, beta=transitions[0].beta)
        for state, following in pairwise(chain[1:]):
            names = _LEAVING[state]
            given = exactly_one(f"to leave {state}, {name}", **{n: getattr(self, n) for n in names})
            way = _WAYS[names.index(given)]
            if (transmission, way) in (("p", "rate"), ("beta", "chance")):
                raise ValueError(
                    f"{transmission} and {given} cannot be mixed: in discrete time give the "
                    f"chances p and {names[1]}, in continuous time the rates beta and "
                    f"{names[2]}"
                )
            self._set(**{given: per_node(given, getattr(self, given), CHECKS[way])})
            transitions.append(Progression(state, following, **{way: getattr(self, given)}))
        self._set(states=tuple(dict.fromkeys(chain)), transitions=transitions)
        super().__post_init__()

    def _find_traits(self) -> Traits:
        names = {
            state: name
            for state, ways in _LEAVING.items()
            for name in ways
            if getattr(self, name, None) is not None
        }
        return epidemic_traits(self, self.states, names)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Recovering(_Epidemic):
    duration: Any = None
    recovery: Any = None
    gamma: Any = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Latent(_Recovering):
    latency: Any = None
    onset: Any = None
    sigma: Any = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Waning(_Recovering):
    immunity_duration: Any = None
    waning: Any = None
    omega: Any = None


class SI(_Epidemic):
    """Susceptible → infectious, for good.

    Args:
        p: The chance per contact and step (discrete time), an edge attribute's name, or on
            `Layers` a mapping from each layer to either.
        beta: In its place, the rate per contact (continuous time).

    It also takes `spontaneous`, `turnover`, `weight`, `susceptibility` and `infectivity`; see
    `Compartments`.
    """

    _chain = "SI"


class SIS(_Recovering):
    """Susceptible → infectious → susceptible again. It takes what `SIR` does."""

    _chain = "SIS"


class SIR(_Recovering):
    """Susceptible → infectious → recovered. It takes what `SI` does, and one of these three.

    Args:
        duration: How long I lasts: a number or a scipy.stats distribution.
        recovery: The chance per step of leaving I (with `p`).
        gamma: The rate of leaving I (with `beta`).

    Example:
        >>> SIR(p=0.05, duration=14)
        SIR(p=0.05, duration=14)
    """

    _chain = "SIR"


class SIRS(_Waning):
    """`SIR` in which immunity is lost. It also takes one of these three.

    Args:
        immunity_duration: How long R lasts: a number or a scipy.stats distribution.
        waning: The chance per step of leaving R (with `p`).
        omega: The rate of leaving R (with `beta`).
    """

    _chain = "SIRS"


class SEIR(_Latent):
    """`SIR` with an exposed state, E, before I. It also takes one of these three.

    Args:
        latency: How long E lasts: a number or a scipy.stats distribution.
        onset: The chance per step of leaving E (with `p`).
        sigma: The rate of leaving E (with `beta`).
    """

    _chain = "SEIR"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SEIRS(_Waning, _Latent):
    """`SEIR` in which immunity is lost. It takes what `SEIR` and `SIRS` do."""

    _chain = "SEIRS"


@dataclass(frozen=True, eq=False, repr=False)
class _Fixed(Compartments):
    """`Compartments` with none of its options."""

    states: tuple[str, ...] = field(init=False, default=("S", "I", "R"))
    transitions: Any = field(init=False)
    cases: None = field(init=False, default=None)
    spontaneous: float = field(init=False, default=0)
    turnover: float = field(init=False, default=0)
    weight: str | None = field(init=False, default=None)
    susceptibility: Any = field(init=False, default=1)
    infectivity: Any = field(init=False, default=1)


@dataclass(frozen=True, eq=False, repr=False)
class Percolation(_Fixed):
    """Site and bond percolation, as an outbreak that spreads one hop a step.

    Args:
        immune_fraction: Each node's chance of being immune, drawn afresh for each run. The
            initial cases never are.
        transmission: The chance that the outbreak crosses a link.
    """

    immune_fraction: float
    transmission: float = 1

    def __post_init__(self) -> None:
        self._set(
            immune_fraction=checks.probability("immune_fraction", self.immune_fraction),
            transmission=checks.probability("transmission", self.transmission),
        )
        infection = Infection("S", "I", by="I", p=self.transmission)
        self._set(transitions=[infection, Progression("I", "R", duration=1)])
        super().__post_init__()

    def _find_traits(self) -> Traits:
        return replace(super()._find_traits(), immune_chance=self.immune_fraction)

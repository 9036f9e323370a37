"""The named epidemics, and percolation, as presets of `Compartments`."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, ClassVar

from mesa_contagion.listings.docstrings import complete_docstring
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
    """A chain of states, of which the first step is an infection by I.

    Each named epidemic gets from here the explanations of the parameters that it takes.

    Args:
        latency: How long a node stays in E, exposed but not yet infectious, given as duration is.
        onset: In place of latency, with p: the chance per step of going from E to I.
        sigma: In place of latency, with beta: the rate of going from E to I.
        duration: How long a node stays in I, in steps or units of time: a number, a node
            attribute's name, a mapping by label, or a scipy.stats distribution, drawn from at each
            infection. With p it is whole, a draw is rounded up, and a case can transmit in that
            many steps.
        recovery: In place of duration, with p: the chance per step of leaving I, so that a case
            lasts 1/recovery steps on average. Like every chance or rate of leaving a state, it may
            be a node attribute's name, a mapping by label, or a distribution drawn from once per
            node and run.
        gamma: In place of duration, with beta: the rate of leaving I, so that a case lasts 1/gamma
            on average.
        immunity_duration: How long a node stays in R before it is susceptible again, given as
            duration is.
        waning: In place of immunity_duration, with p: the chance per step of going from R to S.
        omega: In place of immunity_duration, with beta: the rate of going from R to S.
    """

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
        keywords = {}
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
            vars(self)[given] = value = per_node(given, getattr(self, given), CHECKS[way])
            transitions.append(Progression(state, following, **{way: value}))
            keywords[state] = given
        self._set(states=tuple(dict.fromkeys(chain)), transitions=transitions, _keywords=keywords)
        super().__post_init__()

    def _check_structure(self) -> None:
        """Only note the kind of time, since the chain is sound by the way it was made."""
        self._set(continuous=self.beta is not None)

    def _find_traits(self) -> Traits:
        return epidemic_traits(self, self.states, vars(self)["_keywords"])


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


@complete_docstring(Infection, Compartments)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SI(_Epidemic):
    """Susceptible → infectious, for good.

    Give `p` for discrete time or `beta` for continuous time. `Compartments` has the exact rule.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> mc.simulate(mc.SI(p=1), nx.path_graph(3), initial=[0]).counts["I"].tolist()
        [1, 2, 3]
    """

    _chain = "SI"


@complete_docstring(Infection, _Epidemic, Compartments)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SIS(_Recovering):
    """Susceptible → infectious → susceptible again.

    Give `p` with `duration` or `recovery` for discrete time, or `beta` with `duration` or `gamma`
    for continuous time. A run needs `until`. `Compartments` has the exact rule.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> cold = mc.SIS(p=1, duration=1)
        >>> mc.simulate(cold, nx.star_graph(3), initial=[0], until=3).counts["I"].tolist()
        [1, 3, 1, 3]
    """

    _chain = "SIS"


@complete_docstring(Infection, _Epidemic, Compartments)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SIR(_Recovering):
    """Susceptible → infectious → recovered.

    Give `p` with `duration` or `recovery` for discrete time, or `beta` with `duration` or `gamma`
    for continuous time. With `duration=1` and `p`, this is the independent cascade model.
    `Compartments` has the exact rule.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> flu = mc.SIR(p=1, duration=2)
        >>> mc.simulate(flu, nx.path_graph(3), initial=[0]).counts["I"].tolist()
        [1, 2, 2, 1, 0]
    """

    _chain = "SIR"


@complete_docstring(Infection, _Epidemic, Compartments)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SIRS(_Waning):
    """Susceptible → infectious → recovered → susceptible again.

    Give what `SIR` takes, and one of `immunity_duration`, `waning` and `omega`. A run needs
    `until`.

    Example:
        >>> import mesa_contagion as mc
        >>> cold = mc.SIRS(p=0, duration=1, immunity_duration=2)
        >>> mc.simulate(cold, mc.WellMixed(10), until=3).counts["R"].tolist()
        [0, 1, 1, 0]
    """

    _chain = "SIRS"


@complete_docstring(Infection, _Epidemic, Compartments)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SEIR(_Latent):
    """Susceptible → exposed → infectious → recovered.

    Give what `SIR` takes, and one of `latency`, `onset` and `sigma`. The initial cases begin in I,
    unless `initial` gives their states, as in `{"E": 10}`.

    Example:
        >>> from scipy import stats
        >>> import mesa_contagion as mc
        >>> mc.SEIR(beta=0.3, latency=stats.gamma(4, scale=0.5), duration=3).states
        ('S', 'E', 'I', 'R')
    """

    _chain = "SEIR"


@complete_docstring(Infection, _Epidemic, Compartments)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SEIRS(_Waning, _Latent):
    """Susceptible → exposed → infectious → recovered → susceptible again.

    Give what `SEIR` takes, and one of `immunity_duration`, `waning` and `omega`. A run needs
    `until`.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.SEIRS(beta=0.5, sigma=1 / 3, gamma=1 / 5, omega=1 / 365).continuous
        True
    """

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


@complete_docstring()
@dataclass(frozen=True, eq=False, repr=False)
class Percolation(_Fixed):
    """Site and bond percolation, as an outbreak that spreads one hop a step.

    Each case (I) has one chance to infect each neighbour, and is then removed (R). Immune nodes
    are the removed sites of percolation, and links that fail are its removed bonds (Callaway et al.
    2000).

    Args:
        immune_fraction: Each node's chance of being immune, drawn afresh for each run. The
            initial cases never are.
        transmission: The chance that the outbreak crosses a link; by default 1.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> two_parts = nx.caveman_graph(2, 5)
        >>> mc.simulate(mc.Percolation(0), two_parts).summary["final_size"].tolist()
        [5]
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

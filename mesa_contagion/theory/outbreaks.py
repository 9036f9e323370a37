"""An epidemic in a large population: on a random network, or among partners drawn afresh."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from mesa_contagion.networks import RandomMeetings
from mesa_contagion.theory import checks
from mesa_contagion.theory.degree_tables import DegreeTable
from mesa_contagion.theory.degrees import as_degrees
from mesa_contagion.theory.epidemics import Case
from mesa_contagion.theory.periods import Period


@dataclass(frozen=True)
class Outbreak:
    """An SI, SIR or SEIR process with its contacts.

    Attributes:
        case: What one case does.
        table: The degrees.
        fixed: Whether contacts are the links of a network, rather than meetings. A link transmits
            at most once, and the one that infected a case leads to nobody new.
        susceptible: The share of the nodes that is not immune.
    """

    case: Case
    table: DegreeTable
    fixed: bool
    susceptible: float

    @classmethod
    def of(cls, process: Any, degrees: Any, immune_fraction: Any) -> "Outbreak":
        """Check what a user gave. Without degrees, mixing is even."""
        fixed = not (degrees is None or isinstance(degrees, RandomMeetings))
        if not fixed and checks.is_number(process):
            raise checks.not_covered(
                "degrees", degrees, "a fixed network, or else an SI, SIR or SEIR as transmission"
            )
        table = as_degrees([1] if degrees is None else degrees, meetings=True)
        susceptible = 1 - checks.probability("immune_fraction", immune_fraction)
        return cls(Case.infected_once(process), table, fixed, susceptible)

    @property
    def onward_contacts(self) -> float:
        """The mean number of links, or rate of meetings, by which an early case can infect."""
        if not (self.susceptible and self.table.mean and self.case.hazard):
            return 0.0
        return self.susceptible * (self.table.onward_links + (not self.fixed))

    @property
    def link_decay(self) -> float:
        """The rate at which a case's links stop counting, because they have transmitted."""
        return self.case.hazard if self.fixed else 0.0

    @cached_property
    def _other_degrees(self) -> np.ndarray:
        return np.maximum(self.table.degrees - self.fixed, 0)

    def infected_nodes(self, hazard: Any) -> Any:
        """Return the share of susceptibles infected, once each contact has brought this hazard."""
        return -np.expm1(-np.multiply.outer(hazard, self.table.degrees)) @ self.table.shares

    def infected_contacts(self, hazard: float) -> float:
        """Return the same share of a node's contacts, leaving out what that node did to them."""
        return -np.expm1(-hazard * self._other_degrees) @ self.table.link_shares

    def offspring(self, growth: float = 0.0) -> float:
        """Return the cases that an early case causes, each discounted by exp(−growth · its delay).

        Without growth this is R₀.
        """
        case, decay = self.case, growth + self.link_decay
        if not self.onward_contacts:
            return 0.0
        with np.errstate(over="ignore"):
            per_unit = decay if case.continuous else -np.expm1(-decay)
            exposure = case.period.chance_within(decay) / per_unit if decay else case.period.mean
            delayed = 1.0 if case.continuous else np.exp(-growth)
            if case.latency:
                delayed *= 1 - case.latency.chance_within(growth)
            return float(self.onward_contacts * case.per_meeting * exposure * delayed)

    def growth_rate(self) -> float:
        """Return the growth rate, at which the discounted `offspring` is 1 (Euler–Lotka)."""
        if not 0 < self.onward_contacts < math.inf:
            return math.inf if self.onward_contacts else -math.inf

        def excess(growth: float) -> float:
            return 0.5 - 1 / (1 + self.offspring(growth))

        side = np.sign(excess(0.0))
        if not side:
            return 0.0
        near, far = 0.0, side * 1e-12 * self.case.per_meeting
        while np.sign(excess(far)) == side:
            near, far = far, 2 * far
        growth = scipy.optimize.brentq(excess, near, far, xtol=1e-300, maxiter=2000)
        _check_tail("duration", self.case.period, growth + self.link_decay)
        _check_tail("latency", self.case.latency, growth)
        return float(growth)


def _check_tail(name: str, period: Period | None, growth: float) -> None:
    """Refuse a decline that is set by periods so rare that the quadrature leaves them out."""
    if growth >= 0 or period is None or period.duration is None:
        return
    endless = not checks.is_number(period.duration) and period.duration.support()[1] == math.inf
    periods, chances = period.law
    weights = chances * np.exp(-growth * (periods - periods.max()))
    rare = periods > period.duration.isf(1e-10) if endless else False
    if np.sum(weights * rare) > 1e-4 * weights.sum():
        allowed = "R₀ above 1, or periods with a lighter tail, so that the decline is exponential"
        raise checks.not_covered(name, period.duration, allowed)

"""How long a node stays in a state."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.theory import checks, distributions


@dataclass(frozen=True)
class Period:
    """The time D, or the number of steps, that a node spends in a state.

    Attributes:
        continuous: Whether time is continuous.
        duration: D, as a number or a distribution, or None if it ends at random by `leaving`.
        leaving: The rate, or chance per step, at which it ends; 0 if it never does.
    """

    continuous: bool
    duration: Any
    leaving: float

    @classmethod
    def of(cls, process: Any, duration: str, chance: str, rate: str) -> "Period":
        """Read whichever of these three keywords a process was given."""
        if getattr(process, duration, None) is not None:
            fixed_or_drawn = distributions.checked(duration, getattr(process, duration))
            return cls(process.continuous, fixed_or_drawn, 0.0)
        name = rate if process.continuous else chance
        given = getattr(process, name, None) is not None
        return cls(process.continuous, None, checks.single_number(process, name) if given else 0.0)

    def steps(self, up_to: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the periods in discrete time and their chances; those past `up_to` may merge."""
        if self.duration is None:
            last = math.ceil(min(up_to, 40 / self.leaving))
            longer = (1 - self.leaving) ** _count_to(last, "recovery", self.leaving)
        elif distributions.is_continuous(self.duration):
            last = math.ceil(min(up_to, distributions.highest(self.duration)))
            longer = self.duration.sf(_count_to(last, "duration", self.duration))
        else:
            values, chances = distributions.point_masses("duration", self.duration, up_to)
            return np.maximum(np.ceil(values), 1), chances
        return np.arange(1.0, last + 2), -np.diff(np.r_[1, longer, 0])

    @cached_property
    def mean(self) -> float:
        """The mean of D, which is infinite if the state is never left."""
        if self.duration is None:
            return 1 / self.leaving if self.leaving else math.inf
        mean = self.duration if checks.is_number(self.duration) else float(self.duration.mean())
        if self.continuous or mean == math.inf:
            return mean
        # Rounding up adds less than 1, and half on average far out in a continuous tail.
        if distributions.is_continuous(self.duration):
            last = math.ceil(min(distributions.highest(self.duration), 2**20))
            if self.duration.sf(last) > distributions.NEGLIGIBLE * 10:
                below, chances = distributions.law_of(lambda d: np.minimum(d, last), self.duration)
                rest = mean - below @ chances + self.duration.sf(last) / 2
                return float(1 + self.duration.sf(np.arange(1, last)).sum() + rest)
        periods, chances = self.steps(math.inf)
        return float(periods @ chances)

    @cached_property
    def law(self) -> tuple[np.ndarray, np.ndarray]:
        """Values and chances that stand for `duration`."""
        if not self.continuous:
            return self.steps(math.inf)
        if distributions.is_continuous(self.duration):
            longest = min(distributions.highest(self.duration), 1e150)
            return distributions.law_of(lambda period: np.minimum(period, longest), self.duration)
        return distributions.point_masses("duration", self.duration, math.inf)

    def chance_within(self, rates: Any) -> np.ndarray:
        """Return 1 − E[exp(−rate·D)]: the chance that something at this rate happens within D.

        A rate may be negative, and gives −inf where the mean diverges.
        """
        rates = np.asarray(rates, float)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            if self.duration is not None:
                periods, chances = self.law
                return -np.expm1(np.minimum(-rates[..., None] * periods, 600)) @ chances
            first = rates if self.continuous else -np.expm1(-rates)
            either = first + self.leaving * (1 if self.continuous else 1 - first)
            return np.where(either > 0, first / either, np.where(rates == 0, 0, -np.inf))

    def longer_than(self, times: np.ndarray) -> np.ndarray:
        """Return the chance that D exceeds each time; whole times in discrete time."""
        if self.duration is None:
            return np.exp(-self.leaving * times) if self.continuous else (1 - self.leaving) ** times
        if distributions.is_continuous(self.duration):
            return self.duration.sf(times)
        periods, chances = self.law
        return np.r_[chances[::-1].cumsum()[::-1], 0][np.searchsorted(periods, times, "right")]

    def remaining(self, step: float, count: int) -> np.ndarray:
        """Return the mean of `longer_than` over each of `count` steps from time 0."""
        starts = step * np.arange(count)
        if not self.continuous:
            return self.longer_than(starts)
        if self.duration is None or distributions.is_continuous(self.duration):
            gauss_points = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
            return self.longer_than(starts[:, None] + step * gauss_points).mean(axis=1)
        periods, chances = self.law
        last, part = np.divmod(np.minimum(periods / step, count), 1)
        within = np.bincount(last.astype(int), chances * part, count + 1)
        ending = np.bincount(last.astype(int), chances, count + 1)
        return ending[::-1].cumsum()[::-1][1:] + within[:-1]


def _count_to(last: int, name: str, value: Any) -> np.ndarray:
    if last > distributions.MOST_VALUES:
        allowed = f"periods of at most {distributions.MOST_VALUES:,} steps, or continuous time"
        raise checks.not_covered(name, value, allowed)
    return np.arange(1, last + 1)

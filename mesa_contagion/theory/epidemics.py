"""What the formulas read from a named epidemic, such as `SIR` or `SIS`."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from mesa_contagion.theory import checks, distributions


class Epidemic(Protocol):
    """A named epidemic. Its other keywords are read by name, and are None where not given."""

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states."""

    @property
    def continuous(self) -> bool:
        """Whether time is continuous."""


def kind_of(process: Any) -> str | None:
    """Return "SI", "SIS", "SIR", "SIRS", "SEIR" or "SEIRS", and None for anything else."""
    if isinstance(process, type) or not all(
        hasattr(process, name) for name in ("states", "p", "beta")
    ):
        return None

    def has(*names: str) -> bool:
        return any(getattr(process, name, None) is not None for name in names)

    kind = "".join(process.states)
    if kind == "SI":
        return "SIS" if has("duration", "recovery", "gamma") else kind
    return kind + "S" if has("immunity_duration", "waning", "omega") else kind


@dataclass(frozen=True)
class Infectiousness:
    """How hard and for how long a case exposes each contact.

    Attributes:
        continuous: Whether time is continuous.
        hazard: A contact escapes for a time or number of steps D with chance exp(−hazard · D).
        duration: The infectious period, or None if it ends at random by `leaving`.
        leaving: The rate, or chance per step, at which it ends; 0 if it never does.
    """

    continuous: bool
    hazard: float
    duration: Any
    leaving: float

    @classmethod
    def of(cls, process: Epidemic) -> "Infectiousness":
        """Read a process, and refuse the options that none of the formulas covers."""
        checks.left_out(process, weight=None, turnover=0)
        scale = checks.single_number(process, "susceptibility")
        scale *= checks.single_number(process, "infectivity")
        if process.continuous:
            hazard = checks.single_number(process, "beta")
        else:
            p = checks.single_number(process, "p")
            hazard = -math.log1p(-p) if p < 1 else 1e100
        duration = getattr(process, "duration", None)
        if duration is not None:
            duration = distributions.checked("duration", duration)
        leaving = getattr(process, "gamma" if process.continuous else "recovery", None)
        return cls(process.continuous, hazard * scale, duration, float(leaving or 0))

    def steps(self, up_to: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the periods in discrete time and their chances; those past `up_to` may merge."""
        if self.duration is None:
            last = math.ceil(min(up_to, 40 / self.leaving))
            longer = (1 - self.leaving) ** self._count_to(last, "recovery", self.leaving)
        elif distributions.is_continuous(self.duration):
            last = math.ceil(min(up_to, distributions.highest(self.duration)))
            longer = self.duration.sf(self._count_to(last, "duration", self.duration))
        else:
            values, chances = distributions.point_masses("duration", self.duration, up_to)
            return np.maximum(np.ceil(values), 1), chances
        return np.arange(1.0, last + 2), -np.diff(np.r_[1, longer, 0])

    def mean_period(self) -> float:
        """Return the mean infectious period, which is infinite if a case never recovers."""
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

    @staticmethod
    def _count_to(last: int, name: str, value: Any) -> np.ndarray:
        if last > distributions.MOST_VALUES:
            allowed = f"periods of at most {distributions.MOST_VALUES:,} steps, or continuous time"
            raise checks.not_covered(name, value, allowed)
        return np.arange(1, last + 1)

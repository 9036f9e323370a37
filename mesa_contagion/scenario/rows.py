"""The times at which a run's counts are kept."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import Process


@lru_cache(maxsize=64)
def _as_ratio(dt: float) -> tuple[float, float]:
    if dt == int(dt) or float(simple := Fraction(dt).limit_denominator(10**9)) != dt:
        return float(dt), 1.0
    return float(simple.numerator), float(simple.denominator)


def later(time: float, duration: float) -> float:
    """Add two times as decimals, so that ten steps of 0.1 come to 1."""
    return float(Fraction(str(time)) + Fraction(str(duration)))


@dataclass(frozen=True)
class Rows:
    """The times of the rows: every `dt`, with the last at `until`."""

    dt: float
    until: float

    @classmethod
    def checked(cls, process: Process, dt: Any, until: Any) -> "Rows":
        """Read `dt` and `until`."""
        dt = checks.positive("dt", dt)
        if not (process.continuous or dt.is_integer()):
            raise ValueError(f"dt must be a whole number of steps in discrete time, got {dt:g}")
        if until is None or (checks.is_number(until) and until == math.inf):
            return cls(dt, math.inf)
        return cls(
            dt, (checks.non_negative if process.continuous else checks.whole)("until", until)
        )

    @property
    def ratio(self) -> tuple[float, float]:
        """`dt` as a fraction, so that with dt = 0.1 row 3 is at 0.3, not at 0.30000000000000004."""
        return _as_ratio(self.dt)

    def time(self, row: Any) -> Any:
        """Return the time of a row, or of an array of rows."""
        above, below = self.ratio
        return np.minimum(row * above / below, self.until)

    def count(self, time: float) -> int:
        """Return how many rows it takes to reach a time."""
        row = max(math.ceil(time / self.dt) - 1, 0)
        above, below = self.ratio
        for near in row, row + 1:
            if min(near * above / below, self.until) >= time:
                return near + 1
        return row + 3

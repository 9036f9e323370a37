"""The data to be fitted, checked and set on the model's clock."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.scenario import checks

_MOST_ROWS = 5000


@dataclass(frozen=True)
class Observations:
    """Counts at some times.

    Attributes:
        table: The counts as floats, with NaN in the gaps, under the user's own index.
        times: The model's time at each row.
        period: The span of time that a count of `new` covers.
    """

    table: pd.DataFrame
    times: np.ndarray
    period: float

    @classmethod
    def checked(cls, data: Any, start: Any, unit: Any, dt: Any) -> "Observations":
        """Read what the user gave."""
        table = _table(data)
        times = _times(table.index, start, unit)
        gaps = np.diff(times)
        closest = gaps.min() if gaps.size else times[0] or 1.0
        period = closest if dt is None else checks.positive("dt", dt)
        if "new" in table and dt is None and not _are_whole(gaps / period):
            raise ValueError(
                "the rows of data are unevenly spaced, so the time that a count of 'new' covers is "
                "not clear: give it as dt, or for months use data.to_period('M')"
            )
        return cls(table, times, float(period))

    @cached_property
    def moments(self) -> np.ndarray:
        """The times at which a run must be looked at: each row's, and where its `new` begins."""
        if "new" not in self.table:
            return self.times
        return np.r_[self.times, np.maximum(self.times - self.period, 0)]

    @cached_property
    def spacing(self) -> float:
        """The widest spacing of rows that has one at, or failing that near, each moment."""
        fractions = [Fraction(moment).limit_denominator(10**6) for moment in self.moments]
        denominator = math.lcm(*(each.denominator for each in fractions))
        divisor = math.gcd(*(int(each * denominator) for each in fractions)) / denominator
        return max(divisor, self.times[-1] / max(_MOST_ROWS, 2 * len(self.times))) or 1.0

    def check_steps(self) -> None:
        """Refuse times that a process in discrete time never has."""
        if not _are_whole(self.moments):
            odd = self.moments[abs(self.moments - self.moments.round()).argmax()]
            raise ValueError(
                f"the process goes in whole steps, but the data need the time {odd:g}; "
                "check start, unit and dt"
            )

    def distance(self, simulated: np.ndarray, observed: np.ndarray) -> float:
        """Return the root mean square difference, with every column scaled to the largest."""
        differences = ((simulated - observed) * self._scales)[self._known]
        return math.sqrt(differences @ differences / differences.size)

    def like_data(self, simulated: np.ndarray) -> pd.DataFrame:
        """Return a run's counts with the index, the columns and the gaps of the data."""
        values = np.where(self._known, simulated, np.nan)
        return pd.DataFrame(values, self.table.index, self.table.columns)

    @cached_property
    def values(self) -> np.ndarray:
        """The counts, by row and column."""
        return self.table.to_numpy()

    @cached_property
    def _known(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @cached_property
    def _scales(self) -> np.ndarray:
        ranges = np.maximum(np.nanmax(self.values, axis=0), 1)
        return ranges.max() / ranges


def _are_whole(values: np.ndarray) -> bool:
    return bool(np.allclose(values, values.round(), rtol=0, atol=1e-6))


def _table(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series) and data.name is not None:
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame) or isinstance(data.index, pd.MultiIndex):
        raise TypeError(
            "data must be a DataFrame that is indexed by time alone, with columns such as 'I' or "
            f"'new', or a Series with such a name; got {data!r:.60}"
        )
    if data.empty:
        raise ValueError("data is empty")
    for what, names in (("column", data.columns), ("time", data.index)):
        if names.has_duplicates:
            raise ValueError(f"data has the {what} {names[names.duplicated()][0]!s} twice")
    table = pd.DataFrame({column: _counts(data[column]) for column in data})
    if table.index.hasnans:
        raise ValueError("data has a row without a time")
    if table.index.inferred_type in ("string", "date", "datetime"):
        try:
            table.index = pd.to_datetime(table.index, format="ISO8601")
        except ValueError:
            raise ValueError(
                "the index of data must hold numbers or dates, such as 1978-01-22; "
                f"it begins with {table.index[0]!r}"
            ) from None
    return table.sort_index()


def _counts(given: pd.Series) -> pd.Series:
    name = given.name
    if given.dtype.kind in "mM":
        raise ValueError(f"the column {name!r} holds times: make it the index, by set_index")
    counts = pd.to_numeric(given, errors="coerce").astype(float)
    wrong = given.notna() & ~(np.isfinite(counts) & (counts >= 0))
    if wrong.any():
        raise ValueError(
            f"the column {name!r} must hold counts, which are numbers and never negative, "
            f"but has {given[wrong].iloc[0]} at {given.index[wrong][0]}"
        )
    if counts.isna().all():
        raise ValueError(f"the column {name!r} has no counts")
    if counts.max() <= 1 and (counts.dropna() % 1).any():
        raise ValueError(f"the column {name!r} looks like shares; multiply it up to counts")
    return counts


def _times(index: pd.Index, start: Any, unit: Any) -> np.ndarray:
    """Return the time of each row, in units since the start."""
    if isinstance(index, pd.PeriodIndex):
        origin = None if start is None else pd.Period(start, index.freq).ordinal
        places, length = index.asi8.astype(float), _number("unit", unit, 1)
    elif isinstance(index, pd.DatetimeIndex):
        if checks.is_number(start) or checks.is_number(unit):
            raise TypeError("with dates, start must be a date and unit a span, such as '7D'")
        # Wall-clock times keep a day a day when the clocks change.
        first, day = index[0].tz_localize(None), pd.Timedelta(days=1)
        origin = None if start is None else (pd.Timestamp(start).tz_localize(None) - first) / day
        places = ((index.tz_localize(None) - first) / day).to_numpy()
        length = 1 if unit is None else pd.Timedelta(unit) / day
    elif index.dtype.kind in "iuf" and np.isfinite(index).all():
        origin, length = _number("start", start, 0), _number("unit", unit, 1)
        places = index.to_numpy(float)
    else:
        raise TypeError(f"the index of data must hold numbers or dates, not {index[0]!r}")
    if not length > 0:
        raise ValueError(f"unit must be positive, got {unit!r}")
    if origin is None:
        origin = places[0] - (np.diff(places).min() if len(places) > 1 else length)
    if not origin <= places[0]:
        raise ValueError(f"data begins at {index[0]}, which is before the start, {start or 0}")
    return (places - origin) / length


def _number(name: str, value: Any, default: float) -> float:
    if value is not None and not checks.is_number(value):
        raise TypeError(f"{name} must be a number unless data is indexed by dates, got {value!r}")
    return default if value is None else float(value)

"""Times, as numbers or dates, and the windows that they fall in.

A *window* is the stretch of time that makes one snapshot. Times are counted in *ticks*, a unit so
small that each is a whole number of them, so that rounding puts no contact in the wrong window.
"""

import contextlib
import datetime
import math
import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables import names
from mesa_contagion.reading.tables.numbers import CLOCK, number_share, numbers_of
from mesa_contagion.reading.tables.roles import clock_among
from mesa_contagion.reading.tables.table import Column, Table

ELAPSED = re.compile(r"-?\d+ days(?: \+?\d\d:\d\d:\d\d(?:\.\d+)?)?")  # as pandas writes it
DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d")
MICROSECONDS = 1_000_000
SPREADSHEET_DAYS = (29_000, 55_000)  # about 1980 to 2050


@dataclass
class Spans:
    """The snapshots that the rows of a table fall in: from `first` to `last`, both included."""

    first: np.ndarray
    last: np.ndarray


@dataclass
class Window:
    """The length of a snapshot, in seconds if it was given as a duration such as "1h"."""

    length: Fraction
    in_seconds: bool


def checked_window(window: Any) -> Window | None:
    """Return the window that a user asked for, if any."""
    if window is None:
        return None
    durations = str | datetime.timedelta | np.timedelta64
    if isinstance(window, bool) or not isinstance(window, numbers.Real | durations):
        raise TypeError(f"window must be a number or a duration such as '1h', not {window!r}")
    in_seconds = isinstance(window, durations) and not re.fullmatch(r"[-+\d.e]+", str(window))
    try:
        length = _seconds(window) if in_seconds else Fraction(str(window))
    except (ValueError, OverflowError):
        length = Fraction(0)
    if length <= 0:
        raise ValueError(
            f"window must be a number above 0 or a duration such as '1h', not {window!r}"
        )
    return Window(length, in_seconds)


def _seconds(duration: Any) -> Fraction:
    given = re.sub(r"(?<=\d) ?d$", "D", duration) if isinstance(duration, str) else duration
    return Fraction(pd.Timedelta(given).value, 10**9)


def find_spans(table: Table, time: Column, window: Window | None, options: Options) -> Spans:
    """Return the windows of each row: that of its time, or those from its start up to its end."""
    ends = [column for column in table.columns if names.means(names.ENDS, column.name)]
    columns = [time, *ends[:1]] if names.means(names.STARTS, time.name) else [time]
    ticks, step = measure(table, columns, window, options)
    if (backwards := ticks[-1] < ticks[0]).any():
        raise ValueError(f"{table.place(int(backwards.argmax()))} ends before it starts")
    for day in table.columns:
        if day is not time and names.means("day|date|week", day.name):
            ranges = (
                pd.Series(ticks[0]).groupby(day.coded()[0]).agg(["min", "max"]).sort_values("min")
            )
            if (
                ranges["min"].to_numpy()[1:] < ranges["max"].to_numpy()[:-1]
            ).any() and not names.means("day|date|week", time.name):
                options.doubt(
                    f"{table.describe(time)} starts again with each {table.describe(day)}, so "
                    "these were laid over one another; add the two up in one column of times"
                )
    first = _floor(ticks[0], step)
    return Spans(first, np.maximum(first, -_floor(-ticks[-1], step) - 1))


def measure(
    table: Table, columns: list[Column], window: Window | None, options: Options
) -> tuple[np.ndarray, Fraction]:
    """Return each column's times as whole ticks from the earliest, and the ticks in a window."""
    times = np.stack([_times(table, column, options) for column in columns])
    dated, origin, name = times.dtype.kind in "mM", times.min(), table.describe(columns[0])
    unit = _unit(options.time_unit, dated)
    if dated:
        ticks, scale = times.astype(np.int64), MICROSECONDS
    elif times.dtype.kind == "f" and unit >= 3600:  # a minute has no exact decimals in days
        ticks, scale = _whole(np.round(times * int(unit)))[0], int(unit)
    else:
        ticks, scale = _whole(times)
    if int(ticks.max()) - int(ticks.min()) >= 2**63:
        raise ValueError(f"the times in {name} lie too far apart")
    ticks = ticks - ticks.min()
    if window is None:
        step = Fraction(int(np.gcd.reduce(ticks, axis=None)) or scale)
    else:
        step = window.length * scale / (unit if window.in_seconds else 1)
    if not dated and options.time_unit is None and (window is None or window.in_seconds):
        _doubt_unit(times, columns[0], window, options)
    length = f"{float(step / scale):.10g}{' s' if dated else ''}"
    limits.check(
        "result_rows",
        math.floor(int(ticks.max()) / step) + 1,
        f"the number of snapshots in windows of {length} (a longer window= gives fewer)",
    )
    start = (
        pd.Timestamp(origin)
        if times.dtype.kind == "M"
        else "the first"
        if dated
        else f"{origin:.15g}"
    )
    options.note(f"times from {name}, in windows of {length} from {start}")
    return ticks, step


def _unit(name: str | None, dated: bool) -> Fraction:
    """Return the seconds that a time of 1 stands for."""
    if name is None:
        return Fraction(1)
    if dated:
        raise ValueError("time_unit= applies to times that are numbers, but these are dates")
    with contextlib.suppress(ValueError, OverflowError):
        if (
            name[-1:].isalpha()
            and (unit := _seconds(name if name[0].isdigit() else f"1 {name}")) > 0
        ):
            return unit
    raise ValueError(f"time_unit must be such as 'days', 'ms' or '20s', not {name!r}")


def _doubt_unit(times: np.ndarray, column: Column, window: Window | None, options: Options) -> None:
    """Say that numbers are taken for seconds, and warn if they look like something else."""
    low, high = float(times.min()), float(times.max())
    in_days = names.means("date|datum|datetime", column.name) or (times % 1).any()
    if in_days and SPREADSHEET_DAYS[0] < low <= high < SPREADSHEET_DAYS[1]:
        options.doubt(
            "the times look like days, as a spreadsheet counts them; if so give time_unit='days', "
            "and if they are seconds time_unit='s'"
        )
    elif window is not None:
        unlikely = (
            low > 1e11
            or high - low < window.length
            or names.means("day|(time)?step|frame", column.name)
        )
        (options.doubt if unlikely else options.note)(
            "took the times for seconds; time_unit= names another unit, such as 'days' or 'ms'"
        )


def _floor(ticks: np.ndarray, step: Fraction) -> np.ndarray:
    if step.denominator == 1 and step < 2**63:
        return ticks // int(step)
    return np.floor(ticks / float(step) + 1e-9).astype(np.int64)


def _whole(times: np.ndarray) -> tuple[np.ndarray, int]:
    """Scale by the least power of ten that makes all times whole, so that 0.3 / 0.1 is 3."""
    if times.dtype.kind == "i":
        return times.astype(np.int64), 1
    largest, scale = float(np.abs(times).max()), 1
    if largest >= 2**62:
        raise ValueError(f"the time {largest:g} is too large")
    while largest * scale < 1e14:
        scaled = times * scale
        slack = max(4 * math.ulp(largest * scale), min(1e-11 * largest * scale, 1e-6))
        if np.abs(scaled - np.round(scaled)).max() <= slack:
            break
        scale *= 10
    return np.round(times * scale).astype(np.int64), scale


def _times(table: Table, column: Column, options: Options) -> np.ndarray:
    if options.time_format is None and number_share(table, column) > 0.5:
        times = column.values if column.codes is None else numbers_of(table, column, options)
        wrong = ~np.isfinite(times)
        if (
            not (options.time_unit or wrong.any())
            and 1900_00_00 < times.min() <= times.max() < 2100_00_00
        ):
            days = pd.to_datetime(times.astype(int).astype(str), format="%Y%m%d", errors="coerce")
            if days.notna().all():
                options.note("took times such as 20240131 for dates")
                return days.to_numpy().astype("datetime64[us]")
    else:
        codes, values = column.coded()
        times = _dates(table, column, pd.Series(values), options)[codes]
        clocks = (clock_among([column, other]) for other in table.columns)
        if clock := next((one for one in clocks if one not in (None, column)), None):
            times = times + _times(table, clock, Options())
        elif (
            times.dtype.kind == "m"
            and (np.diff(times) < np.timedelta64(-12, "h")).any()
            and times.max() < np.timedelta64(1, "D")
        ):
            options.doubt("the times of day may run past midnight, but were read as of one day")
        wrong = np.isnat(times)
    if wrong.any():
        row = int(wrong.argmax())
        advice = "for an unusual way of writing dates, give time_format="
        raise ValueError(
            f"{table.place(row)}: {column.at(row)!r:.60} in {table.describe(column)} is not a "
            f"time; {'fill it in, or remove the row' if column.at(row) == '' else advice}"
        )
    return times


def _dates(table: Table, column: Column, values: pd.Series, options: Options) -> np.ndarray:
    """Parse dates, as UTC if they name a zone, or times of day. NaT marks a failure."""
    if isinstance(values[0], datetime.timedelta):
        return pd.to_timedelta(values).to_numpy().astype("timedelta64[us]")
    texts = values.map(str)
    style, day_first = options.time_format, False
    if style is None and ELAPSED.fullmatch(texts[0]):
        elapsed = texts.where(texts.str.fullmatch(ELAPSED.pattern))
        return pd.to_timedelta(elapsed, errors="coerce").to_numpy().astype("timedelta64[us]")
    if style is None and CLOCK.fullmatch(texts[0]):
        full = texts.where(texts.str.count(":") > 1, texts + ":00").where(
            texts.str.fullmatch(CLOCK.pattern)
        )
        return pd.to_timedelta(full, errors="coerce").to_numpy().astype("timedelta64[us]")
    if style is None:
        style = "ISO8601" if re.match(r"\d{4}", texts[0]) else "mixed"
        texts = texts.where(texts.str.contains(r"\d{4}|\d[-/.]\d\d?[-/.]\d\d"))
        day_first = style == "mixed" and _day_comes_first(table, column, texts.dropna())
    dates = np.full(len(texts), "NaT", dtype="datetime64[us]")
    zoned = texts.str.contains(r":\d\d[.\d]* ?(?:Z|[-+]\d)", na=False).to_numpy(dtype=bool)
    for part in (zoned, ~zoned):  # pandas 2.2 lends one date's zone to the next that has none
        own = pd.to_datetime(
            texts[part], format=style, dayfirst=day_first, utc=True, errors="coerce"
        )
        dates[part] = own.dt.tz_localize(None).to_numpy()
    return dates


def _day_comes_first(table: Table, column: Column, texts: pd.Series) -> bool:
    found = [match for match in map(DAY_AND_MONTH.match, texts) if match]
    is_day = [any(int(match[place]) > 12 for match in found) for place in (1, 2)]
    if found and is_day[0] == is_day[1] and not ("." in found[0][0] and not is_day[1]):
        raise ValueError(
            f"{table.place(0)}: dates such as {column.at(0)!r} may have the day or the month "
            "first; say which, as in time_format='%d/%m/%Y' or time_format='%m/%d/%Y %H:%M'"
        )
    return not is_day[1]

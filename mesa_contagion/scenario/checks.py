"""Checks of single values. Each names the parameter, what was given and what is allowed."""

import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum
from numbers import Real
from typing import Any, Literal

import numpy as np

Engine = Literal["agents", "fast"]


_is_quiet = ContextVar("is_quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Give no warnings of our own in this block. Python's filters are shared by all threads."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def warn(message: str) -> None:
    """Warn, pointing at the user's own line."""
    if _is_quiet.get():
        return
    frame, level = sys._getframe(), 1
    inside = ("mesa_contagion.", "dataclasses", "functools")
    while frame.f_back and (frame.f_globals.get("__name__") or "").startswith(inside):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def is_number(value: Any) -> bool:
    """Tell whether a value is a real number; booleans are not."""
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def _within(name: str, value: Any, low: float, high: float, allowed: str) -> float:
    if type(value) is not float and not is_number(value):
        raise TypeError(f"{name} must be {allowed}, got {value!r}")
    if not (low <= value <= high and math.isfinite(value)):
        raise ValueError(f"{name} must be {allowed}, got {value}")
    return float(value)


def probability(name: str, value: Any) -> float:
    """Return a number from 0 to 1."""
    return _within(name, value, 0, 1, "a probability between 0 and 1")


def non_negative(name: str, value: Any) -> float:
    """Return a finite number that is 0 or more."""
    return _within(name, value, 0, math.inf, "a finite, non-negative number")


def finite(name: str, value: Any) -> float:
    """Return a finite number."""
    return _within(name, value, -math.inf, math.inf, "a finite number")


def clipped_at_zero(name: str, value: Any) -> float:
    """Return a finite number, or 0 in place of a negative one."""
    return max(finite(name, value), 0.0)


def positive(name: str, value: Any) -> float:
    """Return a finite number above 0."""
    return _within(name, value, math.ulp(0), math.inf, "a finite, positive number")


def whole(name: str, value: Any, minimum: int = 0, maximum: int = 2**53) -> int:
    """Return a whole number, which may have been written as a float."""
    if type(value) is int and minimum <= value <= maximum:
        return value
    allowed = f"a whole number from {minimum} " + (f"to {maximum:,}" if maximum < 2**53 else "up")
    if not _within(name, value, minimum, maximum, allowed).is_integer():
        raise ValueError(f"{name} must be {allowed}, got {value}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def attribute_name(name: str, value: Any) -> str | None:
    """Return the name of an edge attribute, or None."""
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{name} must be the name of an edge attribute or None, got {value!r}")
    return value


def engine_name(value: Any) -> str:
    """Return the name of one of the two engines."""
    if value not in ("agents", "fast"):
        raise ValueError(f"engine must be 'agents' or 'fast', got {value!r}")
    return str(value)


def state_name(value: Any) -> Any:
    """Return the name by which a member of an Enum goes as a state, and anything else as it is."""
    if type(value) is str or not isinstance(value, Enum):
        return value
    return value.value if isinstance(value, str) else value.name


def names(name: str, value: Any, kind: str) -> tuple[str, ...]:
    """Return one name of a state or layer, or several, without repeats."""
    if type(value) is str:
        return (value,)
    several = isinstance(value, list | tuple | set | frozenset)
    listed = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    listed = [state_name(each) for each in (listed if several else [value])]
    if not all(isinstance(each, str) for each in listed):
        raise TypeError(f"{name} must be the name of a {kind} or a list of names, got {value!r}")
    return tuple(dict.fromkeys(listed))

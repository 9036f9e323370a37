"""Checks of the numbers and processes that the formulas are given."""

import numbers
from typing import Any

import numpy as np

from mesa_contagion.scenario.checks import flag as flag
from mesa_contagion.scenario.checks import is_number as is_number
from mesa_contagion.scenario.checks import non_negative as non_negative
from mesa_contagion.scenario.checks import probability as probability
from mesa_contagion.scenario.checks import whole as whole
from mesa_contagion.scenario.distributions import describe


def non_negative_array(name: str, values: Any, *, whole_numbers: bool = False) -> np.ndarray:
    """Return finite numbers of at least 0 as an array of floats, in the shape given."""
    allowed = f"{'whole' if whole_numbers else 'finite'} numbers of at least 0"
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold {allowed}, not {values!r:.80}")
    wrong = ~np.isfinite(array) | (array < 0)
    if whole_numbers:
        wrong |= array != np.floor(array)
    if wrong.any():
        raise ValueError(f"{name} must hold {allowed}, not {array[wrong][0].item()!r}")
    return array.astype(float)


def initial_share(initial: Any) -> float:
    """Return the share of first cases, and refuse what `simulate` would take for a count."""
    if probability("initial", initial) and isinstance(initial, numbers.Integral):
        raise ValueError(
            f"initial must be a share written as a float, not the count {initial!r}: "
            "1 / n for one case among n nodes, 1.0 for everyone"
        )
    if 0 < initial < 1e-100:
        raise not_covered("initial", initial, "0, or at least 1e-100")
    return float(initial)


def not_covered(name: str, value: Any, allowed: str) -> ValueError:
    """Make the error for an option that a process allows and a formula does not."""
    return ValueError(
        f"the theory does not cover {name}={describe(value):.80}: it needs {allowed}. "
        "Use mesa_contagion.simulate instead"
    )


def left_out(process: Any, **defaults: Any) -> None:
    """Refuse a process that sets any of these options to other than the value given."""
    for name, default in defaults.items():
        value = getattr(process, name)
        if not (value is default or (is_number(value) and value == default)):
            raise not_covered(name, value, f"{name}={default}")


def single_number(process: Any, name: str) -> float:
    """Return an option that could also have differed between nodes or edges."""
    value = getattr(process, name)
    if not is_number(value):
        raise not_covered(name, value, "one number for all nodes, edges and layers")
    return non_negative(name, value)

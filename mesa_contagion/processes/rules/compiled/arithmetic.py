"""Arithmetic that fails where Python's does, in place of numba's, which goes on with NaN or 0."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

INLINE: Any = {"jit_options": {"forceinline": True}, "strict": False}

PARTIAL = frozenset(
    getattr(math, name)
    for name in ("log", "log2", "log10", "log1p", "sqrt", "exp", "expm1", "acos", "asin", "cosh")
) | {math.sinh, math.acosh, math.atanh, math.gamma, math.lgamma}
"""The functions of one number for which Python may raise an error."""

_BITS = np.array([[number >> bit & 1 for bit in range(4)] for number in range(16)], float)


@cache
def checked(function: Callable[[float], float]) -> Callable[[float], float]:
    """Return a version of one of `PARTIAL` that raises an error in compiled code too."""

    def evaluate(x: float) -> float:
        result = function(x)
        if not math.isfinite(result) and math.isfinite(x):
            raise ArithmeticError
        return result

    return numba.njit(evaluate)


@register_jitable(**INLINE["jit_options"])
def float_power(base: float, exponent: float) -> float:
    """Return a power. Small whole exponents, such as counts, take a few products and no branch."""
    base, exponent = np.float64(base), np.float64(exponent)
    whole = int(max(0.0, min(15.0, exponent)))
    if (whole == exponent) & (abs(base) < 1e9):
        result, square, bits = 1.0, base, _BITS[np.uint64(whole)]
        for bit in range(4):
            result, square = result * (bits[bit] * square + (1 - bits[bit])), square * square
        return result
    result = math.pow(base, exponent)
    if not abs(result) < math.inf and math.isfinite(base) and math.isfinite(exponent):
        raise ArithmeticError
    return result


def power(base: Any, exponent: Any) -> Any:
    """Take the place of `base ** exponent` in a compiled rule."""


@overload(power, **INLINE)
def _power(base: Any, exponent: Any) -> Any:
    def whole(base: Any, exponent: Any) -> Any:
        if exponent < 0 or abs(float_power(base, exponent)) >= 2.0**63:
            raise ArithmeticError  # Python would go over to a float, or to a longer int
        return base**exponent

    kinds = (base, exponent)
    if all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds):
        return whole
    if all(isinstance(kind, types.Integer | types.Boolean | types.Float) for kind in kinds):
        return lambda base, exponent: float_power(base, exponent)
    return lambda base, exponent: base**exponent


def as_index(index: Any) -> Any:
    """Take the place of an index, which in Python may be a member of an `IntEnum`."""


@overload(as_index, **INLINE)
def _as_index(index: Any) -> Any:
    if isinstance(index, types.IntEnumMember):
        return lambda index: index.value
    if isinstance(index, types.BaseTuple) and len(index) > 1:
        return lambda index: (as_index(index[0]),) + as_index(index[1:])  # noqa: RUF005
    if isinstance(index, types.BaseTuple) and len(index) == 1:
        return lambda index: (as_index(index[0]),)
    return lambda index: index

"""Sizes above which a job is refused at once, instead of exhausting memory."""

import os
from typing import Any

DEFAULTS = {
    "unpacked_bytes": 4_000_000_000,
    "line_length": 10_000_000,
    "declared_nodes": 100_000_000,
    "result_rows": 50_000_000,
}


class Limits:
    """The size limits in force, as `mesa_contagion.limits`.

    Assign to an attribute to change a limit and delete it to go back. A limit that was not
    assigned comes from the environment variable `MESA_CONTAGION_<NAME>`, else its default.

    Attributes:
        unpacked_bytes: The size of a file once decompressed; by default 4 GB.
        line_length: The bytes in one line of a text table; by default 10 million.
        declared_nodes: The nodes that a file or a matrix may announce without listing them; by
            default 100 million.
        result_rows: The runs times the rows in one result; by default 50 million.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.limits.result_rows = 200_000_000
        >>> mc.limits.check("result_rows", 100_000_000, "the size of the table")
        >>> del mc.limits.result_rows
    """

    unpacked_bytes: int
    line_length: int
    declared_nodes: int
    result_rows: int

    def __getattr__(self, name: str) -> int:
        _require_known(name)
        variable = _variable(name)
        text = os.environ.get(variable, "").strip()
        return _as_limit(variable, text) if text else DEFAULTS[name]

    def __setattr__(self, name: str, value: Any) -> None:
        _require_known(name)
        super().__setattr__(name, _as_limit(f"limits.{name}", value))

    def __repr__(self) -> str:
        return f"Limits({', '.join(f'{name}={getattr(self, name):_}' for name in DEFAULTS)})"

    def check(self, name: str, amount: float, what: str) -> None:
        """Refuse an amount that is above a limit.

        Args:
            name: The limit to apply.
            amount: The size asked for.
            what: A noun phrase for what was measured, such as "the number of runs times rows".

        Raises:
            ValueError: Stating the amount, the limit and how to raise it.
        """
        limit = vars(self).get(name) or self.__getattr__(name)  # a failed look-up would be slow
        if amount > limit:
            shown = f"{amount:,}" if isinstance(amount, int) else f"{amount:,.0f}"
            raise ValueError(
                f"{what} is {shown}, above the limit of {limit:,}; to raise the limit, set "
                f"mesa_contagion.limits.{name} or the environment variable {_variable(name)}"
            )


def _variable(name: str) -> str:
    return f"MESA_CONTAGION_{name.upper()}"


def _require_known(name: str) -> None:
    if name not in DEFAULTS:
        raise AttributeError(f"there is no limit {name!r}; the limits are {', '.join(DEFAULTS)}")


def _as_limit(name: str, value: Any) -> int:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = 0.0
    if isinstance(value, bool) or number < 1 or not number.is_integer():
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")
    return int(number)


limits = Limits()

"""What a comparison has found. `Report` adds the ways of showing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.standard import Standard


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The attributes of a `Report`, and what its text and its figure are made from.

    Attributes:
        pair: The two sides, lined up.
        standard: What they were held to.
        seconds: About how long their runs took to make and compare, if that is known.
    """

    verdict: str
    table: pd.DataFrame
    first_difference: Difference | None
    runs_needed: int | None
    alpha: float
    margin: float | Mapping[Any, float]
    results: tuple[Any, Any]
    names: tuple[str, str]
    cautions: tuple[str, ...]
    pair: Pair
    standard: Standard
    seconds: float | None

"""What a verdict is held to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mesa_contagion.scenario import checks
from mesa_contagion.studies.validation.statistics import Outcome

ALPHA, MARGIN = 0.01, 0.25
FAST_RUNS_PER_AGENT_RUN = 5


@dataclass(frozen=True)
class Standard:
    """The chance allowed of a wrong verdict, and how close the means must be.

    Attributes:
        margin: In standard deviations, for the rows that have no margin of their own.
        share: The part of `alpha` that this look at the runs may spend.
        family: How many comparisons of two sides share the chance of a false "differ". A false
            "agree" needs no such sharing, since the family agrees only if each of them does.
        own_margins: By the name of a row, a margin in its own units.
    """

    alpha: float = ALPHA
    margin: float = MARGIN
    share: float = 1.0
    family: int = 1
    own_margins: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, alpha: Any, margin: Any) -> Standard:
        """Read `alpha` and `margin`."""
        if not 0 < checks.probability("alpha", alpha) < 0.5:
            raise ValueError(f"alpha must be above 0 and below 0.5, such as 0.01, got {alpha}")
        given: dict[Any, Any] = dict(margin) if isinstance(margin, Mapping) else {...: margin}
        rest = checks.positive("margin", given.pop(..., MARGIN))
        own = {name: checks.positive(f"margin of {name!r}", each) for name, each in given.items()}
        return cls(float(alpha), rest, own_margins=own)

    def require_rows(self, names: Iterable[str]) -> None:
        """Refuse a margin for a row that these two sides cannot have."""
        names = list(names)
        for name in self.own_margins:
            if name not in names:
                raise ValueError(
                    f"margin names {name!r}, but the rows of these sides are: {', '.join(names)}"
                )

    def margins(self, outcome: Outcome) -> np.ndarray:
        """Return an outcome's margin at each point, in its own units."""
        if outcome.name in self.own_margins:
            return np.full(len(outcome.points), self.own_margins[outcome.name])
        return np.minimum(self.margin * outcome.spread, outcome.widest)

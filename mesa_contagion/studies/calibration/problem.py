"""All that a worker needs in order to judge a set of parameters."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mesa_contagion.scenario import checks
from mesa_contagion.studies.calibration.candidates import Candidate
from mesa_contagion.studies.calibration.observations import Observations


class Problem:
    """The candidates, and how far a run of one of them lies from the data.

    Attributes:
        rows: The `until` and `dt` of runs from the posterior, where the user gave them.
    """

    def __init__(
        self,
        candidates: dict[str, Candidate],
        observations: Observations,
        distance: Callable[[pd.DataFrame, pd.DataFrame], float] | None,
        rows: dict[str, float],
    ) -> None:
        if distance is not None and not callable(distance):
            raise TypeError(f"distance must be a function of two DataFrames, got {distance!r}")
        self.candidates, self.observations, self._distance = candidates, observations, distance
        self.rows = rows

    def code(self) -> list[object]:
        """Return all that may be a user's function or class."""
        return [self._distance, *((c.make, c.fixed, c.options) for c in self.candidates.values())]

    def distance(self, simulated: np.ndarray, observed: np.ndarray | None = None) -> float:
        """Return the distance of a run from the data, or from another run in their place."""
        observations = self.observations
        observed = observations.values if observed is None else observed
        if self._distance is None:
            return observations.distance(simulated, observed)
        found = self._distance(observations.like_data(simulated), observations.like_data(observed))
        if not (checks.is_number(found) and found >= 0):
            raise ValueError(
                f"distance must return a number of at least 0, but gave {found!r:.80}; "
                "gaps in the data are NaN in both of its tables"
            )
        return min(float(found), 1e300)

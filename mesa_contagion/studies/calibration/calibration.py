"""What `calibrate` gives back."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.calibration.candidates import Candidate
from mesa_contagion.studies.calibration.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_PREDICTIONS, _MOST_PREDICTIONS = 50, 200


class Calibration:
    """What `calibrate` returns: the posterior of the parameters, and each candidate's probability.

    With several candidates, all else describes the most probable; `fit[name]` describes another.

    Attributes:
        name: The candidate that is described.
        probabilities: That of each candidate, if all were equally likely beforehand.
        samples: Equally likely draws from the posterior, with a column for each unknown parameter.
        generations: A row for each: the `tolerance` within which its runs had to come to the data,
            the `runs` that it took, and its `effective_particles`, the number of equally weighted
            particles that it is worth.
        cautions: The warnings that were given.
        seed: Given as `rng`, it makes the same calibration again.

    Example:
        >>> import pandas as pd
        >>> from scipy import stats
        >>> import mesa_contagion as mc
        >>> data = pd.DataFrame({"A": [5, 14, 27, 43]}, index=[1, 2, 3, 4])
        >>> priors = {"p": stats.uniform(0, 0.3), "q": 0.5}
        >>> effort = {"particles": 40, "max_runs": 500}
        >>> fit = mc.calibrate(mc.Bass, mc.WellMixed(100), data, priors, rng=1, **effort)
        >>> forecast = fit.simulate(runs=50, until=10)["A"].groupby("time").median()
        >>> figure = fit.plot()
    """

    def __init__(
        self,
        problem: Problem,
        name: str,
        probabilities: pd.Series,
        samples: dict[str, pd.DataFrame],
        generations: pd.DataFrame,
        seed: int,
    ) -> None:
        self._problem, self._samples = problem, samples
        self.name, self.probabilities, self.samples = name, probabilities, samples[name].copy()
        self.generations, self.seed = generations, seed
        self.cautions: list[str] = []

    def __getitem__(self, name: str) -> "Calibration":
        if name not in self._problem.candidates:
            raise KeyError(f"the candidates are {list(self._problem.candidates)}, not {name!r}")
        if name not in self._samples:
            raise KeyError(f"{name!r} has no posterior: none of its runs came near enough")
        if name == self.name:
            return self
        rest = self.probabilities, self._samples, self.generations, self.seed
        return Calibration(self._problem, name, *rest)

    def __repr__(self) -> str:
        generations, several = self.generations, len(self.probabilities) > 1
        parts = [
            f"{self.name}: {len(generations)} generations, {generations['runs'].sum():,} runs, "
            f"last tolerance {generations['tolerance'].iloc[-1]:.4g}, rng {self.seed}",
            self.probabilities.to_frame().to_string(float_format="{:.3f}".format) * several,
            self.summary.to_string(float_format="{:.4g}".format) if len(self.summary) else "",
        ]
        return "\n\n".join(filter(None, parts))

    @property
    def summary(self) -> pd.DataFrame:
        """A row per parameter: its `mean`, `sd` and `median`, and the interval `5%` to `95%`."""
        samples = self._samples[self.name]
        columns = {"mean": samples.mean(), "sd": samples.std()}
        for label, level in (("5%", 0.05), ("median", 0.5), ("95%", 0.95)):
            side = "lower" if level < 0.5 else "higher"
            columns[label] = samples.quantile(level, interpolation=side)
        return pd.DataFrame(columns).rename_axis("parameter")

    def simulate(self, runs: int = 100, *, rng: Any = None, **changes: Any) -> pd.DataFrame:
        """Make runs, each with parameters drawn from the posterior.

        They start afresh at time 0, and count all cases, reported or not.

        Args:
            runs: How many runs; by default 100.
            rng: The seed; by default that of the calibration.
            **changes: `until`, `dt`, `interventions`, `initial`, `immune` or `engine`, in place of
                those that were fitted: for a forecast, or to ask what a response would have done.

        Returns:
            A table like `Result.counts`, indexed by (`run`, `time`) in the model's time.
        """
        for name in changes.keys() - {
            "until",
            "dt",
            "interventions",
            "initial",
            "immune",
            "engine",
        }:
            raise TypeError(f"simulate of a calibration takes no {name}")
        changes = self._problem.rows | changes
        if "until" in changes:
            checks.non_negative("until", changes["until"])
        tables = [
            self._candidate.run(values, generator, **changes).counts.droplevel("run")
            for values, generator in self._draws(checks.whole("runs", runs, 1), rng)
        ]
        return pd.concat(tables, keys=range(len(tables)), names=["run"]).fillna(0).astype(np.int64)

    @property
    def predictions(self) -> pd.DataFrame:
        """The data that up to 200 runs from the posterior would have given, by `run` and time."""
        table = self._problem.observations.table
        index = pd.MultiIndex.from_product(
            [range(len(self._predicted)), table.index], names=["run", table.index.name or "time"]
        )
        return pd.DataFrame(np.concatenate(self._predicted).astype(np.int64), index, table.columns)

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """Draw the predictions over the data, and each parameter's posterior over its prior.

        Args:
            figure: An empty figure to draw on; by default a new one from pyplot.

        Returns:
            The figure.
        """
        from mesa_contagion.studies.calibration.plots import draw

        data, priors = self._problem.observations.table, self._candidate.priors
        samples, population, runs = (
            self._samples[self.name],
            self._candidate.network,
            self._predicted,
        )
        return draw(figure, self.name, population, data, runs, samples, priors, self.probabilities)

    @property
    def _candidate(self) -> Candidate:
        return self._problem.candidates[self.name]

    @cached_property
    def _predicted(self) -> np.ndarray:
        particles = len(self._samples[self.name])
        with checks.quietly():
            draws = self._draws(min(max(particles, _FEWEST_PREDICTIONS), _MOST_PREDICTIONS), None)
            return np.array([self._candidate.observe(*draw) for draw in draws])

    def _draws(self, runs: int, rng: Any) -> Iterator[tuple[dict[str, Any], np.random.Generator]]:
        seed, samples = self.seed if rng is None else as_seed(rng), self._samples[self.name]
        records = samples.to_dict("records") or [{}]
        for run in range(runs):
            generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,)))
            yield records[generator.integers(len(records))], generator

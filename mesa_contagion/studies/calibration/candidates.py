"""A process whose parameters are to be found: its priors, and one run at given values."""

import inspect
import itertools
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe, is_discrete, is_distribution, own_copy
from mesa_contagion.scenario.process import Process, require_unchanged
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.calibration.observations import Observations
from mesa_contagion.studies.simulating import simulate

TAIL = 1e-9
"""The share of a prior, at either end, that is never drawn from."""

_OF_THE_RUN = ("initial", "immune", "interventions")
_REPORTED = "reported"


class Candidate:
    """A kind of process on some contacts, with a prior or a value for each parameter.

    Attributes:
        priors: The distribution of each parameter that is to be found.
        fixed: The value of each of the others.
    """

    def __init__(
        self,
        make: Any,
        network: Any,
        parameters: Any,
        shared: Mapping[str, Any],
        options: Mapping[str, Any],
        observations: Observations,
    ) -> None:
        """Take `shared` as further parameters, and `options` as keywords of `simulate`."""
        if isinstance(make, Process) or not callable(make):
            raise TypeError(
                "process must be a class, such as SIR, or a function from parameters to a "
                f"process, got {make!r}"
            )
        if not isinstance(parameters, Mapping):
            raise TypeError(
                f"parameters must map names to priors or values, got {describe(parameters):.80}"
            )
        if twice := [name for name in parameters if name in shared]:
            raise ValueError(f"{twice[0]} is given both among the parameters and as a keyword")
        self.make, self.network, self.options = make, network, dict(options)
        self.observations, given = observations, {**parameters, **shared}
        self._columns = list(observations.table)
        self._shares = self._name_shares(given)
        self.priors = {
            name: own_copy(each) for name, each in given.items() if is_distribution(each)
        }
        self.fixed = {name: value for name, value in given.items() if name not in self.priors}
        plan = self.fixed.get("interventions")
        self._of_the_plan = list(inspect.signature(plan).parameters) if callable(plan) else []
        self._check()

    def _name_shares(self, given: dict[str, Any]) -> dict[str, str]:
        """Turn `reported` into parameters, and return for each column the name of its one."""
        columns = self._columns
        if not isinstance(given.get(_REPORTED), Mapping):
            return dict.fromkeys(columns, _REPORTED) if _REPORTED in given else {}
        by_column = given.pop(_REPORTED)
        if unknown := [column for column in by_column if column not in columns]:
            raise ValueError(f"reported names the column {unknown[0]!r}, which data does not have")
        given.update({f"{_REPORTED}_{column}": share for column, share in by_column.items()})
        return {column: f"{_REPORTED}_{column}" for column in by_column}

    def values_at(self, levels: Mapping[str, float]) -> dict[str, Any]:
        """Return the value of each unknown parameter at a quantile of its prior."""
        values = {}
        for name, prior in self.priors.items():
            value = float(prior.ppf(min(max(levels[name], TAIL), 1 - TAIL)))
            values[name] = int(value) if is_discrete(prior) and value.is_integer() else value
        return values

    def arguments(self, values: Mapping[str, Any]) -> tuple[Process, dict[str, Any]]:
        """Return the process at these values, and its `initial`, `immune` and `interventions`."""
        given = {**self.fixed, **values}
        for name in dict.fromkeys(self._shares.values()):
            checks.probability(name, given.pop(name))
        keywords = {name: given.pop(name) for name in _OF_THE_RUN if name in given}
        if callable(plan := keywords.get("interventions")):
            keywords["interventions"] = plan(
                **{name: given.pop(name) for name in self._of_the_plan if name in given}
            )
        return self.make(**given), keywords

    def run(self, values: Mapping[str, Any], rng: np.random.Generator, **changes: Any) -> Result:
        """Make one run, up to the last time of the data unless that is changed."""
        process, keywords = self.arguments(values)
        keywords |= self.options | self._rows(process) | changes
        seed = int(rng.integers(2**63))
        result = simulate(process, self.network, **keywords, rng=seed, workers=1, progress=False)
        if threading.current_thread() is not threading.main_thread():
            require_unchanged(process)  # another thread may have made the next one meanwhile
        return result

    def observe(self, values: Mapping[str, Any], rng: np.random.Generator) -> np.ndarray:
        """Return what one run would have put in the rows and columns of the data."""
        # Building `counts` would take longer than a small run does.
        made, size = ensemble_of(self.run(values, rng)), len(self.observations.times)
        rows = np.rint(self.observations.moments / made.scenario.rows.dt).astype(int)
        seen = np.empty((size, len(self._columns)))
        for place, column in enumerate(self._columns):
            series = made.column(column, np.arange(rows.max() + 1))[0]
            if column in self._shares:
                share = {**self.fixed, **values}[self._shares[column]]
                series = _reported(series, share, rng, is_total=column != "new")
            if column == "new":
                series = series.cumsum()
                seen[:, place] = series[rows[:size]] - series[rows[size:]]
            else:
                seen[:, place] = series[rows[:size]]
        return seen

    def _rows(self, process: Process) -> dict[str, float]:
        last = float(self.observations.times[-1])
        if process.continuous:
            return {"until": last, "dt": self.observations.spacing}
        return {"until": round(last)}

    def _scenario(self, levels: Mapping[str, float]) -> Scenario:
        process, keywords = self.arguments(self.values_at(levels))
        return Scenario(process, self.network, **keywords, **self._rows(process))

    def _check(self) -> None:
        """Refuse, without running anything, whatever would fail in some run."""
        for name, prior in self.priors.items():
            if not _is_valid(prior):
                raise ValueError(f"the prior of {name} lacks parameters, or they are not valid")
        middle = dict.fromkeys(self.priors, 0.5)
        scenario = self._scenario(middle)
        self._check_data(scenario)
        # The ends of each prior are tried, and then those of each pair, for limits such as p + q.
        groups = [group for size in (1, 2) for group in itertools.combinations(self.priors, size)]
        with checks.quietly():
            for names in groups:
                for ends in itertools.product((0.0, 1.0), repeat=len(names)):
                    try:
                        self._scenario(middle | dict(zip(names, ends, strict=True)))
                    except (ValueError, TypeError) as error:
                        priors = " with ".join(f"{n}, {describe(self.priors[n])}," for n in names)
                        raise ValueError(
                            f"the prior of {priors} allows values that cannot be run: {error}"
                        ) from None

    def _check_data(self, scenario: Scenario) -> None:
        table, first_state = self.observations.table, scenario.process.states[0]
        if not scenario.process.continuous:
            self.observations.check_steps()
        size = scenario.population.n_nodes if scenario.population is not None else np.inf
        for column in table:
            if column not in scenario.columns:
                raise ValueError(
                    f"data has the column {column!r}, but those of this process are "
                    f"{', '.join(scenario.columns)}; rename it or drop it"
                )
            if column != "new" and table[column].max() > size:
                raise ValueError(
                    f"the column {column!r} reaches {table[column].max():g}, "
                    f"but there are only {size:,} nodes"
                )
        if self._shares.get(first_state) == _REPORTED:
            raise ValueError(
                f"reported would also thin the column {first_state!r}, which holds no cases; "
                "give it by column, such as {'new': 0.5}"
            )


def _is_valid(prior: Any) -> bool:
    try:
        middle = prior.ppf(0.5)
    except TypeError:
        return False
    return np.ndim(middle) == 0 and bool(np.isfinite(middle))


def _reported(
    counts: np.ndarray, share: float, rng: np.random.Generator, *, is_total: bool
) -> np.ndarray:
    """Report each case with this chance. In a count that never falls, a case stays reported."""
    if is_total and ((gains := np.diff(counts, prepend=0)) >= 0).all():
        return rng.binomial(gains, share).cumsum()
    return rng.binomial(counts, share)

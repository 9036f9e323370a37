"""Everything that fixes an ensemble, or set of runs, from which any one can be made again."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mesa_contagion.engines.records import NO_NOTES, Logs, Records, check_rows
from mesa_contagion.processes import families
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed, model_seed

if TYPE_CHECKING:
    from mesa_contagion.engines.fast.layout import Layout
    from mesa_contagion.running.model import ContagionModel


class Origin(NamedTuple):
    """What made the runs of a saved result: a version of the package, and a user's model if any."""

    version: str
    model: str | None


@dataclass(frozen=True)
class Job:
    """Runs 0 to `runs` − 1 of a scenario.

    Attributes:
        model: With the agent engine, a user's model class in place of the stock one.
        specialise: With the fast engine, whether a specialised kernel may be used.
        origin: What made the runs, if they were loaded.
    """

    scenario: Scenario
    runs: int
    seed: int
    engine: str
    model: Any = None
    specialise: bool = True
    origin: Origin | None = None

    @classmethod
    def checked(cls, scenario: Scenario, runs: Any, rng: Any, engine: Any, **options: Any) -> Job:
        """Read the arguments, and refuse work that would never end or not fit in memory."""
        runs, engine = checks.whole("runs", runs, 1), checks.engine_name(engine)
        scenario.require_an_end()
        if options.get("model") is not None:
            from mesa_contagion.running.model import check_model  # which loads Mesa

            check_model(options["model"], scenario.process)
        rows = scenario.rows
        check_rows(runs * (rows.until / rows.dt + 1) if rows.until < math.inf else runs)
        return cls(scenario, runs, as_seed(rng), engine, **options)

    @cached_property
    def layout(self) -> Layout:
        """The arrays of the fast path."""
        from mesa_contagion.engines.fast.layout import Layout

        return Layout(
            self.scenario, self.seed, partial(families.kernel, specialise=self.specialise)
        )

    def again(self, run: int) -> tuple[np.ndarray, Records]:
        """Make one run again, and return its events and its record."""
        if self.engine == "agents":
            from mesa_contagion.running.model_runs import run_model

            return run_model(self.model, self.scenario, self.seed, run)
        from mesa_contagion.engines.fast.ensemble import rerun

        events, records = rerun(self.layout, run)
        if self.scenario.population is None:
            generator = np.random.default_rng(model_seed(self.seed, run))
            events = families.module_of(self.scenario.process, "fast").trace(
                self.scenario.process, records.rows, generator
            )
        return events, records

    def logs_again(self, run: int) -> tuple[Logs, Records]:
        """Make one run again, and return all its logs and its record."""
        events, records = self.again(run)
        return {"events": events, "notes": records.notes}, records

    def replay(self, run: int) -> ContagionModel:
        """Return a Mesa model, at row 0, that will make one run again."""
        from mesa_contagion.running.model import ContagionModel, build_model, replay_model

        seed = model_seed(self.seed, run)
        if self.engine == "agents":
            return build_model(self.model or ContagionModel, self.scenario, seed)
        if self.scenario.population is None:
            logs, records = self.logs_again(run)
            return self.follow(run, logs, finished=records.outcomes["finished"][0])
        from mesa_contagion.running.fast_run import KernelScript

        return replay_model(self.scenario, seed, KernelScript(self.layout, run))

    def follow(self, run: int, logs: Logs, *, finished: bool) -> ContagionModel:
        """Return a Mesa model, at row 0, that will go through the logs of one run."""
        from mesa_contagion.running.model import replay_model
        from mesa_contagion.running.replay import Script

        script = Script(logs["events"], logs.get("notes", NO_NOTES), finished=finished)
        return replay_model(self.scenario, model_seed(self.seed, run), script)

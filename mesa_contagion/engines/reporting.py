"""A run's columns in Mesa's `DataCollector`, and keeping its rows complete."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mesa

from mesa_contagion.engines.run import Run
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import IMMUNE
from mesa_contagion.scenario.scenario import columns


class Reporters(dict[str, Callable[[Any], int]]):
    """Reporters by column. They note whether single ones were picked out, rather than all taken."""

    were_picked = False

    def __getitem__(self, column: str) -> Callable[[Any], int]:
        self.were_picked = True
        return super().__getitem__(column)


class Columns:
    """Hands out a run's reporters, and looks after them in the collectors that its model holds."""

    def __init__(self, run: Run, model: mesa.Model) -> None:
        self.run, self.model = run, model
        self.unchecked: list[Reporters] = []
        self.without_immunity: dict[str, Reporters] = {}  # by prefix

    def report(self, column: str, model: Any = None) -> int:
        """Return a column. Mesa 3.4.1 and 3.4.2 call a `partial` without the model."""
        return self.run.new if column == "new" else self.run.count(column)

    def reporters(self, prefix: str) -> Reporters:
        """Return a reporter for each column."""
        names = columns(self.run.process, self.run.immunity)
        reporters = Reporters({prefix + name: partial(self.report, name) for name in names})
        self.unchecked.append(reporters)
        if IMMUNE not in names:
            self.without_immunity.setdefault(prefix, reporters)
        return reporters

    def check(self) -> None:
        """Warn of columns that another contagion's took the place of, and add one for "V"."""
        while self.unchecked:
            if not (reporters := self.unchecked.pop()).were_picked:
                self._warn_of_collisions(reporters)
        while self.run.immunity and self.without_immunity:
            self._add_immunity(*self.without_immunity.popitem())

    def _collectors(self) -> list[Any]:
        return [each for each in vars(self.model).values() if isinstance(each, mesa.DataCollector)]

    def _owners(self, column: str) -> list["Columns"]:
        """Return whose reporter each collector has under a name."""
        held = [collector.model_reporters.get(column) for collector in self._collectors()]
        owners = [getattr(getattr(each, "func", None), "__self__", None) for each in held]
        return [owner for owner in owners if isinstance(owner, Columns)]

    def _warn_of_collisions(self, reporters: Reporters) -> None:
        lost = [name for name in reporters if (found := self._owners(name)) and self not in found]
        if lost:
            checks.warn(
                f"the columns {', '.join(lost)} of {self.run.process!r} were replaced by those of "
                "another contagion; tell them apart with reporters(prefix=...)"
            )

    def _add_immunity(self, prefix: str, reporters: Reporters) -> None:
        """Give the immune a column, with zeros for the past, wherever all other states have one."""
        column, states = prefix + IMMUNE, [*reporters][:-2]
        complete = [
            collector
            for collector in self._collectors()
            if all(
                getattr(collector.model_reporters.get(name), "func", None) == self.report
                for name in states
            )
        ]
        for collector in complete:
            if column not in collector.model_reporters:
                collector.model_reporters[column] = partial(self.report, IMMUNE)
                collector.model_vars[column] = [0] * len(collector.model_vars[states[0]])
        if not complete and not reporters.were_picked:
            checks.warn(
                f"the state {IMMUNE!r} came into use after reporters() was called, so it has no "
                "column; keep the DataCollector in an attribute of the model to have one added"
            )

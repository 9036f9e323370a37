"""What a contagion that is stepped by a Mesa model offers, whichever engine is behind it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import IMMUNE, Process
from mesa_contagion.scenario.scenario import columns
from mesa_contagion.scenario.selection import as_selection


def as_several(x: Any) -> list[Any]:
    """Read one agent or label, or a collection of them; a tuple or a string is one label."""
    if isinstance(x, Mapping | pd.Series):
        raise TypeError(f"set_state takes a list of nodes, got a {type(x).__name__}")
    is_one = not isinstance(x, Iterable) or isinstance(x, str | bytes | tuple | frozenset)
    return list(as_selection("the nodes of set_state", [x] if is_one else x).labels)


class Stepped:
    """The part of `Contagion` that is the same over agents and over arrays.

    Attributes:
        process: The process that is spreading.
        time: How far it has run.
    """

    process: Process
    time: float
    _immunity = False
    _new = 0
    _stepped_from = -np.inf  # the time before the last step

    def step(self, dt: float = 1) -> None:
        """Advance by one step, or by `dt` in continuous time."""
        if checks.positive("dt", dt) != 1 and not self.process.continuous:
            raise ValueError(f"dt must be 1 in discrete time, got {dt}")
        if self._refuses_to_grow():
            return
        if self.process.continuous:  # summed as decimals, so that ten steps of 0.1 come to 1
            self._step_to(float(Fraction(str(self.time)) + Fraction(str(float(dt)))))
        else:
            self._step_to(self.time + 1)

    def counts(self) -> dict[str, int]:
        """Return how many are in each state now."""
        with self._reading():
            return {state: self._count(state) for state in self._columns()[:-2]}

    def reporters(self) -> dict[str, Callable[[Any], int]]:
        """Return `model_reporters` for a `DataCollector`: each state, `new` and `ever`."""
        return {column: partial(self._report, column) for column in self._columns()}

    def _report(self, column: str, model: Any = None) -> int:
        """Return a column. Mesa 3.4.1 and 3.4.2 call a `partial` without the model."""
        if column == "new":
            return self._new
        with self._reading():
            return self._count(column)

    def _columns(self) -> list[str]:
        return columns(self.process, self._immunity)

    def _check_state(self, state: Any) -> str:
        """Return the name of a state; the first use of "V" brings immunity into play."""
        if state in self.process.states:
            return str(state)
        if state != IMMUNE:
            allowed = ", ".join(map(repr, dict.fromkeys([*self.process.states, IMMUNE])))
            raise ValueError(f"state must be one of {allowed}, got {state!r}")
        self._immunity = True
        return IMMUNE

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Take in, once for all that is done inside, whatever the host model has changed."""
        yield

    def _step_to(self, end: float) -> None:
        raise NotImplementedError

    def _count(self, column: str) -> int:
        """Return the number in a state, or for "ever" the number that have been cases."""
        raise NotImplementedError

    def _can_change(self) -> bool:
        raise NotImplementedError

    def _reconsider(self) -> None:
        """Bring `_can_change` up to date with whatever was written since the last step."""

    def _agents_changed(self) -> None:
        """Hear from a stock model of a birth or a removal."""

    def _is_capped(self) -> bool:
        """Tell whether the run has grown as large as it may."""
        return False

    def _refuses_to_grow(self) -> bool:
        """Tell whether the run is at its cap, with a warning if it is."""
        if capped := self._is_capped() and self._can_change():
            checks.warn("the run has reached max_cases, so step() does nothing")
        return capped

    def _events(self) -> np.ndarray:
        """Return every `EVENT` so far, in order."""
        raise NotImplementedError

    def _latest_events(self) -> np.ndarray:
        """Return the events of the last step, and any since."""
        events = self._events()
        return events[np.searchsorted(events["time"], self._stepped_from, side="right") :].copy()

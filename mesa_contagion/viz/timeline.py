"""A run that can be looked at, and changed, at any of its rows."""

import copy
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.engines.stepping import run_of
from mesa_contagion.results.result import REPLAYS, Result, ensemble_of
from mesa_contagion.running.model import ContagionModel, reconsider, scenario_of
from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.viz import scenes


@dataclass(frozen=True, eq=False)
class Frame:
    """One row of a run: its picture, what the `DataCollector` got, and whether it goes on."""

    scene: scenes.Scene
    row: dict[str, Any]
    running: bool


class Timeline:
    """Keeps a frame of every row so far, and one model.

    Going back needs only the frames. To explain or change an earlier row, the model is made anew
    and stepped up to it, with the same changes by hand, so that timers and generators are right.

    Args:
        make: Returns a model, with the same future each time.
        title: Says which run this is.
        ensemble: Runs of the same scenario, if some have been made already.

    Attributes:
        n_rows: How many rows the run is known to have, or at most will have; 0 if unknown.
        first_row: With `first_dot`, what to show when the run is opened.
    """

    first_row: int = 0
    first_dot: int | None = None

    def __init__(
        self, make: Callable[[], ContagionModel], title: str, ensemble: Result | None = None
    ) -> None:
        self.title, self.ensemble = title, ensemble
        self._make, self._lock = make, threading.RLock()
        self._model: Any = make()
        self._row = 0
        self.edits: dict[int, list[tuple[int, str]]] = defaultdict(list)
        self.scenario = scenario_of(self._model)
        self.model_class = type(self._model)
        self.frames = [self._frame()]
        rows = self.scenario.rows
        past = rows.count(self._model.contagion.time) - 1
        self.n_rows = rows.count(rows.until) - past if rows.until < np.inf else 0

    @classmethod
    def of_run(cls, result: Result, run: int) -> "Timeline":
        """Open one run of an ensemble."""
        title = f"Run {run} of {result.runs:,}, {result.engine} engine, seed {result.seed}"
        timeline = cls(partial(result.replay, run), title, result)
        timeline.n_rows = timeline.scenario.rows.count(
            ensemble_of(result).summary()["end_time"][run]
        )
        return timeline

    @classmethod
    def of_model(cls, model: ContagionModel) -> "Timeline":
        """Open a model, which is itself left as it is."""
        if not isinstance(model, ContagionModel):
            raise TypeError(f"model must be a ContagionModel or a replay, got {model!r}")
        result, run = REPLAYS.get(model, (None, 0))
        if result and not model.contagion.time and getattr(run_of(model.contagion), "script", None):
            return cls.of_run(result, run)
        return cls(partial(copy.deepcopy, copy.deepcopy(model)), type(model).__name__, result)

    @classmethod
    def of_difference(cls, found: Difference, side: int | None = None) -> "Timeline":
        """Open a side's run where the curves part, or just before the event that differs."""
        side = min(found.replayable, default=0) if side is None else side
        timeline = cls.of_model(found.replay(side))
        timeline.title = f"{found.pair.names[side]}: {timeline.title}"
        timeline.has(row := max(found.row(side) - (found.column is None), 0))
        timeline.first_row = min(row, len(timeline.frames) - 1)
        if found.column is None:
            timeline.first_dot = timeline.dot_named(repr(found.node))
        return timeline

    def has(self, row: int) -> bool:
        """Make the frames up to a row, and tell whether the run gets that far."""
        with self._lock:
            while row >= len(self.frames) and self.frames[-1].running:
                self._go_to(len(self.frames))
                self.frames.append(self._frame())
            return row < len(self.frames)

    def why(self, row: int, dot: int) -> scenes.Why | None:
        """Explain a dot as it is in a row, if it exists by then."""
        with self._lock:
            if row >= len(self.frames) or dot >= len(self.frames[row].scene.states):
                return None
            contagion = self._go_to(row).contagion
            subject = scenes.subject_of(contagion, dot)
            return None if subject is None else scenes.why(contagion, subject)

    def dot_named(self, text: str) -> int:
        """Return the dot whose label is written so."""
        with self._lock:
            return scenes.dot_named(self._go_to(len(self.frames) - 1).contagion, text)

    def set_state(self, row: int, dot: int, state: str) -> None:
        """Change a dot in a row. The rows after it are dropped, and will be made afresh."""
        with self._lock:
            self._edit(self._go_to(row), dot, state)
            self.edits = defaultdict(list, {at: e for at, e in self.edits.items() if at <= row})
            self.edits[row].append((dot, state))
            self.frames = [*self.frames[:row], replace(self._frame(), row=self.frames[row].row)]

    def counts(self) -> pd.DataFrame:
        """Return the rows so far."""
        frames = self.frames[:]
        table = pd.DataFrame([frame.row for frame in frames])
        late = table.columns.intersection(["V"])  # immunity may come into play in mid-run
        table[late] = table[late].fillna(0).astype(int)
        return table.set_axis(pd.Index([frame.scene.time for frame in frames], name="time"))

    def events(self) -> pd.DataFrame:
        """Return the transitions so far."""
        with self._lock:
            return self._go_to(len(self.frames) - 1).contagion.events(causes=False)

    def _frame(self) -> Frame:
        model = self._model
        row = {name: values[-1] for name, values in model.datacollector.model_vars.items()}
        return Frame(scenes.scene_of(model.contagion), row, model.running)

    @staticmethod
    def _edit(model: Any, dot: int, state: str) -> None:
        model.contagion.set_state([scenes.subject_of(model.contagion, dot)], state)
        reconsider(model)

    def _go_to(self, row: int) -> Any:
        """Return the model as it is in a row."""
        model, self._model = self._model, None  # not to be used again if a step fails halfway
        if model is not None and self._row == row:
            self._model = model
            return model
        if model is None or self._row > row:
            model, self._row = self._make(), -1
        while self._row < row:
            if self._row >= 0:
                model.step()
            self._row += 1
            for dot, state in self.edits.get(self._row, ()):
                self._edit(model, dot, state)
        if row < len(self.frames) and not np.array_equal(
            scenes.scene_of(model.contagion).states, self.frames[row].scene.states
        ):
            raise ValueError(
                "the model took another course when it was made again: to go back, all its "
                "randomness must come from its own generators"
            )
        self._model = model
        return model

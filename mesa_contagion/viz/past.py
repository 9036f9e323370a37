"""A model as it was in an earlier row: a copy kept from then, or one that is stepped up to it."""

import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.agents import compatibility
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.running.model import ContagionModel, reconsider
from mesa_contagion.viz import inspection, models, scenes
from mesa_contagion.viz.snapshots import Snapshot

_SECONDS_A_ROW = 0.1  # the time that copying may take, on average
_MOST_BYTES = 200_000_000
_UNREPEATABLE = (
    "the model took another course when it was run again, so not all its randomness comes from "
    "its own generators"
)


class OutOfReachError(ValueError):
    """No model can be had as it was at some moment."""


class Edit(NamedTuple):
    """A state that was set by hand, in the contagion of this name."""

    row: int
    name: str
    dot: int
    state: str
    label: Any
    moment: str

    def make(self, model: Any) -> None:
        """Set it, and let the model go on if it had come to rest."""
        contagion = models.contagions_of(model)[self.name]
        contagion.set_state([run_of(contagion).subject(self.dot)], self.state)
        if isinstance(model, ContagionModel):
            reconsider(model)
        else:
            model.running = True


class Past:
    """Every model that it gives has been checked against the frame of its row.

    Args:
        make: Returns a model at row 0, if that can be done.
        copies: Whether to keep copies of rows, as a user's model may be unable to repeat itself.

    Attributes:
        edits: Those that are made again whenever a model gets to their row.
    """

    def __init__(self, make: Callable[[], Any] | None, *, copies: bool) -> None:
        self.edits: list[Edit] = []
        self._make, self._copies = make, copies
        self._snapshots: dict[int, Snapshot] = {}  # from before each row's edits
        self._next_copy, self._repeats = 0, True
        self._model: Any = None
        self._row = 0

    def keep(self, row: int, model: Any) -> None:
        """Copy a model that has just come to a row; a large one that repeats itself, less often."""
        if not self._copies or (row < self._next_copy and self._repeats):
            return
        start = time.thread_time()
        try:
            self._snapshots[row] = Snapshot(model)
        except Exception:  # it holds something that cannot be copied
            self._copies = False
        self._next_copy = row + int((time.thread_time() - start) / _SECONDS_A_ROW) + 1
        while sum(each.size for each in self._snapshots.values()) > _MOST_BYTES:
            if len(rows := list(self._snapshots)) == 1:
                break
            del self._snapshots[rows[1]]

    def cut(self, row: int, dropped: Any) -> None:
        """Forget all that came after a row, and the model that has been `dropped` for it."""
        self.edits[:] = [edit for edit in self.edits if edit.row <= row]
        self._snapshots = {at: each for at, each in self._snapshots.items() if at <= row}
        self._model, self._next_copy = None, 0
        if dropped is not None and self._make:
            compatibility.forget(dropped)

    def at(self, row: int, frames: Sequence[Any]) -> Any:
        """Return a model as it is in a row."""
        if self._model is None or self._row != row:
            model = self.before_edits(row, frames)
            self._checked(model, frames[row], lambda: self._edit(model, row))
            self._model, self._row = model, row
        return self._model

    def before_edits(self, row: int, frames: Sequence[Any]) -> Any:
        """Return a model that has just come to a row."""
        start = max((at for at in self._snapshots if at <= row), default=0)
        if start not in self._snapshots and self._make is None:
            raise OutOfReachError("the model can be neither copied nor made again")
        if not self._repeats and row not in self._snapshots:
            raise OutOfReachError(_UNREPEATABLE)
        model, self._model = self._model, None
        goes_on = model is not None and start <= self._row < row and row not in self._snapshots
        if goes_on:
            start = self._row
        else:
            if model is not None:
                compatibility.forget(model)
            model = self._snapshots[start].restore() if start in self._snapshots else self._made()

        def catch_up() -> None:
            for at in range(start, row):
                if at > start or not goes_on:
                    self._edit(model, at)
                _step(model)

        is_edited = any(edit.row == row for edit in self.edits)
        self._checked(model, None if is_edited else frames[row], catch_up)
        return model

    def between(self, row: int, scene: scenes.Scene, frames: Sequence[Any]) -> Any:
        """Return a stock model at the time of a scene that lies within the step after a row."""
        model = self.at(row, frames)
        if not models.has_stock_rules(model):
            raise OutOfReachError("a model of your own cannot be stopped in the middle of its step")
        self._model = None
        model.contagion.step_to(scene.own_time)
        if not np.array_equal(run_of(model.contagion).states(), scene.states):
            raise OutOfReachError("another event falls at the very same time")
        return model

    def rules(self, row: int, wanted: tuple[str, int], frames: Sequence[Any]) -> inspection.Rules:
        """Make the step to a row again, for the numbers that led to one dot's changes in it."""
        try:
            model = self.at(row - 1, frames)
            contagions = models.contagions_of(model)
            self._model = None
            with inspection.noting_rules(contagions, wanted) as rules:
                self._checked(model, None, lambda: _step(model))
            self._checked(model, frames[row], lambda: self._edit(model, row))
        except OutOfReachError:
            return {}
        self._model, self._row = model, row
        return rules

    def _made(self) -> Any:
        assert self._make
        return _looked_at(self._make())

    def _edit(self, model: Any, row: int) -> None:
        for edit in self.edits:
            if edit.row == row:
                edit.make(model)

    def _checked(self, model: Any, frame: Any, work: Callable[[], object]) -> None:
        """Do some work on a model, which must bring it to where a frame is."""
        try:
            work()
            contagions = models.contagions_of(model)
            is_there = frame is None or all(
                scene.is_like(scenes.scene_of(contagions[name], model, scene))
                for name, scene in frame.scenes.items()
            )
        except Exception:  # which it did not raise the first time
            is_there = False
        if not is_there:
            self._repeats = False
            raise OutOfReachError(_UNREPEATABLE)


def _step(model: Any) -> None:
    models.step(model)
    _looked_at(model)


def _looked_at(model: Any) -> Any:
    """Have the contagions take in newcomers, as they do when a frame is made."""
    for contagion in models.contagions_of(model).values():
        contagion.counts()
    return model

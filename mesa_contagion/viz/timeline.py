"""A run that can be looked at, and changed, at any of its rows."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from mesa_contagion.engines.stepping import run_of
from mesa_contagion.engines.threads import undisturbed
from mesa_contagion.results.result import REPLAYS, Result, ensemble_of
from mesa_contagion.running.model import ContagionModel, scenario_of
from mesa_contagion.scenario.process import IMMUNE
from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.viz import attributes, inspection, models, scenes
from mesa_contagion.viz.failures import Failure, culprit, shown
from mesa_contagion.viz.past import Edit, OutOfReachError, Past
from mesa_contagion.viz.scenes import Scene
from mesa_contagion.viz.snapshots import Snapshot

Conditions = Mapping[str, Callable[[Any], object]]
Choice = tuple[str, int]
"""A contagion's name and one of its dots."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One row of a run.

    Attributes:
        scenes: The picture of each contagion, by its name.
        row: The model's numbers.
        running: Whether the run goes on.
        steps: How many the model has made.
        rules: The numbers that led to the changes of this step.
        met: The user's conditions that hold, each with any dot that it returned, or its failure.
        failure: What stopped this step halfway.
        culprit: The dot at which it was stopped.
    """

    scenes: dict[str, Scene]
    row: dict[str, Any]
    running: bool
    steps: int
    rules: inspection.Rules = field(default_factory=dict)
    met: dict[str, Choice | Failure | None] = field(default_factory=dict)
    failure: Failure | None = None
    culprit: Choice | None = None

    @property
    def scene(self) -> Scene:
        """The picture of the first contagion."""
        return next(iter(self.scenes.values()))


class Timeline:
    """Keeps a frame of every row so far, and one model, which only ever goes forward.

    Going back needs only the frames. To explain or change an earlier row takes a second model
    that has come just that far, which `Past` finds.

    Args:
        make: Returns a model at row 0, with the same future each time if it can.
        title: Says which run this is.
        ensemble: Runs of the same scenario, if some have been made already.
        conditions: By name, functions of the model to stop at.
        only_once: Whether `make` cannot make a second model.

    Attributes:
        scenario: That of a stock model or a subclass of one, and otherwise None.
        is_stock: Whether the fast path's runs and the theory of that scenario are of this model.
        main: The name of the first contagion, which is meant where none is named.
        meanings: Which columns of the rows so far are counts of a contagion.
        changes: The edits by hand, in order.
        n_rows: How many rows the run is known to have, or at most will have; 0 if unknown.
        run: Its number in `ensemble`, if it was opened from there.
        first_row: With `first_dot`, what to show when the run is opened.
    """

    run: int | None = None
    first_row: int = 0
    first_dot: int | None = None

    def __init__(
        self,
        make: Callable[[], Any],
        title: str,
        ensemble: Result | None = None,
        *,
        conditions: Conditions | None = None,
        only_once: bool = False,
    ) -> None:
        self.title, self.ensemble, self.conditions = title, ensemble, conditions or {}
        self._lock = threading.RLock()
        self._model = model = make()
        if not isinstance(model, mesa.Model):
            raise TypeError(f"{title} must return a Mesa model, got {shown(model)}")
        self.model_class = type(model)
        self.scenario: Any = scenario_of(model) if isinstance(model, ContagionModel) else None
        origin = ensemble and ensemble_of(ensemble).job.origin
        self._absent_model = origin and origin.model  # stock agents only go through its events
        self.is_stock = not self._absent_model and models.follows_its_scenario(model)
        self.meanings: models.Meanings = {}
        self.frames = [self._frame(None)]
        self.main = next(iter(self.frames[0].scenes))
        self._past = Past(None if only_once else make, copies=not models.has_stock_rules(model))
        self._past.keep(0, model)
        self.changes = self._past.edits
        self.n_rows = 0
        if self.scenario and (rows := self.scenario.rows).until < np.inf:
            self.n_rows = rows.count(rows.until) - rows.count(self.frames[0].scene.time) + 1

    @classmethod
    def of_run(cls, result: Result, run: int, conditions: Conditions | None = None) -> "Timeline":
        """Open one run of an ensemble."""
        title = f"Run {run} of {result.runs:,}, {result.engine} engine, seed {result.seed}"
        timeline = cls(partial(result.replay, run), title, result, conditions=conditions)
        timeline.run = run
        timeline.n_rows = timeline.scenario.rows.count(
            ensemble_of(result).summary()["end_time"][run]
        )
        return timeline

    @classmethod
    def of_model(cls, model: Any, conditions: Conditions | None = None) -> "Timeline":
        """Open a copy of a model, or the model that a function or a class makes."""
        if not isinstance(model, mesa.Model):
            if not callable(model):
                raise TypeError(
                    f"model must be a Mesa model, or a function that makes one, got {shown(model)}"
                )
            name = getattr(getattr(model, "func", model), "__name__", "The function")
            timeline = cls(model, name, conditions=conditions)
            seeds = [f", {k}={shown(v)}" for k, v in getattr(model, "keywords", {}).items()]
            timeline.title = timeline.model_class.__name__ + "".join(seeds)
            return timeline
        result, run = REPLAYS.get(model, (None, 0))
        if result and not model.contagion.time and getattr(run_of(model.contagion), "script", None):
            return cls.of_run(result, run, conditions)
        title = type(model).__name__
        models.contagions_of(model)
        try:
            snapshot = Snapshot(model)
            copies = [snapshot.restore()]
        except Exception as error:  # it may hold anything, such as an open file
            title += f" itself, as it cannot be copied ({error})"
            return cls(lambda: model, title, result, conditions=conditions, only_once=True)

        def make() -> Any:
            return copies.pop() if copies else snapshot.restore()

        return cls(make, title, result, conditions=conditions)

    @classmethod
    def of_difference(
        cls, found: Difference, side: int | None = None, conditions: Conditions | None = None
    ) -> "Timeline":
        """Open a side's run where the curves part, or just before the event that differs."""
        side = min(found.replayable, default=0) if side is None else side
        timeline = cls.of_model(found.replay(side), conditions)
        timeline.title = f"{found.pair.names[side]}: {timeline.title}"
        timeline.has(row := max(found.row(side) - (found.column is None), 0))
        timeline.first_row = min(row, len(timeline.frames) - 1)
        if found.column is None:
            timeline.first_dot = timeline.dot_named(repr(found.node))
        return timeline

    @property
    def edits(self) -> dict[int, list[tuple[int, str]]]:
        """By row, each dot that was changed by hand and its new state."""
        rows = {edit.row for edit in self.changes}
        return {row: [(e.dot, e.state) for e in self.changes if e.row == row] for row in rows}

    def has(self, row: int) -> bool:
        """Make the frames up to a row, and tell whether the run gets that far."""
        if row < len(self.frames):  # without waiting for a step that another thread is making
            return True
        with self._lock:
            while row >= len(self.frames) and self.frames[-1].running:
                self.frames.append(self._next_frame())
            return row < len(self.frames)

    def why(self, row: int, dot: int, name: str = "", event: int = 0) -> inspection.Why | None:
        """Explain a dot as it is in a row, or after an event of the step that follows that row."""
        name = name or self.main
        with self._lock:
            frames = self.frames[: row + 1 + bool(event)]
            seen = [frame.scenes[name] for frame in frames if name in frame.scenes]
            if row + bool(event) >= len(frames) or not seen or dot >= len(seen[-1].states):
                return None
            seen = seen[max(place for place, scene in enumerate(seen) if scene.is_first) :]
            if event:
                seen[-1] = seen[-1].after_event(event)
            events = np.concatenate([scene.events for scene in seen])
            rules = {} if self._absent_model else self._rules(frames, name, dot)
            why = inspection.from_record(seen[-1], events, dot, rules)
            if not seen[-1].has(dot):
                return why
            if self._absent_model:
                return replace(why, remark=f"Its rule is that of {self._absent_model}, not saved.")
            try:
                if event:
                    model = self._past.between(row, seen[-1], self.frames)
                else:
                    model = self._model_at(row)
            except OutOfReachError as reason:
                return replace(why, remark=f"Its rule and contacts are not known here: {reason}.")
            why = inspection.with_live_parts(why, models.contagions_of(model)[name], dot)
            return replace(why, choices=(), shortcuts={}) if event or frames[-1].failure else why

    def dot_named(self, text: str, name: str = "") -> int:
        """Return the dot whose label is written so, or much like it."""
        return self.frames[-1].scenes[name or self.main].dot_named(text)

    def set_state(self, row: int, dot: int, state: str, name: str = "") -> None:
        """Change a dot in a row. The rows after it are dropped, and will be made afresh."""
        with self._lock:
            scene = self.frames[row].scenes[name := name or self.main]
            edit = Edit(row, name, dot, state, scene.labels[dot], scene.moment)
            self._go_on_from(row, self._model_at(row), [edit])

    def undo(self, edit: Edit) -> None:
        """Take an edit back, and with it the rows after it and the edits in those."""
        with self._lock:
            model = self._past.before_edits(edit.row, self.frames)
            kept = [each for each in self.changes if each.row == edit.row and each is not edit]
            self._past.edits[:] = [each for each in self.changes if each.row != edit.row]
            self._go_on_from(edit.row, model, kept)

    def counts(self) -> pd.DataFrame:
        """Return the rows so far."""
        frames = [frame for frame in self.frames[:] if not frame.failure]
        table = pd.DataFrame([frame.row for frame in frames])
        immune = [column for column, (_, state) in self.meanings.items() if state == IMMUNE]
        late = table.columns.intersection(immune)  # immunity may come into play in mid-run
        table[late] = table[late].fillna(0).astype(int)
        return table.set_axis(pd.Index([frame.scene.time for frame in frames], name="time"))

    def events(self) -> pd.DataFrame:
        """Return the transitions so far; if there are several contagions, with the name of each."""
        with self._lock:
            contagions = models.contagions_of(self._model)
            tables = {name: each.events() for name, each in contagions.items()}
        if len(tables) == 1:
            return tables.popitem()[1]
        joined = pd.concat(tables, names=["contagion"]).reset_index(level=0)
        return joined.sort_values("time", kind="stable", ignore_index=True)

    def _frame(self, before: Frame | None) -> Frame:
        model, earlier = self._model, before.scenes if before else {}
        contagions = models.contagions_of(model)
        if isinstance(model, ContagionModel):
            contagions = {"contagion": model.contagion} | contagions
        seen = {n: scenes.scene_of(each, model, earlier.get(n)) for n, each in contagions.items()}
        met = self._conditions_met() if before else {}
        steps = before.steps + 1 if before else model.steps
        row, meanings = models.row_of(model, contagions)
        self.meanings = self.meanings | meanings  # a new dict, as another thread may be reading
        return Frame(seen, row, bool(model.running), steps, met=met)

    def _next_frame(self) -> Frame:
        before, model = self.frames[-1], self._model
        try:
            with inspection.noting_rules(models.contagions_of(model)) as rules:
                models.step(model)
            frame = replace(self._frame(before), rules=rules)
        except (Exception, SystemExit) as error:  # a user's code may raise anything
            return self._unfinished(error, before)
        self._past.keep(len(self.frames), model)
        return frame

    def _unfinished(self, error: BaseException, before: Frame) -> Frame:
        """Return the frame of a step that an exception stopped, with the model as it was left."""
        failure, (agent, contagion) = Failure.of(error), culprit(error)
        chosen = None
        try:
            seen, chosen = self._frame(before).scenes, self._choice_of(agent, contagion)
        except Exception:  # the model is in no state to be looked at
            seen = {n: replace(each, events=each.events[:0]) for n, each in before.scenes.items()}
        if agent is not None:
            who = f"node {seen[chosen[0]].labels[chosen[1]]}" if chosen else shown(agent)
            failure = replace(failure, where=f" at {who}")
        if agent is not None and chosen is None:  # it has no dot, so no inspector will show it
            own = {f"{shown(agent)}: {k}": shown(v) for k, v in attributes.of_agent(agent).items()}
            failure = replace(failure, variables=failure.variables | own)
        moment = f"Stopped in step {before.steps + 1}"
        seen = {name: replace(scene, moment=moment) for name, scene in seen.items()}
        return Frame(seen, before.row, False, before.steps, failure=failure, culprit=chosen)

    def _choice_of(self, agent: Any, asking: Any = None) -> Choice | None:
        """Return an agent's dot, by preference in the contagion that was `asking` it."""
        if isinstance(agent, mesa.Agent):
            contagions = models.contagions_of(self._model).items()
            for name, contagion in sorted(contagions, key=lambda pair: pair[1] is not asking):
                if (dot := scenes.dot_of(contagion, agent)) is not None:
                    return name, dot
        return None

    def _conditions_met(self) -> dict[str, Choice | Failure | None]:
        met: dict[str, Choice | Failure | None] = {}
        for name, condition in self.conditions.items():
            try:
                with undisturbed(self._model):
                    answer: Any = condition(self._model)
                    if isinstance(answer, mesa.Agent) or answer:
                        several = isinstance(answer, list | tuple | set | AgentSet)
                        met[name] = self._choice_of(next(iter(answer)) if several else answer)
            except Exception as error:
                met[name] = Failure.of(error)
        return met

    def _model_at(self, row: int) -> Any:
        return self._model if row == len(self.frames) - 1 else self._past.at(row, self.frames)

    def _go_on_from(self, row: int, model: Any, edits: list[Edit]) -> None:
        """Make a model at a row the one that goes forward, after some edits."""
        old, before = self.frames[row], self.frames[row - 1] if row else None
        self._past.cut(row, self._model if model is not self._model else None)
        self._model = model
        try:
            for edit in edits:
                self._past.edits.append(edit)
                edit.make(model)
            frame = replace(self._frame(before), row=old.row, rules=old.rules)
        except Exception as error:  # in the user's `on_change`
            frame = self._unfinished(error, before or old)
            self.frames = [*self.frames[: row + 1], frame]
        else:
            self.frames = [*self.frames[:row], frame]

    def _rules(self, frames: list[Frame], name: str, dot: int) -> dict[float, str]:
        """Return the numbers that led to a dot's latest changes, going back for any not noted."""
        changes = [
            (row, (name, dot, time))
            for row, frame in enumerate(frames)
            if row and not frame.failure and name in frame.scenes
            for events in [frame.scenes[name].events]
            for time in events["time"][
                (events["node"] == dot) & np.isin(events["cause"], inspection.BY_THE_RULE)
            ].tolist()
        ][-inspection.MOST_CHANGES :]
        for row, key in changes:
            if key not in frames[row].rules and frames[row].scenes[name].has_agents:
                frames[row].rules.update(self._past.rules(row, (name, dot), self.frames))
                frames[row].rules.setdefault(key, "")
        return {key[2]: frames[row].rules.get(key, "") for row, key in changes}

"""What differs between Mesa's versions."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import mesa
import numpy as np

from mesa_contagion.engines.threads import Lock
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.rows import later

_SCHEDULES_STEPS = hasattr(mesa.Model, "_do_step")  # from Mesa 3.5
_COUNTS_TIME = mesa.__version__.startswith("3.4.")


def forget(model: Any) -> None:
    """Let a model be freed: Mesa 3.3 keeps every model that has had an agent, as a key."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def number(model: mesa.Model, agent: mesa.Agent) -> None:
    """Number a new agent from a counter on its model, as Mesa 3.5 does.

    Mesa 3.3 keeps the counters in a global table, so that no model is ever freed, and a copy of
    one begins again at 1.
    """
    if hasattr(mesa.Agent, "_ids"):
        forget(model)
        agent.unique_id = getattr(model, "agent_id_counter", 1)
        model.agent_id_counter = agent.unique_id + 1


def counter_of(model: Any) -> Any:
    """Return what Mesa 3.3 numbers a model's agents by, which a copy of the model lacks."""
    if model not in (counters := getattr(mesa.Agent, "_ids", {})):
        return None
    counters[model] = count(number := next(counters[model]))
    return number


def count_from(model: Any, number: int | None) -> None:
    """Give a copy of a model what `counter_of` returned."""
    if number is not None:
        mesa.Agent._ids[model] = count(number)


def rejoin_positions(space: Any) -> None:
    """Mend a copy of the experimental `ContinuousSpace`.

    Its positions are a view of a larger array, and copying parts the two. At the next birth or
    removal, Mesa would put everyone back where they were when the copy was made.
    """
    positions, store = (getattr(space, n, None) for n in ("agent_positions", "_agent_positions"))
    if positions is not None and store is not None and not np.may_share_memory(positions, store):
        store[: len(positions)] = positions
        space.agent_positions = store[: len(positions)]


class _InTurn:
    """A model's step, which holds a lock while it runs."""

    def __init__(self, step: Any, lock: Lock) -> None:
        self.step = step
        self.lock = lock

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        with self.lock:
            return self.step(*args, **keywords)

    def __eq__(self, other: object) -> bool:
        return self.step == other  # which is how a simulator knows the step among its events


def step_lock(model: Any) -> Lock:
    """Return a lock that the model's steps hold from now on, whether called or scheduled."""
    if not isinstance(model.step, _InTurn):
        lock = Lock()
        for name in ("step", "_user_step"):  # Mesa's scheduler calls the second
            setattr(model, name, _InTurn(getattr(model, name), lock))
    return model.step.lock


class Clocked(mesa.Model):
    """A model whose steps may be of any length, and whose `time`, if Mesa gives it one, says so.

    It can be stepped again after a step has failed or been stopped by Ctrl-C. Mesa 3.5 schedules
    a step only when the one before returns, so `step()` would otherwise do nothing.
    """

    steps: int
    time: float

    def _end_of_step(self, step: int, start: float) -> float:
        """Return the time at which a step ends, given its number and when it starts."""
        raise NotImplementedError

    def _time_reached(self) -> float:
        """Return how far the model has really got."""
        raise NotImplementedError

    def _run_to(self, time: float, run_events: Callable[[float], None]) -> None:
        """Have Mesa `run_events` up to a time, or to the model's end, and keep the same clock."""
        raise NotImplementedError

    if _SCHEDULES_STEPS:

        def run_for(self, duration: float) -> None:
            """Run for a length of time, as Mesa does, but not beyond `until`."""
            self.run_until(later(self.time, checks.non_negative("duration", duration)))

        def run_until(self, end_time: float) -> None:
            """Run to a time, as Mesa does, but not beyond `until`."""
            self._run_to(end_time, super().run_until)

    def _next_interval(self) -> float:
        return self._end_of_step(self.steps + 1, self.time) - self.time

    def _start_clock(self) -> None:
        if _SCHEDULES_STEPS:
            steps = self._default_schedule
            steps.stop()
            steps.schedule = replace(steps.schedule, interval=Clocked._next_interval, start=None)
            steps.start()

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        if _SCHEDULES_STEPS and self._default_schedule.is_active and not (args or kwargs):
            self._advance_time(self._default_schedule._current_event.time)
        elif _COUNTS_TIME and self._simulator is None:
            try:
                super()._wrapped_step(*args, **kwargs)
            finally:
                self.time = self._time_reached()
        else:
            super()._wrapped_step(*args, **kwargs)

    def _do_step(self) -> None:
        try:
            super()._do_step()
        except BaseException:
            if self._time_reached() < self.time:
                self.steps, self.time = self.steps - 1, self._time_reached()
            self._default_schedule._schedule_next(self.time + self._next_interval())
            raise

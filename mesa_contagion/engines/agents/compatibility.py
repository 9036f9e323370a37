"""What differs between Mesa's versions."""

from dataclasses import replace
from itertools import count
from typing import Any

import mesa
import numpy as np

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

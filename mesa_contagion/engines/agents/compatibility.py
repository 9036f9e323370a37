"""What differs between Mesa's versions."""

import mesa


def forget(model: mesa.Model) -> None:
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


class Resumable(mesa.Model):
    """A model that can be stepped again after a step has failed, or been stopped by Ctrl-C.

    Mesa 3.5 schedules a step only when the one before returns, so `step()` would do nothing.
    """

    def _do_step(self) -> None:
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)
            raise

"""A process on the agents of any Mesa model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import mesa

from mesa_contagion.engines import explanation
from mesa_contagion.engines.agents import starting
from mesa_contagion.engines.agents.engine import AgentEngine, OnChange
from mesa_contagion.engines.agents.spaces import stock_space
from mesa_contagion.engines.agents.values import HostValues
from mesa_contagion.engines.stepping import as_several
from mesa_contagion.processes import families
from mesa_contagion.scenario import schedule
from mesa_contagion.scenario.actions import Plan
from mesa_contagion.scenario.process import Process, traits_of
from mesa_contagion.scenario.schedule import build_schedule

if TYPE_CHECKING:
    from mesa_contagion.running.replay import Script


class Contagion(AgentEngine):
    """Puts a process on the agents of any Mesa model, asking no base class of them.

    Call `step` from the model's own `step`. Agents may move, be born and be removed, and links
    may change: all is read as it stands at each step. Newcomers begin in the first state.

    Args:
        model: The Mesa model, whose generators give all the randomness.
        process: What spreads.
        contacts: A `NetworkGrid`, a `discrete_space` network or grid, a legacy grid,
            `WellMixed(n)`, or a function from an agent to the agents it is exposed to.
        agents: Who takes part: one or more agent classes, an `AgentSet` or a function of no
            arguments (all read at each step), or a list. By default, all of the model's agents.
        name: The attribute of each agent that holds its state.
        initial: The first cases: a count, a fraction, a list of agents, `highest_degree(...)` or
            `acquaintances(...)`. In a list, a node's label stands for the agents on it, and off
            a network a `unique_id` for its agent. Give `[]` to begin with none.
        immune: Those who begin in the state "V", chosen in the same ways.
        susceptibility: A factor on what each agent receives: a function of the agent, an
            attribute's name, a mapping or a number.
        infectivity: Likewise, on what it passes on.
        on_change: Called as `on_change(agent, from_state, to_state, source)` after each
            transition, the initial ones included. The source is an agent or None.
        interventions: `Vaccinate`, `ImportCases`, `Isolate` and `ScaleTransmission`.

    Attributes:
        scale: The factor that `ScaleTransmission` now puts on transmission.

    Example:
        >>> import mesa_contagion as mc
        >>> model = mesa.Model(rng=1)
        >>> people = [mesa.Agent(model) for _ in range(3)]
        >>> flu = mc.Contagion(model, mc.SI(p=1), lambda agent: people, initial=[people[0]])
        >>> flu.step()
        >>> flu.counts()
        {'S': 0, 'I': 3}
    """

    def __init__(
        self,
        model: mesa.Model,
        process: Process,
        contacts: Any,
        *,
        agents: Any = None,
        name: str = "state",
        initial: Any = None,
        immune: Any = None,
        susceptibility: Any = None,
        infectivity: Any = None,
        on_change: OnChange | None = None,
        interventions: Any = (),
    ) -> None:
        if not traits_of(process).takes_contacts:
            raise ValueError(f"{type(process).__name__} makes its own agents: use its model")
        if on_change is not None and not callable(on_change):
            raise TypeError(f"on_change must be a function, got {on_change!r}")
        values = HostValues(process, susceptibility=susceptibility, infectivity=infectivity)
        self._set_up(model, process, contacts, agents, name, values, on_change)
        self._plan = plan = Plan(process, initial, immune, interventions)
        actions = schedule.build_schedule(plan)
        with self._roster.on_trial(), self._reading():
            starting.check_space(self._roster)
            plan.check_sizes(len(self._space.hosts), has_cases=self._ledger.ever > 0)
            self._look()
            starting.check_actions(self._roster, actions)
            self._begin(actions)

    @classmethod
    def _for_model(cls, model: Any, script: Script | None) -> Self:
        """Give a stock model its grid and an agent per node, and put the process on them."""
        self = cls._in_stock_model(model, script)
        for node in model.grid.G:
            model.grid.place_agent(agent := model.agent_class(model), node)
            self._roster.admit(agent)  # at once, so that Python gives all a compact layout
        with self._reading():
            self._begin(build_schedule(model._plan.plan))
        return self

    @classmethod
    def _in_stock_model(cls, model: Any, script: Script | None) -> Self:
        """Begin on an empty grid. Agents without the process's rule will take no part."""
        self, process = cls.__new__(cls), model.process
        rule = families.agent_class(process).__base__
        if not (isinstance(model.agent_class, type) and issubclass(model.agent_class, rule)):
            raise TypeError(
                f"agent_class must be a subclass of {families.agent_class(process).__name__}, "
                f"got {model.agent_class!r}"
            )
        self._plan = model._plan.plan
        model.grid, contacts = stock_space(model.network)
        self._set_up(model, process, contacts, None, "state", HostValues(process), None)
        self._script, self._roster.agents, self._space.lasts = script, (rule,), True
        return self

    def state_of(self, x: Any) -> str:
        """Return the state of an agent, or of the agent with this label."""
        return getattr(self._roster.one(x).agent, self.name)

    def set_state(self, x: Any, state: str) -> None:
        """Put an agent, or a list of them, in a state now; its timers start afresh."""
        hosts = dict.fromkeys(map(self._roster.one, as_several(x)))
        state = self._check_state(state)
        self._place([(host, state) for host in hosts])

    def explain(self, x: Any) -> explanation.Explanation:
        """Return an agent's history, its chain of infection, and its rule with the numbers in."""
        with self._reading():
            self._look()
            host = self._roster.one(x)
            if not self._agenda:
                self._roster.values.update(self._space.hosts.values(), self._space)
            rule = "immune." if host.state not in self.process.states else host.describe()
            if host._isolated_until > self.time:
                rule += f" Isolated until time {host._isolated_until:g}."
            label_of = self._roster.labels.__getitem__
            return explanation.explain(
                self._events(), self.process, host._index, label_of, host.state, rule
            )

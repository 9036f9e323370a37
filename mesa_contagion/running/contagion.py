"""A process on the agents of any Mesa model."""

import inspect
from typing import Any

import mesa

from mesa_contagion.engines.agents.run import AgentRun, OnChange
from mesa_contagion.engines.agents.spaces import as_space
from mesa_contagion.engines.agents.start_checks import check_start
from mesa_contagion.engines.agents.subclasses import Rule
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.processes import families
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.actions import Plan
from mesa_contagion.scenario.process import Process, parameters_of, traits_of
from mesa_contagion.scenario.scenario import Scenario

HOW_TO_CHANGE = (
    "give it when the process or the model is made. In mid-run, use the contagion's scale, "
    "susceptibility, infectivity, isolate or set_state"
)


@complete_docstring(Scenario)
class Contagion(Stepped):
    """Puts a process on the agents of any Mesa model, asking no base class of them.

    Call `step` from the model's own `step`. Agents may move, be born and be removed, and links
    may change: all is read as it stands at each step. Newcomers begin in the first state. A step
    asks only the agents that can change, so it costs little while cases are few.

    A stock model's `contagion` has the same methods. In those, a node's *label* is its name in the
    network, or off a network the agent's `unique_id`.

    Args:
        model: The Mesa model, whose generators give all the randomness.
        contacts: Who meets whom: a `NetworkGrid`, a `discrete_space` network or grid, a legacy
            grid, a continuous space, a networkx graph whose nodes are agents, `WellMixed(n)`, or a
            function from an agent to the agents it is exposed to or to a mapping from those to
            weights. For layers, a mapping from their names to any of these but `WellMixed`.
        radius: On a grid, how many places away agents meet: 0 is the same place, and the default is
            1. In a continuous space, the distance, which must be given. With layers, it may be a
            mapping by layer.
        agents: Who takes part: one or more agent classes, an `AgentSet`, a function that returns
            the agents or one that tests an agent (all read at each step), or a list. By default,
            all of the model's agents.
        name: The attribute of each agent that holds its state; by default "state". Contagions with
            different names can share the agents.
        initial: The first cases: a count, a fraction, a list of agents, `highest_degree(...)`,
            `acquaintances(...)` or `among(...)`, or a dict from states to these. In a list, a label
            stands for the agents on that node. By default one agent, and none for `Bass`; give `[]`
            to begin with none.
        immune: Those who begin in the extra state "V", in which nothing happens, chosen in the same
            ways. By default none.
        susceptibility: A factor on the exposure that each agent gets: a function of the agent, an
            attribute's name, a mapping or a number. By default that of the process.
        infectivity: A factor on the exposure that each agent causes, given in the same ways.
        on_change: Called as `on_change(agent, from_state, to_state, source)` after each
            transition, the initial ones included. The source is an agent or None.
        agent_class: A subclass of the process's stock agent, such as `CompartmentAgent`, whose
            rule the agents follow. In it, `self.agent` is the model's own agent.

    Example:
        >>> import mesa
        >>> import mesa_contagion as mc
        >>> model = mesa.Model(rng=1)
        >>> ann, bo, cy = people = [mesa.Agent(model) for _ in range(3)]
        >>> flu = mc.Contagion(model, mc.SIR(p=1, duration=2), lambda agent: people, initial=[ann])
        >>> collector = mesa.DataCollector(flu.reporters())
        >>> flu.isolate(cy, until=5)
        >>> flu.step()
        >>> flu.counts(), bo.state, flu.state_of(cy)
        ({'S': 1, 'I': 2, 'R': 0}, 'I', 'S')
        >>> flu.explain(bo).source == ann.unique_id, list(flu.tree().edges)
        (True, [(1, 2)])
        >>> flu.set_state(cy, "R")
        >>> flu.step_to(3)
        >>> flu.events()["cause"].tolist()
        ['initial', 'contact', 'set_state', 'timer', 'timer']
        >>> len(flu.isolations()), len(flu.triggers())
        (1, 0)
    """

    def __init__(
        self,
        model: mesa.Model,
        process: Process,
        contacts: Any,
        *,
        radius: Any = None,
        agents: Any = None,
        name: str = "state",
        initial: Any = None,
        immune: Any = None,
        susceptibility: Any = None,
        infectivity: Any = None,
        on_change: OnChange | None = None,
        interventions: Any = (),
        agent_class: type[Any] | None = None,
    ) -> None:
        if not traits_of(process).takes_contacts:
            raise ValueError(f"{type(process).__name__} makes its own agents: use its model")
        if not isinstance(model, mesa.Model):
            raise TypeError(f"model must be a mesa.Model, got {model!r}")
        if not isinstance(name, str) or not name.isidentifier():
            raise ValueError(f"name must be usable as an attribute's name, got {name!r}")
        if on_change is not None and not callable(on_change):
            raise TypeError(f"on_change must be a function, got {on_change!r}")
        plan, space = Plan(process, initial, immune, interventions), as_space(contacts, radius)
        self._model, self._name = model, name
        run = AgentRun(
            self,
            plan,
            Rule(process, families.agent_class(process), agent_class),
            space,
            strangers=contacts if isinstance(contacts, RandomMeetings) else None,
            agents=agents,
            factors={"susceptibility": susceptibility, "infectivity": infectivity},
            on_change=on_change,
        )
        self._attach(run)
        with run.roster.on_trial(), run.reading():
            check_start(plan, run.poll)
            if initial is None and plan.initial and (preset := run.count("ever")):
                checks.warn(
                    f"{preset} of the agents are cases already, and one more is chosen because "
                    "initial was not given; give initial=[] for no more"
                )
            run.begin()

    def __setattr__(self, name: str, value: Any) -> None:
        """Refuse a new value for an option or a parameter, since nothing would read it."""
        # A subclass may keep what it was given under these names.
        if type(self) is Contagion and not name.startswith("_") and not hasattr(Contagion, name):
            options = inspect.signature(Contagion).parameters
            if name in (*options, "until", "dt", *parameters_of(self.process)):
                raise AttributeError(f"{name} cannot be set on a contagion: {HOW_TO_CHANGE}")
        super().__setattr__(name, value)

"""The stock Mesa model, for any process."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import mesa
import numpy as np

from mesa_contagion.engines.agents import compatibility
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.spaces import Space, stock_space
from mesa_contagion.engines.agents.stock import StockRun
from mesa_contagion.engines.agents.subclasses import Rule, warn_of_unused_step
from mesa_contagion.engines.stepping import complete_columns, controls_over, refuses_to_grow, run_of
from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.processes import families
from mesa_contagion.running.contagion import HOW_TO_CHANGE, Contagion
from mesa_contagion.running.replay import Script, replay_class
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.checks import Engine
from mesa_contagion.scenario.encoding import given_parameters
from mesa_contagion.scenario.process import IMMUNE, Process, parameters_of, traits_of
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.scenario.selection import Selection

Reporters = Mapping[str, Any] | None


def _state(agent: Any) -> Any:
    """Report an agent's state; Mesa's own reporter for an attribute's name cannot be pickled."""
    return getattr(agent, "state", None)


@complete_docstring(Scenario)
class ContagionModel(compatibility.Clocked):
    """The stock, or ready-made, Mesa model: any process on a network, with an agent per node.

    It makes one run, step by step. For many runs use `simulate`.

    Args:
        until: The time at which `running` turns false, if the run has not come to rest before. By
            default there is none, and `run_model` refuses a process that may never stop.
        rng: The seed: a whole number or a numpy generator. By default a new one.
        engine: "agents", the default; or "fast" for arrays and compiled code in place of `grid` and
            the agents.
        collect_agents: Whether the `DataCollector` also records each agent's state; by default not.
        model_reporters: More columns for the `DataCollector`, in the form that Mesa takes them.
        agent_reporters: More columns for each agent, in the form that Mesa takes them.

    Attributes:
        agent_class: Set it in a subclass to give the nodes a rule of your own; see
            `CompartmentAgent`.
        contagion: Reads, sets and explains states; see `Contagion`.
        datacollector: Has a column per state, `new` and `ever`, and a row for time 0 and each step.
        grid: The `NetworkGrid` that holds the agents.
        process: What spreads.
        network: The contacts, converted.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.ContagionModel(mc.SI(p=1), nx.cycle_graph(4), initial=[0])
        >>> model.step()
        >>> model.contagion.counts()
        {'S': 1, 'I': 3}
        >>> model.run_model()
        >>> model.datacollector.get_model_vars_dataframe()["I"].tolist()
        [1, 3, 4]
    """

    agent_class: Any = None
    contagion: Contagion = None  # type: ignore[assignment]  # until it is set up
    grid: Any
    _given: Mapping[str, Any] = {}  # its parameters and options, once it is set up
    _new_so_far = 0  # the new cases that `run_for` has come to since the last row
    _process_class: ClassVar[type[Process] | None] = None  # set by each named model

    def __init__(
        self,
        process: Process,
        network: Any = None,
        *,
        initial: Any = None,
        immune: Any = None,
        until: float | None = None,
        dt: float = 1.0,
        rng: Any = None,
        engine: Engine = "agents",
        interventions: Any = (),
        collect_agents: bool = False,
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
    ) -> None:
        scenario = Scenario(
            process,
            network,
            initial=initial,
            immune=immune,
            until=until,
            dt=dt,
            interventions=interventions,
        )
        if checks.engine_name(engine) == "fast" and (collect_agents or agent_reporters):
            wanted = "collect_agents" if collect_agents else "agent_reporters"
            raise ValueError(f"{wanted} needs agents, and engine='fast' has none")
        self._set_up(scenario, rng, engine, None)
        by_agent = {"state": _state} if collect_agents else {}
        self._start_collecting(model_reporters or {}, {**by_agent, **(agent_reporters or {})})

    def _set_up(self, scenario: Scenario, rng: Any, engine: str, script: Script | None) -> None:
        super().__init__(rng=as_seed(rng))
        self._plan = scenario  # Mesa has its own use for the name `scenario`
        self.process, self.network = scenario.process, scenario.population
        self._start_clock()
        stock_agent = families.agent_class(self.process)
        if engine == "agents":
            self.agent_class = self.agent_class or stock_agent
            space = stock_space(self.network)
            self.grid = space.source
            run = self._put_agents_in(space, script)
            run.populate()
            if type(self).step is ContagionModel.step:
                warn_of_unused_step(self.agent_class)
            run.begin()
        elif self.agent_class not in (None, stock_agent):
            raise ValueError("agent_class needs agents, and engine='fast' has none")
        else:
            from mesa_contagion.running.fast_run import FastRun  # which loads numba

            seed = as_seed(self.rng)
            self.contagion = controls_over(Contagion, self, lambda _: FastRun(scenario, seed))

    def _put_agents_in(self, space: Space, script: Script | None) -> Any:
        rule = Rule(self.process, families.agent_class(self.process), self.agent_class)
        kind = getattr(families.module_of(self.process, "agents"), "RUN", StockRun)
        kind = kind if script is None else partial(replay_class(kind), script=script)
        make_run = partial(kind, scenario=self._plan, rule=rule, space=space)
        self.contagion = controls_over(Contagion, self, make_run)
        return run_of(self.contagion)

    def _start_collecting(self, columns: Mapping[str, Any], by_agent: Mapping[str, Any]) -> None:
        own = self.contagion.reporters()
        for name in columns.keys() & {*own, IMMUNE}:
            raise ValueError(f"model_reporters has {name!r}, which is a column of the model's own")
        self.datacollector = mesa.DataCollector({**own, **columns}, dict(by_agent) or None)
        self._row = 0
        given = parameters_of(self.process) | self._plan.keywords
        given |= {"process": self.process, "network": self.network, "scale": None}
        self._given = {name: given[name] for name in given.keys() - {"time", "steps", "running"}}
        with run_of(self.contagion).reading():
            self._collect()

    def step(self) -> None:
        """Advance by `dt`, and add a row to the `DataCollector`."""
        contagion, run, rows = self.contagion, run_of(self.contagion), self._plan.rows
        if refuses_to_grow(run):
            return
        with run.reading():
            end = float(rows.time(self._row + 1))
            try:
                if end > run.time:
                    contagion.step_to(end)
                else:  # stepped on past `until`, by a bigger model or by hand
                    contagion.step(rows.dt)
            finally:  # a step that was refused is still to be made
                self._row += run.time >= end
            run.new += self._new_so_far
            self._new_so_far = 0
            self._collect()

    def _collect(self) -> None:
        complete_columns(self.contagion)
        self.datacollector.collect(self)
        reconsider(self)

    def _end_of_step(self, step: int, start: float) -> float:
        end = float(self._plan.rows.time(step))
        return end if end > start else start + self._plan.rows.dt

    def _run_to(self, time: float, run_events: Callable[[float], None]) -> None:
        rows, run = self._plan.rows, run_of(self.contagion)
        time = min(time, max(rows.until, self.time))
        if math.isclose(time, row := float(rows.time(round(time / rows.dt))), rel_tol=1e-12):
            time = row  # a sum of floats may fall just short of it
        if time != self.time:
            run_events(time)
        if time > (start := run.time) >= rows.time(self.steps):  # on from one row towards the next
            self.contagion.step_to(time)
            self._new_so_far += run.new * (run.time > start)

    def _time_reached(self) -> float:
        return float(self.contagion.time)

    def run_model(self) -> None:
        """Step until nothing can change, or to `until`."""
        self._plan.require_an_end()
        if not self.running:  # it may have been set going again since
            reconsider(self)
        while self.running:
            self._plan.check_going_on(self.contagion.time)
            self.step()

    @classmethod
    def _arguments(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Gather a named model's `locals()` into the arguments of this constructor."""
        assert cls._process_class is not None
        own = {field.name for field in dataclasses.fields(cls._process_class) if field.init}
        process = cls._process_class(**{name: given[name] for name in own})
        others = given.keys() - own - {"self", "__class__"}
        return {"process": process} | {name: given[name] for name in others}

    def __setattr__(self, name: str, value: Any) -> None:
        """Refuse a new value for a parameter or an option, since the run would not follow it."""
        given = self._given.get(name, value)
        if not (value is given or (checks.is_number(value) and value == given)):
            if type(self).__module__.startswith("mesa_contagion."):
                raise AttributeError(f"{name} cannot be set on a model: {HOW_TO_CHANGE}")
            if checks.is_number(given):  # a subclass may have its own use for the name
                checks.warn(f"setting {name} does not change the contagion: {HOW_TO_CHANGE}")
        super().__setattr__(name, value)

    def register_agent(self, agent: Any) -> None:
        """Add an agent, as Mesa does; it takes part from the next step."""
        compatibility.number(self, agent)
        super().register_agent(agent)
        self._agents_changed(agent)

    def deregister_agent(self, agent: Any) -> None:
        """Remove an agent, as Mesa does; it infects nobody from now on."""
        super().deregister_agent(agent)
        self._agents_changed(agent)

    def _agents_changed(self, agent: Any) -> None:
        run = self.contagion and isinstance(agent, Host) and run_of(self.contagion)
        if isinstance(run, StockRun):
            run.agents_changed()


def scenario_of(model: ContagionModel) -> Scenario:
    """Return what a stock model runs."""
    return model._plan


def reconsider(model: ContagionModel) -> None:
    """Bring a stock model's `running` up to date."""
    model.running = model.contagion.time < model._plan.rows.until and model.contagion.running


def replay_model(scenario: Scenario, seed: int, script: Script) -> ContagionModel:
    """Return a stock model, at row 0, whose agents will follow a script."""
    model = ContagionModel.__new__(ContagionModel)
    model._set_up(scenario, seed, "agents", script)
    model._start_collecting({}, {})
    return model


def bare_model(scenario: Scenario, seed: int, spare: ContagionModel | None) -> ContagionModel:
    """Return a stock model with no `DataCollector`; to save time, reuse a finished `spare` one.

    Either way, its contagion has the same future as that of any stock model with this seed.
    """
    if spare is None or not scenario.traits.takes_contacts:
        model = ContagionModel.__new__(ContagionModel)
        model._set_up(scenario, seed, "agents", None)
        return model
    spare.random.seed(seed)
    spare.rng = np.random.default_rng(seed)
    earlier: Any = run_of(spare.contagion)
    run = spare._put_agents_in(earlier.space, None)
    run.repopulate(earlier)
    run.begin()
    return spare


def check_model(model_class: Any, process: Process) -> bool:
    """Refuse a user's model that cannot run a process, and tell whether it is a named model."""
    base = getattr(model_class, "func", model_class)
    if not (isinstance(base, type) and issubclass(base, ContagionModel)):
        raise TypeError(
            f"model must be a subclass of ContagionModel, got {model_class!r}; "
            "run any other Mesa model in a loop of your own, or with mesa.batch_run"
        )
    if (own := base._process_class) and not isinstance(process, own):
        raise TypeError(f"model {base.__name__} runs {own.__name__}, not {process!r}")
    return own is not None


def build_model(model_class: Any, scenario: Scenario, seed: int) -> ContagionModel:
    """Make a user's model: a subclass of a named model or of `ContagionModel`, or a `partial`."""
    process, keywords = scenario.process, scenario.keywords | {"rng": seed}
    defaults = {"immune": Selection("random"), "until": None, "dt": 1, "interventions": ()}
    for name, default in defaults.items():  # which a subclass need not take
        if keywords[name] == default:
            del keywords[name]
    network = [scenario.population] if traits_of(process).takes_contacts else []
    if check_model(model_class, process):
        return model_class(*network, **given_parameters(process), **keywords)
    return model_class(process, *network, **keywords)

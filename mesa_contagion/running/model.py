"""The stock Mesa model, for any process."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import mesa

from mesa_contagion.engines.agents import compatibility
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.processes import families
from mesa_contagion.running.contagion import Contagion
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import given_parameters
from mesa_contagion.scenario.process import IMMUNE, Process, traits_of
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.scenario.selection import Selection

if TYPE_CHECKING:
    from mesa_contagion.running.replay import Script


def _state(agent: Any) -> str:
    """Report an agent's state; Mesa's own reporter for an attribute's name cannot be pickled."""
    return agent.state


class ContagionModel(compatibility.Resumable):
    """A process on a network, with an agent per node on a `NetworkGrid`.

    Args:
        process: What spreads.
        network: Who meets whom; see `simulate`.
        initial: The first cases; see `simulate`.
        immune: The nodes that begin in the state "V".
        until: The time at which `running` turns false, if the run has not come to rest before.
        dt: The length of a step in continuous time. It has no effect on the dynamics.
        rng: A seed or a generator.
        engine: "agents", or "fast" for arrays and compiled code in place of `grid` and agents.
        interventions: `Vaccinate`, `ImportCases`, `Isolate` and `ScaleTransmission`.
        collect_agents: Whether the `DataCollector` also records each agent's state.

    Attributes:
        agent_class: Set it in a subclass to give the nodes a rule of your own.
        contagion: Reads, sets and explains states; see `Contagion`.
        datacollector: Has a column per state, `new` and `ever`, from row 0.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> model = mc.ContagionModel(mc.SI(p=1), nx.cycle_graph(4), initial=[0])
        >>> model.run_model()
        >>> model.datacollector.get_model_vars_dataframe()["I"].tolist()
        [1, 3, 4]
    """

    agent_class: Any = None
    contagion: Any = None
    grid: Any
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
        engine: str = "agents",
        interventions: Any = (),
        collect_agents: bool = False,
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
        self._set_up(scenario, rng, engine, collect_agents)

    def _set_up(
        self,
        scenario: Scenario,
        rng: Any,
        engine: str = "agents",
        collect_agents: bool = False,
        script: Script | None = None,
    ) -> None:
        super().__init__(rng=as_seed(rng))
        self._plan = scenario  # Mesa has its own use for the name `scenario`
        self.process, self.network = scenario.process, scenario.population
        if checks.engine_name(engine) == "agents":
            self.agent_class = self.agent_class or families.agent_class(self.process)
            self.contagion = getattr(
                families.module_of(self.process, "agents"), "GrowingContagion", Contagion
            )._for_model(self, script)
        elif collect_agents or self.agent_class not in (None, families.agent_class(self.process)):
            wanted = "collect_agents" if collect_agents else "agent_class"
            raise ValueError(f"{wanted} needs agents, and engine='fast' has none")
        else:
            from mesa_contagion.running.fast_contagion import FastContagion

            self.contagion = FastContagion(scenario, as_seed(self.rng))
        self.datacollector = mesa.DataCollector(
            self.contagion.reporters(), {"state": _state} if collect_agents else None
        )
        self._row = 0
        with self.contagion._reading():
            self._collect()

    def step(self) -> None:
        """Advance to the next row and collect it."""
        contagion, rows = self.contagion, self._plan.rows
        if contagion._refuses_to_grow():
            return
        with contagion._reading():
            end = float(rows.time(self._row + 1))
            try:
                if end > contagion.time:
                    contagion._step_to(end if self.process.continuous else int(end))
                else:  # stepped on past `until`, by a bigger model or by hand
                    contagion.step(rows.dt)
            finally:  # a step that was refused is still to be made
                self._row += contagion.time >= end
            self._collect()

    def _collect(self) -> None:
        contagion, collector = self.contagion, self.datacollector
        if contagion._immunity and IMMUNE not in collector.model_reporters:
            rows = len(next(iter(collector.model_vars.values()), ()))
            collector.model_reporters[IMMUNE] = partial(contagion._report, IMMUNE)
            collector.model_vars[IMMUNE] = [0] * rows
        collector.collect(self)
        self.running = self._goes_on()

    def _goes_on(self) -> bool:
        contagion = self.contagion
        return (
            contagion.time < self._plan.rows.until
            and contagion._can_change()
            and not contagion._is_capped()
        )

    def run_model(self) -> None:
        """Step until nothing can change, or to `until`."""
        self._plan.require_an_end()
        if not self.running:  # it may have been set going again since
            self._reconsider()
        super().run_model()

    def _reconsider(self) -> None:
        """Bring `running` up to date with states that were set by hand."""
        self.contagion._reconsider()
        self.running = self._goes_on()

    @classmethod
    def _arguments(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Gather a named model's `locals()` into the arguments of this constructor."""
        assert cls._process_class is not None
        own = {field.name for field in dataclasses.fields(cls._process_class) if field.init}
        process = cls._process_class(**{name: given[name] for name in own})
        others = given.keys() - own - {"self", "__class__"}
        return {"process": process} | {name: given[name] for name in others}

    def register_agent(self, agent: Any) -> None:
        """Add an agent, as Mesa does; it takes part from the next step."""
        compatibility.number(self, agent)
        super().register_agent(agent)
        if self.contagion and isinstance(agent, Host):
            self.contagion._agents_changed()

    def deregister_agent(self, agent: Any) -> None:
        """Remove an agent, as Mesa does; it infects nobody from now on."""
        super().deregister_agent(agent)
        if self.contagion and isinstance(agent, Host):
            self.contagion._agents_changed()


def build_model(model_class: Any, scenario: Scenario, seed: int) -> ContagionModel:
    """Make a user's model: a subclass of a named model or of `ContagionModel`, or a `partial`."""
    base = getattr(model_class, "func", model_class)
    if not (isinstance(base, type) and issubclass(base, ContagionModel)):
        raise TypeError(f"model must be a subclass of ContagionModel, got {model_class!r}")
    process, keywords = scenario.process, scenario.keywords | {"rng": seed}
    defaults = {"immune": Selection("random"), "until": None, "dt": 1, "interventions": ()}
    for name, default in defaults.items():  # which a subclass need not take
        if keywords[name] == default:
            del keywords[name]
    network = [scenario.population] if traits_of(process).takes_contacts else []
    if base._process_class is None:
        return model_class(process, *network, **keywords)
    if not isinstance(process, base._process_class):
        raise TypeError(
            f"model {base.__name__} runs {base._process_class.__name__}, not {process!r}"
        )
    return model_class(*network, **given_parameters(process), **keywords)

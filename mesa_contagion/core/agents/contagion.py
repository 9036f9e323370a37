"""A process on the agents of any Mesa model."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import mesa
import numpy as np
from mesa.agent import AgentSet

from mesa_contagion.core import explanation, schedule
from mesa_contagion.core.agents.choosing import choose
from mesa_contagion.core.agents.continuous import Agenda
from mesa_contagion.core.agents.host import Host
from mesa_contagion.core.agents.roster import Roster
from mesa_contagion.core.agents.spaces import Snapshots, as_space, stock_space
from mesa_contagion.core.agents.values import Draws, HostValues
from mesa_contagion.core.process import IMMUNE, Process
from mesa_contagion.core.records import EVENT, NOBODY, state_names
from mesa_contagion.core.scenario import check_process
from mesa_contagion.core.schedule import Kind
from mesa_contagion.core.stepping import Stepped

if TYPE_CHECKING:
    from mesa_contagion.core.replay import Script

Move = tuple[Host, str, Host | None]


class Contagion(Stepped):
    """Puts a process on the agents of any Mesa model, asking no base class of them.

    Call `step` from the model's own `step`. Agents may move, be born and be removed, and links
    may change: all is read as it stands at each step. Newcomers begin in the first state.

    Args:
        model: The Mesa model, whose generators give all the randomness.
        process: What spreads.
        contacts: A `NetworkGrid`, a `discrete_space` network or grid, a legacy grid,
            `WellMixed(n)`, or a function from an agent to the agents it is exposed to.
        agents: Who takes part: an agent class, an `AgentSet` or a function of no arguments (all
            three follow births), or a list. By default, all of the model's agents.
        name: The attribute of each agent that holds its state.
        initial: The first cases: a count, a fraction, a list of agents, `highest_degree(...)` or
            `acquaintances(...)`. In a list, a node's label stands for the agents on it, and off
            a network a `unique_id` for its agent.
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

    _script: Script | None = None  # events to follow in place of the rules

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
        on_change: Callable[[Any, str, str, Any], object] | None = None,
        interventions: Any = (),
    ) -> None:
        if not check_process(process)._takes_contacts:
            raise ValueError(f"{type(process).__name__} makes its own agents: use its model")
        if on_change is not None and not callable(on_change):
            raise TypeError(f"on_change must be a function, got {on_change!r}")
        values = HostValues(process, susceptibility=susceptibility, infectivity=infectivity)
        self._set_up(model, process, contacts, agents, name, values, on_change)
        actions = schedule.build_schedule(
            process,
            *schedule.starting_nodes(process, initial, immune),
            schedule.as_interventions(interventions),
        )
        try:
            with self._reading():
                self._roster.check(actions)
                self._begin(actions)
        except Exception:
            self._roster.withdraw()
            raise

    def _set_up(
        self,
        model: mesa.Model,
        process: Process,
        contacts: Any,
        agents: Any,
        name: str,
        values: HostValues,
        on_change: Callable[[Any, str, str, Any], object] | None,
    ) -> None:
        if not isinstance(model, mesa.Model):
            raise TypeError(f"model must be a mesa.Model, got {model!r}")
        self.model, self.process, self.name = model, process, name
        self.scale = 1.0
        self._space = as_space(contacts, model.random)
        self._roster = Roster(self, agents, values)
        self._on_change = on_change
        self._draws = Draws()
        self._actions: deque[schedule.Action] = deque()
        self._agenda: Agenda | None = None
        self._is_reading = False
        self._counts: Counter[str] = Counter()
        self._ever = self._unreported = 0
        self._log: list[tuple[float, int, int, int, int]] = []
        self._codes = {state: state_names(process).index(state) for state in state_names(process)}

    def _begin(self, actions: list[schedule.Action]) -> None:
        self._actions.extend(actions)
        self._immunity = schedule.immunity_in_play(self.process, actions)
        if self._script:
            self._script.play(self, 0)
            self.time = 0
        self._act()
        self._unreported = 0

    @classmethod
    def _for_model(cls, model: Any, script: Script | None) -> Self:
        """Give a stock model its grid and an agent per node, and put the process on them."""
        scenario = model._plan
        model.grid, contacts = stock_space(scenario.population)
        for node in model.grid.G:
            model.grid.place_agent(model.agent_class(model), node)
        self = cls.__new__(cls)
        self._script = script
        process = scenario.process
        self._set_up(model, process, contacts, None, "state", HostValues(process), None)
        with self._reading():
            self._begin(scenario.schedule)
        return self

    def state_of(self, x: Any) -> str:
        """Return the state of an agent, or of the agent with this label."""
        return getattr(self._roster.one(x).agent, self.name)

    def set_state(self, x: Any, state: str) -> None:
        """Put an agent, or a list of them, in a state now; its timers start afresh."""
        several = isinstance(x, list | range | np.ndarray | AgentSet)
        for host in [self._roster.one(each) for each in (x if several else [x])]:
            self._place(host, state)

    def explain(self, x: Any) -> explanation.Explanation:
        """Return an agent's history, its chain of infection, and its rule with the numbers in."""
        with self._reading():
            host = self._roster.one(x)
            rule = "immune." if host.state not in self.process.states else host.describe()
            if host._isolated_until > self.time:
                rule += f" Isolated until time {host._isolated_until:g}."
            label_of = self._roster.labels.__getitem__
            return explanation.explain(
                self._events(), self.process, host._index, label_of, host.state, rule
            )

    def draw(self, value: Any) -> float:
        """Return a number as it is, or a draw from a distribution with the model's generator."""
        return self._draws(value, self.model.rng)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        if self._is_reading:
            yield
            return
        self._is_reading = True
        try:
            self._roster.call()
            yield
        finally:
            self._is_reading = False
            self._space.release()

    def _step_to(self, end: float) -> None:
        with self._reading():
            while self.time < end:
                stop = min(end, self._next_pause())
                if self._script:
                    self._script.play(self, stop)
                elif self.process.continuous:
                    self._flow(stop)
                else:
                    self._tick()
                self.time = stop
                self._space.follow(stop)
                self._act()
        self._new, self._unreported = self._unreported, 0

    def _next_pause(self) -> float:
        """Return the next time at which an action is due or the contacts change."""
        ticking = isinstance(self._space, Snapshots) or not self.process.continuous
        return min(
            math.floor(self.time) + 1 if ticking else math.inf,
            self._actions[0].time if self._actions else math.inf,
        )

    def _follow(self, events: np.ndarray) -> list[Host]:
        """Make the transitions of another run, and return all hosts in node order."""
        hosts, names = list(self._space.hosts.values()), state_names(self.process)
        for self.time, node, source, _, state in events.tolist():
            self._apply([(hosts[node], names[state], None if source == NOBODY else hosts[source])])
        return hosts

    def _tick(self) -> None:
        """Let every host decide from the present row, and only then change any of them."""
        moves: list[Move] = []
        for host in self._space.hosts.values():
            state = host.next_state()
            if state != host.state:
                moves.append((host, state, host.source))
            host.source = None
        self.time += 1
        self._apply(moves)

    def _flow(self, end: float) -> None:
        self._agenda = Agenda(self, end)
        try:
            self._agenda.run()
        finally:
            self._agenda = None

    def _act(self) -> None:
        """Carry out the actions that are due."""
        while self._actions and self._actions[0].time <= self.time:
            action = self._actions.popleft()
            if action.kind is Kind.SET_SCALE:
                self.scale = action.value
            elif not self._script:
                self._act_on_nodes(action)

    def _act_on_nodes(self, action: schedule.Action) -> None:
        hosts = list(self._space.hosts.values())
        if action.kind is not Kind.ISOLATE:
            hosts = [host for host in hosts if host.state == self.process.states[0]]
        chosen = choose(action.nodes, hosts, self._space, self._roster.present, self.model.random)
        chosen.sort(key=lambda host: host._index)
        if action.kind is Kind.ISOLATE:
            for host in chosen:
                host._isolated_until = max(host._isolated_until, action.value)
        else:
            state = IMMUNE if action.kind is Kind.IMMUNISE else self.process._infectious()[0]
            self._apply([(host, state, None) for host in chosen], placed=True)

    def _place(self, host: Host, state: Any) -> None:
        state = self._check_state(state)
        if self._script:
            self._script = None  # from here on the run is its own
            with self._reading():
                for each in self._space.hosts.values():
                    each._resume()
        self._apply([(host, state, None)], placed=True)

    def _apply(self, moves: list[Move], *, placed: bool = False) -> None:
        """Make transitions, all of them before anyone is told of any."""
        before = [host._recorded for host, _, _ in moves]
        for host, state, source in moves:
            self._record(host, state if state in self._codes else self._check_state(state), source)
            host.since, host.timer = self.time, Host.timer
            host.enter()
            if placed:
                host._placed()
        for (host, state, source), old in zip(moves, before, strict=True):
            if self._on_change and state != old:
                self._on_change(host.agent, old, state, source and source.agent)
            if self._agenda:
                self._roster.values.update(host, self._space)
                self._agenda.changed(host)

    def _record(self, host: Host, state: str, source: Host | None) -> None:
        old = host._recorded
        host.state = host._recorded = state
        setattr(host.agent, self.name, state)
        if state == old:
            return
        self._counts[old] -= 1
        self._counts[state] += 1
        self._unreported += self.process._is_new_case(old, state)
        if not host._ever and state in self.process._case_states():
            host._ever = True
            self._ever += 1
        cause = NOBODY if source is None else source._index
        self._log.append((self.time, host._index, cause, self._codes[old], self._codes[state]))

    def _count(self, column: str) -> int:
        return self._ever if column == "ever" else self._counts[column]

    def _can_change(self) -> bool:
        if self._script:
            return self._script.can_change()
        if any(action.kind in (Kind.IMMUNISE, Kind.SEED) for action in self._actions):
            return True
        with self._reading():
            process, counts = self.process, self._counts
            if (self._actions or self._space.will_change(self.time)) and (
                any(counts[state] for state in process._susceptible())
                and (process._starts_by_itself() or any(counts[s] for s in process._infectious()))
            ):
                return True
            return any(host.can_change() for host in self._space.hosts.values())

    def _events(self) -> np.ndarray:
        return np.array(self._log, dtype=EVENT)

"""How a process is stepped among agents: everything in `Contagion` that users do not call."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from mesa_contagion.engines.agents.choosing import choose
from mesa_contagion.engines.agents.continuous import Agenda
from mesa_contagion.engines.agents.host import NO_TIMER, Contacts, Host
from mesa_contagion.engines.agents.ledger import Ledger
from mesa_contagion.engines.agents.roster import Roster
from mesa_contagion.engines.agents.spaces import Graph, Snapshots, as_space
from mesa_contagion.engines.agents.values import Draws, HostValues
from mesa_contagion.engines.records import NOBODY, state_names
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.scenario import schedule
from mesa_contagion.scenario.process import IMMUNE, Process, traits_of
from mesa_contagion.scenario.schedule import Kind

if TYPE_CHECKING:
    from mesa_contagion.running.replay import Script

Move = tuple[Host, str, Host | None]
OnChange = Callable[[Any, str, str, Any], object]


class AgentEngine(Stepped):
    """Reads the host model, asks each host's rule, and makes the transitions."""

    _plan: Any
    _script: Script | None = None  # events to follow in place of the rules

    def _set_up(
        self,
        model: mesa.Model,
        process: Process,
        contacts: Any,
        agents: Any,
        name: str,
        values: HostValues,
        on_change: OnChange | None,
    ) -> None:
        if not isinstance(model, mesa.Model):
            raise TypeError(f"model must be a mesa.Model, got {model!r}")
        self.model, self.process, self.name = model, process, name
        self.time, self.scale = 0, 1.0
        self._space = as_space(contacts, model.random)
        self._roster = Roster(self, agents, values)
        self._ledger = Ledger(process)
        self._on_change = on_change
        self._notices: deque[tuple[Host, tuple[Any, str, str, Any]]] = deque()
        self._draws = Draws()
        self._actions: deque[schedule.Action] = deque()
        self._agenda: Agenda | None = None
        self._is_reading = self._is_looking = False

    def _begin(self, actions: list[schedule.Action]) -> None:
        self._actions.extend(actions)
        self._immunity |= self._plan.immunity
        if self._script:
            self._script.play(self, 0)
            self.time = 0
        self._act()
        self._ledger.new = 0

    def draw(self, value: Any) -> float:
        """Return a number as it is, or a draw from a distribution with the model's generator."""
        return self._draws(value, self.model.rng)

    # Reading the host model

    @contextmanager
    def _reading(self) -> Iterator[None]:
        if self._is_reading:
            yield
            return
        self._is_reading, roster = True, self._roster
        try:
            roster.call()
            yield
        finally:
            self._is_reading = False
            self._stop_looking()
            if not (self._space.lasts and roster.is_current):
                roster.release()

    def _look(self) -> None:
        """Have the contacts ready; counting, and following a script, do without them."""
        if not self._roster.is_current and not self._agenda:
            self._roster.call()
        if not self._is_looking:
            self._space.refresh()
            self._is_looking = True

    def _stop_looking(self) -> None:
        self._is_looking = False
        self._space.rest()

    def _contacts(self, host: Host) -> Contacts:
        """Return a host's contacts, in a step or between two."""
        if self._is_looking:
            return self._space.contacts(host)
        if self._roster.is_current and isinstance(self._space, Graph):
            self._space.rest()
            return self._space.read(host)
        with self._reading():
            self._look()
            return self._space.contacts(host)

    def _agents_changed(self) -> None:
        """Hear from a stock model of a birth or a removal."""
        self._roster.is_current = False
        if not self._is_reading:
            self._leave_script()
            self._roster.release()

    # Stepping

    def _step_to(self, end: float) -> None:
        if self._notices:
            raise RuntimeError("a contagion cannot be stepped from its own on_change")
        self._stepped_from = self.time
        with self._reading():
            self._act()  # anything left over by a step that ended in an error
            while self.time < end:
                stop = min(end, self._next_pause())
                if self._script:
                    self._script.play(self, stop)
                else:
                    self._look()
                    self._roster.values.update(self._space.hosts.values(), self._space)
                    self._flow(stop) if self.process.continuous else self._tick()
                self.time = stop
                if self._space.follow(stop):
                    self._stop_looking()
                self._act()
        self._new, self._ledger.new = self._ledger.new, 0

    def _next_pause(self) -> float:
        """Return the next time at which an action is due or the contacts change."""
        ticking = isinstance(self._space, Snapshots) or not self.process.continuous
        return min(
            math.floor(self.time) + 1 if ticking else math.inf,
            self._actions[0].time if self._actions else math.inf,
        )

    def _tick(self) -> None:
        """Let every host decide from the present row, and only then change any of them."""
        moves: list[Move] = []
        for host in self._space.hosts.values():
            state = host.next_state()
            if state != host.state:
                moves.append((host, state, host.source))
            host.source = None
        for state in {state for _, state, _ in moves}:
            self._check_state(state)
        self.time += 1
        self._apply(moves)

    def _flow(self, end: float) -> None:
        self._agenda = Agenda(self, end)
        try:
            self._agenda.run()
        finally:
            self._agenda = None

    def _follow(self, events: np.ndarray) -> list[Host]:
        """Make the transitions of another run, and return all hosts in node order."""
        hosts, names = list(self._space.hosts.values()), state_names(self.process)
        for self.time, together in groupby(events.tolist(), itemgetter(0)):
            self._apply(
                [
                    (hosts[node], names[state], None if source == NOBODY else hosts[source])
                    for _, node, source, _, state, *_ in together
                ]
            )
        return hosts

    def _leave_script(self) -> None:
        """Make a replay go on by the rules, since from here on the run is its own."""
        if self._script:
            self._script = None
            for host in self._space.hosts.values():
                host._resume()

    def _act(self) -> None:
        """Carry out the actions that are due."""
        while self._actions and self._actions[0].time <= self.time:
            action = self._actions.popleft()
            if action.kind is Kind.SET_SCALE:
                self.scale = action.value
            elif not self._script:
                self._act_on_nodes(action)

    def _act_on_nodes(self, action: schedule.Action) -> None:
        self._look()
        hosts = sorted(self._space.hosts.values(), key=attrgetter("_index"))
        if action.kind is not Kind.ISOLATE:
            hosts = [host for host in hosts if host.state == self.process.states[0]]
        chosen = choose(action.nodes, hosts, self._space, self._roster.present, self.model.random)
        chosen.sort(key=attrgetter("_index"))
        if action.kind is Kind.ISOLATE:
            for host in chosen:
                host._isolated_until = max(host._isolated_until, action.value)
        else:
            state = (
                IMMUNE if action.kind is Kind.IMMUNISE else traits_of(self.process).infectious[0]
            )
            self._apply([(host, state, None) for host in chosen], placed=True)

    # Changing states

    def _place(self, wishes: list[tuple[Host, Any]]) -> None:
        """Put hosts in states from outside: all of them, or none if any state is unknown."""
        moves: list[Move] = [(host, self._check_state(state), None) for host, state in wishes]
        self._leave_script()
        self._apply(moves, placed=True)

    def _apply(self, moves: list[Move], *, placed: bool = False) -> None:
        """Make transitions, all of them before anyone is told of any."""
        now, record, notices = self.time, self._ledger.record, self._notices
        is_telling = bool(notices)
        for host, state, source in moves:
            if state != host._recorded:
                if self._on_change:
                    notice = host.agent, host._recorded, state, source and source.agent
                    notices.append((host, notice))
                record(now, host, state, source)
            host.state, host.since, host.timer = state, now, NO_TIMER
            if not self._space.lasts:
                setattr(host.agent, self.name, state)
        for host, _, _ in moves:
            host.enter()
            if placed:
                host._placed()
        if notices and not is_telling:
            self._tell()
        if self._agenda:
            self._agenda.changed([host for host, _, _ in moves])

    def _tell(self) -> None:
        """Call `on_change` in the order of the transitions; those it makes join the queue."""
        assert self._on_change
        notices = self._notices
        try:
            while notices:
                host, notice = notices[0]
                self._roster.is_current = False
                self._on_change(*notice)
                if (written := getattr(notice[0], self.name)) != host._recorded:
                    self._place([(host, written)])
                notices.popleft()
        finally:
            self._roster.is_current = False
            notices.clear()

    # Reporting

    def _count(self, column: str) -> int:
        if column == "ever":
            return self._ledger.ever
        if not self._roster.is_current:
            self._ledger.recount(map(self._roster.host_of, self._roster.members()))
        return self._ledger.counts[column]

    def _can_change(self) -> bool:
        if self._script:
            return self._script.can_change()
        if any(action.kind in (Kind.IMMUNISE, Kind.SEED) for action in self._actions):
            return True
        with self._reading():
            self._look()
            process, counts = self.process, self._ledger.counts
            if (self._actions or self._space.will_change(self.time)) and (
                any(counts[state] for state in traits_of(process).susceptible)
                and (
                    traits_of(process).starts_by_itself
                    or any(counts[s] for s in traits_of(process).infectious)
                )
            ):
                return True
            hosts, first = self._space.hosts.values(), process.states[0]
            return any(  # cases first, since they can tell without looking at their contacts
                host.can_change() for host in hosts if host.state != first
            ) or any(host.can_change() for host in hosts if host.state == first)

    def _events(self) -> np.ndarray:
        return self._ledger.events()

    def _latest_events(self) -> np.ndarray:
        return self._ledger.events(after=self._stepped_from)

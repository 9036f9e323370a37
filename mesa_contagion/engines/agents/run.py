"""A run among agents: it reads the model, asks the rules, and makes the transitions."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from threading import get_ident
from typing import Any

import mesa
import numpy as np

from mesa_contagion.engines.agents import discrete
from mesa_contagion.engines.agents.actions import Schedule
from mesa_contagion.engines.agents.asking import Poll
from mesa_contagion.engines.agents.contacts import AmongStrangers, InSpace
from mesa_contagion.engines.agents.continuous import Agenda
from mesa_contagion.engines.agents.discrete import Move, MoveFields
from mesa_contagion.engines.agents.host import NO_TIMER, Host
from mesa_contagion.engines.agents.ledger import Ledger
from mesa_contagion.engines.agents.node_values import NodeValues
from mesa_contagion.engines.agents.roster import Roster
from mesa_contagion.engines.agents.spaces import LAYER, Space
from mesa_contagion.engines.agents.subclasses import Rule
from mesa_contagion.engines.notes import BY_HAND, Noted
from mesa_contagion.engines.records import NOBODY, Cause
from mesa_contagion.engines.run import ABSENT, Run
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.engines.threads import undisturbed
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.scenario.actions import Plan
from mesa_contagion.scenario.process import IMMUNE

OnChange = Callable[[Any, Any, Any, Any], object]

_tellers: ContextVar[tuple["AgentRun", ...]] = ContextVar("tellers", default=())
"""The runs whose `on_change` is being called."""

_BY_THE_RULE = {Cause.CONTACT, Cause.TIMER, Cause.CHANCE, Cause.RULE}


class AgentRun(Run):
    """A process on the agents of a Mesa model. `begin` sets it going.

    Args:
        contagion: The controls that users and rules are given.
        plan: The process, its start and its interventions.
        rule: What the hosts follow.
        space: Where the agents are.
        strangers: The random meetings, if they take the place of contacts in that space.
        agents: Who takes part, as `Contagion` takes it.
        factors: A `Contagion`'s own susceptibility and infectivity.
        on_change: Hears of each transition.

    Attributes:
        witness: If set, it is shown transitions just before they are made.
        thread: The one that last stepped it.
    """

    witness: Callable[[Sequence[MoveFields]], None] | None = None

    def __init__(
        self,
        contagion: Stepped,
        plan: Plan,
        rule: Rule,
        space: Space,
        *,
        strangers: RandomMeetings | None = None,
        agents: Any = None,
        factors: Mapping[str, Any] | None = None,
        on_change: OnChange | None = None,
    ) -> None:
        self.model, self.name, self.on_change = contagion.model, contagion.name, on_change
        self.ledger, self.space, self.layers = Ledger(plan.process), space, space.layers
        self.values = NodeValues(plan.traits, space, rule.stock.held_parameters, factors or {})
        self.roster = roster = Roster(contagion, agents, rule, self.ledger, self.values)
        self.surroundings = AmongStrangers(roster, strangers) if strangers else InSpace(roster)
        super().__init__(plan)
        self.labels, self.poll = roster.labels, Poll(self.surroundings)
        own_agenda = rule.stock.agenda_among_strangers if strangers else None
        self.agenda: Agenda = (own_agenda or Agenda)(self.poll)
        self.schedule = Schedule(plan, self.poll, self.make, self.touch, self.look)
        self.notices: deque[tuple[Host, tuple[Any, ...]]] = deque()
        self.is_reading = self.is_stepping = False
        self.thread = get_ident()

    @property
    def time(self) -> float:
        """How far it has run."""
        return self.surroundings.time

    @time.setter
    def time(self, time: float) -> None:
        self.surroundings.time = time

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Take in births, removals, and states and factors that were written directly."""
        roster = self.roster
        with self.lock:
            if self.is_reading:
                roster.is_current &= roster.is_told or not self.notices
                roster.call()
                yield
                return
            self.is_reading = True
            try:
                with roster.calling():
                    if roster.takes_in:
                        self.take_in_what_was_written()
                    yield
            finally:
                self.is_reading = False

    def take_in_what_was_written(self) -> None:
        """Take in the states and the factors that the model has written directly."""
        roster = self.roster
        while written := roster.written():
            self.put(written)
            roster.call()
        if self.values.were_written():
            self.disturbed()
        self.values.exchange(roster.hosts)

    # Stepping

    def begin(self) -> None:
        """Make row 0."""
        with self.reading(), self.surroundings.looking():
            self.go_to(0)
        self.ledger.new = 0

    def advance(self, end: float) -> None:
        """Go on to a later time."""
        if self.notices or self.is_stepping:
            raise RuntimeError("a contagion cannot be stepped from its own on_change or rule")
        with self.reading(), self.surroundings.looking():
            self.stepped_from, self.is_stepping = self.time, True
            self.thread = get_ident()
            self.roster.rule.look_again()
            try:
                self.go_to(end)
            except TypeError:
                self.roster.rule.check_attributes(self.roster.hosts.values())
                raise
            finally:
                self.is_stepping = False
                self.agenda.close()
            self.values.exchange(self.roster.hosts)
        self.new, self.ledger.new = self.ledger.new, 0

    def go_to(self, end: float) -> None:
        """Let the process and the plan take turns up to a time."""
        self.schedule.act()  # the start, or anything left over by a step that ended in an error
        while self.time < end:
            self.flow(end) if self.process.continuous else self.tick()
            if self.space.follow(self.time):
                self.agenda.close()
                self.surroundings.forget()
            self.schedule.act()

    def tick(self) -> None:
        """Make one step in discrete time."""
        if self.on_change or self.time > self.stepped_from:  # or else `advance` has just looked
            self.surroundings.refresh()
        moves = discrete.decide(self.poll)
        for state in {move[1] for move in moves}:
            self.state_named(state)
        self.time += 1
        self.make(moves)

    def flow(self, end: float) -> None:
        """Go on in continuous time, up to the next pause."""
        if not self.agenda.is_open:
            self.surroundings.refresh()
            self.agenda.open(end)
        end = min(end, self.space.next_change(self.time))
        while move := self.agenda.next_move(min(end, self.schedule.next_pause())):
            self.state_named(move.state)
            self.make([move])
        self.time = max(self.time, min(end, self.schedule.next_pause()))

    def look(self) -> None:
        """Have the hosts and their contacts as they are now, whatever `on_change` has done."""
        self.roster.call()
        self.agenda.changed([]) if self.agenda.is_open else self.surroundings.refresh()

    def touch(self, hosts: list[Host] | None) -> None:
        """Hear that the exposure of some hosts, or with None of all, has changed."""
        if self.agenda.is_open:
            self.agenda.changed(hosts or [])
            if hosts is None:
                self.look()
                self.agenda.open(self.agenda.end)

    def can_change(self) -> bool:
        """Tell whether the plan, other contacts or any host's rule might yet change a state."""
        with self.reading(), self.surroundings.looking():
            if self.schedule.has_work():
                return True
            members, surroundings = self.ledger.members, self.surroundings
            is_moving = self.space.may_change(self.time) and not surroundings.is_drawn
            if (
                any(members[state] for state in surroundings.susceptible)
                and (self.traits.starts_by_itself or any(map(members.get, surroundings.infectious)))
                and (is_moving or self.schedule.may_change_exposure())
            ):
                return True
            return any(host.can_change() for host in self.poll.candidates())

    def has_finds_due(self) -> bool:
        """Tell whether a node is waiting for a quarantine that is not over."""
        return self.schedule.next_find() < math.inf

    # Changing states

    def make(self, moves: Sequence[MoveFields], time: float | None = None) -> None:
        """Make transitions, all of them before anyone is told of any."""
        if self.witness:
            self.witness(moves)
        ledger, notices, held = self.ledger, self.notices, self.ledger.held
        now, was_telling = self.time if time is None else time, bool(notices)
        is_watched = bool(self.schedule.quarantines)
        for host, state, cause, source, edge in moves:
            node, agent = host.host_index, host.agent
            old, new = ledger.states[node], held[state]
            host.since = when = now if now >= host.since else host.since
            if new != old:
                if source is None:
                    ledger.record(when, node, new, NOBODY, cause, 0)
                else:
                    layer = self.layer_of(host, source, edge) if self.layers else 0
                    ledger.record(when, node, new, source.host_index, cause, layer)
                if is_watched:
                    self.schedule.entered(when, node, old, new)
                if self.on_change:
                    notices.append((host, (agent, old, new, source and source.agent)))
            host.state, host.timer = new, NO_TIMER
            if agent is not host:
                setattr(agent, self.name, new)
        hosts = []
        for host, _, cause, _, _ in moves:
            hosts.append(host)
            host.enter()
            if cause not in _BY_THE_RULE:
                host.after_being_set()
        if self.agenda.is_open:
            self.agenda.hold_contacts(hosts)
        if notices and not was_telling:
            self.tell()
        if self.agenda.is_open:
            self.agenda.changed(hosts)

    def layer_of(self, host: Host, source: Host, edge: Any) -> int:
        """Return the layer of an edge; if a rule gave none, the first in which two hosts meet."""
        if LAYER not in edge:
            edge = next((each for other, each in host.contacts() if other is source), edge)
        return self.layers.index(edge.get(LAYER, self.layers[0]))

    def tell(self) -> None:
        """Call `on_change` in the order of the transitions; those it makes join the queue."""
        assert self.on_change
        notices, token = self.notices, _tellers.set((*_tellers.get(), self))
        try:
            while notices:
                host, notice = notices[0]
                self.on_change(*notice)
                written = getattr(notice[0], self.name)
                if written != self.ledger.states[host.host_index]:
                    self.put([(host, written)])
                notices.popleft()
        finally:
            _tellers.reset(token)
            self.roster.is_current = False
            notices.clear()

    def put(self, wishes: list[tuple[Host, Any]]) -> None:
        """Put hosts in states from outside: all of them, or none if any state is unknown."""
        moves = [Move(host, self.state_named(state), Cause.SET_STATE) for host, state in wishes]
        self.disturbed()
        if (time := self.time_of_cause()) > self.time:
            for move in moves:  # until then it takes no part
                self.surroundings.isolation.add(move.host.host_index, time, (), BY_HAND)
        self.make(moves, time)

    def time_of_cause(self) -> float:
        """Return the present, or that of a contagion which is a step ahead and calls this one."""
        time = max(
            teller.time
            for teller in (self, *_tellers.get())
            if teller is self or (teller.model is self.model and teller.stepped_from <= self.time)
        )
        return time if self.process.continuous else math.ceil(time)

    def disturbed(self) -> None:
        """Hear that something is about to be changed from outside."""

    # The rest of `Run`

    def find(self, subject: Any) -> int:
        """Return the node of an agent, or of the single agent that a label stands for."""
        roster = self.roster
        if (host := roster.at_hand(subject)) is None:
            with self.reading():
                host, *others = roster.find(subject)
            if others:
                raise ValueError(
                    f"there are {len(others) + 1} agents on node {subject!r}: name one of them"
                )
        return host.host_index

    def subject(self, node: int) -> mesa.Agent | None:
        """Return the agent of a node that takes part."""
        with self.reading():
            return self.roster.hosts[node].agent if node in self.roster.hosts else None

    def state_of(self, node: int) -> Any:
        """Return the state that a node's agent holds."""
        return getattr(self.roster.numbered(node).agent, self.name)

    def states(self) -> np.ndarray:
        """Return the code of each node's state, or `ABSENT`."""
        with self.reading():
            codes = np.full(len(self.labels), ABSENT, np.uint8)
            for state, nodes in self.ledger.members.items():
                codes[list(nodes)] = self.ledger.codes[state]
            return codes

    def count(self, column: str) -> int:
        """Return the number of nodes in a state, or for "ever", that have been cases."""
        with self.reading():
            return len(self.ledger.cases if column == "ever" else self.ledger.nodes_in(column))

    def set(self, nodes: Sequence[int] | np.ndarray, state: str) -> None:
        """Put nodes in a state now, with fresh timers."""
        self.put([(self.roster.numbered(node), state) for node in nodes])

    def isolate(self, nodes: Sequence[int] | np.ndarray, until: float, keep: Sequence[str]) -> None:
        """Cut nodes off from now on, except in the layers of `keep`."""
        hosts = [self.roster.numbered(node) for node in nodes]
        self.disturbed()
        self.schedule.isolate(hosts, until, keep, Noted.ISOLATED, BY_HAND)

    def scale(self) -> float:
        """Return the factor that is now on transmission in all layers."""
        return self.surroundings.scale

    def set_scale(self, scale: float) -> None:
        """Set the factor that those of the interventions multiply."""
        self.disturbed()
        self.schedule.own_scale = scale
        self.schedule.rescale()

    def factors(self, name: str) -> np.ndarray:
        """Return the "susceptibility" or "infectivity" of the nodes that take part."""
        with self.reading():
            return self.values.as_array(name, self.roster.hosts)

    def set_factors(self, name: str, values: Any) -> None:
        """Set them all, in place of however they were given."""
        with self.reading():
            self.disturbed()
            self.values.set_all(name, values, self.roster.hosts)
            self.touch(None)

    def events(self, after: float = -np.inf) -> np.ndarray:
        """Return every `EVENT` after a time, in order."""
        return self.ledger.events(after)

    def notes(self) -> np.ndarray:
        """Return every `NOTE` so far."""
        return self.ledger.all_notes()

    def describe(self, node: int) -> str:
        """Return a node's rule with the present numbers filled in."""
        # A user's function may draw, but only the thread that steps may put generators back.
        keeping = undisturbed(self.model) if self.thread == get_ident() else nullcontext()
        with self.reading(), self.surroundings.looking(), keeping:
            host = self.roster.numbered(node)
            if not self.is_stepping:
                self.values.update([*self.roster.hosts.values(), *self.roster.away.values()])
            if host.state == IMMUNE and IMMUNE not in self.process.states:
                return "immune."
            return host.describe()

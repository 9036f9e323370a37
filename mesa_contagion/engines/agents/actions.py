"""Carrying out a plan among agents, by the rules in `scenario.actions`."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import Any

import numpy as np

from mesa_contagion.engines.agents.asking import Poll, in_node_order
from mesa_contagion.engines.agents.discrete import Move
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.selection import choose
from mesa_contagion.engines.notes import Noted
from mesa_contagion.engines.records import NOBODY, Cause
from mesa_contagion.scenario.actions import AT_THE_START, Action, Effect, Plan
from mesa_contagion.scenario.conditions import Condition


class Task:
    """An action, and where it has got to.

    Attributes:
        awaited: The trigger that will next start or end it; None once it is over.
        random: A generator of its own, so that it changes nothing in a run before it acts.
        due: For a quarantine, the times at which nodes are due to be found.
    """

    def __init__(self, action: Action, seed: str) -> None:
        self.action, self.random = action, Random(seed)
        self.awaited: Any = action.start
        self.is_on = False
        self.due: deque[tuple[float, int]] = deque()

    def switch(self) -> None:
        """Start or end."""
        action = self.action
        self.is_on = not self.is_on and action.effect is not Effect.CHANGE
        recurs = len(action.conditions) == 2
        self.awaited = action.end if self.is_on else action.start if recurs else None

    def next_time(self) -> float:
        """Return the next set time at which it starts, ends or gives up waiting."""
        if self.awaited is None:
            return math.inf
        return self.action.period[1] if isinstance(self.awaited, Condition) else self.awaited


class Schedule:
    """Starts and ends the actions of a plan, and sees to their effects.

    Args:
        plan: What is to be done.
        poll: Leads to the hosts.
        make: Makes transitions.
        touch: Hears of hosts whose exposure has changed otherwise; None stands for all.
        look: Brings the hosts and their contacts up to date.
    """

    def __init__(
        self,
        plan: Plan,
        poll: Poll,
        make: Callable[[list[Move]], None],
        touch: Callable[[list[Host] | None], None],
        look: Callable[[], None],
    ) -> None:
        self.poll, self.make, self.touch, self.look = poll, make, touch, look
        self.surroundings, self.roster, self.ledger = poll.surroundings, poll.roster, poll.ledger
        seed, seen = self.roster.model.random.getrandbits(64), Counter[str]()
        self.tasks = []
        for action in plan.actions:  # seeded by what it is, and not by its place among the others
            what = action.name, action.nodes.method, action.nodes.amount, action.start, action.on
            seen[key := repr((*what, action.chance, action.delay, action.trace))] += 1
            self.tasks.append(Task(action, f"{seed} {key} {seen[key]}"))
        self.by_position = {task.action.position: task for task in self.tasks}
        self.quarantines = [
            (task, {self.ledger.held[state] for state in task.action.on})
            for task in self.tasks
            if task.action.effect is Effect.QUARANTINE
        ]
        self.own_scale = 1.0
        self.looked_at = -1.0
        self.next_switch = 0.0

    def next_pause(self) -> float:
        """Return the next time at which something may have to be done."""
        return min(self.next_switch, self.surroundings.isolation.next_end(), self.next_find())

    def next_find(self) -> float:
        """Return the next time at which a node is due to be found."""
        return min([task.due[0][0] for task, _ in self.quarantines if task.due], default=math.inf)

    def entered(self, time: float, node: int, old: Any, new: Any) -> None:
        """Hear of a transition, which may make a node due to be found."""
        for task, states in self.quarantines:
            if new in states and old not in states and task.awaited is not None:
                due = time + task.action.delay, node
                place = len(task.due)
                while place and task.due[place - 1] > due:
                    place -= 1
                task.due.insert(place, due)

    def act(self) -> None:
        """Do all that is due now."""
        now = self.surroundings.time
        if self.next_pause() > now:
            return
        self._touch_nodes(self.surroundings.isolation.expire(now))
        for task in self.tasks:
            if task.next_time() <= now:
                if task.is_on or not isinstance(task.awaited, Condition):
                    self._switch(task)
                else:
                    task.awaited = None
        self._find()
        if now == int(now) and now > self.looked_at:
            self.looked_at = now
            for task in self.tasks:
                if isinstance(task.awaited, Condition) and self._holds(task.awaited):
                    kind = Noted.ENDED if task.is_on else Noted.STARTED
                    self.ledger.note(kind, task.action.position, now)
                    self._switch(task)
            self._find()
        self._set_alarm()

    def _set_alarm(self) -> None:
        times = [task.next_time() for task in self.tasks]
        if any(isinstance(task.awaited, Condition) for task in self.tasks):
            times.append(math.floor(self.surroundings.time) + 1)
        self.next_switch = min(times, default=math.inf)

    def _holds(self, condition: Condition) -> bool:
        self.roster.call()
        ledger = self.ledger
        groups = [ledger.cases if s == "ever" else ledger.nodes_in(s) for s in condition.states]
        return condition.holds(sum(map(len, groups)), len(ledger.present))

    def _switch(self, task: Task) -> None:
        task.switch()
        action = task.action
        if action.effect is Effect.CHANGE:
            self._change(action, self._chosen(task, [self.ledger.first]))
        elif action.effect is Effect.SCALE:
            self.rescale()
        elif action.effect is Effect.ISOLATE and task.is_on:
            chosen = self._chosen(task, self.ledger.members)
            self.isolate(chosen, action.period[1], action.keep, Noted.ISOLATED, action.position)
        elif action.effect is Effect.ISOLATE:
            self._touch_nodes(self.surroundings.isolation.lift(action.position))

    def _chosen(self, task: Task, states: Iterable[Any]) -> list[Host]:
        self.look()
        eligible = self.poll.in_states(states)
        chosen = choose(task.action.nodes, eligible, self.surroundings, task.random)
        return sorted(chosen, key=in_node_order)

    def _change(self, action: Action, hosts: list[Host]) -> None:
        if action.factor != 1:
            for host in hosts:
                self.roster.values.protect(host, action.factor)
            self.touch(hosts)
        if action.state is not None:
            cause = Cause.INITIAL if action.position == AT_THE_START else Cause.INTERVENTION
            moved = [host for host in hosts if host.state != self.ledger.held[action.state]]
            self.make([Move(host, action.state, cause) for host in moved])

    def _due(self, task: Task) -> Iterator[int]:
        while task.due and task.due[0][0] <= self.surroundings.time:
            yield task.due.popleft()[1]

    def _find(self) -> None:
        """Let the quarantines in force find those who are due, and trace their contacts."""
        for task, _ in self.quarantines:
            action, random, due = task.action, task.random.random, [*self._due(task)]
            if not (task.is_on and (nodes := [node for node in due if random() < action.chance])):
                continue
            self.look()
            found = [
                self.roster.hosts[node]
                for node in dict.fromkeys(nodes)
                if node in self.roster.hosts
            ]
            how = self.surroundings.time + action.duration, action.keep
            self.isolate(found, *how, Noted.FOUND, action.position)
            if action.trace:
                for host, circle in zip(found, self.surroundings.audiences(found), strict=True):
                    traced = [other for other in dict.fromkeys(circle) if random() < action.trace]
                    self.isolate(traced, *how, Noted.TRACED, action.position, host.host_index)

    def isolate(
        self,
        hosts: list[Host],
        until: float,
        keep: Iterable[str],
        kind: Noted,
        position: int,
        source: int = NOBODY,
    ) -> None:
        """Begin a period of isolation for some hosts, and note it."""
        for node in map(in_node_order, hosts):
            self.surroundings.isolation.add(node, until, keep, position)
            self.ledger.note(kind, position, self.surroundings.time, until, node, source)
        self.touch(hosts)

    def _touch_nodes(self, nodes: list[int]) -> None:
        if nodes:
            self.roster.call()
            self.touch([self.roster.hosts[node] for node in nodes if node in self.roster.hosts])

    def rescale(self) -> None:
        """Multiply together the factors on transmission that are in force."""
        scale, by_layer = self.own_scale, dict[str, float]()
        for task in self.tasks:
            if task.is_on and task.action.effect is Effect.SCALE:
                scale *= task.action.factor if task.action.layers is None else 1
                for layer in task.action.layers or ():
                    by_layer[layer] = by_layer.get(layer, 1.0) * task.action.factor
        self.surroundings.scale, self.surroundings.layer_scales = scale, by_layer
        self.touch(None)

    def _is_coming(self, task: Task) -> bool:
        """Tell whether an action will start or end even if no state changes."""
        awaited = task.awaited
        return task.next_time() < math.inf or (
            isinstance(awaited, Condition) and self._holds(awaited)
        )

    def has_work(self) -> bool:
        """Tell whether a node is sure to be vaccinated or made a case, given time."""
        return any(
            task.action.effect is Effect.CHANGE and task.action.state and self._is_coming(task)
            for task in self.tasks
        )

    def may_change_exposure(self) -> bool:
        """Tell whether an isolation or a period is yet to start or end."""
        return self.surroundings.isolation.next_end() < math.inf or any(
            map(self._is_coming, self.tasks)
        )

    def catch_up(self, notes: np.ndarray) -> None:
        """Get to the present without acting, given the notes of a run that is being replayed."""
        now, isolation = self.surroundings.time, self.surroundings.isolation
        for task in self.tasks:
            if not (task.is_on or isinstance(task.awaited, Condition)) and task.next_time() <= now:
                task.switch()
        for time, until, node, source, position, kind in notes.tolist():
            self.ledger.note(kind, position, time, until, node, source)
            if kind >= Noted.ISOLATED:
                isolation.add(node, until, self.by_position[position].action.keep, position)
            else:
                self.by_position[position].switch()
                isolation.lift(position)
        for task in self.tasks:
            if task.next_time() <= now:
                task.is_on, task.awaited = False, None
            deque(self._due(task), maxlen=0)
        isolation.expire(now)
        self.looked_at = math.floor(now)
        self.rescale()
        self._set_alarm()

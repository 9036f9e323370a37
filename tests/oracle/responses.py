"""A chain whose interventions respond to the run: conditions, leaky vaccines and quarantine.

What they have done so far is a `Control`, which rides at the end of the configuration as a node
without a state. In continuous time that is Markov only for a quarantine with no delay or end.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tests.oracle.chain import Chain, merged, names
from tests.oracle.rules import Seen, subsets


def over(states, count):
    return lambda now: sum(map(now.count, states)) > count


def under(states, count):
    return lambda now: sum(map(now.count, states)) < count


class Response(NamedTuple):
    """A "change", "isolate", "scale" or "quarantine"; a trigger is a whole time or a condition."""

    kind: str
    start: int | Callable = 0
    end: float | Callable = math.inf
    choose: Callable | None = None
    state: str | None = None
    factor: float = 1
    layer: str | None = None
    keep: str | None = None
    on: str = ""
    chance: float = 1
    delay: int = 0
    duration: float = math.inf
    trace: float = 0


class Control(NamedTuple):
    phases: tuple  # of each response: "waiting", "on" or "over"
    protection: tuple  # each node's factor on its exposure
    cut: frozenset = frozenset()  # (node, time left, the response's place)
    due: frozenset = frozenset()  # (node, time left, the response's place)
    spent: int = 0


def replaced(values, place, value):
    return (*values[:place], value, *values[place + 1 :])


def bind(outcomes, then):
    """Follow each of some outcomes, with its chance, by all that may come of it."""
    pairs = ((chance * more, to) for chance, at in outcomes for more, to in then(*at))
    return [(chance, at) for at, chance in merged(pairs).items()]


@dataclass
class Responding(Chain):
    responses: tuple = ()
    counts_isolation: bool = False

    def through(self, control, source, node, layer):
        factor = control.protection[node]
        for isolated, _, place in control.cut:
            keep = self.responses[place].keep
            factor *= isolated not in (source, node) or (keep is not None and keep == layer)
        for response, phase in zip(self.responses, control.phases, strict=True):
            if response.kind == "scale" and phase == "on" and response.layer in (None, layer):
                factor *= response.factor
        return factor

    def seen(self, now, node, contact, conditions):
        other, weight, layer = (*contact, None)[:3]
        return Seen(
            other, now[other][0], weight, self.through(now[-1][1], other, node, layer), layer
        )

    def successors(self, now, conditions):
        if ("all", now, conditions) not in self.known:
            found, lag = [], int(not self.rule.continuous)  # the step has yet to be counted off
            for chance, to, _ in super().successors(now, conditions):
                at = [(chance, (to[:-1], self.noticing(now[:-1], to[:-1], now[-1][1], lag)))]
                if self.rule.continuous:
                    at = bind(at, lambda *at: self.finding(*at, conditions[0]))
                found += [(p, (*nodes, ("", c, None)), names(nodes)) for p, (nodes, c) in at]
            self.known["all", now, conditions] = found
        return self.known["all", now, conditions]

    def node_moves(self, configuration, node, conditions):
        if node == self.contacts.n:
            return [(1.0, configuration[node])]
        return super().node_moves(configuration, node, conditions)

    def noticing(self, before, after, control, lag=0):
        due = {
            (node, response.delay + lag, place)
            for place, response in enumerate(self.responses)
            for node, (old, new) in enumerate(zip(names(before), names(after), strict=True))
            if new in response.on and old not in response.on
        }
        return control._replace(due=control.due | due)

    def finding(self, nodes, control, phase):
        """Yield what may come of finding those who are due now."""
        ripe = {each for each in control.due if each[1] <= 0}
        cuts = [(1.0, (control.cut,))]
        for node, _, place in ripe:
            if control.phases[place] == "on":
                ways = [*self.isolating(node, place, phase)]
                cuts = bind(cuts, lambda cut, ways=ways: [(p, (cut | more,)) for p, more in ways])
        for chance, (cut,) in cuts:
            yield chance, (nodes, control._replace(cut=cut, due=control.due - ripe))

    def isolating(self, node, place, phase):
        response = self.responses[place]
        exposed = [
            other
            for other in range(self.contacts.n)
            if response.trace
            and any(each[0] == node for each in self.contacts.average(other, phase, False))
        ]
        yield 1 - response.chance, set()
        for chance, hits in subsets([response.trace] * len(exposed)):
            isolated = [node, *(exposed[hit] for hit in hits)]
            yield response.chance * chance, {(each, response.duration, place) for each in isolated}

    def switching(self, nodes, control, place):
        response, phase = self.responses[place], control.phases[place]
        recurs = callable(response.start) and callable(response.end)
        starts = phase == "waiting" and response.kind != "change"
        following = "on" if starts else "waiting" if recurs else "over"
        control = control._replace(phases=replaced(control.phases, place, following))
        if response.kind == "change":
            free = [node for node, own in enumerate(nodes) if own[0] == "S"]
            for chance, chosen in response.choose(free):
                yield chance, self.changing(nodes, control, response, chosen)
        elif response.kind == "isolate" and starts:
            for chance, chosen in response.choose(range(len(nodes))):
                cut = control.cut | {(node, math.inf, place) for node in chosen}
                yield chance, (nodes, control._replace(cut=cut))
        else:
            lifted = {each for each in control.cut if each[2] == place and response.choose}
            yield 1.0, (nodes, control._replace(cut=control.cut - lifted))

    def changing(self, nodes, control, response, chosen):
        to, protection = nodes, control.protection
        for node in chosen:
            protection = replaced(protection, node, protection[node] * response.factor)
            if state := response.state:
                to = replaced(to, node, (state, self.rule.placed(nodes[node][1], state), None))
        return to, self.noticing(nodes, to, control._replace(protection=protection))

    def acting(self, nodes, control, time):
        """Return all that may be done at a whole time, in the order that the manual gives."""
        if time:
            spent = self.counts_isolation * len({node for node, *_ in control.cut})
            control = control._replace(
                cut=frozenset((node, left - 1, i) for node, left, i in control.cut if left > 1),
                due=frozenset((node, left - 1, i) for node, left, i in control.due),
                spent=control.spent + spent,
            )

        def look(nodes, control, place, is_by_time):
            response, phase = self.responses[place], control.phases[place]
            awaited = {"waiting": response.start, "on": response.end}.get(phase)
            if phase == "waiting" and response.end == time:
                control = control._replace(phases=replaced(control.phases, place, "over"))
            elif awaited == time if is_by_time else callable(awaited) and awaited(names(nodes)):
                return self.switching(nodes, control, place)
            return [(1.0, (nodes, control))]

        outcomes = [(1.0, (nodes, control))]
        for is_by_time, place in itertools.product((True, False), range(len(self.responses))):
            outcomes = bind(outcomes, lambda *at, i=place, by=is_by_time: look(*at, i, by))
            if place == len(self.responses) - 1:
                outcomes = bind(outcomes, lambda *at: self.finding(*at, self.contacts.phase(time)))
        return bind(
            outcomes, lambda nodes, control: [(1.0, (nodes, self.forgetting(control, time)))]
        )

    def forgetting(self, control, time):
        """Drop what can make no difference before `until`, which keeps the chain small."""
        rest, longest = self.until - time, {}
        for node, left, place in sorted(control.cut):
            longest[node, place] = left if left < rest else math.inf
        return control._replace(
            cut=frozenset((node, left, place) for (node, place), left in longest.items() if rest),
            due=frozenset(each for each in control.due if each[1] < rest),
        )

    def place(self, spread, time, note, row):
        def done(now, memory):
            if time == 0:
                control = Control(("waiting",) * len(self.responses), (1,) * len(now))
                now = (*now, ("", self.noticing([("S",)] * len(now), now, control), None))
            if (now, time) not in self.known:
                self.known[now, time] = self.acting(now[:-1], now[-1][1], time)
            for chance, (nodes, control) in self.known[now, time]:
                before, after = names(now), names(nodes)
                noted = memory if before == after else note(memory, before, after, row)
                yield chance, ((*nodes, ("", control, None)), noted)

        placed = super().place(spread, time, note, row).items()
        return merged((mass * chance, to) for at, mass in placed for chance, to in done(*at))

    def time_isolated(self):
        """Return the distribution of the time that all nodes together spend in isolation."""
        assert self.counts_isolation
        return self.last(None, lambda *_: None, lambda now, _: now[-1][1].spent)

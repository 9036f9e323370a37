"""A user's function, called by one Mesa agent.

A *host* is an agent's part in a contagion, and a *view* is what the function's `Node` reads from.
*Among strangers* means that partners are drawn afresh, as in `WellMixed`.
"""

from collections.abc import Callable, Iterator
from itertools import count
from math import fsum
from random import Random
from types import FunctionType
from typing import Any, NamedTuple

import mesa

from mesa_contagion.engines.agents.host import Hazard, Host
from mesa_contagion.engines.records import Cause
from mesa_contagion.processes.rules import node
from mesa_contagion.processes.rules.crowd import CrowdAgenda, crowd_of
from mesa_contagion.processes.rules.process import UserRule
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import Parameter


class Rulebook(NamedTuple):
    """What all the hosts of a run share."""

    parameters: dict[str, tuple[Parameter, type]]
    compares_draws: bool


class AmongContacts(node.Recorded):
    """A host's view of its contacts.

    Attributes:
        is_sure: False once the function has read something that can change while no state does,
            such as the time. Its answer then does not show that the run is over.
    """

    def __init__(self, host: "FunctionRule", draw: Callable[[], float]) -> None:
        super().__init__(draw)
        self.host, self.state, self.is_sure = host, host.state, True
        self.look()

    def look(self) -> None:
        """Find its contacts."""
        self.contacts = self.host.contacts()
        self.degree = len(self.contacts)

    def count(self, state: Any) -> float:
        """Return what its contacts in a state count for, summed so that order does not matter."""
        host, scale = self.host, self.host.surroundings.scale
        return host.susceptibility * fsum(
            host.weight(edge) * host.influence(other) * (scale * host.layer_factor(other, edge))
            for other, edge in self.contacts
            if other.state is state
        )

    def everyone(self) -> float:
        """Return the weight of all its contacts."""
        return fsum(self.host.weight(edge) for _, edge in self.contacts)

    def times(self) -> tuple[int, int]:
        """Return the present, and when the host entered its state."""
        self.is_sure = False
        return int(self.host.surroundings.time), int(self.host.since)


class InCrowd(AmongContacts):
    """Where partners are drawn, a host's view of what its meetings bring on average."""

    def look(self) -> None:
        """Find the number of its meetings."""
        self.degree = self.host.surroundings.meetings(self.host)

    def count(self, state: Any) -> float:
        """Return the mean count."""
        host = self.host
        if not (
            self.degree and host.is_in_reach() and host.susceptibility * host.surroundings.scale
        ):
            return 0.0
        share, is_certain = crowd_of(host.surroundings).share(state, host, self.degree)
        self.is_sure &= is_certain
        return self.degree * share * host.surroundings.scale * host.susceptibility

    def everyone(self) -> float:
        """Return the number of its meetings."""
        return self.degree


class FunctionRule(Host):
    """The rule of an agent that follows the function given to `rule`."""

    process: UserRule
    ask_everyone = True
    own_cause = Cause.RULE
    agenda_among_strangers = CrowdAgenda

    def next_state(self) -> Any:
        """Return the function's answer, in discrete time. The immune are not asked."""
        if self.is_immune():
            return self.state
        view = AmongContacts(self, self.random.random)
        return node.ask_state(self.function(), view, self.arguments())

    def hazards(self) -> Iterator[Hazard]:
        """Yield the function's rate to each other state, in continuous time."""
        if not self.is_immune():
            rates = node.ask_rates(self.function(), self.view(), self.arguments())
            yield from (Hazard(rate, to) for to, rate in rates.items() if rate)

    def can_change(self) -> bool:
        """Tell whether it has a rate, or in discrete time whether any draws might move it."""
        if self.process.continuous:
            return any(True for _ in self.hazards())
        if self.is_immune():
            return False
        if type(self).next_state is not FunctionRule.next_state:
            return True  # nothing is known of a subclass's rule
        return any(outcome is not self.state for outcome in self.outcomes())

    def outcomes(self, *, only_now: bool = False) -> Iterator[Any]:
        """Yield the states that the lowest and highest draws lead to; None if there may be more.

        With `only_now`, what it might answer at a later time does not count as more.
        """
        pattern, most = 0, 0
        while pattern < 1 << most:
            view = self.view(pattern)
            yield node.ask_state(self.function(), view, self.arguments())
            pattern, most = pattern + 1, max(most, len(view.draws))
            is_tried_in_full = self.surroundings.rulebook.compares_draws or not most
            is_sure = view.is_sure or (only_now and not self.surroundings.is_drawn)
            if not (is_sure and is_tried_in_full and most <= node.MOST_TRIAL_DRAWS):
                yield None
                return

    def describe(self) -> str:
        """Return what the function is shown, and what it answers."""
        process = self.process
        if process.definition is None:
            return f"{process!r}; what it would answer takes the function, which is never saved."
        view, arguments = self.view(), self.arguments()
        given = ", ".join(f"{name}={value:g}" for name, value in arguments.items())
        counts = ", ".join(f"{view.count(s):.4g} {checks.state_name(s)}" for s in type(self.state))
        where = (
            "meetings count on average as" if self.surroundings.is_drawn else "contacts count as"
        )
        seen = f"{process.name}({given}): its degree is {view.degree}, and its {where} {counts}"
        if process.continuous:
            ways = [f"{checks.state_name(h.to_state)} at rate {h.rate:.4g}" for h in self.hazards()]
            return f"{seen}, so it {'goes to ' + ' and to '.join(ways) if ways else 'stays'}."
        outcomes = dict.fromkeys(self.outcomes(only_now=True))
        names = " or ".join(checks.state_name(each) for each in outcomes if each is not None)
        return f"{seen}, so its next state {'may be' if None in outcomes else 'is'} {names}."

    def view(self, pattern: int = 0) -> AmongContacts:
        """Return a view that draws nothing from the run: its draws are the bits of a pattern."""
        turns, spare = count(), None

        def draw() -> float:
            nonlocal spare
            if (turn := next(turns)) < node.MOST_TRIAL_DRAWS:
                return node.HIGHEST_DRAW if pattern >> turn & 1 else node.LOWEST_DRAW
            spare = spare or Random(0)  # so that a loop that waits for some draw comes to an end
            return spare.random()

        return (InCrowd if self.surroundings.is_drawn else AmongContacts)(self, draw)

    def function(self) -> FunctionType:
        """Return the user's function."""
        return (self.process.definition or self.process.runnable()[0]).function

    def arguments(self) -> dict[str, Any]:
        """Return its own value of each of the function's parameters."""
        return {
            name: kind(self.surroundings.value(self, parameter))
            for name, (parameter, kind) in self.surroundings.rulebook.parameters.items()
        }

    def is_immune(self) -> bool:
        """Tell whether it is in "V", unless that is a state of the rule's own."""
        return self.state not in self.surroundings.susceptible

    def is_in_reach(self) -> bool:
        """Tell whether it is out of isolation."""
        return self.host_index not in self.surroundings.isolation.cut_off

    def situation(self) -> tuple[Any, ...]:
        """Return all that its rates depend on among strangers, but for the others' states."""
        is_stock = type(self).hazards is FunctionRule.hazards
        own = self.susceptibility, self.is_in_reach(), *self.arguments().values()
        return *own, None if is_stock else self.host_index

    @classmethod
    def make_rulebook(cls, process: UserRule) -> Rulebook:
        """Check the function, unless the process was loaded and is only to be replayed."""
        compares_draws = bool(process.definition) and process.runnable()[1].compares_draws
        return Rulebook(process.own_parameters(), compares_draws)


class RuleAgent(FunctionRule, mesa.Agent):
    """The agent of a `ContagionModel` whose process was made with `rule`."""


AGENT = RuleAgent

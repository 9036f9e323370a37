"""The epidemic rules, from one node's point of view."""

import math
from collections.abc import Iterator

import mesa

from mesa_contagion.engines.agents.host import Edge, Hazard, Host
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.compartments.transitions import Infection, Progression, destinations
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe
from mesa_contagion.scenario.process import traits_of


class CompartmentRule(Host):
    """Infections and progressions, in discrete and in continuous time."""

    process: Compartments
    timers: list[tuple[float, Progression]]  # when each duration of its state runs out

    def exposure(self, other: Host, edge: Edge) -> float:
        """Return w·a·s: the edge's weight, the other's infectivity and its own susceptibility."""
        return (
            self.weight(edge) * self.influence(other) * self.susceptibility * self.contagion.scale
        )

    def transmission(self, infection: Infection, edge: Edge) -> float:
        """Return p or β along an edge."""
        value = infection.p or infection.beta or 0.0
        if isinstance(value, str):
            check = checks.probability if infection.beta is None else checks.non_negative
            return self.edge_value(edge, value, check)
        return value

    def destination(self, progression: Progression) -> str:
        """Return the state that a progression leads to, drawn by the shares."""
        if isinstance(shares := progression.to_state, str):
            return shares
        return self.random.choices(list(shares), list(shares.values()))[0]

    def enter(self) -> None:
        """Draw how long it will stay, if this state lasts a duration."""
        self.timers = []
        for progression in [way.progression for way in traits_of(self.process).exits[self.state]]:
            if progression.duration is not None:
                self.timers.append((self.since + self.draw_duration(progression), progression))
        if self.timers:
            self.set_timer()

    def draw_duration(self, progression: Progression) -> float:
        """Return a duration; in discrete time, rounded up to a whole number of steps."""
        duration = self.contagion.draw(progression.duration)
        return duration if self.process.continuous else max(1, math.ceil(duration))

    def set_timer(self) -> None:
        """Set the timer to the first duration that runs out."""
        due = min(time for time, _ in self.timers)
        first = self.random.choice([each for time, each in self.timers if time == due])
        self.timer = due, self.destination(first)

    # Discrete time

    def next_state(self) -> str:
        """Change at most once: an infection comes before turnover, and that before progression."""
        return self.infection() or self.replacement() or self.progression() or self.state

    def infection(self) -> str | None:
        """Escape each infectious contact with chance (1 − p)^(w·a·s), and chance ε besides."""
        infections = traits_of(self.process).infections_from[self.state]
        if not infections:
            return None
        contacts, successes, random = self.contacts(), [], self.random
        for infection in infections:
            for other, edge in contacts:
                if other.state in infection.by:
                    escape = (1 - self.transmission(infection, edge)) ** self.exposure(other, edge)
                    if random.random() >= escape:
                        successes.append((infection.to_state, other))
        if successes:
            to_state, self.source = random.choice(successes)
            return to_state
        if (spontaneous := self.spontaneous()) and random.random() < spontaneous:
            return infections[0].to_state
        return None

    def spontaneous(self) -> float:
        """Return ε, which belongs to the first infection listed."""
        process = self.process
        return (
            process.spontaneous
            if self.state == traits_of(process).transmissions[0][0].from_state
            else 0.0
        )

    def replacement(self) -> str | None:
        """Give way to a newcomer with chance `turnover`."""
        if not self.process.turnover or self.random.random() >= self.process.turnover:
            return None
        if self.state == self.process.states[0]:  # the same state, but a newcomer's timers
            self.since = self.contagion.time + 1
            self.enter()
        return self.process.states[0]

    def progression(self) -> str | None:
        """Move on when a duration runs out, or with the chance per step."""
        progressions = [way.progression for way in traits_of(self.process).exits[self.state]]
        if not progressions:
            return None
        due = []
        for each in progressions:
            if each.chance and self.model.random.random() < each.chance:
                due.append(each)
        if self.timer[0] <= self.contagion.time + 1:
            due += [each for time, each in self.timers if time == self.timer[0]]
        return self.destination(self.random.choice(due)) if due else None

    # Continuous time

    def hazards(self) -> Iterator[Hazard]:
        """Be infected at rate ε + s Σ β·w·a, progress at each rate, and be replaced."""
        process = self.process
        for infection in traits_of(process).infections_from[self.state]:
            for other, edge in self.contacts():
                if other.state in infection.by:
                    rate = self.transmission(infection, edge) * self.exposure(other, edge)
                    yield Hazard(rate, infection.to_state, other)
        if self.spontaneous():
            yield Hazard(self.spontaneous(), traits_of(process).transmissions[0][0].to_state)
        for progression in [way.progression for way in traits_of(process).exits[self.state]]:
            if progression.rate:
                for state, share in (
                    progression.to_state
                    if isinstance(progression.to_state, dict)
                    else {progression.to_state: 1.0}
                ).items():
                    yield Hazard(progression.rate * share, state)
        if process.turnover and (self.state != process.states[0] or self.timers):
            yield Hazard(process.turnover, process.states[0])

    # Either

    def can_change(self) -> bool:
        """Tell whether it can progress, be replaced or be infected."""
        process = self.process
        return bool(
            [way.progression for way in traits_of(process).exits[self.state]]
            or (process.turnover and self.state != process.states[0])
            or self.spontaneous()
            or any(
                self.transmission(infection, edge) and self.weight(edge)
                for infection in traits_of(process).infections_from[self.state]
                for _, edge in self.could_meet(infection.by)
            )
        )

    def describe(self) -> str:
        """Return its risk of infection, and how it leaves its state by itself."""
        process, now = self.process, self.contagion.time
        unit = "at rate {:.3g}" if process.continuous else "with chance {:.3g} a step"
        parts = [
            self._describe_risk(each, unit)
            for each in traits_of(process).infections_from[self.state]
        ]
        if self.spontaneous():
            parts.append("infected spontaneously " + unit.format(self.spontaneous()))
        for each in [way.progression for way in traits_of(process).exits[self.state]]:
            how = unit.format(each.chance or each.rate or 0)
            if each.duration is not None:
                how = (
                    f"after a duration of {describe(each.duration)} ({now - self.since:.4g} so far)"
                )
            parts.append(f"becomes {' or '.join(destinations(each))} {how}")
        if process.turnover:
            parts.append("replaced " + unit.format(process.turnover))
        return "; ".join(parts or [f"stays {self.state}"]) + "."

    def _describe_risk(self, infection: Infection, unit: str) -> str:
        by, continuous = " or ".join(infection.by), self.process.continuous
        name, value = ("beta", infection.beta) if continuous else ("p", infection.p)
        if meetings := self._describe_meetings(infection.by):
            return f"{meetings}; {name} = {describe(value)}"
        contacts = self.contacts()
        risks = [
            (self.transmission(infection, edge), self.exposure(other, edge))
            for other, edge in contacts
            if other.state in infection.by
        ]
        risk = (
            sum(beta * exposure for beta, exposure in risks)
            if continuous
            else 1 - math.prod((1 - p) ** exposure for p, exposure in risks)
        )
        return (
            f"{len(risks)} of {len(contacts)} neighbours are {by}, {name} = {describe(value)}: "
            f"becomes {infection.to_state} {unit.format(risk)}"
        )

    def _resume(self) -> None:
        """Draw its durations again until they outlast the time it has already spent."""
        for _ in range(100_000):
            if self.timer[0] > self.contagion.time:
                return
            self.enter()


class CompartmentAgent(CompartmentRule, mesa.Agent):
    """The agent of the epidemic models. Subclass it to change the rule."""


AGENT = CompartmentAgent

"""How a node moves on from a state by itself."""

import math
from collections.abc import Iterator

from mesa_contagion.engines.agents.host import NO_TIMER, Hazard, Host
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.compartments.traits import Exit
from mesa_contagion.processes.compartments.transitions import Progression


class Progressing(Host):
    """The progressions out of a state run side by side, and the first to come wins."""

    process: Compartments
    timers: list[tuple[float, Progression]]  # when each duration of its state runs out

    def ways_out(self) -> list[Exit]:
        """Return the progressions out of its state."""
        return self.surroundings.rulebook.exits[self.state]

    def timing_of(self, way: Exit) -> float:
        """Return its own duration, chance or rate of a progression."""
        value = way.timing.value
        return value if type(value) is float else self.surroundings.value(self, way.timing)

    def shares_of(self, way: Exit) -> dict[str, float]:
        """Return its own share of each state that a progression leads to."""
        value = self.surroundings.value
        given = {state: value(self, share) for state, share in way.shares.items() if share}
        rest = 1 - sum(given.values())
        if rest < -1e-9 or (rest > 1e-9 and len(given) == len(way.shares)):
            raise ValueError(
                f"the shares of {way.progression!r} must sum to 1, "
                f"but at node {self.label!r} they come to {1 - rest:g}"
            )
        return {state: given.get(state, max(rest, 0)) for state in way.shares}

    def destination(self, progression: Progression) -> str:
        """Return the state that a progression leads to, drawn by the shares."""
        if isinstance(progression.to_state, str):
            return progression.to_state
        shares = self.shares_of(self.surroundings.rulebook.exit_of(progression))
        return self.random.choices(list(shares), list(shares.values()))[0]

    def enter(self) -> None:
        """Draw how long it will stay, if this state lasts a duration."""
        self.timers = []
        for progression, _, _ in self.surroundings.rulebook.exits[self.state]:
            if progression.duration is not None:
                self.timers.append((self.since + self.draw_duration(progression), progression))
        if self.timers:
            self.set_timer()

    def draw_duration(self, progression: Progression) -> float:
        """Return a duration; in discrete time, rounded up to a whole number of steps."""
        duration = progression.duration
        if isinstance(duration, str | dict):
            duration = self.timing_of(self.surroundings.rulebook.exit_of(progression))
        duration = self.contagion.draw(duration)
        return duration if self.process.continuous else max(1, math.ceil(duration))

    def set_timer(self) -> None:
        """Set the timer to the first duration that runs out."""
        due, first = self.timers[0]
        if len(self.timers) > 1:
            due = min(time for time, _ in self.timers)
            first = self.random.choice([each for time, each in self.timers if time == due])
        self.timer = due, self.destination(first)

    def progression(self) -> str | None:
        """Move on when a duration runs out, or with the chance per step."""
        if not (ways := self.surroundings.rulebook.exits[self.state]):
            return None
        due = []
        for way in ways:
            if chance := way.progression.chance:
                chance = chance if type(chance) is float else self.timing_of(way)
                if self.model.random.random() < chance:
                    due.append(way.progression)
        if self.timer[0] <= self.surroundings.time + 1:
            due += [each for time, each in self.timers if time == self.timer[0]]
        if not due:
            return None
        first = self.random.choice(due) if len(due) > 1 else due[0]
        state = self.destination(first)
        self.timer = NO_TIMER if first.chance else (self.timer[0], state)  # which says why it left
        return state

    def progression_hazards(self) -> Iterator[Hazard]:
        """Move on at the rate of each progression that has one."""
        for way in self.ways_out():
            if way.progression.rate:
                for state, share in self.shares_of(way).items():
                    yield Hazard(self.timing_of(way) * share, state)

    def can_progress(self) -> bool:
        """Tell whether it has a duration, or a chance or rate above 0."""
        return any(way.timing.per == "visit" or self.timing_of(way) for way in self.ways_out())

    def after_replay(self) -> None:
        """Draw its durations again until they outlast the time it has already spent."""
        for _ in range(100_000):
            if self.timer[0] > self.surroundings.time:
                return
            self.enter()

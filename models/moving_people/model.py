"""People walk on a grid, among whom a disease and a protective habit spread.

Each acts on the other: the habit cuts the chance of catching the disease and of passing it on,
and falling ill is what makes the first people take the habit up.
"""

from typing import Any

import mesa
from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid

import mesa_contagion as mc


class Person(CellAgent):
    """Walks at random. The two contagions add the attributes `health` and `habit`."""

    cell: Cell
    health: str  # "S", "I" or "R"
    habit: str  # "A" with the habit, "S" without

    def step(self) -> None:
        """Move to an adjacent cell."""
        self.cell = self.cell.neighborhood.select_random_cell()


class MovingPeople(mesa.Model):
    """An SIR epidemic and a threshold-driven habit, both among those in the same or next cell.

    Args:
        people: How many there are.
        width: The number of cells along each side of the grid, which is a torus.
        p: The chance of infection per contact and step, between two without the habit.
        duration: For how many steps a case is infectious.
        initial: The number of first cases.
        protection: The share by which the habit cuts susceptibility, and infectivity too.
        threshold: The share of those nearby who must have the habit for a person to take it up.
        alarm: The chance that a person who falls ill takes the habit up.
        lapse: The chance per step of dropping the habit.
        rng: A seed or a generator.
    """

    def __init__(
        self,
        *,
        people: int = 600,
        width: int = 30,
        p: float = 0.06,
        duration: int = 10,
        initial: int = 5,
        protection: float = 0.7,
        threshold: float = 0.5,
        alarm: float = 0.5,
        lapse: float = 0.03,
        rng: Any = None,
    ) -> None:
        for name, value in {"protection": protection, "alarm": alarm, "lapse": lapse}.items():
            if not 0 <= value <= 1:
                raise ValueError(f"{name} must be between 0 and 1, got {value}")
        super().__init__(rng=int(rng) if isinstance(rng, str) else rng)  # a browser sends text
        self.protection, self.alarm, self.lapse = protection, alarm, lapse
        self.grid = OrthogonalMooreGrid((width, width), torus=True, random=self.random)
        for cell in self.random.choices(list(self.grid.all_cells), k=people):
            Person(self).cell = cell

        # Nobody has the habit until the disease brings it, which it begins to do just below.
        self.habit = mc.Contagion(
            self, mc.Threshold(threshold), self.grid, name="habit", initial=[]
        )
        self.disease = mc.Contagion(
            self,
            mc.SIR(p=p, duration=duration),
            self.grid,
            name="health",
            initial=initial,
            susceptibility=self.openness,
            infectivity=self.openness,
            on_change=self.take_fright,
        )
        self.datacollector = mesa.DataCollector(
            self.disease.reporters() | {"habit": self.habit.reporters()["A"]}
        )
        self.datacollector.collect(self)

    def openness(self, person: Person) -> float:
        """Return the factor on what a person catches and passes on."""
        return 1 - self.protection if person.habit == "A" else 1

    def take_fright(self, person: Person, old: str, new: str, source: Person | None) -> None:
        """Let somebody who has fallen ill take the habit up."""
        if new == "I" and self.random.random() < self.alarm:
            self.habit.set_state(person, "A")

    def step(self) -> None:
        """Move, spread the disease and the habit, and let some drop the habit."""
        self.agents.shuffle_do("step")
        self.disease.step()
        self.habit.step()
        for person in self.agents:
            if person.habit == "A" and self.random.random() < self.lapse:
                self.habit.set_state(person, "S")
        self.datacollector.collect(self)
        self.running = self.disease.counts()["I"] > 0

"""A model with a fault to find: `mesa-contagion serve --model visualization/planted_fault.py:Town`.

Traders who are ill stay at home, with a chance that goes by their wealth.
"""

from typing import Any

import mesa
from mesa.discrete_space import OrthogonalMooreGrid
from mesa.examples.basic.boltzmann_wealth_model.agents import MoneyAgent

import mesa_contagion as mc

STAYS_HOME = {0: 0.1, 1: 0.3, 2: 0.6, 3: 0.9}  # the fault: some grow richer than this


class Trader(MoneyAgent):
    """Mesa's own agent, who walks about and gives money away."""

    def step(self) -> None:
        """Trade, unless it is ill and stays at home."""
        if self.state != "I" or self.random.random() > STAYS_HOME[self.wealth]:
            super().step()


class Town(mesa.Model):
    """Traders on a grid, among whom flu spreads."""

    def __init__(self, rng: Any = None) -> None:
        super().__init__(rng=rng)
        self.grid = OrthogonalMooreGrid((15, 15), random=self.random)
        Trader.create_agents(self, 200, self.random.choices(self.grid.all_cells.cells, k=200))
        self.flu = mc.Contagion(self, mc.SIR(p=0.1, duration=5), self.grid, initial=3)

    def step(self) -> None:
        """Trade, and then spread the flu."""
        self.agents.shuffle_do("step")
        self.flu.step()

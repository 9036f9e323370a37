"""A step of `Contagion` in a host model, beside the loop that its author would have written."""

import argparse
import math
from statistics import median
from typing import Any

import mesa
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

import mesa_contagion as mc
from benchmarks.common import machine, milliseconds, row, timed, times

P, RECOVERY, TURNS = 0.02, 0.1, 9


class Walkers(mesa.Model):
    """People who walk on a torus with a cell for each, and carry SIS twice over."""

    def __init__(self, n: int) -> None:
        super().__init__(rng=1)
        width = round(math.sqrt(n))
        self.grid = OrthogonalMooreGrid((width, width), torus=True, random=self.random)
        for cell in self.random.choices(list(self.grid), k=n):
            CellAgent(self).cell = cell
        for cell in self.grid:  # Mesa keeps these, and the loop should not pay for making them
            cell.get_neighborhood(include_center=True).cells  # noqa: B018
        self.flu = mc.Contagion(self, mc.SIS(p=P, recovery=RECOVERY), self.grid, initial=[])

    def prepare(self, share: float) -> None:
        """Move everyone, and make a share of them ill, in `state` and in `health` alike."""
        people = list(self.agents)
        self.flu.set_state([person for person in people if person.state == "I"], "S")
        self.flu.set_state(self.random.sample(people, round(share * len(people))), "I")
        for person in people:
            person.cell = self.random.choice(list(person.cell.connections.values()))
            person.health = person.state

    def plain_loop(self) -> None:
        """Scan the agents, and let each of the ill try its neighbours and then recover."""
        random, changes = self.random.random, list[tuple[Any, str]]()
        for person in self.agents:
            if person.health == "I":
                for other in person.cell.get_neighborhood(include_center=True).agents:
                    if other.health == "S" and random() < P:
                        changes.append((other, "I"))
                if random() < RECOVERY:
                    changes.append((person, "S"))
        for person, health in changes:
            person.health = health


def compare(model: Walkers, share: float) -> None:
    """Print the processor time of a step each way, from the same states and places."""
    turns = []
    for turn in range(TURNS):
        model.prepare(share)
        ways = [model.plain_loop, model.flu.step]
        order = -1 if turn % 2 else 1  # the second finds the processor's caches warm
        turns.append([timed(way)[0] for way in ways[::order]][::order])
    loop, ours = map(median, zip(*turns, strict=True))
    ratio = median(ours / loop for loop, ours in turns)
    row(
        f"{len(model.agents):,}",
        f"{share:.1%}",
        milliseconds(loop),
        milliseconds(ours),
        times(ratio),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10_000, 100_000])
    print(
        f"{machine()}\n\n| Agents | Ill | Plain loop | `Contagion` | Ratio |\n" + "|---" * 5 + "|"
    )
    for size in parser.parse_args().sizes:
        walkers = Walkers(size)
        compare(walkers, 0.001)
        compare(walkers, 0.3)

"""The least that a compiled program must do for two kinds of SIR. They keep final sizes only."""

import math

import numba
import numpy as np


@numba.njit(cache=True)
def gillespie(n_nodes: int, initial: int, beta: float, generator: np.random.Generator) -> int:
    """Return the final size of well-mixed SIR with a recovery rate of 1, made from its counts."""
    susceptible, infectious, time = n_nodes - initial, initial, 0.0
    while infectious and time < math.inf:
        infection = beta * susceptible * infectious / (n_nodes - 1)
        time += generator.standard_exponential() / (infection + infectious)
        is_infection = generator.random() * (infection + infectious) < infection
        susceptible, infectious = susceptible - is_infection, infectious + 2 * is_infection - 1
    return n_nodes - susceptible


@numba.njit(cache=True)
def along_contacts(
    contacts: np.ndarray,
    n_nodes: int,
    period: int,
    initial: int,
    chances: tuple[float, float],
    until: int,
    generator: np.random.Generator,
) -> int:
    """Return the final size of discrete SIR, by skipping from one successful contact to the next.

    Args:
        contacts: A row of step, source and target for each arc, in order of time.
        n_nodes: The number of nodes.
        period: The number of steps after which the contacts repeat.
        initial: The number of first cases, which are nodes 0 and up.
        chances: Of infection and of recovery, in a step.
        until: The last time.
        generator: Gives the random numbers.
    """
    p, recovery = chances
    starts, ends = np.full(n_nodes, until + 1), np.zeros(n_nodes, np.int64)
    for node in range(initial):
        starts[node], ends[node] = 0, generator.geometric(recovery)
    last_end, size, place, lap, mean_skip = ends.max(), initial, -1, 0, -1 / math.log1p(-p)
    while True:
        place += 1 + int(generator.standard_exponential() * mean_skip)
        while place >= len(contacts):
            place, lap = place - len(contacts), lap + period
        step, source, target = lap + contacts[place, 0], contacts[place, 1], contacts[place, 2]
        if step >= min(last_end, until):
            return size
        if starts[source] <= step < ends[source] and starts[target] > until:
            starts[target], ends[target] = step + 1, step + 1 + generator.geometric(recovery)
            last_end, size = max(last_end, ends[target]), size + 1

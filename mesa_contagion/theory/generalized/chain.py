"""The exact steady response for doses of one size: a Markov chain on (memory, state)."""

import numpy as np
from scipy import sparse

from mesa_contagion.theory.generalized.doses import reach_chances
from mesa_contagion.theory.generalized.parameters import Parameters


class TooManyStatesError(Exception):
    """The chain is too large to solve."""


class Chain:
    """One node's memory and state, when it gets a dose from a contact with chance x a step.

    Memories with the same future are merged. One is described by how many more doses it takes to
    be at threshold 1, 2, …, T steps from now, cut off at none and at more than can arrive. Nodes
    that need different numbers of doses form separate blocks of the chain.

    Args:
        model: Parameters with a fixed dose, r > 0 and rho > 0.
        most_states: The number of memories at which to give up.
    """

    def __init__(self, model: Parameters, most_states: int) -> None:
        self.model = model
        memory, per_step = model.memory, 2 if model.media else 1
        reached = reach_chances(model.dose, model.threshold, per_step * memory)
        shares = np.diff(reached, prepend=0, append=1)

        def cut(needed: int, *lacking: int) -> tuple[int, ...]:
            within = (min(max(n, 0), per_step * i + 1) for i, n in enumerate(lacking, start=1))
            return (needed, *within)

        blocks = np.flatnonzero(shares > 0)
        memories = [cut(needed, *[needed] * memory) for needed in blocks.tolist()]
        index = {state: position for position, state in enumerate(memories)}
        moves = []
        for source, (needed, now, *later) in enumerate(memories):  # the list grows as we go
            for doses in range(per_step + 1):
                target = cut(needed, *(n - doses for n in later), needed)
                if target not in index:
                    index[target] = len(memories)
                    memories.append(target)
                moves.append((source, index[target], doses, doses >= now))
            if len(memories) > most_states:
                raise TooManyStatesError
        self.size = len(memories)
        self._sources, self._targets, self._doses, self._above = np.array(moves).T
        self._start = np.r_[shares[blocks], np.zeros(self.size - blocks.size)]

    def __call__(self, exposure: float) -> float:
        """Return the share that is infected at rest."""
        return float(self._at_rest(exposure)[1][: self.size].sum())

    def standard_error(self, exposure: float) -> float:
        """Return 0: nothing is sampled."""
        return 0.0

    def oscillates(self, prevalence: float) -> bool:
        """Tell whether small disturbances of a steady state grow in waves, as removal may cause.

        The linearised step of the whole population has a block for memories, and one for the
        infected and removed; both feel a change in prevalence through the chance of a dose. The
        first block forgets everything in T steps, so it is kept as the last T such changes.
        """
        model, size = self.model, self.size
        exposure = model.p * prevalence
        memories, cases = self._at_rest(exposure)
        above, below = self._steps(exposure)
        above_change, below_change = (
            model.p * (one - none) for one, none in zip(self._steps(1), self._steps(0), strict=True)
        )
        total = cases.size + model.memory
        step = np.zeros((total, total))
        step[: cases.size, : cases.size] = self._carried(above, below).toarray()
        felt = self._carried(above_change, below_change) @ cases
        felt[:size] += above_change @ memories
        step[: cases.size, :size] += felt[:, None]
        step[cases.size, :size] = 1
        step[cases.size + 1 :, cases.size : -1] = np.eye(model.memory - 1)
        echo = (above_change + below_change) @ memories
        for age in range(model.memory):
            step[:size, cases.size + age] = above @ echo
            echo = (above + below) @ echo
        roots = np.linalg.eigvals(step)
        return bool((abs(roots[abs(roots - 1) > 1e-6]) >= 1).any())

    def _steps(self, exposure: float) -> tuple[sparse.csc_array, sparse.csc_array]:
        """Return the moves between memories that end at or above threshold, and the others."""
        media = self.model.media
        chances = np.convolve([1 - exposure, exposure], [1 - media, media])[self._doses]
        above, below = (
            sparse.csc_array(
                (chances[kept], (self._targets[kept], self._sources[kept])), (self.size, self.size)
            )
            for kept in (self._above == 1, self._above == 0)
        )
        return above, below

    def _carried(self, above: sparse.csc_array, below: sparse.csc_array) -> sparse.csc_array:
        """Return the part of a step that is linear in the infected I and, if any, the removed R.

        With M the memories, I′ = above·(M − R) + (1 − r)·below·I and
        R′ = (1 − ρ)·[(above + below)·R + r·below·I].
        """
        r, stay = self.model.r, 1 - self.model.rho
        if not stay:
            return (1 - r) * below
        blocks = [[(1 - r) * below, -above], [stay * r * below, stay * (above + below)]]
        return sparse.block_array(blocks, format="csc")

    def _at_rest(self, exposure: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the share with each memory; and with each, the infected and then the removed."""
        above, below = self._steps(exposure)
        memories = self._start
        for _ in range(self.model.memory):
            memories = above @ memories + below @ memories
        carried = self._carried(above, below)
        entering = np.r_[above @ memories, np.zeros(carried.shape[0] - self.size)]
        identity = sparse.eye_array(entering.size, format="csc")
        return memories, np.atleast_1d(sparse.linalg.spsolve(identity - carried, entering))

"""SIS in mean field, which treats all nodes of one degree alike and as independent.

That is exact for large `RandomMeetings`, and an approximation on a fixed network.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.networks import as_population
from mesa_contagion.processes.compartments.presets import SIS
from mesa_contagion.scenario.process import Process
from mesa_contagion.theory import checks
from mesa_contagion.theory.degree_tables import DegreeTable
from mesa_contagion.theory.degrees import DegreeDistribution, as_degrees
from mesa_contagion.theory.epidemics import Case
from mesa_contagion.theory.pairs import pair_threshold
from mesa_contagion.theory.roots import at_least_one, positive_fixed_point


@complete_docstring()
def sis_threshold(degrees: Any, *, fixed: bool = False) -> float:
    """Return the value that β/γ must exceed for SIS to persist; `inf` if none is enough.

    By default this is ⟨d⟩/⟨d²⟩, from the *mean field*, which treats nodes as independent
    (Pastor-Satorras and Vespignani 2001). It also holds for p times the mean period. It is exact
    when partners are drawn afresh, and 0 where ⟨d²⟩ diverges. On a fixed network it can be wrong
    either way.

    Args:
        degrees: `RandomMeetings`, `WellMixed`, an undirected network, a mapping from degree to
            share, a sequence with each node's degree, or a `DegreeDistribution`.
        fixed: Whether to give instead the threshold of the equations for pairs of neighbours in
            this very network, which must then be given whole. Below it, SIS with `beta` and `gamma`
            is sure to die out quickly. It is 1/(d − 1) on a d-regular network.

    Example:
        >>> import networkx as nx
        >>> from mesa_contagion import theory
        >>> theory.sis_threshold({2: 0.5, 6: 0.5})
        0.2
        >>> round(theory.sis_threshold(nx.petersen_graph(), fixed=True), 6)
        0.5
    """
    if checks.flag("fixed", fixed):
        if isinstance(
            degrees, Mapping | list | tuple | pd.Series | np.ndarray | DegreeDistribution
        ):
            raise TypeError("fixed=True needs the network itself, not only its degrees")
        network: Any = as_population(degrees)
        as_degrees(network)  # refuses all but a fixed, undirected network
        return pair_threshold(network)
    return _threshold(as_degrees(degrees, meetings=True))


def _threshold(table: DegreeTable) -> float:
    return 1 / (table.onward_links + 1) if table.mean else math.inf


@complete_docstring()
def sis_steady_state(process: Process, degrees: Any = None, *, by_degree: bool = False) -> Any:
    """Return the share that is infected in the long run, in mean field; 0 up to the threshold.

    A node that is infected at rate (or with chance) h, for a mean period D, is infected a share
    hD/(1 + hD) of the time. In continuous time h = βθd + ε, where θ is the infected share of
    partners and ε is `spontaneous` (Pastor-Satorras and Vespignani 2001).

    Args:
        process: An `SIS` process, in discrete or continuous time, with any infectious period.
        degrees: `RandomMeetings`, `WellMixed`, an undirected network, a mapping from degree to
            share, a sequence with each node's degree, or a `DegreeDistribution`. By default mixing
            is even. On a fixed network the answer is an approximation.
        by_degree: Whether to return a Series with the infected share of each degree; by default
            not.

    Example:
        >>> import mesa_contagion as mc
        >>> round(mc.theory.sis_steady_state(mc.SIS(beta=0.5, gamma=1), {2: 0.5, 6: 0.5}), 6)
        0.492844
    """
    field = _MeanField(process, degrees)
    infected = field.at_rest(field.resting_partners())
    if checks.flag("by_degree", by_degree):
        return field.table(infected[None], [0]).iloc[0].rename("infected")
    return min(1.0, float(field.distribution.shares @ infected))


@complete_docstring(sis_steady_state)
def sis_theta(process: Process, degrees: Any = None) -> float:
    """Return θ, the share of a node's partners that is infected in the long run, in mean field.

    It is the largest root of θ = H(θ), where H is `sis_theta_map`.

    Example:
        >>> import mesa_contagion as mc
        >>> round(mc.theory.sis_theta(mc.SIS(beta=0.5, gamma=1), {2: 0.5, 6: 0.5}), 6)
        0.559816
    """
    return _MeanField(process, degrees).resting_partners()


@complete_docstring(sis_steady_state)
def sis_theta_map(process: Process, degrees: Any = None, *, theta: Any) -> Any:
    """Return H(θ): the infected share of partners that results if each meets a share θ infected.

    In continuous time H(θ) = Σ P̃(d)·λθd/(1 + λθd), with λ = β/γ. SIS persists when its slope at 0
    exceeds 1.

    Args:
        theta: A share from 0 to 1, or an array of them.

    Returns:
        A float for one share, and otherwise an array shaped like `theta`.

    Example:
        >>> import mesa_contagion as mc
        >>> cold = mc.SIS(beta=0.5, gamma=1)
        >>> mc.theory.sis_theta_map(cold, {2: 0.5, 6: 0.5}, theta=[0, 1]).tolist()
        [0.0, 0.6875]
    """
    field, thetas = _MeanField(process, degrees), checks.non_negative_array("theta", theta)
    mapped = [field.next_partners(checks.probability("theta", x)) for x in thetas.ravel().tolist()]
    return np.reshape(mapped, thetas.shape) if thetas.ndim else mapped[0]


@complete_docstring(sis_steady_state)
def sis_curve(
    process: Process, degrees: Any = None, *, t: Any, initial: float, by_degree: bool = False
) -> Any:
    """Return the share that is infected at time t, in mean field.

    In continuous time this solves ρ′ = (1 − ρ)(βθd + ε) − γρ for the infected share ρ of each
    degree d, to about eight digits, with the θ and ε of `sis_steady_state` (Pastor-Satorras and
    Vespignani 2001). In discrete time it iterates the matching map.

    Args:
        process: An `SIS` process with `gamma` or `recovery`, not `duration`.
        t: A time or a sequence of times; whole numbers in discrete time.
        initial: The share infected at time 0, chosen at random: a float.
        by_degree: Whether to return a DataFrame with a row per time and a column per degree.

    Returns:
        Unless `by_degree`, a float for one time and otherwise an array shaped like `t`.

    Example:
        >>> import mesa_contagion as mc
        >>> cold = mc.SIS(beta=0.5, gamma=0.2)
        >>> mc.theory.sis_curve(cold, t=[0, 10, 100], initial=0.01).round(4).tolist()
        [0.01, 0.1524, 0.6]
    """
    field = _MeanField(process, degrees)
    checks.left_out(process, duration=None)
    initial = checks.initial_share(initial)
    times = checks.non_negative_array("t", t, whole_numbers=not field.case.continuous)
    distinct, positions = np.unique(times.ravel(), return_inverse=True)
    start = np.full(field.degrees.size, initial)
    solve = field.flow if field.case.continuous else field.iterate
    infected = solve(start, distinct)[positions]
    if checks.flag("by_degree", by_degree):
        return field.table(infected, times.ravel())
    shares = np.minimum(infected @ field.distribution.shares, 1).reshape(times.shape)
    return shares if times.ndim else float(shares)


class _MeanField:
    """The equations for the infected share of each degree."""

    def __init__(self, process: Process, degrees: Any) -> None:
        if not isinstance(process, SIS):
            raise TypeError(f"process must be an SIS process, not {process!r}")
        self.case = Case.of(process)
        self.spontaneous = checks.single_number(process, "spontaneous")
        self.distribution = as_degrees([1] if degrees is None else degrees, meetings=True)
        self.degrees, self.per_meeting = self.distribution.degrees, self.case.per_meeting
        self.process = process

    def at_rest(self, partners: float) -> np.ndarray:
        """Return each degree's infected share, in the long run, if this share of partners is I."""
        if not self.case.period.mean < math.inf:
            allowed = "an infectious period with a finite mean"
            raise checks.not_covered("process", self.process, allowed)
        odds = self.force(partners) * self.case.period.mean
        return odds / (1 + odds)

    def next_partners(self, partners: float) -> float:
        """Return H(θ)."""
        return float(self.distribution.link_shares @ self.at_rest(partners))

    def resting_partners(self) -> float:
        """Return the largest θ = H(θ)."""
        dies_out = self.per_meeting * self.case.period.mean <= _threshold(self.distribution)
        return (
            0.0 if dies_out and not self.spontaneous else positive_fixed_point(self.next_partners)
        )

    def force(self, partners: float) -> np.ndarray:
        """Return each degree's rate or chance of infection when this share of partners is I."""
        if self.case.continuous:
            return self.per_meeting * partners * self.degrees + self.spontaneous
        by_meeting = at_least_one(self.per_meeting * partners, self.degrees)
        return self.spontaneous + (1 - self.spontaneous) * by_meeting

    def iterate(self, infected: np.ndarray, times: np.ndarray) -> np.ndarray:
        rows = np.empty((times.size, infected.size))
        for row, steps in enumerate(np.diff(times, prepend=0)):
            for _ in range(int(steps)):
                newly = (1 - infected) * self.force(self.distribution.link_shares @ infected)
                infected, before = (1 - self.case.period.leaving) * infected + newly, infected
                if np.array_equal(infected, before):
                    break
            rows[row] = infected
        return rows

    def flow(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        scale = start[0] or min(1.0, self.spontaneous)
        if not (times.any() and scale):
            return np.tile(start, (times.size, 1))
        if scale < 1e-100:
            raise checks.not_covered("spontaneous", float(scale), "0, or at least 1e-100")

        # A power law's vast degrees are infected at once, and would only magnify the noise in θ.
        degrees = np.minimum(self.degrees, 1e12 / scale)
        fastest = self.per_meeting * degrees.max() + self.spontaneous + self.case.period.leaving

        def force(infected: np.ndarray) -> np.ndarray:
            partners = max(self.distribution.link_shares @ infected, 0)
            return self.per_meeting * partners * degrees + self.spontaneous

        def change(_: float, infected: np.ndarray) -> np.ndarray:
            return (1 - infected) * force(infected) - self.case.period.leaving * infected

        def stiff_part(_: float, infected: np.ndarray) -> np.ndarray:
            return -force(infected)[None] - self.case.period.leaving

        solution = scipy.integrate.solve_ivp(
            change,
            (0, times[-1]),
            start,
            "LSODA",
            times,
            rtol=1e-10,
            atol=1e-15 * scale * np.maximum(degrees, 1),
            first_step=times[-1] / (1 + 1e6 * fastest * times[-1]),
            jac=stiff_part,
            lband=0,
            uband=0,
        )
        if not solution.success:
            raise RuntimeError(f"the mean-field equations could not be solved: {solution.message}")
        return solution.y.T.clip(0, 1)

    def table(self, infected: np.ndarray, times: Any) -> pd.DataFrame:
        """Label the whole degrees; a power law's other entries are quadrature nodes."""
        whole = (self.degrees % 1 == 0) & (self.degrees < 2**31)
        degrees = pd.Index(self.degrees[whole].astype(int), name="degree")
        return pd.DataFrame(infected[:, whole], pd.Index(times, name="time"), degrees)

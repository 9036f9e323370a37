"""SIS in mean field: exact for large `RandomMeetings`, an approximation on a fixed network."""

import math
import numbers
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mesa_contagion.theory import checks
from mesa_contagion.theory.degrees import DegreeDistribution, as_degrees
from mesa_contagion.theory.epidemics import Epidemic, Infectiousness, kind_of
from mesa_contagion.theory.roots import at_least_one, positive_fixed_point


def sis_threshold(degrees: Any) -> float:
    """Return ⟨d⟩/⟨d²⟩: SIS persists when β/γ, or p times the mean period, exceeds it.

    It is 0 where ⟨d²⟩ diverges, and `inf` without contacts (Pastor-Satorras and Vespignani 2001,
    *Physical Review E* 63, 066117).

    Args:
        degrees: `RandomMeetings`, `WellMixed`, an undirected network, a mapping from degree to
            share, a sequence with each node's degree, or a `DegreeDistribution`.

    Example:
        >>> sis_threshold({2: 0.5, 6: 0.5})
        0.2
    """
    distribution = as_degrees(degrees, meetings=True)
    return 1 / (distribution._onward_links + 1) if distribution.mean else math.inf


def sis_steady_state(process: Epidemic, degrees: Any = None, *, by_degree: bool = False) -> Any:
    """Return the share that is infected at rest; 0 at or below the threshold.

    A node that is infected at rate (or with chance) h, for a mean period D, is infected a share
    hD/(1 + hD) of the time. In continuous time h = βθd + ε, where θ is the infected share of
    partners (Pastor-Satorras and Vespignani 2001, *Physical Review E* 63, 066117).

    Args:
        process: An `SIS` process, in discrete or continuous time, with any infectious period.
        degrees: As in `sis_threshold`. Without it, mixing is even.
        by_degree: Whether to return a Series with the infected share of each degree.

    Example:
        >>> import mesa_contagion as mc
        >>> round(sis_steady_state(mc.SIS(beta=0.5, gamma=1), {2: 0.5, 6: 0.5}), 6)
        0.492844
    """
    field = _MeanField(process, degrees)
    period = field.case.mean_period()
    if not period < math.inf:
        raise checks.not_covered("process", process, "an infectious period with a finite mean")

    def infected(partners: float) -> np.ndarray:
        odds = field.force(partners) * period
        return odds / (1 + odds)

    distribution, partners = field.distribution, 0.0
    if field.spontaneous or field.per_meeting * period > sis_threshold(distribution):
        partners = positive_fixed_point(lambda x: float(distribution._link_shares @ infected(x)))
    if checks.flag("by_degree", by_degree):
        return field.table(infected(partners)[None], [0]).iloc[0].rename("infected")
    return min(1.0, float(distribution._shares @ infected(partners)))


def sis_curve(
    process: Epidemic, degrees: Any = None, *, t: Any, initial: float, by_degree: bool = False
) -> Any:
    """Return the share that is infected at time t.

    In continuous time this solves ρ_d′ = (1 − ρ_d)(βθd + ε) − γρ_d to about eight digits
    (Pastor-Satorras and Vespignani 2001, *Physical Review E* 63, 066117). In discrete time it
    iterates the matching map.

    Args:
        process: An `SIS` process with `gamma` or `recovery`, not `duration`.
        degrees: As in `sis_threshold`. Without it, mixing is even.
        t: A time or a sequence of times; whole numbers in discrete time.
        initial: The share infected at time 0, chosen at random.
        by_degree: Whether to return a DataFrame with a row per time and a column per degree.

    Returns:
        Unless `by_degree`, a float for one time and otherwise an array shaped like `t`.

    Example:
        >>> import mesa_contagion as mc
        >>> sis_curve(mc.SIS(beta=0.5, gamma=0.2), t=[0, 10, 100], initial=0.01).round(4).tolist()
        [0.01, 0.1524, 0.6]
    """
    field = _MeanField(process, degrees)
    checks.left_out(process, duration=None)
    if checks.probability("initial", initial) and isinstance(initial, numbers.Integral):
        raise ValueError(
            f"initial must be a share written as a float, not the count {initial!r}: "
            "1 / n for one case among n nodes, 1.0 for everyone"
        )
    times = checks.non_negative_array("t", t, whole_numbers=not field.case.continuous)
    distinct, positions = np.unique(times.ravel(), return_inverse=True)
    start = np.full(field.degrees.size, float(initial))
    solve = field.flow if field.case.continuous else field.iterate
    infected = solve(start, distinct)[positions]
    if checks.flag("by_degree", by_degree):
        return field.table(infected, times.ravel())
    shares = np.minimum(infected @ field.distribution._shares, 1).reshape(times.shape)
    return shares if times.ndim else float(shares)


class _MeanField:
    """The equations for the infected share of each degree."""

    def __init__(self, process: Epidemic, degrees: Any) -> None:
        if kind_of(process) != "SIS":
            raise TypeError(f"process must be an SIS process, not {process!r}")
        self.case = Infectiousness.of(process)
        self.spontaneous = checks.single_number(process, "spontaneous")
        self.distribution = (
            DegreeDistribution.regular(1) if degrees is None else as_degrees(degrees, meetings=True)
        )
        self.degrees = self.distribution._degrees
        hazard = self.case.hazard
        self.per_meeting = hazard if self.case.continuous else -math.expm1(-hazard)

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
                newly = (1 - infected) * self.force(self.distribution._link_shares @ infected)
                infected, before = (1 - self.case.leaving) * infected + newly, infected
                if np.array_equal(infected, before):
                    break
            rows[row] = infected
        return rows

    def flow(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        scale = start[0] or min(1.0, self.spontaneous)
        if not (times.any() and scale):
            return np.tile(start, (times.size, 1))
        if scale < 1e-100:
            name = "initial" if start[0] else "spontaneous"
            raise checks.not_covered(name, float(scale), "0, or at least 1e-100")

        # A power law's vast degrees are infected at once, and would only magnify the noise in θ.
        degrees = np.minimum(self.degrees, 1e12 / scale)
        fastest = self.per_meeting * degrees.max() + self.spontaneous + self.case.leaving

        def force(infected: np.ndarray) -> np.ndarray:
            partners = max(self.distribution._link_shares @ infected, 0)
            return self.per_meeting * partners * degrees + self.spontaneous

        def change(_: float, infected: np.ndarray) -> np.ndarray:
            return (1 - infected) * force(infected) - self.case.leaving * infected

        def stiff_part(_: float, infected: np.ndarray) -> np.ndarray:
            return -force(infected)[None] - self.case.leaving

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

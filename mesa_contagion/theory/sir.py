"""SI, SIR and SEIR in time: how fast an outbreak grows, how high it peaks, and its whole curve."""

from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.theory import checks, course
from mesa_contagion.theory.outbreaks import Outbreak
from mesa_contagion.theory.percolation import outbreak_size


def growth_rate(degrees: Any, *, transmission: Any, immune_fraction: float = 0) -> float:
    """Return the rate r at which new cases grow, as exp(rt), while they are still rare.

    The doubling time is ln 2 / r. For evenly mixed SIR, r = β − γ. It is negative when R₀ < 1,
    `-inf` when a case infects nobody, and `inf` where ⟨d²⟩ diverges.

    Args:
        degrees: `WellMixed` or `RandomMeetings`; or, for a random network, an undirected network,
            a mapping from degree to share, each node's degree, or a `DegreeDistribution`.
        transmission: An `SI`, `SIR` or `SEIR` process, with any periods, in either kind of time.
        immune_fraction: The share of nodes that are immune, chosen at random; by default 0.

    Example:
        >>> import mesa_contagion as mc
        >>> flu = mc.SEIR(beta=4, sigma=1, gamma=1)
        >>> round(mc.theory.growth_rate(mc.WellMixed(1000), transmission=flu), 6)
        1.0
    """
    return Outbreak.of(transmission, degrees, immune_fraction).growth_rate()


@complete_docstring(growth_rate)
def outbreak_peak(degrees: Any, *, transmission: Any, immune_fraction: float = 0) -> float:
    """Return the highest share of all nodes in I at once, in a major outbreak; 0 if R₀ ≤ 1.

    For evenly mixed SIR it is 1 − (1 + ln R₀)/R₀. The first cases are a vanishing share; for more
    of them, take the maximum of `sir_curve`.

    Example:
        >>> import mesa_contagion as mc
        >>> flu = mc.SIR(beta=2, gamma=1)
        >>> round(mc.theory.outbreak_peak(mc.WellMixed(1000), transmission=flu), 6)
        0.153426
    """
    outbreak = Outbreak.of(transmission, degrees, immune_fraction)
    if outbreak.offspring() <= 1:
        return 0.0
    if outbreak.case.period.duration is None and not outbreak.case.period.leaving:
        return outbreak_size(degrees, transmission=transmission, immune_fraction=immune_fraction)
    return course.peak(outbreak)


@complete_docstring(growth_rate)
def sir_curve(
    process: Any, degrees: Any = None, *, t: Any, initial: float, immune_fraction: float = 0
) -> pd.DataFrame:
    """Return the share of all nodes in each state, and `ever` infected, with a row for each time.

    Without `degrees`, mixing is even, and these are the textbook equations. On a random network
    they are the edge-based ones (Miller et al. 2012). They are solved exactly in discrete time, to
    about eight digits for rates, and to about 1e-4 for durations in continuous time.

    Args:
        process: An `SI`, `SIR` or `SEIR` process, with any periods, in either kind of time.
        t: A time or a sequence of times; whole numbers in discrete time.
        initial: The share that is in I at time 0, chosen at random: a float.
        immune_fraction: The share of all nodes that is immune, chosen at random among the others;
            by default 0.

    Example:
        >>> import mesa_contagion as mc
        >>> curve = mc.theory.sir_curve(mc.SIR(beta=2, gamma=1), t=[0, 5, 50], initial=0.01)
        >>> curve["R"].round(3).tolist()
        [0.0, 0.438, 0.8]
    """
    outbreak = Outbreak.of(process, degrees, immune_fraction)
    initial = checks.initial_share(initial)
    if initial > outbreak.susceptible + 1e-12:
        raise ValueError(
            f"initial={initial} and immune_fraction={immune_fraction} add up to over 1"
        )
    times = checks.non_negative_array("t", t, whole_numbers=not process.continuous).ravel()
    ever, exposed, infectious = course.shares_at(outbreak, initial, times)
    shares = {
        "S": outbreak.susceptible - ever,
        "E": exposed,
        "I": infectious,
        "R": ever - exposed - infectious,
    }
    columns = {state: shares[state] for state in process.states}
    if immune_fraction:
        columns["V"] = np.full(times.size, float(immune_fraction))
    index = pd.Index(times if process.continuous else times.astype(int), name="time")
    return pd.DataFrame(columns | {"ever": ever}, index).clip(0, 1)

"""The course of an outbreak in time, from the equations for one random contact.

On a network these are the edge-based equations (Miller et al. 2012). Both they and those
for meetings follow the *exposure*: what one contact has transmitted so far. On a network it is the
chance 1 − θ that a link has transmitted, and among meetings it is a cumulative hazard. From it
follows who has been infected, and from when they were infected follows the later exposure.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from mesa_contagion.theory import checks
from mesa_contagion.theory.outbreaks import Outbreak

VANISHING = 1e-12
"""A share of first cases so small that it delays an outbreak and changes nothing else."""

MOST_STEPS = 2**18
_ALMOST_ONE = 1 - 2**-53


class Shares(NamedTuple):
    """The shares of all nodes, at some times, that have been infected, and that are in E and I."""

    ever: np.ndarray
    exposed: np.ndarray
    infectious: np.ndarray


def shares_at(outbreak: Outbreak, initial: float, times: np.ndarray) -> Shares:
    """Return the course at some times, from a share `initial` that is in I at time 0."""
    if not (initial and times.any()):
        return Shares(*np.outer([initial, 0, initial], np.ones(times.size)))
    if _has_no_memory(outbreak):
        return Flow(outbreak, initial, times.max()).at(times)
    return Steps(outbreak, initial, times.max()).at(times)


def peak(outbreak: Outbreak) -> float:
    """Return the highest share in I, in a major outbreak from a vanishing share of first cases."""
    if not _has_no_memory(outbreak):
        steps = Steps(outbreak, VANISHING, math.inf)
        return float(steps.at(steps.times).infectious.max())
    case = outbreak.case
    slowest = 1 / outbreak.growth_rate() + case.period.mean
    flow = Flow(outbreak, VANISHING, 1000 * (slowest + (case.latency.mean if case.latency else 0)))
    highest = flow.at(flow.times).infectious.argmax()
    around = np.linspace(flow.times[max(highest - 1, 0)], flow.times[: highest + 2][-1], 1001)
    return float(flow.at(around).infectious.max())


def _has_no_memory(outbreak: Outbreak) -> bool:
    case = outbreak.case
    periods = [case.period, case.latency or case.period]
    return case.continuous and all(period.duration is None for period in periods)


def _hazard(outbreak: Outbreak, exposure: float) -> float:
    return -math.log1p(-min(exposure, _ALMOST_ONE)) if outbreak.fixed else exposure


class Flow:
    """The ordinary differential equations, for exponential periods in continuous time.

    The unknowns are the exposure, the shares of contacts and of nodes that have left E, and the
    share of nodes that has left I.
    """

    def __init__(self, outbreak: Outbreak, initial: float, until: float) -> None:
        self.outbreak, self.initial = outbreak, initial
        case, susceptible = outbreak.case, outbreak.susceptible - initial
        gamma, sigma = case.period.leaving, case.latency.leaving if case.latency else 0.0

        def change(_: float, unknowns: np.ndarray) -> list[float]:
            exposure, contacts_past_latency, nodes_past_latency, removed = unknowns
            hazard = _hazard(outbreak, max(exposure, 0))
            contacts = initial + susceptible * outbreak.infected_contacts(hazard)
            nodes = initial + susceptible * outbreak.infected_nodes(hazard)
            if not sigma:
                contacts_past_latency, nodes_past_latency = contacts, nodes
            return [
                case.hazard * contacts_past_latency - (outbreak.link_decay + gamma) * exposure,
                sigma * (contacts - contacts_past_latency),
                sigma * (nodes - nodes_past_latency),
                gamma * (nodes_past_latency - removed),
            ]

        solution = scipy.integrate.solve_ivp(
            change,
            (0, until),
            [0, initial, initial, 0],
            "LSODA",
            dense_output=True,
            rtol=1e-10,
            atol=1e-12 * initial,
        )
        if not solution.success:
            raise RuntimeError(f"the equations could not be solved: {solution.message}")
        self.times, self._unknowns = solution.t, solution.sol

    def at(self, times: np.ndarray) -> Shares:
        """Return the shares at times up to `until`."""
        outbreak, initial = self.outbreak, self.initial
        exposures, _, past_latency, removed = self._unknowns(times)
        hazards = [_hazard(outbreak, exposure) for exposure in exposures]
        ever = initial + (outbreak.susceptible - initial) * outbreak.infected_nodes(hazards)
        past_latency = past_latency if outbreak.case.latency else ever
        return Shares(ever, ever - past_latency, past_latency - removed)


class Steps:
    """The renewal equation, for any periods: exact in discrete time, else on a fine grid.

    Attributes:
        times: The grid. It ends at `until`, or where the outbreak is over, or at `MOST_STEPS`.
        exposures: What each step adds to the exposure.
    """

    def __init__(self, outbreak: Outbreak, initial: float, until: float) -> None:
        self.outbreak, self.initial = outbreak, initial
        case, step = outbreak.case, 1.0
        if case.continuous:
            if outbreak.onward_contacts == math.inf:
                allowed = "a highest degree, or else rates in place of durations"
                raise checks.not_covered("degrees", "a second moment that diverges", allowed)
            shortest = min(case.period.mean, (case.latency or case.period).mean)
            pace = case.hazard * max(outbreak.onward_contacts, 1) + 1 / shortest
            step = 0.02 / max(pace, 1e-300)
        count = math.ceil(min(until / step, MOST_STEPS)) + 1

        # Each of these is by the number of steps since infection, or since the onset.
        self._infectious = _trimmed(case.period.remaining(step, count))
        self._latent = (
            _trimmed(case.latency.remaining(step, count)) if case.latency else np.zeros(1)
        )
        self._onset = -np.diff(np.r_[1, self._latent, 0])
        decay = outbreak.link_decay * step
        per_step = -math.expm1(-decay) if outbreak.fixed else case.per_meeting * step
        unused = np.exp(-decay * np.arange(self._infectious.size))
        by_first_case = _trimmed(np.r_[0, per_step * unused * self._infectious])
        by_later_case = scipy.signal.convolve(self._onset, by_first_case)
        if case.continuous:  # On average a case is infected in the middle of its step.
            by_later_case = np.convolve(by_later_case, [0.5, 0.5])[1:]

        self.exposures, self._hazards = self._solve(by_first_case, by_later_case[:count], count)
        tail = self._latent.size + self._infectious.size
        self.times = step * np.arange(min(count, self.exposures.size + tail))
        self._cut_short = count > MOST_STEPS and self.times.size == count

    def _solve(
        self, by_first_case: np.ndarray, by_later_case: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the exposure that each step adds, and the hazard so far, until nothing is left."""
        outbreak, reach = self.outbreak, by_later_case.size
        susceptible = outbreak.susceptible - self.initial
        exposures, hazards = np.zeros(count), np.zeros(count)
        exposures[: by_first_case.size] = self.initial * by_first_case[:count]
        new, backwards = np.zeros(count), by_later_case[::-1].copy()
        exposure, infected, last_active = 0.0, 0.0, by_first_case.size
        chances_per_step = not (outbreak.fixed or outbreak.case.continuous)
        for now in range(1, count):
            # On a grid a step's new cases already expose others; the last step's stand in for them.
            new[now] = new[now - 1]
            span = min(now, reach)
            exposures[now] += new[now + 1 - span : now + 1] @ backwards[reach - span :]
            added = exposures[now]
            exposure += -math.log1p(-min(added, _ALMOST_ONE)) if chances_per_step else added
            hazards[now] = _hazard(outbreak, exposure)
            before, infected = infected, susceptible * outbreak.infected_contacts(hazards[now])
            new[now] = infected - before
            if new[now] > 1e-14 * infected:
                last_active = max(now, last_active)
            elif now > last_active + reach:
                return exposures[: now + 1], hazards[: now + 1]
        return exposures, hazards

    def at(self, times: np.ndarray) -> Shares:
        """Return the shares at times up to `until`."""
        outbreak, size = self.outbreak, self.times.size
        if self._cut_short and times.max() >= self.times[-1]:
            allowed = f"an outbreak that is over, or times that end, by {self.times[-1]:.6g}"
            raise checks.not_covered("t", float(times.max()), allowed)
        blocks = np.array_split(self._hazards, 1 + self._hazards.size // 1024)
        infected = np.concatenate([outbreak.infected_nodes(block) for block in blocks])
        new = (outbreak.susceptible - self.initial) * np.diff(infected, prepend=0)
        new = np.pad(new, (0, size - new.size))
        infectious = scipy.signal.convolve(self._onset, self._infectious)
        ever, exposed, later_cases = (
            np.interp(times, self.times, values[:size])
            for values in (
                new.cumsum(),
                scipy.signal.convolve(new, self._latent),
                scipy.signal.convolve(new, infectious),
            )
        )
        first_cases = self.initial * outbreak.case.period.longer_than(times)
        return Shares(self.initial + ever, exposed, first_cases + later_cases)


def _trimmed(values: np.ndarray) -> np.ndarray:
    """Drop a tail that is negligible beside the largest value."""
    return values[: np.flatnonzero(values >= 1e-15 * values.max())[-1] + 1]

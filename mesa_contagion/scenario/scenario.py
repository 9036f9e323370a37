"""Everything that defines a run but its random numbers, checked once for both engines."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.networks import RandomMeetings, TemporalNetwork, as_population
from mesa_contagion.scenario import checks, schedule
from mesa_contagion.scenario.parameters import check_edges
from mesa_contagion.scenario.process import IMMUNE, Process
from mesa_contagion.scenario.selection import Selection


def check_process(process: Any) -> Process:
    """Return a process, or say what one looks like."""
    if not isinstance(process, Process):
        raise TypeError(
            f"process must be a process, such as SIR(p=0.05, duration=14), got {process!r}"
        )
    return process


def columns(process: Process, immunity: bool) -> list[str]:
    """Return the columns of `counts`; an unbounded population has no count of the first state."""
    states = process.states if process._takes_contacts else process.states[1:]
    return [*states, *[IMMUNE] * immunity, "new", "ever"]


@dataclass(frozen=True)
class Rows:
    """The times of the rows: every `dt`, with the last at `until`."""

    dt: float
    until: float

    @classmethod
    def checked(cls, process: Process, dt: Any, until: Any) -> "Rows":
        """Read `dt` and `until`."""
        dt = checks.positive("dt", dt)
        if dt != 1 and not process.continuous:
            raise ValueError(f"dt must be 1 in discrete time, where a row is a step, got {dt:g}")
        if until is None or (checks.is_number(until) and until == math.inf):
            return cls(dt, math.inf)
        return cls(
            dt, (checks.non_negative if process.continuous else checks.whole)("until", until)
        )

    @cached_property
    def ratio(self) -> tuple[float, float]:
        """`dt` as a fraction, so that row 3 of 0.1 is at 0.3 and not a hair after it."""
        simple = Fraction(self.dt).limit_denominator(10**9)
        if float(simple) != self.dt:
            return self.dt, 1.0
        return float(simple.numerator), float(simple.denominator)

    def time(self, row: Any) -> Any:
        """Return the time of a row, or of an array of rows."""
        return np.minimum(row * self.ratio[0] / self.ratio[1], self.until)

    def count(self, time: float) -> int:
        """Return how many rows it takes to reach a time."""
        row = max(math.ceil(time / self.dt) - 1, 0)
        return 1 + next((near for near in (row, row + 1) if self.time(near) >= time), row + 2)


class Scenario:
    """A process on a population, with its start, its interventions and its rows."""

    def __init__(
        self,
        process: Process,
        network: Any,
        *,
        initial: Any = None,
        immune: Any = None,
        until: float | None = None,
        dt: float = 1.0,
        interventions: Any = (),
    ) -> None:
        self.process = check_process(process)
        self.rows = Rows.checked(process, dt, until)
        self.initial, self.immune = schedule.starting_nodes(process, initial, immune)
        self.interventions = schedule.as_interventions(interventions)
        self.population: Any = None
        self.node_values: dict[str, Any] = {}
        self.schedule: list[schedule.Action] = []
        if process._takes_contacts:
            self._set_on(network)
        else:
            self._check_no_contacts(network)

    def _set_on(self, network: Any) -> None:
        process = self.process
        if network is None:
            raise TypeError(
                f"{type(process).__name__} needs a network: a graph, a path or WellMixed(n)"
            )
        self.population = as_population(network)
        self.node_values = {
            each.name: each.on(self.population) for each in process._node_parameters()
        }
        for name, attribute, check in process._edge_attributes():
            check_edges(name, attribute, self.population, check)
        self.schedule = schedule.build_schedule(
            process, self.initial, self.immune, self.interventions
        )
        meant = self.initial.method == "listed"  # an empty list is no slip for node 0
        schedule.check_sizes(process, self.schedule, self.population.n_nodes, seeded=meant)
        for action in self.schedule:
            self.indices(action.nodes, action.name)
        self._check_start()

    def _check_no_contacts(self, network: Any) -> None:
        name = type(self.process).__name__
        if network is not None:
            raise ValueError(f"{name} takes no network: it makes its own tree")
        if self.immune:
            raise ValueError(f"{name} takes no immune nodes: lower p instead")
        if self.interventions:
            raise ValueError(f"{name} cannot take {type(self.interventions[0]).__name__}")
        if self.initial.method != "random" or not isinstance(self.initial.amount, int):
            raise ValueError(f"initial of {name} must be a count, got {self.initial!r}")
        checks.whole(f"initial of {name}", self.initial.amount, 1, 10**9)

    def _check_start(self) -> None:
        """Refuse a start that cannot be had, rather than begin with fewer nodes than asked."""
        n_nodes = self.population.n_nodes
        if self.initial.method == "listed" and self.immune.method in ("listed", "highest_degree"):
            immune = self.indices(self.immune, "immune")[: self.immune.count(n_nodes)]
            if len(both := np.intersect1d(self.indices(self.initial, "initial"), immune)):
                label = self.population.labels[both[0]]
                raise ValueError(f"node {label!r} is in both initial and immune")
        for name, nodes in (("initial", self.initial), ("immune", self.immune)):
            if nodes.method == "acquaintances":
                known = np.count_nonzero(self.acquaintance_weights)
                if nodes.count(n_nodes) > known:
                    raise ValueError(
                        f"{name} asks for {nodes.count(n_nodes)} acquaintances, "
                        f"but only {known} nodes are anybody's contact"
                    )

    def indices(self, nodes: Selection, name: str) -> np.ndarray:
        """Return the candidates of a choice that is not random, best first; else none."""
        if nodes.method == "highest_degree":
            return self._by_degree
        try:
            return np.array([self.population.index_of(each) for each in nodes.labels], dtype=int)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    @cached_property
    def _by_degree(self) -> np.ndarray:
        return np.argsort(-self.population.degrees, kind="stable")

    @cached_property
    def acquaintance_weights(self) -> np.ndarray:
        """Each node's chance, up to a factor, of being a random node's random contact."""
        network = getattr(self.population, "aggregate", self.population)
        degrees = network.degrees
        if isinstance(network, RandomMeetings):
            others = degrees.sum() - degrees
            naming = np.divide(degrees > 0, others, out=np.zeros(len(degrees)), where=others > 0)
            return degrees * (naming.sum() - naming)
        shares = np.repeat(1 / np.maximum(degrees, 1), degrees)
        return np.bincount(network.targets, shares, minlength=network.n_nodes)

    @property
    def columns(self) -> list[str]:
        """The columns of `counts`."""
        return columns(self.process, schedule.immunity_in_play(self.process, self.schedule))

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments, after the process and the network, that make this scenario again."""
        return {
            "initial": self.initial,
            "immune": self.immune,
            "until": None if self.rows.until == math.inf else self.rows.until,
            "dt": self.rows.dt,
            "interventions": self.interventions,
        }

    def require_an_end(self) -> None:
        """Refuse to run without `until` where that might take for ever."""
        if self.rows.until < math.inf:
            return
        process, population = self.process, self.population
        endless = isinstance(population, TemporalNetwork) and population.repeat
        if process._may_never_stop(population) or (endless and not process._burns_out()):
            where = " on repeating contacts" if endless else ""
            raise ValueError(f"{process!r} may never stop{where}: give until, the time to stop at")

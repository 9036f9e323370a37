"""Everything that defines a run but its random numbers, checked once for both engines."""

import math
from typing import Any

import numpy as np

from mesa_contagion.networks import NO_CONTACTS, as_population, contacts_of, limits
from mesa_contagion.networks.population import indices_of
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.actions import AT_THE_START, Plan
from mesa_contagion.scenario.process import IMMUNE, Process, as_it_is_now, traits_of
from mesa_contagion.scenario.rows import Rows
from mesa_contagion.scenario.selection import Selection

_NO_NODES = np.zeros(0, np.uint32)


def columns(process: Process, immunity: bool) -> list[str]:
    """Return the columns of `counts`; an unbounded population has no count of the first state."""
    states = process.states if traits_of(process).takes_contacts else process.states[1:]
    return [*states, *[IMMUNE] * immunity, "new", "ever"]


class Scenario:
    """A process on a population, with its start, its interventions and its rows.

    The public functions that take these arguments get their explanations from here.

    Args:
        process: What spreads, such as `SIR(p=0.05, duration=14)`.
        network: Who meets whom: a `Network` or anything that it takes (a networkx graph, a scipy
            sparse matrix, a DataFrame of edges, the path of a file), `Layers`, a `TemporalNetwork`,
            `WellMixed` or `RandomMeetings`. `Branching` takes none.
        initial: The first cases: a count (an int) or a fraction (a float) of the nodes, drawn
            afresh for each run; a list of labels; `among(...)`, `highest_degree(...)` or
            `acquaintances(...)`; or a dict from states to any of these. By default one node, and
            none for `Bass`. `Branching` takes only a count.
        immune: The nodes that begin in the extra state "V", in which nothing happens to them: a
            count, a fraction, a list of labels or a selection, as for `initial`. By default none.
        until: The time to stop at, whole in discrete time. By default a run goes on until nothing
            can change, and a process that may never stop is refused.
        dt: The time from one row of counts to the next, whole in discrete time; by default 1. It
            has no effect on the dynamics.
        interventions: What is done to a run from outside: one or a list of `Vaccinate`,
            `ImportCases`, `Isolate`, `ScaleTransmission` and `Quarantine`. By default none.

    Attributes:
        population: The network or other population; None for a process that takes none.
        contacts: The population's contacts as arrays, for an engine.
        values: By name, each of the process's parameters as a number, a distribution, or an array
            in the order of the nodes or of the arcs.
    """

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
        self.process = process = as_it_is_now(process)
        self.traits = traits_of(process)
        self.rows = Rows.checked(process, dt, until)
        self.plan = Plan(process, initial, immune, interventions)
        self.population: Any = None
        self.contacts = NO_CONTACTS
        self.values: dict[str, Any] = {}
        self._indices: dict[int, np.ndarray] = {}
        if self.traits.takes_contacts:
            self._set_on(network)
        else:
            self._check_no_contacts(network)

    def _set_on(self, network: Any) -> None:
        if network is None:
            raise TypeError(
                f"{type(self.process).__name__} needs a network: a graph, a path or WellMixed(n)"
            )
        self.population = population = as_population(network)
        self.contacts = contacts = contacts_of(population)
        parameters = self.traits.parameters
        self.values = {each.name: each.resolve(population, contacts) for each in parameters}
        self.traits.check_together(self.values, population.labels.__getitem__)
        self.plan.check_sizes(population.n_nodes)
        if self.plan.interventions:
            self.plan.check_contacts(contacts.layers, is_drawn=contacts.is_drawn)
            self.plan.check_conditions(population.n_nodes)
            self.plan.check_until(self.rows.until)
        self._check_choices()

    def _check_no_contacts(self, network: Any) -> None:
        name, plan = type(self.process).__name__, self.plan
        if network is not None:
            raise ValueError(f"{name} takes no network: it makes its own tree")
        if plan.immune:
            raise ValueError(f"{name} takes no immune nodes: lower p instead")
        if plan.interventions:
            raise ValueError(f"{name} cannot take {type(plan.interventions[0]).__name__}")
        match plan.initial:
            case Selection("random", int(count)):
                checks.whole(f"initial of {name}", count, 1, 10**9)
            case _:
                raise ValueError(f"initial of {name} must be a count, got {plan.initial!r}")

    def _check_choices(self) -> None:
        """Refuse unknown labels, and a start that cannot be had in full."""
        n_nodes, fixed = self.population.n_nodes, []
        for place, action in enumerate(self.plan.actions):
            nodes, candidates = action.nodes, self.candidates(place)
            if action.position != AT_THE_START:
                continue
            if nodes.method == "listed" or (action.name, nodes.method) == (
                "immune",
                "highest_degree",
            ):
                fixed.append((action, candidates[: nodes.count(n_nodes)]))
            if nodes.method == "acquaintances":
                known = np.count_nonzero(self.contacts.acquaintance_weights)
                if nodes.count(n_nodes) > known:
                    raise ValueError(
                        f"{action.name} asks for {nodes.count(n_nodes)} acquaintances, "
                        f"but only {known} nodes are anybody's contact"
                    )
        if len(fixed) > 1:
            labels = self.population.label_array
            self.plan.check_start((action, labels(nodes).tolist()) for action, nodes in fixed)

    def candidates(self, place: int) -> np.ndarray:
        """Return the nodes that action number `place` lists, or all of them by falling degree."""
        action = self.plan.actions[place]
        if action.nodes.method == "highest_degree":
            return self.contacts.by_degree
        if not action.nodes.labels:
            return _NO_NODES
        if place not in self._indices:
            try:
                found = indices_of(self.population, action.nodes.labels).tolist()
            except ValueError as error:
                raise ValueError(f"{action.name}: {error}") from None
            self._indices[place] = np.array(list(dict.fromkeys(found)), dtype=np.uint32)
        return self._indices[place]

    @property
    def columns(self) -> list[str]:
        """The columns of `counts`."""
        return columns(self.process, self.plan.immunity)

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments, after the process and the network, that make this scenario again."""
        return {
            "initial": self.plan.initial,
            "immune": self.plan.immune,
            "until": None if self.rows.until == math.inf else self.rows.until,
            "dt": self.rows.dt,
            "interventions": self.plan.interventions,
        }

    def check_going_on(self, time: float) -> None:
        """Refuse a run without `until` that is still going at a time, if that is too late."""
        if self.rows.until == math.inf and time >= self.traits.longest_run:
            raise ValueError(
                f"{self.process!r} has not come to rest by time {self.traits.longest_run:,}, and "
                "may never stop: give until, the time to stop at"
            )

    def require_an_end(self) -> None:
        """Refuse to run without `until` where that might take for ever."""
        traits, contacts = self.traits, self.contacts
        if self.rows.until == math.inf and (
            traits.may_never_stop
            or (contacts.is_drawn and not traits.stops_among_strangers)
            or (contacts.repeat and not traits.burns_out)
        ):
            where = " on repeating contacts" if contacts.repeat else ""
            raise ValueError(
                f"{self.process!r} may never stop{where}: give until, the time to stop at"
            )
        if self.rows.until == math.inf:
            what = "without until, the size of the result (the rows that a case lasts on average)"
            limits.check("result_rows", traits.mean_stay / self.rows.dt, what)

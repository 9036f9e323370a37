"""The Python side of a kernel: it lays out the arrays, and sees to them at each pause."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast import state
from mesa_contagion.engines.fast.actions import METHODS
from mesa_contagion.engines.fast.compiling import announcing
from mesa_contagion.engines.fast.driver import EVENTS_PER_ADVANCE, Dynamics, driver
from mesa_contagion.engines.fast.random import KNOT, table
from mesa_contagion.engines.records import EVENT, OUTCOME, state_names, state_tables
from mesa_contagion.networks import Network, RandomMeetings, TemporalNetwork
from mesa_contagion.processes import families
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.process import traits_of
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.schedule import Kind, build_schedule
from mesa_contagion.scenario.seeds import kernel_key

FACTORS = ("susceptibility", "infectivity")


class Kernel(NamedTuple):
    """A process made ready for the fast path.

    Attributes:
        dynamics: The compiled parts.
        rules: Arrays and numbers that all workers share, and never write.
        scratch: Makes the arrays that one worker writes.
        pulls: Whether a node's arcs should lead to those it is exposed to, not those it exposes.
        reveal: Given `(run, scratch)`, returns by attribute name what each node holds unseen.
    """

    dynamics: Dynamics
    rules: Any
    scratch: Callable[[], Any]
    pulls: bool = False
    reveal: Callable[[state.Run, Any], dict[str, np.ndarray]] = lambda run, scratch: {}


def unlocked(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Return a writable view if one can be had, else a copy.

    Nothing writes to it, but to numba a read-only array is another type, to be compiled again.
    """
    view = np.ascontiguousarray(array).view(dtype)
    try:
        view.flags.writeable = True
    except ValueError:
        return view.copy()
    return view


def is_undisturbed(scenario: Scenario) -> bool:
    """Tell whether the network is fixed and nothing is done to a run once it has begun."""
    return isinstance(scenario.population, Network) and all(
        action.time == 0 and action.kind in (Kind.IMMUNISE, Kind.SEED)
        for action in build_schedule(scenario.plan)
    )


def per_node(value: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return a per-node parameter as values for `state.at`, and as a table if it is drawn."""
    if is_distribution(value):
        return np.ones(1), table(value)
    return np.array(value, dtype=float, ndmin=1), np.zeros(0, KNOT)


def per_arc(population: Any, value: float | str) -> np.ndarray:
    """Return a number, or the edge attribute of this name, as values for `state.at`."""
    if not isinstance(value, str):
        return np.array([value], dtype=float)
    return (
        unlocked(population.edge_values(value), float) if len(population.targets) else np.zeros(1)
    )


def _arcs(population: Any, pulls: bool) -> dict[str, np.ndarray]:
    """Return the contacts as the arrays of `Run`: unsigned, which numba indexes faster with."""
    none = np.zeros(0, np.int32)
    offsets, targets, sources, snapshot_offsets = np.zeros(1, np.int32), none, none, none
    if isinstance(population, RandomMeetings):
        if population.degrees.sum(dtype=np.int64) >= 2**31:
            raise ValueError(f"{population!r} has more than {2**31 - 1:,} meetings a step")
        offsets = np.append(0, np.cumsum(population.degrees)).astype(np.int32)
        targets = np.repeat(np.arange(population.n_nodes, dtype=np.int32), population.degrees)
    elif population is not None:
        network = population.reversed() if pulls else population
        targets = network.targets
        if isinstance(network, TemporalNetwork):
            sources = network.sources
            snapshot_offsets = np.append(network.snapshot_offsets, len(targets))
            starts = np.union1d(np.flatnonzero(np.diff(sources)) + 1, snapshot_offsets)
            most = np.zeros(network.n_nodes, np.int32)
            np.maximum.at(most, sources[starts[:-1]], np.diff(starts))
            offsets = np.append(0, np.cumsum(most)).astype(np.int32)
        else:
            offsets = network.offsets
    return {
        "offsets": unlocked(offsets, np.uint32),
        "targets": unlocked(targets, np.uint32),
        "sources": unlocked(sources, np.uint32),
        "snapshot_offsets": snapshot_offsets.astype(np.int64),
    }


def _actions(scenario: Scenario, n_nodes: int) -> dict[str, np.ndarray]:
    actions, lists = np.zeros(len(build_schedule(scenario.plan)), state.ACTION), [np.zeros(0, int)]
    for position, (time, kind, nodes, _, value) in enumerate(build_schedule(scenario.plan)):
        count, start, stop = nodes.count(n_nodes), 0, n_nodes
        if nodes.method == "by_chance":
            count, value = n_nodes, nodes.amount
        elif nodes.method in ("listed", "highest_degree"):
            start = sum(map(len, lists))
            lists.append(
                scenario.candidates([each.nodes for each in scenario.plan.actions].index(nodes))
            )
            stop = start + len(lists[-1])
        actions[position] = time, value, count, start, stop, kind, METHODS[nodes.method]
    asked = any(action.nodes.method == "acquaintances" for action in build_schedule(scenario.plan))
    return {
        "actions": actions,
        "candidates": np.concatenate(lists).astype(np.uint32),
        "acquaintances": np.append(
            0.0, np.cumsum(scenario.contacts.acquaintance_weights if asked else [])
        ),
    }


def _effects(scenario: Scenario) -> np.ndarray:
    process = scenario.process
    spreads, is_case, is_new = state_tables(process)
    effects = np.zeros(is_new.shape, state.EFFECT)
    effects["active"] = spreads.astype(int) - spreads[:, None]
    effects["is_new"] = is_new
    effects["mark"] = state.TOUCHED + state.EVER * is_case
    effects["from_susceptible"][:-1] = np.isin(process.states, traits_of(process).susceptible)[
        :, None
    ]
    return effects


class Layout:
    """A scenario and a seed as the arrays that all workers share."""

    def __init__(self, scenario: Scenario, seed: int, *, specialise: bool) -> None:
        self.scenario, self.seed, self.specialise = scenario, seed, specialise
        self.kernel = families.kernel(scenario, specialise=specialise)
        self.n_nodes = scenario.population.n_nodes if scenario.population else 0
        self.shared = _arcs(scenario.population, self.kernel.pulls)
        self.shared |= _actions(scenario, self.n_nodes)
        self.shared |= {"key": kernel_key(seed), "effects": _effects(scenario)}
        self.factors = {}
        for name in FACTORS:
            self.factors[name], self.shared[f"{name}_table"] = per_node(
                scenario.values.get(name, 1.0)
            )
        if not isinstance(scenario.population, TemporalNetwork):
            offsets = self.shared["offsets"]
            self.shared |= {"first": offsets[:-1], "last": offsets[1:]}

    def __reduce__(self) -> tuple[Any, ...]:
        return _layout, (self.scenario, self.seed, self.specialise)


def _layout(scenario: Scenario, seed: int, specialise: bool) -> Layout:
    return Layout(scenario, seed, specialise=specialise)


class Runner:
    """One worker's arrays, in which it makes one run after another."""

    def __init__(self, layout: Layout, *, logging: bool = False, stepping: bool = False) -> None:
        scenario, n_nodes = layout.scenario, layout.n_nodes
        n_states = len(state_names(scenario.process))
        isolating = any(action.kind is Kind.ISOLATE for action in build_schedule(scenario.plan))
        self.layout = layout
        self.scratch = layout.kernel.scratch()
        self.logged: list[np.ndarray] = []
        self.n_events = 0
        self.own = {
            "clock": np.zeros(1, state.CLOCK),
            "stream": np.zeros(4, np.uint64),
            "side_stream": np.zeros(4, np.uint64),
            "isolated_until": np.zeros(n_nodes * isolating),
            "state": np.zeros(n_nodes, np.uint8),
            "marks": np.zeros(n_nodes, np.uint8),
            "touched": np.zeros(n_nodes + 1, np.uint32),
            "chosen": np.zeros(n_nodes, np.uint32),
            "counts": np.zeros(n_states, np.int64),
            "log": np.zeros(2 * (n_nodes + EVENTS_PER_ADVANCE) * logging, EVENT),
            "rows": np.zeros((1024, n_states + 2), np.int32),
            "outcomes": np.zeros(1, OUTCOME),
            "reached": np.zeros(n_nodes, np.uint32),
        }
        if "first" not in layout.shared:
            self.own |= {end: np.zeros(n_nodes, np.uint32) for end in ("first", "last")}
        for name, values in layout.factors.items():
            private = (stepping and n_nodes) or len(layout.shared[f"{name}_table"])
            self.own[name] = np.full(n_nodes, values) if private else values
            self.clock[f"top_{name}"] = values.max()
        self._set_clock(logging=logging, stepping=stepping, isolating=isolating)

    def _set_clock(self, **flags: bool) -> None:
        scenario, clock = self.layout.scenario, self.clock
        process, population = scenario.process, scenario.population
        for name, value in flags.items():
            clock[name] = value
        clock["until"] = scenario.rows.until
        clock["dt_above"], clock["dt_below"] = scenario.rows.ratio
        clock["starts_by_itself"] = traits_of(process).starts_by_itself
        clock["seed_state"] = process.states.index(traits_of(process).infectious[0])
        if isinstance(population, RandomMeetings):
            clock["contacts"] = state.MEETINGS
        elif isinstance(population, TemporalNetwork):
            clock["contacts"], clock["repeat"] = state.CHANGING, population.repeat
            clock["snapshot"] = population.n_snapshots

    @property
    def clock(self) -> Any:
        """The record of where the run has got to; writing to it writes to the run."""
        return self.own["clock"][0]

    @property
    def run(self) -> state.Run:
        """The arrays, as kernels take them."""
        return state.Run(**self.layout.shared, **self.own)

    def assign(self, start: int, stop: int) -> None:
        """Have the next `drive` make these runs, writing from the top of the buffers."""
        clock = self.clock
        clock["index"] = clock["first_index"] = start
        clock["stop_index"], clock["first_row"] = stop, 0
        self.own["outcomes"] = np.zeros(stop - start, OUTCOME)

    def drive(self) -> Iterator[None]:
        """Do what has been assigned, yielding at each pause."""
        kernel, done = self.layout.kernel, False
        drive = driver(kernel.dynamics)
        while not done:
            if drive.signatures:
                done = drive(self.run, kernel.rules, self.scratch)
            else:
                with announcing(kernel.dynamics.name):
                    done = drive(self.run, kernel.rules, self.scratch)
            if n_logged := self.clock["n_logged"]:
                self.logged.append(self.own["log"][:n_logged].copy())
                self.n_events += int(n_logged)
                self.clock["n_logged"] = 0
            yield
            if self.rows_written >= len(rows := self.own["rows"]):
                self.own["rows"] = np.concatenate([rows, np.zeros_like(rows)])

    def step_to(self, end: float) -> None:
        """Advance a stepping run to a time."""
        self.clock["until"] = end
        for _ in self.drive():
            pass

    @property
    def rows_written(self) -> int:
        """How many rows of the buffer are in use."""
        return int(self.clock["first_row"] + self.clock["row"])

    def take_events(self) -> np.ndarray:
        """Return the events logged since this was last called."""
        events, self.logged = np.concatenate([np.zeros(0, EVENT), *self.logged], dtype=EVENT), []
        return events

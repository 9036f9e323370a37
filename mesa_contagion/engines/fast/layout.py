"""A scenario as the arrays that all workers share."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numba
import numpy as np

from mesa_contagion.engines.fast import parameters, state
from mesa_contagion.engines.fast.choosing import METHODS
from mesa_contagion.engines.fast.compiling import unlocked
from mesa_contagion.engines.fast.driver import Dynamics
from mesa_contagion.engines.records import state_names, state_tables
from mesa_contagion.networks import Contacts
from mesa_contagion.scenario.actions import Action, Effect
from mesa_contagion.scenario.conditions import Condition
from mesa_contagion.scenario.parameters import FACTORS
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import kernel_key

_NO_NODES, _NO_WEIGHTS, _NO_CUTS = np.zeros(0, np.uint32), np.zeros(0), np.zeros(0, np.uint64)
_known_effects: dict[Any, np.ndarray] = {}
_known_arcs: WeakKeyDictionary[Contacts, dict[Any, dict[str, np.ndarray]]] = WeakKeyDictionary()


class Kernel(NamedTuple):
    """A process made ready for the fast path.

    Attributes:
        dynamics: The compiled parts.
        rules: Arrays and numbers that all workers share, and never write.
        scratch: Makes the arrays that one worker writes.
        pulls: Whether a node's arcs should lead to those it is exposed to, not those it exposes.
        looks_back: Whether it needs the arcs turned round as well.
        walks_contacts: Whether it finds its own way along timed contacts, and needs no snapshots.
        checks_immunity: Whether it calls `proves_immune` before it moves a node.
        reveal: Given `(run, scratch)`, returns by attribute name what each node holds unseen.
        check: Given `scratch` at each pause, raises any error in what the kernel has done.
        renew: Brings `rules` up to date, between the steps of a run that is steered by hand.
    """

    dynamics: Dynamics
    rules: Any
    scratch: Callable[[], Any]
    pulls: bool = False
    looks_back: bool = False
    walks_contacts: bool = False
    checks_immunity: bool = False
    reveal: Callable[[state.RunState, Any], dict[str, np.ndarray]] = lambda run, scratch: {}
    check: Callable[[Any], None] = lambda scratch: None
    renew: Callable[[], None] = lambda: None


def layer_bits(contacts: Contacts, named: tuple[str, ...] | None, *, others: bool = False) -> int:
    """Return a bit for each of some layers, or for each of the `others`; None stands for all."""
    everything = 2**64 - 1
    bits = everything if named is None else sum(1 << contacts.layers.index(one) for one in named)
    return everything - bits if others else bits


@lru_cache(maxsize=256)
def _packed(kind: np.dtype, /, **fields: float) -> bytes:
    """Return a record that is 0 but for some fields, which numpy is slow to write one by one."""
    record = np.zeros((), kind)
    for name, value in fields.items():
        record[name] = value or 0  # and not −0.0, which the cache takes for 0
    return record.tobytes()


def _arcs(contacts: Contacts, *, pulls: bool, both_ways: bool) -> dict[str, np.ndarray]:
    """Return the arrays of some contacts; they are worked out once."""
    known = _known_arcs.get(contacts) or _known_arcs.setdefault(contacts, {})
    if (key := (pulls, both_ways)) not in known:
        known[key] = _lay_out_arcs(contacts, pulls=pulls, both_ways=both_ways)
    return known[key]


def _lay_out_arcs(contacts: Contacts, *, pulls: bool, both_ways: bool) -> dict[str, np.ndarray]:
    """Return the contacts as arrays: unsigned, which numba indexes faster with."""
    forward = contacts.turned[0] if pulls else contacts
    back = contacts.turned[0] if both_ways and not pulls else contacts
    arrays = {
        "targets": unlocked(forward.targets, np.uint32),
        "sources": unlocked(forward.timed_sources, np.uint32),
        "arc_layers": unlocked(forward.arc_layers, np.uint8),
        "snapshot_offsets": contacts.snapshot_offsets[:0].copy(),
        "snapshot_firsts": _snapshot_firsts(forward) if contacts.has_long_snapshots else _NO_NODES,
        "back_starts": unlocked(back.timed_sources if back.is_timed else back.offsets, np.uint32),
        "back_targets": unlocked(back.targets, np.uint32),
    }
    if contacts.is_timed:
        return arrays | {"snapshot_offsets": np.append(back.snapshot_offsets, len(back.targets))}
    offsets = unlocked(forward.offsets, np.uint32)
    return arrays | {"first": offsets[:-1], "last": offsets[1:]}


def _snapshot_firsts(contacts: Contacts) -> np.ndarray:
    """Return where each node's arcs begin, snapshot after snapshot, with an empty one last."""
    sizes, n_nodes = np.diff(contacts.snapshot_offsets), contacts.n_nodes
    places = np.repeat(np.arange(len(sizes)) * n_nodes + 1, sizes) + contacts.timed_sources
    return np.bincount(places, minlength=(len(sizes) + 1) * n_nodes + 1).cumsum().astype(np.uint32)


def _effects(scenario: Scenario, watched: tuple[tuple[str, ...], ...]) -> np.ndarray:
    process, traits = scenario.process, scenario.traits
    roles = traits.infectious, traits.susceptible, traits.peak, traits.cases
    key = process.states, roles, traits.new_cases, watched
    if (known := _known_effects.get(key)) is not None:
        return known
    in_peak, is_case, is_new = state_tables(process)
    effects = np.zeros(is_new.shape, state.EFFECT)
    effects["active"] = in_peak.astype(int) - in_peak[:, None]
    effects["is_new"] = is_new
    effects["mark"] = state.TOUCHED + state.MOVED + state.EVER * is_case
    effects["from_susceptible"][:-1, 0] = [name in traits.susceptible for name in process.states]
    effects["from_infectious"][:-1, 0] = [name in traits.infectious for name in process.states]
    for states in watched:
        is_on = np.array([*(name in states for name in process.states), False])
        effects["is_watched"] |= is_on > is_on[:, None]
    if len(_known_effects) > 64:
        _known_effects.clear()
    _known_effects[key] = effects
    return effects


class Layout:
    """A scenario, its kernel and a seed as arrays.

    Attributes:
        make: Gives the kernel of a scenario.
        by_hand: Whether users may change the run between steps.
        shared: The arrays of `RunState` that no worker writes.
        own: Those of which each worker takes a copy.
        watched: For each quarantine, the states in which it finds nodes.
        columns: For each kind of isolation, its column and the layers that it cuts.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        make: Callable[[Scenario], Kernel],
        by_hand: bool = False,
    ) -> None:
        self.scenario, self.seed, self.make, self.by_hand = scenario, seed, make, by_hand
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            raise ValueError(
                "the fast path is compiled, and NUMBA_DISABLE_JIT turns the compiler off: unset "
                'that variable, or use engine="agents"'
            )
        self.kernel = kernel = make(scenario)
        self.n_nodes, protects = scenario.contacts.n_nodes, False
        self.columns: dict[Any, tuple[int, int]] = {}
        self.watched: tuple[tuple[str, ...], ...] = ()
        for action in scenario.plan.actions:
            protects |= action.factor != 1 and action.effect is Effect.CHANGE
            if action.on:
                self.watched += (action.on,)
        self.own = own = parameters.lay_out(scenario, FACTORS if by_hand else FACTORS[:protects])
        own["clock"] = self._clock()
        self.n_draws = own.pop("n_draws")
        self.shared = _arcs(scenario.contacts, pulls=kernel.pulls, both_ways=kernel.looks_back) | {
            "key": kernel_key(seed),
            "effects": _effects(scenario, self.watched),
            "knots": own.pop("knots"),
            "first_values": own["values"][: self.n_nodes * protects],
        }
        if not (protects or by_hand):
            self.shared["values"] = own.pop("values")
        self._lay_out_actions()

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.scenario, self.seed, self.make, self.by_hand
        return Layout, arguments, {"columns": self.columns}

    def _lay_out_actions(self) -> None:
        scenario, names = self.scenario, state_names(self.scenario.process)
        actions: list[Action] = []
        packed, lists, moments, weights, listed = bytearray(), [], [], _NO_WEIGHTS, 0
        for place, action in enumerate(scenario.plan.actions if self.n_nodes else ()):
            nodes, candidates = action.nodes, scenario.candidates(place)
            if not nodes and action.effect is Effect.CHANGE:
                continue
            if nodes.method == "acquaintances":
                candidates = np.flatnonzero(scenario.contacts.acquaintance_weights).astype("u4")
                weights = scenario.contacts.acquaintance_weights.cumsum()
            if len(candidates):
                lists.append(candidates)
            packed += _packed(
                state.ACTION,
                first_candidate=listed,
                last_candidate=(listed := listed + len(candidates)),
                method=METHODS[nodes.method],
                count=nodes.count(self.n_nodes),
                chance=nodes.amount if nodes.method == "by_chance" else action.chance,
                effect=action.effect,
                position=action.position,
                state=-1 if action.state is None else names.index(action.state),
                factor=action.factor,
                end=action.period[1],
            )
            actions.append(action)
        self.own["actions"] = table = np.frombuffer(packed, state.ACTION)
        for number, action in enumerate(actions):
            for side, trigger in enumerate((action.start, action.end)):
                if isinstance(trigger, Condition):
                    self._set_condition(table[number], side, trigger)
                elif trigger < math.inf:
                    moments.append((trigger, number, side))
            if action.effect is not Effect.CHANGE:
                self._set_period(table[number], action)
        self.shared["moments"] = np.array(sorted(moments), state.MOMENT)
        self.shared["candidates"] = np.concatenate(lists) if lists else _NO_NODES
        self.shared["acquaintances"] = weights

    def _set_condition(self, row: Any, side: int, condition: Condition) -> None:
        names = state_names(self.scenario.process)
        row["senses"][side] = 1 if condition.is_above else -1
        row["levels"][side] = condition.level(self.n_nodes)
        row["counts_ever"][side] = "ever" in condition.states
        row["states"][side, : len(names)] = [name in condition.states for name in names]

    def _set_period(self, row: Any, action: Action) -> None:
        contacts, states = self.scenario.contacts, self.scenario.process.states
        row["layers"] = layer_bits(contacts, action.layers)
        row["delay"], row["duration"], row["trace"] = action.delay, action.duration, action.trace
        row["states"][2, : len(states)] = [name in action.on for name in states]
        if action.effect is not Effect.SCALE:
            ends_together = action.effect is Effect.ISOLATE and isinstance(action.end, Condition)
            row["column"] = self.column(action.keep, action.position if ends_together else None)

    def column(self, keep: tuple[str, ...], owner: int | None = None) -> int:
        """Return the column of isolations that spare some layers, and that an owner may end."""
        cuts = layer_bits(self.scenario.contacts, keep, others=True)
        return self.columns.setdefault((cuts, owner), (len(self.columns) + 1, cuts))[0]

    def cuts(self) -> np.ndarray:
        """Return the layers that each column cuts; there are no columns without isolation."""
        if not self.columns:
            return _NO_CUTS
        return np.array([0, *(bits for _, bits in self.columns.values())], np.uint64)

    def _clock(self) -> np.ndarray:
        scenario, contacts, plan = self.scenario, self.scenario.contacts, self.scenario.plan
        fields = self._factors()
        if contacts.is_drawn:
            fields["contacts"] = state.MEETINGS
        elif contacts.is_timed:
            fields["contacts"], fields["repeat"] = state.TIMED, contacts.repeat
            fields["snapshot"] = contacts.n_snapshots
            fields["shows_snapshots"] = not self.kernel.walks_contacts
        if plan.interventions:
            fields["measures_isolation"] = plan.measures_isolation
            fields["has_conditions"] = any(action.conditions for action in plan.actions)
            delays = [action.delay for action in plan.actions if action.on]
            fields["shortest_delay"] = min(delays, default=math.inf)
        fields["dt_above"], fields["dt_below"] = scenario.rows.ratio
        packed = _packed(
            state.CLOCK,
            until=scenario.rows.until,
            own_scale=1.0,
            snapshot_end=math.inf,
            continuous=scenario.process.continuous,
            starts_by_itself=scenario.traits.starts_by_itself,
            n_layers=len(contacts.layers) or 1,
            pulls=self.kernel.pulls,
            may_hide_immunity=self.kernel.checks_immunity and not self.by_hand,
            **fields,
        )
        return np.frombuffer(packed, state.CLOCK)

    def _factors(self) -> dict[str, float]:
        """Return the fields of the clock that tell of susceptibility and infectivity."""
        own = self.own
        fields: dict[str, float] = {}
        for index, name in enumerate(FACTORS):
            start, stride, first, last, *_ = own["parameters"].item(index)
            if stride:
                values = own["values"][start : start + self.n_nodes]
                low, top = float(values.min(initial=1)), float(values.max(initial=0))
            else:
                low = top = own["values"].item(start)
            if last > first or not low == top == 1:
                fields["has_factors"] = True
            fields[f"top_{name}"] = top * own["knots"]["value"][last - 1] if last > first else top
        return fields

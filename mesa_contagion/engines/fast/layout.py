"""A scenario as the arrays that all workers share."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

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

_NO_NODES = np.zeros(0, np.uint32)
_known_effects: dict[Any, np.ndarray] = {}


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
        check: Given `(states, scratch)` at each pause, raises any error that it has halted for.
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
    check: Callable[[np.ndarray, Any], None] = lambda states, scratch: None
    renew: Callable[[], None] = lambda: None


def layer_bits(contacts: Contacts, named: tuple[str, ...] | None, *, others: bool = False) -> int:
    """Return a bit for each of some layers, or for each of the `others`; None stands for all."""
    everything = 2**64 - 1
    bits = everything if named is None else sum(1 << contacts.layers.index(one) for one in named)
    return everything - bits if others else bits


def _arcs(contacts: Contacts, *, pulls: bool, both_ways: bool) -> dict[str, np.ndarray]:
    """Return the contacts as arrays: unsigned, which numba indexes faster with."""
    forward = contacts.turned[0] if pulls else contacts
    back = contacts.turned[0] if both_ways and not pulls else contacts
    arrays = {
        "targets": unlocked(forward.targets, np.uint32),
        "sources": unlocked(forward.timed_sources, np.uint32),
        "arc_layers": unlocked(forward.arc_layers, np.uint8),
        "snapshot_offsets": contacts.snapshot_offsets[:0].copy(),
        "back_starts": unlocked(back.timed_sources if back.is_timed else back.offsets, np.uint32),
        "back_targets": unlocked(back.targets, np.uint32),
    }
    if contacts.is_timed:
        return arrays | {"snapshot_offsets": np.append(back.snapshot_offsets, len(back.targets))}
    offsets = unlocked(forward.offsets, np.uint32)
    return arrays | {"first": offsets[:-1], "last": offsets[1:]}


def _effects(scenario: Scenario) -> np.ndarray:
    process, traits = scenario.process, scenario.traits
    watched = tuple(action.on for action in scenario.plan.actions if action.on)
    roles = traits.infectious, traits.susceptible, traits.peak, traits.cases
    if (key := (process.states, roles, traits.new_cases, watched)) in _known_effects:
        return _known_effects[key]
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
        self.kernel = kernel = make(scenario)
        actions, self.n_nodes = scenario.plan.actions, scenario.contacts.n_nodes
        self.columns: dict[Any, tuple[int, int]] = {}
        protects = any(each.effect is Effect.CHANGE and each.factor != 1 for each in actions)
        self.own = parameters.lay_out(scenario, FACTORS if by_hand else FACTORS[:protects])
        self.n_draws = self.own.pop("n_draws")
        self.shared = _arcs(scenario.contacts, pulls=kernel.pulls, both_ways=kernel.looks_back)
        self.shared |= {
            "key": kernel_key(seed),
            "effects": _effects(scenario),
            "knots": self.own.pop("knots"),
            "first_values": self.own["values"][: self.n_nodes * protects],
        }
        if not (protects or by_hand):
            self.shared["values"] = self.own.pop("values")
        self._lay_out_actions()
        self.own["clock"] = self._clock()

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.scenario, self.seed, self.make, self.by_hand
        return Layout, arguments, {"columns": self.columns}

    def _lay_out_actions(self) -> None:
        scenario, contacts = self.scenario, self.scenario.contacts
        actions = [
            (place, each)
            for place, each in enumerate(scenario.plan.actions)
            if contacts.n_nodes and (each.nodes or each.effect is not Effect.CHANGE)
        ]
        table, lists, moments = np.zeros(len(actions), state.ACTION), [_NO_NODES], []
        names, weights, listed = state_names(scenario.process), np.zeros(0), 0
        for number, (place, action) in enumerate(actions):
            row, nodes = table[number], action.nodes
            lists.append(scenario.candidates(place))
            if nodes.method == "acquaintances":
                weights = contacts.acquaintance_weights
                lists[-1] = np.flatnonzero(weights).astype(np.uint32)
            row["first_candidate"], row["last_candidate"] = (
                listed,
                (listed := listed + len(lists[-1])),
            )
            row["method"], row["count"] = METHODS[nodes.method], nodes.count(self.n_nodes)
            row["effect"], row["position"] = action.effect, action.position
            row["state"] = -1 if action.state is None else names.index(action.state)
            row["factor"], row["end"] = action.factor, action.period[1]
            row["chance"] = nodes.amount if nodes.method == "by_chance" else action.chance
            for side, trigger in enumerate((action.start, action.end)):
                if isinstance(trigger, Condition):
                    self._set_condition(row, side, trigger)
                elif trigger < math.inf:
                    moments.append((trigger, number, side))
            if action.effect is not Effect.CHANGE:
                self._set_period(row, action)
        self.own["actions"] = table
        self.shared |= {
            "moments": np.array(sorted(moments), state.MOMENT),
            "candidates": np.concatenate(lists),
            "acquaintances": weights.cumsum(),
        }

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
        cuts = [bits for _, bits in self.columns.values()]
        return np.array([0, *cuts] if cuts else [], np.uint64)

    def _clock(self) -> np.ndarray:
        scenario, contacts, plan = self.scenario, self.scenario.contacts, self.scenario.plan
        clocks = np.zeros(1, state.CLOCK)
        clock, arrays = clocks[0], self.shared | self.own
        clock["until"], clock["own_scale"] = scenario.rows.until, 1.0
        clock["snapshot_end"] = math.inf
        clock["dt_above"], clock["dt_below"] = scenario.rows.ratio
        clock["continuous"] = scenario.process.continuous
        clock["starts_by_itself"] = scenario.traits.starts_by_itself
        clock["n_layers"], clock["pulls"] = max(len(contacts.layers), 1), self.kernel.pulls
        clock["may_hide_immunity"] = self.kernel.checks_immunity and not self.by_hand
        if contacts.is_drawn:
            clock["contacts"] = state.MEETINGS
        elif contacts.is_timed:
            clock["contacts"], clock["repeat"] = state.TIMED, contacts.repeat
            clock["snapshot"] = len(contacts.snapshot_offsets) - 1
            clock["shows_snapshots"] = not self.kernel.walks_contacts
        if plan.interventions:
            clock["measures_isolation"] = plan.measures_isolation
            clock["has_conditions"] = any(action.conditions for action in plan.actions)
            delays = [action.delay for action in plan.actions if action.on]
            clock["shortest_delay"] = min(delays, default=math.inf)
        for name, (start, stride, first, last, *_) in zip(
            FACTORS, arrays["parameters"].tolist(), strict=False
        ):
            values = arrays["values"][start : start + (self.n_nodes if stride else 1)]
            drawn = float(arrays["knots"]["value"][last - 1]) if last > first else 1.0
            low, top = (values.min(initial=1), values.max(initial=0)) if stride else values[[0, 0]]
            clock[f"top_{name}"] = top * drawn
            clock["has_factors"] |= last > first or not low == top == 1
        return clocks

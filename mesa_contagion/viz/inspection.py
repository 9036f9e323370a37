"""All that the inspector says of one dot, from the record and from a model at that moment."""

import contextlib
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.agents.spaces import LAYER
from mesa_contagion.engines.explanation import Explanation, Story
from mesa_contagion.engines.records import Cause, state_names
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.engines.threads import undisturbed
from mesa_contagion.networks import Layers, Network, TemporalNetwork
from mesa_contagion.networks.network import incoming_arcs
from mesa_contagion.scenario.process import IMMUNE, traits_of
from mesa_contagion.viz import attributes
from mesa_contagion.viz.failures import shown
from mesa_contagion.viz.scenes import Scene

BY_THE_RULE = (Cause.CONTACT, Cause.TIMER, Cause.CHANCE, Cause.RULE)
MOST_CHANGES = 12  # of a history that are shown
_SECONDS_A_STEP = 0.05  # for putting rules into words, beyond which that waits until it is wanted

Rules = dict[tuple[str, int, float], str]
"""By contagion, dot and time of a change, the rule with the numbers that led to it."""


class Contact(NamedTuple):
    """One to whom a dot is exposed, and in which layer if there are several."""

    dot: int
    label: Any
    state: str
    layer: str


@dataclass(frozen=True)
class Why:
    """An explanation, and what else there is to say of a dot.

    Attributes:
        chain: The dots of the explanation's chain.
        rules: For each change in its history, the rule as it then was, or an empty text.
        contacts: None where they are not known, or are drawn afresh in each step.
        choices: The states that a user may put it in.
        shortcuts: Those of them that have a button, by its label.
        remark: Why something is missing.
    """

    explanation: Explanation
    chain: tuple[int, ...]
    rules: tuple[str, ...]
    attributes: dict[str, str]
    contacts: tuple[Contact, ...] | None = None
    choices: tuple[str, ...] = ()
    shortcuts: dict[str, str] = field(default_factory=dict)
    remark: str = ""


def from_record(scene: Scene, events: np.ndarray, dot: int, rules: Mapping[float, str]) -> Why:
    """Say what a scene and the events up to it tell of a dot, given its `rules` by time."""
    story = Story(scene.plan, scene.labels, scene.layers, scene.own_time, events, scene.notes)
    state = state_names(scene.process)[scene.states[dot]] if scene.has(dot) else "gone"
    explanation = story.of(dot, state, "")
    numbered = replace(story, labels=range(len(scene.states))).of(dot, state, "")
    own = scene.attributes.loc[dot].dropna() if dot in scene.attributes.index else pd.Series()
    return Why(
        explanation,
        numbered.chain,
        tuple(
            rules.get(event["time"], "") * (event["cause"] in BY_THE_RULE)
            for event in events[events["node"] == dot]
        ),
        {str(name): shown(value) for name, value in own.items()},
        remark="" if scene.has(dot) else "It has been removed, or takes no part for now.",
    )


def of_present(contagion: Any, scene: Scene, dot: int) -> Why:
    """Explain a dot, given a first scene of the contagion as it is now."""
    return with_live_parts(from_record(scene, scene.events, dot, {}), contagion, dot)


def with_live_parts(why: Why, contagion: Any, dot: int) -> Why:
    """Add what only the model can tell: the rule, the contacts and attributes of every kind."""
    run: Any = run_of(contagion)
    traits, names = traits_of(run.process), state_names(run.process)
    shortcuts = {"Infect": traits.infectious[0]} | {"Immunise": IMMUNE}
    choices = tuple(dict.fromkeys(names if traits.takes_contacts else run.process.states))
    shortcuts = {label: state for label, state in shortcuts.items() if state in choices}
    why = replace(why, choices=choices, shortcuts=shortcuts)
    with run.reading(), undisturbed(contagion.model):
        just_read = False
        try:
            if (pairs := _contacts(run, dot)) is not None:
                states = run.states()
                contacts = (Contact(n, run.labels[n], names[states[n]], at) for n, at in pairs)
                why = replace(why, contacts=tuple(contacts))
            rule = run.describe(dot) + why.explanation.rule
            why, just_read = replace(why, explanation=replace(why.explanation, rule=rule)), True
        except Exception as error:  # in a user's function, which may be the very fault sought
            why = replace(why, remark=f"Asking its rule raises {type(error).__name__}: {error}")
        if isinstance(run, AgentRun):
            own = attributes.of_host(run, run.roster.numbered(dot), just_read=just_read)
            why = replace(why, attributes={str(name): shown(each) for name, each in own.items()})
    return why


def _contacts(run: Any, dot: int) -> list[tuple[int, str]] | None:
    if isinstance(run, AgentRun):
        if run.surroundings.is_drawn:
            return None
        pairs = run.roster.numbered(dot).neighbors_with_edges()
        return [(other.host_index, edge.get(LAYER, "")) for other, edge in pairs]
    population = run.population
    if isinstance(population, TemporalNetwork):
        last = population.n_snapshots
        due = int(run.time) % last if population.repeat else min(int(run.time), last)
        arcs = slice(*population.snapshot_offsets[[due, min(due + 1, last)]])
        tails, heads = population.sources[arcs], population.targets[arcs]
        back = () if population.directed else heads[tails == dot]
        return [(int(other), "") for other in sorted({*tails[heads == dot], *back})]
    if not isinstance(population, Network | Layers):
        return None
    layers = (
        {n: population[n] for n in population}
        if isinstance(population, Layers)
        else {"": population}
    )
    arcs_in = {name: incoming_arcs(network) for name, network in layers.items()}
    return sorted(
        (int(other), name)
        for name, (offsets, tails, _) in arcs_in.items()
        for other in tails[offsets[dot] : offsets[dot + 1]]
    )


@contextlib.contextmanager
def noting_rules(contagions: Mapping[str, Any], wanted: Sequence[Any] = ()) -> Iterator[Rules]:
    """Within the block, note the rule of each agent that changes, with the numbers it went by.

    Args:
        contagions: By name.
        wanted: A contagion's name and a dot, to note that one alone however long it takes.
    """
    rules: Rules = {}
    seconds_left = _SECONDS_A_STEP

    def witness(name: str, run: AgentRun, moves: Sequence[Any]) -> None:
        nonlocal seconds_left
        hosts = [host for host, _, cause, *_ in moves if cause in BY_THE_RULE]
        if wanted:
            hosts = [host for host in hosts if (name, host.host_index) == tuple(wanted)]
        if not hosts or (seconds_left <= 0 and not wanted) or _has_skipped(run):
            return
        now, start = run.time, time.thread_time()
        run.time -= not run.process.continuous  # the move was decided in the step before
        with undisturbed(run.model):
            for host in hosts:
                with contextlib.suppress(Exception):  # then the change is shown without numbers
                    rules[name, host.host_index, now] = host.describe()
                if time.thread_time() - start > seconds_left:
                    break
        run.time = now
        seconds_left -= time.thread_time() - start

    runs = {name: run_of(contagion) for name, contagion in contagions.items()}
    watched = {name: run for name, run in runs.items() if isinstance(run, AgentRun)}
    for name, run in watched.items():
        run.witness = partial(witness, name, run)
    try:
        yield rules
    finally:
        for run in watched.values():
            run.witness = None


def _has_skipped(run: AgentRun) -> bool:
    """Tell whether a replay has passed a moment at which it would have been given new numbers."""
    if getattr(run, "script", None) is None:
        return False
    if run.process.continuous:
        return run.space.next_change(run.stepped_from) < run.time
    return run.time > run.stepped_from + 1

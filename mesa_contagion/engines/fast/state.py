"""The state of a run in arrays, and the bookkeeping that every kernel goes through."""

from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed, unsigned
from mesa_contagion.engines.fast.random import high_product

FIXED, MEETINGS, CHANGING = range(3)  # kinds of contacts
TOUCHED, EVER, CHOSEN = 1, 2, 4  # marks on a node


def record(**fields: str) -> np.dtype:
    """Return the type of a record with these fields."""
    return np.dtype(list(fields.items()), align=True)


CLOCK = record(
    # What to run.
    index="i8",  # of the run under way
    first_index="i8",
    stop_index="i8",
    until="f8",
    dt_above="f8",  # dt as a fraction
    dt_below="f8",
    stepping="?",  # pause at `until` rather than end the run, and write no rows
    logging="?",
    contacts="u1",
    repeat="?",
    isolating="?",
    starts_by_itself="?",
    seed_state="u1",
    # Where the run has got to.
    begun="?",
    time="f8",
    work="i8",  # roughly, the nodes and edges handled since Python last had control
    action="i8",
    snapshot="i8",
    scale="f8",
    top_susceptibility="f8",
    top_infectivity="f8",
    n_touched="i8",
    n_chosen="i8",
    chosen_state="u1",
    alive="?",  # whether anything could change, when last checked
    unchecked="?",
    idle="?",  # whether the last advance changed no state
    capped="?",
    # What it has come to.
    changes="i8",
    last_change="f8",
    active="i8",  # nodes in a state that spreads
    peak="i8",
    peak_time="f8",
    new="i8",
    ever="i8",
    # What has been written.
    n_logged="i8",
    row="i8",
    first_row="i8",
    rows_kept="i8",
    changes_at_row="i8",
)

EFFECT = record(active="i1", is_new="u1", mark="u1", from_susceptible="u1")
ACTION = record(time="f8", value="f8", count="i8", start="i8", stop="i8", kind="u1", method="u1")


class Run(NamedTuple):
    """All that a run consists of, but for what only its kernel needs."""

    # Shared by all workers, and never written.
    key: np.ndarray
    offsets: np.ndarray  # node i has at most offsets[i + 1] − offsets[i] arcs or meetings
    targets: np.ndarray  # the far end of each arc; the owner of each meeting
    sources: np.ndarray  # the near end of each arc of a temporal network
    snapshot_offsets: np.ndarray
    effects: np.ndarray  # of a move, by old and new state
    actions: np.ndarray
    candidates: np.ndarray  # for the actions that take nodes from a list
    acquaintances: np.ndarray  # cumulative chances of being named
    susceptibility_table: np.ndarray  # empty unless the values are drawn for each run
    infectivity_table: np.ndarray
    # Each worker's own.
    clock: np.ndarray
    stream: np.ndarray
    side_stream: np.ndarray  # for draws that are made only while logging
    first: np.ndarray  # node i's arcs are now first[i]:last[i]
    last: np.ndarray
    susceptibility: np.ndarray  # a value per node, or one for all
    infectivity: np.ndarray
    isolated_until: np.ndarray
    state: np.ndarray
    marks: np.ndarray
    touched: np.ndarray  # the nodes that have moved, which are all that must be reset
    chosen: np.ndarray
    counts: np.ndarray
    log: np.ndarray
    rows: np.ndarray
    outcomes: np.ndarray
    reached: np.ndarray


@inline
def at(values: np.ndarray, index: Any) -> float:
    """Return an item of an array that may hold one value for all."""
    return values[min(signed(index), len(values) - 1)]


@inline
def settle_peak(clock: Any) -> None:
    """Compare the peak with the number active, once all changes at one moment are made."""
    if clock.active > clock.peak:
        clock.peak, clock.peak_time = clock.active, clock.last_change


@inline
def count_moves(run: Run, old: Any, new: Any, number: int) -> None:
    """Count a number of nodes, at least one, as having gone from one state to another now."""
    clock, effect = run.clock[0], run.effects[old, new]
    if clock.time > clock.last_change:
        settle_peak(clock)
        clock.last_change = clock.time
    run.counts[old] -= number
    run.counts[new] += number
    clock.active += number * effect.active
    clock.new += number * effect.is_new
    clock.changes += number


@inline
def log_move(run: Run, node: Any, old: Any, new: Any, source: Any) -> None:
    """Write an event to the log."""
    clock = run.clock[0]
    event = run.log[clock.n_logged]
    event.time, event.node, event.source = clock.time, node, source
    event.from_state, event.to_state = old, new
    clock.n_logged += 1


@inline
def move(run: Run, node: Any, new: Any, source: Any) -> None:
    """Put a node in a state now."""
    clock, old, marks = run.clock[0], run.state[node], run.marks[node]
    if old == new:
        return
    count_moves(run, old, new, 1)
    gained = run.effects[old, new].mark & ~marks
    run.state[node], run.marks[node] = new, marks | gained
    run.touched[clock.n_touched] = node
    clock.n_touched += gained & TOUCHED
    clock.ever += (gained & EVER) != 0
    if clock.logging:
        log_move(run, node, old, new, source)


@inline
def move_all(run: Run, nodes: np.ndarray, old: Any, new: Any, sources: np.ndarray) -> None:
    """Do as `move` for nodes that are all in one state; `sources` is by node, or empty."""
    if not len(nodes):
        return
    clock, mark = run.clock[0], run.effects[old, new].mark
    count_moves(run, old, new, len(nodes))
    for node in nodes:
        run.state[node] = new
    if old == 0 or mark & EVER:  # else they have all their marks already
        n_touched, first_timers = unsigned(clock.n_touched), 0
        for node in nodes:
            gained = mark & ~run.marks[node]
            run.marks[node] |= mark
            run.touched[n_touched] = node
            n_touched += unsigned(gained & TOUCHED)
            first_timers += (gained & EVER) != 0
        clock.n_touched = n_touched
        clock.ever += first_timers
    if clock.logging:
        for node in nodes:
            log_move(run, node, old, new, sources[node] if len(sources) else np.int32(-1))


@inline
def is_isolated(run: Run, node: Any) -> bool:
    """Tell whether a node is cut off now."""
    clock = run.clock[0]
    return clock.isolating and run.isolated_until[node] > clock.time


@inline
def influence(run: Run, source: Any, target: Any) -> float:
    """Return the source's infectivity, or 0 while either of the two is isolated."""
    if is_isolated(run, source) or is_isolated(run, target):
        return 0.0
    return at(run.infectivity, source)


@inline
def degree(run: Run, node: Any) -> int:
    """Return the number of a node's arcs now, or of its meetings."""
    return signed(run.last[node]) - signed(run.first[node])


@inline
def has_contacts(run: Run, node: Any) -> bool:
    """Tell whether a node has anyone to meet now."""
    everything = len(run.targets) if run.clock[0].contacts == MEETINGS else -1
    return degree(run, node) != 0 and degree(run, node) != everything


@inline
def partner(run: Run, node: Any, drawn: Any) -> Any:
    """Turn 64 random bits into another node, in proportion to its meetings."""
    meeting = high_product(drawn, unsigned(len(run.targets) - degree(run, node)))
    return run.targets[meeting + degree(run, node) * (meeting >= run.first[node])]


@inline
def is_exposed(run: Run, state: Any, to_state: Any) -> bool:
    """Tell whether any node in a state has, or among strangers may have, a contact in another.

    On a network, a node's arcs must lead to those it is exposed to.
    """
    if not (run.clock[0].scale and run.counts[state] and run.counts[to_state]):
        return False
    exposed = exposing = False
    for node in range(len(run.state)):
        if not degree(run, node) or is_isolated(run, node):
            continue
        receives = run.state[node] == state and at(run.susceptibility, node) > 0
        if run.clock[0].contacts == MEETINGS:
            exposed |= receives
            exposing |= run.state[node] == to_state and at(run.infectivity, node) > 0
        elif receives:
            for other in run.targets[run.first[node] : run.last[node]]:
                if run.state[other] == to_state and influence(run, other, node):
                    return True
        if exposed and exposing:
            return True
    return False

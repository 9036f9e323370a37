"""Where a kernel and a compiled rule meet.

The kernels are compiled once, for all rules. They lay out what each node sees in a `Workspace`,
and call the rule by its address. So a new rule takes only its own few lines to compile, and no
user's code is ever cached on disk.
"""

from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.engines.fast.compiling import inline, signed, unsigned
from mesa_contagion.engines.fast.moves import halt
from mesa_contagion.engines.fast.random import fraction, scramble
from mesa_contagion.engines.fast.state import RunState, record
from mesa_contagion.engines.records import Cause
from mesa_contagion.processes.rules.node import HIGHEST_DRAW, LOWEST_DRAW, MOST_TRIAL_DRAWS

BY_RULE = -int(Cause.RULE)
NO_TRIAL = -1
BAD_ANSWER, TOO_LONG = 1, 2
READ_TIME = 1 << 31  # the bits below it are for states
N_RESPECTS = 6  # in which a question may be new; see `asking`
N_SLOTS = 2**18  # of each respect's hash table
_MOST_CHECKS, _FEWEST_CHECKS = 10_000, 10  # in each respect: of a compiled rule, and of a worker

FUNCTION = record(address="u8", fingerprint="u8", most_trial_draws="i8")
CURSOR = record(
    # The question under way.
    node="i8",
    time="i8",
    key="u8",  # from which this step's draws follow
    pattern="i8",  # in a trial, a bit for each draw: whether it is the highest or the lowest
    draws="i8",
    reads="i8",  # a bit for each thing that the rule has looked at
    n_changed="i8",
    failure="i8",
    # The rest of a question that is sampled, and its answer.
    state="u1",
    answer="u1",
    degree="i8",
    everyone="f8",
    since="i8",
    slot="i8",
    # How far the sampling has got.
    n_picked="i8",
    next_pick="i8",  # among the nodes that are asked about next
    n_sampled="i8",
    # What the tallies are up to date with.
    is_plain="?",  # whether the contacts last, and each counts for 1
    fingerprint="u8",
    disturbances="i8",
    snapshot="i8",
    next_release="f8",
)
CLOCK = record(rate="f8", bound="f8")


class Rules(NamedTuple):
    """What all workers share. The arcs of `RunState` lead to those a node is exposed to."""

    function: np.ndarray
    weights: np.ndarray
    back_weights: np.ndarray  # this and the next go with the arcs that lead to those it exposes
    back_layers: np.ndarray
    is_weighted: bool
    longest_run: float
    everyone: np.ndarray  # the nodes in order


class Sample(NamedTuple):
    """Questions that wait to be checked, a row each. The last row is for one that has failed."""

    is_checked: np.ndarray  # by slot; all workers share it, and only Python writes to it
    is_taken: np.ndarray  # by slot, whether this worker has sampled such a question
    room: np.ndarray  # by respect, how many more may be sampled
    questions: np.ndarray  # copies of the cursor
    counts: np.ndarray
    values: np.ndarray
    rates: np.ndarray


class Workspace(NamedTuple):
    """One worker's arrays, by node unless it says otherwise."""

    cursor: np.ndarray
    sample: Sample
    whole: np.ndarray  # the plain tallies, by state and node; the first row is of all states
    coarse: np.ndarray  # or else, by node and state: with `fine`, it adds up to the tally
    fine: np.ndarray
    rounders: np.ndarray
    degrees: np.ndarray
    weights: np.ndarray  # of all its contacts
    susceptibilities: np.ndarray
    since: np.ndarray
    values: np.ndarray  # by parameter and node
    blocked: np.ndarray  # a bit for each layer that it is cut off in
    stale: np.ndarray  # a list of the nodes that are to be asked
    is_stale: np.ndarray
    crowd: np.ndarray  # by state: what all meetings count for, and how many count for exactly 1
    # The answers.
    answers: np.ndarray  # the next state
    changed: np.ndarray  # a list of the nodes for which that is another state
    clocks: np.ndarray  # the sum of its rates, and the rate that its timer was set by
    reads: np.ndarray  # what those rates depend on
    rates: np.ndarray  # by state, for the last node that was asked


def new_workspace(
    n_nodes: int, n_states: int, n_parameters: int, n_arcs: int, is_checked: np.ndarray
) -> Workspace:
    """Return a blank workspace; `n_arcs` is the most that one node can have."""
    checks = np.array([np.count_nonzero(slots) for slots in np.split(is_checked, N_RESPECTS)])
    room = np.maximum(_MOST_CHECKS - checks, _FEWEST_CHECKS)
    n_rows = room.sum() + _MOST_CHECKS
    numbers = (np.empty((n_rows, width)) for width in (n_states, n_parameters, n_states))
    return Workspace(
        cursor=np.zeros(1, CURSOR),
        sample=Sample(
            is_checked, np.zeros(len(is_checked), bool), room, np.empty(n_rows, CURSOR), *numbers
        ),
        whole=np.zeros((n_states, n_nodes), np.int32),
        coarse=np.zeros((n_nodes, n_states)),
        fine=np.zeros((n_nodes, n_states)),
        rounders=np.zeros((n_nodes, 2)),
        degrees=np.zeros(n_nodes, np.int32),
        weights=np.zeros(n_nodes),
        susceptibilities=np.zeros(n_nodes),
        since=np.zeros(n_nodes, np.int64),
        values=np.zeros((n_parameters, n_nodes)),
        blocked=np.zeros(n_nodes, np.uint64),
        stale=np.zeros(n_arcs + 1, np.uint32),
        is_stale=np.zeros(n_nodes, bool),
        crowd=np.zeros((n_states + 1, 2)),
        answers=np.zeros(n_nodes, np.uint8),
        changed=np.zeros(n_nodes + 1, np.uint32),
        clocks=np.zeros(n_nodes, CLOCK),
        reads=np.zeros(n_nodes, np.uint32),
        rates=np.zeros(n_states),
    )


@inline
def bit_of(state: int) -> int:
    """Return a state's bit in `reads`. A shared bit only costs more questions."""
    return 1 << min(state, 30)


@inline
def count(workspace: Workspace, node: Any, state: int) -> float:
    """Return what a node's contacts in a state count for."""
    if not workspace.cursor[0]["is_plain"]:
        tally = workspace.coarse[node, unsigned(state)] + workspace.fine[node, unsigned(state)]
        return tally * workspace.susceptibilities[node]
    whole = signed(workspace.whole[unsigned(state), node])
    for other in range(1, len(workspace.whole) * (state == 0)):
        whole -= workspace.whole[other, node]
    return float(whole)


@inline
def draw(cursor: Any, node: Any, turn: int) -> float:
    """Return one of a node's draws in a step, which do not depend on how many the others take."""
    if cursor.pattern != NO_TRIAL and turn < MOST_TRIAL_DRAWS:
        return HIGHEST_DRAW if cursor.pattern >> turn & 1 else LOWEST_DRAW
    return fraction(scramble(cursor.key, turn << 32 | signed(node)))


@inline
def give_up(run: RunState, workspace: Workspace, failure: int) -> None:
    """Leave it to Python to raise an error, and be ready to start afresh after that."""
    cursor = workspace.cursor[0]
    cursor.failure, cursor.disturbances = cursor.failure if cursor.failure else failure, -1
    halt(run.clock[0])


@inline
def is_too_late(run: RunState, rules: Rules, workspace: Workspace) -> bool:
    """Tell whether a run without `until` has gone on for too long, and if so give it up."""
    clock = run.clock[0]
    if clock.time >= rules.longest_run and clock.until == np.inf:
        give_up(run, workspace, TOO_LONG)
        return True
    return False

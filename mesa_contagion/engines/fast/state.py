"""The state of a run in arrays."""

import sys
from typing import NamedTuple

import numpy as np

from mesa_contagion.networks.layers import MOST_LAYERS

FIXED, MEETINGS, TIMED = range(3)  # the kinds of contacts
TOUCHED, MOVED, EVER, CHOSEN, ISOLATED = 1, 2, 4, 8, 16  # the marks on a node
LARGEST = sys.float_info.max  # products are held to this, since 0 times infinity is no number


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
    continuous="?",
    contacts="u1",
    repeat="?",
    n_layers="i8",
    pulls="?",  # whether arcs lead from a node to those it is exposed to
    shows_snapshots="?",  # whether `first` and `last` must follow the timed contacts
    starts_by_itself="?",
    measures_isolation="?",
    may_hide_immunity="?",
    has_conditions="?",
    has_factors="?",  # whether any susceptibility or infectivity differs from 1 at the start
    top_susceptibility="f8",
    top_infectivity="f8",
    own_scale="f8",  # set by hand
    shortest_delay="f8",  # of any quarantine
    # Where the run has got to.
    begun="?",
    time="f8",
    end="f8",  # how far the kernel may go now; it can fall while the kernel runs
    settled="?",  # whether all that the process does at `time` has been done
    halted="?",  # whether Python must be given control
    work="i8",  # roughly, the nodes and edges handled since Python last had control
    salt="u8",  # from which the values that are drawn once for each node follow
    snapshot="i8",
    snapshot_end="f8",
    n_touched="i8",
    n_chosen="i8",
    chosen_state="u1",
    chosen_why="i8",
    alive="?",  # whether any state could change, when last checked
    unchecked="?",  # whether `alive` may be out of date
    idle="?",  # whether the last advance changed no state
    capped="?",  # whether the kernel has ended the run at a limit of its own
    # What the actions have done.
    next_action="f8",  # no action is due before this
    moment="i8",
    next_look="f8",  # at the conditions
    last_look="f8",
    looked_at="i8",  # how many actions have had their turn in the look under way
    looks_again="?",
    changes_at_look="i8",
    n_entries="i8",
    has_isolated="?",
    last_release="f8",
    scale="f8",  # the largest of `scales`
    scales=f"({MOST_LAYERS},)f8",
    uneven="?",  # whether a hazard may differ from its arc's own
    disturbances="i8",  # counts the changes from outside after which a kernel must plan afresh
    hidden_below="i8",  # see `immunity`
    hiding_key="u8",
    # What it has come to.
    changes="i8",
    last_change="f8",
    active="i8",  # the nodes that count in the peak
    peak="i8",
    peak_time="f8",
    new="i8",
    ever="i8",
    time_isolated="f8",
    # What has been written.
    n_logged="i8",
    n_noted="i8",
    n_rows="i8",
    row="i8",  # the number of the row that is being gathered
    row_time="f8",
)

EFFECT = record(
    active="i1", is_new="u1", mark="u1", is_watched="?", from_susceptible="?", from_infectious="?"
)
PARAMETER = record(
    start="i8",  # in `values`
    stride="i8",  # 0 if one value stands for all nodes
    first_knot="i8",  # a value is multiplied by a draw from these knots, if there are any
    last_knot="i8",
    first_draw="i8",  # in `draws`, if that draw is made once for each node
    shape="f8",  # if this is above 0, the draw is from the gamma distribution instead
    n_asked="i8",  # how many draws have been needed in the run with this salt
    salt="u8",
)
ACTION = record(
    effect="u1",
    position="i8",
    # Its two triggers.
    senses="(2,)i1",  # 1 for above, −1 for below, 0 for a time
    levels="(2,)f8",
    counts_ever="(2,)u1",
    states="(3,256)u1",  # those of the two conditions, and those that a quarantine watches
    end="f8",
    # Its selection.
    method="u1",
    count="i8",
    first_candidate="i8",
    last_candidate="i8",
    chance="f8",
    # Its effect.
    state="i8",  # −1 for none
    factor="f8",
    layers="u8",  # a bit for each
    column="i8",  # of `isolated_until`
    delay="f8",
    duration="f8",
    trace="f8",
    # Where it has got to in this run.
    phase="u1",
    next_entry="i8",
)
DRAW = record(value="f8", salt="u8")  # it holds in the run with this salt
MOMENT = record(time="f8", action="i8", is_end="?")
ENTRY = record(time="f8", node="u4", from_state="u1", to_state="u1")


class RunState(NamedTuple):
    """All that a run consists of, but for what only its kernel needs."""

    # Shared by all workers, and never written.
    key: np.ndarray
    targets: np.ndarray  # the far end of each arc; the owner of each meeting
    sources: np.ndarray  # the near end of each arc of timed contacts
    arc_layers: np.ndarray
    snapshot_offsets: np.ndarray
    snapshot_firsts: np.ndarray  # if snapshots are long, each node's first arc in each of them
    back_starts: np.ndarray  # for the arcs turned round: their offsets, or if timed their near ends
    back_targets: np.ndarray
    effects: np.ndarray  # of a move, by old and new state
    moments: np.ndarray  # the timed starts and ends of the actions, in order
    candidates: np.ndarray  # for the actions that take nodes from a list
    acquaintances: np.ndarray  # cumulative chances of being named
    knots: np.ndarray
    first_values: np.ndarray  # `values` as they are at the start of a run
    # Each worker's own.
    clock: np.ndarray
    stream: np.ndarray
    action_stream: np.ndarray
    side_stream: np.ndarray  # for draws that may be left out when nothing is logged
    first: np.ndarray  # node i's arcs are now first[i]:last[i]
    last: np.ndarray
    parameters: np.ndarray
    values: np.ndarray
    draws: np.ndarray
    actions: np.ndarray
    entries: np.ndarray  # the moves that a quarantine may yet find
    isolated_until: np.ndarray  # by node and kind of isolation; column 0 is when its spell began
    cuts: np.ndarray  # by kind of isolation, the layers that it cuts
    state: np.ndarray
    marks: np.ndarray
    touched: np.ndarray  # the nodes that anything has happened to, which are all that need a reset
    chosen: np.ndarray
    counts: np.ndarray
    log: np.ndarray
    notes: np.ndarray
    rows: np.ndarray  # only those in which something changed, each followed by its number
    outcomes: np.ndarray
    reached: np.ndarray

"""Calling the compiled rule, and sampling its answers for the plain function to check.

A *question* is all that the rule is shown of one node. One that is picked is sampled if it is new
in some respect: in its contacts, its parameters, its time, its time in its state, how extreme its
draws are, or all these together. So a tie or a rare branch is sampled when it first comes up,
however many common questions came before it.
"""

from typing import Any

import numpy as np
from numba import types

from mesa_contagion.engines.fast.compiling import bits_of, inline, machine_code, out_of_line, signed
from mesa_contagion.engines.fast.random import scramble
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.rules.compiled.fast.workspace import (
    BAD_ANSWER,
    N_SLOTS,
    READ_TIME,
    Rules,
    Workspace,
    bit_of,
    count,
    draw,
    give_up,
)

_ALL_PICKED = 500_000  # a worker picks every one of its first questions, and then one in 32
_PICKS_PER_EXTRA = 1024  # each respect earns room for one more question in so many picks


@machine_code
def _fails(_: Any, address: Any, workspace: Any, states: Any, nodes: Any) -> Any:
    """Call a compiled function of these three arguments, and tell whether it raised an error."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, kinds = context.call_conv, signature.args[1:]
        pointer = convention.get_function_type(types.none, kinds).as_pointer()
        function = builder.inttoptr(arguments[0], pointer)
        status, _ = convention.call_function(builder, function, types.none, kinds, arguments[1:])
        return status.is_error

    return types.boolean(address, workspace, states, nodes), generate


@out_of_line
def _write_down(run: RunState, workspace: Workspace, row: int) -> None:
    """Copy the question in the cursor, and its answer, to a row of the sample."""
    sample, cursor = workspace.sample, workspace.cursor[0]
    node = cursor.node
    cursor.state, cursor.answer = run.state[node], workspace.answers[node]
    cursor.degree, cursor.everyone = workspace.degrees[node], workspace.weights[node]
    cursor.since = workspace.since[node]
    sample.questions[row] = cursor
    for state in range(len(workspace.rates)):
        sample.counts[row, state] = count(workspace, node, state)
        sample.rates[row, state] = workspace.rates[state]
    for place in range(len(workspace.values)):
        sample.values[row, place] = workspace.values[place, node]


@inline
def _respects(workspace: Workspace, node: Any) -> tuple[int, ...]:
    """Return a number for each respect in which the question in the cursor may be new."""
    cursor = workspace.cursor[0]
    contacts = _mixed(workspace.degrees[node], bits_of(workspace.weights[node]))
    for state in range(len(workspace.rates)):
        if cursor.reads & bit_of(state):
            contacts = _mixed(contacts, bits_of(count(workspace, node, state)))
    values = 0
    for place in range(len(workspace.values)):
        values = _mixed(values, bits_of(workspace.values[place, node]))
    time = cursor.time if cursor.reads & READ_TIME else 0
    time_in_state = time - workspace.since[node] if time else 0
    extreme = 1.0  # the least distance of a draw from 0, or the negative of that from 1
    for turn in range(cursor.draws):
        number = draw(cursor, node, turn)
        distance = number if number < 0.5 else number - 1
        extreme = distance if abs(distance) < abs(extreme) else extreme
    draws = bits_of(extreme) >> 50  # to within a quarter of its size
    together = _mixed(_mixed(contacts, values), _mixed(_mixed(time, time_in_state), draws))
    return contacts, values, time, time_in_state, draws, together


@inline
def _mixed(one: Any, other: Any) -> int:
    return signed(scramble(scramble(np.uint64(one), 0), other))


@out_of_line
def _pick(run: RunState, rules: Rules, workspace: Workspace, alone: np.ndarray) -> None:
    """Ask about one node by itself, and sample the question if it is new."""
    sample, cursor, node = workspace.sample, workspace.cursor[0], alone[0]
    cursor.reads = cursor.draws = 0
    cursor.n_picked += 1
    if (
        run.state[node] == len(workspace.rates)  # the immune are not asked
        or cursor.n_sampled == len(sample.questions) - 1
        or _fails(rules.function[0].address, workspace, run.state, alone)
    ):
        return
    move = _mixed(cursor.fingerprint, 256 * run.state[node] + workspace.answers[node])
    for respect, number in enumerate(_respects(workspace, node)):
        cursor.slot = respect * N_SLOTS + _mixed(move, number) % N_SLOTS
        has_room = sample.room[respect] + cursor.n_picked // _PICKS_PER_EXTRA > 0
        if has_room and not (sample.is_checked[cursor.slot] or sample.is_taken[cursor.slot]):
            sample.is_taken[cursor.slot] = True
            sample.room[respect] -= 1
            _write_down(run, workspace, cursor.n_sampled)
            cursor.n_sampled += 1
            return


@inline
def ask(run: RunState, rules: Rules, workspace: Workspace, nodes: np.ndarray) -> bool:
    """Have the rule answer for some nodes, and tell whether it did."""
    cursor = workspace.cursor[0]
    run.clock[0].work += 2 * len(nodes)
    if not cursor.failure:
        while cursor.next_pick < len(nodes):
            _pick(run, rules, workspace, nodes[cursor.next_pick : cursor.next_pick + 1])
            cursor.next_pick += 1 + (cursor.n_picked > _ALL_PICKED) * (
                _mixed(cursor.n_picked, 0) % 63
            )
        cursor.next_pick -= len(nodes)
        if not _fails(rules.function[0].address, workspace, run.state, nodes):
            return True
        _write_down(run, workspace, -1)
    give_up(run, workspace, BAD_ANSWER)
    return False

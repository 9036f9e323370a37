"""The compiled loop that asks a rule about some nodes."""

import os
import re
from enum import Enum
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from mesa_contagion.processes.rules.compiled.fast.workspace import (
    FUNCTION,
    N_RESPECTS,
    N_SLOTS,
    Workspace,
)
from mesa_contagion.processes.rules.compiled.node import (
    WORKSPACE,
    NodeType,
    member_of,
    new_node,
    with_whole_values,
)
from mesa_contagion.processes.rules.compiled.translating import Translator
from mesa_contagion.processes.rules.inspecting import Inspection, place
from mesa_contagion.processes.rules.node import LARGEST_RATE, MOST_TRIAL_DRAWS
from mesa_contagion.processes.rules.process import Definition, UserRule

Arguments = tuple[tuple[type, bool], ...]
"""For each parameter, its type and whether it differs among nodes."""

_SIGNATURE = types.none(WORKSPACE, types.uint8[::1], types.uint32[::1])
_TYPES = {float: types.float64, int: types.int64, bool: types.boolean}
_compiled: dict[tuple[Any, ...], Any] = {}  # kept for good, since kernels hold their addresses


@cache
def _node_type(states: type[Enum], continuous: bool) -> NodeType:
    return NodeType(with_whole_values(states), continuous)


def _reader(arguments: Arguments) -> Any:
    """Return a compiled function from the table of values and a node to its arguments."""
    kinds = types.Tuple([_TYPES[kind] for kind, _ in arguments])

    def read(_: Any, values: Any, node: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            table = context.make_array(values)(context, builder, given[0])
            width, items = builder.extract_value(table.shape, 1), []
            for row, (kind, (_, by_node)) in enumerate(zip(kinds, arguments, strict=True)):
                column = given[1] if by_node else width.type(0)
                cell = builder.add(builder.mul(width, width.type(row)), column)
                item = builder.load(builder.gep(table.data, [cell]))
                item.set_metadata("invariant.load", builder.module.add_metadata([]))
                items.append(context.cast(builder, item, types.float64, kind))
            return context.make_tuple(builder, kinds, items)

        return kinds(values, types.int64), generate

    return intrinsic(read)


def _loop(function: Any, kind: NodeType, read: Any) -> Any:
    """Return the loop. It raises an error at a bad answer, with that node in the cursor."""
    immune = len(kind.states)

    def ask_states(workspace: Workspace, states: np.ndarray, nodes: np.ndarray) -> None:
        cursor, n_changed = workspace.cursor[0], np.uint64(0)
        for index in nodes:
            old = states[index]
            if old != immune:
                cursor.node, cursor.draws = index, 0
                node = new_node(kind, workspace, index, member_of(kind, old))
                new = function(node, *read(workspace.values, index))
                if new < 0:
                    raise ValueError
                workspace.answers[index], workspace.changed[n_changed] = new, index
                n_changed += np.uint64(new != old)
        cursor.n_changed = n_changed

    def ask_rates(workspace: Workspace, states: np.ndarray, nodes: np.ndarray) -> None:
        cursor = workspace.cursor[0]
        for index in nodes:
            old, total = states[index], 0.0
            cursor.node, cursor.reads = index, 0
            for new in range(immune):
                rate = 0.0
                if old != new and old != immune:
                    node = new_node(kind, workspace, index, member_of(kind, old))
                    rate = function(node, member_of(kind, new), *read(workspace.values, index))
                    if not 0 <= rate <= LARGEST_RATE:
                        raise ValueError
                workspace.rates[new] = rate
                total += rate
            workspace.clocks[index].rate, workspace.reads[index] = total, cursor.reads

    return ask_rates if kind.continuous else ask_states


def _compile(definition: Definition, inspection: Inspection, arguments: Arguments) -> Any:
    kind = _node_type(definition.states, definition.continuous)
    given = (kind, *[kind.member] * kind.continuous, *(_TYPES[each] for each, _ in arguments))
    try:
        translator = Translator(definition.states, kind, inspection)
        (function := translator.function(definition.function, is_rule=True)).compile(given)
    except Exception as error:  # numba has many kinds, with no base in common
        raise TypeError(_refusal(definition, inspection, error)) from None
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    loop = numba.njit(_SIGNATURE, boundscheck=False, **options)(
        _loop(function, kind, _reader(arguments))
    )
    return loop.overloads[_SIGNATURE.args]


def _refusal(definition: Definition, inspection: Inspection, error: Exception) -> str:
    """Return the gist of numba's many lines, and the first of the user's that they point at."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = (line.strip() for line in text.splitlines())
    reason = next((line for line in lines if line and not line.startswith("Failed in")), "")
    if called := re.match(
        r"No implementation of function .*?(?:function|class) '?([\w.]+)", reason
    ):
        types_given = re.search(r">{3} \S*?(\(.*\))", text)
        reason = f"it has no {called[1]}{types_given[1] if types_given else ''}"
    reason = re.split(r" Raised from| for '|, defined at|: Cannot determine", reason)[0][:160]
    where = place(definition.function.__code__)
    places = re.findall(r'(?:File "|Raised from |of call at )([^"\n]+?)(?:", line | \()(\d+)', text)
    for file, line in reversed(places):
        for code in inspection.codes:
            is_there = any(int(line) == each for *_, each in code.co_lines())
            if is_there and os.path.basename(file) == os.path.basename(code.co_filename):
                where = place(code, int(line))
    return (
        f"numba cannot compile the rule {definition.function.__name__}: "
        f"{reason or type(error).__name__}\n{where}\n"
        'Keep to numbers, tuples and arrays there, or use engine="agents", which runs any Python.'
    )


def compiled(process: UserRule, arguments: Arguments) -> tuple[np.ndarray, np.ndarray]:
    """Return the `FUNCTION` of a process as it is now, and which questions have been checked."""
    definition, inspection = process.runnable()
    key = inspection.fingerprint, process.continuous, arguments
    if key not in _compiled:
        with global_compiler_lock:
            if key not in _compiled:
                is_checked = np.zeros(N_RESPECTS * N_SLOTS, bool)
                _compiled[key] = _compile(definition, inspection, arguments), is_checked
    code, is_checked = _compiled[key]
    address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
    function = address, inspection.number, MOST_TRIAL_DRAWS * inspection.compares_draws
    return np.array([function], FUNCTION), is_checked

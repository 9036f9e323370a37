"""`Node` as a type of numba's: a workspace, a node's number and the code of its state."""

from enum import Enum, IntEnum
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import (
    make_attribute_wrapper,
    models,
    overload_attribute,
    overload_method,
    register_model,
)

from mesa_contagion.engines.fast.compiling import inline, machine_code
from mesa_contagion.engines.fast.references import Reference
from mesa_contagion.processes.rules.compiled.fast import workspace as workspaces
from mesa_contagion.processes.rules.compiled.fast.workspace import N_RESPECTS, READ_TIME

WORKSPACE = Reference(
    numba.typeof(workspaces.new_workspace(1, 1, 1, 1, np.zeros(N_RESPECTS, bool)))
)


def with_whole_values(states: type[Enum]) -> Any:
    """Return an Enum that numba can hold in a register: this one, or one with the same names."""
    if all(type(member.value) is int for member in states):
        return states
    return Enum(states.__name__, [member.name for member in states])


class NodeType(types.Type):
    """The type of the nodes of rules that have the same states, and the same kind of time."""

    def __init__(self, states: type[Enum], continuous: bool) -> None:
        self.states, self.continuous = states, continuous
        self.member = numba.typeof(next(iter(states)))
        super().__init__(f"Node[{states.__name__}]")

    @property
    def key(self) -> Any:
        """What tells one such type from another."""
        return self.states, self.continuous

    @property
    def mangling_args(self) -> Any:
        """What tells their compiled functions apart."""
        return "Node", (id(self.states), int(self.continuous))


@register_model(NodeType)
class _Fields(models.StructModel):
    def __init__(self, manager: Any, kind: NodeType) -> None:
        fields = [("workspace", WORKSPACE), ("index", types.uint32), ("state", kind.member)]
        super().__init__(manager, kind, fields)


make_attribute_wrapper(NodeType, "workspace", "_workspace")
make_attribute_wrapper(NodeType, "index", "_index")
make_attribute_wrapper(NodeType, "state", "state")


def _translate(builder: Any, value: Any, pairs: list[tuple[int, int]], otherwise: int) -> Any:
    """Write the instructions that look a number up among some pairs."""
    found = value.type(otherwise)
    for key, each in pairs:
        is_key = builder.icmp_signed("==", value, value.type(key))
        found = builder.select(is_key, value.type(each), found)
    return found


@machine_code
def member_of(_: Any, node: Any, code: Any) -> Any:
    """Return the state with a code, which is given after a node or its type."""
    kind = getattr(node, "instance_type", node)
    pairs = [(place, member.value) for place, member in enumerate(kind.states)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if all(place == value for place, value in pairs):
            return arguments[1]
        return _translate(builder, arguments[1], pairs, 0)

    return kind.member(node, types.int64), generate


@machine_code
def code_of(_: Any, node: Any, value: Any) -> Any:
    """Return the code of the state that a value of any type stands for, or −1."""
    kind = getattr(node, "instance_type", node)
    pairs = [(member.value, place) for place, member in enumerate(kind.states)]

    def look_up(context: Any, builder: Any, given: Any, number: Any) -> Any:
        if isinstance(given, types.Optional):
            parts = context.make_helper(builder, given, number)
            found = look_up(context, builder, given.type, parts.data)
            return builder.select(cgutils.as_bool_bit(builder, parts.valid), found, found.type(-1))
        if isinstance(given, types.Integer) and issubclass(kind.states, IntEnum):
            number = context.cast(builder, number, given, types.int64)
        elif given != kind.member:
            return context.get_constant(types.int64, -1)
        return _translate(builder, number, pairs, -1)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return look_up(context, builder, signature.args[1], arguments[1])

    return types.int64(node, value), generate


@machine_code
def as_rate(_: Any, node: Any, value: Any) -> Any:
    """Return a value of any type as a float, which is −1 if it is no number."""

    def convert(context: Any, builder: Any, kind: Any, number: Any) -> Any:
        wrong = context.get_constant(types.float64, -1)
        if isinstance(kind, types.Optional):
            parts = context.make_helper(builder, kind, number)
            found = convert(context, builder, kind.type, parts.data)
            return builder.select(
                builder.icmp_unsigned("!=", parts.valid, parts.valid.type(0)), found, wrong
            )
        is_number = isinstance(kind, types.Float | types.Integer | types.Boolean)
        return context.cast(builder, number, kind, types.float64) if is_number else wrong

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return convert(context, builder, value, arguments[1])

    return types.float64(node, value), generate


@machine_code
def new_node(_: Any, kind: Any, workspace: Any, index: Any, state: Any) -> Any:
    """Return a node of a type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        node = cgutils.create_struct_proxy(signature.return_type)(context, builder)
        node.workspace, node.index, node.state = arguments[1:]
        return node._getvalue()

    return kind.instance_type(kind, workspace, types.uint32, state), generate


# Misuse raises an error without a message here. The rule is then run again in Python to get one.

_PART: Any = {"jit_options": {"forceinline": True, "_nrt": False}, "strict": False}


@inline
def _refuse_if(is_misuse: bool) -> None:
    """Raise an error apart from the caller, whose answer would otherwise be left with no type."""
    if is_misuse:
        raise ValueError


@overload_attribute(NodeType, "degree", **_PART)
def _degree(node: Any) -> Any:
    return lambda node: np.int64(node._workspace.degrees[node._index])


@overload_method(NodeType, "count", **_PART)
def _count(node: Any, state: Any) -> Any:
    def count(node: Any, state: Any) -> float:
        code = code_of(node, state)
        if code < 0:
            raise ValueError
        node._workspace.cursor[0].reads |= workspaces.bit_of(code)
        return workspaces.count(node._workspace, node._index, code)

    return count


@overload_method(NodeType, "share", **_PART)
def _share(node: Any, state: Any) -> Any:
    def share(node: Any, state: Any) -> float:
        count, everyone = node.count(state), node._workspace.weights[node._index]
        return count / everyone if everyone else 0.0

    return share


@overload_method(NodeType, "random", **_PART)
def _random(node: Any) -> Any:
    continuous = node.continuous

    def random(node: Any) -> float:
        _refuse_if(continuous)
        cursor = node._workspace.cursor[0]
        cursor.draws += 1
        return workspaces.draw(cursor, node._index, cursor.draws - 1)

    return random


@overload_attribute(NodeType, "time", **_PART)
def _time(node: Any) -> Any:
    continuous = node.continuous

    def time(node: Any) -> int:
        _refuse_if(continuous)
        node._workspace.cursor[0].reads |= READ_TIME
        return node._workspace.cursor[0].time

    return time


@overload_attribute(NodeType, "time_in_state", **_PART)
def _time_in_state(node: Any) -> Any:
    return lambda node: node.time - node._workspace.since[node._index]

"""Handing plain Python to numba, in forms that it can compile.

numba reads a function's bytecode into simple statements. Before it gives them types, each outer
name is replaced by what it stands for now, in a form that numba can take.
"""

import operator
from collections.abc import Mapping
from enum import Enum
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import compiler, errors, ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import overload

from mesa_contagion.processes.rules.compiled.node import NodeType, as_rate, code_of, member_of
from mesa_contagion.processes.rules.inspecting import Inspection
from mesa_contagion.scenario.fingerprints import is_data

_LONGEST_TUPLE = 200


def _as_index(index: Any) -> Any:
    """Take the place of an index, which in Python may be a member of an `IntEnum`."""


@overload(_as_index, jit_options={"forceinline": True}, strict=False)
def _compile_as_index(index: Any) -> Any:
    if isinstance(index, types.IntEnumMember):
        return lambda index: index.value
    if isinstance(index, types.BaseTuple) and len(index) > 1:
        return lambda index: (_as_index(index[0]),) + _as_index(index[1:])  # noqa: RUF005
    if isinstance(index, types.BaseTuple) and len(index) == 1:
        return lambda index: (_as_index(index[0]),)
    return lambda index: index


class Translator:
    """Gives numba a rule's functions and values."""

    def __init__(self, states: type[Enum], kind: NodeType, inspection: Inspection) -> None:
        self.states, self.kind, self.inspection = states, kind, inspection
        self.members = dict(zip(states, kind.states, strict=True))
        self.renumbers = states is not kind.states
        self.functions: dict[FunctionType, Any] = {}

    def function(self, function: FunctionType, *, is_rule: bool = False) -> Any:
        """Return a copy of a function that is compiled when it is first needed.

        That of the rule itself returns a state's code or a rate, and −1 for anything else.
        """
        if function not in self.functions:
            code = function.__code__
            if is_rule:  # which is given all its arguments, in order
                n_arguments = code.co_argcount + code.co_kwonlyargcount
                code = code.replace(co_argcount=n_arguments, co_kwonlyargcount=0)
            copy: Any = FunctionType(code, function.__globals__, closure=function.__closure__)
            if not is_rule:
                copy.__defaults__ = function.__defaults__
                copy.__kwdefaults__ = function.__kwdefaults__
            copy.translator, copy.is_rule = self, is_rule
            options: Any = {"_nrt": True, "forceinline": is_rule, "no_cpython_wrapper": True}
            self.functions[function] = numba.njit(
                error_model="python", boundscheck=True, pipeline_class=_Compiler, **options
            )(copy)
        return self.functions[function]

    def value(self, value: Any) -> Any:
        """Return a value as numba can take it, or else as it is, for numba to refuse."""
        if type(value) is self.states:
            return self.members[value]
        if isinstance(value, FunctionType) and self.inspection.is_own(value):
            return self.function(value)
        if isinstance(value, np.ndarray):
            return value.copy()  # numba would not copy a large one
        if type(value) in (list, tuple):
            if len(value) > _LONGEST_TUPLE and type(value[0]) is not self.states:
                return np.array(value)
            if isinstance(value, list) and float in set(map(type, _leaves(value))):
                value = _as_floats(value)  # so that all items have one type
            return tuple(map(self.value, value))
        return value

    def look_up(self, mapping: Mapping[Any, Any]) -> Any:
        """Return a function that does what `mapping[key]` does."""
        keys, values = self.value(tuple(mapping)), self.value(list(mapping.values()))

        def find(key: Any) -> Any:
            for place in range(len(keys)):
                if keys[place] == key:
                    return values[place]
            raise KeyError

        return numba.njit(find)

    def converter(self) -> Any:
        """Return a function that does what calling the Enum of the states does."""
        kind, values = self.kind, tuple(member.value for member in self.states)

        def convert(value: Any) -> Any:
            code = code_of(kind, value)
            for place in range(len(values)):
                code = place if code < 0 and values[place] == value else code
            if code < 0:
                raise ValueError
            return member_of(kind, code)

        return numba.njit(convert)


def _leaves(value: Any) -> list[Any]:
    is_nested = type(value) in (list, tuple)
    return [leaf for each in value for leaf in _leaves(each)] if is_nested else [value]


def _as_floats(value: Any) -> Any:
    if type(value) in (list, tuple):
        return tuple(map(_as_floats, value))
    return float(value) if type(value) is int else value


class _Rewriting:
    """One function's statements, and the value of each variable that holds an outer name."""

    def __init__(self, function: Any, translator: Translator, is_rule: bool) -> None:
        self.translator, self.is_rule = translator, is_rule
        self.roots: dict[str, str] = {}  # the outer names that errors should mention
        self.known: dict[str, Any] = {}
        self.literals: dict[str, Any] = {}
        self.sets: dict[str, Any] = {}  # the statements that make one
        blocks = [block for _, block in sorted(function.blocks.items())]
        for statement in (each for block in blocks for each in block.find_insts(ir.Assign)):
            self.find_value(statement)
        for block in blocks:
            self.block, statements, block.body = block, block.body, []
            for statement in statements:
                if isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr):
                    statement.value = self.rewritten(statement.value)
                block.append(statement)
        used = {
            variable.name
            for statement in (each for block in blocks for each in block.body)
            for variable in statement.list_vars()
            if variable is not getattr(statement, "target", None)
            or not isinstance(statement, ir.Assign)
        }
        for statement in (each for block in blocks for each in block.find_insts(ir.Assign)):
            if isinstance(outer := statement.value, ir.Global):
                is_used = statement.target.name in used or not statement.target.is_temp
                outer.value = translator.value(outer.value) if is_used else None
                outer.name = outer.name if is_used else "unused"
        function._definitions = ir_utils.build_definitions(function.blocks)

    def find_value(self, statement: Any) -> None:
        """Make a global of anything that does not depend on the arguments, such as `a.b["c"]`."""
        value, known, states = statement.value, self.known, self.translator.states
        operation = value.op if isinstance(value, ir.Expr) else None
        if operation == "build_set" and statement.target.is_temp:
            self.sets[statement.target.name] = statement
        if isinstance(value, ir.Const):
            self.literals[statement.target.name] = value.value
            named = [each for each in states if isinstance(each, str) and each == value.value]
            if not named:
                return
            name, found = value.value, named[0]
        elif isinstance(value, ir.Global | ir.FreeVar):
            name, found = value.name, value.value
            if found is ir.UNDEFINED:
                return
        elif operation == "getattr" and not is_data(owner := known.get(value.value.name)):
            try:
                name, found = self.roots[value.value.name], getattr(owner, value.attr)
            except AttributeError as error:
                raise errors.TypingError(str(error), loc=value.loc) from None
        elif operation == "getitem" and isinstance(owner := known.get(value.value.name), Mapping):
            key = self.literals.get(value.index.name, ...)
            if key not in owner:
                return
            name, found = self.roots[value.value.name], owner[key]
        else:
            return
        statement.value = ir.Global(name, found, value.loc)
        if statement.target.is_temp:
            known[statement.target.name], self.roots[statement.target.name] = found, name

    def rewritten(self, expression: Any) -> Any:
        """Return an expression that does in numba what this one does in Python."""
        translator, operation, where = self.translator, expression.op, expression.loc
        if operation == "cast" and self.is_rule:  # which comes before each `return`
            kind = self.hold(ir.Global("kind", translator.kind, where))
            convert = as_rate if translator.kind.continuous else code_of
            expression.value = self.hold(self.call(convert, where, kind, expression.value))
        elif operation == "binop" and expression.fn is operator.contains:
            expression.lhs = self.items(expression.lhs)
            if made := self.sets.get(expression.lhs.name):  # numba has no sets of states
                made.value = ir.Expr.build_tuple(made.value.items, where)
        elif operation == "getiter":
            expression.value = self.items(expression.value)
        elif operation == "getitem" and isinstance(self.known.get(expression.value.name), Mapping):
            find = translator.look_up(self.known[expression.value.name])
            return self.call(find, where, expression.index)
        elif operation == "getitem" and expression.index.name not in self.literals:
            index = self.call(_as_index, where, expression.index)
            expression.index = self.hold(index)
        elif operation == "call" and self.known.get(expression.func.name) is translator.states:
            expression.func = self.hold(ir.Global("convert", translator.converter(), where))
        elif operation == "getattr" and expression.attr == "value" and translator.renumbers:
            raise errors.TypingError("the value of a state must be an int", loc=where)
        return expression

    def items(self, variable: Any) -> Any:
        """Return a variable that has the same items, for a loop or for `in`."""
        value = self.known.get(variable.name)
        if value is self.translator.states or isinstance(value, set | frozenset | Mapping):
            return self.hold(ir.Global("items", tuple(value), variable.loc))
        return variable

    def call(self, function: Any, where: Any, *arguments: Any) -> Any:
        """Return a call of one of our own functions."""
        called = self.hold(ir.Global("function", function, where))
        return ir.Expr.call(called, list(arguments), (), where)

    def hold(self, value: Any) -> Any:
        """Add a statement that puts a value in a new variable, and return that."""
        variable = ir.Var(self.block.scope, ir_utils.mk_unique_var("$rule"), value.loc)
        self.block.append(ir.Assign(value, variable, value.loc))
        return variable


@register_pass(mutates_CFG=False, analysis_only=False)
class _Pass(FunctionPass):
    _name = "mesa_contagion_rule"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_id.func
        _Rewriting(state.func_ir, function.translator, function.is_rule)
        return True


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Pass, InlineClosureLikes)
        passes.finalize()
        return [passes]

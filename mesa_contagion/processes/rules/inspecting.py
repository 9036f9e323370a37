"""What a user's rule depends on, found from its bytecode, since it may have no source."""

import dis
import linecache
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from mesa_contagion.scenario.fingerprints import ATTRIBUTE, GENERATORS, Content, instructions

_RANDOM_MODULES = ("random", "secrets", "numpy.random")


def place(code: CodeType, line: int | None = None) -> str:
    """Point at a line as a traceback does, by default the first of the function."""
    line = line or code.co_firstlineno
    source = linecache.getline(code.co_filename, line).strip()
    return f'  File "{code.co_filename}", line {line}, in {code.co_name}\n    {source}'.rstrip()


def compared_with_states(code: CodeType, *, continuous: bool) -> Iterator[tuple[int | None, Any]]:
    """Yield the line and value of each constant that a rule tests a state for being equal to.

    The states looked for are `node.state` and, in continuous time, the function's second argument.
    """
    steps = [step for step in instructions(code) if step.opname != "COPY"]
    assigned = {step.argval for step in steps if step.opname.startswith("STORE_")}
    node, to = (None if name in assigned else name for name in (*code.co_varnames, "")[:2])
    for owner, left, right, test in zip(steps, steps[1:], steps[2:], steps[3:], strict=False):
        if left.opname == "LOAD_ATTR":
            is_state = left.argval == "state" and _loads(owner, node)
        else:
            is_state = continuous and _loads(left, to)
        is_one_of_two = right.is_jump_target or test.is_jump_target  # as after `a if b else c`
        if not is_state or is_one_of_two or right.opname != "LOAD_CONST":
            continue
        line = test.positions.lineno if test.positions else None
        if test.opname == "COMPARE_OP" and test.argval in ("==", "!="):
            yield line, right.argval
        elif test.opname == "CONTAINS_OP" and isinstance(right.argval, tuple | frozenset):
            yield from ((line, each) for each in right.argval)


def _loads(step: dis.Instruction, variable: str | None) -> bool:
    return step.opname.startswith(("LOAD_FAST", "LOAD_DEREF")) and step.argval == variable


def _is_compared(steps: list[dis.Instruction], start: int) -> bool:
    """Tell whether the call of a method that is loaded at `start` goes straight into < or >."""
    places, position = {step.offset: place for place, step in enumerate(steps)}, start + 1
    position += steps[position].opname == "PRECALL"
    if steps[position].opname != "CALL":
        return False
    above = 0  # how many values lie on the stack above the draw
    while (position := position + 1) < len(steps):
        step = steps[position]
        if step.opname == "COMPARE_OP" and above <= 1:
            return step.argval in ("<", "<=", ">", ">=")
        is_load = step.opname.startswith(("LOAD_", "PUSH_NULL", "EXTENDED_ARG"))
        if (
            step.opname in ("SWAP", "COPY")
            or not (above or is_load)
            or (not above and step.opname in ATTRIBUTE)
        ):
            return False
        before, above = above, above + dis.stack_effect(step.opcode, step.arg, jump=False)
        if before and above <= 0 and not step.opname.startswith("POP_JUMP"):
            return False
        if step.opname == "JUMP_FORWARD":
            position = places[step.argval] - 1
    return False


@lru_cache(maxsize=256)
def _compares_draws(code: CodeType) -> bool:
    steps = instructions(code)
    return all(
        _is_compared(steps, position)
        for position, step in enumerate(steps)
        if step.opname in ATTRIBUTE and step.argval == "random"
    )


@lru_cache(maxsize=256)
def _random_imports(code: CodeType) -> list[int | None]:
    """Return the lines at which some code imports a source of random numbers."""
    return [
        step.positions and step.positions.lineno
        for step in instructions(code)
        if step.opname == "IMPORT_NAME" and step.argval in _RANDOM_MODULES
    ]


def _is_random(value: Any) -> bool:
    owner = getattr(value, "__self__", None) if callable(value) else None
    if isinstance(value, GENERATORS) or isinstance(owner, GENERATORS):
        return True
    name = getattr(value, "__name__" if isinstance(value, ModuleType) else "__module__", None)
    return isinstance(name, str) and f"{name}.".startswith(tuple(f"{m}." for m in _RANDOM_MODULES))


class Inspection(Content):
    """A rule's function with its helpers, globals and closures, as they are now."""

    def __init__(self, function: FunctionType, states: type[Enum]) -> None:
        package = (function.__module__ or "").partition(".")[0]
        names = {"__call__", "__getitem__"}
        super().__init__((function, states), package, names)
        while self.left_out & names:  # an attribute proved to be named in code that was met later
            super().__init__((function, states), package, names)

    @property
    def number(self) -> int:
        """As much of the fingerprint as a kernel can hold."""
        return int(self.fingerprint[:16], 16)

    @property
    def compares_draws(self) -> bool:
        """Whether each `random()` goes straight into one comparison.

        Then the lowest and the highest draws show all that the function can do.
        """
        return all(map(_compares_draws, self.codes))

    def other_generators(self) -> Iterator[str]:
        """Yield the places at which it uses random numbers that are not the run's."""
        for code in self.codes:
            yield from (place(code, line) for line in _random_imports(code))
        for code, line, attributes, value in self.reads:
            if "rvs" in attributes or _is_random(value):
                yield place(code, line)

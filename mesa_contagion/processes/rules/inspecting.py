"""What a user's function depends on, found from its bytecode, since it may have no source."""

import dis
import hashlib
import linecache
import random
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import lru_cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, np.generic)
_COLLECTIONS = (tuple, list, set, frozenset, Mapping, np.ndarray)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_RANDOM_MODULES = ("random", "secrets", "numpy.random")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


def is_data(value: Any) -> bool:
    """Tell whether a value matters as a whole, rather than for its attributes."""
    return isinstance(value, _PLAIN + _COLLECTIONS) and not isinstance(value, Enum)


def place(code: CodeType, line: int | None = None) -> str:
    """Point at a line as a traceback does, by default the first of the function."""
    line = line or code.co_firstlineno
    source = linecache.getline(code.co_filename, line).strip()
    return f'  File "{code.co_filename}", line {line}, in {code.co_name}\n    {source}'.rstrip()


def compared_with_states(code: CodeType, *, continuous: bool) -> Iterator[tuple[int | None, Any]]:
    """Yield the line and value of each constant that a rule tests a state for being equal to.

    The states looked for are `node.state` and, in continuous time, the function's second argument.
    """
    steps = [s for s in dis.get_instructions(code) if s.opname not in ("EXTENDED_ARG", "COPY")]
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


class _Outline(NamedTuple):
    """What one piece of code says, wherever it stands in its file."""

    digest: bytes
    names: list[tuple[int | None, list[str]]]  # each outer name it reads, with its attributes
    imports: list[tuple[int | None, str]]
    compares_draws: bool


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
            or (not above and step.opname in _ATTRIBUTE)
        ):
            return False
        before, above = above, above + dis.stack_effect(step.opcode, step.arg, jump=False)
        if before and above <= 0 and not step.opname.startswith("POP_JUMP"):
            return False
        if step.opname == "JUMP_FORWARD":
            position = places[step.argval] - 1
    return False


@lru_cache(maxsize=256)
def _outline(code: CodeType, filename: str) -> _Outline:
    """Code from different files compares equal, so `filename` keeps it apart in the cache."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    names: list[tuple[int | None, list[str]]] = []
    imports, said, chain, compares = [], [], None, True
    for position, step in enumerate(steps):
        line, value = (step.positions and step.positions.lineno) or None, step.argval
        if step.opname in _ATTRIBUTE:
            compares &= value != "random" or _is_compared(steps, position)
        if step.opname in _ATTRIBUTE and chain:
            chain.append(value)
        elif step.opname == "LOAD_GLOBAL" or (
            step.opname == "LOAD_DEREF" and value in code.co_freevars
        ):
            names.append((line, chain := [value]))
        else:
            chain = None
        if step.opname == "IMPORT_NAME":
            imports.append((line, value))
        if isinstance(value, frozenset):
            value = sorted(map(repr, value))
        said.append((step.opname, None if isinstance(value, CodeType) else value))
    shape = code.co_argcount, code.co_varnames, code.co_exceptiontable
    return _Outline(hashlib.sha256(repr((shape, said)).encode()).digest(), names, imports, compares)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _is_random(value: Any) -> bool:
    owner = getattr(value, "__self__", None) if callable(value) else None
    if isinstance(value, _GENERATORS) or isinstance(owner, _GENERATORS):
        return True
    name = getattr(value, "__name__" if isinstance(value, ModuleType) else "__module__", None)
    return isinstance(name, str) and f"{name}.".startswith(tuple(f"{m}." for m in _RANDOM_MODULES))


class Inspection:
    """A function with its helpers, globals and closures, as they are now.

    Attributes:
        fingerprint: Changes if any of those does.
        codes: The code of the function, and of the user's own functions that it may call.
        compares_draws: Whether each `random()` in them goes straight into one comparison. Then
            the lowest and the highest draws show all that the function can do.
        other_generator: The place at which it uses random numbers that are not the run's, if any.
    """

    def __init__(self, function: FunctionType, states: type[Enum]) -> None:
        self.codes: list[CodeType] = []
        self.compares_draws = True
        self.other_generator: str | None = None
        self._package = (function.__module__ or "").partition(".")[0]
        self._digest = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}
        self._add(states)
        self._add(function)
        self.fingerprint = self._digest.hexdigest()[:20]

    def is_own(self, value: Any) -> bool:
        """Tell whether a function, class or module is the user's, rather than a library's."""
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or "__main__"
        package = name.partition(".")[0]
        if package in (self._package, "__main__"):
            return True
        file = getattr(sys.modules.get(name), "__file__", None) or ""
        return package not in sys.stdlib_module_names and not file.startswith(_LIBRARIES)

    def _say(self, *words: Any) -> None:
        self._digest.update(repr(words).encode())

    def _add(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """Take a value in; of an object, only the attributes with some `names` can matter."""
        if isinstance(value, Enum):
            self._say(value.name)
            self._add(type(value))
        elif isinstance(value, _PLAIN):
            self._say(value)
        elif isinstance(value, np.ndarray) and value.dtype != object:
            self._say(value.dtype, value.shape)
            self._digest.update(value.tobytes())
        elif isinstance(value, _COLLECTIONS) and id(value) not in self._seen:
            self._seen[id(value)] = -1, value  # only while it is open, in case it holds itself
            self._add_items(value, names)
            del self._seen[id(value)]
        elif (key := hash((id(value), names))) in self._seen or id(value) in self._seen:
            self._say("again", self._seen.get(key, [-1])[0])
        elif isinstance(value, FunctionType | type) and names:
            self._add(value)
            if isinstance(value, type) and not issubclass(value, Enum):
                self._seen[key] = len(self._seen), value
                self._add_attributes(value, names)
        else:
            self._seen[key] = len(self._seen), value
            self._add_object(value, names)

    def _add_items(self, items: Any, names: tuple[str, ...]) -> None:
        self._say(type(items).__name__, getattr(items, "_fields", None))
        if isinstance(items, set | frozenset):
            items = sorted(items, key=repr)
        items = [items.tolist()] if isinstance(items, np.ndarray) else items
        for item in items.items() if isinstance(items, Mapping) else items:
            self._add(item, names)
        self._say("end")

    def _add_object(self, value: Any, names: tuple[str, ...]) -> None:
        if isinstance(value, type) and issubclass(value, Enum):
            self._say(issubclass(value, int), issubclass(value, str))
            self._add([(name, each.value) for name, each in value.__members__.items()])
        elif isinstance(value, FunctionType) and self.is_own(value):
            self._add_function(value)
        elif isinstance(value, partial):
            self._add([value.func, value.args, value.keywords])
        elif isinstance(value, MethodType) and isinstance(value.__func__, FunctionType):
            self._add(value.__func__)
            self._add(value.__self__, value.__func__.__code__.co_names)
        elif isinstance(inner := getattr(value, "__wrapped__", None), FunctionType):
            self._add(inner)
        else:
            named = value if isinstance(getattr(value, "__name__", None), str) else type(value)
            self._say(getattr(named, "__module__", None), named.__name__)
            is_library = isinstance(value, ModuleType | type) and not self.is_own(value)
            if not (is_library or isinstance(value, FunctionType)):
                self._add_attributes(value, (*names, "__call__") if named is not value else names)

    def _add_attributes(self, owner: Any, names: tuple[str, ...]) -> None:
        for name in names:
            with suppress(Exception):  # a property may raise anything
                value = getattr(owner, name)
                self._say(name)
                self._add(value, names)

    def _add_function(self, function: FunctionType) -> None:
        outer = {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # the cell is still empty
                outer[name] = cell.cell_contents
        self._add([function.__defaults__, function.__kwdefaults__])
        for code in _with_inner(function.__code__):
            outline = _outline(code, code.co_filename)
            self.codes.append(code)
            self._digest.update(outline.digest)
            self.compares_draws &= outline.compares_draws
            for line, module in outline.imports:
                if module in _RANDOM_MODULES:
                    self.other_generator = self.other_generator or place(code, line)
            for line, (name, *attributes) in outline.names:
                scope = outer if name in code.co_freevars else function.__globals__
                value, is_random = _follow(scope.get(name, ...), attributes)
                if is_random:
                    self.other_generator = self.other_generator or place(code, line)
                self._add(value, code.co_names)


def _follow(value: Any, attributes: list[str]) -> tuple[Any, bool]:
    """Return what a name with dots stands for, and whether it is a source of random numbers."""
    with suppress(Exception):  # the function will meet the same error, if it gets there
        for name in attributes:
            if is_data(value) or _is_random(value):
                break
            value = getattr(value, name)
    return value, "rvs" in attributes or (not is_data(value) and _is_random(value))

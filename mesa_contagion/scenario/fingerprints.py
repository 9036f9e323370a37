"""The one answer to "is this the same thing?", for sweeps, caches and saved processes.

A *fingerprint* is a hash of a value's content. It does not depend on where the value lies in
memory or on how it is printed, so it is the same in another process. A user's function counts
with its code and with all that it reads, and a user's class with its methods. A library's
functions and classes count by name. Code is taken as bytecode, since it may have no source, so
its fingerprint differs from one version of Python to the next.
"""

import copyreg
import dis
import hashlib
import inspect
import os
import random
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, lru_cache, wraps
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from mesa_contagion.networks.network import is_instance

Found = TypeVar("Found")

GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, np.generic)
_COLLECTIONS = (tuple, list, set, frozenset, Mapping, np.ndarray)
_BOOKKEEPING = re.compile(
    "_(.*_|.*cache|abc_impl|random_state|has_canonical_format|has_sorted_indices)"
)
"""The names of attributes in which Python or a library keeps notes of its own."""


def is_data(value: Any) -> bool:
    """Tell whether a value matters as a whole, rather than for its attributes."""
    return isinstance(value, _PLAIN + _COLLECTIONS) and not isinstance(value, Enum)


def instructions(code: CodeType) -> list[dis.Instruction]:
    """Return the steps of some code, without those that only widen another's argument."""
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


class _Outline(NamedTuple):
    """What one piece of code says, wherever it stands in its file."""

    digest: str
    names: list[tuple[int | None, list[str]]]  # each outer name it reads, with its attributes


@lru_cache(maxsize=256)
def _outline(code: CodeType) -> _Outline:
    names: list[tuple[int | None, list[str]]] = []
    said = []
    chain = None
    for step in instructions(code):
        # Python 3.11 does not look up the names of a call's keywords.
        value = code.co_consts[step.arg or 0] if step.opname == "KW_NAMES" else step.argval
        if step.opname in ATTRIBUTE and chain:
            chain.append(value)
        elif step.opname == "LOAD_GLOBAL" or (
            step.opname == "LOAD_DEREF" and value in code.co_freevars
        ):
            names.append((step.positions and step.positions.lineno, chain := [value]))
        else:
            chain = None
        said.append((step.opname, None if isinstance(value, CodeType) else value))
    return _Outline(
        fingerprint([code.co_argcount, code.co_varnames, code.co_exceptiontable, said]), names
    )


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _follow(value: Any, attributes: list[str]) -> Any:
    """Return what a name with dots stands for."""
    with suppress(Exception):  # the function will meet the same error, if it gets there
        for name in attributes:
            if is_data(value):
                break
            value = getattr(value, name)
    return value


class Content:
    """A value with all that it holds or reads, as they are now.

    Two are equal if their values are sure to be the same.

    Args:
        value: Anything.
        package: Counts as the user's own, even if it is installed among the libraries.
        names: If given, a class, a module or a Mesa model counts only with the attributes that are
            named here or in the code that is met. The names in that code are added to the set.

    Attributes:
        fingerprint: Changes if any part does, apart from those that are `unknown`.
        unknown: The types of the parts whose content cannot be read, such as an open file.
        left_out: The attributes that were not among `names` when they were met.
        codes: The code of the user's functions.
        reads: Each outer name in that code: its code, its line, its attributes and its value.
    """

    def __init__(self, value: Any, package: str = "", names: set[Any] | None = None) -> None:
        self.value = value
        self.unknown: set[str] = set()
        self.left_out: set[str] = set()
        self.codes: list[CodeType] = []
        self.reads: list[tuple[CodeType, int | None, list[str], Any]] = []
        self._package = package
        self._names = names
        self._seen: dict[int, tuple[str, Any]] = {}  # each is held, so that its id is not reused
        self.fingerprint = self._digest([value])
        self._seen.clear()

    def __eq__(self, other: Any) -> bool:
        return self.fingerprint == other.fingerprint and not self.unknown

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def is_own(self, value: Any) -> bool:
        """Tell whether a function, class or module is the user's, rather than a library's."""
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or "__main__"
        package = name.partition(".")[0]
        if package in (self._package, "__main__"):
            return True
        file = getattr(sys.modules.get(name), "__file__", None) or ""
        is_library = package in sys.stdlib_module_names or package == "mesa_contagion"
        return not (is_library or file.startswith(_LIBRARIES))

    def _counts_in_full(self, value: Any) -> bool:
        """Tell whether a name is too little to know it by, as when a function has made it."""
        return self.is_own(value) or "<locals>" in getattr(value, "__qualname__", "")

    def _digest(self, value: Any) -> str:
        if isinstance(value, Enum):
            return f"{self._digest(type(value))}.{value.name}"
        if isinstance(value, _PLAIN):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = "itself", value  # in case it holds itself
            try:
                parts = [self._digest(part) for part in self._parts(value)]
            except Exception:  # a user's class may raise anything
                self.unknown.add(type(value).__name__)
                parts = [type(value).__name__]
            self._seen[id(value)] = hashlib.sha256(repr(parts).encode()).hexdigest()[:20], value
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> list[Any]:
        """Return what a value consists of."""
        kind = type(value)
        if kind in (tuple, list):
            return [kind.__name__, *value]
        if kind in (dict, MappingProxyType):
            return ["dict", *value, *value.values()]
        match value:
            case set() | frozenset():
                return ["set", *sorted(map(self._digest, value))]
            case np.ndarray() if value.dtype.hasobject:
                return ["array", value.tolist()]
            case np.ndarray():
                return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
            case pd.DataFrame():
                return [value.attrs, *value.items()]
            case pd.Series():
                return [value.name, value.attrs, value.index.to_numpy(), value.to_numpy()]
            case FunctionType() if self._counts_in_full(value):
                return list(self._of_function(value))
            case type() if issubclass(value, Enum):
                members = {name: each.value for name, each in value.__members__.items()}
                return [value.__bases__, members, self._attributes(value, vars(value))]
            case type() | ModuleType() if self._counts_in_full(value):
                bases = getattr(value, "__bases__", None)
                return [value.__name__, bases, self._attributes(value, vars(value))]
            case type() | ModuleType() | FunctionType():
                return [getattr(value, "__module__", None), value.__name__]
            case property():
                return [value.fget]
            case cached_property():
                return [value.func]
        if isinstance(inner := getattr(value, "__wrapped__", None), FunctionType):
            return [inner]
        return self._of_object(value)

    def _of_object(self, value: Any) -> list[Any]:
        """Take any other object apart as `copy` and `pickle` would."""
        if isinstance(value, (*GENERATORS, type(os.environ))):
            raise TypeError("it is not the same from one moment, or one process, to the next")
        reduce = copyreg.dispatch_table.get(type(value))
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(reduced, str):  # the name of a built-in function or of a constant
            return [getattr(value, "__module__", None), reduced]
        maker, arguments, state, items, pairs = [*reduced, None, None, None][:5]
        match state:
            case (None | dict() as own, dict() as slots):  # cloudpickle moves slots to the dict
                state = (own or {}) | slots
        if type(state) is dict:
            state = self._attributes(value, state) or None
        return [maker, arguments, state, list(items or ()), list(pairs or ())]

    def _attributes(self, owner: Any, attributes: Mapping[str, Any]) -> dict[str, Any]:
        """Return the attributes that count, in an order that depends only on their names."""
        names = {
            name
            for name, value in attributes.items()
            if isinstance(value, FunctionType) or not _BOOKKEEPING.fullmatch(name)
            if not isinstance(getattr(type(owner), name, None), cached_property)
            if not inspect.ismemberdescriptor(value)
        }
        is_large = isinstance(owner, type | ModuleType) or is_instance(owner, "mesa", "Model")
        if is_large and self._names is not None:
            self.left_out |= names - self._names
            names &= self._names
        return {name: attributes[name] for name in sorted(names)}

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        outer = {}
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for name, cell in cells:
            with suppress(ValueError):  # the cell is still empty
                outer[name] = cell.cell_contents
        yield function.__defaults__, function.__kwdefaults__
        for code in _with_inner(function.__code__):
            self.codes.append(code)
            if self._names is not None:
                self._names.update(code.co_names, code.co_consts)
            outline = _outline(code)
            yield outline.digest
            for line, (name, *attributes) in outline.names:
                scope = outer if name in code.co_freevars else function.__globals__
                value = _follow(scope.get(name, ...), attributes)
                self.reads.append((code, line, attributes, value))
                yield value


def fingerprint(value: Any) -> str:
    """Return a hash of all that a value holds or reads."""
    return Content(value).fingerprint


def cached_by_content(function: Callable[[Any], Found]) -> Callable[[Any], Found]:
    """Keep a function's latest answers, for any argument that has the same content."""
    cached = lru_cache(maxsize=16)(lambda content: function(content.value))
    return wraps(function)(lambda value: cached(Content(value)))

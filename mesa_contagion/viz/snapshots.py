"""Copies of a user's model that have the future it has.

`copy.deepcopy` is not enough. Its copy of a lambda that mentions `self` still reads the original
model, it cannot copy scheduled events, and Mesa's own ways of copying a space lose the cells'
attributes, their property layers and any connection that was made or cut by hand.
"""

import dis
import io
import pickle
import weakref
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import mesa
import networkx as nx
from mesa.agent import AgentSet
from mesa.discrete_space import Cell, DiscreteSpace
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_contagion.engines.agents import compatibility
from mesa_contagion.engines.agents.spaces import spaces_of
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.networks.population import Population

_OF_A_FUNCTION = ("__defaults__", "__kwdefaults__", "__qualname__")
_WEAK_MAPPINGS = (weakref.WeakKeyDictionary, weakref.WeakValueDictionary)


class Snapshot:
    """A model as it is now. Classes, modules and networks are shared with it, and not copied.

    Attributes:
        size: The number of bytes that it takes.

    Raises:
        Exception: Of any kind, if the model holds something that cannot be copied.
    """

    def __init__(self, model: mesa.Model) -> None:
        writer = _Writer(file := io.BytesIO(), model)
        writer.dump(model)
        while waiting := writer.waiting:
            writer.waiting = []
            writer.dump(waiting)
        writer.dump([])
        writer.dump(writer.continuous_spaces)
        self._data, self._shared = file.getvalue(), writer.shared
        self._counter, self.size = compatibility.counter_of(model), len(self._data)

    def restore(self) -> Any:
        """Return a new copy."""
        reader = _Reader(io.BytesIO(self._data))
        reader.shared = self._shared
        model = reader.load()
        while waiting := reader.load():
            for thing, state in waiting:
                _fill(thing, state)
        for space in reader.load():
            compatibility.rejoin_positions(space)
        compatibility.count_from(model, self._counter)
        return model


class _Writer(pickle.Pickler):
    """Writes agents and cells empty and fills them later, so that long chains cost no recursion."""

    def __init__(self, file: io.BytesIO, model: mesa.Model) -> None:
        super().__init__(file, protocol=5)
        self.model, self.spaces = model, {id(space.source) for space in spaces_of(model)}
        self.shared: list[Any] = []
        self.waiting: list[tuple[Any, Any]] = []
        self.continuous_spaces: list[Any] = []

    def reducer_override(self, thing: Any) -> Any:
        if thing is _shared:
            return NotImplemented
        if isinstance(thing, type) and issubclass(thing, Cell) and thing.__name__ == "GridCell":
            own = {name: each for name, each in vars(thing).items() if not name.startswith("__")}
            return type, (thing.__name__, thing.__bases__, {}), own, None, None, _set_all
        if isinstance(thing, FunctionType):
            self.refuse_globals(thing)
            if "<" in thing.__qualname__:  # a lambda or an inner function, with values of its own
                own = {name: getattr(thing, name) for name in _OF_A_FUNCTION}
                parts = _Shared(self.share(thing)), thing.__closure__
                return _function, parts, own, None, None, _set_all
        if isinstance(thing, type):
            for member in (each for kind in thing.__mro__ for each in vars(kind).values()):
                member = member.fget if isinstance(member, property) else member
                if isinstance(member, FunctionType):
                    self.refuse_globals(member)
        if isinstance(thing, type | FunctionType | ModuleType | Population):
            return _shared, (self.share(thing),)
        if isinstance(thing, Cell):
            return self.later(thing, _without_caches(object.__getstate__(thing)))
        if isinstance(thing, mesa.Agent) and type(thing).__hash__ is object.__hash__:
            return self.later(thing, thing.__getstate__())
        if isinstance(thing, DiscreteSpace):
            return _empty, (type(thing),), vars(thing), None, None, _update
        if isinstance(thing, ContinuousSpace):
            self.continuous_spaces.append(thing)
        return _reduce_reference(thing)

    def share(self, thing: Any) -> int:
        self.shared.append(thing)
        return len(self.shared) - 1

    def later(self, thing: Any, state: Any) -> Any:
        self.waiting.append((thing, state))
        return _empty, (type(thing),)

    def refuse_globals(self, function: FunctionType) -> None:
        """Refuse a function that reaches into the model by a global name, as a copy's would too."""
        if (function.__module__ or "").partition(".")[0] in ("mesa", "mesa_contagion", "networkx"):
            return
        for name in _global_names(function.__code__):
            value = function.__globals__.get(name)
            samples = [value]
            if isinstance(value, list | tuple | set | dict | AgentSet | nx.Graph):
                samples += islice(value, 1)
                samples += islice(value.values(), 1) if isinstance(value, dict) else ()
            owners = [x.model if isinstance(x, mesa.Agent | Stepped) else x for x in samples]
            if any(owner is self.model or id(owner) in self.spaces for owner in owners):
                raise ValueError(f"{function.__qualname__} uses the global variable {name!r}")


class _Shared(int):
    """A position in the list of shared things, which is read back as the thing itself."""

    def __reduce__(self) -> Any:
        return _shared, (int(self),)


class _Reader(pickle.Unpickler):
    shared: list[Any]

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self.shared.__getitem__ if found is _shared else found


def _shared(position: int) -> Any:
    """Stand for the look-up that `_Reader` puts in its place."""


def _reduce_reference(thing: Any) -> Any:
    """Say how to copy the ways of referring to an object that `pickle` does not know."""
    if isinstance(thing, CellType):
        try:
            return CellType, (), {"cell_contents": thing.cell_contents}, None, None, _set_all
        except ValueError:  # the variable has no value yet
            return CellType, ()
    if isinstance(thing, MethodType):
        return MethodType, (thing.__func__, thing.__self__)
    if isinstance(thing, property):
        return property, (thing.fget, thing.fset, thing.fdel)
    if isinstance(thing, _WEAK_MAPPINGS):
        return type(thing), (), None, None, iter(list(thing.items()))
    if isinstance(thing, weakref.ref):
        return (_dead_reference, ()) if thing() is None else (type(thing), (thing(),))
    return NotImplemented


def _empty(kind: type) -> Any:
    return object.__new__(kind)


def _dead_reference() -> Any:
    return weakref.ref(set())


def _function(original: FunctionType, closure: Any) -> FunctionType:
    return FunctionType(original.__code__, original.__globals__, original.__name__, None, closure)


def _without_caches(state: Any) -> Any:
    own, slots = state if isinstance(state, tuple) else (state, {})
    kept = {name: each for name, each in (own or {}).items() if name != "neighborhood"}
    return kept, slots


def _fill(thing: Any, state: Any) -> None:
    if hasattr(thing, "__setstate__") and not isinstance(thing, Cell):
        thing.__setstate__(state)
        return
    own, slots = state if isinstance(state, tuple) else (state, {})
    if own:
        _update(thing, own)
    _set_all(thing, slots)


def _update(thing: Any, values: dict[str, Any]) -> None:
    vars(thing).update(values)


def _set_all(thing: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(thing, name, value)


@lru_cache(maxsize=4096)
def _global_names(code: CodeType) -> frozenset[str]:
    def names() -> Iterator[str]:
        yield from (each.argval for each in dis.Bytecode(code) if each.opname == "LOAD_GLOBAL")
        for inner in code.co_consts:
            yield from _global_names(inner) if isinstance(inner, CodeType) else ()

    return frozenset(names())

"""Sending a rule to a worker. Saved results never hold any of this.

The function goes by value, since its own name now stands for the rule, and since it may come from
a notebook. So do its states, unless the worker has the same Enum under the same name.
"""

import io
import pickle
import sys
from enum import Enum
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle


class Packed(NamedTuple):
    """A function, and apart from it, its states."""

    function: bytes
    states: bytes


def pack(function: FunctionType, states: type[Enum]) -> Packed:
    """Return a rule as bytes."""

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return "states" if value is states else None

    Pickler(file := io.BytesIO()).dump(function)
    return Packed(file.getvalue(), cloudpickle.dumps(states))


def _members(states: Any) -> Any:
    return [(each.name, each.value) for each in states], states.__bases__


def unpack(packed: Packed) -> tuple[FunctionType, type[Enum]]:
    """Undo `pack`."""
    states = pickle.loads(packed.states)
    own = getattr(sys.modules.get(states.__module__), states.__qualname__, None)
    if isinstance(own, type) and issubclass(own, Enum) and _members(own) == _members(states):
        states = own

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, _: Any) -> Any:
            return states

    return Unpickler(io.BytesIO(packed.function)).load(), states

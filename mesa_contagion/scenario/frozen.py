"""Mappings that cannot be edited, so that what a process was checked with is what it keeps."""

from typing import Any, NoReturn


class FrozenDict(dict[Any, Any]):
    """A dict that refuses every change."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("the parameters of a process cannot be changed; make a new one")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class ByPosition(FrozenDict):
    """Values that were given as an array. Its keys are the nodes' positions, not their labels."""

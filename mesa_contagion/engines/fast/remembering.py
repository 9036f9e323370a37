"""numba's contexts as the parts of kernels see them: each question of types is answered once.

numba tries dozens of templates for each index and operator, every time it meets one. Kernels use
few types, and one set of options, so the answers can be kept. Nothing else uses these contexts.
"""

from functools import cache
from typing import Any

from numba import types
from numba.core import typing
from numba.core.registry import cpu_target
from numba.extending import models, register_model

from mesa_contagion.engines.fast.lowering import SHORT_TEMPLATES


class _Function(types.Function):
    """The type of a function, which keeps the signature that it finds for each call."""

    def __init__(self, templates: Any) -> None:
        super().__init__(templates)
        self.signatures: dict[Any, Any] = {}

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        call = tuple(arguments), tuple(dict(keywords).items())
        if call not in self.signatures:
            self.signatures[call] = super().get_call_type(context, arguments, keywords)
        return self.signatures[call]


register_model(_Function)(models.OpaqueModel)
_function_of = cache(_Function)


class _Typing(typing.Context):
    """A view of numba's own typing context, in which each function's type is a `_Function`."""

    def __init__(self) -> None:
        self.__dict__ = cpu_target.typing_context.__dict__

    def refresh(self) -> None:
        cpu_target.typing_context.refresh()

    def _lookup_global(self, value: Any) -> Any:
        found = super()._lookup_global(value)
        if type(found) is not types.Function:
            return found
        return _function_of(SHORT_TEMPLATES.get(found.typing_key, ()) + found.templates)


@cache
def contexts() -> tuple[Any, Any]:
    """Return the typing context and the target context."""
    view, target = _Typing(), cpu_target.target_context
    sizes = cache(target.get_abi_sizeof)  # for each of which LLVM would parse a module
    return view, target.subtarget(
        typing_context=view, cached_internal_func={}, get_abi_sizeof=sizes
    )

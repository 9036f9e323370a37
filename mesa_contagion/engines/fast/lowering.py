"""Short LLVM instructions for what kernels do most. They mean just what numba's own would.

To read one item, numba copies the array's description to the stack and reads it back, in dozens of
instructions that must be written, printed, parsed and optimised away. A slice takes over a hundred.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils, lowering
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin


def _is_plain(kind: Any) -> bool:
    return type(kind) is types.Array and kind.layout == "C" and kind.aligned


def _is_tuple(kind: Any) -> bool:
    return isinstance(kind, types.BaseTuple)


def _from_start(builder: Any, place: Any, size: Any) -> Any:
    """Return a place that may count from the end as one that counts from the start."""
    is_negative = builder.icmp_signed("<", place, place.type(0))
    return builder.select(is_negative, builder.add(place, size), place)


def _at_least_zero(builder: Any, value: Any) -> Any:
    return builder.select(builder.icmp_signed("<", value, value.type(0)), value.type(0), value)


class _Lower(lowering.Lower):
    """Writes items, slices and lengths of plain arrays, and leaves all else to numba."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        kind, found = self.typeof(value.name), signature.return_type
        if self._is_item(value, index):
            result = self.context.unpack_value(self.builder, found, self._address(value, index))
        elif _is_plain(kind) and kind.ndim == 1 and self.typeof(index.name) == types.slice2_type:
            result = self._slice(value, index)
        else:
            return super().lower_getitem(resty, expr, value, index, signature)
        return self.context.cast(self.builder, result, found, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        if not self._is_item(target, index):
            return super().lower_setitem(target, index, value, signature)
        context, builder, (array, _, given) = self.context, self.builder, signature.args
        item = context.cast(builder, self.loadvar(value.name), self.typeof(value.name), given)
        item = context.cast(builder, item, given, array.dtype)
        return context.pack_value(builder, array.dtype, item, self._address(target, index))

    def lower_call(self, resty: Any, expr: Any) -> Any:
        is_len = getattr(self.typeof(expr.func.name), "typing_key", None) is len
        if is_len and expr.args and _is_plain(self.typeof(expr.args[0].name)):
            return self.context.cast(self.builder, self._size(expr.args[0], 0), types.intp, resty)
        return super().lower_call(resty, expr)

    def _field(self, variable: Any, name: str) -> Any:
        model = self.context.data_model_manager[self.typeof(variable.name)]
        return model.get(self.builder, self.loadvar(variable.name), name)

    def _size(self, array: Any, axis: int) -> Any:
        return self.builder.extract_value(self._field(array, "shape"), axis)

    def _is_item(self, array: Any, index: Any) -> bool:
        kind, place = self.typeof(array.name), self.typeof(index.name)
        places = list(place) if _is_tuple(place) else [place]
        are_whole = all(isinstance(each, types.Integer) for each in places)
        return _is_plain(kind) and 0 < kind.ndim == len(places) and are_whole

    def _address(self, array: Any, index: Any) -> Any:
        context, builder = self.context, self.builder
        kinds, values = self.typeof(index.name), self.loadvar(index.name)
        places = [(kinds, values)]
        if _is_tuple(kinds):
            places = list(zip(kinds, cgutils.unpack_tuple(builder, values), strict=True))
        offset = None
        for axis, (kind, value) in enumerate(places):
            size = self._size(array, axis)
            place = context.cast(builder, value, kind, types.intp if kind.signed else types.uintp)
            if kind.signed:
                place = _from_start(builder, place, size)
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, place, size, axis)
            offset = builder.add(builder.mul(offset, size), place) if axis else place
        return builder.gep(self._field(array, "data"), [offset])

    def _slice(self, array: Any, index: Any) -> Any:
        builder, size, ends = self.builder, self._size(array, 0), []
        for name in "start", "stop":
            end = _at_least_zero(builder, _from_start(builder, self._field(index, name), size))
            ends.append(builder.select(builder.icmp_signed("<", end, size), end, size))
        length = _at_least_zero(builder, builder.sub(ends[1], ends[0]))
        data = builder.gep(self._field(array, "data"), [ends[0]])
        model = self.context.data_model_manager[self.typeof(array.name)]
        view = model.set(builder, self.loadvar(array.name), data, "data")
        view = model.set(builder, view, length, "nitems")
        return model.set(builder, view, cgutils.pack_array(builder, [length]), "shape")


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    """The pass that takes the place of numba's own."""

    _name = "mesa_contagion_lowering"
    lowering_class = _Lower


def _extreme(function: Any, beats: Any) -> Any:
    """Return a template that writes `min` or `max` of numbers in place; the first wins a tie."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            are_numbers = all(isinstance(each, types.Integer | types.Float) for each in arguments)
            if keywords or len(arguments) < 2 or not are_numbers:
                return None
            return self.context.unify_types(*arguments)(*arguments)

        def get_impl_key(self, signature: Any) -> Any:
            return Typing

    @lower_builtin(Typing, types.VarArg(types.Any))
    def choose(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (kind, best), *others = zip(signature.args, arguments, strict=True)
        for other, given in others:
            both = context.typing_context.unify_types(kind, other)
            best = context.cast(builder, best, kind, both)
            value, kind = context.cast(builder, given, other, both), both
            wins = context.get_function(beats, types.boolean(kind, kind))(builder, (value, best))
            best = builder.select(wins, value, best)
        return context.cast(builder, best, kind, signature.return_type)

    return Typing


SHORT_TEMPLATES: Any = {min: (_extreme(min, operator.lt),), max: (_extreme(max, operator.gt),)}
"""To be tried before numba's own, which compile a whole function for each mix of types."""

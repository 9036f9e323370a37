"""Named tuples that compiled functions hand to one another by address.

numba passes a tuple by value, as seven numbers for each array in it, which makes a kernel several
times slower to compile. A `Reference` is one pointer, and its fields are read like the tuple's.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model

intrinsic: Any = extending.intrinsic


class Reference(types.Type):
    """The type of the address of a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        digest = hashlib.sha256(str(target).encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    @property
    def key(self) -> Any:
        """What tells one such type from another."""
        return self.target

    def __hash__(self) -> int:
        return hash(self.name)  # hashing the key would go through every field


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        if name not in kind.target.fields:
            return None
        field = kind.target[kind.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, place)
    if isinstance(kind.target[place], types.BaseNamedTuple):
        return address
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so loops read it once
    return value


def _unpack(kind: Any, value: Any, address: Any, unboxer: Any) -> Any:
    """Write a Python object at an address, and return the bit that tells of a failure."""
    builder, python = unboxer.builder, unboxer.pyapi
    if isinstance(kind, types.BaseNamedTuple):
        fields: Any = kind
        failed = cgutils.false_bit
        for place, field in enumerate(fields):
            item = python.tuple_getitem(value, place)
            slot = cgutils.gep_inbounds(builder, address, 0, place)
            failed = builder.or_(failed, _unpack(field, item, slot, unboxer))
        return failed
    if isinstance(kind, types.Array):
        status = python.numba_array_adaptor(value, builder.bitcast(address, python.voidptr))
        context = unboxer.context
        size = context.make_helper(builder, kind, ref=address).itemsize
        expected = size.type(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        is_other = builder.icmp_signed("!=", size, expected)
        return builder.or_(cgutils.is_not_null(builder, status), is_other)
    native = unboxer.unbox(kind, value)
    if native.cleanup:
        raise TypeError(f"a kernel cannot be handed a {kind}")
    builder.store(native.value, address)
    return native.is_error


@extending.unbox(Reference)
def _from_python(kind: Reference, value: Any, unboxer: Any) -> Any:
    """Copy a named tuple to the stack, to be read only in a function that calls `keep_apart`."""
    address = cgutils.alloca_once(unboxer.builder, unboxer.context.get_value_type(kind.target))
    failed = _unpack(kind.target, value, address, unboxer)
    with cgutils.if_unlikely(unboxer.builder, failed):
        unboxer.pyapi.err_set_string("PyExc_TypeError", f"a kernel cannot read its {kind}")
    return extending.NativeValue(address, is_error=failed)


@intrinsic
def keep_apart(_: Any) -> Any:
    """Keep the calling function from being made part of its own caller."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), generate

"""The real matrices in a MATLAB file of version 5 to 7.

The reader of scipy unpacks without a limit, and one damaged byte can make it crash Python.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

HEADER = 128
NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
COMPRESSED = 15  # the code of a compressed element
STRUCTURE, SPARSE, DENSE = 2, 5, range(6, 16)  # classes of variable
LOGICAL, COMPLEX = 0x200, 0x800
Element = tuple[int, memoryview]


def unpacked_size(data: bytes) -> int:
    """Return the bytes that a file's variables announce, without unpacking them."""
    order = _byte_order(data)
    return sum(_size(*element, order) for element in _elements(memoryview(data)[HEADER:], order))


def matlab_arrays(data: bytes) -> Iterator[tuple[str, Any]]:
    """Yield the variables, and the fields of a structure such as SuiteSparse's Problem."""
    order = _byte_order(data)
    for kind, content in _elements(memoryview(data)[HEADER:], order):
        if kind == COMPRESSED:
            stream = zlib.decompressobj()
            content = memoryview(stream.decompress(content, _size(kind, content, order) + 9))[8:]
            if not stream.eof:
                raise ValueError("a variable does not end where it should")
        yield from _arrays(content, order, None)


def _byte_order(data: bytes) -> str:
    return "<" if data[HEADER - 2 : HEADER] == b"IM" else ">"


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    """Yield the type and the content of each element in a row of them."""
    while data:
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # a small element shares eight bytes with its type and size
            yield kind & 0xFFFF, data[4 : 4 + (kind >> 16)]
            size = 0
        elif 8 + size > len(data):
            raise ValueError("a variable is cut short")
        else:
            yield kind, data[8 : 8 + size]
        data = data[8 + size + (0 if kind == COMPRESSED else -size % 8) :]


def _size(kind: int, content: memoryview, order: str) -> int:
    if kind != COMPRESSED:
        return len(content)
    return struct.unpack(order + "II", zlib.decompressobj().decompress(content[:1000], 8))[1]


def _arrays(variable: memoryview, order: str, field: str | None) -> Iterator[tuple[str, Any]]:
    from scipy import sparse

    def numbers(place: int) -> np.ndarray:
        values = np.frombuffer(parts[place][1], order + NUMBERS[parts[place][0]])
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    parts = list(_elements(variable, order))
    flags = int(numbers(0)[0]) if parts else COMPLEX
    if flags & COMPLEX or (kind := flags & 0xFF) not in (STRUCTURE, SPARSE, *DENSE):
        return
    shape, name = tuple(numbers(1).tolist()), field or bytes(parts[2][1]).decode()
    if kind == SPARSE:
        count = numbers(4)[-1]
        rows = numbers(3)[:count]
        values = np.ones(len(rows)) if flags & LOGICAL else numbers(5)[:count]
        yield name, sparse.csc_array((values, rows, numbers(4)), shape=shape)
    elif kind in DENSE:
        yield name, numbers(3).reshape(shape, order="F")
    elif shape == (1, 1) and field is None:
        names = np.frombuffer(parts[4][1], f"S{numbers(3)[0]}")
        for own, (_, content) in zip(names, parts[5:], strict=True):
            yield from _arrays(content, order, f"{name}.{own.decode()}")

"""The fast way through a table that holds nothing but plain numbers."""

import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mesa_contagion.reading.files.layout import Layout, offset_of
from mesa_contagion.reading.options import WHITESPACE

BLOCK = 1 << 21
# Before 3.1, pandas may get the last digit of a float wrong unless it is asked not to.
PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
EXACT = {"float_precision": "round_trip"} if PANDAS < (3, 1) else {}


def numeric_columns(text: bytes, layout: Layout, decimal: str | None) -> list[np.ndarray] | None:
    """Parse the rows with pandas, or return None if that might differ from `Dialect.rows`.

    That is so for any text, quotes, missing fields or numbers such as 007.
    """
    separator = layout.dialect.separator
    if separator not in " \t,;|":
        return None
    allowed = b"0123456789-\n " + (b"\t" if separator == WHITESPACE else separator.encode())
    if decimal == "." or (decimal is None and separator != ";"):
        allowed += b".eE+"
    width = layout.width - layout.dialect.dictionaries
    capacity = text.count(b"\n") + 1
    if 2 * width * (capacity - layout.first_line) > 2 * len(text):
        return None
    columns = [np.empty(capacity, np.int32) for _ in range(width)]
    filled = 0
    for block in _blocks(text, layout):
        if block.translate(None, allowed) or _has_padded_numbers(block):
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=r"\s+" if separator == WHITESPACE else separator,
                header=None,
                na_filter=False,
                low_memory=False,
                **EXACT,
            )
        except ValueError:
            return None
        if frame.shape[1] != width or any(kind.kind not in "if" for kind in frame.dtypes):
            return None
        for place, (_, series) in enumerate(frame.items()):
            values = series.to_numpy()
            largest = max(values.max(), -float(values.min()))
            if not np.isfinite(largest):
                return None
            if values.dtype.kind == "f" or largest >= 2**31:
                wider = np.result_type(columns[place], values)
                columns[place] = columns[place].astype(wider, copy=False)
            columns[place][filled : filled + len(values)] = values
        filled += len(frame)
    return [column[:filled] for column in columns] if filled else None


def _blocks(text: bytes, layout: Layout) -> Iterator[bytes]:
    """Yield whole lines, without comments and empty dictionaries."""
    start = offset_of(text, layout.first_line)
    while start < len(text):
        end = text.find(b"\n", start + BLOCK) + 1 or len(text)
        block, start = text[start:end], end
        for mark in map(str.encode, layout.dialect.comments):
            if mark in block:
                block = re.sub(rb"(?m)^" + re.escape(mark) + rb".*", b"", block)
        if layout.dialect.dictionaries:
            empty = layout.dialect.separator.encode() + b"{}\n"
            block = block.replace(empty, b"\n")
        if block and not block.isspace():
            yield block


def _has_padded_numbers(block: bytes) -> bool:
    """Tell whether a field is written like 007, +7 or -0, which as a label is not 7 or 0."""
    codes = np.frombuffer(b"\n" + block + b"\n", np.uint8)
    before, here, after = codes[:-2], codes[1:-1], codes[2:]
    starts = (
        (before <= ord(",")) & (before != ord("+")) | (before == ord(";")) | (before == ord("|"))
    )
    if (starts & (here == ord("0")) & (after - np.uint8(ord("0")) < 10)).any():
        return True
    signed = b"+" in block or b"-" in block
    return signed and bool(re.search(rb"\+(?<![eE]\+)|-(?<![eE]-)0(?!\.)", block))

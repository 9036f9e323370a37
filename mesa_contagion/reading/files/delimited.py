"""Reading the rows of a text table into columns."""

import re
from array import array
from collections import defaultdict
from functools import cache
from itertools import count

import numpy as np
import pandas as pd

from mesa_contagion.listings.edges import counted
from mesa_contagion.listings.labels import object_array
from mesa_contagion.reading.files.layout import Layout, offset_of
from mesa_contagion.reading.files.numeric import numeric_columns
from mesa_contagion.reading.files.rows import trimmed
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import WHITESPACE, Options
from mesa_contagion.reading.tables.numbers import UNQUOTED_NA
from mesa_contagion.reading.tables.table import Column, Table


def read_table(text: bytes, layout: Layout, options: Options) -> Table:
    """Read all rows. Under a header, or if `format` is given, a row may end early."""
    as_written = cache(lambda: _text_table(text, layout, options))
    numbers = None if options.text_labels else numeric_columns(text, layout, options.decimal)
    if numbers is None:
        return as_written()
    names = layout.names or [""] * layout.width
    return Table(
        [Column(name, values) for name, values in zip(names, numbers, strict=False)],
        has_header=layout.names is not None,
        place=lambda row: as_written().place(row),
        as_written=as_written,
    )


def _text_table(text: bytes, layout: Layout, options: Options) -> Table:
    vocabulary: dict[str, int] = defaultdict(count().__next__)
    code_of, codes, lines = vocabulary.__getitem__, array("i"), array("q")
    may_end_early = layout.names is not None or options.format is not None
    cut_line = 0 if text.endswith(b"\n") else line_at(text, len(text))
    for line, cells in layout.dialect.rows(_marking_na(text, layout), layout.first_line):
        if len(cells) != layout.width:
            cells = _fitted(cells, line, layout, may_end_early and line != cut_line)
            if len(codes) > 100 * len(text):
                raise ValueError(f"line {line} and most others lack nearly all of their fields")
        codes.extend(map(code_of, cells))
        lines.append(line)
    merged, words = pd.factorize(object_array(list(map(trimmed, vocabulary))))
    grid = merged.astype(np.int32)[np.frombuffer(codes, np.int32)].reshape(-1, layout.width)
    columns = []
    for name, column in zip(layout.names or [""] * layout.width, grid.T, strict=True):
        own_codes, used = pd.factorize(column)
        columns.append(Column(name, words[used], own_codes.astype(np.int32)))
    return Table(
        columns,
        has_header=layout.names is not None,
        place=lambda row: f"line {lines[row]}",
        separator=layout.dialect.separator,
    )


def _marking_na(text: bytes, layout: Layout) -> bytes:
    """Mark each NA without quotes as missing, in a table that quotes all its text, as R does."""
    separator = layout.dialect.separator
    between = rb" \t" if separator == WHITESPACE else re.escape(separator.encode())
    top = offset_of(text, layout.first_line - (layout.names is not None))
    quoted_word = rb'(?<![^\n%b])"\w+"(?![^\n%b])' % (between, between)
    if b"NA" not in text or not re.search(quoted_word, text[top : top + 1000]):
        return text
    field = rb'("[^"\n]*")|(?<![^\n%b])NA(?![^\n%b])' % (between, between)
    return re.sub(field, lambda found: found[1] or UNQUOTED_NA.encode(), text)


def _fitted(cells: list[str], line: int, layout: Layout, may_end_early: bool) -> list[str]:
    """Pad or trim a row to the width of the table, where only empty fields are at stake."""
    width, short = layout.width, len(cells) < layout.width
    if not short and not "".join(cells[width:]).strip():
        return cells[:width]
    unnamed = layout.names is not None and not any(layout.names[len(cells) :])
    if short and len(cells) > 1 and (may_end_early or unnamed):
        return cells + [""] * (width - len(cells))
    model = f"line {layout.first_line}" if layout.names is None else "the header"
    advice = "separator= or skip_rows= may help"
    if layout.names is None and min(len(cells), width) > 1:
        advice = (
            "if labels hold the separator, quote them or give separator=; if some edges lack a "
            "value, give format='edges'; if a row lists all neighbours, format='adjlist'"
        )
    if layout.names is None and line == layout.first_line + 1:
        advice += f"; if {model} only gives the size, skip_rows={layout.first_line}"
    raise ValueError(
        f"line {line} has {counted(len(cells), 'field')} where {model} has {width}; the file may "
        f"be garbled or cut short; {advice}"
    )

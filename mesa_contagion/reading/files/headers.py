"""Guessing where a table starts, and whether its first row holds the names of the columns."""

import re
from collections import Counter

from mesa_contagion.reading.files.rows import Row
from mesa_contagion.reading.files.separators import HEADER_WITHIN
from mesa_contagion.reading.options import WHITESPACE, Options
from mesa_contagion.reading.tables.names import is_heading, names_ends, paired, squashed
from mesa_contagion.reading.tables.numbers import MISSING, is_date, is_number


def find_start(rows: list[Row], separator: str, options: Options) -> int:
    """Return how many of the first rows are titles."""
    if options.skip_rows is not None:
        return 0
    uses = Counter(cell for row in rows for cell in set(row.cells))
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    for index, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        prose = separator == WHITESPACE and len(cells) > width + 1
        if options.header is not False and not prose and _is_named(cells, options):
            return index
        recurring = any(uses[cell] > 1 for cell in cells[:2]) and len(cells) == width
        if len(cells) > 1 and all(cells) and (_numeric(cells[:2]) or recurring):
            break
    numbers_below = _numeric(rows[-1].cells[:2])
    for index, (line, cells) in enumerate(rows[:-1]):
        filled, following = [cell for cell in cells if cell], rows[index + 1]
        if is_number(filled[0]) or (uses[filled[0]] > 1 and not numbers_below):
            return index
        if heads_matrix(cells, rows[index + 1 :]):
            return index
        alone = len(filled) == 1 and (separator != WHITESPACE or following.line > line + 1)
        set_apart = len(filled) < width and rows[-1].line - line > len(rows) - 1 - index
        wordy = separator == WHITESPACE and numbers_below and not _numeric(cells[1:2])
        another = not any(map(_is_value, following.cells))
        if not (
            alone
            or (set_apart and len(filled) < sum(map(bool, rows[-1].cells)) - 1)
            or (following.line > line + 1 and len(cells) != width)
            or (wordy and (another or not width - 1 <= len(cells) <= width))
        ):
            return index
    return len(rows) - 1


def is_header(top: Row, below: list[Row], text: bytes, options: Options) -> bool:
    """Tell whether the first row of a table names its columns.

    Raises:
        ValueError: If it may as well be an edge.
    """
    cells, ends = top.cells, top.cells[:2]
    if options.header is not None:
        return options.header
    if heads_matrix(cells, below) or (not cells[0] and len(cells) > 2 and all(cells[1:])):
        return True
    if _is_named(cells, options):
        return True
    columns = [
        [row.cells[place] for row in below if row.cells[place:] and row.cells[place] not in MISSING]
        for place in range(len(cells))
    ]
    tops = [
        cell
        for cell, column in zip(cells, columns, strict=True)
        if cell not in MISSING and sum(map(_is_value, column)) > 0.7 * len(column)
    ]
    if _numbers_columns(cells) and len(below) > 1:
        return not any(is_number(cell) for column in columns[:2] for cell in column)
    if not below:
        return all(len(end) > 2 and is_heading(end) and not end[-1].isdigit() for end in ends)
    if any(map(_is_value, ends)) or any(_recurs(end, text) for end in ends):
        return False
    shapes = {_shape(cell) for column in columns[:2] for cell in column}
    alike = all(_shape(end) in shapes for end in ends)
    if not alike and all(map(is_heading, filter(None, ends))):
        return True
    if tops:
        return not any(map(_is_value, tops))
    if alike or any(map(_is_value, cells)):
        return False
    return bool(paired(cells)) or _settle(top, below, options)


def heads_matrix(cells: list[str], below: list[Row]) -> bool:
    """Tell whether a row holds the labels that the rows below it start with."""
    if _numbers_columns(cells) and len(cells) > 2 and (len(cells) > 5 or len(cells) == len(below)):
        diagonal = (row.cells[place : place + 1] for place, row in enumerate(below))
        if all(cell in (["0"], ["0.0"]) for cell in diagonal):
            return True
    starts = [row.cells[0] for row in below]
    values = [cell for row in below[:20] for cell in row.cells[1:] if cell not in MISSING]
    if len(starts) < 2 or len(set(starts)) < len(starts) or not all(map(is_number, values)):
        return False
    if is_number(cells[0]) and len(cells) == len(below[0].cells):
        return len(starts) > 3 and cells[1 : len(starts) + 1] == starts
    return set(starts) <= set(cells[-(max(len(row.cells) for row in below) - 1) :]) and (
        not is_number(cells[0]) or cells[: len(starts)] == starts
    )


def _settle(top: Row, below: list[Row], options: Options) -> bool:
    """Decide on a first row whose two words occur nowhere else, and so may be a header or an edge.

    It is taken for an edge, with a warning, if most other rows also join two nodes that have no
    other edge. Otherwise it is refused.
    """
    uses = Counter(cell for row in below for cell in row.cells[:2])
    lone_pairs = sum(all(uses[cell] == 1 for cell in row.cells[:2]) for row in below)
    cause = (
        f"line {top.line} ({', '.join(top.cells[:2])}) may be a header or an edge, as its names "
        "occur nowhere else"
    )
    if 2 * lone_pairs < len(below):
        raise ValueError(f"{cause}; say which with header=True or header=False")
    options.doubt(f"{cause}; it was read as an edge, which header=True changes")
    return False


def _is_named(cells: list[str], options: Options) -> bool:
    ends = [*(options.source or ()), *(options.target or ())]
    if headings := [end for end in ends if not str(end).isdigit()]:
        return set(map(squashed, headings)) <= set(map(squashed, cells))
    return names_ends(cells)


def _recurs(cell: str, text: bytes) -> bool:
    """Tell whether a label is a whole field more than once, outside comments."""
    found = re.finditer(re.escape(cell.encode()) + rb'(?![^\s,;|"])', text) if cell else ()
    lines = set()
    for match in found:
        start = text.rfind(b"\n", 0, match.start()) + 1
        before, after = text[start : match.start()], text[match.end() : match.end() + 200]
        line = before + after.partition(b"\n")[0]
        if re.search(rb"[,;|\t]", line):
            whole = re.search(rb'(^|[,;|\t])[ "]*$', before) and re.match(
                rb'[ "]*([,;|\t\n]|$)', after
            )
        else:
            whole = re.search(rb'(^|[ "])$', before)
        if whole and not before.startswith((b"#", b"%")):
            lines.add(start)
        if len(lines) > 1:
            return True
    return False


def _shape(cell: str) -> str:
    """Return what the labels of a series, such as n1, n2 or a, b, have in common."""
    return "a letter" if len(cell) == 1 and cell.isalpha() else re.sub(r"\d+", "0", cell)


def _numbers_columns(cells: list[str]) -> bool:
    """Tell whether a row is 0, 1, 2…, as pandas heads columns without names."""
    return cells == [str(place) for place in range(len(cells))]


def _numeric(cells: list[str]) -> bool:
    return bool(cells) and all(map(is_number, cells))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or cell.startswith("{")

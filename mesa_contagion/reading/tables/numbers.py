"""Numbers as people write them: with a decimal point or comma, and marks between thousands."""

import re

import numpy as np

from mesa_contagion.listings.attributes import as_numbers
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.table import Column, Table

UNQUOTED_NA = "<NA>"  # what the NA of R becomes, to tell it from the text "NA"
MISSING = frozenset(
    ["", "-", ".", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None"]
)
SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!)"
DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d{4}-\d\d"
    r"|\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d\d?,? \d{4})([ T].*)?"
)
CLOCK = re.compile(r"\d+:\d\d(:\d\d(\.\d+)?)?")


def _grammar(decimal: str, thousands: str) -> re.Pattern:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '’\xa0\u202f]\d{{3}})+"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def is_number(cell: str) -> bool:
    """Tell whether text is a number under either convention."""
    return any(grammar.fullmatch(cell) for grammar in GRAMMARS.values())


def is_date(cell: str) -> bool:
    """Tell whether text looks like a date or a time of day."""
    return bool(DATE.fullmatch(cell) or CLOCK.fullmatch(cell))


def number_share(table: Table, column: Column) -> float:
    """Return the share of numbers among a sample of the values that are not missing."""
    if column.codes is None:
        return 1.0
    if table.separator is None:
        known = [value for value in column.values if value is not None]
        return float((~np.isnan(as_numbers(known))).sum() / max(len(known), 1))
    cells = column.values[column.codes[:: 1 + len(column) // 2000]]
    known = [cell for cell in cells if cell not in MISSING]
    known = known or [cell for cell in column.values if cell not in MISSING]
    return sum(map(is_number, known)) / max(len(known), 1)


def only_numbers(table: Table, column: Column) -> bool:
    """Tell whether a column holds numbers, and nothing else but missing values."""
    if number_share(table, column) < 1:
        return False
    return table.separator is None or all(
        cell in MISSING or is_number(cell) for cell in column.values
    )


def numbers_of(table: Table, column: Column, options: Options) -> np.ndarray:
    """Return a column as float64, with NaN where a value is missing.

    Raises:
        ValueError: If text from a file is not a number, or could be either of two.
    """
    if column.codes is None or table.separator is None:
        return column.spread(as_numbers(column.values))
    decimal = options.decimal or _decimal_mark(table, column, options)
    grammar = GRAMMARS[decimal]
    marks = dict.fromkeys(map(ord, ".,' ’\xa0\u202f")) | {ord(decimal): ".", ord("−"): "-"}
    values = np.full(len(column.values), np.nan)
    for index, cell in enumerate(column.values):
        if cell not in MISSING:
            values[index] = float(cell.translate(marks)) if grammar.fullmatch(cell) else np.inf
    if np.isinf(values).any():
        row = column.first_row(np.isinf(values))
        advice = f" with decimal={decimal!r}" if is_number(column.at(row)) else ""
        raise ValueError(
            f"{table.place(row)}: {column.at(row)!r:.60} in {table.describe(column)} is not a "
            f"finite number{advice}"
        )
    return column.spread(values)


def _decimal_mark(table: Table, column: Column, options: Options) -> str:
    either = None
    for index, cell in enumerate(column.values):
        if "." in cell or "," in cell:
            fitting = [mark for mark, grammar in GRAMMARS.items() if grammar.fullmatch(cell)]
            if fitting == [","] and (note := "decimal comma") not in options.notes:
                options.note(note)
            if len(fitting) == 1:
                return fitting[0]
            if fitting and (either is None or "," in cell):
                either = index
    if either is None or ("," not in column.values[either] and table.separator != ";"):
        return "."
    cell, row = column.values[either], column.first_row(np.arange(len(column.values)) == either)
    mark = "," if "," in cell else "."
    cause = f"{table.place(row)}: the {mark!r} in {cell} may mark decimals or thousands"
    if table.separator != ";":
        raise ValueError(f"{cause}; say which with decimal=',' or decimal='.'")
    options.doubt(f"{cause}; it was read as decimals, which decimal= changes")
    return mark

"""Excel workbooks, whose sheet is read as the text that it would be exported as."""

import csv
import io
import warnings
from collections.abc import Callable
from typing import Any

from mesa_contagion.reading.files.separators import HEADER_WITHIN
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.names import names_ends

Sheet = list[list[str]]


def sheet_as_text(data: bytes, options: Options) -> bytes:
    """Return a sheet with tabs between the cells, and a line for each row."""
    sheets = _sheets(data, options.sheet)
    if not sheets:
        raise ValueError(f"the workbook has no sheet {options.sheet!r}")
    tests: list[Callable[[Sheet], bool]] = [
        lambda rows: any(map(names_ends, rows[:HEADER_WITHIN])),
        lambda rows: any(sum(map(bool, row)) > 1 for row in rows),
        lambda rows: any(map(any, rows)),
    ]
    matches = ([name for name, rows in sheets.items() if test(rows)] for test in tests)
    found = next(filter(None, matches), [])
    if len(found) != 1:
        listing = ", ".join(map(repr, found))
        raise ValueError(
            f"the sheets {listing} all hold tables; choose one with sheet="
            if found
            else "the workbook is empty"
        )
    options.note(f"sheet {found[0]!r} of a workbook")
    rows = sheets[found[0]]
    used = sorted({place for row in rows for place, cell in enumerate(row) if cell})
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [row[place] if place < len(row) else "" for place in used] for row in rows
    )
    return text.getvalue().encode()


def _sheets(data: bytes, wanted: str | None) -> dict[str, Sheet]:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if wanted in (None, sheet.title):
                    sheet.reset_dimensions()
                    sheets[sheet.title] = [list(map(_text, row)) for row in sheet.values]
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise ValueError(f"the file is damaged, or is not an xlsx workbook ({error})") from error
    return sheets


def _text(value: Any) -> str:
    return "" if value is None else " ".join(str(value).splitlines())

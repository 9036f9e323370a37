"""Excel workbooks, whose sheet is read as the text that it would be exported as."""

import csv
import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any

from mesa_contagion.reading.files.separators import HEADER_WITHIN
from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables.names import names_ends

Sheet = list[list[str]]

_FILTERING = threading.Lock()
MERGED_DOWN = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]+)(\d+):\1(\d+)["']""")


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
    from openpyxl.reader.excel import ExcelReader

    sheets = {}
    try:
        # Its warnings are about styles, which are not read. Filters are shared by all threads, so
        # two readers must not put them back out of turn.
        with _FILTERING, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
            reader.read()
            paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            for sheet in reader.wb.worksheets:
                if wanted in (None, sheet.title):
                    sheet.reset_dimensions()
                    sheets[sheet.title] = [list(map(_text, row)) for row in sheet.values]
                    _fill_merged(sheets[sheet.title], reader.archive.read(paths[sheet.title]))
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise ValueError(f"the file is damaged, or is not an xlsx workbook ({error})") from error
    if not reader.wb.sheetnames:
        raise ValueError("the file may be Strict Open XML; save it as an ordinary Excel workbook")
    return sheets


def _fill_merged(rows: Sheet, xml: bytes) -> None:
    """Repeat a cell that is merged down a column in each of its rows that holds anything else.

    When it only reads, openpyxl does not tell which cells are merged, so the XML is searched.
    """
    from openpyxl.utils import column_index_from_string

    for letters, first, last in MERGED_DOWN.findall(xml):
        place, merged = column_index_from_string(letters.decode()), rows[int(first) - 1 : int(last)]
        for row in filter(any, merged[1:]):
            row += [""] * (place - len(row))
            row[place - 1] = "".join(merged[0][place - 1 : place])


def _text(value: Any) -> str:
    return "" if value is None else " ".join(str(value).splitlines())

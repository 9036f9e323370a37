"""Everything about a text table that its first lines tell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice

from mesa_contagion.listings.edges import counted
from mesa_contagion.reading.files.headers import find_start, heads_matrix, is_header
from mesa_contagion.reading.files.rows import Dialect, Row, trimmed
from mesa_contagion.reading.files.separators import guess_separator
from mesa_contagion.reading.files.text import line_at
from mesa_contagion.reading.options import SEPARATORS, WHITESPACE, Options
from mesa_contagion.reading.tables.names import is_heading, paired
from mesa_contagion.reading.tables.numbers import SPREADSHEET_ERROR, is_number

SAMPLE_ROWS = 200
SAMPLE_BYTES = 200_000
EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
DICTIONARY = re.compile(r"""[^{"]*[\s,;|]\{(['"\d].*)?\}\s*""")


@dataclass(frozen=True)
class Layout:
    """Where the rows of a table are, and how they are written.

    Attributes:
        dialect: How to split a line.
        first_line: The line on which the data starts.
        width: The number of columns.
        names: The header, if there is one.
        preamble: The lines above the data: comments, titles and the header.
    """

    dialect: Dialect
    first_line: int
    width: int
    names: list[str] | None = None
    preamble: tuple[str, ...] = ()


def sample(text: bytes, options: Options) -> tuple[Dialect, list[Row]]:
    """Return the dialect of a table and its first rows."""
    first_line = (options.skip_rows or 0) + 1
    comments = "#%" if options.comments is None else options.comments
    whole_lines = Dialect("\n", comments, dictionaries=False)
    unquoted = text[: text.find(b"\n", 20 * SAMPLE_BYTES) + 1 or None].replace(b'"', b"\0")
    found = _first(whole_lines, unquoted, first_line)
    lines = [row.cells[0].replace("\0", '"') for row in found]
    separator = options.separator
    if lines and (hint := EXCEL_HINT.match(lines[0])):
        separator, first_line, lines = separator or hint[1], found[0].line + 1, lines[1:]
    lines = [line for line in lines if line.strip('\t ;,|"')]
    if not lines:
        raise ValueError("the file holds no rows of data")
    dictionaries = 2 * sum(map(bool, map(DICTIONARY.fullmatch, lines))) >= len(lines)
    if dictionaries:
        lines = [line.partition("{")[0].rstrip("\t ;,|") for line in lines]
    dialect = Dialect(separator or guess_separator(lines), comments, dictionaries)
    rows = [
        Row(line, list(map(trimmed, cells))) for line, cells in _first(dialect, text, first_line)
    ]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise ValueError("the file holds no rows of data")
    return dialect, rows


def find_layout(text: bytes, options: Options) -> Layout:
    """Guess the layout of an edge list or a matrix."""
    dialect, rows = sample(text, options)
    marks = {mark: name for name, mark in SEPARATORS.items()} | {WHITESPACE: "white space"}
    options.note(f"separator: {marks.get(dialect.separator, repr(dialect.separator))}")
    margin = min(next(place for place, cell in enumerate(row.cells) if cell) for row in rows)
    filled = [Row(line, cells[margin:]) for line, cells in rows]
    if titles := find_start(filled, dialect.separator, options):
        options.note(f"skipped {counted(titles, 'title row')} above line {rows[titles].line}")
    top, *below = rows[titles:]
    has_header = is_header(filled[titles], filled[titles + 1 :], text, options)
    if has_header:
        if not below:
            raise ValueError(f"there is no data below the header on line {top.line}")
        names = _with_row_names(top, below, text)
        options.note(f"header on line {top.line}")
        layout = Layout(dialect, below[0].line, len(names), names)
    else:
        width = max(len(row.cells) for row in rows[titles:]) if options.format else len(top.cells)
        layout = Layout(dialect, top.line, width)
        if options.format == "edges" and len({len(row.cells) for row in below}) > 2:
            options.doubt("only the first two fields of these uneven rows were read as nodes")
    layout = replace(layout, preamble=lines_above(text, layout.first_line))
    if layout.names is None and options.header is None:
        layout = replace(layout, names=next(filter(_heads_edges, commented_names(layout)), None))
    if options.comments is None:
        _check_comments(text, layout, offset_of(text, top.line) if has_header else len(text))
    return layout


def offset_of(text: bytes, line: int) -> int:
    """Return where a line starts."""
    offset = 0
    for _ in range(line - 1):
        offset = text.index(b"\n", offset) + 1
    return offset


def _first(dialect: Dialect, text: bytes, first_line: int) -> list[Row]:
    rows, size = [], 0
    for line, cells in islice(dialect.rows(text, first_line), SAMPLE_ROWS):
        rows.append(Row(line, cells))
        size += sum(map(len, cells))
        if size > SAMPLE_BYTES and len(rows) > 5:
            break
    return rows


def _with_row_names(header: Row, below: list[Row], text: bytes) -> list[str]:
    """Add the heading that R and pandas may leave out above their column of row names."""
    if all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in below):
        quoted = text.startswith(b'"', offset_of(text, header.line))
        starts = [row.cells[0] for row in below]
        distinct = len(set(starts)) == len(below)
        numbered = all(row.cells[0].isdigit() and not is_number(row.cells[1]) for row in below)
        indexed = starts == list(map(str, range(len(below)))) and all(
            text.startswith(start, offset_of(text, row.line))
            for start, row in ((b" ", header), (b"0", below[0]))
        )
        if distinct and (quoted or numbered or indexed or heads_matrix(header.cells, below)):
            return ["", *header.cells]
    return header.cells


def lines_above(text: bytes, line: int) -> tuple[str, ...]:
    """Return the lines before one."""
    return tuple(text[: offset_of(text, line)].decode().split("\n")[:-1])


def commented_names(layout: Layout) -> Iterator[list[str]]:
    """Yield each way to read the last comment above the data as a header, as SNAP writes it."""
    line = next((line for line in reversed(layout.preamble) if line.strip()), "")
    for dialect in (layout.dialect, Dialect(","), Dialect(WHITESPACE)):
        names = dialect.split(line.strip().lstrip(layout.dialect.comments).strip())
        if len(set(names)) == len(names) == layout.width and not any(
            is_number(name) or name.startswith(("#", "%")) for name in names
        ):
            yield names


def _heads_edges(names: list[str]) -> bool:
    ends = [pair for pair in paired(names) if pair.rank != 3]
    return ends[0].second == ends[0].first + 1 if ends else all(map(is_heading, names))


def _check_comments(text: bytes, layout: Layout, header_at: int) -> None:
    """Refuse to drop a line such as "#python,#rust" as a comment where it may well be an edge.

    That is so if it has as many fields as an edge, and either it stands below the header of a file
    with separators, or other rows have labels that begin as its own do.
    """
    spaced = layout.dialect.separator == WHITESPACE
    between = rb"[ \t]" if spaced else re.escape(layout.dialect.separator.encode())
    for mark in (b"#", b"%"):
        if mark not in text:
            continue
        label = rb'(?m)^[^\s#%%].*%b ?"?%b(?!N/A)\w+\b(?![/!?])' % (between, mark)
        has_such_labels = cache(partial(re.search, label, text))
        for found in re.finditer(rb"%b(?<![^\n]%b)[^\s#%%].*" % (mark, mark), text):
            cells = layout.dialect.split(found[0].decode())
            if len(cells) != layout.width or [cells[0][1:], *cells[1:]] == layout.names:
                continue
            if re.fullmatch(SPREADSHEET_ERROR, cells[0]):
                raise ValueError(f"line {line_at(text, found.start())} has {cells[0]} for a node")
            if (found.start() > header_at and not spaced) or has_such_labels():
                raise ValueError(
                    f"line {line_at(text, found.start())} may be a comment or an edge from "
                    f"{cells[0]!r}; say which with comments='{mark.decode()}' or comments=''"
                )

"""Guessing what separates the fields of a table."""

import re

from mesa_contagion.reading.files.rows import Dialect
from mesa_contagion.reading.options import SEPARATORS, WHITESPACE
from mesa_contagion.reading.tables.names import names_ends
from mesa_contagion.reading.tables.numbers import is_number

QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+"(?![^\s,;|])')
DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
HEADER_WITHIN = 30
MARKS = "\t;|,"  # likeliest first, where several occur in every row


def guess_separator(lines: list[str]) -> str:
    """Return the separator of some lines that are neither empty nor comments."""
    split = {mark: list(map(Dialect(mark).split, lines)) for mark in SEPARATORS.values()}
    share = {mark: sum(_separates(mark, line) for line in lines) / len(lines) for mark in MARKS}
    for mark, rows in split.items():
        if any(map(names_ends, rows[:HEADER_WITHIN])):
            rivals = [share[other] for other in MARKS if other != mark]
            if max(rivals) < max(0.5, 2 * share.get(mark, 0)):
                return mark
    marks = sorted(MARKS, key=lambda mark: -share[mark])
    best, by_space = marks[0], split[WHITESPACE]
    if share[best] < 0.5:
        return WHITESPACE
    if best == "\t" and _even(by_space):
        numbers = all(is_number(cell) for row in by_space for cell in row)
        if numbers or not _even(split[best]) or not any(row[0] for row in split[best]):
            return WHITESPACE
    for rival in marks[1:]:
        in_first_only = all(
            rival in row[0] and rival not in row[1] and not is_number(row[0])
            for row in split[best]
            if row[1:]
        )
        if share[rival] == 1 and best != "\t" and in_first_only:
            raise ValueError(
                f"both {best!r} and {rival!r} could separate the fields; say which with separator="
            )
    return best


def _separates(mark: str, line: str) -> bool:
    """Tell whether a mark is in a line other than in quotes, or as in "a b 0,5"."""
    line = QUOTED.sub("q", line)
    if mark == "," and len(words := line.split()) > 2:
        return any("," in word and not DECIMAL_COMMA.fullmatch(word) for word in words)
    return mark in line


def _even(rows: list[list[str]]) -> bool:
    return len({len(row) for row in rows}) == 1

"""Guessing what separates the fields of a table."""

import re

from mesa_contagion.networks.files.rows import Dialect
from mesa_contagion.networks.options import SEPARATORS, WHITESPACE
from mesa_contagion.networks.tables.names import names_ends
from mesa_contagion.networks.tables.numbers import is_number

SPACED_DECIMAL_COMMA = re.compile(r"\s*[^\s,]+\s+[^\s,]+(\s+-?\d+(,\d+)?([eE][-+]?\d+)?)+\s*")
HEADER_WITHIN = 30


def guess_separator(lines: list[str]) -> str:
    """Return the separator of some lines that are neither empty nor comments."""
    split = {mark: list(map(Dialect(mark).split, lines)) for mark in SEPARATORS.values()}
    share = {mark: sum(len(row) > 1 for row in rows) / len(rows) for mark, rows in split.items()}
    for mark, rows in split.items():
        for index, row in enumerate(rows[:HEADER_WITHIN]):
            below = rows[index + 1 :]
            if names_ends(row) and 2 * sum(len(other) > 1 for other in below) >= len(below):
                if mark != WHITESPACE or max(share[other] for other in "\t;,|") < 0.5:
                    return mark
                break
    marks = sorted("\t;,|", key=lambda mark: -share[mark])
    best, by_space = marks[0], split[WHITESPACE]
    if share[best] < 0.5:
        return WHITESPACE
    if best == "," and all(map(SPACED_DECIMAL_COMMA.fullmatch, lines)):
        return WHITESPACE
    if best == "\t" and _even(by_space):
        numbers = all(is_number(cell) for row in by_space for cell in row)
        if numbers or not _even(split[best]) or not any(row[0] for row in split[best]):
            return WHITESPACE
    for rival in marks[1:]:
        in_first_only = all(
            rival in row[0] and rival not in row[1] for row in split[best] if row[1:]
        )
        if share[rival] == 1 and best != "\t" and in_first_only:
            raise ValueError(
                f"both {best!r} and {rival!r} could separate the fields; say which with separator="
            )
    return best


def _even(rows: list[list[str]]) -> bool:
    return len({len(row) for row in rows}) == 1

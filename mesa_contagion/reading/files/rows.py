"""Splitting text into rows of fields.

This defines how a table is read. The module `numeric` is a faster way to the same result.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mesa_contagion.reading.options import WHITESPACE

WORD = re.compile(r'"((?:\\"(?!\s|$)|""|[^"])*+)"(?!\S)|(\S+)')


class Row(NamedTuple):
    """The fields of a row, and the line it starts on."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Dialect:
    """How rows are written.

    Attributes:
        separator: One character. A space stands for any run of white space.
        comments: The characters that make a comment of a line that starts with one.
        dictionaries: Whether the last field is a Python dictionary, as networkx writes it.
    """

    separator: str = WHITESPACE
    comments: str = "#%"
    dictionaries: bool = False

    def rows(self, text: bytes, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and untrimmed fields of each row that is not empty or a comment."""
        lines = enumerate(io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n"), 1)
        separator = None if self.separator == WHITESPACE else self.separator
        padding = f' \t\n\xa0"{self.separator}'
        indent = " \t".replace(separator or "", "")
        for number, line in lines:
            if number < first_line or not line.strip(padding):
                continue
            if line.lstrip(indent)[0] in self.comments:
                continue
            if self.dictionaries and "{" in line:
                ends, brace, rest = line.partition("{")
                yield number, [*ends.rstrip(padding).split(separator), brace + rest]
            elif '"' not in line:
                yield number, line.split(separator)
            elif separator is None:
                yield number, words(line, number)
            else:
                yield number, self._quoted(line, number, lines)

    def split(self, line: str) -> list[str]:
        """Return the trimmed fields of one line, leniently, for guessing."""
        if self.separator == WHITESPACE:
            return [quoted or bare for quoted, bare in WORD.findall(line)]
        reader = csv.reader([line[:100_000]], delimiter=self.separator, skipinitialspace=True)
        return [trimmed(cell) for cell in next(reader, [])]

    def _quoted(self, line: str, number: int, rest: Iterator[tuple[int, str]]) -> list[str]:
        """Read a row with quotes, which may go on over the following lines."""

        def lines() -> Iterator[str]:
            yield line
            for _, following in rest:
                yield following
            raise csv.Error

        try:
            return next(csv.reader(lines(), delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            raise _unclosed(number) from None


def words(line: str, number: int) -> list[str]:
    """Split a line at white space, keeping text in double quotes together."""
    found = WORD.findall(line)
    if any(bare.startswith('"') for _, bare in found):
        raise _unclosed(number)
    return [bare or quoted.replace('\\"', '"').replace('""', '"') for quoted, bare in found]


def trimmed(cell: str) -> str:
    """Return a field without the space around it, with its accents in one standard form."""
    return unicodedata.normalize("NFC", cell.strip())


def _unclosed(number: int) -> ValueError:
    return ValueError(f"line {number} opens a quotation that is not closed")

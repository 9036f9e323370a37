"""The keywords that override the readers' guesses, and the record of what was guessed."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

FORMATS = (
    "edges", "matrix", "two-mode", "adjlist", "metis", "mtx", "pajek", "gml", "graphml", "gexf"
)  # fmt: skip
WHITESPACE = " "
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": WHITESPACE}
DOUBT = "check: "


@dataclass(frozen=True)
class Options:
    """The keywords of one reading, checked. None means "guess".

    `source` and `target` are kept as tuples of columns, and `nobody` as a tuple of texts.
    """

    directed: bool | None = None
    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    comments: str | None = None
    source: Any = None
    target: Any = None
    nobody: Any = None
    drop_zeros: bool | None = None
    text_labels: bool = False
    sheet: str | None = None
    member: str | None = None
    time: str | int | None = None
    time_format: str | None = None
    time_unit: str | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> "Options":
        """Take the options from a reader's keywords, and leave the others."""
        return cls(**{one.name: keywords[one.name] for one in fields(cls) if one.name in keywords})

    def __post_init__(self) -> None:
        for name in ("directed", "header", "drop_zeros"):
            check_flag(name, getattr(self, name), optional=True)
        check_flag("text_labels", self.text_labels)
        for name in ("encoding", "separator", "comments", "sheet", "member"):
            _check_kind(name, getattr(self, name), str, "text")
        for name in ("time_format", "time_unit"):
            _check_kind(name, getattr(self, name), str, "text")
        _check_kind("skip_rows", self.skip_rows, numbers.Integral, "a whole number")
        column = "a column's name or position"
        _check_kind("time", self.time, str | numbers.Integral, column)
        for name, wanted in {"source": column, "target": column, "nobody": "a label"}.items():
            if (given := getattr(self, name)) is not None:
                items = given if isinstance(given, list | tuple | set) else [given]
                for item in items:
                    _check_kind(name, item, str | numbers.Integral, f"{wanted}, or a list of them")
                object.__setattr__(
                    self, name, tuple(map(label_text, items) if name == "nobody" else items)
                )
        if self.skip_rows is not None and self.skip_rows < 0:
            raise ValueError(f"skip_rows must be at least 0, not {self.skip_rows}")
        if self.format not in (None, *FORMATS):
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if () in (self.source, self.target) or len(self.source or ()) != len(self.target or ()):
            raise ValueError("source and target must be given together, with as many columns each")
        if self.separator is not None:
            separator = {**SEPARATORS, r"\t": "\t"}.get(self.separator, self.separator)
            if len(separator) != 1 or separator in '"\r\n':
                raise ValueError(
                    f"separator must be one character or one of {', '.join(SEPARATORS)}, "
                    f"not {self.separator!r}"
                )
            object.__setattr__(self, "separator", separator)

    def refuse(self, keywords: Iterable[str], kind: str) -> None:
        """Refuse any of some keywords that was given, as it means nothing for a kind of file."""
        for keyword in keywords:
            if getattr(self, keyword) not in (None, ()):
                raise ValueError(f"{keyword}= does not apply to this file, which is {kind}")

    def note(self, text: str) -> None:
        """Record how something was read."""
        self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Record a guess that may well be wrong. The reader warns of it."""
        self.notes.append(DOUBT + text)

    def doubts(self) -> list[str]:
        """Return the guesses to warn of."""
        return [note.removeprefix(DOUBT) for note in self.notes if note.startswith(DOUBT)]


def label_text(label: Any) -> str:
    """Return a label as a file would have it: 7.0 as "7", and a missing one as ""."""
    return "" if label is None or label != label else str(label).removesuffix(".0")


def _check_kind(name: str, value: Any, kind: Any, wanted: str) -> None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, kind)):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")


def check_flag(name: str, value: Any, *, optional: bool = False) -> None:
    """Refuse a value that merely looks true or false, such as "no"."""
    if not (isinstance(value, bool | np.bool_) or (optional and value is None)):
        raise TypeError(f"{name} must be True or False, not {value!r}")

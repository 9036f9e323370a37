"""The keywords that override the readers' guesses, and the record of what was guessed."""

import numbers
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

FORMATS = ("edges", "matrix", "adjlist", "mtx", "pajek", "gml", "graphml", "gexf")
WHITESPACE = " "
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": WHITESPACE}
DOUBT = "check: "


@dataclass(frozen=True)
class Options:
    """The keywords of one reading, checked. None means "guess"."""

    directed: bool | None = None
    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    comments: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    text_labels: bool = False
    sheet: str | None = None
    member: str | None = None
    time: str | int | None = None
    time_format: str | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def among(cls, keywords: dict[str, Any]) -> "Options":
        """Take the options from a reader's keywords, and leave the others."""
        return cls(**{one.name: keywords[one.name] for one in fields(cls) if one.name in keywords})

    def __post_init__(self) -> None:
        check_flag("directed", self.directed, optional=True)
        check_flag("header", self.header, optional=True)
        check_flag("text_labels", self.text_labels)
        for name in ("encoding", "separator", "comments", "sheet", "member", "time_format"):
            self._check_kind(name, str, "text")
        for name in ("source", "target", "time"):
            self._check_kind(name, str | numbers.Integral, "a column's name or position")
        self._check_kind("skip_rows", numbers.Integral, "a whole number")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise ValueError(f"skip_rows must be at least 0, not {self.skip_rows}")
        if self.format not in (None, *FORMATS):
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if (self.source is None) != (self.target is None):
            raise ValueError("source and target must be given together")
        if self.separator is not None:
            separator = {**SEPARATORS, r"\t": "\t"}.get(self.separator, self.separator)
            if len(separator) != 1 or separator in '"\r\n':
                raise ValueError(
                    f"separator must be one character or one of {', '.join(SEPARATORS)}, "
                    f"not {self.separator!r}"
                )
            object.__setattr__(self, "separator", separator)

    def _check_kind(self, name: str, kind: Any, wanted: str) -> None:
        value = getattr(self, name)
        if value is not None and (isinstance(value, bool) or not isinstance(value, kind)):
            raise TypeError(f"{name} must be {wanted}, not {value!r}")

    def note(self, text: str) -> None:
        """Record how something was read."""
        self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Record a guess that may well be wrong. The reader warns of it."""
        self.notes.append(DOUBT + text)


def check_flag(name: str, value: Any, *, optional: bool = False) -> None:
    """Refuse a value that merely looks true or false, such as "no"."""
    if not (isinstance(value, bool | np.bool_) or (optional and value is None)):
        raise TypeError(f"{name} must be True or False, not {value!r}")

"""The flags that say how to read a network file, which every command takes."""

import argparse
import os
from typing import Any

from mesa_contagion.reading.options import FORMATS

TEXT_FLAGS = {
    "nodes": ("FILE", "a table of nodes, which adds attributes and nodes without edges"),
    "format": ("NAME", ", ".join(FORMATS)),
    "encoding": ("NAME", "the encoding of the text, such as cp1251"),
    "separator": ("MARK", "one character, or tab, comma, semicolon, bar or space"),
    "decimal": ("MARK", "the decimal mark, . or ,"),
    "comments": ("MARKS", "the characters that start a comment line; '' for none"),
    "sheet": ("NAME", "the sheet in a workbook"),
    "member": ("NAME", "the file in an archive, or the matrix in an npz or mat file"),
}
OTHER_FLAGS = (
    "directed",
    "source",
    "target",
    "nobody",
    "drop_zeros",
    "header",
    "skip_rows",
    "text_labels",
)
TIMED_FLAGS = {
    "window": ("LENGTH", "the time in one step, as 300 or 5min (default: the data's resolution)"),
    "time": ("COLUMN", "the column of the times"),
    "time_format": ("FORMAT", "how dates are written, such as %%d/%%m/%%Y"),
    "time_unit": ("UNIT", "what times that are numbers count, such as days or ms (default: s)"),
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each keyword of `read_network` and `read_contacts`."""
    group = parser.add_argument_group("reading the network", "Each flag overrides one guess.")
    direction = group.add_mutually_exclusive_group()
    direction.add_argument(
        "--directed", action="store_true", default=None, help="edges run from source to target"
    )
    direction.add_argument(
        "--undirected",
        action="store_false",
        dest="directed",
        default=None,
        help="edges run both ways",
    )
    _add_text_flags(group, TEXT_FLAGS)
    for name, explanation in {
        "source": "the column that edges start from, by heading or position from 0",
        "target": "the column that edges lead to; repeat both flags if two columns name a node",
    }.items():
        group.add_argument(f"--{name}", action="append", metavar="COLUMN", help=explanation)
    group.add_argument(
        "--nobody",
        action="extend",
        nargs="*",
        metavar="LABEL",
        help="labels that stand for no node",
    )
    group.add_argument(
        "--drop-zeros", action=argparse.BooleanOptionalAction, help="a row of weight 0 is no edge"
    )
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="the first row names the columns"
    )
    group.add_argument("--skip-rows", type=int, metavar="N", help="lines above the table")
    group.add_argument(
        "--text-labels", action="store_true", default=None, help="keep labels such as 7 as text"
    )
    timed = parser.add_argument_group("timed contacts", "Each of these flags implies --timed.")
    timed.add_argument("--timed", action="store_true", help="each row is a contact at a time")
    _add_text_flags(timed, TIMED_FLAGS)
    timed.add_argument(
        "--repeat", action="store_true", default=None, help="start again after the last snapshot"
    )


def read_from_options(path: str | os.PathLike, arguments: argparse.Namespace) -> Any:
    """Return the `Network` or `TemporalNetwork` in a file, read as the flags say."""
    from mesa_contagion.networks import read_contacts, read_network

    keywords = _given(arguments, *TEXT_FLAGS, *OTHER_FLAGS)
    timing = _given(arguments, *TIMED_FLAGS, "repeat")
    if not (arguments.timed or timing):
        return read_network(path, **keywords)
    if "format" in keywords:
        raise ValueError("--format does not apply to timed contacts, which are a table or GEXF")
    return read_contacts(path, **keywords, **timing)


def refuse_reading_flags(arguments: argparse.Namespace, why: str) -> None:
    """Refuse any flag for reading, where no file is read, but --undirected, which then holds."""
    given = _given(arguments, *TEXT_FLAGS, *OTHER_FLAGS, *TIMED_FLAGS, "repeat")
    names = [name for name, value in given.items() if (name, value) != ("directed", False)]
    for name in ["timed"] * arguments.timed + names:
        flag = "--" + "no-" * (given.get(name) is False) + name.replace("_", "-")
        raise ValueError(f"{flag} is for reading a network file, but {why}")


def _add_text_flags(group: Any, flags: dict[str, tuple[str, str]]) -> None:
    for name, (placeholder, explanation) in flags.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=placeholder, help=explanation)


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}

"""The flags that describe a process, its network and its start, shared by the commands."""

import argparse
import contextlib
import dataclasses
import os
from collections.abc import Iterator
from typing import Any

from mesa_contagion.cli.reading import add_reading_options, read_from_options
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.catalogue import PROCESSES, parameter_help
from mesa_contagion.processes.expressions import parse
from mesa_contagion.scenario.process import Process
from mesa_contagion.studies.generating import EXAMPLES, generate, is_generated

_LISTS = ("states", "transitions")
_EPILOG = (
    "A distribution is written as in scipy.stats, such as 'gamma(2, scale=3)', "
    "and an attribute by its name."
)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def process_parsers(
    parser: argparse.ArgumentParser, *, several: bool = False, required: bool = True
) -> Iterator[argparse.ArgumentParser]:
    """Add a subcommand per process, and yield each, for the command to add its own flags to.

    Values are left as text. With `several`, each parameter takes a list of them.
    """
    subparsers = parser.add_subparsers(required=required, metavar="PROCESS")
    nargs = "+" if several else None
    for name, kind in PROCESSES.items():
        summary = (kind.__doc__ or "").splitlines()[0].split(". ")[0].replace("`", "")
        child = subparsers.add_parser(name, help=summary, description=summary, epilog=_EPILOG)
        child.set_defaults(process_class=kind)
        _add_parameters(child.add_argument_group("the process"), kind, nargs)
        _add_start(child, kind, nargs)
        yield child


def _add_parameters(group: Any, kind: type[Process], nargs: str | None) -> None:
    explained = parameter_help(kind)
    for field in dataclasses.fields(kind):
        if not field.init:
            continue
        options: dict[str, Any] = {"help": explained[field.name].replace("%", "%%")}
        if isinstance(field.default, bool):
            options["action"] = argparse.BooleanOptionalAction
        else:
            options["nargs"] = "+" if field.name in _LISTS else nargs
            options["required"] = field.default is dataclasses.MISSING
        group.add_argument(_flag(field.name), **options)


def _add_start(parser: argparse.ArgumentParser, kind: type[Process], nargs: Any) -> None:
    group = parser.add_argument_group("the run")
    if kind is not Branching:
        group.add_argument("--network", required=True, nargs=nargs, help=f"a file, or {EXAMPLES}")
        how = "a count, a fraction, 'highest_degree(20)' or 'acquaintances(0.1)'"
        for name, who in (("initial", "the first cases"), ("immune", "the immune nodes")):
            either = group.add_mutually_exclusive_group()
            either.add_argument(_flag(name), nargs=nargs, help=f"{who}: {how}")
            either.add_argument(
                f"--{name}-nodes", nargs="+", metavar="LABEL", help=f"{who}, by label"
            )
        group.add_argument("--dt", help="the spacing of the rows in continuous time (default 1)")
        group.add_argument("--interventions", nargs="+", help="such as 'Vaccinate(0.3, time=10)'")
        add_reading_options(parser)
    else:
        group.add_argument("--initial", nargs=nargs, help="the number of first cases (default 1)")
    group.add_argument("--until", help="the time to stop at (default: when nothing can change)")
    group.add_argument("--rng", help="the seed (default: a new one, which is printed)")
    group.add_argument("--workers", type=int, help="how many cores to use (default: all)")
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: for long work, in a terminal)",
    )


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the values of those of these flags that were given, read from their text."""

    def read(value: Any) -> Any:
        if isinstance(value, list):
            return [read(each) for each in value]
        return parse(value) if isinstance(value, str) else value

    values = {name: getattr(arguments, name, None) for name in names}
    return {name: read(value) for name, value in values.items() if value is not None}


def process_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the process's own keywords."""
    fields = dataclasses.fields(arguments.process_class)
    return given(arguments, *(field.name for field in fields if field.init))


def network_from(text: str | None, arguments: argparse.Namespace, seed: int) -> Any:
    """Read a file, or generate a network from the seed."""
    if text is None:
        return None
    if is_generated(text) and not os.path.exists(text):
        return generate(text, seed)
    return read_from_options(text, arguments)


def _label(text: str, network: Any) -> Any:
    """Return the label that is written so, whether it is text or a number."""
    with contextlib.suppress(ValueError):
        network.index_of(text)
        return text
    return parse(text)


def start_keywords(arguments: argparse.Namespace, network: Any) -> dict[str, Any]:
    """Return `initial`, `immune`, `until`, `dt` and `interventions`, where they were given."""
    keywords = given(arguments, "initial", "immune", "until", "dt", "interventions")
    for name in ("initial", "immune"):
        if labels := getattr(arguments, f"{name}_nodes", None):
            keywords[name] = [_label(text, network) for text in labels]
    return keywords

"""The flags that describe a process, its network and its start, shared by the commands."""

import argparse
import contextlib
import dataclasses
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mesa_contagion.cli.reading import add_reading_options, read_from_options, refuse_reading_flags
from mesa_contagion.networks import Layers
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.catalogue import PROCESSES, parameter_help
from mesa_contagion.processes.expressions import parse
from mesa_contagion.scenario.process import Process
from mesa_contagion.studies.generating import EXAMPLES, generate, is_generated
from mesa_contagion.studies.simulating import USUAL_ENGINE

LISTS = ("states", "transitions", "cases")
_EPILOG = (
    "A distribution is written as in scipy.stats, such as 'gamma(2, scale=3)', "
    "an attribute by its name, values by layer or state as '{home: 0.1, work: 0.02}', "
    "and a group of nodes as 'age >= 65'."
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
        summary = (kind.__doc__ or "").split("\n")[0].split(". ")[0].replace("`", "")
        child = subparsers.add_parser(name, help=summary, description=summary, epilog=_EPILOG)
        child.set_defaults(process_class=kind)
        _add_parameters(child.add_argument_group("the process"), kind, nargs)
        _add_start(child, kind, nargs)
        yield child


def _add_parameters(group: Any, kind: type[Process], nargs: str | None) -> None:
    fields = {field.name: field for field in dataclasses.fields(kind)}
    for name, explanation in parameter_help(kind).items():
        field = fields[name]
        options: dict[str, Any] = {"help": explanation.replace("%", "%%")}
        if isinstance(field.default, bool):
            options["action"] = argparse.BooleanOptionalAction
        else:
            options["nargs"] = "+" if field.name in LISTS else nargs
            options["required"] = field.default is dataclasses.MISSING
        group.add_argument(_flag(field.name), **options)


def _add_start(parser: argparse.ArgumentParser, kind: type[Process], nargs: Any) -> None:
    group = parser.add_argument_group("the run")
    if kind is not Branching:
        add_network_flags(group.add_mutually_exclusive_group(required=True), nargs)
        how = (
            "a count, a fraction, 'highest_degree(20)', 'acquaintances(9)' or 'among(age < 18, 5)'"
        )
        for name, who, more in (
            ("initial", "the first cases", "; or by state, '{E: 10, I: 2}'"),
            ("immune", "the immune nodes", ""),
        ):
            either = group.add_mutually_exclusive_group()
            either.add_argument(_flag(name), nargs=nargs, help=f"{who}: {how}{more}")
            either.add_argument(
                f"--{name}-nodes", nargs="+", metavar="LABEL", help=f"{who}, by label"
            )
        group.add_argument(
            "--dt", help="the time between rows of counts, whole in discrete time (default 1)"
        )
        examples = (
            "what is done to each run, such as 'Vaccinate(0.3, time=above(I, 50))' "
            "'Quarantine(on=I, duration=7)'"
        )
        plans = "; or several plans to compare, each a list in brackets" if nargs else ""
        group.add_argument("--interventions", action="extend", nargs="+", help=examples + plans)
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


def add_network_flags(either: Any, nargs: str | None = None) -> None:
    """Add the two flags that give contacts to a group of which only one may be used."""
    either.add_argument("--network", nargs=nargs, help=f"a file, or {EXAMPLES}")
    either.add_argument(
        "--layers",
        action="extend",
        nargs="+",
        metavar="NAME=NETWORK",
        help="several networks on the same nodes, such as home=homes.csv work=offices.csv",
    )


def add_engine_flags(parser: Any) -> None:
    """Add the flags that say what makes the runs."""
    parser.add_argument(
        "--engine",
        choices=("fast", "agents"),
        default=USUAL_ENGINE,
        help="compiled code, or a Mesa model for each run (default: fast)",
    )
    parser.add_argument(
        "--model",
        metavar="FILE:NAME",
        help="your subclass of ContagionModel to run, as in 'town.py:Town'",
    )


def given(arguments: argparse.Namespace, *names: str, nodes: Any = None) -> dict[str, Any]:
    """Return the values of those of these flags that were given, read from their text."""

    def read(value: Any) -> Any:
        if isinstance(value, list):
            return [read(each) for each in value]
        return parse(value, nodes=nodes) if isinstance(value, str) else value

    values = {name: getattr(arguments, name, None) for name in names}
    return {name: read(value) for name, value in values.items() if value is not None}


def process_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the process's own keywords."""
    fields = dataclasses.fields(arguments.process_class)
    return given(arguments, *(field.name for field in fields if field.init))


def network_from(text: str | None, arguments: argparse.Namespace, seed: Any) -> Any:
    """Read a file, or generate a network from the seed; without text, make those of `--layers`."""
    layers = getattr(arguments, "layers", None) or []
    if text is None and not layers:
        return None
    texts = arguments.network or [pair.partition("=")[2] for pair in layers]
    if not any(map(is_file, [texts] if isinstance(texts, str) else texts)):
        refuse_reading_flags(arguments, "the network is generated")
    return _layers(arguments, seed) if text is None else _one_network(text, arguments, seed)


def is_file(text: str) -> bool:
    """Tell whether text names a file, rather than asks for a generated network."""
    return not is_generated(text) or os.path.exists(text)


def _one_network(text: str, arguments: argparse.Namespace, seed: Any) -> Any:
    return read_from_options(text, arguments) if is_file(text) else generate(text, seed)


def _layers(arguments: argparse.Namespace, seed: int) -> Layers:
    networks = {}
    for position, pair in enumerate(arguments.layers):
        name, _, text = pair.partition("=")
        if not (name and text) or "(" in name:
            raise ValueError(f"--layers takes pairs such as home=homes.csv, got {pair!r}")
        if name in networks:
            raise ValueError(f"--layers has {name} twice")
        networks[name] = _one_network(text, arguments, [seed, position])
    has_text = {isinstance(each.labels[0], str) for each in networks.values()}
    if len(has_text) > 1 and not arguments.text_labels:  # 7 in one file is "7" in another
        return _layers(argparse.Namespace(**vars(arguments) | {"text_labels": True}), seed)
    if len(has_text) > 1:
        raise ValueError("--layers: generated nodes are numbers, and would match no text label")
    return Layers(networks)


def imported_model(text: str | None, flag: str = "--model") -> Any:
    """Return what "file.py:Name" or "package.module:Name" stands for."""
    if text is None:
        return None
    where, _, name = text.rpartition(":")
    if not (where and name):
        raise ValueError(f"{flag} must be FILE:NAME or MODULE:NAME, got {text!r}")
    path = Path(where).resolve(strict=True) if where.endswith(".py") else None
    sys.path.insert(0, str(path.parent if path else Path.cwd()))  # where workers find it too
    module = importlib.import_module(path.stem if path else where)
    if path and Path(getattr(module, "__file__", None) or "").resolve() != path:
        raise ValueError(f"{flag}: {path.name} has the name of another module; rename it")
    if not hasattr(module, name):
        raise ValueError(f"{flag}: {where} has no {name!r}")
    return getattr(module, name)


def _label(text: str, network: Any) -> Any:
    """Return the label that is written so, whether it is text or a number."""
    with contextlib.suppress(ValueError):
        network.index_of(text)
        return text
    return parse(text)


def start_keywords(
    arguments: argparse.Namespace, network: Any, *, is_only: bool = True
) -> dict[str, Any]:
    """Return `initial`, `immune`, `until`, `dt` and `interventions`, where they were given.

    A group of nodes, such as `age >= 65`, is refused unless this is the only network.
    """
    names = "initial", "immune", "until", "dt", "interventions"
    keywords = given(arguments, *names, nodes=network if is_only else None)
    for name in ("initial", "immune"):
        if labels := getattr(arguments, f"{name}_nodes", None):
            keywords[name] = [_label(text, network) for text in labels]
    return keywords

"""The `mesa-contagion` command."""

import argparse
import importlib
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from mesa_contagion.listings.printing import make_output_safe
from mesa_contagion.version import __version__

ERROR, INTERRUPTED = 2, 130
COMMANDS = ("run", "validate", "compare", "sweep", "calibrate", "info", "serve")
_REPEATABLE = ("interventions", "layers", "nobody", "source", "target", "versus", "break-when")


class _Parser(argparse.ArgumentParser):
    """Takes no abbreviations, which a later flag would break, and reports errors in one line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.allow_abbrev = False

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuse a flag that is given again with another value, which would replace the first."""
        parsed = super().parse_args(args, namespace)
        given: dict[str, str] = {}
        for words in "\0".join(["", *args]).split("\0--")[1:]:  # each flag with its values
            name = re.split("[=\0]", words)[0].removeprefix("no-")
            if name not in _REPEATABLE and given.setdefault(name, words) != words:
                self.error(f"--{name} is given twice: give it once, after the process if any")
        return parsed

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _say(kind: str, message: object) -> None:
    print(f"mesa-contagion: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="mesa-contagion", description="Simulate how things spread.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in [each for each in arguments[:1] if each in COMMANDS] or COMMANDS:
        importlib.import_module(f"{__name__}.{command}").add_parser(subparsers)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    make_output_safe()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            parsed = _parser(arguments).parse_args(arguments)
            return parsed.handler(parsed)
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    except MemoryError as error:
        _say("error", f"out of memory. {error}")
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, TypeError, ImportError) as error:
        _say("error", error)
    return ERROR

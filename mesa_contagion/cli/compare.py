"""`mesa-contagion compare`: check two saved ensembles against each other."""

import argparse
from pathlib import Path
from typing import Any

from mesa_contagion.cli import options, reports


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "compare", help="check that two saved results or tables agree", epilog=reports.EPILOG
    )
    parser.set_defaults(handler=run)
    what = "the folder of a saved result, or a CSV file with run, time and a column per state"
    parser.add_argument("a", type=Path, help=what)
    parser.add_argument("b", type=Path, help="the other side, in either form")
    for flag, text in reports.STANDARD.items():
        parser.add_argument(flag, help=text)
    reports.add_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    from mesa_contagion.studies.validation.comparison import compare

    reports.check_outputs(arguments)
    standard = options.given(arguments, "alpha", "margin")
    report = compare(arguments.a, arguments.b, columns=reports.columns(arguments), **standard)
    return reports.show(report, arguments)

"""What `validate` and `compare` share: their flags, and what is done with a report."""

import argparse
from pathlib import Path
from typing import Any

STATUS = {"agree": 0, "differ": 1, "inconclusive": 3}
EPILOG = "The exit status is 0 for agree, 1 for differ, 3 for inconclusive, 2 for an error."
STANDARD = {
    "--alpha": "the chance allowed of a wrong verdict (default 0.01)",
    "--margin": "how close the means must be, in standard deviations of a run (default 0.25), or "
    "for an outcome in its own units, as in \"{'final size': 5}\"",
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags for another simulator's columns and for the files to write."""
    parser.add_argument(
        "--columns",
        nargs="+",
        metavar="THEIRS=OURS",
        help="the state that each of the other side's columns counts, as in Infected=I",
    )
    parser.add_argument("--figure", type=Path, help="a file to draw both sides in")
    parser.add_argument("--out", type=Path, help="a folder for report.html and table.csv")
    parser.add_argument("--overwrite", action="store_true", help="replace a report in --out")


def columns(arguments: argparse.Namespace) -> dict[str, str]:
    """Read `--columns`."""
    names: dict[str, str] = {}
    for text in arguments.columns or ():
        theirs, _, ours = text.rpartition("=")
        if not (theirs and ours):
            raise ValueError(f"--columns takes pairs such as Infected=I, got {text!r}")
        if names.setdefault(theirs, ours) != ours:
            raise ValueError(f"--columns has {theirs} twice")
    return names


def check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before the work is done, what could not be written after it."""
    from mesa_contagion.studies.validation.page import check_folder

    if arguments.figure and not arguments.figure.parent.is_dir():
        raise ValueError(f"--figure is in a folder that does not exist: {arguments.figure.parent}")
    if arguments.out:
        check_folder(arguments.out, overwrite=arguments.overwrite)
    elif arguments.overwrite:
        raise ValueError("--overwrite needs --out")


def show(report: Any, arguments: argparse.Namespace) -> int:
    """Write and print a report, and return the exit status."""
    if arguments.out:
        report.save(arguments.out, overwrite=arguments.overwrite)
    print(report, flush=True)
    if arguments.figure:
        from matplotlib.figure import Figure

        from mesa_contagion.results.plots import PRINT_DPI
        from mesa_contagion.studies.validation.plots import draw_report

        draw_report(report, Figure(layout="constrained")).savefig(arguments.figure, dpi=PRINT_DPI)
    return STATUS[report.verdict]

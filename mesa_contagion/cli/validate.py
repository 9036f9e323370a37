"""`mesa-contagion validate`: check the fast path against the Mesa model."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from mesa_contagion.cli import options
from mesa_contagion.scenario.seeds import as_seed

STATUS = {"agree": 0, "differ": 1, "inconclusive": 3}
_FLAGS = {
    "--runs": "how many agent runs (default: until there is a verdict)",
    "--alpha": "the chance allowed of a wrong verdict (default 0.01)",
    "--margin": "how close the means must be, in standard deviations (default 0.25)",
}


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "validate",
        help="check that the two engines agree",
        epilog="The exit status is 0 for agree, 1 for differ, 3 for inconclusive, 2 for an error.",
    )
    parser.set_defaults(handler=run)
    matrix = parser.add_argument_group("the whole matrix, in place of one process")
    matrix.add_argument("--all", action="store_true", help="every process, contacts and time")
    matrix.add_argument("--only", metavar="TEXT", help="just the rows whose title has this text")
    matrix.add_argument("--rng", dest="all_rng", metavar="RNG", help="the seed")
    matrix.add_argument("--workers", dest="all_workers", metavar="N", type=int, help="cores to use")
    for flag, text in _FLAGS.items():
        matrix.add_argument(flag, help=text)
    for child in options.process_parsers(parser, required=False):
        for flag, text in _FLAGS.items():
            child.add_argument(flag, help=text, default=argparse.SUPPRESS)
        child.add_argument("--figure", type=Path, help="a file to draw both sides in")


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    if arguments.all == hasattr(arguments, "process_class"):
        raise ValueError("give either a process, such as sir, or --all")
    if arguments.all:
        return _run_matrix(arguments)
    if (arguments.only, arguments.all_rng, arguments.all_workers) != (None, None, None):
        raise ValueError("--only goes with --all, and --rng and --workers after the process")
    from mesa_contagion.studies.validation.engines import validate

    if arguments.figure and not arguments.figure.parent.is_dir():
        raise ValueError(f"--figure is in a folder that does not exist: {arguments.figure.parent}")
    process = arguments.process_class(**options.process_parameters(arguments))
    seed = as_seed(arguments.rng)
    network = options.network_from(getattr(arguments, "network", None), arguments, seed)
    report = validate(
        process,
        network,
        **options.start_keywords(arguments, network),
        **options.given(arguments, "runs", "alpha", "margin", "workers", "progress"),
        rng=seed,
    )
    print(report, flush=True)
    if arguments.figure:
        from matplotlib.figure import Figure

        from mesa_contagion.studies.validation.plots import draw_report

        draw_report(report, Figure(layout="constrained")).savefig(arguments.figure)
    return STATUS[report.verdict]


def _run_matrix(arguments: argparse.Namespace) -> int:
    from mesa_contagion.studies.validation import comparison, matrix

    values = {"alpha": comparison.ALPHA, "margin": comparison.MARGIN, "runs": None}
    values |= options.given(arguments, *values)
    standard = comparison.Standard.checked(values["alpha"], values["margin"])
    rows = [row for row in matrix.rows() if (arguments.only or "").lower() in row.title.lower()]
    if not rows:
        raise ValueError(f"no row of the matrix has {arguments.only!r} in its title")
    seed, width = as_seed(arguments.all_rng), max(len(row.title) for row in rows)
    print(f"alpha = {standard.alpha:g} over all rows, margin = {standard.margin:g}, rng {seed}\n")
    print(f"{'':{width}}  agent runs  largest effect  verdict")
    verdicts: Counter[str] = Counter()
    for row, report in matrix.validate_rows(
        rows, values["runs"], standard, seed, arguments.all_workers
    ):
        verdicts[report.verdict] += 1
        runs, effect = report.results[0].runs, report.table["effect_size"].abs().max()
        print(f"{row.title:{width}}  {runs:10,}  {effect:14.2f}  {report.verdict}", flush=True)
        if report.verdict == "differ":
            print(f"\n{report}\n")
    print("\n" + ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in STATUS))
    return next(STATUS[each] for each in ("differ", "inconclusive", "agree") if verdicts[each])

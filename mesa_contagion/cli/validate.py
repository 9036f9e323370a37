"""`mesa-contagion validate`: check the fast path against the Mesa model."""

import argparse
from collections import Counter
from typing import Any

from mesa_contagion.cli import options, reports
from mesa_contagion.scenario.seeds import as_seed

_FLAGS = {"--runs": "how many agent runs (default: until there is a verdict)"} | reports.STANDARD


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "validate",
        help="check that the two engines agree",
        epilog=reports.EPILOG,
    )
    parser.set_defaults(handler=run)
    matrix = parser.add_argument_group("the package's own set of checks, in place of one process")
    matrix.add_argument(
        "--all", action="store_true", help="check every process, kind of contacts and kind of time"
    )
    matrix.add_argument("--only", metavar="TEXT", help="just the checks whose title has this text")
    matrix.add_argument("--rng", dest="all_rng", metavar="RNG", help="the seed")
    matrix.add_argument("--workers", dest="all_workers", metavar="N", type=int, help="cores to use")
    for flag, text in _FLAGS.items():
        matrix.add_argument(flag, help=text)
    for child in options.process_parsers(parser, required=False):
        for flag, text in _FLAGS.items():
            child.add_argument(flag, help=text, default=argparse.SUPPRESS)
        child.add_argument(
            "--model",
            metavar="FILE:NAME",
            help="a Mesa model of your own, or a function that makes one, such as 'town.py:Town'",
        )
        reports.add_flags(child)


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    if arguments.all == hasattr(arguments, "process_class"):
        raise ValueError("give either a process, such as sir, or --all")
    if arguments.all:
        return _run_matrix(arguments)
    if (arguments.only, arguments.all_rng, arguments.all_workers) != (None, None, None):
        raise ValueError("--only goes with --all, and --rng and --workers after the process")
    from mesa_contagion.studies.validation.engines import validate

    reports.check_outputs(arguments)
    process = arguments.process_class(**options.process_parameters(arguments))
    seed = as_seed(arguments.rng)
    network = options.network_from(getattr(arguments, "network", None), arguments, seed)
    report = validate(
        process,
        network,
        **options.start_keywords(arguments, network),
        **options.given(arguments, "runs", "alpha", "margin", "workers", "progress"),
        model=options.imported_model(arguments.model),
        columns=reports.columns(arguments),
        rng=seed,
    )
    return reports.show(report, arguments)


def _run_matrix(arguments: argparse.Namespace) -> int:
    from mesa_contagion.studies.validation import matrix
    from mesa_contagion.studies.validation.standard import ALPHA, MARGIN, Standard

    values = {"alpha": ALPHA, "margin": MARGIN, "runs": None}
    values |= options.given(arguments, *values)
    standard = Standard.checked(values["alpha"], values["margin"])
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
        runs, effect = report.pair.runs[0], report.table["effect_size"].abs().max()
        print(f"{row.title:{width}}  {runs:10,}  {effect:14.2f}  {report.verdict}", flush=True)
        if report.verdict == "differ":
            print(f"\n{report}\n")
    print("\n" + ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in reports.STATUS))
    return next(
        reports.STATUS[each] for each in ("differ", "inconclusive", "agree") if verdicts[each]
    )

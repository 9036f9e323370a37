"""`mesa-contagion run`: simulate, print a summary, and save the result with a figure."""

import argparse
import time
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_contagion.cli import options
from mesa_contagion.engines.records import major_size
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.results.storage.logs import asked_runs
from mesa_contagion.results.storage.saving import check_folder
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.simulating import run_job

FIGURE = "curves.png"


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser("run", help="simulate a process and summarise the runs")
    parser.set_defaults(handler=run)
    for child in options.process_parsers(parser):
        child.add_argument("--runs", default="1", help="how many runs (default 1)")
        child.add_argument("--engine", default="fast", choices=("fast", "agents"))
        child.add_argument("--out", type=Path, help="a folder for the result and a figure")
        child.add_argument("--overwrite", action="store_true", help="replace a result in --out")
        child.add_argument(
            "--keep-events",
            nargs="+",
            metavar="RUN",
            help="runs to save the events of, or 'all' (default: all of a small result, "
            "else the extreme runs)",
        )


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    process = arguments.process_class(**options.process_parameters(arguments))
    seed = as_seed(arguments.rng)
    network = options.network_from(getattr(arguments, "network", None), arguments, seed)
    scenario = Scenario(process, network, **options.start_keywords(arguments, network))
    job = Job.checked(scenario, options.given(arguments, "runs")["runs"], seed, arguments.engine)
    asked = options.given(arguments, "keep_events").get("keep_events", [])
    asked = asked_runs("--keep-events", "all" if asked == ["all"] else asked, job.runs)
    if arguments.out:
        check_folder(job, arguments.out, overwrite=arguments.overwrite)
    elif asked:
        raise ValueError("--keep-events needs --out")
    started = time.perf_counter()
    result = run_job(job, arguments.workers, arguments.progress)
    seconds = time.perf_counter() - started
    try:  # saved first, so that a closed pipe cannot lose the runs
        if arguments.out:
            result.save(arguments.out, overwrite=arguments.overwrite, keep_events=asked)
    finally:
        print(report(result, seconds), flush=True)
    if arguments.out:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 4.2), layout="constrained")
        result.plot(ax=figure.subplots())
        figure.savefig(arguments.out / FIGURE, dpi=150)
        print(f"\nSaved in {arguments.out}, with the figure {FIGURE}.")
    return 0


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _mean(values: pd.Series) -> str:
    error = f" ± {_number(float(f'{values.sem():.2g}'))}" if len(values) > 1 else ""
    return _number(values.mean()) + error


def report(result: Result, seconds: float) -> str:
    """Return the outcomes, with the standard errors of their means."""
    summary, runs = result.summary, result.runs
    lines = [
        f"{result.process!r}" + (f" on {result.network!r}" if result.network else ""),
        f"{runs:,} run{'s' * (runs > 1)}, {result.engine} engine, rng {result.seed}, "
        f"{seconds:.2f} s",
        "",
        f"{'':10}{'mean ± s.e.':>26}{'5%':>13}{'median':>13}{'95%':>13}" if runs > 1 else "",
    ]
    for name in ("final_size", "peak", "peak_time", "end_time"):
        spread = summary[name].quantile([0.05, 0.5, 0.95]) if runs > 1 else []
        cells = "".join(f"{_number(value):>13}" for value in spread)
        lines.append(f"{name.replace('_', ' '):10}{_mean(summary[name]):>26}{cells}")
    lines.append("")
    major = pd.Series(ensemble_of(result).is_major())
    if result.network and runs > 1 and major.any():
        size = int(major_size(result.network.n_nodes))
        lines.append(
            f"Major outbreaks (over {size:,} new cases): {_mean(major)} of the runs, "
            f"with final size {_mean(summary['final_size'][major])}."
        )
    if not summary["finished"].all():
        lines.append(f"Still going when stopped: {_mean(~summary['finished'])} of the runs.")
    return "\n".join(lines).replace("\n\n\n", "\n\n").rstrip()

"""`mesa-contagion run`: simulate, print a summary, and save the result with a figure."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_contagion.cli import options
from mesa_contagion.engines.notes import Noted
from mesa_contagion.engines.records import major_size
from mesa_contagion.results.groups import read_groups
from mesa_contagion.results.plots import PRINT_DPI
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.results.storage.folders import write_whole
from mesa_contagion.results.storage.logs import asked_runs
from mesa_contagion.results.storage.saving import check_folder
from mesa_contagion.results.storage.tables import write_csv
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.simulating import engine_for, run_job

FIGURE, BY_GROUP = "curves.png", "counts_by.csv"
_RUNS_FOR_TRIGGERS = 100  # each has to be made again


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser("run", help="simulate a process and summarise the runs")
    parser.set_defaults(handler=run)
    for child in options.process_parsers(parser):
        child.add_argument("--runs", default="1", help="how many runs (default 1)")
        options.add_engine_flags(child)
        child.add_argument(
            "--counts-by", metavar="ATTRIBUTE", help="also count by this attribute of the nodes"
        )
        child.add_argument("--out", type=Path, help="a folder for the result and a figure")
        child.add_argument("--overwrite", action="store_true", help="replace a result in --out")
        child.add_argument(
            "--keep-events",
            nargs="+",
            metavar="RUN",
            help="runs to save the events of, or 'all' (default: all of a small result, "
            "else the runs with the most and the least of each outcome)",
        )


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    process = arguments.process_class(**options.process_parameters(arguments))
    seed = as_seed(arguments.rng)
    network = options.network_from(getattr(arguments, "network", None), arguments, seed)
    scenario = Scenario(process, network, **options.start_keywords(arguments, network))
    runs, model = options.given(arguments, "runs")["runs"], options.imported_model(arguments.model)
    job = Job.checked(scenario, runs, seed, engine_for(arguments.engine, model), model=model)
    if arguments.counts_by:
        read_groups(scenario, arguments.counts_by)  # refused before the work is done
    asked = options.given(arguments, "keep_events").get("keep_events", [])
    asked = asked_runs("--keep-events", "all" if asked == ["all"] else asked, job.runs)
    if arguments.out:
        check_folder(job, arguments.out, overwrite=arguments.overwrite)
    elif asked:
        raise ValueError("--keep-events needs --out")
    elif arguments.overwrite:
        checks.warn("--overwrite does nothing without --out")
    started = time.perf_counter()
    result = run_job(job, arguments.workers, arguments.progress)
    seconds = time.perf_counter() - started
    try:  # saved first, so that a closed pipe cannot lose the runs
        if arguments.out:
            result.save(arguments.out, overwrite=arguments.overwrite, keep_events=asked)
    finally:
        print(report(result, seconds), flush=True)
    if arguments.counts_by:
        _count_by(result, arguments.counts_by, arguments.out)
    elif arguments.out and arguments.overwrite:
        (arguments.out / BY_GROUP).unlink(missing_ok=True)  # it was of the result now replaced
    if arguments.out:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 4.2), layout="constrained")
        result.plot(ax=figure.subplots())
        figure.savefig(arguments.out / FIGURE, dpi=PRINT_DPI)
        print(f"\nSaved in {arguments.out}, with the figure {FIGURE}.")
    return 0


def _count_by(result: Result, attribute: str, folder: Path | None) -> None:
    """Print the last row of each group, and save all rows."""
    counts = result.counts_by(attribute)
    if folder:
        content = write_csv(counts.reset_index(allow_duplicates=True))
        write_whole(folder / BY_GROUP, content.encode(errors="backslashreplace"))
    last = counts.xs(counts.index[-1][1], level="time").drop(columns="new")
    table = last.groupby(level=1, sort=False).agg(_mean).to_string(col_space=12)
    print(f"\nAt the end{f' (every row is in {BY_GROUP})' if folder else ''}:\n{table}", flush=True)


def _triggers(result: Result) -> Iterator[str]:
    """Yield, for each intervention that waits for a condition, when that fired."""
    ensemble = ensemble_of(result)
    plan, runs = ensemble.scenario.plan, min(result.runs, _RUNS_FOR_TRIGGERS)
    if not (waiting := [action for action in plan.actions if action.conditions]):
        return
    notes = [ensemble.logs(run)["notes"] for run in range(runs)]
    for action in waiting:
        yield f"{plan.interventions[action.position]!r}"
        own = [each[each["intervention"] == action.position] for each in notes]
        for kind, trigger in ((Noted.STARTED, action.start), (Noted.ENDED, action.end)):
            if trigger not in action.conditions:
                continue
            fired = [times for each in own if len(times := each["time"][each["kind"] == kind])]
            verb, among = kind.name.lower(), f"the {'first ' * (runs < result.runs)}{runs} runs"
            if not fired:
                yield f"  never {verb}" + f" in {among}" * (runs > 1)
            elif runs == 1:
                yield f"  {verb} at time {', '.join(f'{time:g}' for time in fired[0])}"
            else:
                first = pd.Series([times[0] for times in fired])
                often = pd.Series([len(times) for times in fired])
                again = f", and {_mean(often)} times in all" * int(often.max() > 1)
                yield f"  {verb} in {len(fired)} of {among}, first at time {_mean(first)}{again}"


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
        *(f"  with {each!r}" for each in ensemble_of(result).scenario.plan.interventions),
        f"{runs:,} run{'s' * (runs > 1)}, {result.engine} engine, rng {result.seed}, "
        f"{seconds:.2f} s",
        "",
        f"{'':13}{'mean ± s.e.':>23}{'5%':>13}{'median':>13}{'95%':>13}" if runs > 1 else "",
    ]
    for name in summary.columns.drop("finished"):
        spread = summary[name].quantile([0.05, 0.5, 0.95]) if runs > 1 else []
        cells = "".join(f"{_number(value):>13}" for value in spread)
        lines.append(f"{name.replace('_', ' '):13}{_mean(summary[name]):>23}{cells}")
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
    lines += ["", *_triggers(result)]
    return "\n".join(lines).replace("\n\n\n", "\n\n").rstrip()

"""`mesa-contagion sweep`: simulate every combination of the values given."""

import argparse
import contextlib
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_contagion.cli import options
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.results.plots import PRINT_DPI
from mesa_contagion.scenario import checks
from mesa_contagion.studies.generating import generate
from mesa_contagion.studies.sweeping.folder import TABLE, seed_for
from mesa_contagion.studies.sweeping.plots import plot_sweep
from mesa_contagion.studies.sweeping.running import sweep

FIGURE = "sweep.png"


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser("sweep", help="simulate every combination of some values")
    parser.set_defaults(handler=run)
    for child in options.process_parsers(parser, several=True):
        group = child.add_argument_group("the sweep")
        group.add_argument(
            "--runs", default="1", help="how many runs of each combination (default 1)"
        )
        group.add_argument(
            "--paired",
            action="store_true",
            help="give every combination the same seed, to compare by run",
        )
        options.add_engine_flags(group)
        if child.get_default("process_class") is not Branching:
            group.add_argument(
                "--redraw", action="store_true", help="generate a new network for each run"
            )
        group.add_argument(
            "--out", type=Path, help="a folder for the table and a figure; a rerun resumes from it"
        )
        group.add_argument(
            "--plot",
            metavar="COLUMN",
            help="the column that the figure in --out shows (default final_size)",
        )
        group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to work on")


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    seed = seed_for(arguments.rng, arguments.out)
    texts = getattr(arguments, "network", None) or [None]
    if len(set(texts)) < len(texts):
        raise ValueError("--network has the same network twice")
    networks = {text: options.network_from(text, arguments, seed) for text in texts}
    redraw = getattr(arguments, "redraw", False)
    is_only = len(texts) == 1 and not redraw
    keywords = options.start_keywords(arguments, networks[texts[0]], is_only=is_only)
    if redraw:
        if arguments.layers:
            raise ValueError("--redraw goes with --network, and not with --layers")
        if files := [text for text in texts if options.is_file(text)]:
            raise ValueError(f"--redraw needs generated networks, but {files[0]} is a file")
        networks = {text: partial(generate, text) for text in texts}
    grid = options.process_parameters(arguments)
    whole = {name: grid.pop(name) for name in options.LISTS if name in grid}
    for name in ("initial", "immune"):
        if getattr(arguments, name, None):
            grid[name] = keywords.pop(name)
    if any(isinstance(each, list) for each in keywords.get("interventions", ())):
        grid["interventions"] = keywords.pop("interventions")
    with dask_client(arguments.scheduler) as executor:
        table = sweep(
            partial(arguments.process_class, **whole),
            networks if len(texts) > 1 else networks[texts[0]],
            grid,
            **keywords,
            **options.given(arguments, "runs", "paired", "workers", "progress"),
            engine=arguments.engine,
            model=options.imported_model(arguments.model),
            rng=seed,
            executor=executor,
            folder=arguments.out,
        )
    parameters = table.columns[: table.columns.get_loc("run")]
    varied = [name for name in parameters if table[name].nunique() > 1]
    for each in keywords.get("interventions", ()):
        print(f"With {each!r}")
    print(_report(table, varied, paired=arguments.paired), flush=True)
    if arguments.out:
        print(f"\nEvery run is in {arguments.out / TABLE}.", flush=True)
        if len(varied) in (1, 2):
            _draw(table, varied, arguments.plot or "final_size", arguments.out / FIGURE)
    if arguments.plot and not (arguments.out and len(varied) in (1, 2)):
        checks.warn("--plot drew nothing: a figure needs --out, and one or two values that vary")
    return 0


def dask_client(address: str | None) -> Any:
    """Return a context that gives a client of this Dask scheduler, or None without one."""
    if address is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        advice = "in the checkout, pip install '.[dask]'"
        raise ImportError(f"--scheduler needs the dask extra: {advice}") from None
    return Client(address, set_as_default=False)


def _report(table: pd.DataFrame, varied: list[str], *, paired: bool) -> str:
    """Return each point's means, and the standard error of its final size or of its change."""
    runs = table["run"].max() + 1
    points = table.loc[:, "final_size":].groupby(table.index // runs)
    means = points.mean()
    if runs > 1:
        means.insert(1, "± s.e.", points["final_size"].sem())
    if paired and runs > 1 and len(means) > 1:
        sizes = pd.DataFrame(table["final_size"].to_numpy().reshape(-1, runs))
        changes = sizes - sizes.loc[0]
        means.insert(2, "change from the first", changes.mean(axis=1))
        means.insert(3, "± its s.e.", changes.sem(axis=1))
    cells = table[varied][::runs].reset_index(drop=True).astype(str)
    return (
        f"Means of {runs:,} run{'s' * int(runs > 1)} at each point, "
        f"{table.attrs['engine']} engine, rng {table.attrs['seed']}\n\n"
    ) + cells.join(means).to_string(index=False, float_format="{:,.2f}".format)


def _draw(table: pd.DataFrame, varied: list[str], value: str, path: Path) -> None:
    """Put the parameter with most values along the bottom; few values of another are curves."""
    from matplotlib.figure import Figure

    x, *other = sorted(varied, key=lambda name: -table[name].nunique())
    second = {"y" if table[name].nunique() > 4 else "by": name for name in other}
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    plot_sweep(table, x, second.get("y"), by=second.get("by"), value=value, ax=figure.subplots())
    figure.savefig(path, dpi=PRINT_DPI)
    print(f"The figure is {path}.")

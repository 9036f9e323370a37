"""`mesa-contagion calibrate`: find the parameters that could have given a table of counts."""

import argparse
import shlex
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_contagion.cli import options
from mesa_contagion.cli.sweep import dask_client
from mesa_contagion.results.plots import PRINT_DPI
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.calibration.calibrating import calibrate
from mesa_contagion.studies.calibration.calibration import Calibration

FIGURE = "calibration.png"
_TABLES = ("samples", "summary", "predictions", "probabilities")


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser("calibrate", help="fit a process's parameters to counts")
    parser.set_defaults(handler=run, parser_class=type(parser))
    for child in options.process_parsers(parser):
        group = child.add_argument_group(
            "the calibration",
            "A parameter that is given a distribution is fitted. That distribution is its prior, "
            "the values thought possible before seeing the data.",
        )
        add = group.add_argument
        add("--data", type=Path, required=True, help="a CSV file: times or dates, then counts")
        add(
            "--columns",
            nargs="+",
            metavar="HEADING=COLUMN",
            help="the headings to fit, each with its state, as in ill=I (default: all)",
        )
        add(
            "--start",
            help="the model's time 0 in the data (default: 0, or a row before the first date)",
        )
        add("--unit", help="the length of a step, such as 7D (default: 1, or a day)")
        add("--reported", help="the chance that a case is in the data, or its prior")
        add(
            "--fixed",
            nargs="+",
            default=[],
            metavar="NAME",
            help="parameters whose distribution is no prior, such as a random duration",
        )
        add(
            "--versus",
            action="append",
            default=[],
            metavar="PROCESS",
            help="another candidate with its flags, in quotes: 'si --p uniform(0,1)'",
        )
        add("--particles", help="how many sets of parameters to keep (default 200)")
        add("--max-runs", help="how many runs may be made (default: 100 for each particle)")
        options.add_engine_flags(group)
        add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to work on")
        add("--out", type=Path, help="a folder for the tables and a figure")
        add("--overwrite", action="store_true", help="replace a calibration in --out")


def run(arguments: argparse.Namespace) -> int:
    """Carry the command out."""
    if arguments.until is not None:
        raise ValueError("--until does not apply: each run ends with the data")
    data, seed = _read(arguments.data, arguments.columns), as_seed(arguments.rng)
    processes, parameters = _candidates(arguments)
    network = options.network_from(getattr(arguments, "network", None), arguments, seed)
    keywords = options.start_keywords(arguments, network)
    keywords |= options.given(arguments, "reported", "particles", "max_runs", "workers", "progress")
    for name in ("start", "unit"):
        if (text := getattr(arguments, name)) is not None:
            is_numeric = data.index.dtype.kind in "iuf"
            keywords[name] = options.given(arguments, name)[name] if is_numeric else text
    keywords["model"] = options.imported_model(arguments.model)
    if arguments.out:
        _prepare(arguments.out, arguments.overwrite)
    elif arguments.overwrite:
        checks.warn("--overwrite does nothing without --out")
    with dask_client(arguments.scheduler) as executor:
        keywords |= {"rng": seed, "engine": arguments.engine, "executor": executor}
        fit = calibrate(processes, network, data, parameters, **keywords)
    try:
        if arguments.out:
            _save(fit, arguments.out)
    finally:
        print(fit, flush=True)
    if arguments.out:
        print(f"\nSaved in {arguments.out}, with the figure {FIGURE}.")
    return 0


def _read(path: Path, columns: list[str] | None) -> pd.DataFrame:
    try:
        data = pd.read_csv(path, index_col=0, skipinitialspace=True)
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as CSV: {error}") from None
    if data.columns.empty:
        raise ValueError(f"{path} needs a column of times and one of counts, with commas between")
    pairs = [text.rpartition("=") for text in columns or data.columns]
    headings = [heading or column for heading, _, column in pairs]
    if missing := [heading for heading in headings if heading not in data]:
        raise ValueError(f"{path} has no column {missing[0]!r}, but {', '.join(data.columns)}")
    return data[headings].set_axis([column for *_, column in pairs], axis=1)


def _candidates(arguments: argparse.Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the processes and their parameters, by name."""
    processes: dict[str, Any] = {}
    parameters, unused = {}, set(arguments.fixed)
    for each in [arguments, *(_rival(text, arguments) for text in arguments.versus)]:
        name = each.process_class.__name__
        name += f" {len(processes) + 1}" * (name in processes)
        given = options.process_parameters(each)
        fixed = {key: given.pop(key) for key in arguments.fixed if key in given}
        processes[name], parameters[name] = partial(each.process_class, **fixed), given
        unused -= set(fixed)
    if unused:
        raise ValueError(f"--fixed names {min(unused)}, which is not among the parameters given")
    return processes, parameters


def _rival(text: str, arguments: argparse.Namespace) -> argparse.Namespace:
    """Read a process and its parameters, and refuse the flags that all candidates share."""
    parser = arguments.parser_class(prog="mesa-contagion calibrate")
    list(options.process_parsers(parser))
    network = ["--network", ""] * hasattr(arguments, "network")
    words = shlex.split(text)
    rival = parser.parse_args([*words[:1], *network, *words[1:]])
    own = options.process_parameters(rival)
    for flag in (word.partition("=")[0] for word in words if word.startswith("--")):
        if flag[2:].removeprefix("no-").replace("-", "_") not in own:
            raise ValueError(f"--versus takes only a process's parameters, not {flag}")
    return rival


def _prepare(folder: Path, overwrite: bool) -> None:
    """Find out before the work whether its results can be kept."""
    for name in (FIGURE, *(f"{table}.csv" for table in _TABLES)):
        if (folder / name).exists() and not overwrite:
            raise FileExistsError(f"{folder} holds {name} already; give --overwrite to replace it")
    folder.mkdir(parents=True, exist_ok=True)


def _save(fit: Calibration, folder: Path) -> None:
    from matplotlib.figure import Figure

    for table in _TABLES:
        getattr(fit, table).to_csv(folder / f"{table}.csv", index=table != "samples")
    fit.plot(figure=Figure()).savefig(folder / FIGURE, dpi=PRINT_DPI)

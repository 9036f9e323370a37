"""Comparing any two ensembles, ours or another simulator's."""

import math
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.processes.families import comparable
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.results.storage import manifests
from mesa_contagion.results.storage.loading import load
from mesa_contagion.studies.validation import tables
from mesa_contagion.studies.validation.outcomes import TRACED, Traced
from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.report import Report
from mesa_contagion.studies.validation.sides import ResultSide, Side
from mesa_contagion.studies.validation.standard import ALPHA, MARGIN, Standard
from mesa_contagion.studies.validation.transmissions import Transmissions
from mesa_contagion.studies.validation.verdicts import judge

# Runs are made again for their events, up to a few seconds' worth on each side.
_MOST_CASES = 10**6  # on the fast path
_MOST_AGENT_STEPS = 10**6
_AMPLE_RUNS = 160  # divided by the square of the margin, this is the most runs worth reading


def compare(
    a: Any,
    b: Any,
    *,
    alpha: float = ALPHA,
    margin: float | Mapping[Any, float] = MARGIN,
    columns: Mapping[Any, str] | None = None,
) -> Report:
    """Tell whether two independent ensembles, or sets of runs, have the same distribution.

    It compares final size, peak, peak time and end time; the chance, size and peak of a major
    outbreak, which is one that adds more than n^(2/3) cases among n nodes; every row of each column
    of `counts`; and the chance of each rare state. Between two results it also compares who is
    infected, by whom, and how soon, for which it makes some of their runs again.

    Args:
        a: A result of `simulate`, or the folder of a saved one; or a DataFrame or a CSV file with
            `run`, `time` and a column per state.
        b: Another, made with a different `rng` if the engine is the same.
        alpha: The chance of "differ" where nothing differs, over all comparisons together; and of
            "agree" where some mean differs by more than the margin. By default 0.01.
        margin: How close "agree" needs each pair of means to be, in standard deviations of a single
            run; by default 0.25. Half the margin takes about four times the runs. Or a mapping from
            rows of the report's table to margins in their own units, such as `{"final size": 5}`;
            its key `...` gives the standard deviations for the rest.
        columns: For a table, a mapping from its columns to the names that this package uses, such
            as `{"Infected": "I", "tick": "time"}`. Columns that are given the same name are added
            up.

    Returns:
        A `Report`, whose `verdict` is "agree", "differ" or "inconclusive". Print it for the
        evidence.

    Example:
        >>> import mesa_contagion as mc
        >>> crowd = mc.WellMixed(50)
        >>> slow = mc.simulate(mc.SIR(p=0.3, duration=3), crowd, runs=2000, rng=1)
        >>> quick = mc.simulate(mc.SIR(p=0.5, duration=3), crowd, runs=2000, rng=2)
        >>> mc.compare(slow, quick.counts).verdict
        'differ'
    """
    standard = Standard.checked(alpha, margin)
    (a, one), (b, other) = _opened(a, "a"), _opened(b, "b")
    names = (one, other) if one != other else ("a", "b")
    pair = Pair(*_told_apart(*_sides([a, b], names, columns)), names)
    pair.cautions += _cautions(pair)
    results = pair.results if pair.places is not None else None
    if not (results and all(side.can_be_made_again for side in results)):
        return judge(pair, standard)
    (first, seconds), (second, more) = (_trace(side, standard) for side in results)
    traced = Traced(first, second)
    if (first.runs, second.runs) != pair.runs:
        excuse = f"events were read from only {first.runs:,} and {second.runs:,} runs"
        traced = traced._replace(excuse=f"{excuse} (give such a row a margin to read all)")
    return judge(pair, standard, traced, seconds + more)


def _opened(given: Any, argument: str) -> tuple[Result | pd.DataFrame, str]:
    """Return a result or a table, and a name for it."""
    if isinstance(given, Result):
        return given, given.engine
    if isinstance(given, pd.DataFrame):
        return tables.with_index_as_columns(given), "table"
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        return load(path) if path.is_dir() else tables.read_table(path), path.resolve().name
    raise TypeError(
        f"{argument} must be a result of simulate, a DataFrame or a path, "
        f"got {type(given).__name__}"
    )


def _sides(given: list[Any], names: tuple[str, str], columns: Any) -> tuple[Side, Side]:
    frames = {place: each for place, each in enumerate(given) if isinstance(each, pd.DataFrame)}
    if columns and not frames:
        raise ValueError("columns renames the columns of a table, but both sides are results")
    known = (column for frame in frames.values() for column in frame)
    columns = tables.check_columns(columns, known, "the table's columns")
    frames = {place: tables.renamed(each, columns, names[place]) for place, each in frames.items()}
    sides: dict[int, Side] = {
        place: ResultSide.of(each) for place, each in enumerate(given) if place not in frames
    }
    # A table with common times is read before one whose runs have their own, and lends them.
    for place in sorted(frames, key=lambda each: tables.has_own_times(frames[each])):
        other = sides.get(1 - place)
        wanted = list(other.columns) if other else tables.measured(frames[1 - place])
        side = sides[place] = tables.table_side(frames[place], wanted, columns, names[place], other)
        side.cautions.extend(_early_ends(side, names[place]))
    return sides[0], sides[1]


def _told_apart(a: Side, b: Side) -> tuple[Side, Side]:
    """Have the second of two results say so where it only reads like the first."""
    if not (isinstance(a, ResultSide) and isinstance(b, ResultSide)):
        return a, b
    one, other = (manifests.describe(ensemble_of(side.source).job) for side in (a, b))
    reads_alike = {
        "process": repr(a.source.process) == repr(b.source.process),
        "network": repr(a.source.network) == repr(b.source.network),
        "options": a.settings == b.settings,
    }
    unlike = [part for part, alike in reads_alike.items() if alike and one[part] != other[part]]
    if not unlike:
        return a, b
    parts = " and ".join(unlike)
    caution = f"The two sides differ in their {parts}, which their descriptions do not show."
    return a, replace(b, subject=f"{b.subject} (not the same {parts})", cautions=[caution])


def _early_ends(side: Side, name: str) -> Iterator[str]:
    """Yield what is assumed of a table's runs that have fewer rows than others."""
    early = side.lengths < side.lengths.max()
    if early.any():
        yield f"{early.sum():,} runs of {name} end early, and are taken to stay as they are."
    if {"I", "R"} <= side.columns.keys():
        ill = side.columns["I"][side.starts + side.lengths - 1][early] > 0
        if ill.any():
            yield (
                f"{ill.sum():,} of them end with I above 0. Their last row may be missing, as it "
                "is from batch_run in Mesa 3.3."
            )


def _trace(side: ResultSide, standard: Standard) -> tuple[Transmissions, float]:
    """Return the transmissions of as many runs as is reasonable, and the seconds all would take."""
    if side.source.engine == "fast":
        cases = side.columns["new"].sum() + side.columns["ever"][side.starts].sum()
        affordable = _MOST_CASES / (1 + cases / side.runs)
    else:
        affordable = _MOST_AGENT_STEPS / (side.n_nodes * side.lengths.mean())
    runs = min(side.runs, math.ceil(affordable), math.ceil(_AMPLE_RUNS / standard.margin**2))
    runs = side.runs if {*TRACED, "layer"} & set(standard.own_margins) else runs
    started, found = time.perf_counter(), Transmissions(side.source.process, side.source.network)
    found.add(side.events(range(runs)))
    return found, (time.perf_counter() - started) * side.runs / runs


def _cautions(pair: Pair) -> Iterator[str]:
    """Yield what a reader must know of how the two sides were made."""
    if pair.results is None:
        one, other = pair.summaries
        varied = any(len(np.unique(values)) > 2 for values in one.values())
        if varied and all(np.array_equal(one[name], other[name]) for name in one):
            yield "The sides seem to hold the very same runs, and then are not independent."
        return
    a, b = pair.results
    if a.until != b.until:
        yield "The sides have different values of until, which alone can make them differ."
    processes = a.source.process, b.source.process
    if a.source.engine != b.source.engine and any(comparable(each) != each for each in processes):
        yield "The engines stop at different caps by default: give both the same max_cases."
    if (a.seed, a.source.engine) == (b.seed, b.source.engine):
        yield "The sides share a seed, so they are not independent and a difference can hide."

"""What is compared between two results."""

import math
from collections.abc import Iterator

import numpy as np

from mesa_contagion.engines.records import state_names
from mesa_contagion.processes import families
from mesa_contagion.results.result import Result
from mesa_contagion.studies.validation.statistics import Outcome

SUMMARIES = ("final_size", "peak", "peak_time", "end_time")
_CHECKPOINTS = 12


def outcomes(a: Result, b: Result) -> Iterator[Outcome]:
    """Yield everything that both results have."""
    for name in SUMMARIES:
        one, other = (each.summary[[name]].to_numpy(float) for each in (a, b))
        highest = max(one.max(), other.max()) or 1.0
        yield Outcome.of_values(name.replace("_", " "), [None], one, other, 0, highest)
    hits_a, hits_b = (np.array([each._is_major().sum()]) for each in (a, b))
    yield Outcome.of_shares("major outbreak", [None], hits_a, a.runs, hits_b, b.runs)
    yield from _curves(a, b)
    if (places := _places(a, b)) is not None:
        reached = a._records.reached, a.runs, b._records.reached[places], b.runs
        yield Outcome.of_shares("who is infected", a.network.labels, *reached)


def _curves(a: Result, b: Result) -> Iterator[Outcome]:
    times = shared_times(a, b, _CHECKPOINTS)
    for column in shared_columns(a, b):
        one, other = curve(a, column, times), curve(b, column, times)
        low, high = min(one.min(), other.min()), max(one.max(), other.max())
        if a.network and b.network and column == a.process.states[0]:
            high = max(a.network.n_nodes, b.network.n_nodes)  # with no outbreak, it is full
        else:
            low = 0
        yield Outcome.of_values(f"{column} curve", times, one, other, low, max(high, low + 1))


def shared_columns(a: Result, b: Result) -> list[str]:
    """Return the columns of `counts` that mean the same in both."""
    one, other = a._job.scenario, b._job.scenario
    unlike = [] if one.rows.dt == other.rows.dt else ["new"]
    return [name for name in one.columns if name in other.columns and name not in unlike]


def shared_times(a: Result, b: Result, most: int) -> np.ndarray:
    """Return times at which both have a row: `most` evenly spaced, and as many that thin out."""
    grids = [each._job.scenario.rows for each in (a, b)]
    last_change = max(each._job.scenario.rows.time(_longest(each) - 1) for each in (a, b))
    horizon = min(last_change, *(rows.until for rows in grids))
    times = np.intersect1d(*(rows.time(np.arange(rows.count(horizon))) for rows in grids))
    if len(times) > 2 * most:
        evenly, thinning = np.linspace(1, len(times), most), np.geomspace(1, len(times), most)
        times = times[np.union1d(evenly.round(), thinning.round()).astype(int) - 1]
    return times if a.process.continuous or b.process.continuous else times.astype(np.int64)


def _longest(result: Result) -> int:
    return int(result._records.outcomes["rows"].max())


def curve(result: Result, column: str, times: np.ndarray) -> np.ndarray:
    """Return a column of `counts` by run and time, without building the whole table."""
    scenario, records = result._job.scenario, result._records
    rows = np.array([scenario.rows.count(time) - 1 for time in times])
    lengths = records.outcomes["rows"][:, None]
    starts = np.cumsum(lengths, axis=0) - lengths
    place = [*state_names(result.process), "new", "ever"].index(column)
    values = records.rows[starts + np.minimum(rows, lengths - 1), place]
    return values * (rows < lengths) if column == "new" else values


def _places(a: Result, b: Result) -> np.ndarray | slice | None:
    """Return where each of a's nodes is among b's, or None if they are not the same nodes."""
    if not (a.network and b.network) or a.network.n_nodes != b.network.n_nodes:
        return None
    if a.network is b.network:
        return slice(None)
    try:
        return np.array([b.network.index_of(label) for label in a.network.labels])
    except ValueError:
        return None


def cautions(a: Result, b: Result) -> Iterator[str]:
    """Yield what was left out, and what else a reader of the verdict must know."""
    shared = shared_columns(a, b)
    columns = dict.fromkeys(a._job.scenario.columns + b._job.scenario.columns)
    if unshared := [name for name in columns if name not in shared]:
        yield f"Not compared, as the two sides do not share it: {', '.join(unshared)}."
    if (a.network or b.network) and _places(a, b) is None:
        yield "Not compared, as the two sides have different nodes: who is infected."
    untils = [each._job.scenario.rows.until for each in (a, b)]
    if untils[0] != untils[1] and math.isfinite(min(untils)):
        yield "The sides have different values of until, which alone can make them differ."
    if a.engine != b.engine and any(
        families.comparable(each.process) != each.process for each in (a, b)
    ):
        yield "The engines stop at different caps by default: give both the same max_cases."
    if (a.seed, a.engine) == (b.seed, b.engine):
        yield "The sides share a seed, so they are not independent and a difference can hide."

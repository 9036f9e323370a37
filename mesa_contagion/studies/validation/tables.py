"""Another simulator's runs, from a table with a row per run and time."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.studies.validation.sides import ResultSide, Side, tidy

_KEYS = {
    "run": ("run", "runid", "run_id", "replicate", "iteration", "simulation", "sim"),
    "time": ("time", "step", "day", "t"),
}
_TIMES_BETWEEN_LOGS = 200


def read_table(path: str | os.PathLike) -> pd.DataFrame:
    """Read a file whose fields are separated by commas, semicolons or tabs."""
    try:
        widths = {each: pd.read_csv(path, sep=each, nrows=0).shape[1] for each in ",;\t"}
        return pd.read_csv(path, sep=max(widths, key=widths.__getitem__), low_memory=False)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)} cannot be read as CSV: {error}") from None


def check_columns(columns: Any, known: Iterable[Any], whose: str) -> dict[Any, str]:
    """Read `columns`, a mapping from some of the known names to ours."""
    if not isinstance(columns, Mapping | None):
        raise TypeError(f"columns must be a mapping, such as {{'Infected': 'I'}}, got {columns!r}")
    known = list(dict.fromkeys(known))
    for name in columns or ():
        if name not in known:
            raise ValueError(f"columns names {name!r}, but {whose} are {known}")
    return dict(columns or {})


def with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table in which the named levels of the index are columns."""
    levels = [name for name in table.index.names if name is not None and name not in table]
    return (table.reset_index(levels) if levels else table).reset_index(drop=True)


def renamed(table: pd.DataFrame, columns: Mapping[Any, str], name: str) -> pd.DataFrame:
    """Return a table with `run`, `time` and our names; columns given one name are added up."""
    if table.empty:
        raise ValueError(f"{name!r} is empty")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise ValueError(f"{name!r} has two columns named {twice!r}")
    names = {each: str(columns.get(each, each)) for each in table if not _is_unnamed(each)}
    taken = {columns[each] for each in table if each in columns}
    names = {old: new for old, new in names.items() if old in columns or new not in taken}
    for key, spellings in _KEYS.items():
        found = [old for word in spellings for old, new in names.items() if new.lower() == word]
        if not found:
            raise ValueError(
                f"{name!r} has no column {key!r}, only {list(table)}: add one, or name "
                f"it, as in columns={{'its name': '{key}'}}"
            )
        if key not in names.values():
            names[found[0]] = key
    result: dict[str, pd.Series] = {}
    for old, new in names.items():
        is_sum = new in result
        result[new] = result[new] + _numbers(table[old], name) if is_sum else table[old]
    return pd.DataFrame(result)


def _is_unnamed(column: Any) -> bool:
    """Tell whether a column is the row numbers that pandas and R write."""
    return str(column).startswith("Unnamed: ")


def measured(table: pd.DataFrame) -> list[str]:
    """Return the columns, other than the run and the time, that have any number in them."""
    others = table.drop(columns=list(_KEYS))
    return [name for name in others if pd.to_numeric(others[name], errors="coerce").notna().any()]


def _numbers(column: pd.Series, name: str) -> pd.Series:
    """Return a column as numbers, with NaN only where it is empty."""
    if column.dtype.kind in "mM":
        raise ValueError(f"{name!r} has dates in {column.name!r}: give numbers")
    values = pd.to_numeric(column, errors="coerce").astype(float)
    if (wrong := column.notna() & ~np.isfinite(values)).any():
        raise ValueError(
            f"{name!r} has {column[wrong].tolist()[0]!r} in the column {column.name!r}, "
            "where a finite number is needed"
        )
    return values


def table_side(
    table: pd.DataFrame,
    wanted: list[str],
    columns: dict[Any, str],
    name: str,
    other: Side | None,
    *,
    from_model: bool = False,
) -> Side:
    """Read those columns of a table from `renamed` that the other side has too.

    If its runs have times of their own, they are read at those of the other side. An impossible
    count is refused, unless the table is `from_model`: then it is a difference to be reported.
    """
    for old, new in columns.items():
        if new in table and new not in (*wanted, *_KEYS):
            raise ValueError(f"columns calls {old!r} {new!r}, but the other side has only {wanted}")
    found = measured(table)
    if not (used := [each for each in found if each in wanted]):
        raise ValueError(
            f"{name} has the columns {found}, and the other side {wanted}: say which are the "
            f"same, as in columns={{'Infected': 'I'}}"
        )
    if other and other.n_nodes:  # other columns are states too if all add up to the population
        counted = table[[each for each in found if each not in ("new", "ever")]]
        used = found if (counted.sum(axis=1, numeric_only=True) == other.n_nodes).all() else used
    rows = pd.DataFrame({each: _numbers(table[each], name) for each in ["time", *used]})
    rows.insert(0, "run", table["run"])
    for key in _KEYS:
        if rows[key].isna().any():
            raise ValueError(f"{name!r} has a row with no {key}")
    if not from_model:
        _check_counts(rows, name, other)
    labels = rows["run"].unique().tolist()
    rows = rows.assign(run=pd.factorize(rows["run"])[0], time=tidy(rows["time"])).dropna()
    rows = rows.sort_values(["run", "time"], kind="stable")
    if len(lost := np.setdiff1d(np.arange(len(labels)), rows["run"])):
        raise ValueError(f"run {labels[lost[0]]!r} of {name!r} has no complete row")
    if has_own_times(rows):
        rows, caution = _at_regular_times(rows, labels, name, other)
    else:
        rows, caution = _without_gaps(rows, labels, name)
    cautions = [caution] if caution else []
    if unused := [each for each in table if each not in (*used, *_KEYS, *wanted)]:
        cautions.append(f"Not compared, as only {name} has it: {', '.join(unused)}.")
    side = Side(
        source=table,
        subject="a table",
        columns={each: rows[each].to_numpy() for each in used if each in rows},
        lengths=np.bincount(rows["run"]),
        grid=np.unique(rows["time"]),
        cautions=cautions,
    )
    return _with_usual_states(side)


def _check_counts(rows: pd.DataFrame, name: str, other: Side | None) -> None:
    """Refuse what cannot be a count of nodes, since one such value would widen the margins."""
    counts = rows.drop(columns=list(_KEYS))
    population = other.n_nodes if isinstance(other, ResultSide) else 0
    for column, values in counts.items():
        most = population if population and column not in ("new", "ever") else np.inf
        if (wrong := (values < 0) | (values > most)).any():
            first = rows[wrong].to_dict("records")[0]
            reason = "no count is below 0"
            if first[column] > 0:
                reason = f"the other side has only {population:,} nodes"
            raise ValueError(
                f"{name!r} has {first[column]:g} for {column} in run {first['run']!r} at time "
                f"{first['time']:g}, but {reason}. If that marks a missing value, leave it empty"
            )
    if population and counts.max(axis=None) <= 1 and (counts % 1 > 0).any(axis=None):
        raise ValueError(f"{name!r} looks like shares: multiply it by the number of nodes")


def has_own_times(rows: pd.DataFrame) -> bool:
    """Tell whether each run has a row at each of its events, and not at times common to all."""
    return rows["time"].nunique() > 1.5 * rows.groupby("run").size().max()


def _at_regular_times(
    rows: pd.DataFrame, labels: list[Any], name: str, other: Side | None
) -> tuple[pd.DataFrame, str]:
    """Read each run at common times, as its latest row by then."""
    bounds = rows.groupby("run")["time"].agg(["min", "max"])
    first, last = bounds["min"].min(), bounds["max"].max()
    if (late := bounds["min"] > first).any():
        raise ValueError(
            f"run {labels[late.argmax()]!r} of {name!r} begins at time "
            f"{bounds['min'][late].iloc[0]:g}, and others at {first:g}: give each a first row"
        )
    times = other.times(last) if other else tidy(np.linspace(first, last, _TIMES_BETWEEN_LOGS))
    times = times[(times >= first) & (times <= last)]
    wanted = pd.MultiIndex.from_product([times, bounds.index], names=["time", "run"]).to_frame(
        False
    )
    by_time = rows.drop(columns="new", errors="ignore").sort_values("time", kind="stable")
    read = pd.merge_asof(wanted, by_time, on="time", by="run").sort_values(["run", "time"])
    return (
        read,
        f"The runs of {name} have times of their own; each row is taken to hold until the next.",
    )


def _without_gaps(rows: pd.DataFrame, labels: list[Any], name: str) -> tuple[pd.DataFrame, str]:
    """Leave out each time that some run lacks although it goes on later."""
    rows = rows.drop_duplicates()
    if (twice := rows.duplicated(["run", "time"])).any():
        run, time = rows["run"][twice].iloc[0], rows["time"][twice].iloc[0]
        raise ValueError(
            f"{name!r} has two different rows for run {labels[run]!r} at time {time:g}"
        )
    times, present = np.unique(rows["time"], return_counts=True)
    ends = rows.groupby("run")["time"].max()
    complete = present == len(ends) - np.searchsorted(np.sort(ends), times)
    if complete.all():
        return rows, ""
    gap = times[~complete][0]
    run = ends.index[ends > gap].difference(rows["run"][rows["time"] == gap])[0]
    example = f"run {labels[run]!r} has no complete row at time {gap:g}"
    if complete.mean() < 0.5 or ends.min() < times[complete][0]:
        raise ValueError(
            f"too many times of {name!r} are missing from some run: {example}. If a "
            "missing row means that nothing changed, fill it in from the one before"
        )
    # A run that ends at a time left out has its last row moved to the next time that is kept.
    kept, is_last = times[complete], ~rows["run"].duplicated(keep="last")
    rows = rows[rows["time"].isin(kept) | is_last]
    rows = rows.assign(time=kept[np.searchsorted(kept, rows["time"])])
    return rows, f"Not compared: {len(times) - len(kept):,} of the times of {name}, as {example}."


def _with_usual_states(side: Side) -> Side:
    """Take S for the first state and I or A for the infectious one, as the stock processes do."""
    states = sorted(set(side.columns) - {"new", "ever"}, key=lambda each: (each != "S", each))
    side = replace(side, infectious=tuple(each for each in ("I", "A") if each in states)[:1])
    totals = np.atleast_1d(sum(side.columns[each] for each in states))
    if "S" in states and np.ptp(totals) == 0 and totals[0] > 1 and not totals[0] % 1:
        return replace(side, states=tuple(states), n_nodes=int(totals[0]))
    return side

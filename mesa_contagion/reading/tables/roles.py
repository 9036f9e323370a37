"""Which columns hold the two ends of an edge, and which its time."""

import re
from itertools import pairwise

import numpy as np

from mesa_contagion.reading.options import Options
from mesa_contagion.reading.tables import names
from mesa_contagion.reading.tables.numbers import CLOCK, is_date, is_number, number_share
from mesa_contagion.reading.tables.table import Column, Table

ASK = "name the two ends with source= and target=, by heading or by position from 0"
ASK_TIME = "name the column with time=, by heading or by position from 0"
ASK_TWO_MODE = (
    "an adjacency matrix needs the same labels on its rows and columns, and a two-mode table, "
    "such as people by events, needs format='two-mode'"
)
TICKS = frozenset(["0", "1", "0.0", "1.0", "x", "X", "TRUE", "FALSE", "True", "False", "nan"])
MOST_UNNAMED = 5


def find_ends(table: Table, options: Options, time: Column | None = None) -> tuple[Column, Column]:
    """Return the columns of the sources and the targets.

    Raises:
        ValueError: If neither the headings nor the contents settle it.
    """
    if options.source is not None:
        ends = table.find("source", options.source[-1]), table.find("target", options.target[-1])
        if ends[0] is ends[1] or time in ends:
            raise ValueError("source, target and time must be different columns")
        return ends
    pairs = names.paired([column.name for column in table.columns])
    others = f"{names.TIMES}|{names.WEIGHTS}|{names.ROW_NUMBERS}|{names.SPANS}"
    free = [
        column
        for column in table.columns
        if column is not time
        and not (table.has_header and names.means(others, column.name))
        and (column.codes is None or column.seen)
    ]
    if options.format != "edges" and not any(pair.rank == 0 for pair in pairs):
        _refuse_other_shapes(table, free)
    for pair in pairs:
        ends = table.columns[pair.first], table.columns[pair.second]
        if (
            pair.rank == 2
            and table.columns[3:]
            and not pair.stem
            and _is_like_matrix(table, table.columns, *ends)
        ):
            raise _unlike_ends(table)
        if pair.rank in (0, 2) or (pair.rank == 1 and set(ends) & set(free[:2])):
            return ends
    if len(free) < 2:
        raise ValueError(
            f"{table.place(0)} has no two columns for the ends of an edge; {ASK}, or give "
            "separator="
        )
    if names.means(names.TARGETS, free[0].name) or names.means(names.SOURCES, free[1].name):
        raise ValueError(f"the headings name only one end of an edge; {ASK}")
    couples = [(table.columns[pair.first], table.columns[pair.second]) for pair in pairs]
    split = [couple for end in free[:2] for couple in couples if couple[0] is end]
    if len(split) == 2 and not {*split[0]} & {*split[1]}:
        raise ValueError(f"the first two columns describe one end; {ask_for_both(table, *split)}")
    if len(free) == 2:
        if _has_fractions(free[1]) and number_share(table, free[0]) == 0:
            raise _unlike_ends(table)
        return free[0], free[1]
    if _leads_labels(table, free):
        return free[1], free[2]
    if not (time or table.has_header) and _is_timed(table, free):
        options.note("column 0 holds times, which read_contacts or --timed would keep")
        return free[1], free[2]
    if options.format != "edges" and not _first_two_are_ends(table, free):
        raise _unlike_ends(table)
    _doubt_first_two(table, free, [pair for pair in pairs if pair.rank == 1], options)
    return free[0], free[1]


def _doubt_first_two(
    table: Table, columns: list[Column], directed: list[names.Pair], options: Options
) -> None:
    """Warn if the headings give a reason to think that the ends come after the first two."""
    first, second, *rest = columns
    others = (
        [table.columns[directed[0].first], table.columns[directed[0].second]] if directed else []
    )
    is_span = names.means(names.STARTS, first.name) and names.means(names.ENDS, second.name)
    if is_span and rest[1:] and rest[0].overlap(rest[1]):
        others = rest[:2]
    if others and others[0] in rest and not names.is_heading(first.name):
        options.doubt(f"the ends may be {' and '.join(map(table.describe, others))}; {ASK}")


def ask_for_both(table: Table, *couples: tuple[Column, Column]) -> str:
    """Say how to name each end by two columns, such as a household and a member's number in it."""
    ordered = sorted(couples, key=lambda couple: table.columns.index(couple[0]))
    source, target = ([couple[end].name for couple in ordered] for end in (0, 1))
    return f"if it takes two columns to name a node, give {source=} and {target=}; else {ASK}"


def _refuse_other_shapes(table: Table, columns: list[Column]) -> None:
    """Refuse the tables with a row for each node, whose first columns would pass for edges."""
    headings = [names.squashed(column.name) for column in columns]
    for stem in (heading[:-1] for heading in headings if heading.endswith("3")):
        of_nodes = names.means(f"{names.NODES}|{names.TARGETS}", stem)
        if {f"{stem}1", f"{stem}2"} <= set(headings) and (of_nodes or headings[1] == f"{stem}1"):
            raise ValueError(
                f"{stem}1, {stem}2 and {stem}3 are too many for the ends of an edge; if a row is a "
                f"node and then only its neighbours, give format='adjlist' and header=True; "
                f"{ASK_TWO_MODE}; else {ASK}"
            )
    if len(columns) < 3 or len(table) < 3:
        return
    first, *rest = columns
    ticked = (
        all(one.seen <= TICKS for one in rest) and sum(len(one.coded()[1]) > 1 for one in rest) > 1
    )
    if ticked and len(first.coded()[1]) == len(table):
        raise ValueError(f"{table.place(0)} has a label and then only ticks; {ASK_TWO_MODE}")


def find_time(table: Table, options: Options) -> Column:
    """Return the column of the times.

    Raises:
        ValueError: If neither the headings nor the contents settle it.
    """
    if options.time is not None:
        return table.find("time", options.time)
    words = rf"{names.TIMES}|{names.STARTS}|(?!{names.ENDS})\w+time(stamp)?"
    named = [column for column in table.columns if names.means(words, column.name)]
    found = named or [one for one in table.columns if holds_dates(one)]
    if len(found) == 2 and (clock := clock_among(found)):
        found.remove(clock)
    stamps = [one for one in found if names.means("t|timestamp", one.name)]
    if len(stamps) == 1 and all(one in stamps or holds_dates(one) for one in found):
        return stamps[0]
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{' and '.join(map(table.describe, found))} may be the time; {ASK_TIME}")
    free = table.columns
    if table.has_header or options.source is not None:
        ends = find_ends(table, options)
        free = [one for one in free if one not in ends and number_share(table, one) > 0.5]
        if len(free) == 1 and not names.means(names.WEIGHTS, free[0].name):
            return free[0]
    elif len(free) > 2 and (time := _unnamed_time(table)):
        return time
    raise ValueError(f"it is not clear which column, if any, holds the times; {ASK_TIME}")


def holds_dates(column: Column) -> bool:
    """Tell whether most of a column's first values are dates or times of day."""
    first = column.values[:20]
    return 2 * sum(is_date(str(value)) for value in first) > len(first)


def clock_among(columns: list[Column]) -> Column | None:
    """Return the column with the time of day, if another of the columns has the bare date."""
    dated = [column for column in columns if holds_dates(column)]
    clocks = [column for column in dated if CLOCK.fullmatch(str(column.at(0)))]
    days = [column for column in dated if ":" not in str(column.at(0)).removesuffix("00:00:00")]
    return clocks[0] if len(clocks) == len(days) == 1 else None


def _unnamed_time(table: Table) -> Column | None:
    """Choose between the orders "t i j" and "i j t" (or KONECT's "i j weight t")."""
    first, second, third = table.columns[:3]
    numeric = [column for column in table.columns[2:] if number_share(table, column) > 0.5]
    last = numeric[0] if len(numeric) == 1 else None
    for looks_like_time in (_rises, _counts_from_1970):
        if len(found := list(filter(looks_like_time, numeric))) == 1:
            last = found[0]
    early, late = first.overlap(second), second.overlap(third)
    if number_share(table, first) < 0.5:
        return last
    if number_share(table, third) < 0.5 and number_share(table, second) < 0.5:
        return first
    if late > 2 * early or early > 2 * late:
        return first if late > early else last
    if last is not None and _rises(last) and not _rises(first):
        return last
    loops = _meet(first, second), _meet(second, third)
    if loops[0] != loops[1]:  # a time equals a label now and then, but few nodes meet themselves
        return first if loops[0] and _rises(first) else last if loops[1] else None
    return None


def _leads_labels(table: Table, columns: list[Column]) -> bool:
    """Tell whether a column of dates or numbers comes before two of words that share labels."""
    shares = [number_share(table, column) for column in columns[:3]]
    return holds_dates(columns[0]) or (shares == [1, 0, 0] and columns[1].overlap(columns[2]) > 0)


def _is_timed(table: Table, columns: list[Column]) -> bool:
    """Tell a list of timed contacts, "t i j", from the far more common "i j weight"."""
    first, second, third = columns[:3]
    early, late = first.overlap(second), second.overlap(third)
    rising, plain = _rises(first), late > max(3 * early, 0.5) and len(table) >= 50
    with_roles = late > 3 * early and len(columns) == 5 and columns[3].overlap(columns[4]) > 0
    # A time equals a label now and then, whereas the two who meet differ, and often come in order.
    distinct = rising and late > 0.25 and len(table) > 5 and not _meet(second, third)
    ordered = distinct and _below(second, third) and not _below(first, second)
    if rising and (plain or with_roles or (ordered and (late > early or len(table) >= 50))):
        return True
    looped = distinct and late > early / 2 and _meet(first, second)
    if plain or looped or (rising and late > max(3 * early, 0.25) and len(table) > 2):
        raise ValueError(f"the rows may be 'source target weight' or 'time source target'; {ASK}")
    return False


def _first_two_are_ends(table: Table, columns: list[Column]) -> bool:
    """Tell whether the first two columns can be the source and the target, as is usual."""
    source, target, *rest = columns
    if all(value.startswith("{") for value in rest[0].seen):
        return True
    arrows = len(target.seen) == 1 and not names.squashed(target.at(0))
    if arrows or _is_like_matrix(table, columns, source, target):
        return False
    apart = source.overlap(target) == 0
    if table.has_header:
        return not (apart and any(a.overlap(b) > 0.3 for a, b in pairwise(columns[1:])))
    worded = [one for one in rest if number_share(table, one) < 0.5 and not holds_dates(one)]
    mixed = any(column.overlap(end) > 0 for column in worded for end in (source, target))
    return not (mixed or (apart and worded) or len(columns) > MOST_UNNAMED)


def _is_like_matrix(table: Table, columns: list[Column], source: Column, target: Column) -> bool:
    """Tell whether the supposed ends hold what the cells of a matrix would."""
    first, *rest = columns
    if min(number_share(table, column) for column in (target, *rest[:2])) < 1:
        return False
    if number_share(table, first) == 0 and len(first.seen) == len(table):
        return True
    binary = source.seen | target.seen <= {"0", "1", "0.0", "1.0"}
    fractions = _has_fractions(source) or _has_fractions(target)
    like_labels = source.overlap(target) > 0 and not source.seen & {"0", "0.0"}
    return (binary and len(table) > 2) or (fractions and not like_labels)


def _has_fractions(column: Column) -> bool:
    """Tell whether a column holds numbers like 1.5, which are seldom labels."""
    fraction = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
    return all(map(is_number, column.seen)) and any(map(fraction.fullmatch, column.seen))


def _unlike_ends(table: Table) -> ValueError:
    return ValueError(
        f"{table.place(0)} has {len(table.columns)} fields, and it is not clear which are the ends "
        f"of an edge; {ASK}; if labels hold the separator, quote them or give separator=; "
        f"{ASK_TWO_MODE}"
    )


def _rises(column: Column) -> bool:
    """Tell whether a column holds numbers that grow, and never fall."""
    values = _plain_numbers(column)
    return bool(values[0] < values[-1] and (values[1:] >= values[:-1]).all())


def _below(one: Column, other: Column) -> bool:
    return bool((_plain_numbers(one) < _plain_numbers(other)).all())


def _plain_numbers(column: Column) -> np.ndarray:
    """Return the number in each row, or NaN in all if one has none."""
    try:
        return column.spread(column.values if column.codes is None else column.values.astype(float))
    except (TypeError, ValueError):
        return np.full(len(column), np.nan)


def _counts_from_1970(column: Column) -> bool:
    return all(re.fullmatch(r"\d{9,13}(\.\d*)?", value) for value in column.seen)


def _meet(one: Column, other: Column) -> bool:
    return bool(np.any(one.spread(one.values) == other.spread(other.values)))

"""The counts of an ensemble within groups of nodes, added up from the events of its runs."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mesa_contagion.engines.records import check_rows, state_tables
from mesa_contagion.listings.labels import object_array
from mesa_contagion.results.ensemble import Ensemble
from mesa_contagion.scenario.parameters import check_by_label
from mesa_contagion.scenario.scenario import Scenario


def read_groups(scenario: Scenario, groups: Any) -> tuple[np.ndarray, pd.Index]:
    """Return each node's group as a position among the groups, which are sorted if they can be."""
    population = scenario.population
    if population is None:
        raise ValueError(f"{type(scenario.process).__name__} has new nodes in every run")
    if isinstance(groups, str):
        name, values = groups, population.node_attributes.named(groups, "node")
    elif isinstance(groups, Mapping | pd.Series):
        check_by_label("groups", groups)
        name, values = getattr(groups, "name", ""), np.full(population.n_nodes, None)
        places = [population.index_of(label) for label, _ in groups.items()]
        values[places] = object_array([group for _, group in groups.items()])
    else:
        raise TypeError(
            "groups must be the name of a node attribute, or a mapping from labels to groups, "
            f"got a {type(groups).__name__}"
        )
    codes, found = pd.factorize(values)
    if codes.min() < 0:
        label = population.labels[codes.argmin()]
        raise ValueError(f"node {label!r} has no {name or 'group'}, and every node needs one")
    order = list(range(len(found)))
    with contextlib.suppress(TypeError):
        order = sorted(order, key=found.__getitem__)
    title = name if name and name not in ("run", "time") else "group"
    return np.argsort(order)[codes], pd.Index(list(found[order]), name=title, tupleize_cols=False)


def counts_by(ensemble: Ensemble, groups: Any) -> pd.DataFrame:
    """Return the table of `Result.counts_by`."""
    scenario, runs, times = ensemble.scenario, ensemble.job.runs, ensemble.times()
    group_of, names = read_groups(scenario, groups)
    check_rows(runs * len(times) * len(names), "the size of counts_by (runs × rows × groups)")
    ensemble.warn_of_caps()
    places = [ensemble.place(column) for column in scenario.columns]
    table = np.empty((runs, len(times), len(names), len(places)), np.int64)
    for run in range(runs):
        events = ensemble.logs(run, quietly=run > 0)["events"]
        table[run] = _add_up(events, scenario, times, group_of)[:, :, places]
    codes = [*np.indices(table.shape[:3], np.int32).reshape(3, -1)]
    index = pd.MultiIndex([range(runs), times, names], codes, names=["run", "time", names.name])
    return pd.DataFrame(table.reshape(len(index), -1), index, scenario.columns, copy=False)


def _add_up(
    events: np.ndarray, scenario: Scenario, times: np.ndarray, group_of: np.ndarray
) -> np.ndarray:
    """Return one run's counts by row, group and column: the states by code, `new` and `ever`."""
    _, is_case, is_new = state_tables(scenario.process)
    sizes, old, new = np.bincount(group_of), events["from_state"], events["to_state"]
    shape = len(times), len(sizes), len(is_case) + 2
    row = np.searchsorted(times, events["time"])
    cell = (row * shape[1] + group_of[events["node"]]) * shape[2]

    def tally(places: np.ndarray) -> np.ndarray:
        return np.bincount(places, minlength=np.prod(shape)).reshape(shape)

    cases = np.flatnonzero(is_case[new])
    first = cases[np.unique(events["node"][cases], return_index=True)[1]]
    changes = tally(cell + new) - tally(cell + old) + tally(cell[first] + shape[2] - 1)
    changes[0, :, 0] += sizes
    return changes.cumsum(axis=0) + tally(cell[is_new[old, new] & (row > 0)] + shape[2] - 2)

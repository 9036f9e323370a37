"""From a grid to its points, each checked and given a seed of its own."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from mesa_contagion.engines.records import check_rows
from mesa_contagion.networks import Layers
from mesa_contagion.results.storage.manifests import digest
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe
from mesa_contagion.scenario.encoding import encode, given_parameters
from mesa_contagion.scenario.fingerprints import fingerprint
from mesa_contagion.scenario.process import Process, parameters_of, require_unchanged
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.sweeping.contacts import Contacts, require_same_graph

OF_THE_RUN = ("initial", "immune", "until", "interventions")
COUNT_OR_SHARE = ("initial", "immune")  # where 1 is one node, and 1.0 is everyone
_OF_SUMMARY = ("final_size", "peak", "peak_time", "end_time", "finished", "time_isolated")
OUTCOMES = ("run", "rng", "n_nodes", *_OF_SUMMARY)
_SEEDS = 10**15  # a spreadsheet keeps 15 digits


@dataclass(frozen=True)
class Point:
    """One combination of the grid's values.

    Attributes:
        cells: Its columns in the table.
        network: The position of its network among the sweep's.
        keywords: The rest of its `Scenario`.
        meaning: What is simulated, however it was written, in types that JSON has.
        seed: The `rng` with which `simulate` makes its runs.
        model: The user's Mesa model, if any.
    """

    cells: dict[str, Any]
    process: Process
    network: int
    keywords: dict[str, Any]
    meaning: dict[str, Any]
    seed: int
    model: Any = None


def comparable(value: Any) -> Any:
    """Return a value in types that JSON has, with a fingerprint for what JSON cannot hold."""
    return encode(value, lambda other: {"fingerprint": fingerprint(other)})


@contextmanager
def naming(cells: Mapping[str, Any]) -> Iterator[None]:
    """Say in a refusal which point it is about."""
    try:
        yield
    except (ValueError, TypeError) as error:
        where = ", ".join(f"{name}={cell}" for name, cell in cells.items())
        kind = ValueError if isinstance(error, ValueError) else TypeError
        raise kind(f"at {where}: {error}" if where else error) from error


def _cell(name: str, value: Any, layers: set[str]) -> Any:
    """Return a number or text to stand for a value in the table."""
    if isinstance(value, str | bool) or checks.is_number(value):
        return value
    if isinstance(value, dict) and value and (name == "initial" or value.keys() <= layers):
        return repr(value)
    if hasattr(value, "items"):
        return f"<{len(value)} nodes>"
    return re.sub(" at 0x[0-9A-Fa-f]+", "", describe(value))  # an address differs in each process


def _axis(name: Any, given: Any, layers: set[str]) -> list[tuple[Any, Any]]:
    """Return for each value of a parameter a pair: its cell in the table, and the value."""
    if not isinstance(name, str):
        raise TypeError(f"the keys of grid must be names of parameters, got {name!r}")
    if isinstance(given, set | frozenset):
        raise TypeError(f"the values of {name} need an order: give a list, not a set")
    if name == "interventions" and isinstance(given, Mapping) and given:
        raise TypeError("the grid's interventions must be a list, such as list(plans.values())")
    single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    values = [given] if single else list(given)
    values = [each.item() if isinstance(each, np.generic) else each for each in values]
    if not values:
        raise ValueError(f"the grid has no values for {name}")
    cells = [_cell(name, value, layers) for value in values]
    keys = [each if checks.is_number(each) else digest(comparable(each)) for each in values]
    if name in COUNT_OR_SHARE:
        keys = [(type(key), key) if key else 0 for key in keys]  # 0 and 0.0 both mean nobody
    same, alike = Counter(keys), Counter(cells)
    if repeated := [cell for cell, key in zip(cells, keys, strict=True) if same[key] > 1]:
        raise ValueError(f"the grid has {name}={repeated[0]} twice; for more runs, raise runs")
    return [
        (cell if alike[cell] == 1 else f"{cell} #{position}", value)
        for position, (cell, value) in enumerate(zip(cells, values, strict=True), 1)
    ]


def _meaning(scenario: Scenario, contacts: Contacts) -> dict[str, Any]:
    """Describe what a point simulates, without defaults, which a later release may add to."""
    given = given_parameters(scenario.process)
    return {
        "process": type(scenario.process).__name__,
        "parameters": {name: comparable(value) for name, value in given.items()},
        "network": encode(contacts.name),
        **{name: comparable(scenario.keywords[name]) for name in OF_THE_RUN},
    }


def _seed_of(meaning: dict[str, Any], seed: int, process: Process, values: dict[str, Any]) -> int:
    """Derive a point's seed from the sweep's seed and from what the point simulates.

    A rule's fingerprint differs from one version of Python to the next. In its place stand those
    of the grid's `values` that may have reached the rule by another way than as its parameters.
    """
    lasting = dict(meaning["parameters"])
    if lasting.pop("fingerprint", None):
        given = parameters_of(process)
        lasting |= {
            f"grid {name}": comparable(value)
            for name, value in values.items()
            if comparable(value) != comparable(given.get(name))
        }
    return int(digest([str(seed), meaning | {"parameters": lasting}]), 16)


def _shared_fingerprint(make: Any, model: Any, networks: list[Contacts]) -> str:
    """Return the fingerprint of the code that all points share, and refuse an edited graph."""
    if not isinstance(make, type):
        for each in networks:
            require_same_graph(each.given, each.sample)
    return fingerprint([model, *(each.given for each in networks if each.drawn)])


def _check_together(points: list[Point], *, is_shared_unchanged: bool) -> None:
    """Refuse points that have changed since they were checked, and warn of two that are one."""
    if not is_shared_unchanged:
        raise ValueError(
            "making the processes changes a value that the model, or a function that draws "
            "networks, reads. Every point would run with the last value: sweep each by itself"
        )
    for point in points:
        with naming(point.cells):
            require_unchanged(point.process)
    if (distinct := len({digest([point.seed, point.meaning]) for point in points})) < len(points):
        checks.warn(
            f"the {len(points):,} points come to only {distinct:,} different scenarios, "
            "and those that are the same have the very same runs"
        )


def _check_columns(cells: Iterable[str], scenario: Scenario) -> None:
    names = Counter([*cells, *OUTCOMES, *(f"final_{state}" for state in scenario.columns[:-2])])
    if (clash := names.most_common(1)[0])[1] > 1:
        raise ValueError(f"two columns would be named {clash[0]}: rename the parameter or state")


def checked_points(
    make: Callable[..., Process],
    networks: list[Contacts],
    grid: Any,
    fixed: dict[str, Any],
    runs: int,
    seed: int,
    engine: str,
    *,
    paired: bool = False,
    model: Any = None,
) -> list[Point]:
    """Return every point, network by network, or refuse the first that could not be run."""
    if not callable(make):
        raise TypeError(
            f"process_class must be a class, such as SIR, or a function that returns a process, "
            f"got {make!r}; the parameters go in the grid"
        )
    if not isinstance(grid, Mapping):
        raise TypeError(f"grid must map names to values, such as {{'p': [0.1, 0.2]}}, got {grid!r}")
    if "network" in grid:
        raise ValueError("network is not part of the grid: give a mapping of networks by name")
    if twice := [name for name in OF_THE_RUN if name in grid and fixed[name] is not None]:
        raise ValueError(f"{twice[0]} is given both in the grid and as a keyword")
    fixed = {
        name: list(value) if isinstance(value, Iterator) else value
        for name, value in fixed.items()
        if value is not None
    }
    layers = {name for each in networks if isinstance(each.sample, Layers) for name in each.sample}
    axes = [_axis(name, given, layers) for name, given in grid.items()]
    size = len(networks) * math.prod(map(len, axes)) * runs
    check_rows(size, "the size of the table (points × runs)")
    points: list[Point] = []
    for (position, contacts), *chosen in product(enumerate(networks), *axes):
        cells = {} if contacts.name is None else {"network": contacts.name}
        cells |= {name: cell for name, (cell, _) in zip(grid, chosen, strict=True)}
        values = {name: value for name, (_, value) in zip(grid, chosen, strict=True)}
        keywords = fixed | {name: values.pop(name) for name in OF_THE_RUN if name in values}
        with naming(cells):
            scenario = Scenario(make(**values), contacts.sample, **keywords)
            job = Job.checked(scenario, 1, seed, engine, model=model)
            if paired and engine == "fast" and scenario.plan.interventions:
                _ = job.layout  # which warns if the runs cannot be paired
        if not points:
            at_first = _shared_fingerprint(make, model, networks)
        _check_columns(cells, scenario)
        meaning = _meaning(scenario, contacts)
        own_seed = (seed if paired else _seed_of(meaning, seed, scenario.process, values)) % _SEEDS
        points.append(
            Point(cells, scenario.process, position, scenario.keywords, meaning, own_seed, model)
        )
    at_last = _shared_fingerprint(make, model, networks)
    _check_together(points, is_shared_unchanged=at_last == at_first)
    return points

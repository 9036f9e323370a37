"""From a grid to its points, each checked and given a seed of its own."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from mesa_contagion.engines.records import check_rows
from mesa_contagion.networks import Layers
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe
from mesa_contagion.scenario.encoding import encode, given_parameters
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.sweeping.contacts import Contacts

OF_THE_RUN = ("initial", "immune", "until", "interventions")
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


def digest(value: Any) -> str:
    """Return the SHA-256 of a value that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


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
    return f"<{len(value)} nodes>" if hasattr(value, "items") else describe(value)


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
    keys = [each if checks.is_number(each) else digest(encode(each)) for each in values]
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
        "parameters": {name: encode(value) for name, value in given.items()},
        "network": encode(contacts.name),
        **{name: encode(scenario.keywords[name]) for name in OF_THE_RUN},
    }


def _seed_of(meaning: dict[str, Any], seed: int) -> int:
    """Derive a point's seed from the sweep's seed and from what the point simulates.

    A rule's fingerprint is left out, since it differs from one version of Python to the next.
    """
    lasting = {name: each for name, each in meaning["parameters"].items() if name != "fingerprint"}
    return int(digest([str(seed), meaning | {"parameters": lasting}]), 16)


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
    points = []
    for (position, contacts), *chosen in product(enumerate(networks), *axes):
        cells = {} if contacts.name is None else {"network": contacts.name}
        cells |= {name: cell for name, (cell, _) in zip(grid, chosen, strict=True)}
        values = {name: value for name, (_, value) in zip(grid, chosen, strict=True)}
        keywords = fixed | {name: values.pop(name) for name in OF_THE_RUN if name in values}
        with naming(cells):
            scenario = Scenario(make(**values), contacts.sample, **keywords)
            Job.checked(scenario, 1, seed, "agents", model=model)
        _check_columns(cells, scenario)
        meaning = _meaning(scenario, contacts)
        own_seed = (seed if paired else _seed_of(meaning, seed)) % _SEEDS
        points.append(
            Point(cells, scenario.process, position, scenario.keywords, meaning, own_seed, model)
        )
    return points

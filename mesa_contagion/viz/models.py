"""What the debugger needs of any Mesa model: its contagions, its step and its numbers."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Real
from typing import Any

import mesa
import numpy as np
import pandas as pd

from mesa_contagion.engines.agents.compatibility import step_lock
from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.notes import BY_HAND
from mesa_contagion.engines.records import Cause
from mesa_contagion.engines.reporting import Columns
from mesa_contagion.engines.stepping import Stepped, run_of
from mesa_contagion.engines.threads import lock_of, undisturbed
from mesa_contagion.networks import Network
from mesa_contagion.running.model import ContagionModel, scenario_of
from mesa_contagion.scenario.parameters import FACTORS

_DEEPEST = 3
_MOST_ITEMS = 100  # of a list or a dict in which contagions are looked for
_LIBRARIES = ("mesa", "mesa_contagion", "networkx", "numpy", "pandas", "scipy", "builtins")

Meanings = dict[str, tuple[str, str]]
"""For each column that comes from a contagion, that one's name and what it calls the column."""


def contagions_of(model: Any) -> dict[str, Any]:
    """Return a model's contagions, by the way to each from the model, such as "strains[0]"."""
    found: dict[str, Any] = {}
    level, seen = [("", model)], {id(model)}
    for _ in range(_DEEPEST):
        parts = [part for path, holder in level for part in _parts(path, holder)]
        level = []
        for path, part in parts:
            if id(part) not in seen:
                seen.add(id(part))
                if isinstance(part, Stepped):
                    found[path] = part
                else:
                    level.append((path, part))
    if not found:  # it may be held by a function alone, but its agents know it
        hosts = (each for agent in model.agents for each in vars(agent).values())
        found = {each.contagion.name: each.contagion for each in hosts if isinstance(each, Host)}
    if not found:
        raise ValueError(f"{type(model).__name__} has no attribute that holds a Contagion")
    return found


def _parts(path: str, holder: Any) -> list[tuple[str, Any]]:
    if isinstance(holder, dict | list | tuple):
        items = holder.items() if isinstance(holder, dict) else enumerate(holder)
        return [] if len(holder) > _MOST_ITEMS else [(f"{path}[{k!r}]", v) for k, v in items]
    is_users = type(holder).__module__.partition(".")[0] not in _LIBRARIES
    if isinstance(holder, mesa.Model) or (is_users and not isinstance(holder, mesa.Agent)):
        own = getattr(holder, "__dict__", {})
        return [(f"{path}.{name}".lstrip("."), part) for name, part in own.items()]
    return []


def has_stock_rules(model: Any) -> bool:
    """Tell whether a model is a stock one that runs no code of a user's own."""
    if not isinstance(model, ContagionModel):
        return False
    run = run_of(model.contagion)
    kinds = [type(model), *(run.roster.rule.kinds if isinstance(run, AgentRun) else ())]
    is_ours = all(kind.__module__.startswith("mesa_contagion.") for kind in kinds)
    return is_ours and not (isinstance(run, AgentRun) and any(run.roster.rule.kinds.values()))


def follows_its_scenario(model: Any) -> bool:
    """Tell whether the fast path's runs and the theory of a model's scenario are of that model."""
    if not has_stock_rules(model):
        return False
    run: Any = run_of(model.contagion)
    if run.scale() != 1 and not run.plan.interventions:
        return False
    if isinstance(run, AgentRun):
        is_changed = _differs_from_its_scenario(model, run)
    else:  # whoever has asked for an array of factors may have written to it
        is_changed = bool(run.runner.as_checked)
    by_hand = (run.notes()["intervention"] == BY_HAND).any()
    return not (is_changed or by_hand or (run.events()["cause"] == Cause.SET_STATE).any())


def _differs_from_its_scenario(model: ContagionModel, run: AgentRun) -> bool:
    """Tell whether agents or edges have come or gone, or an agent has been given another value."""
    network = model.network
    with run.reading():
        hosts = list(run.roster.hosts.values())
    if network is not None and len(hosts) != network.n_nodes:
        return True
    if isinstance(network, Network) and model.grid.G.number_of_edges() != network.n_edges:
        return True
    given = {
        name: getattr(run.process, name, None) for name in run.roster.rule.stock.held_parameters
    }
    given |= {name: 1 for name in FACTORS if given.get(name) is None}
    return not run.plan.interventions and any(
        getattr(host, name, value) != value
        for name, value in given.items()
        if isinstance(value, int | float)
        for host in hosts
    )


def step(model: Any) -> None:
    """Make a step; through the model's simulator if it has one, so that its events take place."""
    for each in vars(model).values():
        is_simulator = hasattr(type(each), "run_for") and not isinstance(each, mesa.Model)
        if is_simulator and getattr(each, "model", None) is model:
            each.run_for(1)
            return
    model.step()


def clock(model: Any, contagion: Stepped) -> float:
    """Return where a model stands on the axis of its curves."""
    by_time = isinstance(model, ContagionModel) or contagion.process.continuous
    return contagion.time if by_time or not model.steps else model.steps


def moment(model: Any, contagion: Stepped) -> str:
    """Return the present in words."""
    if not isinstance(model, ContagionModel) and model.steps not in (0, contagion.time):
        return f"Step {model.steps}, time {contagion.time:g}"
    return f"{'Time' if contagion.process.continuous else 'Step'} {contagion.time:g}"


def _collectors(model: Any) -> list[Any]:
    return [each for each in vars(model).values() if isinstance(each, mesa.DataCollector)]


def _own_reporters(collector: Any) -> dict[str, tuple[Any, Any]]:
    """Return the columns that a contagion gave a collector, each with its run and reporter."""
    owners = {
        name: (getattr(getattr(reporter, "func", None), "__self__", None), reporter)
        for name, reporter in collector.model_reporters.items()
    }
    return {name: (o.run, each) for name, (o, each) in owners.items() if isinstance(o, Columns)}


def row_of(model: Any, contagions: Mapping[str, Any]) -> tuple[dict[str, Any], Meanings]:
    """Return the numbers that a model last collected, with each contagion's counts as they are."""
    row: dict[str, Any] = {}
    meanings: Meanings = {}
    names = {run_of(contagion): name for name, contagion in contagions.items()}
    reported = set()
    for collector in _collectors(model):
        row |= {name: values[-1] for name, values in collector.model_vars.items() if values}
        for name, (run, reporter) in _own_reporters(collector).items():
            row[name], meanings[name] = reporter(model), (names.get(run, ""), reporter.args[0])
            reported.add(run)
    for name, contagion in contagions.items():
        if (run := run_of(contagion)) not in reported:
            counts = contagion.counts() | {"ever": run.count("ever")}
            is_clear = len(contagions) == 1 and not any(
                counts.keys() & each.model_reporters.keys() for each in _collectors(model)
            )
            for state, count in counts.items():
                column = state if is_clear else f"{name} {state}"
                row[column], meanings[column] = count, (name, state)
    plain = {name: each for name, each in row.items() if isinstance(each, Real | str | np.bool_)}
    return plain, meanings


def collected(model: Any, *, collects_first: bool) -> pd.DataFrame:
    """Return a model's `datacollector` by time or by step.

    A model that collects once in each step and not at the start has no row for step 0, unless it
    collects before it does anything else.
    """
    table = model.datacollector.get_model_vars_dataframe()
    if isinstance(model, ContagionModel):
        table.index = scenario_of(model).rows.time(np.arange(len(table)))
    elif len(table) == model.steps and not collects_first:
        table.index += 1
    elif len(table) == model.steps and (own := _own_reporters(model.datacollector)):
        table.loc[len(table)] = {name: reporter(model) for name, (_, reporter) in own.items()}
    return table


def has_moved_on(model: Any) -> bool:
    """Tell whether the contagions' counts differ from those that a model last collected."""
    collector = model.datacollector
    return any(
        collector.model_vars[name][-1:] not in ([], [reporter(model)])
        for name, (_, reporter) in _own_reporters(collector).items()
    )


@contextmanager
def looking_at(model: Any) -> Iterator[None]:
    """Wait for any step on another thread to end, and let nothing in the block change the run."""
    with step_lock(model), lock_of(model), undisturbed(model):
        rosters = []
        with suppress(ValueError):  # it has no contagion
            runs = map(run_of, contagions_of(model).values())
            rosters = [run.roster for run in runs if isinstance(run, AgentRun)]
        for roster in rosters:
            roster.takes_in = False
        try:
            yield
        finally:
            for roster in rosters:
                roster.takes_in, roster.is_current = True, False

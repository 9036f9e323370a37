"""The values that agents and nodes have of their own."""

from enum import Enum
from typing import Any

import numpy as np
import pandas as pd
from mesa.experimental.continuous_space import ContinuousSpaceAgent

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.agents.subclasses import SET_BY_THE_ENGINE
from mesa_contagion.scenario.parameters import FACTORS

_MESAS = frozenset({"model", "unique_id", "space"})
_ENGINES = SET_BY_THE_ENGINE | {"contagion", "process", "label", "source", "state"} | _MESAS
_PLAIN = (str, int, float, type(None), Enum, np.generic)


def of_host(run: AgentRun, host: Host, *, just_read: bool = False) -> dict[str, Any]:
    """Return the attributes of a host's node, of its rule and of its agent, and where that is.

    What the rule reads from the agent or from a function is read only in the steps that need it.
    It may be out of date, so it is left out unless it has been `just_read`.
    """
    agent, graph = host.agent, run.space.graph
    stale = () if just_read else run.values.functions if agent is host else run.values.live
    node = None if graph is None else run.space.node_of(agent)
    own = {} if node is None or node not in graph else dict(graph.nodes[node])
    own.pop("agent", None)
    own |= {
        name: value
        for name, value in vars(host).items()
        if name not in _ENGINES and name != "pos" and name not in stale
        if not (name in FACTORS and value == 1)
    }
    if agent is not host:
        own |= {name: value for name, value in of_agent(agent).items() if name != run.name}
    return own


def of_agent(agent: Any) -> dict[str, Any]:
    """Return an agent's class and attributes. Properties are left alone, as they run code."""
    hidden = _ENGINES if isinstance(agent, Host) else _MESAS
    own = {"class": type(agent).__name__} | {
        name: value
        for name, value in vars(agent).items()
        if name not in hidden
        and not name.startswith(("_mesa", "_contagion_"))
        and not (name == "pos" and value is None)
    }
    if (cell := vars(agent).get("_mesa_cell")) is not None:
        own["cell"] = cell.coordinate
    if isinstance(agent, ContinuousSpaceAgent) and agent.space is not None:
        own["position"] = tuple(agent.position.tolist())
    return own


def of_nodes(population: Any) -> pd.DataFrame:
    """Return the attributes of a network's nodes, by dot."""
    columns = {} if population is None else population.node_attributes
    return pd.DataFrame({name: values.tolist() for name, values in columns.items()}, dtype=object)


def of_hosts(run: AgentRun) -> pd.DataFrame:
    """Return, by dot, those attributes of all hosts that later steps cannot change in place."""
    rows = [
        {
            str(name): value
            for name, value in of_host(run, host).items()
            if isinstance(value, _PLAIN)
            or (isinstance(value, tuple) and all(isinstance(each, _PLAIN) for each in value))
        }
        for host in run.roster.hosts.values()
    ]
    return pd.DataFrame(rows, index=list(run.roster.hosts), dtype=object)

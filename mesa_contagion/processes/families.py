"""Finds the rule and the kernel of a process.

Each family is a folder with the modules `process`, `agents` and `fast`. The last two are loaded
only when they are needed, since one imports Mesa and the other numba.
"""

from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from mesa_contagion.processes.bass.process import Bass
from mesa_contagion.processes.branching.process import MOST_AGENTS, Branching
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.processes.rules.process import UserRule
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.scenario import Scenario

_FAMILIES = {
    Compartments: "compartments",
    Branching: "branching",
    Bass: "bass",
    Threshold: "threshold",
    Generalized: "generalized",
    UserRule: "rules",
}
_imported = cache(import_module)


def module_of(process: Process, name: str) -> ModuleType:
    """Return the module `agents` or `fast` of a process's family."""
    for kind, folder in _FAMILIES.items():
        if isinstance(process, kind):
            return _imported(f"mesa_contagion.processes.{folder}.{name}")
    raise TypeError(f"{type(process).__name__} belongs to no family of processes")


def agent_class(process: Process) -> type[Any]:
    """Return the stock Mesa agent. Its first base class is the rule, which any agent can follow."""
    return module_of(process, "agents").AGENT


def kernel(scenario: Scenario, *, specialise: bool = True) -> Any:
    """Return the fastest `Kernel` that covers a scenario, or else the most general one."""
    return module_of(scenario.process, "fast").kernel(scenario, specialise)


def comparable(process: Process) -> Process:
    """Return a process with any default that depends on the engine made the same in both."""
    if isinstance(process, Branching):
        return replace(process, max_cases=process.max_cases or MOST_AGENTS)
    return process

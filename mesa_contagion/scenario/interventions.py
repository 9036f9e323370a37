"""Things done to a run from outside, at set times.

An intervention at time t acts after everything else that happens at t, and shows in row t.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import Saveable
from mesa_contagion.scenario.selection import as_selection


@dataclass(frozen=True)
class _AtOneTime(Saveable):
    nodes: Any
    _: KW_ONLY
    time: float

    def __post_init__(self) -> None:
        name = type(self).__name__
        object.__setattr__(self, "nodes", as_selection(f"nodes of {name}", self.nodes))
        checks.non_negative(f"time of {name}", self.time)


@dataclass(frozen=True, kw_only=True)
class _OverAPeriod(Saveable):
    start: float = 0
    end: float | None = None

    def __post_init__(self) -> None:
        name = type(self).__name__
        checks.non_negative(f"start of {name}", self.start)
        if self.end is not None and checks.non_negative(f"end of {name}", self.end) <= self.start:
            raise ValueError(f"end of {name} must be after its start, {self.start}, got {self.end}")


@dataclass(frozen=True)
class Vaccinate(_AtOneTime):
    """Make susceptible nodes immune (state "V") at a time.

    Args:
        nodes: A count, a fraction of all nodes, a list of labels, `highest_degree(...)` or
            `acquaintances(...)`. Only nodes that are then in the first state are chosen, so
            fewer are vaccinated if too few are left.
        time: When.
    """


@dataclass(frozen=True)
class ImportCases(_AtOneTime):
    """Turn susceptible nodes into cases at a time, as `initial` does at time 0.

    Args:
        nodes: Chosen as for `Vaccinate`. They count in `new` and `ever`, and have no source.
        time: When.
    """


@dataclass(frozen=True)
class Isolate(_OverAPeriod):
    """Stop all transmission to and from some nodes over a period.

    Args:
        nodes: Chosen at `start`, among all nodes, in any of the ways `initial` takes.
        start: The first time at which they are cut off.
        end: The time from which they are back, or None for never.
    """

    nodes: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "nodes", as_selection("nodes of Isolate", self.nodes))


@dataclass(frozen=True)
class ScaleTransmission(_OverAPeriod):
    """Multiply transmission between nodes over a period; overlapping periods multiply.

    Args:
        factor: Acts as a factor on every node's infectivity in an epidemic, on `q` in Bass
            diffusion and on `p` in generalized contagion.
        start: The first time at which it holds.
        end: The time from which it no longer does, or None for never.
    """

    factor: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.non_negative("factor of ScaleTransmission", self.factor)


Intervention = Vaccinate | ImportCases | Isolate | ScaleTransmission

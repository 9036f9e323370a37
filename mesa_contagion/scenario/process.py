"""What the engines need to know of any process."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mesa_contagion.scenario.distributions import describe
from mesa_contagion.scenario.encoding import Saveable, encode, given_parameters

if TYPE_CHECKING:
    from mesa_contagion.engines.agents.host import Host
    from mesa_contagion.engines.fast.runner import Kernel
    from mesa_contagion.networks import Population
    from mesa_contagion.running.contagion import Contagion
    from mesa_contagion.scenario.parameters import Check, NodeParameter
    from mesa_contagion.scenario.scenario import Scenario

IMMUNE = "V"

ROUNDING = 1 - 1e-12
"""A sum meets a threshold when it reaches this share of it, so that 0.7 + 0.1 meets 0.8."""


class Process(Saveable):
    """The rules and parameters of one kind of spreading: immutable, and checked when made.

    Each family is a frozen dataclass. The members with an underscore are what it tells the
    engines, and are not for users.

    Attributes:
        states: The names of the states. Everyone begins in the first.
        continuous: Whether time is continuous rather than counted in steps.
    """

    states: tuple[str, ...]
    continuous: bool

    _default_initial: ClassVar[int] = 1
    _takes_contacts: ClassVar[bool] = True

    def _agent_class(self) -> type[Any]:
        """Return the stock Mesa agent."""
        raise NotImplementedError

    def _host_class(self) -> type[Host]:
        """Return the rule that the stock agent follows, its first base, to lend to others."""
        return self._agent_class().__base__  # type: ignore[return-value]

    def _contagion_class(self) -> type[Contagion]:
        """Return what steps the stock agents."""
        from mesa_contagion.running.contagion import Contagion

        return Contagion

    def _kernel(self, scenario: Scenario, *, specialise: bool) -> Kernel:
        """Return the fast path, which may be a specialised one if nothing will disturb the run."""
        raise NotImplementedError

    def _infectious(self) -> tuple[str, ...]:
        """Return the states that spread; initial cases are in the first of them."""
        return (self.states[1],)

    def _susceptible(self) -> tuple[str, ...]:
        """Return the states that a contact can take a node out of."""
        return (self.states[0],)

    def _case_states(self) -> frozenset[str]:
        """Return the states whose visitors count in `ever`."""
        return frozenset(self._infectious())

    def _is_new_case(self, from_state: str, to_state: str) -> bool:
        """Tell whether a transition counts in `new`."""
        return to_state in self._case_states()

    def _may_never_stop(self, population: Population | None) -> bool:
        """Tell whether states can keep changing for ever."""
        return False

    def _burns_out(self) -> bool:
        """Tell whether a run is sure to come to rest, whatever its contacts do."""
        return False

    def _starts_by_itself(self) -> bool:
        """Tell whether a case can arise where there is none."""
        return False

    def _largest_scale(self) -> float | None:
        """Return the largest factor `ScaleTransmission` may apply, or None if it has no meaning."""
        return np.inf

    def _immune_chance(self) -> float | None:
        """Return each node's chance of being immune from the start, if the process sets one."""
        return None

    def _edge_attributes(self) -> list[tuple[str, str, Check]]:
        """Return the parameter, the attribute and its check, for each edge attribute in use."""
        return []

    def _node_parameters(self) -> list[NodeParameter]:
        """Return the parameters that may differ from node to node."""
        return []

    def _trace(self, rows: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """Return events that fit a run's rows; asked of a process that takes no contacts."""
        raise NotImplementedError

    def _degree(self) -> int:
        """Return the number of contacts of every case; asked of a process that takes none."""
        raise NotImplementedError

    def _comparable(self) -> Process:
        """Return this process with any default that depends on the engine made the same."""
        return self

    def _set(self, **values: Any) -> None:
        """Store checked or derived values while the frozen instance is being made."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and encode(self) == encode(other)

    def __hash__(self) -> int:
        return hash((type(self), self.states))

    def __repr__(self) -> str:
        written = [
            f"{name}={f'<{len(value)} nodes>' if isinstance(value, dict) else describe(value)}"
            for name, value in given_parameters(self).items()
        ]
        return f"{type(self).__name__}({', '.join(written)})"

"""The parameters of threshold contagion."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from mesa_contagion.networks import RandomMeetings
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import Check, NodeParameter, may_be_zero, per_node
from mesa_contagion.scenario.process import Process

if TYPE_CHECKING:
    from mesa_contagion.engines.fast.runner import Kernel
    from mesa_contagion.scenario.scenario import Scenario


def _share(name: str, value: Any) -> float:
    if checks.non_negative(name, value) > 1:
        raise ValueError(
            f"{name} must be a share between 0 and 1, got {value}; "
            "for a number of adopters, give relative=False"
        )
    return float(value)


@dataclass(frozen=True, eq=False, repr=False)
class Threshold(Process):
    """A node (S) adopts (A) for good once enough of its neighbours have (Watts 2002).

    A tie counts. Immune neighbours stay in the denominator, and a node without neighbours never
    adopts.

    Args:
        threshold: A number, a distribution drawn from once per node and run, a mapping by label
            or a node attribute's name.
        relative: Whether the threshold is a share of the neighbours, rather than their number.
        weight: The edge attribute by which neighbours count; by default each counts once.
    """

    threshold: Any
    _: KW_ONLY
    relative: bool = True
    weight: str | None = None

    states = ("S", "A")
    continuous = False

    def __post_init__(self) -> None:
        self._set(relative=checks.flag("relative", self.relative))
        self._set(
            threshold=per_node("threshold", self.threshold, self._check),
            weight=checks.attribute_name("weight", self.weight),
        )

    @property
    def _check(self) -> Check:
        return _share if self.relative else checks.non_negative

    def _may_never_stop(self, population: Any) -> bool:
        return isinstance(population, RandomMeetings)

    def _starts_by_itself(self) -> bool:
        return may_be_zero(self.threshold)

    def _largest_scale(self) -> None:
        return None

    def _edge_attributes(self) -> list[tuple[str, str, Check]]:
        return [("weight", self.weight, checks.non_negative)] if self.weight else []

    def _node_parameters(self) -> list[NodeParameter]:
        return [NodeParameter("threshold", self.threshold, check=self._check)]

    def _agent_class(self) -> type[Any]:
        from mesa_contagion.processes.threshold.agents import ThresholdAgent

        return ThresholdAgent

    def _kernel(self, scenario: Scenario, *, specialise: bool) -> Kernel:
        from mesa_contagion.processes.threshold.fast import kernel

        return kernel(self, scenario, specialise)

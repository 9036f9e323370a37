"""The parameters of threshold contagion."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.parameters import (
    Check,
    Parameter,
    may_be_zero,
    per_node,
    weight_parameter,
)
from mesa_contagion.scenario.process import Process, Traits, simple_traits


def _share(name: str, value: Any) -> float:
    if checks.clipped_at_zero(name, value) > 1:
        raise ValueError(
            f"{name} must be a share between 0 and 1, got {value}; "
            "for a number of adopters, give relative=False"
        )
    return max(float(value), 0.0)


@complete_docstring()
@dataclass(frozen=True, eq=False, repr=False)
class Threshold(Process):
    """A node (S) adopts (A) for good once enough of its neighbours have (Watts 2002).

    Time is discrete. A tie counts. Immune neighbours count among those who have not adopted, and a
    node without neighbours never adopts. On a directed network, those with an edge to it count.

    Args:
        threshold: The share, or number, of adopting neighbours that a node needs: a number, a
            distribution drawn from once per node and run, a mapping by label or a node attribute's
            name. A node whose own threshold is negative has 0.
        relative: Whether the threshold is a share of the neighbours, as it is by default, rather
            than their number.
        weight: The edge attribute by which neighbours count; by default each counts once.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> mc.simulate(mc.Threshold(0.5), nx.cycle_graph(5), initial=[0]).counts["A"].tolist()
        [1, 3, 5]
    """

    threshold: Any
    _: KW_ONLY
    relative: bool = True
    weight: str | None = None

    states = ("S", "A")
    continuous = False

    def __post_init__(self) -> None:
        self._set(relative=checks.flag("relative", self.relative))
        if checks.is_number(self.threshold):
            checks.non_negative("threshold", self.threshold)
        check = checks.clipped_at_zero if is_distribution(self.threshold) else self._check
        self._set(
            threshold=per_node("threshold", self.threshold, check),
            weight=checks.attribute_name("weight", self.weight),
        )

    @property
    def _check(self) -> Check:
        return _share if self.relative else checks.clipped_at_zero

    def _find_traits(self) -> Traits:
        threshold = Parameter("threshold", self.threshold, self._check)
        return simple_traits(
            self.states,
            parameters=(threshold, *weight_parameter(self.weight)),
            stops_among_strangers=False,
            starts_by_itself=may_be_zero(self.threshold),
            largest_scale=None,
        )

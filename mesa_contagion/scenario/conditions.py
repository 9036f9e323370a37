"""Conditions on the counts of a run, which start and end interventions."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.encoding import Saveable


@dataclass(frozen=True)
class Condition(Saveable):
    """That the number of nodes in some states is strictly above, or below, a count or a share.

    `above` and `below` make it, for the `time`, `start` or `end` of an intervention.
    """

    states: tuple[str, ...]
    amount: int | float
    is_above: bool

    def level(self, n_nodes: int) -> float:
        """Return the count to compare with, rounded so that 0.29 of 100 is exactly 29."""
        return self.amount if isinstance(self.amount, int) else round(self.amount * n_nodes, 6)

    def holds(self, count: int, n_nodes: int) -> bool:
        """Tell whether it holds when `count` of `n_nodes` nodes are in its states."""
        return count > self.level(n_nodes) if self.is_above else count < self.level(n_nodes)

    def __bool__(self) -> bool:
        """Refuse `and` and `or`, which would keep one of two conditions and drop the other."""
        raise TypeError(
            f"{self!r} is true or false only during a run, so it cannot be used with and, or, not "
            "or if: give one condition as the time, start or end of an intervention"
        )

    def __repr__(self) -> str:
        states = self.states[0] if len(self.states) == 1 else list(self.states)
        return f"{'above' if self.is_above else 'below'}({states!r}, {self.amount})"


def _condition(name: str, state: str | Sequence[str], amount: int | float) -> Condition:
    states = checks.names(f"the state of {name}", state, "state")
    if not states or ("ever" in states and len(states) > 1):
        raise ValueError(f"{name} takes one or more states, or 'ever' alone, got {state!r}")
    if isinstance(amount, Integral):
        return Condition(states, checks.whole(f"the count of {name}", amount), name == "above")
    if checks.non_negative(f"the share of {name}", amount) > 1:
        raise ValueError(
            f"{name} takes a count (an int) or a share between 0 and 1 (a float), got {amount}"
        )
    return Condition(states, float(amount), name == "above")


def above(state: str | Sequence[str], amount: int | float) -> Condition:
    """Start or end an intervention once more than so many nodes are in a state.

    A condition is looked at at each whole time, after all else that happens then. The comparison
    is strict, and one that can never hold among the nodes of a network gets a warning.

    Args:
        state: A state, a list of states whose counts are added up, or "ever" for the nodes that
            have been cases.
        amount: A count (an int) or a share of all nodes (a float).

    Returns:
        A condition, to give as the `time`, `start` or `end` of an intervention.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.ScaleTransmission(0.5, start=mc.above("I", 200), end=mc.below("I", 50))
        ScaleTransmission(factor=0.5, start=above('I', 200), end=below('I', 50))
    """
    return _condition("above", state, amount)


@complete_docstring(above)
def below(state: str | Sequence[str], amount: int | float) -> Condition:
    """Start or end an intervention once fewer than so many nodes are in a state.

    It is looked at as `above` is. The comparison is strict, so "none left" is `below("I", 1)`.

    Returns:
        A condition, to give as the `time`, `start` or `end` of an intervention.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.Isolate(0.5, end=mc.below(["E", "I"], 0.01))
        Isolate(nodes=0.5, end=below(['E', 'I'], 0.01))
    """
    condition = _condition("below", state, amount)
    if not condition.amount:
        checks.warn(f"{condition!r} can never hold; for none left, give 1 as the count")
    return condition

"""Things done to a run from outside, at set times or when a condition holds.

An intervention at time t acts after everything else that happens at t, and shows in row t.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from mesa_contagion.scenario import checks
from mesa_contagion.scenario.conditions import Condition
from mesa_contagion.scenario.encoding import Saveable, added_later, given_parameters
from mesa_contagion.scenario.selection import as_selection

Trigger = float | Condition


class _Intervention(Saveable):
    def _check(self, name: str, check: Any, *arguments: Any) -> None:
        value = check(f"{name} of {type(self).__name__}", getattr(self, name), *arguments)
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        given = given_parameters(self)
        names = [each.name for each in sorted(fields(self), key=lambda each: bool(each.kw_only))]
        written = [f"{name}={given[name]!r}" for name in names if name in given]
        return f"{type(self).__name__}({', '.join(written)})"


def _trigger(name: str, value: Any) -> Trigger:
    if not isinstance(value, Condition):
        if not checks.is_number(value):
            raise TypeError(f"{name} must be a time, above(...) or below(...), got {value!r}")
        checks.non_negative(name, value)
    return value


def _state(name: str, value: Any) -> str | None:
    value = checks.state_name(value)
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{name} must be the name of a state, got {value!r}")
    return value


@dataclass(frozen=True, repr=False)
class _AtOneTime(_Intervention):
    nodes: Any
    _: KW_ONLY
    time: Trigger
    to_state: str | None = added_later(None)

    def __post_init__(self) -> None:
        self._check("nodes", as_selection)
        self._check("time", _trigger)
        self._check("to_state", _state)


@dataclass(frozen=True, kw_only=True, repr=False)
class _OverAPeriod(_Intervention):
    start: Trigger = 0
    end: Trigger | None = None

    def __post_init__(self) -> None:
        self._check("start", _trigger)
        if self.end is None:
            return
        self._check("end", _trigger)
        start = 0 if isinstance(self.start, Condition) else self.start
        if not isinstance(self.end, Condition) and self.end <= start:
            raise ValueError(
                f"end of {type(self).__name__} must be after its start, {self.start}, "
                f"got {self.end}"
            )


@dataclass(frozen=True, repr=False)
class Vaccinate(_AtOneTime):
    """Protect susceptible nodes, wholly or in part.

    Args:
        nodes: A count, a fraction of all nodes, a list of labels, `among(...)`,
            `highest_degree(...)` or `acquaintances(...)`. Only nodes that are then in the first
            state are chosen, so fewer are vaccinated if too few are left.
        time: When: a time, or the first whole time at which `above(...)` or `below(...)` holds.
        to_state: The state that they go to. By default it is "V", in which nothing happens.
        efficacy: Makes the vaccine leaky: susceptibility is multiplied by 1 − efficacy, and no
            state changes unless `to_state` is given too.

    Example:
        >>> Vaccinate(0.6, time=30, efficacy=0.7)
        Vaccinate(nodes=0.6, time=30, efficacy=0.7)
    """

    efficacy: float | None = added_later(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.efficacy is not None:
            self._check("efficacy", checks.probability)


@dataclass(frozen=True, repr=False)
class ImportCases(_AtOneTime):
    """Turn susceptible nodes into cases, as `initial` does at time 0.

    Args:
        nodes: Chosen as for `Vaccinate`. They count in `new` and `ever`, and have no source.
        time: When: a time, or the first whole time at which `above(...)` or `below(...)` holds.
        to_state: The state that they go to; by default that of the initial cases.

    Example:
        >>> ImportCases(5, time=10, to_state="E")
        ImportCases(nodes=5, time=10, to_state='E')
    """


@dataclass(frozen=True, repr=False)
class Isolate(_OverAPeriod):
    """Stop transmission to and from some nodes over a period.

    Args:
        nodes: Chosen at `start`, among all nodes, in any of the ways `initial` takes.
        start: The first time at which they are cut off, or a condition.
        end: The time from which they are back, a condition, or None for never.
        keep: The layers in which they go on meeting others.

    Example:
        >>> Isolate(0.2, start=5, end=20, keep="home")
        Isolate(nodes=0.2, start=5, end=20, keep=('home',))
    """

    nodes: Any
    keep: str | Sequence[str] = added_later(())

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("nodes", as_selection)
        self._check("keep", checks.names, "layer")


@dataclass(frozen=True, repr=False)
class ScaleTransmission(_OverAPeriod):
    """Multiply transmission between nodes over a period; overlapping periods multiply.

    Args:
        factor: Acts as a factor on every node's infectivity in an epidemic, on `q` in Bass
            diffusion and on `p` in generalized contagion.
        start: The first time at which it holds, or a condition.
        end: The time from which it no longer does, a condition, or None for never.
        layer: The layer, or layers, in which it holds; by default all.

    Example:
        >>> ScaleTransmission(0, layer="school", start=10, end=40)
        ScaleTransmission(factor=0, start=10, end=40, layer=('school',))
    """

    factor: float
    layer: str | Sequence[str] | None = added_later(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.non_negative("factor of ScaleTransmission", self.factor)
        if self.layer is not None:
            self._check("layer", checks.names, "layer")
            if not self.layer:
                raise ValueError("layer of ScaleTransmission names no layer; None stands for all")


@dataclass(frozen=True, kw_only=True, repr=False)
class Quarantine(_OverAPeriod):
    """Find cases and isolate them, and trace and isolate their contacts.

    Args:
        on: The state, or states. A node that enters it may be found, whatever state it is in by
            then. Initial cases count too.
        duration: How long an isolation lasts.
        chance: The chance that such a node is found.
        delay: The time from entering the state to being found.
        trace: The chance for each of its contacts, in any layer, of being isolated with it.
        keep: The layers in which the isolated go on meeting others.
        start: The first time at which nodes are found, or a condition.
        end: The time from which no more are, a condition, or None for never.

    Example:
        >>> Quarantine(on="I", duration=10, chance=0.6, delay=2, trace=0.5)
        Quarantine(on=('I',), duration=10.0, chance=0.6, delay=2.0, trace=0.5)
    """

    on: str | Sequence[str]
    duration: float
    chance: float = 1
    delay: float = 0
    trace: float = 0
    keep: str | Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("on", checks.names, "state")
        self._check("duration", checks.positive)
        self._check("chance", checks.probability)
        self._check("delay", checks.non_negative)
        self._check("trace", checks.probability)
        self._check("keep", checks.names, "layer")
        if not self.on:
            raise ValueError("on of Quarantine must name at least one state")


Intervention = Vaccinate | ImportCases | Isolate | ScaleTransmission | Quarantine

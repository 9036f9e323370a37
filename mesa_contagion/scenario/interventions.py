"""Things done to a run from outside, at set times or when a condition holds.

An intervention at time t acts after everything else that happens at t, and shows in row t.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from mesa_contagion.listings.docstrings import complete_docstring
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
    """An intervention that acts once.

    Args:
        nodes: A count (an int), a fraction of all nodes (a float), a list of labels, `among(...)`,
            `highest_degree(...)` or `acquaintances(...)`. Only nodes that are then in the first
            state are chosen, so there are fewer if too few are left.
        time: When it acts: a time, or the first whole time at which `above(...)` or `below(...)`
            holds. It acts after all else at that time, and shows in that time's row.
    """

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
    """An intervention that is in force from a start to an end.

    Args:
        start: The time from which it is in force, by default 0; or `above(...)` or `below(...)`. In
            discrete time, a start at t first affects the step into row t + 1.
        end: The time from which it no longer is, or a condition; by default never. If both `start`
            and `end` are conditions, it starts again whenever `start` holds.
        keep: On `Layers`, the layer or layers in which the isolated go on meeting others; by
            default none.
    """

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


@complete_docstring(_AtOneTime)
@dataclass(frozen=True, repr=False)
class Vaccinate(_AtOneTime):
    """Protect susceptible nodes, wholly or in part.

    Args:
        to_state: The state that they go to. By default it is "V", in which nothing happens.
        efficacy: A number from 0 to 1, which makes the protection partial: susceptibility is
            multiplied by 1 − efficacy for good, and no state changes unless `to_state` is given
            too.

    Example:
        >>> import mesa_contagion as mc
        >>> model = mc.SIModel(mc.WellMixed(10), p=0, interventions=mc.Vaccinate(0.6, time=2))
        >>> model.run_model()
        >>> model.datacollector.get_model_vars_dataframe()["V"].tolist()
        [0, 0, 6]
    """

    efficacy: float | None = added_later(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.efficacy is not None:
            self._check("efficacy", checks.probability)


@complete_docstring(_AtOneTime)
@dataclass(frozen=True, repr=False)
class ImportCases(_AtOneTime):
    """Turn susceptible nodes into cases, as `initial` does at time 0.

    They count in `new` and `ever`, and their events have no source.

    Args:
        to_state: The state that they go to; by default that of the initial cases.

    Example:
        >>> import mesa_contagion as mc
        >>> model = mc.SIModel(mc.WellMixed(10), p=0, interventions=mc.ImportCases(5, time=2))
        >>> model.run_model()
        >>> model.datacollector.get_model_vars_dataframe()["I"].tolist()
        [1, 1, 6]
    """


@complete_docstring(_OverAPeriod)
@dataclass(frozen=True, repr=False)
class Isolate(_OverAPeriod):
    """Stop transmission to and from some nodes over a period. Their illness still runs its course.

    Args:
        nodes: A count (an int), a fraction (a float), a list of labels, `among(...)`,
            `highest_degree(...)` or `acquaintances(...)`. They are chosen at each start, among all
            nodes in any state.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> plan = mc.Isolate([1], end=2)
        >>> model = mc.SIModel(nx.path_graph(3), p=1, initial=[0], interventions=plan)
        >>> model.run_model()
        >>> model.datacollector.get_model_vars_dataframe()["I"].tolist()
        [1, 1, 1, 2, 3]
    """

    nodes: Any
    keep: str | Sequence[str] = added_later(())

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("nodes", as_selection)
        self._check("keep", checks.names, "layer")


@complete_docstring(_OverAPeriod)
@dataclass(frozen=True, repr=False)
class ScaleTransmission(_OverAPeriod):
    """Multiply transmission between nodes over a period; overlapping periods multiply.

    Args:
        factor: A number of at least 0. It multiplies every node's infectivity in an epidemic, `q`
            in `Bass`, `p` in `Generalized`, and what contacts count for in a `rule`. `Threshold`
            refuses it.
        layer: On `Layers`, the layer or layers in which it holds; by default all.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.ScaleTransmission(0, layer="school", start=10, end=40)  # schools close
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


@complete_docstring(_OverAPeriod)
@dataclass(frozen=True, kw_only=True, repr=False)
class Quarantine(_OverAPeriod):
    """Find cases and isolate them, and trace and isolate their contacts.

    A node that enters a state of `on` at time t, from a state outside `on`, is due at t + `delay`.
    If the quarantine is then in force, the node is found with `chance`, whatever its state by then.

    Args:
        on: The state, or a list of states. Initial cases enter theirs at time 0, but the nodes that
            merely begin in the first state have not entered it.
        duration: How long an isolation lasts, in steps or units of time.
        chance: The chance that a node that is due is found; by default 1.
        delay: The time from entering the state to being found; by default 0.
        trace: The chance for each of its contacts, in any layer, of being isolated with it; by
            default 0. It needs contacts that last, so not `WellMixed` or `RandomMeetings`.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> plan = mc.Quarantine(on="I", duration=10, trace=1)
        >>> model = mc.SIModel(nx.path_graph(3), p=0.5, initial=[0], interventions=plan)
        >>> model.contagion.isolations()[["node", "end", "reason"]].values.tolist()
        [[0, 10.0, 'found'], [1, 10.0, 'traced']]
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

"""What a user's subclass of a stock agent changes, and where its names clash with the rule's."""

import inspect
from collections.abc import Iterable
from itertools import chain
from typing import Any

import mesa

from mesa_contagion.engines.agents import compatibility
from mesa_contagion.engines.agents.host import Host, InState
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.process import traits_of

SET_BY_THE_ENGINE = frozenset(
    {"since", "source_edge", "timer", "timers", "surroundings", "host_index", "agent_reference"}
)

_EMPTY = ("None", "[]")  # nothing is lost where the engine writes over these


class Rule:
    """A family's rule, and the class that a run takes it from.

    Attributes:
        stock: The stock agent's first base, which has the rule as it was written.
        lent: The class of the hosts that are lent to agents without the rule.
        parts: The names of the functions that it is made of.
        kinds: Every class of host so far, with the parts of the rule that it overrides.
    """

    def __init__(self, process: Any, stock_agent: type[Any], given: Any) -> None:
        self.process = process
        self.stock: type[Host] = stock_agent.__bases__[0]
        if given is not None and not (isinstance(given, type) and issubclass(given, self.stock)):
            raise TypeError(
                f"agent_class must be a subclass of {stock_agent.__name__}, got {given!r}"
            )
        self.is_given = given is not None
        self.lent: Any = self.stock if given in (None, stock_agent) else given
        self.parts = {
            name
            for name in dir(self.stock)
            if not name.startswith("_")
            and (inspect.isfunction(getattr(self.stock, name)) or name == "neighbors")
        }
        self.set_by_constructor: dict[type[Any], set[str]] = {}
        self.kinds: dict[type[Host], set[str]] = {}

    def overridden(self, kind: type[Any]) -> set[str]:
        """Return the parts of the rule that a class, or its constructor, has changed."""
        changed = {n for n in self.parts if getattr(kind, n) is not getattr(self.stock, n)}
        return changed | self.set_by_constructor.get(kind, set())

    def look_again(self) -> None:
        """Take note of methods that have been replaced since the classes were first seen."""
        self.kinds = {kind: self.overridden(kind) for kind in self.kinds}

    def acting_alone(self, in_state: InState) -> Iterable[Host]:
        """Return the hosts that any class of host says must be asked."""
        ways = {kind.acting_alone.__func__: kind for kind in self.kinds}  # type: ignore[attr-defined]
        return chain.from_iterable(k.acting_alone(self.process, in_state) for k in ways.values())

    def asks_everyone(self) -> bool:
        """Tell whether any host's rule must be asked of everyone."""
        return any(
            bool(parts - {"describe"}) if kind.ask_everyone is None else kind.ask_everyone
            for kind, parts in self.kinds.items()
        )

    def has_own_contacts(self) -> bool:
        """Tell whether any host says for itself who its contacts are."""
        return any(parts & {"contacts", "neighbors"} for parts in self.kinds.values())

    def lend(self, agent: Any) -> Host:
        """Return a new host for an agent."""
        has_rule = isinstance(agent, self.stock) and agent.agent_reference is None
        if has_rule and not self.is_given and (parts := self.overridden(type(agent))):
            kind = type(agent).__name__
            raise ValueError(
                f"{kind} overrides {', '.join(sorted(parts))}, which a contagion with a name of "
                f"its own does not use unless it is told to: give agent_class={kind}"
            )
        if not issubclass(self.lent, mesa.Agent):
            return self.lent()
        host: Any = self.lent(bystander := _Bystander(agent.model))
        compatibility.forget(bystander)
        host.unique_id = agent.unique_id
        vars(host).pop("pos", None)  # which is on `host.agent`, like all else of the agent's
        return host

    def check(self, host: Host) -> None:
        """Refuse a new host whose own attributes are in the rule's way."""
        if (kind := type(host)) not in self.kinds:
            self._check_class(kind)
            self.check_attributes([host], {*SET_BY_THE_ENGINE, "label", "source"})
            self.set_by_constructor[kind] = self.parts & vars(host).keys()
            self.kinds[kind] = self.overridden(kind)

    def check_attributes(self, hosts: Iterable[Host], reserved: Iterable[str] = ()) -> None:
        """Refuse values that hide a method of the rule, or that have a reserved name."""
        for host in hosts:
            own = vars(host)
            hidden = [name for name in self.parts & own.keys() if not callable(own[name])]
            taken = [name for name in own.keys() & reserved if repr(own[name]) not in _EMPTY]
            for name in sorted([*hidden, *taken]):
                raise _clash(type(host), name)

    def _check_class(self, kind: type[Host]) -> None:
        changed = self.overridden(kind) - {"neighbors"}
        for name in sorted(SET_BY_THE_ENGINE | changed):
            if name in changed:
                if not _takes_the_same(getattr(kind, name), getattr(self.stock, name)):
                    raise _clash(kind, name)
            elif getattr(kind, name, None) is not getattr(self.stock, name, None):
                raise _clash(kind, name)
        names = getattr(getattr(kind.enter, "__code__", None), "co_names", ["enter"])
        if (
            "enter" in changed
            and any(each.per == "visit" for each in traits_of(self.process).parameters)
            and {"enter", "timer", "timers", "set_timer"}.isdisjoint(names)
            and changed.isdisjoint({"next_state", "progression", "hazards"})
            and not hasattr(kind.enter, "__wrapped__")
        ):
            raise TypeError(
                f"{kind.__name__}.enter replaces the rule's own, which starts the durations: "
                "call super().enter() in it, or give it another name"
            )


def warn_of_unused_step(kind: type[Any]) -> None:
    """Warn of an agent's `step`, in a model that will not call it."""
    if kind.step is not mesa.Agent.step:
        checks.warn(
            f"{kind.__name__}.step is never called by this model: override next_state or hazards "
            "to change the rule, or call self.agents.do('step') in the model's own step"
        )


def _takes_the_same(method: Any, original: Any) -> bool:
    """Tell whether a method can be called as the engine calls the one that it overrides."""
    try:
        inspect.signature(method).bind(*inspect.signature(original).parameters)
    except TypeError:
        return callable(method) and not inspect.isfunction(method)
    except ValueError:
        pass
    return True


def _clash(kind: type[Any], name: str) -> TypeError:
    return TypeError(
        f"{kind.__name__} has its own {name!r}, which is a name that the rule uses: rename yours"
    )


class _Bystander:
    """Stands for the model while a lent host is made, so that it does not become an agent."""

    def __init__(self, model: mesa.Model) -> None:
        self.model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self.model, name)

    def register_agent(self, agent: Any) -> None:
        """Do nothing."""

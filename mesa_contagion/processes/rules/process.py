"""`rule`, which makes a kind of process out of a function."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, Flag
from functools import partial, update_wrapper
from numbers import Integral
from types import FunctionType
from typing import Any

import numpy as np

from mesa_contagion.processes.rules import pickling
from mesa_contagion.processes.rules.inspecting import Inspection, compared_with_states, place
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import describe, is_discrete, is_distribution
from mesa_contagion.scenario.frozen import FrozenDict
from mesa_contagion.scenario.parameters import FACTORS, Parameter, per_node, weight_parameter
from mesa_contagion.scenario.process import Process, Traits, moves_into

LONGEST_RUN = 10_000
"""Without `until`, a run that has not come to rest by this time is refused."""

_MOST_STATES = 255
_KINDS = {"float": float, "int": int, "bool": bool}
_RESERVED = {
    "weight": "the edge attribute by which contacts count",
    "reported": "the share of cases that calibrate takes to be in the data",
    **dict.fromkeys(
        ("initial", "immune", "until", "interventions"), "the option of that name in a sweep's grid"
    ),
}


def _number(kind: type, name: str, value: Any) -> float:
    """Check one value of a parameter that the function takes as a float, an int or a bool."""
    number = checks.finite(name, float(value) if isinstance(value, bool | np.bool_) else value)
    if kind is bool and number not in (0, 1):
        raise ValueError(f"{name} must be True or False, as its annotation says, got {value}")
    if kind is int and not (number.is_integer() and abs(number) <= 2**53):
        raise ValueError(f"{name} must be a whole number, as its annotation says, got {value}")
    return number


class Definition:
    """A function and its states. Calling it with the function's parameters gives a process.

    Attributes:
        kinds: For each parameter, float, int or bool if it is annotated so, and else None.
        globals_differ: Whether it was sent here from another Python process, in which its helpers
            or globals were different. It then refuses to run.
    """

    def __init__(
        self, function: Any, states: type[Enum], cases: tuple[str, ...], continuous: bool
    ) -> None:
        function = getattr(function, "py_func", function)  # of one that numba has wrapped
        if not isinstance(function, FunctionType):
            raise TypeError(f"rule takes a plain function, got {function!r}")
        update_wrapper(self, function, updated=())
        self.function, self.states, self.cases = function, states, cases
        self.continuous, self.globals_differ = continuous, False
        name, n_given = function.__name__, 1 + continuous
        parameters = list(inspect.signature(function).parameters.values())
        given, own = parameters[:n_given], parameters[n_given:]
        if len(given) < n_given or any(each.kind > each.POSITIONAL_OR_KEYWORD for each in given):
            first = "the node and the state that it might go to" if continuous else "the node"
            raise TypeError(f"the rule {name} must take {first} first")
        for each in own:
            if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                raise TypeError(f"the rule {name} must take each parameter by name, not as {each}")
            if each.name in _RESERVED:
                raise TypeError(
                    f"the rule {name} has a parameter {each.name}, which is reserved for "
                    f"{_RESERVED[each.name]}: rename yours"
                )
        for line, constant in compared_with_states(function.__code__, continuous=continuous):
            if constant not in list(states):
                raise ValueError(
                    f"the rule {name} compares a state with {constant!r}, which none is equal to: "
                    f"write a member, such as {states.__name__}.{next(iter(states)).name}\n"
                    f"{place(function.__code__, line)}"
                )
        self.kinds = {
            each.name: _KINDS.get(str(getattr(each.annotation, "__name__", each.annotation)))
            for each in own
        }
        keyword = inspect.Parameter.KEYWORD_ONLY
        options = {"weight": None} | {name: 1.0 for name in FACTORS if name not in self.kinds}
        self.__signature__ = inspect.Signature(
            [*own, *(inspect.Parameter(k, keyword, default=v) for k, v in options.items())]
        )

    def __call__(self, *args: Any, **keywords: Any) -> "UserRule":
        """Return the process with these parameters."""
        name = self.function.__name__
        try:
            bound = self.__signature__.bind(*args, **keywords)
        except TypeError as error:
            hint = ""
            if "'to'" in str(error) and not self.continuous:
                hint = "; a rule that gives rates needs continuous=True"
            known = ", ".join(self.__signature__.parameters)
            raise TypeError(f"{name}: {error}; its parameters are {known}{hint}") from None
        bound.apply_defaults()
        given = bound.arguments
        own = {key: self._checked(key, given.pop(key)) for key in self.kinds}
        process = UserRule(
            name,
            tuple(map(checks.state_name, self.states)),
            self.cases,
            self.continuous,
            FrozenDict(own),
            tuple(self._kind(key, value).__name__ for key, value in own.items()),
            self.inspect().fingerprint,
            checks.attribute_name("weight", given.pop("weight")),
            **{key: per_node(key, value) for key, value in given.items()},
        )
        vars(process)["definition"] = self
        return process

    def _kind(self, name: str, value: Any) -> type:
        """Without an annotation, a constant keeps its own type, and a value by node is a float."""
        if isinstance(value, bool | np.bool_):
            return self.kinds[name] or bool
        return self.kinds[name] or (int if isinstance(value, Integral) else float)

    def _checked(self, name: str, value: Any) -> Any:
        kind = self._kind(name, value)
        if is_distribution(value):
            value = per_node(name, value, checks.clipped_at_zero)  # which allows any values
            ends = [value.ppf(0.5), *(value.support() if kind is bool else ())]
            if kind is not float and not is_discrete(value):
                raise ValueError(f"{name} is annotated {kind.__name__}, but got {describe(value)}")
            for each in ends:
                _number(kind, name, each)
            return value
        if isinstance(value, bool | np.bool_ | Integral):
            return kind(_number(kind, name, value))
        checked = per_node(name, value, partial(_number, kind))
        return kind(checked) if isinstance(checked, float) else checked

    def inspect(self) -> Inspection:
        """Return what the function depends on at present."""
        return Inspection(self.function, self.states)

    def __repr__(self) -> str:
        return f"<rule {self.function.__name__}{self.__signature__}>"

    def __deepcopy__(self, _: Any) -> "Definition":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        packed = pickling.pack(self.function, self.states)
        options = self.cases, self.continuous
        return _received, (packed, options, self.inspect().fingerprint, self.globals_differ)


def _received(
    packed: pickling.Packed, options: tuple[Any, ...], fingerprint: str, globals_differ: bool
) -> Definition:
    definition = Definition(*pickling.unpack(packed), *options)
    definition.globals_differ = globals_differ or definition.inspect().fingerprint != fingerprint
    return definition


@dataclass(frozen=True, eq=False, repr=False)
class UserRule(Process):
    """A function with values for its parameters. All but the function is saved with a result.

    Attributes:
        kinds: The name of the type as which the function gets each of `arguments`.
        fingerprint: A hash of the function and all that it read, when this was made.
        definition: The function and its states; None if this was loaded from a saved result.
    """

    name: str
    states: tuple[str, ...]
    cases: tuple[str, ...]
    continuous: bool
    arguments: dict[str, Any]
    kinds: tuple[str, ...]
    fingerprint: str
    weight: str | None = None
    susceptibility: Any = 1.0
    infectivity: Any = 1.0
    definition: Definition | None = field(default=None, init=False)

    def own_parameters(self) -> dict[str, tuple[Parameter, type]]:
        """Return each parameter of the function as the engines know it, with its type."""
        found = {}
        for (name, value), written in zip(self.arguments.items(), self.kinds, strict=True):
            kind = _KINDS[written]
            value = (
                value if isinstance(value, str | Mapping) or is_distribution(value) else kind(value)
            )
            unique = f"the rule's {name}" if name in FACTORS else name
            found[name] = Parameter(unique, value, partial(_number, kind), signed=True), kind
        return found

    def _find_traits(self) -> Traits:
        states, definition = self.states, self.definition
        cases, moves = frozenset(self.cases), moves_into(self.cases, states)
        factors = (Parameter(name, getattr(self, name), default=1.0) for name in FACTORS)
        own = (parameter for parameter, _ in self.own_parameters().values())
        can_be_tried = self.continuous or not definition or definition.inspect().compares_draws
        return Traits(
            members=tuple(definition.states) if definition else states,
            infectious=(*states[1:], states[0]),  # any state may affect any other
            susceptible=states,
            cases=cases,
            peak=cases,
            new_cases=moves,
            infections=moves,
            parameters=(*own, *factors, *weight_parameter(self.weight)),
            may_never_stop=not can_be_tried,
            longest_run=LONGEST_RUN,
            starts_by_itself=True,
            names_sources=False,
            missing=None if definition else f"the function {self.name}, which is never saved",
        )

    def _as_it_is_now(self) -> "UserRule":
        now = self.definition.inspect().fingerprint if self.definition else self.fingerprint
        if now == self.fingerprint:
            return self
        process = replace(self, fingerprint=now)
        process._set(definition=self.definition)
        return process

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("weight", *FACTORS)} | self.arguments

    def runnable(self) -> tuple[Definition, Inspection]:
        """Return the function and what it depends on now; refuse if its runs cannot be repeated."""
        if (definition := self.definition) is None:
            raise ValueError(
                f"{self!r} was loaded, and running it takes the function {self.name}, which is "
                f"never saved: define the rule, and use {self!r} from that"
            )
        if definition.globals_differ:
            raise ValueError(
                f"the rule {self.name} was sent to a process in which its helpers or globals are "
                "not the same, as happens when a module is changed after it was imported: make "
                "what differs a parameter of the rule, or run it in one process"
            )
        inspection = definition.inspect()
        for where in inspection.other_generators():
            raise ValueError(
                f"the rule {self.name} uses random numbers that do not follow from rng, so its "
                f"runs could not be made again\n{where}\n"
                'Use node.random(), or give a distribution as a parameter, in engine="agents" too.'
            )
        return definition, inspection

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_traits"}

    def __repr__(self) -> str:
        options = {name: getattr(self, name) for name in ("weight", *FACTORS)}
        given = self.arguments | {k: v for k, v in options.items() if v not in (None, 1.0)}
        return f"{self.name}({', '.join(f'{k}={describe(v)}' for k, v in given.items())})"


def rule(
    states: type[Enum], *, cases: Enum | str | Iterable[Any] | None = None, continuous: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., Process]]:
    """Make a kind of process out of a function, which agents interpret and the fast path compiles.

    In discrete time the function takes a `Node` and returns its state in the next row. In
    continuous time it also takes another state, and returns the rate of going there.

    Its other parameters become those of the process. Each may be given as a number, a mapping by
    label, a node attribute's name, or a distribution that is drawn from once per node and run.
    The process also takes `weight=`, `susceptibility=` and `infectivity=`; see `Node`.

    Compiling a rule takes a second or two. In discrete time every node is asked at every step, so
    a small outbreak on a large network costs more than with a built-in process.

    Args:
        states: An Enum. Everyone begins in its first member, and the initial cases in its second.
        cases: The state, or states, that count in `new`, `ever` and `peak`; by default the second.
        continuous: Whether the function gives rates. By default time is discrete.

    Returns:
        A decorator. Calling the decorated function with its parameters gives a `Process`.

    Example:
        >>> import enum
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> class Opinion(enum.IntEnum):
        ...     NO = 0
        ...     YES = 1
        >>> @mc.rule(Opinion)
        ... def voter(node: mc.Node, noise: float = 0.0) -> Opinion:
        ...     chance = noise / 2 + (1 - noise) * node.share(Opinion.YES)
        ...     return Opinion.YES if node.random() < chance else Opinion.NO
        >>> model = mc.ContagionModel(voter(noise=0), nx.complete_graph(5), initial=2, rng=1)
        >>> model.run_model()
        >>> sorted(model.contagion.counts().values())
        [0, 5]
    """
    if not (isinstance(states, type) and issubclass(states, Enum)) or issubclass(states, Flag):
        raise TypeError(f"rule takes the Enum of the states, as in @rule(Health), got {states!r}")
    names = tuple(map(checks.state_name, states))
    if not 2 <= len(names) <= _MOST_STATES:
        raise ValueError(
            f"{states.__name__} must have 2 to {_MOST_STATES} states, not {len(names)}"
        )
    for name in {"new", "ever", "run", "time"}.intersection(names):
        raise ValueError(f"a state cannot be called {name!r}, which is a column of the results")
    if isinstance(cases, Iterable) and not isinstance(cases, str):
        cases = list(cases)
    chosen = names[1:2] if cases is None else checks.names("cases", cases, "state")
    if not chosen or not set(chosen) <= set(names[1:]):
        raise ValueError(
            f"cases must be some of {', '.join(names[1:])}, the states after the one that "
            f"everyone begins in, got {cases!r}"
        )
    ordered = tuple(name for name in names if name in chosen)
    return partial(
        Definition, states=states, cases=ordered, continuous=checks.flag("continuous", continuous)
    )

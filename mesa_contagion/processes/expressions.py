"""Values typed as text, on the command line or in the page. Nothing typed is ever executed."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from mesa_contagion.processes.compartments.transitions import Infection, Progression
from mesa_contagion.scenario import conditions, interventions, selection
from mesa_contagion.scenario.distributions import is_distribution

_CALLABLE: list[Any] = [
    *interventions.Intervention.__args__,
    selection.highest_degree,
    selection.acquaintances,
    selection.among,
    conditions.above,
    conditions.below,
    Infection,
    Progression,
]


def parse(text: str, functions: Mapping[str, Callable[..., Any]] | None = None) -> Any:
    """Read a number, a list, a mapping or a call, such as `gamma(2, scale=3)`; else keep the text.

    Args:
        text: What was typed. Inside brackets a bare word stands for itself.
        functions: What may be called. By default: scipy's distributions, the ways of choosing
            nodes, the interventions and the transitions.
    """
    try:
        return _value(ast.parse(text.strip(), mode="eval").body, functions)
    except (SyntaxError, RecursionError, MemoryError):
        pass
    try:
        return float(text)  # such as 007
    except ValueError:
        return text.strip()


def _value(node: ast.expr, functions: Mapping[str, Callable[..., Any]] | None) -> Any:
    match node:
        case ast.Name(word):
            return float(word) if word.lower() in ("nan", "inf") else word
        case ast.List(items) | ast.Tuple(items):
            kind = list if isinstance(node, ast.List) else tuple
            return kind(_value(item, functions) for item in items)
        case ast.Dict(keys, values) if None not in keys:
            return dict(
                _value(
                    ast.List([ast.Tuple([k, v]) for k, v in zip(keys, values, strict=True) if k]),
                    functions,
                )
            )
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name), positional, keywords):
            return _function(name, functions)(
                *(_value(each, functions) for each in positional),
                **{str(each.arg): _value(each.value, functions) for each in keywords},
            )
    try:
        return ast.literal_eval(node)
    except ValueError:
        raise SyntaxError from None


def _function(name: str, functions: Mapping[str, Callable[..., Any]] | None) -> Callable[..., Any]:
    known = functions or {each.__name__: each for each in _CALLABLE}
    if name in known:
        return known[name]
    if functions:
        raise ValueError(f"{name} is not one of {', '.join(known)}")
    from scipy import stats

    if not is_distribution(getattr(stats, name, None)):
        raise ValueError(
            f"{name} is neither a scipy.stats distribution nor one of {', '.join(known)}"
        )
    return getattr(stats, name)

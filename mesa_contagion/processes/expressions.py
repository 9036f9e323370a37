"""Values typed as text, on the command line or in the page. Nothing typed is ever executed."""

import ast
import operator
from collections.abc import Callable, Mapping
from typing import Any

from mesa_contagion.networks import Population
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
OWN_FUNCTIONS = {each.__name__: each for each in _CALLABLE}
_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def parse(
    text: str,
    functions: Mapping[str, Callable[..., Any]] | None = None,
    *,
    nodes: Population | None = None,
) -> Any:
    """Read a number, a list, a mapping or a call, such as `gamma(2, scale=3)`; else keep the text.

    Args:
        text: What was typed. Inside brackets a bare word stands for itself.
        functions: What may be called. By default: scipy's distributions, the ways of choosing
            nodes, the interventions and the transitions.
        nodes: The population in which a comparison, such as `age >= 65`, stands for the labels of
            the nodes whose attribute meets it.
    """
    try:
        tree = _Groups(nodes).visit(ast.parse(text.strip(), mode="eval"))
        return _value(tree.body, functions)
    except (SyntaxError, RecursionError, MemoryError):
        pass
    try:
        return float(text)  # such as 007
    except ValueError:
        return text.strip()


class _Groups(ast.NodeTransformer):
    """Puts a list of labels in the place of each comparison."""

    def __init__(self, nodes: Population | None) -> None:
        self.nodes = nodes

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        written, compare = ast.unparse(node), _COMPARISONS.get(type(node.ops[0]))
        if compare is None or len(node.ops) > 1:
            raise ValueError(f"a group of nodes is one comparison, as age >= 65 is, got {written}")
        if self.nodes is None:
            raise ValueError(f"{written} is a group of nodes, which needs one fixed network")
        name, value = _value(node.left, None), _value(node.comparators[0], None)
        is_text = isinstance(value, str | bool)
        held = self.nodes.node_attributes.named(name, "node")
        meets = compare(held.astype(object) if is_text else self.nodes.node_values(name), value)
        if not meets.any():
            raise ValueError(f"no node has {written}")
        labels: Any = self.nodes.label_array(meets.nonzero()[0]).tolist()
        return ast.Constant(labels)


def _value(node: ast.expr, functions: Mapping[str, Callable[..., Any]] | None) -> Any:
    match node:
        case ast.Name(word):
            return float(word) if word.lower() in ("nan", "inf") else word
        case ast.List(items) | ast.Tuple(items):
            kind = list if isinstance(node, ast.List) else tuple
            return kind(_value(item, functions) for item in items)
        case ast.Dict(keys, values) if None not in keys:
            return _once_each(keys, values, functions)
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name), positional, keywords):
            names = [ast.Constant(str(each.arg)) for each in keywords]
            return _function(name, functions)(
                *(_value(each, functions) for each in positional),
                **_once_each(names, [each.value for each in keywords], functions),
            )
    try:
        return ast.literal_eval(node)
    except ValueError:
        raise SyntaxError from None


def _once_each(keys: list[Any], values: list[ast.expr], functions: Any) -> dict[Any, Any]:
    """Return a mapping, unless a key comes twice."""
    mapping = {}
    for key, value in zip(keys, values, strict=True):
        if (name := _value(key, functions)) in mapping:
            raise ValueError(f"{name} is given twice")
        mapping[name] = _value(value, functions)
    return mapping


def _function(name: str, functions: Mapping[str, Callable[..., Any]] | None) -> Callable[..., Any]:
    known = functions or OWN_FUNCTIONS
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

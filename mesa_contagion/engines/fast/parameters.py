"""The values that differ from node to node, laid end to end in one array.

A value that is drawn once for each node is a function of the run, the parameter and the node. So
it costs nothing until an outbreak comes near that node.
"""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import (
    compact,
    inline,
    out_of_line,
    signed,
    unlocked,
    unsigned,
)
from mesa_contagion.engines.fast.random import (
    KNOT,
    along_piece,
    fraction,
    gamma,
    quantile,
    scramble,
    table,
    uniform,
)
from mesa_contagion.engines.fast.state import PARAMETER, RunState
from mesa_contagion.scenario.distributions import gamma_shape_and_scale, is_distribution
from mesa_contagion.scenario.parameters import FACTORS
from mesa_contagion.scenario.scenario import Scenario

SUSCEPTIBILITY, INFECTIVITY, FIRST_OWN = range(3)


def parameter_names(scenario: Scenario) -> list[str]:
    """Return the per-node parameters in order. Kernels know each by its position here."""
    own = (each.name for each in scenario.traits.parameters if each.per != "edge")
    return list(dict.fromkeys([*FACTORS, *own]))


def lay_out(scenario: Scenario, writable: tuple[str, ...]) -> dict[str, Any]:
    """Return the arrays of the parameters, and `n_draws`; those `writable` are by node."""
    parameters, values, knots, n_values, n_knots, n_draws = [], [], [], 0, 0, 0
    n_nodes = scenario.contacts.n_nodes
    for name in parameter_names(scenario):
        value, shape, first_knot, first_draw = scenario.values.get(name, 1.0), 0.0, n_knots, n_draws
        if is_distribution(value):
            is_redrawn = any(
                each.name == name and each.per == "visit" for each in scenario.traits.parameters
            )
            if is_redrawn and (shape_and_scale := gamma_shape_and_scale(value)):
                shape, value = shape_and_scale
            else:
                knots.append(table(value))
                value, n_knots = 1.0, n_knots + len(knots[-1])
                n_draws += 0 if is_redrawn else n_nodes
        by_node = name in writable or isinstance(value, np.ndarray)
        parameters.append((n_values, by_node, first_knot, n_knots, first_draw, shape, 0, 0))
        values.append(value)
        n_values += n_nodes if by_node else 1
    laid_out = np.empty(n_values)
    for (start, by_node, *_), value in zip(parameters, values, strict=True):
        laid_out[slice(start, start + n_nodes) if by_node else start] = value
    return {
        "n_draws": n_draws,
        "parameters": np.array(parameters, PARAMETER),
        "values": laid_out,
        "knots": np.frombuffer(bytearray().join(map(np.ndarray.tobytes, knots)), KNOT),
    }


def per_arc(value: Any) -> np.ndarray:
    """Return a resolved edge parameter as an array for `at`."""
    if isinstance(value, np.ndarray):
        return unlocked(value, float) if len(value) else np.zeros(1)
    return np.array([value], dtype=float)


def all_values(run: RunState, index: int) -> np.ndarray:
    """Return what `value_of` gives for every node."""
    start, stride, first, last, *_ = run.parameters[index].tolist()
    nodes = np.arange(len(run.state))
    values = run.values[start + stride * nodes]
    if last > first:
        levels = fraction(scramble(run.clock[0]["salt"], index << 32 | nodes))
        knots = run.knots[first:last]
        knots = knots[np.searchsorted(knots["level"], levels, side="right") - 1]
        values *= np.maximum(along_piece(knots.view(np.recarray), levels), 0)
    return values


@inline
def at(values: np.ndarray, index: Any) -> float:
    """Return an item of an array that may hold one value for all."""
    return values[unsigned(min(signed(index), len(values) - 1))]


@inline
def level_of(salt: Any, index: int, node: Any) -> float:
    """Return the uniform number from which a node's draw of a parameter follows."""
    return fraction(scramble(salt, index << 32 | signed(node)))


@out_of_line
def _draw_once(run: RunState, index: int, node: int) -> None:
    """Make a node's draw. Once many have been asked for, it is quicker to make them all."""
    own, salt, n_nodes = run.parameters[index], run.clock[0].salt, len(run.state)
    knots, draws = run.knots[own.first_knot : own.last_knot], run.draws[own.first_draw :]
    own.n_asked, own.salt = own.n_asked + 1 if own.salt == salt else 1, salt
    first, last = (0, n_nodes) if 16 * own.n_asked > n_nodes else (node, node + 1)
    for other in range(unsigned(first), unsigned(last)):  # apart, so that the loops are short
        draws[other].value = level_of(salt, index, other)
    for other in range(unsigned(first), unsigned(last)):
        draws[other].value, draws[other].salt = quantile(knots, draws[other].value), salt


@inline
def value_of(run: RunState, index: int, node: Any) -> float:
    """Return a node's value of a parameter in this run."""
    own = run.parameters[unsigned(index)]
    value = run.values[unsigned(own.start + own.stride * signed(node))]
    if own.last_knot <= own.first_knot:
        return value
    draw = run.draws[unsigned(own.first_draw + signed(node))]
    if draw.salt != run.clock[0].salt:
        _draw_once(run, index, signed(node))
    return value * draw.value


@compact
def write_values(run: RunState, index: int, out: np.ndarray) -> None:
    """Write every node's value of a parameter in this run."""
    for node in range(len(run.state)):
        out[node] = value_of(run, index, node)


@compact
def highest_and_mean(run: RunState, index: int) -> tuple[float, float]:
    """Return the highest of all nodes' values of a parameter in this run, and their mean."""
    highest, total = 0.0, 0.0
    for node in range(len(run.state)):
        value = value_of(run, index, node)
        highest, total = max(highest, value), total + value
    return highest, total / len(run.state)


@inline
def is_always_one(run: RunState, index: int) -> bool:
    """Tell whether a parameter is 1 for all nodes in all runs."""
    own = run.parameters[index]
    return not own.stride and own.last_knot <= own.first_knot and run.values[own.start] == 1


@out_of_line
def multiply_by(run: RunState, index: int, nodes: np.ndarray, out: np.ndarray) -> None:
    """Multiply each item of an array by a node's value of a parameter; quicker than `value_of`."""
    own, salt = run.parameters[index], run.clock[0].salt
    values, draws = run.values[own.start :], run.draws[own.first_draw :]
    if own.stride:
        for place in range(len(nodes)):
            out[place] *= values[nodes[place]]
    elif values[0] != 1:
        for place in range(len(nodes)):
            out[place] *= values[0]
    for place in range(len(nodes) * (own.last_knot > own.first_knot)):
        draw = draws[nodes[place]]
        if draw.salt != salt:
            _draw_once(run, index, signed(nodes[place]))
        out[place] *= draw.value


@inline
def draw_value(run: RunState, index: int, node: Any) -> float:
    """Return a node's value of a parameter that is drawn anew each time."""
    own = run.parameters[index]
    value = run.values[unsigned(own.start + own.stride * signed(node))]
    if own.last_knot > own.first_knot:
        return value * quantile(run.knots[own.first_knot : own.last_knot], uniform(run.stream))
    return value * gamma(run.stream, own.shape) if own.shape else value

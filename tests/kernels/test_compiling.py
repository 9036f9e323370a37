"""The shortcuts by which kernels are compiled mean what Python and numba mean."""

import itertools
import math
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest

from mesa_contagion.engines.fast import compiling
from mesa_contagion.engines.fast.compiling import entry_point, inline
from mesa_contagion.engines.fast.references import keep_apart


class Box(NamedTuple):
    value: Any


@pytest.fixture
def as_kernel(tmp_path, monkeypatch):
    """Give a call that compiles a function of three values as part of a kernel."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    numbers = itertools.count()

    def compile_(function):
        part = inline(function)

        def body(first, second, third):
            keep_apart()
            return part(first.value, second.value, third.value)

        kernel = entry_point(body, f"test {next(numbers)}", __name__)
        return lambda *values: kernel(*map(Box, values))

    return compile_


def exchanging():
    def exchange(array, index, value):
        old, array[index] = array[index], value
        return old

    return exchange


ITEMS = {
    "signed": (np.arange(5.0), [0, 4, -1, -5]),
    "narrow": (np.arange(300), [np.int8(-3), np.uint8(200)]),
    "flags": (np.arange(4) > 1, [0, -1]),
    "table": (np.arange(12, dtype="u2").reshape(3, 4), [(1, 2), (-1, -3), (np.uint64(2), -4)]),
    "cube": (np.arange(24).reshape(2, 3, 4), [(1, 2, 3), (-1, 0, -2)]),
    "by columns": (np.arange(12).reshape(3, 4).T, [(1, 2), (-1, 0)]),
    "strided": (np.arange(10)[::2], [1, -2]),
}


@pytest.mark.parametrize("case", ITEMS)
def test_items_are_read_and_written_as_in_numpy(as_kernel, case):
    (array, indices), compiled = ITEMS[case], as_kernel(exchanging())
    expected = array.copy()
    for index in indices:
        assert compiled(array, index, 77) == exchanging()(expected, index, 77)
        np.testing.assert_array_equal(array, expected)


def test_slices_are_clipped_as_in_python(as_kernel):
    def describe(array, start, stop):
        part, digits = array[start:stop], 0
        for item in part:
            digits = 10 * digits + item
        return digits, len(part), part.size, len(array[start:]), len(array[:stop]), array[1:-1][-1]

    compiled, array = as_kernel(describe), np.arange(1, 5)
    for ends in itertools.product(range(-6, 7), repeat=2):
        assert compiled(array, *ends) == describe(array, *ends)


def test_bounds_are_checked_on_request(as_kernel, monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    read, line, table = (
        as_kernel(lambda array, index, _: array[index]),
        np.zeros(3),
        np.zeros((2, 3)),
    )

    @as_kernel
    def write(array, index, value):
        array[index] = value

    outside = [(line, 3), (line, -4), (line, np.uint64(2**63)), (table, (0, 3)), (table, (-3, 0))]
    for compiled, (array, index) in itertools.product([read, write], outside):
        with pytest.raises(IndexError):
            compiled(array, index, 1.0)
    assert read(table, (-2, 2), 1.0) == 0


@pytest.mark.parametrize(
    "values",
    [
        (3, -2, 7),
        (np.uint64(2**63), np.uint64(1), np.uint64(2)),
        (np.int32(-1), np.uint64(4), np.uint8(200)),
        (np.float32(0.1), 2, math.inf),
        (math.nan, 1.5, 2.5),
        (0.0, -0.0, 0.0),
    ],
    ids=str,
)
def test_extremes_are_those_of_numba(as_kernel, values):
    def extremes(one, two, three):
        return min(one, two), max(one, two), min(one, two, three), max(one, 0, three)

    compiled, usual = as_kernel(extremes), numba.njit(extremes)
    for order in values, values[::-1], (*values[1:], values[0]):
        assert repr(compiled(*order)) == repr(usual(*order))


def test_tuples_within_tuples_are_handed_over(as_kernel):
    compiled = as_kernel(lambda deep, pair, flag: deep.value.value[1, 0] + pair[1] + flag)
    assert compiled(Box(Box(np.array([[1, 2], [30, 4]]))), (1, 0.5), True) == 31.5


def test_a_shortcut_that_numba_does_not_allow_costs_only_time(as_kernel, monkeypatch):
    monkeypatch.setattr(compiling._Pipeline, "define_pipelines", None)
    assert as_kernel(exchanging())(np.arange(3), -1, 0) == 2


def test_a_mistake_in_a_part_is_named(as_kernel):
    with pytest.raises(numba.TypingError, match="misspelt"):
        as_kernel(lambda array, _, __: array.misspelt)(np.arange(3), 0, 0)


def test_other_functions_are_compiled_without_the_shortcuts(as_kernel, monkeypatch):
    def share(array, index, value):
        return min(array[index], value) / len(array[:index])

    assert as_kernel(share)(np.ones(2), 0, 2.0) == math.inf
    monkeypatch.setattr(compiling, "_translate", None)
    with pytest.raises(ZeroDivisionError):
        numba.njit(share)(np.ones(2), 0, 2.0)


def test_the_shortcuts_suit_this_numba(as_kernel, monkeypatch):
    def use_all(array, index, value):
        array[index] = max(array[index], value)
        return len(array[:index])

    pipelines, translate = [], compiling._translate
    monkeypatch.setattr(
        compiling, "_translate", lambda *given: pipelines.append(given[-1]) or translate(*given)
    )
    assert as_kernel(use_all)(np.ones(3), 2, 2.0) == 2
    assert set(pipelines) == {compiling._Pipeline}

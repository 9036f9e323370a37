import math
from fractions import Fraction

import pytest

from mesa_contagion.theory import branching_survival


@pytest.mark.parametrize(("phases", "survival"), [(0, 1), (1, 0.875), (2, 0.822021), (5, 0.773942)])
def test_survival_to_a_phase(phases, survival):
    assert branching_survival(0.5, 3, phases=phases) == pytest.approx(survival, abs=5e-7)


@pytest.mark.parametrize(
    ("p", "k", "survival"), [(0.5, 3, 3 - math.sqrt(5)), (0.75, 2, 8 / 9), (1, 1, 1), (1, 4, 1)]
)
def test_survival_for_ever(p, k, survival):
    assert branching_survival(p, k) == pytest.approx(survival, rel=1e-14)
    assert branching_survival(p, k, phases=10**12) == pytest.approx(survival, rel=1e-14)


@pytest.mark.parametrize(("p", "k"), [(0.5, 2), (1 / 3, 3), (0.1, 5), (0.999, 1), (1, 0), (0, 9)])
def test_no_survival_at_or_below_the_threshold(p, k):
    assert branching_survival(p, k) == 0


@pytest.mark.parametrize("excess", [1e-3, 1e-6, 1e-9, 1e-12])
def test_survival_just_above_the_threshold(excess):
    p = Fraction(0.5 + excess)
    exact = float((2 * p - 1) / p**2)
    assert abs(branching_survival(float(p), 2) - exact) < 4e-15


def test_rare_survival_keeps_its_digits():
    assert branching_survival(0.1, 1, phases=100) == pytest.approx(1e-100, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"p": 1.1}, ValueError, "p must be a probability between 0 and 1, got 1.1"),
        ({"p": math.nan}, ValueError, "p must"),
        ({"p": "0.5"}, TypeError, "p must"),
        ({"k": 2.5}, ValueError, "k must be a whole number"),
        ({"phases": -1}, ValueError, "phases must"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        branching_survival(**{"p": 0.5, "k": 3} | arguments)

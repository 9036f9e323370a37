import dataclasses
import math

import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.theory import fixed_points, folds

VARIANCE = math.log(1.433)
LOGNORMAL = stats.lognorm(math.sqrt(VARIANCE), scale=math.exp(-VARIANCE / 2))


@pytest.mark.parametrize(
    ("options", "p", "prevalence", "digits"),
    [
        ({"memory": 3, "threshold": 2}, 8 / 9, 27 / 32, 7),
        ({"memory": 3, "threshold": 2, "r": 0.5}, 0.8146, 0.746, 3),
        ({"memory": 3, "threshold": 2, "r": 0.2}, 0.6408, 0.587, 3),
        ({"memory": 10, "dose": LOGNORMAL, "threshold": 1.6}, 0.376, 0.55, 2),
        ({"memory": 10, "dose": LOGNORMAL, "threshold": 3}, 0.602, 0.75, 2),
    ],
)
def test_reference_values(options, p, prevalence, digits):
    (fold,) = folds(mc.Generalized(p=0.5, **options))
    assert fold.p == pytest.approx(p, abs=10 ** -(digits + 1) * 6)
    assert fold.prevalence == pytest.approx(prevalence, abs=10**-digits)
    assert fold.appears


@pytest.mark.parametrize(
    "options",
    [
        {"memory": 10, "dose": LOGNORMAL, "threshold": 0.5},
        {"memory": 1},
        {"memory": 3, "threshold": 3},
        {"memory": 3, "threshold": 4},
    ],
)
def test_curves_without_a_fold(options):
    assert folds(mc.Generalized(p=0.5, **options)) == []


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"memory": 10, "threshold": 3, "media": 0.05}, 2),
        ({"memory": 20, "threshold": stats.rv_discrete(values=([1, 6], [0.15, 0.85]))}, 2),
    ],
)
def test_a_pair_of_steady_states_comes_or_goes_at_each_fold(options, count):
    process = mc.Generalized(p=0.5, **options)
    found = folds(process)
    assert len(found) == count
    for fold in found:
        below, above = (
            len(fixed_points(dataclasses.replace(process, p=fold.p * factor)))
            for factor in (0.9999, 1.0001)
        )
        assert above - below == (2 if fold.appears else -2)

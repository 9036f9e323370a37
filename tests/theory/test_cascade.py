import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import mesa_contagion as mc
from mesa_contagion.theory import DegreeDistribution, cascade_condition, cascade_size

poisson, power_law = DegreeDistribution.poisson, DegreeDistribution.power_law


def tipped(degrees, threshold):
    return cascade_condition(degrees, threshold).reproduction_number


def test_the_window_of_watts():
    def surplus(mean):
        return tipped(poisson(mean), 0.18) - 1

    assert optimize.brentq(surplus, 0.5, 3) == pytest.approx(1.0207, abs=5e-5)
    assert optimize.brentq(surplus, 3, 9) == pytest.approx(5.7647, abs=5e-5)
    possible = [bool(cascade_condition(poisson(mean), 0.18)) for mean in (1.02, 1.03, 5.76, 5.77)]
    assert possible == [False, True, True, False]


@pytest.mark.parametrize("degree", [3, 10, 49, 93])
def test_a_tie_is_enough(degree):
    assert tipped({degree: 1}, 1 / degree) == degree - 1
    assert tipped({degree: 1}, (1 + 1e-13) / degree) == degree - 1
    assert tipped({degree: 1}, (1 + 1e-11) / degree) == 0


def test_random_thresholds():
    degrees = {2: 0.5, 6: 0.5}
    assert tipped(degrees, stats.uniform(0, 0.25)) == pytest.approx(0.25 + 3.75 * 2 / 3)
    two_levels = stats.rv_discrete(values=([1 / 6, 0.5], [0.2, 0.8]))
    assert tipped(degrees, two_levels) == pytest.approx(0.25 + 3.75 * 0.2)


def test_a_process_that_counts_neighbours():
    assert tipped({4: 1}, mc.Threshold(0.25)) == 3
    assert tipped({4: 1}, mc.Threshold(stats.randint(1, 3), relative=False)) == 1.5
    assert tipped(power_law(2.5), mc.Threshold(2, relative=False)) == 0
    assert tipped(power_law(2.5), mc.Threshold(1, relative=False)) == math.inf


@pytest.mark.parametrize("power", [0.6, 0.501, 1, 30])
def test_endless_power_law(power):
    """Pr(threshold ≤ 1/d) = d^−power makes the sum a difference of zeta functions."""
    exact = (special.zeta(0.5 + power) - special.zeta(1.5 + power)) / special.zeta(1.5)
    assert tipped(power_law(2.5), stats.powerlaw(power)) == pytest.approx(exact, rel=1e-6, abs=0)


@pytest.mark.parametrize("power", [0.5, 0.1])
def test_a_divergent_sum_is_infinite(power):
    assert tipped(power_law(2.5), stats.powerlaw(power)) == math.inf


def test_a_low_threshold_on_a_power_law():
    d = np.arange(1.0, 500_001)
    exact = (d * (d - 1)) @ d**-2.5 / special.zeta(1.5)
    assert tipped(power_law(2.5), 2e-6) == pytest.approx(exact, rel=1e-11)


def test_the_result_cannot_be_mistaken_for_a_number():
    with pytest.raises(TypeError):
        assert cascade_condition({4: 1}, 0.25) > 1


@pytest.mark.parametrize(
    ("threshold", "message"),
    [
        (0, "thresholds above 0"),
        (2, "relative=False"),
        (stats.norm(0.18, 0.05), "thresholds above 0"),
        (stats.gamma(-1), "not valid"),
        (mc.Threshold(0.2, weight="w"), "does not cover weight='w'"),
        (mc.Threshold({0: 0.2}), "does not cover threshold="),
        (mc.Threshold("caution"), "does not cover threshold='caution'"),
    ],
)
def test_bad_thresholds(threshold, message):
    with pytest.raises(ValueError, match=message):
        cascade_condition({4: 1}, threshold)


@pytest.mark.parametrize("threshold", [None, [0.2], stats.gamma, mc.SI(p=1), mc.Threshold])
def test_thresholds_of_the_wrong_kind(threshold):
    with pytest.raises(TypeError, match="threshold must be a number or a frozen"):
        cascade_condition({4: 1}, threshold)


def test_the_size_of_a_cascade():
    poisson = DegreeDistribution.poisson(4)
    assert cascade_size(poisson, stats.norm(0.3, 0.2)) == pytest.approx(0.969, abs=5e-4)
    assert cascade_size(poisson, 0.18) == 0
    giant = mc.theory.outbreak_size(poisson)
    assert cascade_size(poisson, 0.18, initial=1e-9) == pytest.approx(giant, abs=1e-6)
    # Two of three neighbours: a neighbour has adopted with chance x = s + (1 − s)·x², so s/(1 − s).
    x = 0.25
    size = 0.2 + 0.8 * (3 * x**2 - 2 * x**3)
    assert cascade_size({3: 1}, mc.Threshold(2, relative=False), initial=0.2) == pytest.approx(size)
    power_law = DegreeDistribution.power_law(2, maximum=2)
    assert cascade_size(power_law, 0.5, initial=0.1) == cascade_size(
        {1: 0.8, 2: 0.2}, 0.5, initial=0.1
    )
    with pytest.raises(ValueError, match="a lower maximum"):
        cascade_size(DegreeDistribution.power_law(3), 0.2)
    with pytest.raises(ValueError, match="threshold='caution'"):
        cascade_size(poisson, mc.Threshold("caution"))

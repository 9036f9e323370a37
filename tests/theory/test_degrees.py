import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import zeta

import mesa_contagion as mc
from mesa_contagion.theory import DegreeDistribution, reproduction_number, sis_threshold

STAR = nx.star_graph(3)


@pytest.mark.parametrize(
    "degrees",
    [
        STAR,
        nx.to_scipy_sparse_array(STAR),
        {1: 0.75, 3: 0.25, 9: 0},
        pd.Series({3: 0.25, 1: 0.75}),
        [3, 1, 1, 1],
        np.array([3, 1, 1, 1], dtype=np.int32),
        DegreeDistribution({1: 0.75, 3: 0.25}),
    ],
)
def test_every_form_of_degrees(degrees):
    assert sis_threshold(degrees) == pytest.approx(1.5 / 3)


def test_a_path_is_read_as_a_network(tmp_path):
    (tmp_path / "star.txt").write_text("0 1\n0 2\n0 3\n")
    assert reproduction_number(tmp_path / "star.txt") == 1


def test_high_degrees_do_not_overflow():
    assert reproduction_number(np.array([100_000], dtype=np.int32)) == 99_999


@pytest.mark.parametrize("exponent", [2.001, 2.5, 3, 3.001, 3.5, 6, 40])
@pytest.mark.parametrize("minimum", [1, 3, 5000])
def test_moments_of_an_endless_power_law(exponent, minimum):
    degrees = DegreeDistribution.power_law(exponent, minimum=minimum)
    total = zeta(exponent, minimum)
    second = zeta(exponent - 2, minimum) / total if exponent > 3 else math.inf
    assert degrees.mean == pytest.approx(zeta(exponent - 1, minimum) / total, rel=1e-11)
    assert degrees.second_moment == pytest.approx(second, rel=1e-11)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
@pytest.mark.parametrize("maximum", [1, 30, 4097, 200_000])
def test_moments_of_a_cut_power_law(exponent, maximum):
    d = np.arange(1.0, maximum + 1)
    degrees = DegreeDistribution.power_law(exponent, maximum=maximum)
    assert degrees.mean == pytest.approx(np.average(d, weights=d**-exponent), rel=1e-12)
    assert degrees.second_moment == pytest.approx(np.average(d**2, weights=d**-exponent), rel=1e-12)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: DegreeDistribution({1: 0.5, 2: 0.4}), ValueError, "sum to 1, not 0.9"),
        (lambda: DegreeDistribution({}), ValueError, "sum to 1, not 0"),
        (lambda: DegreeDistribution({1: 1.5, 2: -0.5}), ValueError, "shares .* not -0.5"),
        (lambda: DegreeDistribution({1.5: 1}), ValueError, "whole numbers .* not 1.5"),
        (lambda: DegreeDistribution({"a": 1}), TypeError, "degrees"),
        (lambda: DegreeDistribution([0.5, 0.5]), TypeError, "mapping"),
        (lambda: DegreeDistribution.poisson(-1), ValueError, "mean"),
        (lambda: DegreeDistribution.regular(2.5), ValueError, "d must"),
        (lambda: DegreeDistribution.power_law(2), ValueError, "exponent must be above 2"),
        (lambda: DegreeDistribution.power_law(3, minimum=5, maximum=4), ValueError, "maximum"),
        (lambda: reproduction_number(4), TypeError, r"poisson\(4\)"),
        (lambda: reproduction_number([]), ValueError, "empty"),
        (lambda: reproduction_number([0.5, 0.5]), ValueError, "whole numbers"),
        (lambda: reproduction_number(nx.DiGraph([(0, 1)])), ValueError, "directed"),
        (lambda: reproduction_number(mc.WellMixed(10)), ValueError, "WellMixed.* fixed network"),
        (lambda: reproduction_number(mc.RandomMeetings([3, 3])), ValueError, "fixed network"),
        (lambda: sis_threshold(mc.TemporalNetwork([STAR, STAR])), ValueError, "change with time"),
    ],
)
def test_bad_degrees(make, error, message):
    with pytest.raises(error, match=message):
        make()

import math

import numpy as np
import pytest
from scipy import special, stats

import mesa_contagion as mc
from mesa_contagion.theory import outbreak_probability, transmissibility

TABLE = stats.rv_discrete(values=([0.5, 2.5], [0.25, 0.75]))
GAPPED = stats.rv_histogram(([1, 0, 2], [0, 1, 2, 3]), density=False)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"p": 0.05, "duration": 14}, 1 - 0.95**14),
        ({"p": 1, "duration": 2}, 1),
        ({"p": 0, "duration": 2}, 0),
        ({"p": 1e-12, "duration": 3}, 3e-12),
        ({"p": 0.05, "recovery": 0.2}, 0.05 / (1 - 0.95 * 0.8)),
        ({"p": 0.05, "duration": stats.geom(0.2)}, 0.05 / (1 - 0.95 * 0.8)),
        ({"p": 0.05, "duration": stats.expon(scale=-1 / math.log(0.8))}, 0.05 / (1 - 0.95 * 0.8)),
        ({"p": 0.5, "duration": TABLE}, 0.25 * 0.5 + 0.75 * 0.875),
        ({"p": 0.5, "duration": stats.poisson(2)}, 1 - math.exp(-1) + 0.5 * math.exp(-2)),
        ({"p": 0.5, "duration": stats.zipf(2)}, 1 - special.spence(0.5) / special.zeta(2)),
        ({"p": 0.5, "duration": 2, "susceptibility": 0.5, "infectivity": 3}, 0.875),
        ({"p": 1, "duration": 2, "susceptibility": 0}, 0),
        ({"beta": 0.3, "gamma": 1}, 0.3 / 1.3),
        ({"beta": 0.3, "gamma": 1, "infectivity": 2}, 0.6 / 1.6),
        ({"beta": 0.3, "duration": 2.5}, -math.expm1(-0.75)),
        ({"beta": 0.3, "duration": stats.gamma(2, scale=3)}, 1 - 1.9**-2),
        ({"beta": 0.3, "duration": stats.gamma(0.05)}, 1 - 1.3**-0.05),
        ({"beta": 1e-9, "duration": stats.expon()}, 1e-9 / (1 + 1e-9)),
        ({"beta": 1e4, "duration": stats.expon()}, 1e4 / (1 + 1e4)),
        ({"beta": 0.3, "duration": stats.levy()}, -math.expm1(-math.sqrt(0.6))),
        ({"beta": 1, "duration": GAPPED}, 1 + math.expm1(-1) * (1 + 2 * math.exp(-2)) / 3),
        ({"beta": 1, "duration": TABLE(loc=0.1)}, 1 - np.exp([-0.6, -2.6]) @ [0.25, 0.75]),
        ({"beta": 1, "duration": stats.poisson(2, 0.1)}, 1 - math.exp(2 * math.expm1(-1) - 0.1)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*count as 1")
def test_transmissibility_of_sir(options, expected):
    assert transmissibility(mc.SIR(**options)) == pytest.approx(expected, rel=1e-11, abs=0)


def test_other_processes():
    assert transmissibility(mc.SI(p=0.01)) == 1
    assert transmissibility(mc.SI(beta=0)) == 0
    assert transmissibility(mc.SEIR(beta=1, sigma=0.1, gamma=3)) == 0.25
    assert transmissibility(mc.Percolation(immune_fraction=0.1, transmission=0.3)) == 0.3


@pytest.mark.parametrize(
    "option",
    [
        {"weight": "hours"},
        {"turnover": 0.01},
        {"spontaneous": 0.01},
        {"susceptibility": {0: 1}},
        {"susceptibility": stats.uniform()},
        {"infectivity": "load"},
        {"p": "closeness"},
    ],
)
def test_options_without_a_formula_are_refused_by_name(option):
    process = mc.SIR(**{"p": 0.1, "duration": 3} | option)
    with pytest.raises(ValueError, match=f"does not cover {next(iter(option))}="):
        outbreak_probability({3: 1}, transmission=process)


@pytest.mark.parametrize(
    "process",
    [
        mc.SIS(p=0.1, duration=3),
        mc.SIRS(p=0.1, duration=3, waning=0.1),
        mc.Compartments(["S", "I"], [mc.Infection("S", "I", by="I", p=0.1)]),
        mc.SIR,
        0.5,
    ],
)
def test_processes_that_are_not_percolation(process):
    with pytest.raises(TypeError, match="must be SI, SIR, SEIR or Percolation"):
        transmissibility(process)

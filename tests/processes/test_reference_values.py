"""Figures on CA-CondMat, each measured with another simulator."""

import pytest
from scipy import stats

import mesa_contagion as mc
from tests.tolerances import assert_mean

HUBS = mc.highest_degree(20)


@pytest.fixture(scope="module")
def network(real_data):
    return mc.read_network(real_data("CA-CondMat.txt"))


@pytest.mark.parametrize(("duration", "size", "error"), [(13, 18_258, 4), (14, 18_577, 6)])
def test_major_outbreaks_match_an_independent_simulator(network, duration, size, error):
    result = mc.simulate(
        mc.SIR(p=0.05, duration=duration), network, initial=[99746], runs=500, rng=1
    )
    sizes = result.summary["final_size"]
    assert_mean(sizes[sizes > 1000], size, error)
    if duration == 13:
        assert_mean(sizes > 1000, 0.957, 0.012)


def test_its_peak_is_matched_with_a_last_silent_step(network):
    silent_step = mc.Compartments(
        ["S", "I", "Q", "R"],
        [
            mc.Infection("S", "I", by="I", p=0.05),
            mc.Progression("I", "Q", duration=13),
            mc.Progression("Q", "R", duration=1),
        ],
    )
    result = mc.simulate(silent_step, network, initial=[99746], runs=150, rng=1)
    peaks = (result.counts["I"] + result.counts["Q"]).groupby("run").max()
    assert_mean(peaks[result.summary["final_size"] > 1000], 13_460, 9)


@pytest.mark.parametrize(
    ("process", "until", "column", "mean", "error", "deviation"),
    [
        pytest.param(mc.SIR(p=0.05, recovery=0.2), None, "ever", 11_110, 9, 147, id="graph-tool"),
        pytest.param(mc.SIS(p=0.05, recovery=0.2), 100, "I", 8_227, 5, 83, id="graph-tool SIS"),
        pytest.param(mc.SIR(beta=0.3, gamma=1), None, "ever", 11_928, 11, 137, id="EoN"),
        pytest.param(mc.SIR(p=0.1, duration=1), None, "ever", 5_047, 2, 125, id="CyNetDiff"),
        pytest.param(
            mc.Threshold(stats.uniform(0, 1)), None, "ever", 1_677, 4, 317, id="threshold"
        ),
    ],
)
def test_runs_from_the_hubs_match_the_peers(
    network, process, until, column, mean, error, deviation
):
    result = mc.simulate(process, network, initial=HUBS, until=until, runs=400, rng=1)
    last = result.counts[column].groupby("run").last()
    assert_mean(last, mean, error)
    their_runs = (deviation / error) ** 2
    assert_mean((last - last.mean()) ** 2, deviation**2, deviation**2 * (2 / their_runs) ** 0.5)


def test_one_run_of_the_agents_is_within_the_spread_of_the_reference(network):
    model = mc.SIRModel(network, p=0.1, duration=1, initial=HUBS, rng=1)
    model.run_model()
    assert abs(model.contagion.counts()["R"] - 5_047) < 4.5 * 125

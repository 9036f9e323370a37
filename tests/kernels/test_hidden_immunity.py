"""A large random share of immune nodes is never written out, yet acts as if it had been."""

import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.kernels.helpers import all_to_all, assert_reached, events_of, runner_after, simulate
from tests.tolerances import assert_mean

N, IMMUNE, V = 9000, 4500, 3
STAR, STRANGERS = all_to_all(1, np.ones(N - 1)), mc.WellMixed(N)
CASCADE = mc.SIR(p=1, duration=1)


def hidden(process, contacts=STAR, **options):
    result = simulate(process, contacts, **{"initial": [0], "immune": IMMUNE} | options)
    assert runner_after(result).clock["hidden_below"]
    return result


@pytest.mark.parametrize(
    ("process", "contacts"),
    [
        (CASCADE, STAR),
        (mc.SIR(beta=50, duration=1), STAR),
        (mc.SI(p=1), STRANGERS),
        (mc.SI(beta=1), STRANGERS),
        (mc.SI(beta=1, infectivity=2), STRANGERS),
        (mc.SI(p=0, spontaneous=0.5), STAR),
        (mc.SI(beta=0, spontaneous=1), STAR),
        (CASCADE, mc.TemporalNetwork([STAR])),
    ],
    ids=repr,
)
def test_exactly_so_many_are_spared_whether_or_not_the_run_is_logged(process, contacts):
    result = hidden(process, contacts, initial=range(60), runs=3)
    assert (result.summary["final_size"] == N - IMMUNE).all()
    assert (result.counts["V"] == IMMUNE).all()
    events = events_of(result, 2)
    assert sorted(events["node"][events["from_state"] == 0]) == list(range(N))


def test_each_node_is_as_likely_to_be_immune_as_any_other():
    assert_reached(hidden(CASCADE, runs=200), np.full(N - 1, 1 - IMMUNE / (N - 1)))


def test_nodes_with_similar_numbers_are_no_more_often_immune_together():
    result, counts = hidden(CASCADE, runs=20), []
    for run in range(result.runs):
        events = events_of(result, run)
        is_immune = np.isin(np.arange(1, 8961), events["node"][events["to_state"] == V])
        counts.append([is_immune.reshape(-1, 8).sum(axis=1), is_immune.reshape(8, -1).sum(axis=0)])
    exact = stats.hypergeom(N - 1, IMMUNE, 8)
    for groups in np.swapaxes(counts, 0, 1):
        assert_mean((groups.ravel() - exact.mean()) ** 2, exact.var())


def test_percolation_hides_a_binomial_number():
    result = hidden(mc.Percolation(0.6), immune=None, runs=300)
    spared, exact = N - result.summary["final_size"], stats.binom(N - 1, 0.6)
    assert_mean(spared, exact.mean())
    assert_mean((spared - exact.mean()) ** 2, exact.var())


@pytest.mark.parametrize(
    "nodes",
    [N, range(N), mc.among(range(N), 1.0), mc.highest_degree(N)],
    ids=["count", "list", "among", "hubs"],
)
@pytest.mark.parametrize("action", [mc.Vaccinate, mc.ImportCases])
def test_later_interventions_choose_among_the_others(action, nodes):
    result = hidden(mc.SIR(p=0, duration=1), interventions=action(nodes, time=2), runs=2)
    last = result.counts.groupby("run").last()
    assert (last["S"] == 0).all()
    assert (last["V"] == (N - 1 if action is mc.Vaccinate else IMMUNE)).all()
    events = events_of(result, 1)
    assert sorted(events["node"][events["from_state"] == 0]) == list(range(N))


def test_an_isolation_neither_takes_immunity_away_nor_gives_it():
    result = hidden(mc.SIR(p=1, duration=3), interventions=mc.Isolate(0.5, end=2), runs=5)
    assert (result.summary["final_size"] == N - IMMUNE).all()

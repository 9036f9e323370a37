"""What one call keeps for the next must not go stale, and no result may be changed by another."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.engines.fast.runner import Runner
from mesa_contagion.results.result import ensemble_of
from mesa_contagion.scenario.distributions import chance_of_zero, support
from mesa_contagion.scenario.process import traits_of
from mesa_contagion.scenario.seeds import kernel_key

CASCADE, PATH = mc.SIR(p=1, duration=1), mc.Network(nx.path_graph(4))


def layout_of(network=PATH, **options):
    return ensemble_of(mc.simulate(CASCADE, network, **options)).job.layout


@pytest.mark.parametrize("until", [2, 6])
def test_counts_is_an_ordinary_frame_that_no_other_can_change(until):
    rows = [[3, 1, 0, 0, 1], [2, 1, 1, 1, 2], [1, 1, 2, 1, 3], [0, 1, 3, 1, 4]]
    rows += [[0, 0, 4, 0, 4]] * 3
    index = pd.MultiIndex.from_product([range(1), np.arange(until + 1)], names=["run", "time"])
    expected = pd.DataFrame(rows[: until + 1], index, ["S", "I", "R", "new", "ever"])
    earlier, changed, unread = (
        mc.simulate(CASCADE, PATH, initial=[0], until=until) for _ in range(3)
    )
    pd.testing.assert_frame_equal(earlier.counts, expected)
    counts = changed.counts
    counts.iloc[0, 0], counts.columns.name = 99, "state"
    counts.index.names = ["a", "b"]
    counts["twice"] = 2 * counts["I"]
    assert [level.name for level in counts.index.levels] == ["a", "b"]
    assert counts.reset_index().iloc[0].tolist() == [0, 0, 99, 1, 0, 0, 1, 2]
    for other in earlier, unread:
        pd.testing.assert_frame_equal(other.counts, expected)
        assert [level.name for level in other.counts.index.levels] == ["run", "time"]


def test_a_run_that_is_carried_forward_has_no_new_cases():
    counts = mc.simulate(mc.SI(p=1), PATH, initial=[1], until=4, runs=2).counts
    assert counts["new"].tolist() == [0, 2, 1, 0, 0] * 2


def test_a_graph_that_was_changed_is_read_again():
    graph, sizes = nx.path_graph(4), []
    for edge in (2, 3), (1, 2):
        graph.remove_edge(*edge)
        sizes.append(mc.simulate(CASCADE, graph, initial=[0]).counts["ever"].iloc[-1])
    assert sizes == [3, 2]


def test_one_network_serves_kernels_that_push_and_that_pull():
    chain = mc.Network(nx.path_graph(4, nx.DiGraph))
    for process in [CASCADE, mc.Generalized(p=1, memory=1, r=0)] * 2:
        result = mc.simulate(process, chain, initial=[1], until=5)
        assert result.infection_probability().tolist() == [0, 1, 1, 1]


def test_the_arcs_are_dropped_with_their_network():
    targets = weakref.ref(layout_of(nx.path_graph(4)).shared["targets"])
    for _ in range(3):  # the network, its contacts and their arcs may each take a turn
        gc.collect()
    assert targets() is None


def test_a_count_of_one_is_told_from_a_share_of_one():
    firsts = [mc.simulate(CASCADE, PATH, initial=each).counts["I"].iloc[0] for each in (1, 1.0, 1)]
    assert firsts == [1, 4, 1]


def test_a_negative_zero_is_not_handed_to_a_later_call():
    for zero in -0.0, 0.0:
        layout = layout_of(interventions=mc.ScaleTransmission(zero, start=17))
        assert not np.signbit(layout.own["actions"]["factor"]).any()


def test_workers_and_layouts_share_nothing_that_is_written():
    plans = [mc.Vaccinate(1, time=1, efficacy=0.5), mc.Quarantine(on="I", duration=1)]
    one, other = (layout_of(interventions=plans) for _ in range(2))
    owners = one, other, Runner(one, logging=True), Runner(one), Runner(other)
    arrays = [array for owner in owners for array in owner.own.values() if array.flags.writeable]
    for place, array in enumerate(arrays):
        assert not any(np.shares_memory(array, earlier) for earlier in arrays[:place])


def test_short_calls_in_threads_give_what_they_give_alone():
    def counts(seed):
        process = mc.SIR(p=0.1 + seed / 500, duration=1 + seed % 3)
        return mc.simulate(process, club, initial=1 + seed % 4, until=seed, rng=seed).counts

    club = mc.Network(nx.karate_club_graph())
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(counts, range(300)))
    assert all(each.equals(counts(seed)) for seed, each in enumerate(together))


def test_processes_with_the_same_states_keep_their_own_roles():
    def traits(*others, by="I", **options):
        transitions = [mc.Infection("S", "E", by=by, p=1), mc.Progression("E", "I", duration=1)]
        return traits_of(mc.Compartments("SEI", [*transitions, *others], **options))

    assert (traits().peak, traits().may_never_stop) == ({"I"}, False)
    assert traits(by="E").peak == traits(cases="E").peak == {"E"}
    assert traits(turnover=0.1).may_never_stop
    assert traits(mc.Progression("I", "S", chance=0.1)).may_never_stop
    assert not traits(mc.Progression("I", "S", chance=0)).may_never_stop
    assert traits(mc.Infection("I", "S", by="E", p=1)).susceptible == ("S", "I")


def test_a_distribution_that_was_changed_is_checked_again():
    duration = stats.gamma(4, loc=0)
    mc.SIR(p=0.1, duration=duration)
    duration.kwds["loc"] = -1
    with pytest.raises(ValueError, match="never be negative"):
        mc.SIR(p=0.1, duration=duration)
    for shape in -4, [4]:
        with pytest.raises(ValueError, match="not valid"):
            mc.SIR(p=0.1, duration=stats.gamma(shape))


@pytest.mark.parametrize(
    "distribution",
    [
        stats.expon,
        stats.gamma(0.01, 2),
        stats.uniform(loc=-1, scale=4),
        stats.uniform(scale=2, loc=4),
        stats.poisson(2),
        stats.rv_discrete(values=([0, 3], [0.25, 0.75])),
        stats.rv_histogram(([1, 1], [-1, 0, 1])),
    ],
)
def test_what_is_known_of_a_distribution_is_what_scipy_says(distribution):
    assert support(distribution) == distribution.support()
    assert chance_of_zero(distribution) == distribution.cdf(0)


def test_the_limit_is_read_at_each_call(monkeypatch):
    mc.simulate(CASCADE, PATH, initial=[0])
    monkeypatch.setenv("MESA_CONTAGION_RESULT_ROWS", "4")
    with pytest.raises(ValueError, match="is 5, above the limit of 4"):
        mc.simulate(CASCADE, PATH, initial=[0])


@pytest.mark.parametrize("seed", [0, 1, 2**32, 2**96, 2**128 - 1, 2**128, 3**200, np.int64(7)])
def test_the_key_of_a_seed_is_that_of_its_first_child_in_numpy(seed):
    child = np.random.SeedSequence(seed).spawn(1)[0]
    assert np.array_equal(kernel_key(seed), child.generate_state(3, np.uint64))


def test_calls_without_a_seed_get_new_ones():
    assert len({mc.simulate(CASCADE, PATH).seed for _ in range(5)}) == 5

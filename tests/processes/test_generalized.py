import tracemalloc

import networkx as nx
from scipy import stats

import mesa_contagion as mc

ONE_WAY = nx.DiGraph([("a", "b")])


def infected_rows(process, node, engine):
    model = mc.ContagionModel(process, ONE_WAY, initial=["a"], engine=engine)
    rows = []
    for row in range(30):
        rows += [row] * (model.contagion.state_of(node) == "I")
        model.step()
    return rows


def test_a_seed_lasts_as_long_as_its_memory(engine):
    assert infected_rows(mc.Generalized(0, 4, threshold=2.5), "a", engine) == [0, 1, 2, 3]


def test_doses_add_up_and_are_forgotten(engine):
    # b gets a dose in rows 1 to 4, and holds three of them in rows 3 to 5.
    assert infected_rows(mc.Generalized(1, 4, threshold=3), "b", engine) == [3, 4, 5]


def test_rounding_neither_spoils_a_tie_nor_lingers(engine):
    process = mc.Generalized(1, 10, dose=0.1, threshold={"a": 1, "b": 1})
    assert infected_rows(process, "b", engine) == [10]
    process = mc.Generalized(1, 10, dose=0.1, threshold={"a": 1, "b": 1e-30})
    assert infected_rows(process, "b", engine) == list(range(1, 20))


def test_a_replay_shows_the_doses_and_thresholds_of_the_run():
    process = mc.Generalized(0.8, 4, dose=stats.expon(), threshold=stats.uniform(1, 1))
    model = mc.simulate(process, mc.WellMixed(80), initial=0.5, until=9, rng=1).replay(0)
    while model.running:
        assert all((agent.state == "I") == agent.is_over_threshold() for agent in model.agents)
        model.step()
    assert model.contagion.counts()["I"] > 0


def test_a_million_nodes_take_no_more_memory_for_more_steps():
    def peak_bytes(n_nodes, until):
        tracemalloc.start()
        mc.simulate(mc.Generalized(0.5, 5), mc.WellMixed(n_nodes), initial=0.1, until=until)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    mc.simulate(mc.Generalized(0.5, 5), mc.WellMixed(10), until=1)
    assert peak_bytes(10**6, 30) < 1.01 * peak_bytes(10**6, 2) < 10**6 * (8 * 5 + 80)

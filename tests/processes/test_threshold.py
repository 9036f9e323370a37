import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.running.job import Job
from mesa_contagion.studies.simulating import run_job
from tests.tolerances import assert_chance, runs_for


@pytest.mark.parametrize("seed", range(60))
def test_with_nothing_drawn_both_engines_give_the_very_same_events(seed):
    generator = np.random.default_rng(seed)
    directed, weighted, relative, with_zero = (generator.random(4) < [0.5, 0.5, 0.6, 0.2]).tolist()
    n_nodes = int(generator.integers(6, 50))
    graph = nx.gnm_random_graph(n_nodes, 3 * n_nodes, seed=seed, directed=directed)
    nx.set_edge_attributes(graph, {edge: generator.integers(8) / 10 for edge in graph.edges}, "w")
    levels = [0] * with_zero + [0.1, 0.2, 0.25, 1 / 3, 0.5, 0.8, 1] + [2] * (not relative)
    process = mc.Threshold(
        {node: generator.choice(levels) for node in graph},
        relative=relative,
        weight="w" if weighted else None,
    )
    order = generator.permutation(n_nodes).tolist()
    agents, fast = (
        mc.simulate(process, graph, initial=order[:3], immune=order[3:5], engine=engine)
        for engine in ("agents", "fast")
    )
    general = run_job(Job(fast._job.scenario, 1, 0, "fast", specialise=False))
    for result in (fast, general):
        assert result.events(0).equals(agents.events(0))
        assert result.summary.equals(agents.summary)


@pytest.mark.parametrize(("adopters", "adopts"), [(7, True), (6, False)])
def test_a_tie_counts_despite_rounding(engine, adopters, adopts):
    seeds = range(1, adopters + 1)
    result = mc.simulate(mc.Threshold(0.28), nx.star_graph(25), initial=seeds, engine=engine)
    assert result.infection_probability()[0] == adopts


def test_immune_neighbours_stay_in_the_denominator(engine):
    result = mc.simulate(
        mc.Threshold(0.5), nx.star_graph(3), initial=[1], immune=[2], engine=engine
    )
    assert result.summary["final_size"].tolist() == [1]


def test_a_threshold_of_zero_needs_a_neighbour_but_no_adopter(engine):
    graph = nx.disjoint_union(nx.path_graph(2), nx.empty_graph(1))
    result = mc.simulate(mc.Threshold(0), graph, initial=0, engine=engine)
    assert result.counts["A"].tolist() == [0, 2]


@pytest.mark.parametrize("threshold", [stats.uniform(0.1, 0.6), stats.beta(2, 4)])
def test_a_replay_shows_the_thresholds_that_the_run_drew(threshold):
    graph = nx.gnm_random_graph(200, 600, seed=1)
    result = mc.simulate(mc.Threshold(threshold), graph, initial=30, rng=1)
    model, events = result.replay(0), result.events(0)
    drawn = mc.Threshold({agent.pos: agent.threshold for agent in model.agents})
    seeds = events["node"][events["time"] == 0]
    assert len(events) > 40
    assert mc.simulate(drawn, graph, initial=seeds, engine="agents").events(0).equals(events)


def test_the_rule_is_explained_with_its_numbers():
    model = mc.ThresholdModel(nx.star_graph(10), threshold=0.25, initial=[1, 2, 3])
    assert (
        model.contagion.explain(0).rule == "3 of 10 neighbours have adopted (0.3), threshold 0.25."
    )


def test_a_small_cascade_leaves_nothing_behind_for_the_next_run():
    ring = nx.cycle_graph(300)  # one adopter is never enough, unless an earlier run's still counts
    result = mc.simulate(mc.Threshold(1), ring, immune=2, runs=2000, rng=1, workers=1)
    assert set(result.summary["final_size"]) == {1}

    pairs = nx.Graph([(node, node + 1) for node in range(0, 300, 2)])  # and here it always is
    result = mc.simulate(mc.Threshold(1), pairs, runs=2000, rng=1, workers=1)
    assert set(result.summary["final_size"]) == {2}


@pytest.mark.parametrize(("relative", "chance"), [(False, 0.2), (True, 0.4)])
def test_the_linear_threshold_model_takes_weights_as_they_are(relative, chance, engine):
    graph = nx.DiGraph([("a", "c", {"weight": 0.2}), ("b", "c", {"weight": 0.3})])
    process = mc.Threshold(stats.uniform(0, 1), weight="weight", relative=relative)
    result = mc.simulate(process, graph, initial=["a"], runs=runs_for(engine), engine=engine, rng=1)
    assert_chance(result.summary["final_size"] == 2, chance)

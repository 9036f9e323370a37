"""Each case is a kind of fault that other simulators have had."""

import copy
import dataclasses
import math

import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.tolerances import assert_chance, assert_mean, runs_for


@pytest.fixture
def many(engine):
    def simulate(process, network, **options):
        options = {"runs": runs_for(engine), "rng": 1, "workers": 1} | options
        return mc.simulate(process, network, engine=engine, **options)

    return simulate


def test_infection_makes_one_hop_a_step_whatever_the_order_of_nodes(many):
    for seed in (0, 3):
        result = many(mc.SI(p=1), nx.path_graph(4), initial=[seed], runs=1)
        assert result.counts["I"].tolist() == [1, 2, 3, 4]


def test_the_ring_fills_from_both_sides(many):
    events = many(mc.SI(p=1), nx.cycle_graph([1, 2, 3, 4]), initial=[1], runs=1).events(0)
    assert events.groupby("time")["node"].agg(set).tolist() == [{1}, {2, 4}, {3}]


def test_si_fills_the_component_of_its_seed_and_then_stops(many):
    graph = nx.disjoint_union(nx.path_graph(5), nx.path_graph(3))
    for process in (mc.SI(p=0.2), mc.SI(beta=0.2)):
        summary = many(process, graph, initial=[0], runs=20).summary
        assert (summary["final_size"] == 5).all()
        assert summary["finished"].all()


def test_three_infectious_neighbours_are_three_chances(many):
    result = many(mc.SI(p=0.5), nx.star_graph(3), initial=[1, 2, 3], until=1)
    assert_chance(result.summary["final_size"] == 4, 0.875)


def test_the_mean_period_is_the_same_for_early_and_late_cases(many):
    result = many(mc.SIR(p=1, recovery=0.25), nx.path_graph(3), initial=[0], runs=1)
    periods = []
    for run in range(400):
        events = dataclasses.replace(result._job, runs=400).again(run)[0]
        periods.append([events["time"][events["node"] == node] @ [-1, 1] for node in (0, 2)])
    for of_one_node in zip(*periods, strict=True):
        assert_mean(of_one_node, 4)


@pytest.mark.parametrize(("seed", "size"), [("a", 2), ("b", 1)])
def test_each_direction_has_its_own_chance(many, seed, size):
    graph = nx.DiGraph([("a", "b", {"chance": 1}), ("b", "a", {"chance": 0})])
    result = many(mc.SIR(p="chance", duration=3), graph, initial=[seed], runs=10)
    assert set(result.summary["final_size"]) == {size}


@pytest.mark.parametrize(
    ("seed", "weight", "chance"), [(0, "w", 2 / 3), (1, "w", 2 / 3), (0, None, 0.5)]
)
def test_a_weight_counts_from_either_end_and_only_when_asked_for(many, seed, weight, chance):
    graph = nx.Graph([(0, 1, {"w": 2})])
    result = many(mc.SIR(beta=1, gamma=1, weight=weight), graph, initial=[seed])
    assert_chance(result.summary["final_size"] == 2, chance)


@pytest.mark.parametrize("dt", [0.1, 0.3, 1, 5])
def test_dt_does_not_touch_the_dynamics(many, dt):
    result = many(mc.SI(beta=1), nx.path_graph(2), initial=[0], until=1, dt=dt)
    assert_chance(result.counts["I"].xs(1, level="time") == 2, 1 - math.exp(-1))


def test_seeds_are_cases_but_not_new(many):
    result = many(mc.SIR(p=0, duration=2), nx.complete_graph(6), initial=3, runs=1)
    assert result.counts["new"].tolist() == [0, 0, 0]
    assert result.counts["ever"].tolist() == [3, 3, 3]
    assert (len(result.tree(0)), result.tree(0).size()) == (3, 0)


def test_a_fraction_is_of_all_nodes(many):
    counts = many(mc.SI(p=0.5), nx.path_graph(10), immune=5, initial=0.2, runs=30).counts
    assert (counts.xs(0, level="time")[["S", "I", "V"]] == [3, 2, 5]).all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": ["b"], "immune": ["b"]}, "'b' is in both initial and immune"),
        ({"initial": ["z"]}, "initial: no node has the label 'z'"),
        ({"immune": ["z"]}, "immune: no node has the label 'z'"),
    ],
)
def test_a_bad_label_is_named(many, options, message):
    with pytest.raises(ValueError, match=message):
        many(mc.SI(p=1), nx.path_graph("abc"), **options)


@pytest.mark.parametrize("joined", [True, False])
def test_labels_of_any_type_are_kept(many, joined, tmp_path):
    labels = [0, 5, "a", (1, 2)]
    graph = nx.path_graph(labels) if joined else nx.empty_graph(labels)
    result = many(mc.SI(p=1), graph, initial=[(1, 2)], runs=2)
    result.plot().figure.savefig(tmp_path / "curves.png")
    assert result.events(0)["node"].tolist() == (labels[::-1] if joined else [(1, 2)])
    assert result.infection_probability().to_dict() == {x: joined or x == (1, 2) for x in labels}
    assert list(result.tree(0).edges) == ([((1, 2), "a"), ("a", 5), (5, 0)] if joined else [])
    assert result.secondary_cases(0)["node"][0] == (1, 2)


def test_models_leave_their_graph_and_each_other_alone(engine):
    graph = nx.karate_club_graph()
    before = copy.deepcopy(graph)
    one, other = (mc.SIModel(graph, p=1, initial=[0], engine=engine) for _ in range(2))
    one.run_model()
    assert (one.contagion.counts()["I"], other.contagion.counts()["I"]) == (34, 1)
    assert nx.utils.graphs_equal(graph, before)


EPIDEMIC = {
    "spontaneous": 0.1,
    "turnover": 0.3,
    "weight": "weight",
    "susceptibility": 0.2,
    "infectivity": 0.2,
}
CHANGES = [
    (mc.SI(p=0.1), {"p": 0.3} | EPIDEMIC),
    (mc.SIS(beta=0.3, gamma=0.5), {"beta": 0.1, "gamma": 2} | EPIDEMIC),
    (
        mc.SEIRS(p=0.3, latency=1, duration=2, immunity_duration=1),
        {"latency": 2, "duration": 3, "immunity_duration": 3},
    ),
    (
        mc.SEIRS(p=0.3, onset=0.9, recovery=0.5, waning=0.9),
        {"onset": 0.3, "recovery": 0.9, "waning": 0.1},
    ),
    (mc.SEIRS(beta=0.5, sigma=2, gamma=1, omega=2), {"sigma": 0.3, "omega": 0.1}),
    (mc.Percolation(0.1, 0.9), {"immune_fraction": 0.6, "transmission": 0.2}),
    (mc.Bass(0.02, 0.5), {"p": 0.2, "q": 0.1, "continuous": True}),
    (
        mc.Threshold(stats.uniform(0.1, 0.5)),
        {"threshold": 0.9, "relative": False, "weight": "weight"},
    ),
    (
        mc.Generalized(0.6, 2, r=0.9, rho=0.9),
        {"p": 0.2, "memory": 5, "dose": 0.4, "threshold": 2, "r": 0.2, "rho": 0.1, "media": 0.3},
    ),
    (mc.Branching(0.6, 3), {"p": 0.3, "k": 2, "max_cases": 20}),
]


@pytest.mark.filterwarnings("ignore:.*stopped at their cap")
@pytest.mark.parametrize(("process", "changes"), CHANGES, ids=lambda each: type(each).__name__)
def test_every_parameter_changes_the_outcome(many, process, changes):
    def outcome(process):
        network = None if isinstance(process, mc.Branching) else nx.karate_club_graph()
        return many(process, network, initial=5, until=4, runs=5).counts

    usual = outcome(process)
    assert usual.equals(outcome(process))
    for name, value in changes.items():
        assert not usual.equals(outcome(dataclasses.replace(process, **{name: value}))), name
    with pytest.raises(TypeError, match="virulence"):
        dataclasses.replace(process, virulence=1)

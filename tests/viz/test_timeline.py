"""Moving through a run, and reading the form, without a browser."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.viz import backdrop, layouts
from mesa_contagion.viz.page import settings
from mesa_contagion.viz.timeline import Timeline

CLUB = mc.Network(nx.karate_club_graph())


@pytest.mark.parametrize(
    "process",
    [
        mc.SEIR(p=0.3, latency=stats.randint(1, 3), recovery=0.3),
        mc.SIS(beta=0.6, gamma=1),
        mc.Threshold(stats.uniform(0, 0.6)),
        mc.Generalized(0.8, 3, dose=stats.expon(), threshold=0.7),
        mc.Bass(0.05, 0.4),
    ],
    ids=repr,
)
def test_a_replay_has_the_rows_and_events_of_its_run(process, engine):
    result = mc.simulate(process, CLUB, initial=3, until=6, runs=3, rng=1, engine=engine)
    timeline = Timeline.of_run(result, 2)
    assert not timeline.has(7)
    rows = timeline.counts()
    assert rows.to_numpy().tolist() == result.counts.loc[2].to_numpy()[: len(rows)].tolist()
    assert timeline.events().to_csv() == result.events(2, causes=True).to_csv()


def test_a_change_in_the_past_drops_the_future_and_lasts_through_going_back(engine):
    model = mc.SIModel(nx.path_graph(6), p=1, initial=[0], engine=engine)
    timeline = Timeline.of_model(model)
    assert timeline.has(5)
    timeline.set_state(1, 3, "V")
    assert len(timeline.frames) == 2
    assert not timeline.has(5)
    assert timeline.counts()["I"].iloc[-1] == 3
    assert [timeline.why(row, 3).explanation.state for row in (2, 0, 1)] == ["V", "S", "V"]
    assert timeline.why(2, 2).chain == (2, 1, 0)
    assert model.contagion.counts()["I"] == 1


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [
        ("p", "1.5", "1.5"),
        ("duration", "-1", "duration"),
        ("initial", "401", "401"),
        ("initial", "[nobody]", "nobody"),
        ("until", "soon", "soon"),
        ("seed", "-3", "-3"),
        ("network", "poisson(300000, 2)", "200,000"),
        ("network", __file__, "poisson"),  # typed text is never a path
        ("p", "__import__('os').getcwd()", "getcwd is neither"),
        ("interventions", "[Vaccinate(2.5, time=1)]", "2.5"),
    ],
)
def test_a_refusal_is_laid_at_its_field(field, text, cause):
    with pytest.raises(settings.FieldError, match=cause) as refusal:
        settings.start("sir", settings.STARTS["sir"] | {field: text}, {})
    assert refusal.value.field == field


def test_the_band_holds_the_middle_of_the_runs_and_the_theory_is_the_bass_curve():
    result = mc.simulate(mc.Bass(0.1, 0), mc.WellMixed(100), until=5, runs=2000, rng=1)
    drawn = backdrop.backdrop(result)
    shares = 1 - 0.9 ** np.arange(6)
    exact = stats.binom.ppf([[0.05], [0.95]], 100, shares)
    assert np.abs(drawn["bands"]["A"] - exact).max() <= 1
    assert drawn["theory"][0]["values"] == pytest.approx(100 * shares)


def test_a_layout_keeps_components_apart_and_is_made_once():
    graph = nx.disjoint_union_all([nx.cycle_graph(size) for size in (30, 10, 5, 3)])
    graph.add_nodes_from(range(48, 60))
    edges = np.array(graph.edges)
    future = layouts.laid_out(60, edges)
    assert layouts.laid_out(60, edges.copy()) is future
    places = future.result()
    for part in map(list, nx.connected_components(graph)):
        others = np.delete(places, part, axis=0)
        assert np.linalg.norm(places[part][:, None] - others, axis=2).min() > 0.2

"""A layered town with responses in the debugger."""

import numpy as np
import pytest

import mesa_contagion as mc
from mesa_contagion.results.result import ensemble_of
from mesa_contagion.viz import backdrop, scenes
from mesa_contagion.viz.page import settings
from mesa_contagion.viz.predictions import predict
from mesa_contagion.viz.timeline import Timeline
from tests.responses.town import PLAN, TOWN, disease


def test_every_pair_is_drawn_once(engine):
    scene = scenes.scene_of(mc.SIModel(TOWN, p=0.2, engine=engine).contagion)
    assert len(scene.ground.edges) == TOWN.aggregate.n_edges < TOWN.n_edges
    assert scene.ground.dots().shape == (30, 2)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_replay_has_the_rows_events_and_isolations_of_its_run(engine, continuous):
    start = {"initial": {"E": 2, "I": 4}, "interventions": PLAN, "until": 8}
    result = mc.simulate(disease(continuous), TOWN, runs=2, rng=1, engine=engine, **start)
    timeline = Timeline.of_run(result, 1)
    assert not timeline.has(9)
    rows = timeline.counts()
    assert rows.to_numpy().tolist() == result.counts.loc[1].to_numpy()[: len(rows)].tolist()
    assert timeline.events().to_csv() == result.events(1, causes=True).to_csv()
    assert backdrop.backdrop(result)["bands"].keys() == set(result.counts)
    model = result.replay(1)
    model.run_model()
    assert model.contagion.triggers().equals(result.triggers(1))
    assert model.contagion.isolations().equals(result.isolations(1))


@pytest.mark.parametrize(
    "process", [mc.SIR(p={"home": 0.3, "work": 0.1}, duration=2), mc.SIS(beta=1, gamma=1)], ids=repr
)
def test_no_theory_of_one_network_is_drawn(process):
    scenario = ensemble_of(mc.simulate(process, TOWN, until=1, engine="agents")).scenario
    assert [each.values for each in predict(scenario, np.arange(2), np.ones(2))] == [None]


def test_the_form_takes_values_by_layer_and_groups():
    texts = {"network": "town", "p": "{home: 1, work: 0}", "duration": "1", "initial": "[0]"}
    timeline = settings.start("sir", texts | {"immune": "age == young"}, {"town": TOWN}).timeline
    assert not timeline.has(9)
    assert timeline.counts().iloc[-1][["ever", "V"]].tolist() == [1, 20]

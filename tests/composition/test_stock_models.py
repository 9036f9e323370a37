import copy
import gc
import pickle
import weakref

import mesa
import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.running.model import replay_model
from mesa_contagion.running.model_runs import run_model
from mesa_contagion.running.replay import Script
from mesa_contagion.scenario.scenario import Scenario
from tests.composition.helpers import row, rows, table

KARATE = mc.Network(nx.karate_club_graph())
DRAWN = stats.gamma(2, scale=1.5)
MODELS = {
    mc.SIModel: {"p": 0.1},
    mc.SISModel: {"beta": 0.4, "duration": DRAWN},
    mc.SIRModel: {"p": 0.2, "duration": DRAWN},
    mc.SIRSModel: {"beta": 0.4, "gamma": 0.4, "omega": 0.3},
    mc.SEIRModel: {"p": 0.3, "latency": 1, "recovery": 0.2},
    mc.SEIRSModel: {"p": 0.3, "onset": 0.5, "duration": 3, "waning": 0.3},
    mc.PercolationModel: {"immune_fraction": 0.1, "transmission": 0.7},
    mc.BassModel: {"p": 0.03, "q": 0.4},
    mc.ThresholdModel: {"threshold": stats.uniform(0, 0.6)},
    mc.GeneralizedModel: {"p": 0.9, "memory": 3, "dose": DRAWN},
    mc.BranchingModel: {"p": 0.5, "k": 3},
}
EVERY_MODEL = pytest.mark.parametrize("kind", MODELS)


def keywords(kind):
    network = {} if kind is mc.BranchingModel else {"network": KARATE}
    return MODELS[kind] | network | {"initial": 4, "until": 6}


def future(model):
    model.run_model()
    return model.steps, table(model).to_dict("list"), model.contagion.events().to_dict("list")


def copies(model):
    return pickle.loads(pickle.dumps(model)), copy.deepcopy(model)


@EVERY_MODEL
def test_a_copy_made_mid_run_has_the_same_future(kind, engine):
    model = kind(**keywords(kind), rng=1, engine=engine, collect_agents=engine == "agents")
    model.step()
    pickled, copied = copies(model)
    assert future(model) == future(pickled) == future(copied)
    assert future(model) == future(kind(**keywords(kind), rng=1, engine=engine))
    assert pickled.agents.get("unique_id") == list(range(1, len(model.agents) + 1))


@pytest.mark.parametrize("process", [mc.SIS(p=0.3, duration=2), mc.SIS(beta=1, gamma=1)], ids=repr)
@pytest.mark.parametrize(
    "network",
    [mc.WellMixed(20), mc.TemporalNetwork([nx.star_graph(19), nx.path_graph(20)], repeat=True)],
    ids=repr,
)
def test_a_copy_keeps_its_contacts_and_interventions(process, network, engine):
    to_come = [mc.Vaccinate(3, time=4), mc.Isolate(5, start=1, end=5), mc.ImportCases(2, time=5)]
    model = mc.ContagionModel(
        process, network, initial=8, until=8, rng=1, engine=engine, interventions=to_come
    )
    rows(model, 3)
    pickled, copied = copies(model)
    assert future(model) == future(pickled) == future(copied)


def named_model(kind, rng):
    return kind(**keywords(kind), rng=rng)


def one_of_them(kind, rng=None):
    """Build any named model, so that one pool of processes serves for all."""
    return named_model(kind, 1)


@EVERY_MODEL
def test_batch_run_reports_the_models_own_rows(kind):
    parameters = {name: [value] for name, value in keywords(kind).items()}
    seed = {"rng": [1]}
    if mesa.__version__ < "3.4":
        found = mesa.batch_run(kind, parameters | seed, data_collection_period=1)
    else:
        found = mesa.batch_run(kind, parameters, data_collection_period=1, **seed)
    expected = future(named_model(kind, 1))[1]["ever"]
    assert [each["ever"] for each in found] == expected[: len(found)]
    assert len(found) >= len(expected) - 1  # Mesa 3.3 leaves out the last


def test_batch_run_gives_the_same_in_two_processes():
    alone, shared = (
        mesa.batch_run(one_of_them, {"kind": list(MODELS)}, number_processes=processes)
        for processes in (1, 2)
    )
    assert len(alone) == len(MODELS)
    assert sorted(shared, key=lambda each: each["RunId"]) == alone


def test_a_model_is_freed():
    model = weakref.ref(mc.SIModel(KARATE, p=1))
    gc.collect()
    assert model() is None


def path_model(agent_class=None, n=4, **options):
    kind = type("Model", (mc.SIModel,), {"agent_class": agent_class})
    return kind(nx.path_graph(n), **{"p": 1, "initial": [0]} | options)


class ByClass(mc.CompartmentAgent):
    susceptibility = 0


class ByProperty(mc.CompartmentAgent):
    @property
    def susceptibility(self):
        return 0


class ByConstructor(mc.CompartmentAgent):
    def __init__(self, model):
        super().__init__(model)
        self.susceptibility = 0


class ByMethod(mc.CompartmentAgent):
    def exposure(self, other, edge):
        return 0


@pytest.mark.parametrize("agent_class", [ByClass, ByProperty, ByConstructor, ByMethod])
def test_a_subclass_of_the_agent_has_its_way(agent_class):
    assert rows(path_model(agent_class), 1) == ["ISSS", "ISSS"]


def test_every_agent_is_asked_at_every_step():
    asked = []

    class Noted(mc.CompartmentAgent):
        def next_state(self):
            asked.append(self.pos)
            return super().next_state()

    rows(path_model(Noted, immune=[3]), 2)
    assert asked == [0, 1, 2, 3] * 2


def test_an_agent_class_that_cannot_serve_is_refused():
    with pytest.raises(TypeError, match="agent_class must be a subclass of CompartmentAgent"):
        path_model(mc.ThresholdAgent)
    with pytest.raises(ValueError, match="agent_class needs agents"):
        path_model(ByClass, engine="fast")


def test_a_stock_model_sees_changes_to_its_grid():
    model = path_model(n=6)
    people, grid = list(model.agents), model.grid
    model.step()
    grid.G.remove_edge(1, 2)
    assert people[2].neighbors == [people[3]]
    assert rows(model, 1)[1] == "IISSSS"
    grid.G.add_edge(0, 5)
    assert rows(model, 1)[1] == "IISSSI"
    grid.move_agent(people[2], 0)
    people[4].susceptibility = 0
    model.step()
    assert "".join(model.agents.get("state")) == "IIISSI"


def test_a_stock_model_follows_births_and_removals_and_ignores_other_agents():
    model = path_model()
    model.step()
    model.agents[1].remove()
    model.grid.place_agent(mc.CompartmentAgent(model), 0)
    model.grid.place_agent(mayor := mesa.Agent(model), 0)
    model.step()
    assert table(model).iloc[-1].to_dict() == {"S": 2, "I": 2, "new": 1, "ever": 3}
    assert not hasattr(mayor, "state")
    assert not model.running


def test_a_stock_model_can_carry_a_second_contagion():
    model = path_model()
    fad = mc.Contagion(model, mc.Threshold(0.5), model.grid, name="fad", initial=[3])
    fad.step()
    model.step()
    assert (row(model), "".join(model.agents.get("fad"))) == ("IISS", "SSAA")


def test_a_replay_goes_its_own_way_once_an_agent_is_removed():
    model = mc.simulate(mc.SI(p=1), nx.path_graph(5), initial=[0]).replay(0)
    model.agents.shuffle(inplace=True)
    assert rows(model, 1)[1] == "IISSS"
    model.grid.get_cell_list_contents([3])[0].remove()
    model.run_model()
    assert model.contagion.counts() == {"S": 1, "I": 3}


@pytest.mark.parametrize("way", ["scale", "isolate", "array"])
def test_a_replay_goes_its_own_way_once_a_control_is_used(way):
    model = mc.simulate(mc.SI(p=1), nx.path_graph(4), initial=[0]).replay(0)
    model.step()
    if way == "scale":
        model.contagion.scale = 0
    elif way == "isolate":
        model.contagion.isolate(2)
    else:
        model.contagion.susceptibility[2] = 0
    assert rows(model, 1)[1] == "IISS"


def test_a_script_that_is_left_carries_on_with_the_plan():
    plan = [
        mc.ScaleTransmission(0, start=mc.above("I", 1), end=5),
        mc.Quarantine(on="I", delay=2, duration=4),
    ]
    scenario = Scenario(mc.SI(p=1), nx.path_graph(4), initial=[0], interventions=plan, until=9)
    events, records = run_model(None, scenario, 1, 0)
    for leaving in (1, 2, 4, 6):
        model = replay_model(scenario, 1, Script(events, records.notes, finished=False))
        rows(model, leaving)
        model.contagion.set_state(3, "S")
        model.run_model()
        assert run_of(model.contagion).events().tolist() == events.tolist()
        assert run_of(model.contagion).notes().tolist() == records.notes.tolist()
    assert events["time"].tolist() == [0, 1, 8, 9]


def test_a_run_too_long_to_record_is_refused_at_once():
    with pytest.raises(ValueError, match="result_rows"):
        mc.simulate(mc.SIR(beta=1, gamma=1e-12), KARATE, initial=5, engine="agents", rng=1)

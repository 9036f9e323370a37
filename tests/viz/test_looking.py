"""Looking at a run, on any thread, leaves it as it would have been."""

import copy
import sys
from concurrent.futures import ThreadPoolExecutor

import mesa
import networkx as nx
import pytest
from scipy import stats

import mesa_contagion as mc

solara = pytest.importorskip("solara")

from mesa.visualization.utils import force_update  # noqa: E402

from mesa_contagion import viz  # noqa: E402
from mesa_contagion.viz import components  # noqa: E402

STEPS = 40


def stock(engine="agents"):
    town = nx.gnm_random_graph(150, 400, seed=1)
    return mc.SISModel(town, beta=0.3, gamma=0.5, initial=5, rng=1, engine=engine)


class Growing(mesa.Model):
    """Its newborns draw a value when they are taken in, and its contacts draw too."""

    def __init__(self):
        super().__init__(rng=1)
        mesa.Agent.create_agents(self, 40)
        flu = mc.SIS(p=0.3, duration=stats.randint(1, 5), susceptibility=stats.uniform())
        self.contagion = mc.Contagion(self, flu, self.some_others, initial=9)

    def some_others(self, agent):
        return self.random.sample(list(self.agents), 3)

    def step(self):
        self.rng.random(), self.random.random()
        self.contagion.step()
        self.random.choice(list(self.agents)[1:]).remove()
        self.random.choice(list(self.agents)).state = "I"
        mesa.Agent(self)


@pytest.fixture(autouse=True)
def _threads_take_short_turns():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def events_of(model, look=None):
    """Step a model on another thread, looking at it all the while."""
    with ThreadPoolExecutor(1) as thread:
        for _ in range(STEPS):
            step = thread.submit(model.step)
            while look and (look() or not step.done()):
                pass
            step.result()
    return model.contagion.events()


@pytest.mark.parametrize("make", [stock, lambda: stock("fast"), Growing])
def test_the_components_change_nothing(make):
    model = make()
    components._choose(model, model.contagion, 0)
    row = solara.Row([viz.Canvas(model), viz.Inspector(model), viz.Curves(model)])
    _, page = solara.render(row, handle_error=False)
    watched = events_of(model, force_update)
    page.close()
    assert watched.equals(events_of(make()))


def test_a_stock_model_may_be_read_from_another_thread(engine):
    model = stock(engine)

    def look():
        flu = model.contagion
        assert sum(flu.counts().values()) == len(flu.states) == 150
        assert flu.explain(0).state in "SI"
        assert flu.running

    assert events_of(model, look).equals(events_of(stock(engine)))


def test_explain_does_not_use_up_the_models_random_numbers():
    model = Growing()
    before = model.random.getstate()
    for agent in model.agents:
        model.contagion.explain(agent)
    assert model.random.getstate() == before


def test_a_model_that_has_been_shown_can_be_copied_and_scheduled():
    devs = pytest.importorskip("mesa.experimental.devs")
    model = Growing()
    (simulator := devs.ABMSimulator()).setup(model)
    solara.render(viz.Canvas(model), handle_error=False)[1].close()
    simulator.run_for(3)
    assert model.contagion.time == 3
    solara.render(viz.Canvas(model := stock()), handle_error=False)[1].close()
    (twin := copy.deepcopy(model)).step()
    assert (twin.contagion.time, model.contagion.time) == (1, 0)

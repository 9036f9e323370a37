"""What Mesa's users write in their own models either works, or is refused by name."""

import copy
import enum
import math
import pickle

import mesa
import networkx as nx
import numpy as np
import pytest
from mesa import discrete_space
from mesa.examples.basic.boid_flockers import model as boids
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent
from mesa.experimental.meta_agents.meta_agent import MetaAgent

import mesa_contagion as mc
from tests.composition.helpers import SURE, history, on_graph, on_path, states
from tests.tolerances import assert_chance

TIMES = pytest.mark.parametrize("time", SURE)
needs_a_scheduler = pytest.mark.skipif(
    not hasattr(mesa.Model, "run_until"), reason="this Mesa's models have no scheduler"
)


def crowd(n):
    model = mesa.Model(rng=1)
    return model, [mesa.Agent(model) for _ in range(n)]


# Contacts


@pytest.mark.parametrize(
    ("kind", "reached"),
    [
        (discrete_space.OrthogonalMooreGrid, [2, 18, 50]),
        (discrete_space.OrthogonalVonNeumannGrid, [2, 10, 26]),
        (discrete_space.HexGrid, [2, 14, 38]),
        (mesa.space.MultiGrid, [2, 18, 50]),
        (mesa.space.HexMultiGrid, [2, 14, 38]),
    ],
)
@pytest.mark.parametrize("radius", [0, 1, 2])
def test_a_radius_on_a_grid_counts_places(kind, reached, radius):
    model = mesa.Model(rng=1)
    if issubclass(kind, discrete_space.DiscreteSpace):
        grid = kind((8, 8), torus=True, random=model.random)
        for cell in [*grid, *grid]:
            discrete_space.CellAgent(model).cell = cell
    else:
        grid = kind(8, 8, torus=True)
        for _, place in [*grid.coord_iter()] * 2:
            grid.place_agent(mesa.Agent(model), place)
    flu = mc.Contagion(model, mc.SI(p=1), grid, radius=radius)
    flu.step()
    assert flu.counts()["I"] == reached[radius]


@pytest.mark.parametrize("legacy", [False, True])
@pytest.mark.parametrize(("torus", "expected"), [(False, "IISS"), (True, "IISI")])
def test_a_radius_in_a_continuous_space_is_a_distance(legacy, torus, expected):
    model, points = mesa.Model(rng=1), [(-4.5, 0), (-3, 2), (-2, 0.5), (4.5, 0)]
    if legacy:
        space = mesa.space.ContinuousSpace(5, 5, torus, -5, -5)
        for point in points:
            space.place_agent(mesa.Agent(model), point)
    else:
        space = ContinuousSpace([[-5, 5], [-5, 5]], torus, model.random)
        for point in points:
            ContinuousSpaceAgent(space, model).position = point
    people = list(model.agents)
    mesa.Agent(model)  # who is nowhere
    flu = mc.Contagion(model, mc.SI(p=1), space, radius=2.5, initial=people[:1])
    assert history(flu, people, 1) == [expected]


@pytest.mark.parametrize(
    "process", [mc.SIR(p=0.5, duration=4), mc.SIR(beta=1, gamma=0.2)], ids=repr
)
def test_boids_carry_an_epidemic_by_radius(process):
    size, distances = {"population_size": 80, "width": 60, "height": 60}, []
    if hasattr(boids, "BoidsScenario"):
        model = boids.BoidFlockers(boids.BoidsScenario(**size, rng=1))
    else:
        model = boids.BoidFlockers(**size, seed=1)

    def measure(boid, old, new, source):
        if source:
            distances.extend(model.space.calculate_distances(boid.position, [source])[0])

    flu = mc.Contagion(model, process, model.space, radius=6, initial=5, on_change=measure)
    for _ in range(12):
        model.step()
        flu.step()
    assert len(distances) == flu.tree().number_of_edges() > 20
    assert 4 < max(distances) <= 6


@pytest.mark.parametrize(
    ("contacts", "radius", "error", "message"),
    [
        (mesa.space.ContinuousSpace(1, 1, False), None, TypeError, "needs radius"),
        (mesa.space.ContinuousSpace(1, 1, False), -1, ValueError, "radius must be"),
        (mesa.space.MultiGrid(2, 2, False), 1.5, ValueError, "radius on a grid must be a whole"),
        (list, 2, ValueError, "radius applies to grids"),
        ({"home": list}, 2, ValueError, "radius applies to grids"),
        ({"home": list}, {"work": 2}, ValueError, "radius names the layer 'work'"),
        ({"town": mc.WellMixed(2)}, None, TypeError, "the layer 'town' is WellMixed"),
        ({1: list}, None, TypeError, "names of layers"),
    ],
)
def test_contacts_and_radii_that_make_no_sense_are_refused(contacts, radius, error, message):
    with pytest.raises(error, match=message):
        mc.Contagion(crowd(2)[0], mc.SI(p=1), contacts, radius=radius)


@TIMES
def test_a_graph_of_agents_has_directions_and_weights(time):
    model, (a, b, c, d) = crowd(4)
    graph = nx.DiGraph([(a, b, {"hours": 1}), (a, c, {"hours": 0}), (d, a, {"hours": 1})])
    flu = mc.Contagion(model, mc.SI(**SURE[time], weight="hours"), graph, initial=[a])
    assert history(flu, [a, b, c, d], 1) == ["IISS"]


@pytest.mark.parametrize("time", [{"p": 1 - math.exp(-0.5)}, {"beta": 0.5}], ids=str)
@pytest.mark.parametrize("weight", [0.0, 0.5, 3])
def test_a_function_may_give_weights(time, weight):
    model, (case, *people) = crowd(1001)
    mc.Contagion(model, mc.SI(**time), lambda agent: {case: weight}, initial=[case]).step()
    assert_chance([person.state == "I" for person in people], 1 - math.exp(-0.5 * weight))


@pytest.mark.parametrize(
    ("process", "weight", "message"),
    [(mc.SI(p=1), -1, "the weight of a contact of agent 2"), (mc.Bass(0, 1), 2, "has no use for")],
)
def test_weights_that_cannot_be_used_are_refused(process, weight, message):
    model, (case, _) = crowd(2)
    with pytest.raises(ValueError, match=message):
        mc.Contagion(model, process, lambda agent: {case: weight}, initial=[case]).step()


def test_a_voronoi_grid_may_be_made_of_lists():
    model = mesa.Model(rng=1)
    grid = discrete_space.VoronoiGrid([[0, 0], [1, 0], [0, 1], [3, 3]], random=model.random)
    for cell in grid:
        cell.capacity = None
        discrete_space.CellAgent(model).cell = cell
    flu = mc.Contagion(model, mc.SI(p=1), grid, initial=[1])
    flu.step()
    assert flu.counts()["I"] == 1 + len(grid[0].connections) > 2


def test_a_connection_that_runs_one_way_is_followed():
    model = mesa.Model(rng=1)
    grid = discrete_space.OrthogonalMooreGrid((9, 1), random=model.random)
    people = [discrete_space.CellAgent(model) for _ in range(2)]
    people[0].cell, people[1].cell = grid[0, 0], grid[8, 0]
    flu = mc.Contagion(model, mc.SI(p=1), grid, initial=people[:1])
    assert history(flu, people, 1) == ["IS"]
    grid[8, 0].connect(grid[0, 0], key="window")
    assert history(flu, people, 1) == ["II"]


class Village(mesa.Model):
    def __init__(self, by_lambda):
        super().__init__(rng=1)
        self.people = [mesa.Agent(self) for _ in range(3)]
        contacts = (lambda agent: self.people) if by_lambda else self.everyone
        self.flu = mc.Contagion(self, mc.SI(p=1), contacts)

    def everyone(self, agent):
        return self.people


def test_a_copy_whose_lambda_mentions_the_original_is_refused():
    with pytest.raises(ValueError, match="belong to another model"):
        copy.deepcopy(Village(by_lambda=True)).flu.step()
    for copied in (copy.deepcopy(Village(False)), pickle.loads(pickle.dumps(Village(False)))):
        assert history(copied.flu, copied.people, 1) == ["III"]


# Who takes part


@pytest.mark.parametrize("time", ["p", "beta"])
def test_an_illness_runs_on_in_an_agent_who_has_left(time):
    model, people = on_graph(nx.path_graph(2))
    model.agents.set("is_in", True)
    flu = mc.Contagion(
        model, mc.SIR(**{time: 1}, duration=3), model.grid, agents=lambda a: a.is_in, initial=[0]
    )
    people[0].is_in = False
    assert history(flu, people, 4) == ["IS", "IS", "RS", "RS"]
    assert flu.counts() == {"S": 1, "I": 0, "R": 0}
    people[0].is_in = True
    assert history(flu, people, 1) == ["RS"]
    assert flu.counts() == {"S": 1, "I": 0, "R": 1}


def test_set_state_changes_a_meta_agent_and_not_its_members():
    model, people = crowd(2)
    family = MetaAgent(model, set(people))
    flu = mc.Contagion(model, mc.SI(p=1), lambda agent: [], initial=[])
    flu.set_state(family, "I")
    assert states([family, *people]) == "ISS"


def test_cases_that_were_preset_are_added_to_only_with_a_warning():
    model, people = crowd(9)
    for person in people[:4]:
        person.state = "I"
    with pytest.warns(UserWarning, match=r"4 of the agents are cases already.*initial=\[\]"):
        assert mc.Contagion(model, mc.SI(p=1), list).counts()["I"] == 5


@pytest.mark.parametrize("kind", [enum.Enum, enum.IntEnum, enum.StrEnum])
@pytest.mark.parametrize("time", SURE)
def test_agents_keep_the_members_of_an_enum(kind, time):
    values = "SIR" if kind is enum.StrEnum else range(3)
    well, ill, over = kind("Health", list(zip("SIR", values, strict=True)))
    steps = [mc.Infection(well, ill, by=ill, **SURE[time]), mc.Progression(ill, over, duration=2)]
    process, heard = mc.Compartments(type(well), steps), []
    flu, people = on_path(3, process, immune=[2], on_change=lambda *change: heard.append(change))
    stock = mc.ContagionModel(process, nx.path_graph(3), initial=[0], immune=[2])
    for contagion, agents in ((flu, people), (stock.contagion, list(stock.agents))):
        assert agents[1].state is well
        contagion.step()
        assert agents[1].state is contagion.state_of(1) is ill
        agents[2].state = ill
        contagion.set_state(0, well)
        assert contagion.counts() == {"S": 1, "I": 2, "R": 0, "V": 0}
        assert "1 of 1 neighbours are I" in str(contagion.explain(0))
        contagion.step(9)
        assert all(agent.state is over for agent in agents)
    assert heard[-1][1] is ill


# Rules of one's own


class Careful(mc.CompartmentAgent):
    def __init__(self, model):
        super().__init__(model)
        self.meetings = 0

    def exposure(self, other, edge):
        self.meetings += 1
        return 0 if self.agent.pos == 2 else super().exposure(other, edge)


@TIMES
def test_plain_agents_may_be_lent_a_rule_of_ones_own(time):
    flu, people = on_path(4, mc.SI(**SURE[time]), agent_class=Careful)
    assert history(flu, people, 3)[-1] == "IISS"
    assert len(flu.model.agents) == 4
    with pytest.raises(TypeError, match="agent_class must be a subclass of ThresholdAgent"):
        on_path(2, mc.Threshold(0.5), agent_class=Careful)


def test_an_agents_own_rule_is_used_or_refused_under_another_name():
    model = mesa.Model(rng=1)
    grid = mesa.space.NetworkGrid(nx.path_graph(4))
    for node in grid.G:
        grid.place_agent(Careful(model), node)
    with pytest.raises(ValueError, match=r"Careful overrides exposure.*agent_class=Careful"):
        mc.Contagion(model, mc.SI(p=1), grid, name="flu", initial=[0])
    for options in ({"name": "flu", "agent_class": Careful}, {}):
        flu = mc.Contagion(model, mc.SI(p=1), grid, initial=[0], **options)
        assert history(flu, model.agents, 3)[-1] == "IISS"


def setting(name):
    def __init__(self, model):  # noqa: N807
        mc.CompartmentAgent.__init__(self, model)
        setattr(self, name, 70)

    return {"__init__": __init__}


def model_with(members, **options):
    agent_class = type("Mine", (mc.CompartmentAgent,), members)
    kind = type("Model", (mc.SIRModel,), {"agent_class": agent_class})
    return kind(nx.path_graph(3), p=0.5, duration=2, initial=[0], **options)


@pytest.mark.parametrize(
    ("members", "name"),
    [
        (setting("weight"), "weight"),
        (setting("timer"), "timer"),
        (setting("label"), "label"),
        ({"weight": 70}, "weight"),
        ({"weight": property(lambda self: 70)}, "weight"),
        ({"timer": lambda self: 0}, "timer"),
        ({"enter": lambda self, room: None}, "enter"),
        ({"enter": lambda self: setattr(self, "is_inside", True)}, "enter"),
    ],
)
def test_a_name_that_clashes_with_the_rules_is_named(members, name):
    with pytest.raises(TypeError, match=rf"Mine.*\b{name}\b"):
        model_with(members)


def test_a_clash_that_comes_later_is_named_too():
    model = model_with({}, interventions=mc.Isolate([2]))
    model.agents.set("weight", 70)
    with pytest.raises(TypeError, match="Mine has its own 'weight'"):
        model.step()


def test_a_rule_that_is_changed_in_a_constructor_or_in_mid_run_has_its_way():
    def __init__(self, model):  # noqa: N807
        mc.CompartmentAgent.__init__(self, model)
        self.exposure = lambda other, edge: 1e9

    by_constructor, later = model_with({"__init__": __init__}), model_with({})
    later.agent_class.exposure = lambda self, other, edge: 1e9
    for model in (by_constructor, later):
        model.agents.set("susceptibility", 0)
        assert history(model.contagion, model.agents, 1) == ["IIS"]


def test_an_agents_step_that_nothing_calls_is_named():
    with pytest.warns(UserWarning, match=r"Mine\.step is never called"):
        model_with({"step": lambda self: None})


def test_a_rule_may_use_all_that_was_released():
    class Slow(mc.CompartmentAgent):
        def enter(self):
            super().enter()
            self.entered = self.contagion.time, self.contagion.scale, self.contagion.draw(2)

        def hazards(self):
            for rate, to_state, source in super().hazards():
                yield mc.Hazard(rate * (self.contagion.time >= 2), to_state, source)

    kind = type("Model", (mc.SIModel,), {"agent_class": Slow})
    model = kind(mc.Layers(a=nx.empty_graph(2), b=nx.path_graph(2)), beta=1e9, initial=[0])
    model.contagion.step(2)
    model.contagion.step(1)
    assert model.agents[1].entered == pytest.approx((2, 1, 2))
    assert model.contagion.events()["layer"].tolist() == [None, "b"]


# Reporters


def test_two_contagions_columns_are_told_apart_by_a_prefix_or_else_warned_of():
    flu, _ = on_path(2, mc.SI(p=1))
    model = flu.model
    cold = mc.Contagion(model, mc.SIR(p=0, duration=1), model.grid, name="cold")
    model.datacollector = mesa.DataCollector({**flu.reporters(), **cold.reporters()})
    with pytest.warns(UserWarning, match=r"columns S, I, new, ever .* reporters\(prefix="):
        flu.step()
    model.datacollector = mesa.DataCollector(flu.reporters(prefix="flu ") | cold.reporters())
    flu.step()
    model.datacollector.collect(model)
    row = model.datacollector.get_model_vars_dataframe().iloc[0]
    assert (row["flu I"], row["I"], len(row)) == (2, 1, 9)


@pytest.mark.parametrize("way", ["set_state", "write"])
def test_rows_still_add_up_when_the_immune_come_later(way):
    flu, people = on_path(3, mc.SI(p=0))
    collector = flu.model.datacollector = mesa.DataCollector(flu.reporters(prefix="flu "))
    collector.collect(flu.model)
    if way == "write":
        people[1].state = "V"
        flu.step()
    else:
        flu.set_state(1, "V")
    collector.collect(flu.model)
    table = collector.get_model_vars_dataframe()
    assert table[["flu S", "flu I", "flu V"]].to_numpy().tolist() == [[2, 1, 0], [1, 1, 1]]


def test_a_collector_that_cannot_be_found_is_warned_of():
    flu, _ = on_path(3, mc.SI(p=0))
    mesa.DataCollector(flu.reporters())
    with pytest.warns(UserWarning, match="'V' came into use after reporters"):
        flu.set_state(1, "V")


def test_a_stock_model_collects_more_and_from_plain_agents_too():
    model = mc.SIModel(
        nx.path_graph(2),
        p=1,
        initial=[0],
        collect_agents=True,
        model_reporters={"people": lambda model: len(model.agents)},
        agent_reporters={"place": "pos"},
    )
    mesa.Agent(model)
    model.step()
    assert model.datacollector.model_vars["people"] == [2, 3]
    table = model.datacollector.get_agent_vars_dataframe()
    assert table["state"].fillna("-").tolist() == ["I", "S", "I", "I", "-"]
    assert table["place"].tolist()[:2] == [0, 1]
    with pytest.raises(ValueError, match="model_reporters has 'I'"):
        mc.SIModel(nx.path_graph(2), p=1, model_reporters={"I": "steps"})
    with pytest.raises(ValueError, match="agent_reporters needs agents"):
        mc.SIModel(nx.path_graph(2), p=1, agent_reporters={"a": "pos"}, engine="fast")


# Clocks


@pytest.mark.parametrize("time", SURE)
def test_steps_of_no_length_do_nothing_and_time_does_not_go_back(time):
    flu, people = on_path(2, mc.SI(**SURE[time]))
    flu.step(0)
    flu.step_to(0)
    assert (flu.time, states(people)) == (0, "IS")
    flu.step_to(2.5)
    assert flu.time == (2.5 if flu.process.continuous else 2)
    with pytest.raises(ValueError, match="cannot step to 1"):
        flu.step_to(1)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_a_model_run_by_the_event_scheduler_keeps_one_clock_with_its_contagion():
    flu, _ = on_path(3, mc.SIR(beta=1e9, duration=1.1))
    model, seen = flu.model, []

    def catch_up():
        flu.step_to(clock.time)
        seen.append((flu.time, flu.counts()["R"]))

    times = [0.25 * turn for turn in range(1, 7)]
    if hasattr(model, "schedule_event"):
        clock = model
        for time in times:
            model.schedule_event(catch_up, at=time)
    else:
        from mesa.experimental.devs import DEVSimulator

        clock = DEVSimulator()
        clock.setup(model)
        for time in times:
            clock.schedule_event_absolute(catch_up, time)
    clock.run_until(1.5)
    assert seen == list(zip(times, [0, 0, 0, 0, 3, 3], strict=True))


@needs_a_scheduler
@pytest.mark.parametrize("dt", [0.25, 0.1, 2])
def test_a_stock_model_keeps_mesas_clock(dt):
    model = mc.SISModel(nx.path_graph(3), beta=1, gamma=1, dt=dt)
    model.run_until(4)
    assert model.time == model.contagion.time == 4
    assert len(model.datacollector.model_vars["I"]) - 1 == model.steps == round(4 / dt)
    model = copy.deepcopy(model)
    model.step()
    assert model.time == model.contagion.time == pytest.approx(4 + dt)


@needs_a_scheduler
@pytest.mark.parametrize("duration", [0.1, 0.25, 0.07])
def test_run_for_keeps_one_clock_and_stops_at_until(duration, engine):
    def make():
        options = {"initial": 9, "dt": 0.1, "until": 5, "engine": engine, "rng": 1}
        return mc.SISModel(nx.karate_club_graph(), beta=1, gamma=1, **options)

    model, plain = make(), make()
    for call in range(1, 101):
        model.run_for(duration)
        assert model.time == model.contagion.time == min(round(call * duration, 9), 5)
    plain.run_model()
    assert model.datacollector.model_vars == plain.datacollector.model_vars


@needs_a_scheduler
def test_run_until_takes_a_sum_of_floats_for_the_row_that_it_means():
    model = mc.SISModel(nx.path_graph(3), beta=1, gamma=1, dt=0.1)
    for step in range(1, 101):
        model.run_until(model.time + 0.1)
        assert (model.steps, model.contagion.time) == (step, step / 10)


@pytest.mark.skipif(mesa.__version__ < "3.4", reason="this Mesa's models have no time")
def test_a_stock_models_time_is_its_contagions_even_after_a_step_that_fails():
    model = mc.SISModel(nx.path_graph(3), beta=1, gamma=1, dt=0.25, until=0.6)
    model.agents.set("state", "X")
    with pytest.raises(ValueError, match="state must be one of"):
        model.step()
    model.agents.set("state", "I")
    times = [model.step() or (model.time, model.contagion.time) for _ in range(4)]
    assert times == [(time, time) for time in (0.25, 0.5, 0.6, 0.85)]


def test_running_waits_for_those_who_may_yet_move():
    fixed, _ = on_path(3, mc.SI(p=1), immune=[1])
    model, people = crowd(2)
    moving = mc.Contagion(model, mc.SI(p=1), lambda agent: [])
    assert (fixed.running, moving.running) == (False, True)
    moving.set_state(people, "I")
    assert not moving.running


# Causes


@pytest.mark.parametrize("time", SURE)
def test_every_transition_records_its_cause(time):
    sure = {"chance": 1} if time == "discrete" else {"rate": 1e5}
    steps = [
        mc.Infection("S", "I", by="I", **SURE[time]),
        mc.Progression("I", "R", duration=1),
        mc.Progression("R", "D", **sure),
    ]
    graph, late = nx.Graph({0: [1], 2: [], 3: []}), mc.Vaccinate([3], time=1)
    model, _ = on_graph(graph)
    flu = mc.Contagion(
        model, mc.Compartments("SIRD", steps), model.grid, initial=[0], interventions=late
    )
    flu.step(4)
    flu.set_state(2, "D")
    events = flu.events().sort_values("node", kind="stable")
    assert events["cause"].tolist() == [
        *("initial", "timer", "chance"),
        *("set_state", "intervention"),
        *("contact", "timer", "chance"),
    ]
    assert flu.explain(1).causes == ("from 1", "when its time was up", "by chance")
    assert list(flu.tree().edges) == [(1, 4)]


@pytest.mark.parametrize("time", SURE)
@pytest.mark.parametrize("worry", [mc.Threshold(0.5), mc.Bass(0, 1e9, continuous=True)], ids=repr)
def test_a_state_set_by_another_contagion_does_not_come_before_its_cause(time, worry):
    model, people = on_graph(nx.path_graph(3))
    fear = mc.Contagion(model, worry, model.grid, name="fear", initial=[])

    def take_fright(agent, old, new, source):
        if source:
            fear.set_state(agent, "A")

    flu = mc.Contagion(
        model, mc.SI(**SURE[time]), model.grid, initial=[0], immune=[2], on_change=take_fright
    )
    for _ in range(2):
        flu.step()
        assert people[1].fear == "A"
        fear.step()
    caught, events = flu.events()["time"].iloc[-1], fear.events()
    assert events["cause"].tolist() == ["set_state", "contact", "contact"]
    first, *others = events["time"]
    assert first == (caught if worry.continuous else np.ceil(caught))
    assert min(others) > first
    assert fear.isolations().empty

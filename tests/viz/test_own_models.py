"""A user's own model in the debugger, against the same model run without it."""

import copy
import enum
import os
import sys
import threading
from itertools import pairwise
from unittest.mock import Mock

import mesa
import networkx as nx
import numpy as np
import pytest
import solara
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.cli import main, serve
from mesa_contagion.viz import inspection, looks, models, past, scenes
from mesa_contagion.viz.page.run_curves import RunCurves
from mesa_contagion.viz.snapshots import Snapshot
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.widgets import ChartWidget
from tests.responses.town import TOWN
from tests.viz import own_models as own

CLUB = nx.karate_club_graph()


class Opinion(enum.IntEnum):
    NO = 0
    YES = 1


@mc.rule(Opinion)
def voter(node):
    return Opinion.YES if node.random() < node.share(Opinion.YES) else Opinion.NO


def opened(model, steps, **conditions):
    timeline = Timeline.of_model(model, conditions)
    timeline.has(steps)
    assert [frame.failure for frame in timeline.frames if frame.failure] == []
    return timeline


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the matrix subclass")  # in Mesa's Voronoi grid
@pytest.mark.parametrize("kind", own.SPACES)
def test_being_looked_at_changes_nothing_and_every_agent_is_drawn(kind):
    model = own.Walkers(kind)
    timeline, rules = Timeline.of_model(model), []
    for row in range(1, 4):
        assert timeline.has(row)
        rules.append(timeline.why(row, 5).explanation.rule)
    assert model.steps == 0
    for row in range(1, 4):
        model.step()
        scene = timeline.frames[row].scene
        assert scene.counts == model.strains[0].counts()
        assert np.isfinite(scene.ground.dots()).all(axis=1).tolist() == [True] * (30 + row)
        assert timeline.why(row, 5).explanation.rule == rules[row - 1] != ""
    assert timeline.events().equals(model.strains[0].events())


@pytest.mark.parametrize("kind", ["old hexagons", "new hexagons"])
def test_adjacent_hexagons_are_drawn_one_apart(kind):
    model = own.Walkers(kind)
    space = scenes.run_of(model.strains[0]).space
    for agent in model.agents:
        near = {other for others, _ in space.around(agent) for other in others}
        gaps = {
            o: np.subtract(space.coordinates(o), space.coordinates(agent)) for o in model.agents
        }
        assert near == {other for other, gap in gaps.items() if np.hypot(*gap) < 1.01}


@pytest.mark.slow
def test_wolves_and_sheep_are_stepped_back_across_births_and_deaths():
    timeline, model, flocks = opened(own.SickFlock(), 4), own.SickFlock(), []
    for frame in timeline.frames:
        flock = {a.unique_id: a for a in model.agents if isinstance(a, own.Sheep | own.Wolf)}
        scene = frame.scene
        drawn = {scene.labels[dot]: dot for dot in range(len(scene.states)) if scene.has(dot)}
        assert drawn.keys() == flock.keys()
        cells = scene.ground.dots()[list(drawn.values())].round().tolist()
        assert cells == [list(flock[label].cell.coordinate) for label in drawn]
        assert frame.row["Grass"] == model.datacollector.model_vars["Grass"][-1]
        flocks.append(drawn)
        model.advance()
    dead = flocks[1][min(flocks[1].keys() - flocks[4].keys())]
    born = flocks[4][max(flocks[4].keys() - flocks[1].keys())]
    assert timeline.why(4, dead).explanation.state == "gone"
    assert "energy" in timeline.why(1, dead).attributes
    assert timeline.why(1, born) is None


def test_a_snapshot_keeps_what_mesas_own_copies_lose():
    model = own.Walkers("new grid")
    corner, beside = model.space[0, 0], model.space[0, 1]
    corner.disconnect(beside)
    model.space.create_property_layer("depth", 1.0)
    beside.depth = 5.0
    for agent, friend in pairwise(mesa.Agent.create_agents(model, 2000)):
        agent.friend = friend
    twin = Snapshot(model).restore()
    beside.depth = 6.0
    assert twin.space[0, 1].depth == 5
    assert twin.space[0, 1] not in twin.space[0, 0].connections.values()
    assert mesa.Agent(twin).unique_id == mesa.Agent(model).unique_id == 2031


@pytest.mark.parametrize("part", ["model", "model.grid", "dict.fromkeys(model.agents)"])
def test_a_model_that_a_global_name_leads_to_is_stepped_itself(part):
    model = own.Market(rng=1)
    model.look = eval("lambda: part", {"part": eval(part)})
    assert "global variable 'part'" in opened(model, 2).title
    assert model.steps == 2


def test_the_past_of_an_unrepeatable_model_is_explained_and_changed(monkeypatch):
    monkeypatch.setattr(past, "_SECONDS_A_ROW", 100)
    timeline = opened(own.Unsteady(rng=1), 3)
    why = timeline.why(1, 0)
    assert why.explanation.rule
    assert why.contacts is not None
    before = timeline.frames[1].scene.counts
    timeline.set_state(1, 0, "V")
    assert timeline.has(3)
    timeline.undo(timeline.changes[0])
    assert timeline.frames[-1].scene.counts == before


def test_a_model_that_can_be_neither_copied_nor_repeated_goes_on_and_keeps_its_record():
    def make():
        model = own.Unsteady(rng=1)
        model.lock = threading.Lock()
        return model

    for timeline in (opened(make, 3), opened(make(), 3)):
        scene = timeline.frames[2].scene
        why = timeline.why(2, int(np.flatnonzero(scene.states == 1)[0]))
        assert why.explanation.state == "I" == why.explanation.history[-1].to_state
        assert "not known" in why.remark
        assert "wealth" in why.attributes
        with pytest.raises(past.OutOfReachError):
            timeline.set_state(1, 0, "V")
        assert len(timeline.frames) == 4
        assert timeline.has(5)


def test_an_exception_stops_the_run_at_its_agent(caplog):
    timeline = Timeline.of_model(own.Planted(rng=1))
    assert not timeline.has(4)
    frame = timeline.frames[3]
    assert frame.culprit == ("doubt", 6)
    assert frame.failure.traceback.count('File "') == frame.failure.traceback.count("own_m") == 2
    assert frame.failure.variables["doubts"] == "{}"
    assert "KeyError" in caplog.text
    assert timeline.why(3, 6, "doubt").explanation.node == 7
    assert timeline.why(1, 6, "doubt").explanation.rule
    assert timeline.counts().index.tolist() == [0, 1, 2]
    assert set(timeline.events()["contagion"]) == {"flu", "doubt"}


@pytest.mark.parametrize("where", ["step", "loop", "factor", "rule"])
def test_the_agent_is_found_wherever_it_fails(where):
    model = own.Market(rng=1)
    victim = list(model.agents)[11]

    def fail(agent):
        return 1 / (agent is not victim or not model.steps)

    @mc.rule(Opinion)
    def fragile(node, share=1.0):
        return Opinion.NO if node.time < 1 or share > 0.5 else {}[share]

    def loop():
        for person in model.agents:
            assert person is not victim

    if where == "factor":
        options = {"susceptibility": fail, "initial": 1}
        model.flu = mc.Contagion(model, own.FLU, lambda _: model.agents, name="x", **options)
    elif where == "rule":
        for agent in model.agents:
            agent.share = float(agent is not victim)
        model.flu = mc.Contagion(model, fragile(share="share"), model.grid, name="x")
    else:
        model.step = loop if where == "loop" else lambda: setattr(model, "steps", 1) or fail(victim)
    timeline = Timeline.of_model(model)
    assert not timeline.has(5)
    assert timeline.frames[-1].culprit == ("flu", 11)


@pytest.mark.parametrize("seconds", [100, 0])
def test_history_keeps_the_numbers_of_the_time_of_each_change(monkeypatch, seconds):
    monkeypatch.setattr(inspection, "_SECONDS_A_STEP", seconds)
    star = nx.Graph([(0, 1), (1, 2), (1, 3)])
    why = opened(mc.ThresholdModel(star, threshold=0.3, initial=[0]), 2).why(2, 1)
    assert why.rules == ("1 of 3 neighbours have adopted (0.333), threshold 0.3.",)
    assert why.explanation.rule.startswith("3 of 3")
    assert [each.label for each in why.contacts] == [0, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize(
    "process",
    [
        mc.SIS(beta=0.6, gamma=1),
        mc.Generalized(0.8, 3, dose=stats.expon(), threshold=0.7),
        mc.Bass(0.05, 0.4),
        voter(),
    ],
    ids=repr,
)
@pytest.mark.parametrize("network", [CLUB, mc.WellMixed(30)], ids=["club", "mixed"])
def test_noting_the_numbers_leaves_the_run_as_it_is(process, network):
    model = mc.ContagionModel(process, network, initial=8, rng=1)
    timeline = opened(model, 3)
    for _ in timeline.frames[1:]:
        model.step()
    assert timeline.events().equals(model.contagion.events())
    assert any(frame.rules for frame in timeline.frames)


@pytest.mark.slow
def test_events_are_gone_through_one_by_one(engine):
    model = mc.SISModel(CLUB, beta=0.3, gamma=1, initial=5, rng=1, engine=engine)
    timeline = opened(model, 2)
    scene = timeline.frames[2].scene
    assert len(scene.events) > 1
    for number, event in enumerate(scene.events[:4], 1):
        model.contagion.step_to(event["time"])
        assert scene.after_event(number).counts == model.contagion.counts()
        told = timeline.why(1, int(event["node"]), event=number).explanation
        assert told == model.contagion.explain(int(event["node"]))


def test_an_edit_is_undone_and_the_first_future_comes_back():
    timeline = opened(own.Market(rng=1), 4)
    first = timeline.events()
    timeline.set_state(1, 0, "V")
    timeline.set_state(1, 1, "R")
    assert timeline.has(3)
    timeline.set_state(3, 2, "R")
    timeline.undo(timeline.changes[0])
    assert [(edit.row, edit.label, edit.state) for edit in timeline.changes] == [(1, 2, "R")]
    timeline.undo(timeline.changes[0])
    assert timeline.has(4)
    assert timeline.events().equals(first)


def test_a_condition_is_met_where_it_is_in_the_model_itself():
    model = own.Market(rng=1)
    timeline = opened(model, 4, rich=own.has_a_rich_case, broken=lambda model: model.nothing)
    for frame in timeline.frames[1:]:
        model.step()
        first = [("flu", agent.unique_id - 1) for agent in own.has_a_rich_case(model)[:1]]
        assert [frame.met[name] for name in frame.met.keys() & {"rich"}] == first
        assert "AttributeError" in frame.met["broken"].words
    assert any("rich" in frame.met for frame in timeline.frames)


@pytest.mark.slow
def test_a_stock_model_inside_another_is_found_with_its_contacts(engine):
    class Country(mesa.Model):
        def __init__(self):
            super().__init__(rng=1)
            self.towns = {"a": mc.SIModel(nx.path_graph("xyz"), p=1, initial=["x"], engine=engine)}

        def step(self):
            self.towns["a"].step()

    timeline = opened(Country(), 2)
    assert timeline.main == "towns['a'].contagion"
    assert timeline.counts()["I"].tolist() == [1, 2, 3]
    assert [each[1:3] for each in timeline.why(1, 1).contacts] == [("x", "I"), ("z", "S")]


def test_only_a_model_that_follows_its_scenario_gets_a_band(tmp_path):
    class Stubborn(mc.ThresholdAgent):
        def next_state(self):
            return self.state

    class Village(mc.ThresholdModel):
        agent_class = Stubborn

    stock = mc.ThresholdModel(CLUB, threshold=0.2, initial=[0])
    changed = [copy.deepcopy(stock) for _ in range(5)]
    changed[0].contagion.set_state(5, "A")
    changed[1].contagion.isolate(5)
    changed[2].contagion.susceptibility = 0.5
    changed[3].grid.G.remove_edge(0, 1)
    changed[4].agents[3].threshold = 0.9
    fashion = mc.Threshold(0.2)
    result = mc.simulate(fashion, CLUB, initial=[0], model=Village, engine="agents", runs=1)
    result.save(tmp_path / "result")
    others = [*changed, Village(CLUB, threshold=0.2), own.Market()]
    assert [Timeline.of_model(each).is_stock for each in [stock, *others]] == [True] + [False] * 7
    with pytest.warns(UserWarning, match="follows its saved events"):
        saved = Timeline.of_run(mc.load(tmp_path / "result"), 0)
    assert not saved.is_stock
    assert saved.why(0, 1).explanation.rule == ""


def test_a_rule_that_names_no_state_is_traced_to_its_node():
    class Forgetful(mc.ThresholdAgent):
        def next_state(self):
            return None if self.label == 20 else self.state

    class Village(mc.ThresholdModel):
        agent_class = Forgetful

    timeline = Timeline.of_model(Village(CLUB, threshold=0.1, initial=[0]))
    assert not timeline.has(2)
    assert timeline.frames[1].failure.where == " at node 20"


def test_curves_are_level_with_the_model_whenever_it_collects():
    class Early(own.Market):
        def step(self):
            self.datacollector.collect(self)
            self.flu.step()

    for model in (own.Market(rng=1), Early(rng=1)):
        cases = [model.flu.counts()["I"]]
        for _ in range(2):
            model.step()
            cases.append(model.flu.counts()["I"])
        table = models.collected(model, collects_first=models.has_moved_on(model))
        assert table.index[-1] == 2
        assert table["I"].tolist() == cases[table.index[0] :]


def test_a_label_is_found_in_any_case_or_by_a_part():
    graph = nx.path_graph(["NED", "NEDDA", "ROBB", "ROBERT", "Jon", "JON"])
    find = Timeline.of_model(mc.SIModel(graph, p=1)).dot_named
    assert list(map(find, ["Ned", " robe", "JON"])) == [0, 3, 5]
    with pytest.raises(ValueError, match="2 nodes match rob: ROBB, ROBERT"):
        find("rob")
    with pytest.raises(ValueError, match="look like NED"):
        find("Arya")


@pytest.mark.slow
@pytest.mark.parametrize("names", [("pos",), ("x", "y"), ("Longitude", "Latitude")])
def test_a_network_is_drawn_at_its_own_coordinates(engine, names):
    graph, points = nx.path_graph(3), [(0.0, -1.0), (3.0, 1.0), (1.0, 0.0)]
    for node, point in enumerate(points):
        graph.nodes[node].update(zip(names, [point] if len(names) == 1 else point, strict=True))
    dots = scenes.scene_of(mc.SIModel(graph, p=1, engine=engine).contagion).ground.dots()
    assert dots * 3 / dots.max() == pytest.approx(np.add(points, [0, 1]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--seed 3", "--seed needs --model"),
        ("--break-when a:b", "--break-when needs --model"),
        ("--model tests.viz.own_models:Walkers", "required argument: 'kind'"),
        ("--model tests.viz.own_models:MARKUP", "must be a Mesa model"),
        ("--model tests.viz.own_models:has_a_rich_case --seed 1", "takes rng or seed"),
        ("--model tests.viz.own_models:Market --break-when tests.viz.own_models:FLU", "function"),
    ],
)
def test_serve_refuses_what_it_cannot_show(monkeypatch, capsys, flags, cause):
    monkeypatch.setattr(serve, "_require_free", lambda port: None)
    monkeypatch.setattr("os.environ", dict(os.environ))
    monkeypatch.setattr("sys.path", sys.path[:])
    assert main(["serve", "--no-open", *flags.split()]) != 0
    assert cause in capsys.readouterr().err


def test_attributes_are_sorted_into_values_or_ranges():
    graph = nx.Graph(CLUB)
    nx.set_node_attributes(graph, {node: node for node in range(30)}, "age")
    scene = scenes.scene_of(mc.SIModel(graph, p=1).contagion)
    assert looks.choices(scene) == ["club", "age"]
    assert np.bincount(looks.classes(scene, "club").codes).tolist() == [17, 17]
    ages = looks.classes(scene, "age")
    assert ages.names == ["0 to 5", "6 to 11", "12 to 17", "18 to 23", "24 to 29", "none"]
    assert ages.codes.tolist() == [node // 6 for node in range(34)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["directed", "layers", "timed"])
def test_both_engines_give_the_same_contacts(kind):
    network = {
        "directed": nx.gnp_random_graph(8, 0.4, seed=1, directed=True),
        "layers": TOWN,
        "timed": mc.TemporalNetwork([nx.path_graph(4), nx.star_graph(3)]),
    }[kind]
    by_engine = [
        opened(mc.SISModel(network, p=0, duration=9, initial=[0], engine=e), 2)
        for e in ("agents", "fast")
    ]
    agents, fast = (
        [set(t.why(r, dot).contacts) for r in range(3) for dot in range(4)] for t in by_engine
    )
    assert agents == fast
    assert any(agents)


def test_contagions_may_come_in_mid_run_and_all_agents_may_go():
    class Doomed(own.Market):
        def step(self):
            super().step()
            if self.steps == 1:
                self.news = mc.Contagion(self, mc.SI(p=1), self.grid, name="a", initial=50)
            if self.steps == 2:
                self.news = mc.Contagion(self, mc.SI(p=1), self.grid, name="b", initial=[])
            if self.steps == 3:
                self.remove_all_agents()

    timeline = opened(Doomed(rng=1), 4)
    assert timeline.why(0, 0, "news") is None
    assert [len(timeline.why(row, 0, "news").explanation.history) for row in (1, 2)] == [1, 0]
    assert timeline.counts()["news I"].fillna(-1).tolist() == [-1, 50, 0, 0, 0]
    assert timeline.why(4, 0).explanation.state == "gone"
    assert looks.choices(timeline.frames[4].scene) == []


def test_an_exception_that_an_edit_raises_is_shown_and_can_be_undone():
    model = own.Market(rng=1)
    refuse = lambda agent, old, new, source: 1 / (new != "V")  # noqa: E731
    model.flu = mc.Contagion(model, own.FLU, model.grid, name="x", on_change=refuse)
    timeline = opened(model, 2)
    timeline.set_state(1, 4, "V")
    assert timeline.frames[-1].failure.where == " at node 5"
    assert timeline.why(1, 4).explanation.state != "V"
    timeline.undo(timeline.changes[0])
    assert timeline.has(3)
    assert not any(frame.failure for frame in timeline.frames)


@pytest.mark.slow
@pytest.mark.parametrize(
    "process", [mc.SIR(p=0.3, duration=2), mc.SIR(beta=0.3, gamma=1)], ids=repr
)
def test_a_replay_of_the_fast_path_has_the_numbers_of_each_infection(process):
    timeline = Timeline.of_run(mc.simulate(process, CLUB, initial=5, runs=1, rng=1), 0)
    timeline.has(3)
    cases, last = timeline.events(), len(timeline.frames) - 1
    infected = cases[cases["source"].notna()]
    assert len(infected)
    for case in infected.itertuples():
        earlier = cases[cases["time"] < case.time].groupby("node")["to_state"].last()
        exposure = sum(earlier.get(other) == "I" for other in CLUB[case.node])
        told = timeline.why(last, case.node).rules[0]
        assert told.startswith(f"{exposure} of {CLUB.degree(case.node)} neighbours")


class Ageing(own.Market):
    """Everyone grows frailer, which the rule reads only for the contacts of a case."""

    def __init__(self, susceptibility, rng=1):
        super().__init__(rng)
        self.agents.set("frailty", 2)
        options = {"name": "cold", "initial": [], "susceptibility": susceptibility}
        self.cold = mc.Contagion(self, own.FLU, self.grid, **options)
        reporters = self.flu.reporters(prefix="flu ") | self.cold.reporters(prefix="cold ")
        self.datacollector = mesa.DataCollector(reporters)

    def step(self):
        self.agents.set("frailty", 2 + self.steps)
        self.cold.step()
        super().step()


@pytest.mark.parametrize("susceptibility", ["frailty", lambda agent: agent.frailty])
def test_no_value_is_shown_as_the_rule_last_happened_to_read_it(susceptibility):
    timeline = opened(lambda: Ageing(susceptibility), 0)
    timeline.set_state(0, 1, "V", "cold")
    timeline.has(3)
    for row, dot in [(3, 1), (2, 0)]:
        assert timeline.why(row, dot, "cold").attributes["susceptibility"] == str(2 + row)
    assert "susceptibility" not in timeline.frames[3].scenes["cold"].attributes


def test_the_downloads_tell_of_an_edit_in_one_of_two_contagions():
    timeline = opened(Ageing("frailty"), 1)
    timeline.set_state(1, 0, "V", "cold")
    timeline.has(2)
    assert timeline.counts()["cold V"].astype(str).tolist() == ["0", "0", "1"]
    assert timeline.events().query("to_state == 'V'")["cause"].tolist() == ["set_state"]


def test_the_curves_of_the_contagion_shown_have_its_colours_and_no_other_has_them():
    timeline, ensemble = opened(Ageing("frailty"), 1), Mock(backdrop={"times": []})
    _, page = solara.render(RunCurves(timeline, 1, "cold", ensemble, 0), handle_error=False)
    colours = {name: colour for name, colour, _ in page.find(ChartWidget).widget.curves}
    page.close()
    assert len(set(colours.values())) == len(colours) == 10
    assert [colours[f"cold {s}"] for s in "SIR"] == [scenes.colours(own.FLU)[s] for s in "SIR"]

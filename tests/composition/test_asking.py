"""Asking only those who can change gives the very same run as asking everyone."""

import random

import mesa
import networkx as nx
import pytest
from mesa import discrete_space
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.processes import families
from tests.composition.helpers import on_graph

SIZE = 7
PROCESSES = [
    mc.SIRS(p=0.3, duration=stats.randint(1, 4), waning=0.3, infectivity="mood"),
    mc.SEIR(p=0.4, latency="days", recovery=0.3, spontaneous=0.01, turnover=0.05),
    mc.SIS(beta=0.5, gamma=stats.uniform(0.5, 1), susceptibility="mood"),
    mc.SEIRS(beta=0.8, latency=stats.gamma(2, scale=0.3), duration=1.5, omega=0.5, turnover=0.1),
    mc.Compartments(  # the carriers are both infectious and susceptible
        "SCI",
        [
            mc.Infection("S", "C", by=["C", "I"], p=0.2),
            mc.Infection("C", "I", by=["C", "I"], p=0.2),
            mc.Progression("I", {"S": "mood", "C": ...}, chance=0.5),
        ],
        infectivity="mood",
    ),
    mc.Bass(0, 0.5),
    mc.Bass(0.01, 0.6, continuous=True),
    mc.Threshold("mood"),
    mc.Generalized(0.9, 3, dose=stats.expon(), threshold=1.5, r=0.5, rho=0.5),
]
GROUNDS = ["cells", "legacy", "network", "cell network", "agent graph", "distances", "function"]
GROUNDS += ["layers", "well mixed"]


class Person(discrete_space.CellAgent):
    pass


class World(mesa.Model):
    """Everything that can happen to a contagion's agents happens here, by dice of its own."""

    def __init__(self, ground, process, seed, ask_everyone):
        super().__init__(rng=seed)
        self.dice, self.ground, self.process = random.Random(seed), ground, process
        self.cells = discrete_space.OrthogonalMooreGrid((SIZE, SIZE), random=self.random)
        self.legacy = mesa.space.MultiGrid(SIZE, SIZE, torus=True)
        self.network = mesa.space.NetworkGrid(nx.gnm_random_graph(40, 110, seed, directed=True))
        self.linked = discrete_space.Network(nx.cycle_graph(30), random=self.random)
        self.field = ContinuousSpace([[0, SIZE], [0, SIZE]], torus=True, random=self.random)
        self.friends = nx.DiGraph()
        for _ in range(45):
            self.add_person()
        contacts = {
            "cells": self.cells,
            "legacy": self.legacy,
            "network": self.network,
            "cell network": self.linked,
            "agent graph": self.friends,
            "distances": self.field,
            "function": lambda agent: list(self.friends.pred.get(agent, ())),
            "layers": {"street": self.cells, "friends": self.friends},
            "well mixed": mc.WellMixed(45),
        }[ground]
        keep = ["friends"] if ground == "layers" else []
        trace = 0.5 * (ground != "well mixed")
        spreading = process.states[-2 if len(process.states) > 2 else 1]
        plan = [
            mc.Quarantine(on=spreading, chance=0.3, delay=1, duration=2, trace=trace, keep=keep),
            mc.Vaccinate(0.2, time=mc.above("ever", 8), efficacy=0.5),
            mc.Isolate(4, start=2, end=4),
        ]
        if not isinstance(process, mc.Threshold):
            plan.append(mc.ScaleTransmission(0.5, start=3, end=5))
        self.flu = mc.Contagion(
            self,
            process,
            contacts,
            radius=1.2 if ground == "distances" else None,
            agents=lambda agent: agent.is_in,
            initial=5,
            immune=2,
            interventions=plan,
            on_change=self.cull,
            agent_class=type(
                "Rule", (families.agent_class(process),), {"ask_everyone": ask_everyone}
            ),
        )

    def add_person(self):
        person = (
            ContinuousSpaceAgent(self.field, self) if self.ground == "distances" else Person(self)
        )
        person.is_in, person.mood, person.days = True, self.dice.random(), self.dice.randint(1, 3)
        self.friends.add_node(person)
        for other in self.dice.choices(list(self.friends), k=2):
            self.friends.add_edges_from([(person, other), (other, person)])
        self.move(person)

    def move(self, person):
        x, y = self.dice.randrange(SIZE), self.dice.randrange(SIZE)
        if self.ground == "distances":
            person.position = [x + self.dice.random(), y + self.dice.random()]
        elif self.ground in ("legacy", "network"):
            space, place = (
                (self.legacy, (x, y)) if self.ground == "legacy" else (self.network, x + 5 * y)
            )
            (space.place_agent if person.pos is None else space.move_agent)(person, place)
        else:
            person.cell = (
                self.linked[x + 3 * y] if self.ground == "cell network" else self.cells[x, y]
            )

    def cull(self, agent, old, new, source):
        if source and agent.unique_id % 11 == 0 and agent in self.agents:
            agent.remove()

    def step(self):
        dice = self.dice
        self.add_person()
        dice.choice(list(self.agents)).remove()
        people = list(self.agents)
        for person in dice.sample(people, 10):
            self.move(person)
            person.mood = dice.choice([0, dice.random(), dice.random()])
        dice.choice(people).is_in ^= True
        dice.choice(people).state = dice.choice(self.process.states)
        self.friends.add_edge(*dice.sample(people, 2))
        self.friends.remove_edge(*dice.choice(list(self.friends.edges)))
        self.network.G.add_edge(*dice.sample(range(40), 2))
        self.linked.add_connection(*[self.linked[node] for node in dice.sample(range(30), 2)])
        if dice.random() < 0.2:  # a door that opens one way only
            self.cells[0, dice.randrange(SIZE)].connect(self.cells[4, 4], key="door")
        self.flu.step()


def story(*args):
    world = World(*args)
    running = [world.step() or world.flu.running for _ in range(8)]
    return (
        world.flu.events().to_csv(),
        world.flu.isolations().to_csv(),
        running,
        world.random.random(),
    )


def assert_the_same(ground, process, seeds):
    for seed in seeds:
        everyone, few = (story(ground, process, seed, each) for each in (True, False))
        assert few == everyone
        assert everyone[0].count("\n") > 10


@pytest.mark.parametrize("place", range(len(GROUNDS)), ids=GROUNDS)
def test_asking_few_gives_the_events_of_asking_everyone(place):
    for process in PROCESSES[place % 3 :: 3]:
        assert_the_same(GROUNDS[place], process, [place])


@pytest.mark.slow
@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("process", PROCESSES, ids=range(len(PROCESSES)))
def test_it_does_so_for_every_process_on_every_ground(ground, process):
    assert_the_same(ground, process, range(100, 105))


def asked_by(process, **attributes):
    """Return who is asked in a step on a path of nine, whose middle node is a case."""
    asked = set()

    def noting(name):
        def method(self):
            asked.add(self.agent.pos)
            return getattr(super(Rule, self), name)()

        return method

    methods = {name: noting(name) for name in ("next_state", "hazards")}
    Rule = type("Rule", (families.agent_class(process),), methods | attributes)  # noqa: N806
    model, _ = on_graph(nx.path_graph(9))
    mc.Contagion(model, process, model.grid, initial=[4], agent_class=Rule).step()
    return sorted(asked)


@pytest.mark.parametrize(
    ("process", "expected"),
    [
        (mc.SIR(p=0.5, duration=3), [3, 4, 5]),
        (mc.SIR(beta=1e-9, duration=3), [3, 4, 5]),
        (mc.SI(p=0.5), [3, 5]),
        (mc.SI(p=0.5, spontaneous=0.1), [0, 1, 2, 3, 5, 6, 7, 8]),
        (mc.Threshold(0.5), [3, 5]),
        (mc.Bass(0, 0.5), [3, 5]),
        (mc.Generalized(0.5, 2), [3, 4, 5]),
    ],
    ids=repr,
)
def test_an_overridden_rule_is_asked_of_everyone_unless_it_says_otherwise(process, expected):
    assert asked_by(process) == list(range(9))
    assert asked_by(process, ask_everyone=False) == expected


def test_the_stock_rule_is_asked_only_of_those_who_can_change(monkeypatch):
    rule, asked = mc.CompartmentAgent.__base__, []
    monkeypatch.setattr(rule, "next_state", lambda self: asked.append(self.label) or self.state)
    mc.SIRModel(nx.path_graph(9), p=1, duration=2, initial=[4]).step()
    assert asked == [3, 4, 5]


@pytest.mark.parametrize(
    "process",
    [each for each in PROCESSES if "'" not in repr(each)] + [mc.Threshold(stats.uniform())],
    ids=repr,
)
@pytest.mark.parametrize(
    "network",
    [
        nx.karate_club_graph(),
        mc.TemporalNetwork([nx.star_graph(19), nx.path_graph(20)], repeat=True),
        mc.WellMixed(20),
    ],
    ids=["fixed", "timed", "mixed"],
)
@pytest.mark.filterwarnings("error:run 2 cannot be made again")
def test_an_ensemble_that_reuses_its_agents_has_the_runs_of_fresh_models(process, network):
    plan = [mc.Vaccinate(4, time=1, efficacy=0.5), mc.Isolate(mc.highest_degree(2), start=2)]
    options = {"initial": 3, "until": 5, "interventions": plan, "engine": "agents"}
    result = mc.simulate(process, network, runs=3, rng=1, workers=1, **options)
    model = result.replay(2)
    model.run_model()
    assert model.contagion.events(causes=False).to_csv() == result.events(2).to_csv()
    assert model.datacollector.model_vars["ever"][-1] == result.summary["final_size"][2]

import mesa
import networkx as nx
import pytest
from mesa import discrete_space
from mesa.discrete_space import CellAgent

import mesa_contagion as mc
from tests.composition.helpers import SURE, history, on_graph, on_path, states
from tests.tolerances import assert_chance


def cell_network(graph, rng=1):
    model = mesa.Model(rng=rng)
    model.grid = discrete_space.Network(graph, random=model.random)
    for cell in model.grid:
        CellAgent(model).cell = cell
    return model, list(model.agents)


NETWORKS = pytest.mark.parametrize("build", [on_graph, cell_network])


@pytest.mark.parametrize(
    ("kind", "width", "reached"),
    [
        (discrete_space.OrthogonalMooreGrid, 6, 9),
        (discrete_space.OrthogonalVonNeumannGrid, 6, 5),
        (discrete_space.HexGrid, 6, 7),
        (mesa.space.SingleGrid, 6, 9),
        (mesa.space.MultiGrid, 6, 9),
        (mesa.space.HexSingleGrid, 6, 7),
        (mesa.space.HexMultiGrid, 6, 7),
        (discrete_space.OrthogonalMooreGrid, 2, 4),
        (mesa.space.MultiGrid, 2, 4),
    ],
)
def test_a_grid_exposes_each_adjacent_place_once(kind, width, reached):
    model = mesa.Model(rng=1)
    if issubclass(kind, discrete_space.DiscreteSpace):
        grid = kind((width, width), torus=True, random=model.random)
        for cell in grid:
            CellAgent(model).cell = cell
    else:
        grid = kind(width, width, torus=True)
        for _, place in grid.coord_iter():
            grid.place_agent(mesa.Agent(model), place)
    flu = mc.Contagion(model, mc.SI(p=1), grid, initial=1)
    assert f"of {reached - 1} neighbours" in flu.explain(model.agents.select(is_well)[0]).rule
    flu.step()
    assert flu.counts()["I"] == reached


def is_well(agent):
    return agent.state == "S"


@pytest.mark.parametrize("time", SURE)
def test_moves_are_read_at_each_step(time):
    model = mesa.Model(rng=1)
    grid = mesa.space.MultiGrid(9, 1, torus=False)
    people = [mesa.Agent(model) for _ in range(4)]
    for person, x in zip(people, (0, 4, 8), strict=False):  # the last is nowhere
        grid.place_agent(person, (x, 0))
    flu = mc.Contagion(model, mc.SI(**SURE[time]), grid, initial=people[:1])
    assert history(flu, people, 1) == ["ISSS"]
    grid.move_agent(people[0], (8, 0))
    assert history(flu, people, 2) == ["ISIS", "ISIS"]


@NETWORKS
def test_a_directed_edge_lets_its_tail_infect_its_head(build):
    model, people = build(nx.path_graph(4, nx.DiGraph))
    flu = mc.Contagion(model, mc.SI(p=1), model.grid, initial=[1])
    assert history(flu, people, 3) == ["SIIS", "SIII", "SIII"]


@NETWORKS
@pytest.mark.parametrize("time", SURE)
def test_links_are_read_at_each_step(build, time):
    model, people = build(nx.empty_graph(3))
    grid = model.grid
    flu = mc.Contagion(model, mc.SI(**SURE[time]), grid, initial=[0])
    assert history(flu, people, 1) == ["ISS"]
    if build is on_graph:
        grid.G.add_edges_from([(0, 1), (0, 2)])
        grid.G.remove_edge(0, 1)
    else:
        grid.add_connection(grid[0], grid[1])
        grid.add_connection(grid[0], grid[2])
        grid.remove_connection(grid[0], grid[1])
    assert history(flu, people, 1) == ["ISI"]


@NETWORKS
def test_edge_attributes_are_read_and_checked_at_each_step(build):
    model, people = build(nx.Graph([(0, 1, {"risk": 0})]))
    flu = mc.Contagion(model, mc.SI(p="risk"), model.grid, initial=[0])
    assert history(flu, people, 1) == ["IS"]
    model.grid.G.edges[0, 1]["risk"] = 2
    with pytest.raises(ValueError, match=r"'risk' on an edge.*got 2"):
        flu.step()
    model.grid.G.edges[0, 1]["risk"] = 1
    assert history(flu, people, 1) == ["II"]
    assert flu.time == 2


def test_those_on_one_node_meet_with_weight_one():
    model, people = on_graph(nx.Graph([(0, 1, {"hours": 3})]))
    model.grid.place_agent(lodger := mesa.Agent(model), 1)
    flu = mc.Contagion(model, mc.SI(p=0.5, weight="hours"), model.grid, initial=[people[0], lodger])
    assert "with chance 0.938" in flu.explain(people[1]).rule  # 1 − 0.5^(3 + 1)
    with pytest.raises(ValueError, match="2 agents on node 1"):
        flu.state_of(1)


def test_an_agent_in_two_spaces_is_found_in_each():
    model = mesa.Model(rng=1)
    street = discrete_space.OrthogonalMooreGrid((9, 1), random=model.random)
    friends = discrete_space.Network(nx.Graph([("a", "c"), ("b", "b")]), random=model.random)
    people = [CellAgent(model) for _ in range(3)]
    for person, x, node in zip(people, (0, 1, 8), "abc", strict=True):
        person.cell = street[x, 0]
        friends[node].add_agent(person)
    flu = mc.Contagion(model, mc.SI(p=1), street, name="flu", initial=people[:1])
    news = mc.Contagion(model, mc.SI(p=1), friends, name="news", initial=["a"])
    assert (history(flu, people, 1), history(news, people, 1)) == (["IIS"], ["ISI"])


def test_a_function_says_who_is_exposed_to_whom():
    model = mesa.Model(rng=1)
    people = [mesa.Agent(model) for _ in range(3)]
    flu = mc.Contagion(
        model, mc.SI(p=1), lambda me: people[people.index(me) - 1 :][:1], initial=[2]
    )
    assert history(flu, people, 2) == ["SII", "III"]


def test_a_function_is_asked_once_a_step_in_continuous_time():
    model = mesa.Model(rng=1)
    case, bystander, *people = [mesa.Agent(model) for _ in range(2002)]

    def contacts(agent):
        return [] if agent in (case, bystander) else [model.random.choice([case, bystander])]

    mc.Contagion(model, mc.SI(beta=50), contacts, initial=[case]).step()
    assert_chance([person.state == "I" for person in people], 0.5)


@pytest.mark.parametrize("answer", [[0, 1], None])
def test_a_function_that_gives_no_agents_is_refused(answer):
    model, _ = on_graph(nx.path_graph(2))
    flu = mc.Contagion(model, mc.SI(p=1), lambda agent: answer)
    with pytest.raises(TypeError, match="contacts must return Mesa agents"):
        flu.step()


@pytest.mark.parametrize("time", SURE)
def test_the_well_mixed_meet_newcomers_and_not_the_removed(time):
    model = mesa.Model(rng=1)
    case, *others = [mesa.Agent(model) for _ in range(30)]
    flu = mc.Contagion(model, mc.SI(**SURE[time]), mc.WellMixed(30), initial=[case])
    for other in others:
        other.remove()
    assert history(flu, [mesa.Agent(model)], 1) == ["I"]


def test_contacts_that_do_not_fit_are_refused():
    model, people = on_graph(nx.MultiGraph([(0, 1), (0, 1)]))
    with pytest.raises(TypeError, match="contacts must be a graph whose nodes are agents"):
        mc.Contagion(model, mc.SI(p=1), nx.path_graph(2))
    with pytest.raises(ValueError, match="but there are 2 agents"):
        mc.Contagion(model, mc.SI(p=1), mc.WellMixed(3))
    with pytest.raises(ValueError, match="the contacts have no edges"):
        mc.Contagion(model, mc.SI(p="risk"), lambda agent: people)
    with pytest.raises(ValueError, match="not a multigraph"):
        mc.Contagion(model, mc.SI(p="risk"), model.grid)
    with pytest.warns(UserWarning, match="none of the agents is in the space"):
        mc.Contagion(model, mc.SI(p=1), mesa.space.MultiGrid(2, 2, torus=False))


@pytest.mark.parametrize(
    ("process", "expected"),
    [
        (mc.SEIR(p=1, latency=1, duration=1), ["RES", "RIS", "RRE"]),
        (mc.Threshold(0.5), ["AAS", "AAA", "AAA"]),
        (mc.Generalized(1, 1, threshold=2, r=0), ["ISS", "ISS", "ISS"]),
        (mc.Generalized(0, 3, threshold=2, media=1), ["ISS", "III", "III"]),
        (mc.Bass(0, 1e5, continuous=True), ["AAA"] * 3),
    ],
    ids=repr,
)
def test_every_family_runs_on_plain_agents(process, expected):
    contagion, people = on_path(3, process)
    assert history(contagion, people, 3) == expected
    assert states(people) == "".join(map(contagion.state_of, range(3)))

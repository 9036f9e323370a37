import mesa
import networkx as nx

import mesa_contagion as mc

SURE = {"discrete": {"p": 1}, "continuous": {"beta": 1e5}}
"""Transmission that cannot fail: one hop a step, or any number of hops at once."""


def on_graph(graph, rng=1):
    """Return a model with a plain agent on each node of a NetworkGrid, and the agents."""
    model = mesa.Model(rng=rng)
    model.grid = mesa.space.NetworkGrid(graph)
    for node in graph:
        model.grid.place_agent(mesa.Agent(model), node)
    return model, list(model.agents)


def on_path(n, process, **options):
    """Return a contagion among plain agents on a path, begun at node 0, and the agents."""
    model, people = on_graph(nx.path_graph(n))
    return mc.Contagion(model, process, model.grid, **{"initial": [0]} | options), people


def states(agents, name="state"):
    return "".join(getattr(agent, name) for agent in agents)


def history(contagion, agents, steps):
    """Return the agents' states after each of some steps."""
    return [contagion.step() or states(agents, contagion.name) for _ in range(steps)]


def row(model):
    """Return the states of a stock model's nodes."""
    return "".join(map(model.contagion.state_of, model.network.labels))


def rows(model, steps):
    """Return the states of a stock model's nodes now, and after each of some steps."""
    return [row(model)] + [model.step() or row(model) for _ in range(steps)]


def table(model):
    return model.datacollector.get_model_vars_dataframe()

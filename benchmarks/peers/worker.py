"""Runs one piece of work in another simulator, under that simulator's own interpreter.

It is given the work's name and a file with the network, whose `weights` may be empty. For each
number of runs read from standard input, it writes a line of JSON: the processor seconds, and each
run's outcome. Only the simulation is timed, not the network's conversion, and no peer is made to
keep per-step counts.
"""

import array
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

Run = Callable[[], tuple[float, int]]


def timed(simulate: Callable[[], Any], outcome: Callable[[Any], Any]) -> tuple[float, int]:
    """Return the seconds that one run takes, and its outcome."""
    started = time.process_time()
    returned = simulate()
    return time.process_time() - started, int(outcome(returned))


def graph_of(data: Any) -> Any:
    """Return the network for networkx."""
    import networkx as nx

    graph = nx.empty_graph(len(data["offsets"]) - 1)
    graph.add_edges_from(edges_of(data).tolist())
    return graph


def sources_of(data: Any) -> np.ndarray:
    """Return the tail of each arc."""
    return np.repeat(np.arange(len(data["offsets"]) - 1), np.diff(data["offsets"]))


def edges_of(data: Any) -> np.ndarray:
    """Return each edge once."""
    sources = sources_of(data)
    return np.stack([sources, data["targets"]], axis=1)[sources < data["targets"]]


def cynetdiff(p: float | None, data: Any) -> Run:
    """The independent cascade with p or the weights, or with neither the linear threshold model."""
    from cynetdiff import models

    arrays = array.array("I", data["offsets"][:-1]), array.array("I", data["targets"])
    if len(data["weights"]):
        chances = array.array("f", data["weights"])
        model = models.IndependentCascadeModel(*arrays, activation_probs=chances, rng=1)
    elif p is None:
        influence = array.array("f", 1 / np.diff(data["offsets"])[data["targets"]])
        model = models.LinearThresholdModel(*arrays, influence=influence, rng=1)
    else:
        model = models.IndependentCascadeModel(*arrays, activation_prob=p, rng=1)
    model.set_seeds(data["seeds"].tolist())

    def simulate() -> None:
        model.reset_model()
        model.advance_until_completion()

    return partial(timed, simulate, lambda _: model.get_num_activated_nodes())


def graph_tool(recurrent: bool, data: Any) -> Run:
    """100 synchronous steps on one thread; making each run's state is not timed."""
    import graph_tool as gt
    from graph_tool import dynamics

    gt.openmp_set_num_threads(1)
    gt.seed_rng(1)
    graph = gt.Graph(directed=False)
    graph.add_vertex(len(data["offsets"]) - 1)
    graph.add_edge_list(edges_of(data))
    beta: Any = 0.05
    if len(data["weights"]):  # a weight multiplies the hazard
        weights = data["weights"][sources_of(data) < data["targets"]]
        beta = graph.new_edge_property("double")
        beta.a = 1 - 0.95**weights

    def run() -> tuple[float, int]:
        states = graph.new_vertex_property("int32_t")
        states.a[data["seeds"]] = 1
        kind = dynamics.SISState if recurrent else dynamics.SIRState
        model = kind(graph, beta=beta, gamma=0.2, s=states, constant_beta=True)
        return timed(
            partial(model.iterate_sync, niter=100), lambda _: np.count_nonzero(model.get_state().a)
        )

    return run


def ndlib(data: Any) -> Run:
    """100 steps of SIR; making each run's model is not timed."""
    from ndlib.models import ModelConfig, epidemics

    graph, seeds = graph_of(data), iter(range(1, 10**6))

    def run() -> tuple[float, int]:
        model, settings = epidemics.SIRModel(graph, seed=next(seeds)), ModelConfig.Configuration()
        settings.add_model_parameter("beta", 0.05)
        settings.add_model_parameter("gamma", 0.2)
        settings.add_model_initial_configuration("Infected", data["seeds"].tolist())
        model.set_initial_status(settings)
        return timed(
            partial(model.iteration_bunch, 101, node_status=False),  # the first is row 0
            lambda rows: len(graph) - rows[-1]["node_count"][0],
        )

    return run


def eon(kind: str, data: Any) -> Run:
    """EoN's event-driven simulations."""
    import EoN
    import networkx as nx

    graph, seeds, rng = graph_of(data), data["seeds"].tolist(), np.random.default_rng(1)
    if kind == "sir":
        simulate = partial(EoN.fast_SIR, graph, 0.3, 1, initial_infecteds=seeds, rng=rng)
        return partial(timed, simulate, lambda curves: curves[3][-1])
    if kind == "sis":
        simulate = partial(EoN.fast_SIS, graph, 0.3, 1, initial_infecteds=seeds, tmax=10, rng=rng)
        return partial(timed, simulate, lambda curves: curves[2][-1])
    alone = nx.DiGraph(
        [("E", "I", {"rate": 1}), ("I", "R", {"rate": 1}), ("R", "S", {"rate": 0.2})]
    )
    induced = nx.DiGraph([(("I", "S"), ("I", "E"), {"rate": 0.3})])
    start = dict.fromkeys(graph, "S") | dict.fromkeys(seeds, "I")
    simulate = partial(
        EoN.fast_simple_contagion, graph, alone, induced, start, ["I"], tmax=10, rng=rng
    )
    return partial(timed, simulate, lambda curves: curves[1][-1])


WORK: dict[str, Callable[[Any], Run]] = {
    "cascade": partial(cynetdiff, 0.1),
    "small": partial(cynetdiff, 0.01),
    "by-degree": partial(cynetdiff, None),
    "three-chances": partial(cynetdiff, None),
    "threshold": partial(cynetdiff, None),
    "sir": partial(graph_tool, False),
    "sis": partial(graph_tool, True),
    "weighted-sir": partial(graph_tool, False),
    "weighted-sis": partial(graph_tool, True),
    "ndlib": ndlib,
    "continuous-sir": partial(eon, "sir"),
    "continuous-sis": partial(eon, "sis"),
    "seirs": partial(eon, "seirs"),
}

if __name__ == "__main__":
    replies, sys.stdout = sys.stdout, sys.stderr
    try:
        one_run = WORK[sys.argv[1]](dict(np.load(sys.argv[2])))
    except ImportError:
        raise SystemExit(3) from None
    for line in sys.stdin:
        seconds, outcomes = zip(*(one_run() for _ in range(int(line))), strict=True)
        print(json.dumps([sum(seconds), outcomes]), file=replies, flush=True)

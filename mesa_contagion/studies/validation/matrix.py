"""The validation matrix: every process, kind of contacts and kind of time, and each option."""

import enum
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.processes.rules.process import UserRule
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import model_seed
from mesa_contagion.studies.validation.engines import validate_scenario
from mesa_contagion.studies.validation.report import Report
from mesa_contagion.studies.validation.standard import Standard

_NODES, _UNTIL = 12, 8
_WEIGHTED = "directed weighted"


@dataclass(frozen=True)
class Row:
    """One validation of the matrix."""

    name: str
    process: mc.Process
    contacts: str | None
    start: dict[str, Any] = field(default_factory=dict)
    model: Any = None

    @property
    def title(self) -> str:
        """The process, the kind of time and the contacts."""
        time = "continuous" if self.process.continuous else "discrete"
        return ", ".join(filter(None, (self.name, time, self.contacts)))


def contacts() -> dict[str, Any]:
    """Return one small population of each kind, the same every time."""
    directed = nx.gnm_random_graph(_NODES, 3 * _NODES, seed=1, directed=True)
    for place, (_, _, edge) in enumerate(directed.edges(data=True)):
        edge.update(weight=(0.3, 1, 2.5, 0.7)[place % 4], risk=(0, 0.2, 0.5, 0.3, 1)[place % 5])
    snapshots = [nx.gnm_random_graph(_NODES, size, seed=size) for size in (20, 12, 0, 24, 16)]
    return {
        "undirected": mc.Network(nx.barabasi_albert_graph(_NODES, 2, seed=1)),
        _WEIGHTED: mc.Network(directed),
        "layers": mc.Layers(home=nx.caveman_graph(_NODES // 3, 3), work=directed),
        "well mixed": mc.WellMixed(_NODES),
        "random meetings": mc.RandomMeetings(np.resize([1, 2, 4, 1, 0, 3], _NODES)),
        "temporal": mc.TemporalNetwork(snapshots),
        "temporal repeating": mc.TemporalNetwork(snapshots[:3], repeat=True),
    }


def _custom(infection: str, leaving: str, **options: Any) -> mc.Compartments:
    """Return an epidemic with two infections, branching shares and competing progressions."""
    strong: dict[str, Any] = {infection: 0.4}
    weak: dict[str, Any] = {infection: 0.2}
    transitions: list[Any] = [
        mc.Infection("S", "E", by="I", **strong),
        mc.Infection("S", "A", by=("A", "I"), **weak),
        mc.Progression("E", {"I": 0.6, "A": 0.4}, duration=1),
        mc.Progression("I", "R", duration=stats.uniform(1, 3)),
        mc.Progression("I", "D", **{leaving: 0.2}),
        mc.Progression("A", "R", **{leaving: 0.6}),
    ]
    return mc.Compartments(("S", "E", "I", "A", "R", "D"), transitions, **options)


class _Opinion(enum.IntEnum):
    UNDECIDED = 0
    FOR = 1
    AGAINST = 2


@mc.rule(_Opinion)
def debate(node: mc.Node, zeal: float) -> _Opinion:
    """Be won over by chance, and turn against once outnumbered or after three steps."""
    if node.state == _Opinion.FOR:
        is_outnumbered = node.count(_Opinion.AGAINST) > node.count(_Opinion.FOR)
        return _Opinion.AGAINST if is_outnumbered or node.time_in_state == 2 else node.state
    return _Opinion.FOR if node.random() < zeal * node.share(_Opinion.FOR) else node.state


@mc.rule(_Opinion, continuous=True)
def debate_rates(node: mc.Node, to: _Opinion, zeal: float) -> float:
    """Take any opinion at a rate that is not linear in its support, or drift against."""
    return zeal * node.count(to) * node.share(to) + 0.4 * (to == node.state + 1 == 2)


def _kind(process: mc.Process) -> str:
    return "A rule" if isinstance(process, UserRule) else type(process).__name__


def _processes(weight: str | None) -> Iterator[mc.Process]:
    drawn = stats.gamma(2, scale=0.9)
    yield mc.SI(p=0.5, weight=weight)
    yield mc.SI(beta=0.8, weight=weight)
    yield mc.SIS(p=0.4, recovery=0.4, weight=weight)
    yield mc.SIS(beta=0.5, gamma=0.6, weight=weight)
    yield mc.SIR(p=0.3, duration=3, weight=weight)
    yield mc.SIR(beta=0.6, gamma=0.6, weight=weight)
    yield mc.SIRS(p=0.4, duration=drawn, waning=0.3, weight=weight)
    yield mc.SIRS(beta=0.6, duration=drawn, immunity_duration=1.5, weight=weight)
    yield mc.SEIR(p=0.4, latency=2, recovery=0.5, weight=weight)
    yield mc.SEIR(beta=0.6, sigma=1, duration=2, weight=weight)
    yield mc.SEIRS(p=0.5, onset=0.6, duration=2, immunity_duration=2, weight=weight)
    yield mc.SEIRS(beta=0.7, latency=drawn, gamma=0.6, omega=0.4, weight=weight)
    yield _custom("p", "chance", weight=weight)
    yield _custom("beta", "rate", weight=weight)
    yield mc.Percolation(0.2, 0.8)
    yield mc.Bass(0.1, 0.6)
    yield mc.Bass(0.1, 0.9, continuous=True)
    yield mc.Threshold(stats.uniform(0, 0.8), weight=weight)
    yield mc.Generalized(0.8, 3, dose=stats.lognorm(0.6), threshold=drawn, r=0.6, rho=0.5)
    yield debate(stats.uniform(0.5, 1), weight=weight)
    yield debate_rates(stats.uniform(0, 1), weight=weight)


def _options() -> Iterator[Row]:
    """Yield a row for each option of an epidemic, in both kinds of time."""
    factors = {"susceptibility": stats.uniform(0, 2), "infectivity": {0: 0.0, 1: 3.0, 5: 0.5}}
    ways = {
        "a count": 4,
        "a fraction": 0.4,
        "labels": [0, 3, 7],
        "highest degree": mc.highest_degree(3),
        "acquaintances": mc.acquaintances(3),
    }
    stepped = partial(mc.ContagionModel, engine="fast")
    for process, moment in ((mc.SIR(p=0.3, duration=3), 1), (mc.SIR(beta=0.6, gamma=0.6), 0.5)):
        starts: dict[str, dict[str, Any]] = {
            f"Vaccinate by {name}": {"interventions": mc.Vaccinate(nodes, time=moment)}
            for name, nodes in ways.items()
        } | {
            "ImportCases": {"interventions": mc.ImportCases(3, time=3 * moment)},
            "Isolate": {"interventions": mc.Isolate(5, start=moment, end=3 * moment)},
            "ScaleTransmission": {
                "interventions": [
                    mc.ScaleTransmission(0.2, end=2),
                    mc.ScaleTransmission(2, start=1),
                ]
            },
        }
        starts["immune nodes"] = {"immune": 0.25}
        starts["immune hubs"] = {"immune": mc.highest_degree(2), "initial": mc.acquaintances(2)}
        for name, start in starts.items():
            yield Row(f"SIR with {name}", process, "undirected", start)
        changes: dict[str, dict[str, Any]] = {
            "turnover": {"turnover": 0.15},
            "spontaneous": {"spontaneous": 0.1},
            "per-node factors": factors,
            "per-edge transmission": {"beta" if process.continuous else "p": "risk"},
        }
        for name, change in changes.items():
            yield Row(f"SIR with {name}", replace(process, **change), _WEIGHTED)
        yield Row("SIR with per-node factors", replace(process, **factors), "random meetings")
        yield Row("SIR as a stepped fast model", process, "undirected", model=stepped)


def _disturbed() -> Iterator[Row]:
    """Yield a row for each family under several interventions at once."""
    actions: list[Any] = [mc.Isolate(4, start=1, end=3), mc.ImportCases(1, time=2)]
    actions.append(mc.Vaccinate(mc.acquaintances(2), time=3))
    scaled = [*actions, mc.ScaleTransmission(0.4, start=2, end=4)]
    for process, interventions in (
        (mc.SIS(p=0.4, duration=2), scaled),
        (mc.SIS(beta=0.5, duration=1.5), scaled),
        (mc.Bass(0.1, 0.6), scaled),
        (mc.Bass(0.1, 0.9, continuous=True), scaled),
        (mc.Threshold(stats.randint(1, 3), relative=False), actions),
        (mc.Generalized(0.8, 2, r=0.5, media=0.05), scaled),
        (debate(1.2, infectivity={0: 0.0, 1: 3.0}), scaled),
        (debate_rates(0.5, susceptibility=stats.uniform(0, 2)), scaled),
    ):
        name = f"{_kind(process)} with interventions"
        for kind in ("undirected", "random meetings"):
            yield Row(name, process, kind, {"interventions": interventions, "immune": 1})


def _fatal(
    infection: str,
    leaving: str,
    transmission: Any = 0.5,
    onset: Any = 0.6,
    days: Any = 2,
    fatality: Any = 0.2,
    cases: Any = None,
) -> mc.Compartments:
    """Return an epidemic with a latent period and deaths."""
    transitions: list[Any] = [
        mc.Infection("S", "E", by="I", **{infection: transmission}),
        mc.Progression("E", "I", **{leaving: onset}),
        mc.Progression("I", {"D": fatality, "R": ...}, duration=days),
    ]
    return mc.Compartments(("S", "E", "I", "R", "D"), transitions, cases=cases)


def _responses() -> Iterator[Row]:
    """Yield a row for each way in which people, layers and responses may differ."""

    def by_node(*values: float) -> dict[int, float]:
        return dict(enumerate(np.resize(values, _NODES).tolist()))

    group = mc.among(range(0, _NODES, 2), 0.5)
    finding = mc.Quarantine(on="I", chance=0.6, delay=1, duration=2, trace=0.5)
    plans: dict[str, Any] = {
        "to_state": [
            mc.Vaccinate(group, time=1, to_state="R"),
            mc.ImportCases(2, time=2, to_state="E"),
        ],
        "efficacy": mc.Vaccinate(0.7, time=1, efficacy=0.7),
        "a one-off condition": mc.Vaccinate(group, time=mc.above("ever", 4)),
        "a recurring condition": mc.Isolate(5, start=mc.above("I", 2), end=mc.below("I", 2)),
        "Quarantine": finding,
    }
    changes: dict[str, dict[str, Any]] = {
        "durations by node": {"days": by_node(1, 4, 2)},
        "onset by node": {"onset": by_node(0.9, 0.1, 0, 0.6)},
        "drawn onset": {"onset": stats.beta(0.5, 0.5)},
        "shares by node": {"fatality": by_node(0, 0.9, 0.3)},
        "cases": {"cases": ("I", "D")},
        "transmission by layer": {"transmission": {"home": 0.6, "work": "risk"}},
    }
    for words in (("p", "chance"), ("beta", "rate")):
        plain = _fatal(*words)
        for name, change in changes.items():
            yield Row(f"SEIRD with {name}", _fatal(*words, **change), "layers", {"until": _UNTIL})
        by_state = {"E": group, "I": 1, "R": [1]}
        yield Row("SEIRD with initial by state", plain, "undirected", {"initial": by_state})
        for name, plan in plans.items():
            yield Row(f"SEIRD with {name}", plain, "undirected", {"interventions": plan})
        for kind in (_WEIGHTED, "temporal"):
            yield Row("SEIRD with Quarantine", plain, kind, {"interventions": finding})
    for process in (
        mc.SIS(p=0.4, duration=2),
        mc.SIS(beta=0.5, duration=1.5),
        mc.Bass(0.1, 0.6),
        mc.Bass(0.1, 0.9, continuous=True),
        mc.Threshold(stats.uniform(0, 0.6)),
        mc.Generalized(0.8, 2, r=0.5),
    ):
        state = process.states[1]
        plan = [mc.Isolate(3, end=2, keep="work"), replace(finding, on=state, keep="home")]
        if not isinstance(process, mc.Threshold):
            many, few = mc.above(state, 3), mc.below(state, 3)
            plan.append(mc.ScaleTransmission(0.2, layer="work", start=many, end=few))
        name = f"{type(process).__name__} with interventions by layer"
        yield Row(name, process, "layers", {"interventions": plan})


def rows() -> list[Row]:
    """Return the whole matrix."""
    return [
        *(
            Row(_kind(process), process, kind)
            for kind in contacts()
            for process in _processes("weight" if kind == _WEIGHTED else None)
        ),
        Row("Branching", mc.Branching(0.4, 3, max_cases=60), None),
        *_options(),
        *_disturbed(),
        *_responses(),
    ]


def validate_rows(
    chosen: list[Row], runs: Any, standard: Standard, seed: int, workers: int | None
) -> Iterator[tuple[Row, Report]]:
    """Validate each row on a stream of its own, with `alpha` for all of them together."""
    populations, standard = contacts(), replace(standard, family=len(chosen))
    for row in chosen:
        network = populations[row.contacts] if row.contacts else None
        start = {"initial": 2} | row.start
        scenario = Scenario(row.process, network, **start)
        try:
            scenario.require_an_end()
            scenario.check_going_on(sys.maxsize)  # refuses a user's rule, which may not stop
        except ValueError:
            scenario = Scenario(row.process, network, until=_UNTIL, **start)
        own_seed = model_seed(seed, zlib.crc32(row.title.encode()))  # whatever else is chosen
        yield row, validate_scenario(scenario, row.model, runs, standard, own_seed, workers, False)

"""How often validation is wrong: false alarms, planted faults, and too few runs.

python -m benchmarks.validation [alarms] [faults] [few] [figure]
"""

import argparse
import statistics
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.scenario.process import traits_of
from mesa_contagion.studies.generating import poisson
from mesa_contagion.studies.validation import comparison, engines
from mesa_contagion.studies.validation.report import Report

FIGURE = Path(__file__).parents[1] / "docs" / "images" / "validation.png"


class InPlace(mc.CompartmentAgent):
    """Can be infected by a neighbour that was infected earlier in the same step."""

    caught_at = -1.0

    def next_state(self) -> str:
        """Follow the rule, as if the neighbours that went before had changed already."""
        early = [other for other in self.neighbors if other.caught_at == self.contagion.time]
        escape = (1 - self.transmission(traits_of(self.process).transmissions[0][0], {})) ** len(
            early
        )
        following = super().next_state()
        if following == "S" and self.random.random() >= escape:
            following = "I"
        if (self.state, following) == ("S", "I"):
            self.caught_at = self.contagion.time
        return following


class LongerIll(mc.CompartmentAgent):
    """Has its duration off by one."""

    def draw_duration(self, progression: mc.Progression) -> float:
        """Add a step."""
        return super().draw_duration(progression) + 1


class MoreCatching(mc.CompartmentAgent):
    """Has p 10% too high."""

    def transmission(self, infection: mc.Infection, edge: Any) -> float:
        """Add a tenth."""
        return 1.1 * super().transmission(infection, edge)


class Strict(mc.ThresholdAgent):
    """Has > for ≥."""

    def reaches(self, level: float) -> bool:
        """Count no tie."""
        return level > self.threshold


class LongerMemory(mc.GeneralizedAgent):
    """Remembers one step too many."""

    def next_state(self) -> str:
        """Follow the rule with a longer memory."""
        self.doses = deque(self.doses, self.process.memory + 1)
        return super().next_state()


class Unweighted(mc.CompartmentAgent):
    """Ignores weights."""

    def weight(self, edge: Any) -> float:
        """Count every edge once."""
        return 1.0


class Reversed(mc.ContagionModel):
    """Spreads against the direction of the edges."""

    def __init__(self, process: mc.Process, network: mc.Network, **options: Any) -> None:
        super().__init__(process, network.to_networkx().reverse(), **options)


class Fault(NamedTuple):
    """A wrong model, and a process that it is wrong about."""

    model: type
    process: mc.Process
    until: int | None = None


def model_of(agent_class: type) -> type:
    """Return the stock model with another agent."""
    return type(agent_class.__name__, (mc.ContagionModel,), {"agent_class": agent_class})


FLU = mc.SIR(p=0.1, duration=4)
FAULTS = {
    "updating in place": Fault(model_of(InPlace), FLU),
    "a duration off by one": Fault(model_of(LongerIll), FLU),
    "p 10% too high": Fault(model_of(MoreCatching), FLU),
    "> for ≥ in the threshold": Fault(model_of(Strict), mc.Threshold(0.25)),
    "memory one step too long": Fault(model_of(LongerMemory), mc.Generalized(0.3, 4), 15),
    "edge direction reversed": Fault(Reversed, FLU),
    "weights ignored": Fault(model_of(Unweighted), replace(FLU, weight="weight")),
}


def town(n: int = 60) -> mc.Network:
    """Return a random directed network with mean degree 5, whose weights have mean 1."""
    graph = nx.gnm_random_graph(n, 5 * n, seed=1, directed=True)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, cycle((0.1, 0.4, 2.5)))), "weight")
    return mc.Network(graph)


def try_fault(fault: Fault, **options: Any) -> Report:
    """Validate a wrong model, from five random cases."""
    return mc.validate(
        fault.process, town(), initial=5, until=fault.until, model=fault.model, **options
    )


def scenarios() -> list[partial[mc.Result]]:
    """Return ensembles with outcomes that are hard on a test."""
    network = poisson(200, 4, rng=1)
    simulate = partial(mc.simulate, network=network, workers=1, progress=False)
    return [
        partial(simulate, mc.SIR(p=0.2, duration=3)),  # two humps
        partial(simulate, mc.SIR(beta=0.3, gamma=1)),  # critical, so very skewed
        partial(simulate, mc.SIR(p=0.002, duration=1)),  # nearly constant
        partial(simulate, mc.SIS(p=0.2, recovery=0.3), initial=5, until=12),  # rarely dies out
        partial(simulate, mc.Threshold(0.3)),  # tied
    ]


def with_itself(count: int, runs: int | None, seed: int) -> Iterator[Report]:
    """Compare the fast path with itself, at so many runs a side or else as `validate` adds them."""
    standard = comparison.Standard(comparison.ALPHA, comparison.MARGIN)
    plan = {runs: 1.0} if runs else engines.looks(standard)
    lead = 1 if runs else comparison.FAST_RUNS_PER_AGENT_RUN
    for trial, simulate in enumerate(islice(cycle(scenarios()), count), start=seed):
        for total, share in plan.items():
            a, b = (
                simulate(runs=total, rng=2 * trial),
                simulate(runs=lead * total, rng=2 * trial + 1),
            )
            report = comparison.judge(a, b, ("a", "b"), replace(standard, share=share))
            if report.verdict != "inconclusive":
                break
        yield report


def describe(reports: Iterator[Report]) -> str:
    """Count the verdicts, and the runs that they took."""
    verdicts, runs = zip(*((each.verdict, each.results[0].runs) for each in reports), strict=True)
    counted = ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common())
    return f"{counted}; median {statistics.median(runs):,.0f} runs, at most {max(runs):,}"


def alarms(arguments: argparse.Namespace) -> None:
    """Print how often the fast path is said to differ from itself."""
    count = arguments.comparisons
    allowed = stats.binom.mean(count, comparison.ALPHA)
    print(f"The fast path with itself, {count} times; alpha allows {allowed:g} false alarms.")
    print(f"  1,000 runs a side: {describe(with_itself(count, 1000, 0))}", flush=True)
    print(f"  adding runs: {describe(with_itself(count, None, count))}", flush=True)


def few(arguments: argparse.Namespace) -> None:
    """Print the verdicts on ten runs a side."""
    print(f"Ten runs a side: {describe(with_itself(arguments.comparisons, 10, 0))}", flush=True)


def faults(arguments: argparse.Namespace) -> None:
    """Print how often each planted fault is found."""
    for name, fault in FAULTS.items():
        seeds = range(arguments.seeds)
        reports = (try_fault(fault, rng=seed, workers=arguments.workers) for seed in seeds)
        print(f"{name}: {describe(reports)}", flush=True)


def figure(arguments: argparse.Namespace) -> None:
    """Draw the report on p 10% too high, for the manual."""
    report = try_fault(FAULTS["p 10% too high"], rng=0, workers=arguments.workers)
    FIGURE.parent.mkdir(exist_ok=True)
    report.plot().savefig(FIGURE, dpi=80)
    print(report)


def main() -> None:
    """Run the studies that are named, or all."""
    studies = {study.__name__: study for study in (alarms, few, faults, figure)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(studies)} (default: all)")
    parser.add_argument("--comparisons", type=int, default=500, help="of the fast path with itself")
    parser.add_argument("--seeds", type=int, default=10, help="for each planted fault")
    parser.add_argument("--workers", type=int, help="how many cores to use (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"there is no study {unknown.pop()!r}")
    for name in arguments.studies or studies:
        studies[name](arguments)


if __name__ == "__main__":
    main()

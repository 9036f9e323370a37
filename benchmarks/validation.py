"""How often validation is wrong: false alarms, missed intervals, planted faults, too few runs.

python -m benchmarks.validation [alarms] [coverage] [power] [near] [faults] [few]
"""

import argparse
import statistics
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

import mesa_contagion as mc
from mesa_contagion.studies.generating import poisson
from mesa_contagion.studies.validation import engines
from mesa_contagion.studies.validation.outcomes import Traced, outcomes
from mesa_contagion.studies.validation.pairs import Pair
from mesa_contagion.studies.validation.report import Report
from mesa_contagion.studies.validation.sides import ResultSide
from mesa_contagion.studies.validation.standard import ALPHA, FAST_RUNS_PER_AGENT_RUN, Standard
from mesa_contagion.studies.validation.statistics import Outcome
from mesa_contagion.studies.validation.transmissions import Transmissions
from mesa_contagion.studies.validation.verdicts import judge


class InPlace(mc.CompartmentAgent):
    """Can be infected by a neighbour that was infected earlier in the same step."""

    caught_at = -1.0

    def next_state(self) -> str:
        """Follow the rule, as if the neighbours that went before had changed already."""
        early = [other for other in self.neighbors if other.caught_at == self.contagion.time]
        infection: Any = self.process.transitions[0]
        escape = (1 - self.transmission(infection, {})) ** len(early)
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


class Blaming(mc.CompartmentAgent):
    """Is infected as it should be, but one time in ten names any neighbour as the source."""

    def next_state(self) -> str:
        """Follow the rule, and then perhaps blame another."""
        following = super().next_state()
        if (self.state, following) == ("S", "I") and self.random.random() < 0.1:
            self.source = self.random.choice(self.neighbors)
        return following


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
    "a wrong source one time in ten": Fault(model_of(Blaming), FLU),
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
    simulate = partial(mc.simulate, network=poisson(100, 4, rng=1), workers=1, progress=False)
    return [
        partial(simulate, mc.SIR(p=0.2, duration=3)),  # two humps
        partial(simulate, mc.SIR(beta=0.3, gamma=1), dt=0.2),  # critical, so very skewed
        partial(simulate, mc.SIR(p=0.002, duration=1)),  # nearly constant
        partial(simulate, mc.SIS(p=0.1, recovery=0.3), initial=5, until=60),  # a long curve
        partial(simulate, mc.Threshold(0.3)),  # tied
    ]


def lined_up(a: mc.Result, b: mc.Result, traced: Traced | None = None) -> tuple[Pair, Traced]:
    """Return two results as a pair, with their transmissions, which may go on from earlier ones."""
    sides = ResultSide.of(a), ResultSide.of(b)
    new = partial(Transmissions, a.process, a.network)
    traced = traced or Traced(new(), new())
    for side, tally in zip(sides, (traced.a, traced.b), strict=True):
        tally.add(side.events(range(tally.runs, a.runs)))
    return Pair(*sides, ("a", "b")), traced


def with_itself(count: int, runs: int | None, standard: Standard) -> Iterator[Report]:
    """Compare the fast path with itself, at so many runs a side or else as `validate` adds them."""
    plan = {runs: 1.0} if runs else engines.looks(standard)
    lead = 1 if runs else FAST_RUNS_PER_AGENT_RUN
    for trial, simulate in enumerate(islice(cycle(scenarios()), count), start=0 if runs else count):
        traced = None
        for total, share in plan.items():
            a, b = (
                simulate(runs=total, rng=2 * trial),
                simulate(runs=lead * total, rng=2 * trial + 1),
            )
            pair, traced = lined_up(a, b, traced)
            report = judge(pair, replace(standard, share=share), traced)
            if report.verdict != "inconclusive":
                break
        yield report


def misses(a: Any, b: Any, trials: int, runs: int, alphas: tuple[float, ...]) -> pd.DataFrame:
    """Count by row the trials in which the interval, or the bound, misses the true difference.

    The truth is taken from 100 times as many runs; `a` and `b` take `runs` and `rng`.
    """
    large = lined_up(a(runs=100 * runs, rng=0), b(runs=100 * runs, rng=1))
    truth = {
        each.name: dict(zip(list(each.points), each.difference, strict=True))
        for each in outcomes(*large, Standard())
        if isinstance(each, Outcome)
    }
    found = []
    for trial in range(1, trials + 1):
        pair, traced = lined_up(a(runs=runs, rng=2 * trial), b(runs=runs, rng=2 * trial + 1))
        for alpha in alphas:
            for name, row in judge(pair, Standard(alpha), traced).table.iterrows():
                if name in truth:
                    covered = row["low"] <= truth[name].get(row["at"], 0) <= row["high"]
                    beyond = max(map(abs, truth[name].values())) > row["ruled_out"]
                    found.append((name, alpha, not covered, beyond))
    table = pd.DataFrame(found, columns=["row", "alpha", "interval", "ruled_out"])
    return table.groupby(["row", "alpha"], sort=False).sum().unstack()


def describe(reports: Iterator[Report]) -> str:
    """Count the verdicts, and the runs that they took."""
    verdicts, runs = zip(*((each.verdict, each.pair.runs[0]) for each in reports), strict=True)
    counted = ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common())
    return f"{counted}; median {statistics.median(runs):,.0f} runs, at most {max(runs):,}"


def alarms(arguments: argparse.Namespace) -> None:
    """Print how often the fast path is said to differ from itself."""
    count = arguments.trials
    print(f"The fast path with itself, {count} times; alpha allows {count * ALPHA:g} false alarms.")
    print(f"  500 runs a side: {describe(with_itself(count, 500, Standard()))}", flush=True)
    adding = with_itself(count, None, Standard(margin=1))
    print(f"  adding runs, with a margin of 1: {describe(adding)}", flush=True)


def coverage(arguments: argparse.Namespace) -> None:
    """Print how often the intervals and the bounds miss a known difference."""
    simulate = partial(mc.simulate, network=nx.karate_club_graph(), workers=1, progress=False)
    for one, other, start in (
        (mc.SIR(p=0.2, duration=2), mc.SIR(p=0.23, duration=2), {}),
        (mc.SIS(beta=0.3, gamma=1), mc.SIS(beta=0.31, gamma=1), {"until": 10, "dt": 0.1}),
    ):
        sides = partial(simulate, one, **start), partial(simulate, other, **start)
        table = misses(*sides, arguments.trials, 200, (0.1, 0.01))
        print(f"{one} and {other}: misses in {arguments.trials} trials of 200 runs a side")
        print(table.to_string(), flush=True)


def power(arguments: argparse.Namespace) -> None:
    """Print how often one small difference is found in a curve, as its rows get closer."""
    simulate = partial(mc.simulate, network=mc.WellMixed(30), initial=3, until=10, runs=200)
    for dt in (1, 0.1, 0.01):
        found = 0
        for trial in range(arguments.trials // 10):
            a = simulate(mc.SI(beta=0.5), dt=dt, rng=2 * trial, workers=1)
            b = simulate(mc.SI(beta=0.56), dt=dt, rng=2 * trial + 1, workers=1)
            pair = Pair(ResultSide.of(a), ResultSide.of(b), ("a", "b"))
            found += judge(pair, Standard()).table.loc["I curve", "verdict"] == "differ"
        print(f"{len(pair.times):,} rows: found in {found} of {trial + 1} trials", flush=True)


def near(arguments: argparse.Namespace) -> None:
    """Print the verdicts on p 1% too high, near the critical point, as runs are added."""
    network, standard = mc.Network(nx.gnm_random_graph(2000, 4000, seed=1)), Standard()
    simulate = partial(mc.simulate, network=network, workers=1, progress=False)

    def verdicts(p: float) -> Iterator[Report]:
        for trial in range(arguments.trials // 20):
            for total, share in engines.looks(standard).items():
                a = simulate(mc.SIR(p=p, duration=1), runs=total, rng=2 * trial)
                b = simulate(mc.SIR(p=0.3, duration=1), runs=5 * total, rng=2 * trial + 1)
                pair = Pair(ResultSide.of(a), ResultSide.of(b), ("a", "b"))
                report = judge(pair, replace(standard, share=share))
                if report.verdict != "inconclusive":
                    break
            yield report

    for p in (0.303, 0.3):
        print(f"p = {p} against 0.3: {describe(verdicts(p))}", flush=True)


def few(arguments: argparse.Namespace) -> None:
    """Print the verdicts on ten runs a side."""
    print(f"Ten runs a side: {describe(with_itself(arguments.trials, 10, Standard()))}", flush=True)


def faults(arguments: argparse.Namespace) -> None:
    """Print how often each planted fault is found."""
    for name, fault in FAULTS.items():
        seeds = range(arguments.seeds)
        reports = (try_fault(fault, rng=seed, workers=arguments.workers) for seed in seeds)
        print(f"{name}: {describe(reports)}", flush=True)


def main() -> None:
    """Run the studies that are named, or all."""
    studies = {study.__name__: study for study in (alarms, coverage, power, near, few, faults)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(studies)} (default: all)")
    parser.add_argument("--trials", type=int, default=500, help="of the fast path against itself")
    parser.add_argument("--seeds", type=int, default=10, help="for each planted fault")
    parser.add_argument("--workers", type=int, help="how many cores to use (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"there is no study {unknown.pop()!r}")
    for name in arguments.studies or studies:
        studies[name](arguments)


if __name__ == "__main__":
    main()

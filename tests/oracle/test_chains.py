"""Each engine and kernel against the Markov chain."""

import functools
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mesa_contagion as mc
from tests.oracle import rules
from tests.oracle.cases import CASES, HOUSE, KITE, Case, rates, steps, undirected
from tests.oracle.chain import LAST_ROW, MOST_NEW, merged
from tests.oracle.fit import ENGINES, Fit, ensemble, tally

RUNS = {"agent_runs": 100, "fast_runs": 10_000}


def run(engine, case, **runs):
    start = case.start | {"until": case.until}
    return ensemble(engine, case.process, case.contacts[0], **(runs or RUNS), **start)


def exact_outcomes(case):
    chain = case.chain()
    vaccinates = any(state == "V" for _, state, _ in chain.placements)
    rows, reached = chain.cases(case.rule.states + "V" * vaccinates)
    exact = {f"row {time}": row for time, row in enumerate(rows)}
    exact["final size"] = merged((chance, len(nodes)) for nodes, chance in reached.items())
    exact["peak"] = chain.peak()
    if case.until is None:
        exact["end"] = chain.last_change()
    elif case.contacts is KITE:  # elsewhere the engines may be slow to see that all is over
        exact["finished"] = chain.at_rest()
    return exact, reached


def in_rows(times):
    return np.minimum(np.ceil(times), LAST_ROW).astype(int)


def misfits(result, exact, reached):
    summary, counts = result.summary, result.counts
    table = counts.assign(new=counts["new"].clip(upper=MOST_NEW)).to_numpy()
    table = table.reshape(result.runs, -1, table.shape[1])
    seen = {f"row {time}": table[:, time] for time in range(min(table.shape[1], LAST_ROW))} | {
        "final size": summary["final_size"],
        "peak": np.column_stack([summary["peak"], in_rows(summary["peak_time"])]),
        "end": in_rows(summary["end_time"]),
        "finished": summary["finished"],
    }
    fit = Fit(result.runs)
    for name in sorted(exact.keys() & seen.keys()):
        fit.distribution(name, tally(seen[name]), exact[name])
    for node, share in result.infection_probability().items():
        chance = sum(chance for nodes, chance in reached.items() if node in nodes)
        fit.share(f"node {node}", round(share * result.runs), chance)
    return fit.misfits()


@functools.cache
def exact_for(name):
    return exact_outcomes(CASES[name])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CASES)
def test_outcomes_have_the_exact_distribution(name, engine):
    assert misfits(run(engine, CASES[name]), *exact_for(name)) == []


def test_the_cases_reach_every_kernel():
    paths = Path(mc.__path__[0]).rglob("*.py")  # those of rules are tested in tests/rules
    sources = "".join(path.read_text() for path in paths if path.parents[2].name != "rules")
    kernels = set(re.findall(r'Dynamics\(\s*"(.+?)"', sources)) - {"branching"}  # see test_hubs
    kernels |= {
        f"{time} epidemic {where}"
        for time in ("discrete", "continuous")
        for where in ("among strangers", "on timed contacts")
    }
    few = {"agent_runs": 1, "fast_runs": 1}
    jobs = [run(engine, case, **few)._job for engine in ENGINES[1:] for case in CASES.values()]
    assert {job.layout.kernel.dynamics.name for job in jobs} == kernels


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "name",
    [
        "SIR, three steps",
        "SIR, recovery",
        "SIR, weights and factors",
        "SIR, meetings",
        "continuous SIR",
        "continuous SIR, weights and factors",
        "Bass, directed",
    ],
)
def test_who_infects_whom_has_the_exact_distribution(name, engine):
    case = replace(CASES[name], start={"initial": [0, 1]})
    case.placements = [(0, case.rule.spreading[0], lambda _: [(1.0, {0, 1})])]
    result = run(engine, case, agent_runs=60, fast_runs=300)
    trees = Counter()
    for each in range(result.runs):
        events, _ = result._job.again(each)
        sources = {node: source for _, node, source, *_ in events.tolist() if source >= 0}
        trees[tuple(map(sources.get, range(4)))] += 1
    fit = Fit(result.runs)
    fit.distribution("sources", trees, case.chain(keeps_sources=True).sources())
    assert fit.misfits() == []


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fixed_period_in_continuous_time_is_bond_percolation(engine):
    case = Case(mc.SIR(beta=0.5, duration=1.5), steps(1 - np.exp(-0.75), I={1: 1}), HOUSE)
    exact, reached = exact_outcomes(case)
    assert misfits(run(engine, case), {"final size": exact["final size"]}, reached) == []


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("SIR, three steps", mc.SIR(p=0.165, duration=3)),
        (
            "SIR, weights and factors",
            replace(CASES["SIR, weights and factors"].process, weight=None),
        ),
        ("continuous SIR, drawn", mc.SIR(beta=0.9, gamma=1)),
        ("generalized, memory", mc.Generalized(0.9, 4, threshold=2, r=0.5)),
        ("threshold, ties", mc.Threshold(0.501)),
    ],
)
def test_a_wrong_process_does_not_fit(name, wrong):
    assert misfits(run("chosen kernel", replace(CASES[name], process=wrong)), *exact_for(name))


def test_the_oracle_gives_what_can_be_worked_out_by_hand():
    edge = undirected(2, (0, 1))

    def crossing(rule, until=None):
        return exact_outcomes(Case(None, rule, edge, until))[0]["final size"][2]

    assert crossing(steps(0.5, I={3: 1})) == pytest.approx(0.875)
    assert crossing(steps(0.5, I=0.25)) == pytest.approx(0.5 / (1 - 0.5 * 0.75))
    assert crossing(rates(2, I=(1, 1))) == pytest.approx(2 / 3)
    assert crossing(rates(1, I=(2, 2))) == pytest.approx(1 - (2 / 3) ** 2)
    assert crossing(rates(1, "SI"), until=1) == pytest.approx(1 - np.exp(-1))
    assert crossing(rules.Bass(0.1, 0.4), until=2) == pytest.approx(0.75)
    assert crossing(rules.Generalized(0.5, 2, {1: 1}, {1: 1}), until=5) == pytest.approx(0.75)

"""The kernels by themselves: what specialising gains, what threads gain, and how near the limit."""

import time
from functools import partial
from statistics import median

import numba
import numpy as np

import mesa_contagion as mc
from benchmarks.against_peers import WORK
from benchmarks.common import (
    HUBS,
    add_choices,
    alternate,
    heading,
    machine,
    milliseconds,
    parser_with_network,
    row,
    runs_within,
    timed,
    times,
)
from benchmarks.contacts import DAY, generated_school
from mesa_contagion.results.result import ensemble_of
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.simulating import run_job

LONG_ILLNESS = mc.SIR(p=0.05, duration=13)
SPECIALISED = "threshold", "continuous-sir", "continuous-sis", "seirs"


@numba.njit(cache=True)
def traverse(offsets: np.ndarray, targets: np.ndarray, seeds: np.ndarray, repeats: int) -> int:
    """Search breadth first, with no random numbers and no branch; return the arcs of one search."""
    queue, seen = np.zeros(len(offsets), np.uint32), np.zeros(len(offsets), np.uint8)
    for _ in range(repeats):
        seen[:], queue[: len(seeds)] = 0, seeds
        seen[seeds], done, found, n_arcs = 1, 0, np.uint64(len(seeds)), 0
        while done < np.int64(found):
            neighbours = targets[offsets[queue[done]] : offsets[queue[done] + 1]]
            for node in neighbours:
                queue[found] = node
                found += np.uint64(1 - seen[node])
                seen[node] = 1
            done, n_arcs = done + 1, n_arcs + len(neighbours)
    return n_arcs


def _make(scenario: Scenario, runs: int, workers: int = 1, specialise: bool = True) -> None:
    run_job(Job(scenario, runs, 1, "fast", specialise=specialise), workers)


def _kernel_name(scenario: Scenario, specialise: bool) -> str:
    return Job(scenario, 1, 1, "fast", specialise=specialise).layout.kernel.dynamics.name


def gains(network: mc.Network, turns: int) -> None:
    """Print each specialised kernel against the general one that would do its work."""
    heading("Work", "Kernel", "Against the general kernel")
    school, few = generated_school(), mc.SIR(beta=0.001, gamma=1 / (3 * DAY))
    scenarios = {
        work.title: Scenario(work.process, network, initial=HUBS, until=work.until)
        for work in (WORK[name] for name in SPECIALISED)
    } | {
        "continuous SIR among 10⁵ strangers": Scenario(
            mc.SIR(beta=2, gamma=1), mc.WellMixed(10**5), initial=20
        ),
        "continuous SIR in a school": Scenario(few, school, initial=5, until=10 * DAY, dt=DAY),
    }
    for title, scenario in scenarios.items():
        name = _kernel_name(scenario, True)
        if name == _kernel_name(scenario, False):
            row(title, name, "is the general kernel")
            continue
        special, general = partial(_make, scenario), partial(_make, scenario, specialise=False)
        many, few_runs = runs_within(0.1, special), runs_within(0.1, general)
        ratio = alternate(partial(special, many), partial(general, few_runs), turns)[2]
        row(title, name, times(ratio * many / few_runs))


def threads(network: mc.Network, turns: int) -> None:
    """Print how many more runs two threads make than one, by the clock on the wall."""
    heading("Work", "Two threads against one")
    for work in (WORK[name] for name in ("cascade", "threshold", "weighted-sis", "continuous-sir")):
        scenario = Scenario(work.process, work.on(network), initial=HUBS, until=work.until)
        make = partial(_make, scenario, max(8, runs_within(0.3, partial(_make, scenario))))
        row(work.title, f"{alternate(partial(make, 2), make, turns, time.perf_counter)[2]:.2f}×")


def limit(network: mc.Network, turns: int) -> None:
    """Print the time per arc out of a case, against a bare traversal's time per arc."""
    seeds = np.argsort(-network.degrees, kind="stable")[:20].astype(np.uint32)
    bare = partial(traverse, network.offsets, network.targets.view(np.uint32), seeds)
    heading("Process", "Per arc out of a case", "Bare traversal, per arc", "Ours over bare")
    for p in (1, 0.1):
        simulate = partial(
            mc.simulate, mc.SIR(p=p, duration=1), network, initial=HUBS, runs=500, rng=1, workers=1
        )
        ours, theirs = 500 * (simulate().infection_probability() @ network.degrees), 500 * bare(1)
        bare_time, our_time, ratio = alternate(partial(bare, 500), simulate, turns)
        cells = f"{1e9 * our_time / ours:.2f} ns", f"{1e9 * bare_time / theirs:.2f} ns"
        row(f"`SIR(p={p}, duration=1)`", *cells, f"{ratio * theirs / ours:.2f}×")


def major_outbreak(network: mc.Network, turns: int) -> None:
    """Print the time of the run that `make demo` makes, from node 99746 if there is one."""
    initial = [99746] if 99746 in network.labels else 1
    simulate = partial(
        mc.simulate, LONG_ILLNESS, network, initial=initial, runs=300, rng=1, workers=1
    )
    result = simulate()
    seconds = median(timed(simulate)[0] for _ in range(turns))
    major = result.summary["final_size"][ensemble_of(result).is_major()]
    each = milliseconds(seconds / len(major))
    print(f"\n{LONG_ILLNESS!r}: {each} per major outbreak, of {major.mean():,.0f} nodes.")


PARTS = {"gains": gains, "threads": threads, "limit": limit, "major": major_outbreak}

if __name__ == "__main__":
    parser = parser_with_network(__doc__)
    add_choices(parser, PARTS, turns=3)
    arguments = parser.parse_args()
    print(f"{arguments.network!r}; {machine()}")
    for part in arguments.only:
        PARTS[part](arguments.network, arguments.turns)

"""The kernels by themselves: what specialising gains, what threads gain, and how near the limit."""

import time
from functools import partial

import numba
import numpy as np

import mesa_contagion as mc
from benchmarks.against_peers import WORK, Work
from benchmarks.common import (
    HUBS,
    alternate,
    machine,
    milliseconds,
    parser_with_network,
    row,
    timed,
    times,
)
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.simulating import run_job

LECTURE = mc.SIR(p=0.05, duration=13)
RACES = [
    Work("continuous SIR, β = 3, fixed period", "", mc.SIR(beta=3, duration=1)),
    Work("continuous SIS, β = 20", "", mc.SIS(beta=20, gamma=1), 2),
]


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


def gains(network: mc.Network) -> None:
    """Print each specialised kernel against the general one, and two threads against one."""
    print(
        "| Work | Kernel | Against the general kernel | Two threads against one |\n"
        + "|---" * 4
        + "|"
    )
    for work in (each for each in [*WORK.values(), *RACES] if each.peer != "NDlib"):
        scenario = Scenario(work.process, network, initial=HUBS, until=work.until)

        def make(
            runs: int, workers: int = 1, specialise: bool = True, on: Scenario = scenario
        ) -> None:
            run_job(Job(on, runs, 1, "fast", specialise=specialise), workers)

        make(1)
        make(1, specialise=False)
        runs = 4
        while (seconds := timed(partial(make, runs))[0]) < 0.1:
            runs *= 4
        runs = max(8, int(0.5 * runs / seconds))
        gain = alternate(partial(make, runs // 4), partial(make, runs // 4, specialise=False), 3)[2]
        threads = alternate(partial(make, runs, 2), partial(make, runs), 7, time.perf_counter)[2]
        row(
            work.title,
            Job(scenario, 1, 1, "fast").layout.kernel.dynamics.name,
            times(gain),
            f"{threads:.2f}×",
        )


def limit(network: mc.Network) -> None:
    """Print the time per arc out of a case, against a bare traversal's time per arc."""
    seeds = np.argsort(-network.degrees, kind="stable")[:20].astype(np.uint32)
    bare = partial(traverse, network.offsets, network.targets.view(np.uint32), seeds)
    print(
        "\n| Process | Per arc out of a case | Bare traversal, per arc | Ours over bare |\n"
        + "|---" * 4
        + "|"
    )
    for p in (1, 0.1):
        simulate = partial(
            mc.simulate, mc.SIR(p=p, duration=1), network, initial=HUBS, runs=500, rng=1, workers=1
        )
        ours, theirs = 500 * (simulate().infection_probability() @ network.degrees), 500 * bare(1)
        bare_time, our_time, ratio = alternate(partial(bare, 500), simulate, 7)
        cells = f"{1e9 * our_time / ours:.2f} ns", f"{1e9 * bare_time / theirs:.2f} ns"
        row(f"`SIR(p={p}, duration=1)`", *cells, f"{ratio * theirs / ours:.2f}×")


def lecture(network: mc.Network) -> None:
    """Print the time of the run that `make demo` makes, from node 99746 if there is one."""
    initial = [99746] if 99746 in network.labels else 1
    seconds, result = timed(
        partial(mc.simulate, LECTURE, network, initial=initial, runs=1000, rng=1, workers=1)
    )
    major = result.summary["final_size"][result._is_major()]
    each = milliseconds(seconds / len(major))
    print(f"\n{LECTURE!r}: {each} per major outbreak, of {major.mean():,.0f} nodes.")


if __name__ == "__main__":
    given = parser_with_network(__doc__).parse_args().network
    print(f"{given!r}; {machine()}\n")
    gains(given)
    limit(given)
    lecture(given)

"""SIR on random networks of mean degree 10, each measured in a process of its own."""

import argparse
import multiprocessing
import pickle
import re
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import mesa_contagion as mc
from benchmarks.common import add_choices, heading, machine, row, timed
from mesa_contagion.studies.generating import poisson

LARGE = {"discrete": mc.SIR(p=0.05, recovery=0.2), "continuous": mc.SIR(beta=0.3, gamma=1)}
SMALL = mc.SIR(p=0.05, duration=1)


def build(n_nodes: int, path: Path) -> None:
    """Write a network for `measure` to load."""
    with path.open("wb") as file:
        pickle.dump(poisson(n_nodes, 10, rng=1), file, protocol=5)


def measure(path: Path, kinds: list[str], turns: int) -> None:
    """Print one row. The peak is that of the whole process, the network and numba included."""
    with path.open("rb") as file:
        network = pickle.load(file)
    simulate, cells = partial(mc.simulate, network=network, rng=1, workers=1), []
    runs = max(1, 10**6 // network.n_nodes)
    for kind in kinds:
        outbreaks = partial(simulate, LARGE[kind], initial=100)
        outbreaks(until=1)
        seconds = median(timed(partial(outbreaks, runs=runs))[0] for _ in range(turns))
        cells.append(f"{1e9 * seconds / runs / network.n_edges:.0f} ns")
    peak = int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024
    simulate(SMALL)
    seconds, result = timed(partial(simulate, SMALL, runs=10**6))
    small = f"{seconds:.2f} s (mean size {result.summary['final_size'].mean():.1f})"
    row(f"{network.n_nodes:,}", *cells, f"{peak / 1e6:,.0f} MB", small)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="+", default=[10**5, 10**6, 10**7])
    add_choices(parser, LARGE, turns=1)
    arguments = parser.parse_args()
    print(machine())
    heading(
        "Nodes",
        *(f"Per edge, {name}" for name in arguments.only),
        "Peak memory",
        "A million small outbreaks",
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        for size in arguments.nodes:
            pool.apply(build, (size, Path(folder) / "network"))
            pool.apply(measure, (Path(folder) / "network", arguments.only, arguments.turns))

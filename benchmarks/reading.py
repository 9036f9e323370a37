"""Compare `read_network` with `networkx.read_edgelist` on a generated list of edges.

Run ``python benchmarks/reading.py``; ``--edges 1000000`` is quicker. Each reading has a fresh
process. Time is the processor time of the call, after a first call on a tiny file has loaded the
libraries. Memory is the peak resident size of the whole process, libraries included (Linux, macOS).
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

EDGES_PER_NODE = 10


class Reading(NamedTuple):
    """What one reading cost, and what it found."""

    seconds: float
    megabytes: float
    nodes: int
    edges: int


def write_edges(path: Path, edges: int) -> None:
    """Write random pairs of whole numbers in no order, with a header like SNAP's."""
    rng = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("# FromNodeId\tToNodeId\n")
        for start in range(0, edges, 100_000):
            pairs = rng.integers(edges // EDGES_PER_NODE, size=(min(100_000, edges - start), 2))
            file.writelines(f"{source}\t{target}\n" for source, target in pairs.tolist())


def peak_megabytes() -> float:
    """Return the largest resident size that this process has had."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(reader: str, path: Path, tiny: Path) -> Reading:
    """Read a file in this process."""
    read: Any
    if reader == "networkx":
        import networkx as nx

        def read(path: Path) -> Any:
            return nx.read_edgelist(path, nodetype=int, data=False)
    else:
        from mesa_contagion.networks import read_network as read

    read(tiny)
    start = time.process_time()
    network = read(path)
    seconds = time.process_time() - start
    megabytes = peak_megabytes()
    if reader == "networkx":
        edges = network.number_of_edges() - nx.number_of_selfloops(network)
        return Reading(seconds, megabytes, len(network), edges)
    return Reading(seconds, megabytes, network.n_nodes, network.n_edges)


def in_fresh_process(reader: str, path: Path, tiny: Path, edges: int) -> Reading:
    """Measure one reading and print it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        reading = pool.submit(measure, reader, path, tiny).result()
    print(
        f"{reader:<14}{edges:>12,}{reading.seconds:>10.2f}{1e9 * reading.seconds / edges:>12.0f}"
        f"{reading.megabytes:>10.0f}",
        flush=True,
    )
    return reading


def main() -> None:
    """Read lists of four sizes, and the largest with networkx too."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000, help="rows in the largest list")
    largest = parser.parse_args().edges
    print(f"{'reader':<14}{'rows':>12}{'seconds':>10}{'ns per row':>12}{'peak MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path, tiny = Path(folder, "edges.txt"), Path(folder, "tiny.txt")
        write_edges(tiny, 100)
        for edges in (largest // 8, largest // 4, largest // 2, largest):
            write_edges(path, edges)
            ours = in_fresh_process("read_network", path, tiny, edges)
        theirs = in_fresh_process("networkx", path, tiny, largest)
    if (ours.nodes, ours.edges) != (theirs.nodes, theirs.edges):
        sys.exit(f"the readers disagree: {ours} and {theirs}")
    print(
        f"\nBoth find {ours.nodes:,} nodes and {ours.edges:,} edges. read_network is "
        f"{theirs.seconds / ours.seconds:.1f} times as fast, in "
        f"{ours.megabytes / theirs.megabytes:.0%} of the memory."
    )


if __name__ == "__main__":
    main()

"""What the benchmarks share: the network, the clock and the name of the machine."""

import argparse
import platform
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import mesa_contagion as mc
from mesa_contagion.networks.network import arc_sources
from mesa_contagion.studies.generating import collaboration

HUBS = mc.highest_degree(20)


def parser_with_network(description: str | None) -> argparse.ArgumentParser:
    """Return a parser whose `network` is read from a path, or generated."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--network",
        default="",
        type=lambda path: mc.read_network(path) if path else collaboration(rng=1),
        help="a file, such as CA-CondMat.txt (default: a generated network like it)",
    )
    return parser


def add_choices(parser: argparse.ArgumentParser, names: Iterable[str], turns: int) -> None:
    """Add the options that make a benchmark shorter or longer."""
    choices = list(names)
    parser.add_argument("--only", nargs="+", choices=choices, default=choices)
    parser.add_argument("--turns", type=int, default=turns, help="how often each side is timed")


def edges_once(network: mc.Network, *, directed: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of each edge, or if `directed`, of each arc."""
    tails, heads = arc_sources(network), network.targets
    kept = (tails < heads) | directed | network.directed
    return tails[kept], heads[kept]


def with_weights(
    network: mc.Network, draw: Callable[[np.ndarray], np.ndarray], *, directed: bool = False
) -> mc.Network:
    """Return a network whose "weight" is what `draw` makes of the heads of its edges."""
    tails, heads = edges_once(network, directed=directed)
    return mc.Network.from_arcs(
        network.labels,
        tails,
        heads,
        directed=directed or network.directed,
        edge_attributes={"weight": draw(heads)},
    )


def log_normal(network: mc.Network, sigma: float = 1) -> mc.Network:
    """Return a network with log-normal weights of median 1."""
    generator = np.random.default_rng(1)
    return with_weights(network, lambda heads: generator.lognormal(0, sigma, len(heads)))


def runs_within(seconds: float, make: Callable[[int], Any]) -> int:
    """Warm up a call that makes a number of runs, and return how many it makes in about a time."""
    make(runs := 1)
    while (taken := timed(partial(make, runs))[0]) < seconds / 2:
        runs = int(runs * min(seconds / max(taken, 1e-6), 16))
    return max(1, int(runs * seconds / taken))


def timed(
    work: Callable[[], Any], clock: Callable[[], float] = time.process_time
) -> tuple[float, Any]:
    """Return the seconds that a call takes, by default of processor time, and what it returns."""
    started = clock()
    returned = work()
    return clock() - started, returned


def machine() -> str:
    """Return the processor's name and the versions that matter."""
    import mesa
    import numba

    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    processor = f"{names[0]}, {len(names)} cores" if names else platform.processor()
    versions = f"numba {numba.__version__}, Mesa {mesa.__version__}"
    return f"{processor}; Python {platform.python_version()}, {versions}"


def times(ratio: float) -> str:
    """Write a ratio to two or three figures."""
    return f"{ratio:.1f}×" if ratio < 10 else f"{float(f'{ratio:.3g}'):,.0f}×"


def milliseconds(seconds: float) -> str:
    """Write a time to three figures."""
    return f"{float(f'{1000 * seconds:.3g}'):,g} ms"


def alternate(
    one: Callable[[], Any],
    other: Callable[[], Any],
    turns: int,
    clock: Callable[[], float] = time.process_time,
) -> tuple[float, float, float]:
    """Time two calls in turn; return the median of each, and of the second over the first."""
    pairs = [(timed(one, clock)[0], timed(other, clock)[0]) for _ in range(turns)]
    firsts, seconds = zip(*pairs, strict=True)
    return median(firsts), median(seconds), median(second / first for first, second in pairs)


def heading(*cells: str) -> None:
    """Print the top of a Markdown table."""
    print()
    row(*cells)
    print("|---" * len(cells) + "|", flush=True)


def row(*cells: Any) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)

"""What the benchmarks share: the network, the clock and the name of the machine."""

import argparse
import platform
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import mesa_contagion as mc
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


def row(*cells: Any) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)

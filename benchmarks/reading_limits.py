"""Measure how soon, and in how much memory, each limit of reading refuses a file above it.

Run ``python benchmarks/reading_limits.py``. The limits are the defaults. The compressed files are
one packed block of random edges, or of a single edge, repeated to 5 GB; they need up to 2.2 GB of
disk. Each is read in a fresh process. Time is processor time, without imports (Linux, macOS).
"""

import bz2
import gzip
import io
import lzma
import multiprocessing
import struct
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from reading import peak_megabytes

from mesa_contagion.reading.options import Options
from mesa_contagion.reading.readers import fixed_edges

TOO_MANY_BYTES = 5_000_000_000
Case = tuple[str, str, bytes, int]  # the limit, the kind of file, a block, and its repeats


def cases() -> Iterator[Case]:
    """Yield files that are above each limit."""
    pairs = np.random.default_rng(1).integers(100_000, size=(300_000, 2)).tolist()
    blocks = {
        "random edges": "".join(f"{source} {target}\n" for source, target in pairs).encode(),
        "one edge": b"1 2\n" * 4_000_000,
    }
    for module in (gzip, bz2, lzma):
        for name, block in blocks.items():
            repeats = TOO_MANY_BYTES // len(block)
            yield "unpacked_bytes", f"{module.__name__}, {name}", module.compress(block), repeats
    archive = io.BytesIO()
    with (
        zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed,
        packed.open("edges.txt", "w", force_zip64=True) as member,
    ):
        for _ in range(260):
            member.write(blocks["one edge"])
    yield "unpacked_bytes", "zip", archive.getvalue(), 1
    variable = zlib.compress(struct.pack("<II", 14, 4_200_000_000))  # only its size is written
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(variable))
    yield "unpacked_bytes", "mat", header + variable, 1
    yield "line_length", "plain, 1 GB", b"a" * 1_000_000, 1000
    yield "line_length", "gzip, 3 GB", gzip.compress(b"a" * 10_000_000), 300
    yield "declared_nodes", "Pajek", b"*Vertices 200000000\n*Edges\n" + blocks["one edge"], 1
    banner = b"%%MatrixMarket matrix coordinate pattern general\n200000000 200000000 4000000\n"
    yield "declared_nodes", "Matrix Market", banner + blocks["one edge"], 1
    np.savez(
        arrays := io.BytesIO(), format="coo", shape=[2 * 10**8] * 2, data=[1], row=[0], col=[1]
    )
    yield "declared_nodes", "npz", arrays.getvalue(), 1


def refusal(path: Path, limit: str) -> tuple[float, float]:
    """Return the seconds and the megabytes that it took to refuse a file for a limit."""
    start = time.process_time()
    try:
        fixed_edges(path, None, Options())
    except ValueError as error:
        if f"limits.{limit}" not in str(error):
            raise
        return time.process_time() - start, peak_megabytes()
    raise RuntimeError(f"a file above {limit} was read")


def main() -> None:
    """Write each file, and print the cost of its refusal."""
    print(f"{'limit':<16}{'file':<22}{'MB on disk':>12}{'seconds':>10}{'peak MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network")
        for limit, kind, block, repeats in cases():
            with path.open("wb") as file:
                file.writelines([block] * repeats)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, megabytes = pool.submit(refusal, path, limit).result()
            on_disk = len(block) * repeats / 1e6
            print(f"{limit:<16}{kind:<22}{on_disk:>12,.1f}{seconds:>10.2f}{megabytes:>10.0f}")


if __name__ == "__main__":
    main()

"""What a user waits for: compilation, a command's start, Ctrl-C, and a large model."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from statistics import median

import mesa_contagion as mc
from benchmarks.common import machine, row, timed
from mesa_contagion.studies.generating import poisson

ON = "--network poisson(1000,5)"
COMMANDS = [
    f"sir {ON} --p 0.05 --duration 13",
    f"seir {ON} --p 0.05 --latency 2 --duration 13",
    f"sir {ON} --beta 0.3 --gamma 1",
    f"sir {ON} --beta 0.3 --duration 1",
    f"sir {ON} --beta 3 --gamma 1 --infectivity 0.9",
    f"threshold {ON} --threshold 0.2",
    f"bass {ON} --p 0.03 --q 0.38",
    f"generalized {ON} --p 0.5 --memory 3 --until 10",
    "branching --p 0.5 --k 3",
]
ENDLESS = f"sis {ON} --beta 2 --gamma 1 --initial 0.5"
FOR_DAYS = "--until 1e9 --dt 1e7 --runs 100"
INTERRUPTED = [
    *(f"{verb} {ENDLESS} {FOR_DAYS}" for verb in ("run", "sweep", "validate")),
    *(f"{verb} {ENDLESS} --until 50 --runs 100000 --engine agents" for verb in ("run", "sweep")),
]
PROGRAM = [sys.executable, "-m", "mesa_contagion.cli"]


def seconds_of(command: str, cache: str) -> float:
    """Return how long a whole `mesa-contagion run` takes, by the clock on the wall."""
    arguments = [*PROGRAM, "run", *command.split()]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    run = partial(subprocess.run, arguments, env=environment, check=True, capture_output=True)
    return timed(run, time.perf_counter)[0]


def seconds_to_stop(command: str) -> float:
    """Return how long a busy command takes to exit after Ctrl-C."""
    with subprocess.Popen(
        [*PROGRAM, *command.split()], stderr=subprocess.DEVNULL, start_new_session=True
    ) as running:
        time.sleep(12)
        os.killpg(running.pid, signal.SIGINT)  # as a terminal does, to its workers too
        seconds, status = timed(running.wait, time.perf_counter)
    assert status == 130, f"{command} ended with status {status}"
    return seconds


if __name__ == "__main__":
    print(f"{machine()}\n\n| `mesa-contagion run` | First ever | Later |\n|---|---|---|")
    for each in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            first, *later = (seconds_of(each, folder) for _ in range(4))
        row(f"`{each.replace(' ' + ON, '')}`", f"{first:.1f} s", f"{median(later):.1f} s")
    print("\n| Command | From Ctrl-C to its exit |\n|---|---|")
    for each in INTERRUPTED:
        row(each.split()[0] + ", agents" * ("agents" in each), f"{seconds_to_stop(each):.2f} s")
    print("\n| Agents | Building the model | Per agent |\n|---|---|---|")
    mc.SIRModel(poisson(10, 2, rng=1), p=0.05, duration=13)
    for size in (12_500, 25_000, 50_000, 100_000):
        seconds = timed(partial(mc.SIRModel, poisson(size, 8, rng=1), p=0.05, duration=13))[0]
        row(f"{size:,}", f"{seconds:.2f} s", f"{1e6 * seconds / size:.0f} µs")

"""Running a process many times, in either engine."""

import os
import sys
from collections.abc import Callable
from typing import Any, cast

from tqdm.auto import tqdm

from mesa_contagion.engines.records import Records
from mesa_contagion.results.result import Result
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.checks import Engine
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.scenario import Scenario


class _Default(str):
    """A default that can be told from the same text given by the user."""


USUAL_ENGINE = cast(Engine, _Default("fast"))


def simulate(
    process: Process,
    network: Any = None,
    *,
    initial: Any = None,
    immune: Any = None,
    runs: int = 1,
    until: float | None = None,
    dt: float = 1.0,
    rng: Any = None,
    engine: Engine = USUAL_ENGINE,
    model: Callable[..., Any] | None = None,
    workers: int | None = None,
    interventions: Any = (),
    progress: bool | None = None,
) -> Result:
    """Run a process on a network, many times.

    Run i depends only on `rng` and i: not on `runs`, `workers` or `dt`.

    Args:
        process: What spreads, such as `SIR(p=0.05, duration=14)`.
        network: A `Network`, a networkx graph, a scipy sparse matrix, a DataFrame of edges, a
            path, `WellMixed(n)`, `RandomMeetings(degrees)`, `Layers` or a `TemporalNetwork`.
        initial: The first cases: a count (an int) or a fraction (a float), drawn afresh for each
            run; a list of labels; `among(...)`, `highest_degree(...)` or `acquaintances(...)`; or
            a mapping from states to any of these. By default 1, and 0 for `Bass`.
        immune: The nodes that begin in the state "V", chosen in the same ways.
        runs: How many runs.
        until: The time to stop at. Without it a run goes on until nothing can change.
        dt: The spacing of the rows, whole in discrete time. It has no effect on the dynamics.
        rng: What `numpy.random.default_rng` takes, or digits as text.
        engine: "fast" for compiled kernels, or "agents" for a Mesa model per run.
        model: A subclass of `ContagionModel` or of a named model, or a `functools.partial` of one,
            to run in place of the stock model. The engine is then "agents".
        workers: How many threads (fast) or processes (agents); by default one per core.
        interventions: `Vaccinate`, `ImportCases`, `Isolate`, `ScaleTransmission` and `Quarantine`.
        progress: Whether to show a progress bar; by default, for long work in a terminal or a
            notebook.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> result = mc.simulate(mc.SI(p=1), nx.cycle_graph(4), initial=[0])
        >>> result.counts["I"].tolist()
        [1, 3, 4]
    """
    scenario = Scenario(
        process,
        network,
        initial=initial,
        immune=immune,
        until=until,
        dt=dt,
        interventions=interventions,
    )
    job = Job.checked(scenario, runs, rng, engine_for(engine, model), model=model)
    return run_job(job, workers, progress)


def engine_for(engine: Any, model: Any) -> Engine:
    """Read `engine`, which a model of the user's own turns to "agents"."""
    name = checks.engine_name(engine)
    if model is not None and name == "fast" and engine is not USUAL_ENGINE:
        raise ValueError("model is a Mesa model, which engine='fast' cannot run: leave engine out")
    return "fast" if name == "fast" and model is None else "agents"


def count_workers(workers: Any) -> int:
    """Read `workers`, which by default is the number of cores that this process may use."""
    if workers is not None:
        return checks.whole("workers", workers, 1, 4096)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress_bar(total: int, progress: bool | None, unit: str = "run") -> Any:
    """Return a bar that is shown, hidden, or for None shown once the work proves long."""
    if progress is None:
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        return tqdm(total=total, unit=unit, delay=1.5, leave=False, disable=not watched)
    return tqdm(total=total, unit=unit, disable=not checks.flag("progress", progress))


def run_job(job: Job, workers: int | None = None, progress: bool | None = None) -> Result:
    """Make the runs of a job."""
    workers = min(count_workers(workers), job.runs)
    if job.runs == 1 and progress is None:  # a bar would have nothing to show, and costs time
        return Result(job, _make_runs(job, workers, lambda _: None))
    with progress_bar(job.runs, progress) as bar:
        return Result(job, _make_runs(job, workers, bar.update))


def _make_runs(job: Job, workers: int, report: Callable[[int], object]) -> Records:
    if job.engine == "fast":
        from mesa_contagion.engines.fast.ensemble import run_kernel

        return run_kernel(job.layout, job.runs, workers, report)
    from mesa_contagion.running.model_runs import run_models

    return run_models(job.model, job.scenario, job.seed, job.runs, workers, report)

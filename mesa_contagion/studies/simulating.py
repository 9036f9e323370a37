"""Running a process many times, in either engine."""

import os
import sys
from collections.abc import Callable
from typing import Any, cast

from tqdm.auto import tqdm

from mesa_contagion.engines.records import Records
from mesa_contagion.listings.docstrings import complete_docstring
from mesa_contagion.results.result import Result
from mesa_contagion.running.job import Job
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.checks import Engine
from mesa_contagion.scenario.process import Process
from mesa_contagion.scenario.scenario import Scenario


class _Default(str):
    """A default that can be told from the same text given by the user."""


USUAL_ENGINE = cast(Engine, _Default("fast"))


@complete_docstring(Scenario)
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

    Run i depends only on `rng` and i: not on `runs`, `workers` or `dt`. The first fast run of a
    kind of process compiles its code, which can take 20 seconds and is then cached on disk.
    The result takes memory in proportion to the runs times their rows.

    Args:
        runs: How many runs to make; by default 1.
        rng: The seed: a whole number, its digits as text, or anything else that
            `numpy.random.default_rng` takes. By default a new one, which the result records.
        engine: "fast", the default, for compiled code; or "agents" for a Mesa model per run. They
            give the same distribution of outcomes, but different runs from one seed.
        model: A Mesa model of your own to make the runs: a subclass of `ContagionModel` or of a
            named model such as `SIRModel`, or a `functools.partial` of one. The engine is then
            "agents".
        workers: How many threads (fast) or processes (agents) share the runs; by default one per
            core.
        progress: Whether to show a progress bar; by default, for long work in a terminal or a
            notebook.

    Returns:
        A `Result`, whose `summary` has a row for each run, and whose `counts` has the number in
        each state over time.

    Example:
        >>> import networkx as nx
        >>> import mesa_contagion as mc
        >>> result = mc.simulate(mc.SI(p=1), nx.cycle_graph(4), initial=[0])
        >>> result.counts["I"].tolist()
        [1, 3, 4]
        >>> flu = mc.SIR(p=0.1, duration=3)
        >>> result = mc.simulate(flu, nx.karate_club_graph(), runs=1000, rng=1)
        >>> mean_curve = result.counts.groupby("time").mean()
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
    workers = 1 if job.runs == 1 and workers is None else min(count_workers(workers), job.runs)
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

"""The package leaves global state alone, and runs inside other people's workers."""

import gc
import logging
import multiprocessing
import os
import random
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.results.storage import folders
from mesa_contagion.running import model_runs, workers
from mesa_contagion.studies.calibration import workers as calibrating
from mesa_contagion.studies.sweeping import executors

CLUB = nx.karate_club_graph()
LOCAL = {"dashboard_address": None, "host": "127.0.0.1", "silence_logs": 50}
pytestmark = pytest.mark.filterwarnings("ignore:.*(particles|determine|prior)")


def calibrate(**options):
    processes = {"one": mc.Bass, "other": mc.Bass}
    priors = {"one": {"p": stats.uniform(), "q": 0}, "other": {"p": stats.beta(2, 2), "q": 0}}
    options = {"particles": 20, "max_runs": 200, "rng": 1} | options
    return mc.calibrate(
        processes, mc.WellMixed(20), pd.Series([6], [1], name="A"), priors, **options
    )


def global_state():
    abc = logging.getLogger("ABC")
    stream = np.random.get_state()  # noqa: NPY002
    return (
        gc.isenabled(),
        [*warnings.filters],
        stream[1].tobytes(),
        stream[2],
        random.getstate(),
        abc.level,
    )


def test_no_thread_ever_sees_global_state_changed(tmp_path):
    pytest.importorskip("pyabc")
    seen = []

    class Watched(mc.CompartmentAgent):
        def next_state(self):
            seen.append(global_state())
            return super().next_state()

    class Model(mc.SIModel):
        agent_class = Watched

    def distance(run, data):
        seen.append(global_state())
        return abs(run - data).sum().sum()

    def work():
        mc.simulate(mc.SI(p=0.5), CLUB, model=Model, rng=1).save(tmp_path, overwrite=True)
        with ThreadPoolExecutor(2) as threads:
            return calibrate(executor=threads, distance=distance).samples

    expected = work()  # which imports what it needs
    seen.clear()
    before = global_state()
    with ThreadPoolExecutor(2) as threads:
        assert all(each.equals(expected) for each in threads.map(lambda _: work(), range(2)))
    assert seen
    assert all(each == before for each in [*seen, global_state()])
    assert not logging.getLogger("ABC").filters


@pytest.mark.slow
def test_calibrating_leaves_the_environment_alone():
    pytest.importorskip("pyabc")
    script = f"from {__name__} import *; calibrate(); assert 'OMP_NUM_THREADS' not in os.environ"
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


def everything(at_once=True):
    """Do each kind of work that starts processes once it proves long, with no wait for that."""
    if at_once:
        executors._SECONDS_BEFORE_SHARING = calibrating._SECONDS_BEFORE_SHARING = 0
        model_runs._SECONDS_WORTH_SHARING = 0
    options = {"runs": 6, "rng": 1, "engine": "agents", "workers": 1 + at_once}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*[Ll]oky")
        return [
            *mc.sweep(mc.SIR, CLUB, {"p": [0.1, 0.3], "duration": 2}, **options)["final_size"],
            *mc.simulate(mc.SIR(p=0.3, duration=2), CLUB, **options).summary["final_size"],
            *calibrate(workers=1 + at_once).samples["p"],
        ]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["pool", "executor", "dask"])
def test_everything_runs_in_someone_elses_worker(kind):
    pytest.importorskip("pyabc")
    context = multiprocessing.get_context("spawn")
    if kind == "pool":
        with context.Pool(1) as pool:
            found = pool.apply(everything)
    elif kind == "executor":
        with ProcessPoolExecutor(1, context) as pool:
            found = pool.submit(everything).result()
    else:
        with pytest.importorskip("distributed").Client(n_workers=1, **LOCAL) as client:
            found = client.submit(everything).result()
    assert found == everything(at_once=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "work", [lambda **where: mc.sweep(mc.SI, CLUB, {"p": 1}, **where), calibrate]
)
def test_a_cluster_without_workers_is_told_of_and_waited_for(work, monkeypatch):
    pytest.importorskip("pyabc")
    distributed, said = pytest.importorskip("distributed"), []
    monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 0.2)
    with (
        distributed.LocalCluster(n_workers=0, **LOCAL) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("always", ".*no workers")
        warnings.showwarning = lambda words, *_: said.append(str(words)) or cluster.scale(1)
        assert work(executor=client) is not None
    assert "has no workers" in said[0]


class Slow(mc.SIModel):
    def step(self):
        time.sleep(0.2)
        super().step()


@pytest.mark.slow
def test_ctrl_c_stops_the_pieces_on_a_cluster(monkeypatch):
    def is_busy():
        return any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())

    def interrupt(*_):
        while not is_busy():
            time.sleep(0.05)
        raise KeyboardInterrupt

    monkeypatch.setattr(executors, "wait_for_one", interrupt)
    with pytest.importorskip("distributed").Client(n_workers=1, **LOCAL) as client:
        with pytest.raises(KeyboardInterrupt):  # in a piece that would take an hour
            mc.sweep(mc.SI, CLUB, {"p": 1}, model=Slow, runs=400_000, executor=client)
        while is_busy():
            time.sleep(0.05)
        assert client.submit(abs, -1).result() == 1


class Counted(Future):
    fetches = 0

    def result(self, timeout=None):
        self.fetches += 1
        return super().result(timeout)


class StandIn(ThreadPoolExecutor):
    """An executor that works at once, and keeps its futures."""

    def __init__(self):
        super().__init__(1)
        self.futures = []

    def submit(self, function, *arguments):
        self.futures.append(future := Counted())
        future.set_result(function(*arguments))
        return future


def test_calibrate_fetches_each_result_once_and_checks_the_workers_version(monkeypatch):
    pytest.importorskip("pyabc")
    calibrate(executor=(executor := StandIn()))
    assert max(future.fetches for future in executor.futures) == 1
    monkeypatch.setattr(workers, "__version__", "0.0")
    with pytest.raises(ValueError, match=r"a worker has mesa_contagion 0\.0"):
        calibrate(executor=StandIn())


def test_on_windows_a_lock_is_waited_for_only_while_it_is_held(tmp_path, monkeypatch):
    """Windows refuses to remove a file that is open, and that is all that stands in for it."""
    mc.simulate(mc.SI(p=1), CLUB, runs=3).save(tmp_path)
    is_held, was_refused, unlink = threading.Event(), threading.Event(), Path.unlink

    def as_on_windows(path, **options):
        if path.name == ".lock" and is_held.is_set():
            error = PermissionError()
            error.winerror = 32
            was_refused.set()
            raise error
        unlink(path, **options)

    monkeypatch.setattr(folders, "_lock_folder", folders._lock_file)
    monkeypatch.setattr(Path, "unlink", as_on_windows)
    (tmp_path / ".lock").touch()
    is_held.set()
    with ThreadPoolExecutor(1) as thread:
        loading = thread.submit(mc.load, tmp_path)
        assert was_refused.wait(60)
        assert not loading.done()
        is_held.clear()  # as after a power cut, the file is there and nobody has it open
        assert loading.result(60).runs == 3
    assert not (tmp_path / ".lock").exists()

"""The numbers are the same wherever a sweep runs."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pandas as pd
import pytest

import mesa_contagion as mc
from mesa_contagion.cli import main
from mesa_contagion.studies.sweeping import executors, folder

CLUB = mc.Network(nx.karate_club_graph())
NETWORKS = {"club": CLUB, "drawn": lambda rng: nx.gnm_random_graph(30, 60, seed=rng)}


def sweep(networks=NETWORKS, **options):
    return mc.sweep(mc.SIR, networks, {"p": [0.1, 0.3], "duration": 2}, runs=32, rng=1, **options)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_threads_make_the_same(engine):
    with ThreadPoolExecutor(3) as threads:
        shared = sweep(engine=engine, executor=threads)
    pd.testing.assert_frame_equal(shared, sweep(engine=engine, workers=1))


def test_this_machines_own_processes_make_the_same(monkeypatch):
    monkeypatch.setattr(executors, "_SECONDS_BEFORE_SHARING", 0)
    pd.testing.assert_frame_equal(sweep(workers=2), sweep(workers=1))


def test_a_pool_of_processes_makes_the_same_and_gets_a_network_once_each():
    sent = []

    class Pool(ProcessPoolExecutor):
        def submit(self, function, *arguments):
            sent.extend(each for each in arguments if isinstance(each, mc.Network))
            return super().submit(function, *arguments)

    expected = sweep(CLUB, workers=1)
    with Pool(1, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(sweep(CLUB, executor=pool), expected)
    assert len(sent) == 1


def test_a_dask_cluster_makes_the_same(client, engine):
    expected = sweep(engine=engine, workers=1)
    pd.testing.assert_frame_equal(sweep(engine=engine, executor=client), expected)


def test_the_command_sends_its_work_to_a_scheduler(client, capsys):
    def tasks_done():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    command = ["sweep", "sir", "--network", "poisson(50, 4)", "--p", "0.1", "0.3"]
    command += ["--duration", "2", "--runs", "8", "--rng", "1"]
    assert main(command) == 0
    local, before = capsys.readouterr().out, tasks_done()
    assert main([*command, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == local
    assert tasks_done() >= before + 16


def test_a_dask_worker_may_be_killed_midway(client, tmp_path, monkeypatch):
    victim = next(iter(client.run(os.getpid).values()))
    add, added = folder.Folder.add, []

    def add_and_kill(self, piece, columns):
        add(self, piece, columns)
        added.append(piece)
        if len(added) == 3:
            os.kill(victim, signal.SIGKILL)

    monkeypatch.setattr(folder.Folder, "add", add_and_kill)
    table = sweep(engine="agents", executor=client, folder=tmp_path)
    pd.testing.assert_frame_equal(table, sweep(engine="agents", workers=1))
    assert len(added) > 3
    assert victim not in client.run(os.getpid, on_error="ignore").values()

"""A sweep's folder is resumed, and is never mixed with another."""

import contextlib
import json
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import mesa_contagion as mc
from mesa_contagion.cli import main
from mesa_contagion.results.storage import folders
from mesa_contagion.studies.sweeping import executors
from mesa_contagion.studies.sweeping.folder import Folder

PATH = nx.path_graph(6)
USUAL = {"network": PATH, "grid": {"p": [0.3, 0.6], "duration": 2}, "runs": 2, "rng": 1}


def sweep(folder, **changes):
    return mc.sweep(mc.SIR, **USUAL | changes, folder=folder)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def made(monkeypatch):
    """Collect the pieces that are run."""
    pieces, run_piece = [], executors.run_piece
    monkeypatch.setattr(
        executors, "run_piece", lambda piece, *rest: pieces.append(piece) or run_piece(piece, *rest)
    )
    return pieces


def test_a_rerun_does_only_what_is_missing(tmp_path, made):
    whole = sweep(tmp_path)
    (tmp_path / "pieces" / "1-0-0.json").unlink()
    made.clear()
    pd.testing.assert_frame_equal(sweep(tmp_path, rng=None), whole)
    assert [(piece.position, list(piece.runs)) for piece in made] == [(1, [0])]


def test_a_sweep_that_is_killed_and_rerun_equals_a_whole_one(tmp_path):
    def command(name):
        flags = "--p 0.1 0.3 --duration 2 --runs 64 --rng 1 --engine agents --workers 1"
        return ["sweep", "sir", "--network", "poisson(80, 4)", *flags.split(), "--out", name]

    killed, whole = tmp_path / "killed", tmp_path / "whole"
    with subprocess.Popen([sys.executable, "-m", "mesa_contagion.cli", *command(killed)]) as child:
        while len(list(killed.glob("pieces/[0-9]*"))) < 3 and child.poll() is None:
            time.sleep(0.002)
        child.kill()
    assert not (killed / "table.csv").exists()
    assert main(command(str(killed))) == main(command(str(whole))) == 0
    assert (killed / "table.csv").read_bytes() == (whole / "table.csv").read_bytes()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"grid": {"p": [0.3, 0.7], "duration": 2}}, "p 0.6, not 0.7"),
        ({"grid": {"p": [0.3], "duration": 2}}, "2 points, not 1"),
        ({"network": nx.cycle_graph(6)}, "network"),
        ({"runs": 3}, "runs 2, not 3"),
        ({"rng": 2}, "seed 1, not 2"),
        ({"engine": "agents"}, "engine fast, not agents"),
        ({"until": 2}, "until"),
        ({"initial": 2}, "another sweep"),
    ],
)
def test_the_folder_of_another_sweep_is_refused_and_left_alone(tmp_path, changes, named):
    sweep(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=named):
        sweep(tmp_path, **changes)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: text.replace("6", "7")])
def test_a_damaged_piece_is_named(tmp_path, damage):
    sweep(tmp_path)
    piece = tmp_path / "pieces" / "0-1-1.json"
    piece.write_text(damage(piece.read_text()))
    with pytest.raises(ValueError, match=r"0-1-1.json is damaged"):
        sweep(tmp_path)


def test_a_folder_of_format_1_opens_without_any_run(tmp_path, made):
    saved = shutil.copytree(Path(__file__).parent / "saved" / "format-1", tmp_path / "sweep")
    table = sweep(saved)
    assert not made
    pd.testing.assert_frame_equal(table, pd.read_csv(saved / "table.csv"))


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [("package_version", "0.0", "begun by"), ("format", 2, "upgrade")],
)
def test_the_work_of_another_version_is_not_added_to(tmp_path, field, value, message):
    sweep(tmp_path)
    shutil.rmtree(tmp_path / "pieces")
    manifest = tmp_path / "sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {field: value}))
    with pytest.raises(ValueError, match=message):
        sweep(tmp_path)


@pytest.mark.parametrize("locks", [True, False])
def test_of_two_unseeded_sweeps_at_once_one_wins_and_the_other_is_told(
    locks, tmp_path, monkeypatch
):
    both_here, begin = threading.Barrier(2, timeout=60), Folder._begin
    monkeypatch.setattr(Folder, "_begin", lambda *given: (both_here.wait(), begin(*given))[1])
    if not locks:
        monkeypatch.setattr(folders, "locked", contextlib.nullcontext)
        monkeypatch.setattr(folders, "remove_unfinished", lambda folder: None)
    with ThreadPoolExecutor(2) as threads:
        both = [threads.submit(sweep, tmp_path, rng=None, workers=1) for _ in range(2)]
    winner, loser = sorted(both, key=lambda each: each.exception() is not None)
    assert f"seed {winner.result().attrs['seed']}, began in" in str(loser.exception())
    pd.testing.assert_frame_equal(sweep(tmp_path, rng=None), winner.result())


def test_the_same_sweep_twice_at_once_gives_one_table(tmp_path):
    with ThreadPoolExecutor(2) as threads:
        one, other = threads.map(lambda _: sweep(tmp_path, workers=1), range(2))
    pd.testing.assert_frame_equal(one, other)
    pd.testing.assert_frame_equal(one, pd.read_csv(tmp_path / "table.csv"))


@pytest.mark.parametrize("length", [0, 100])
def test_a_cut_table_is_written_again_and_litter_is_removed(length, tmp_path):
    sweep(tmp_path)
    before, table = contents(tmp_path), tmp_path / "table.csv"
    table.write_bytes(before[table][:length])
    for place in (tmp_path, tmp_path / "pieces"):
        (place / ".unfinished-0123abcd").touch()
    sweep(tmp_path)
    assert contents(tmp_path) == before


def test_a_changed_table_is_written_again_and_kept(tmp_path):
    sweep(tmp_path)
    whole = (table := tmp_path / "table.csv").read_bytes()
    table.write_bytes(changed := whole.replace(b"0.3", b"\xff"))
    with pytest.warns(UserWarning, match=r"table.csv had changed"):
        sweep(tmp_path)
    assert table.read_bytes() == whole
    assert [path.read_bytes() for path in tmp_path.glob("table-changed-*")] == [changed]


def test_a_table_that_cannot_be_written_is_still_returned(tmp_path):
    whole = sweep(tmp_path)
    (tmp_path / "table.csv").unlink()
    (tmp_path / "table.csv").mkdir()
    with pytest.warns(UserWarning, match=r"table.csv could not be written"):
        pd.testing.assert_frame_equal(sweep(tmp_path), whole)

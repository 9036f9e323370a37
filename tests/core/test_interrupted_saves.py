"""A save that fails, or is killed, at any of its steps leaves the old result or the new one."""

import contextlib
import errno
import itertools
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

import mesa_contagion as mc

STEPS = [(os, name) for name in ("mkdir", "rename", "replace", "unlink", "rmdir", "fsync")]
STEPS.append((Path, "open"))
STARTS = ["no folder", "no result", "fewer files", "more files"]

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


def on_network(rng=1):
    return mc.simulate(mc.SI(p=0.5), nx.path_graph(3), rng=rng, engine="agents")


def without_network():
    return mc.simulate(mc.Branching(0.1, 2), rng=2, engine="agents")


def contents(folder):
    return {
        str(path.relative_to(folder)): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def seed_in(folder):
    """Loading checks every file against the manifest, so a result that loads is whole."""
    try:
        return mc.load(folder).seed
    except FileNotFoundError:
        return None


def disturb(monkeypatch, when, act):
    """Act before each step whose number `when` accepts; return a list of the times it did."""
    numbers, acted = itertools.count(), []

    def disturbed(original):
        def step(*arguments, **options):
            if when(next(numbers)):
                acted.append(arguments)
                act()
            return original(*arguments, **options)

        return step

    for owner, name in STEPS:
        monkeypatch.setattr(owner, name, disturbed(getattr(owner, name)))
    return acted


def failing(error, *, lasting=False):
    def act():
        raise error

    def save(result, folder, step):
        with pytest.MonkeyPatch.context() as patch, contextlib.suppress(type(error)):
            acted = disturb(patch, step.__le__ if lasting else step.__eq__, act)
            result.save(folder, overwrite=True)
        return bool(acted)

    return save


def killed(result, folder, step):
    if not (child := os.fork()):
        try:
            disturb(pytest.MonkeyPatch(), step.__eq__, lambda: os.kill(os.getpid(), signal.SIGKILL))
            result.save(folder, overwrite=True)
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return bool(status)


WAYS = {
    "an error": failing(OSError(errno.EIO, "it failed")),
    "a lasting error": failing(OSError(errno.EIO, "it failed"), lasting=True),
    "Ctrl-C": failing(KeyboardInterrupt()),
    "a kill": killed,
}
QUICK = ("a lasting error", "more files")


@pytest.mark.parametrize(
    ("way", "start"),
    [
        pytest.param(*case, marks=[] if case == QUICK else [pytest.mark.slow])
        for case in itertools.product(WAYS if hasattr(os, "fork") else list(WAYS)[:-1], STARTS)
    ],
)
def test_every_step(way, start, tmp_path):
    old, new = without_network(), on_network()
    if start == "more files":
        old, new = new, old
    before, after, parent = tmp_path / "before", tmp_path / "after", tmp_path / "parent"
    (before if start == "no folder" else before / "out").mkdir(parents=True)
    if start != "no folder":
        (before / "out" / "notes.txt").write_bytes(b"mine")
    if start.endswith("files"):
        old.save(before / "out")
    new.save(shutil.copytree(before, after) / "out", overwrite=True)

    seen = []
    for step in itertools.count():
        shutil.rmtree(parent, ignore_errors=True)
        folder = shutil.copytree(before, parent) / "out"
        if not WAYS[way](new, folder, step):
            break
        seen.append(seed_in(folder))
        if way in ("an error", "Ctrl-C") and seen[-1] != new.seed:
            assert contents(parent) == contents(before)
        new.save(folder, overwrite=seen[-1] == old.seed)
        assert contents(parent) == contents(after)
    assert set(seen) == {seed_in(before / "out"), new.seed}


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_while_clearing_up_after_a_kill(tmp_path):
    old, new, third = without_network(), on_network(), on_network(3)
    for step in itertools.count():  # to where the most has to be undone
        old.save(halfway := tmp_path / f"first-{step}")
        assert killed(new, halfway, step)
        if (halfway / "network.json").exists():
            break
    for step in range(30):
        killed(third, folder := shutil.copytree(halfway, tmp_path / f"second-{step}"), step)
        assert seed_in(folder) == old.seed


@pytest.mark.parametrize("name", ["counts.csv", "edges.csv", "result.json"])
def test_a_file_that_is_held_open_leaves_the_old_result(name, tmp_path, monkeypatch):
    on_network().save(tmp_path)
    before, rename = contents(tmp_path), os.rename

    def unless_held(*paths):
        if tmp_path / name in paths:
            raise PermissionError(errno.EACCES, "in use by another program", name)
        rename(*paths)

    monkeypatch.setattr(os, "rename", unless_held)
    with pytest.raises(PermissionError, match=name):
        on_network(3).save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before


def test_what_a_killed_save_of_format_1_left_is_removed(tmp_path):
    (tmp_path / ".unfinished-0123abcd").mkdir()
    on_network().save(tmp_path)
    assert not list(tmp_path.glob(".*"))


def test_of_saves_at_once_one_wins_and_the_others_are_told(tmp_path):
    results = [on_network(rng) for rng in range(4)]
    with ThreadPoolExecutor(4) as threads:
        errors = [each.exception() for each in [threads.submit(r.save, tmp_path) for r in results]]
    assert errors.pop(mc.load(tmp_path).seed) is None
    assert all(isinstance(error, FileExistsError) for error in errors)

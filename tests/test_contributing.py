"""Whoever follows the guide for contributors ends with a process that passes its tests."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.test_manual import ROOT

GUIDE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")


def edits():
    """Yield each file of the guide's diff, a line that it has, and what that line becomes."""
    (diff,) = re.findall(r"^```diff\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)
    for section in re.split(r"^--- ", diff, flags=re.MULTILINE)[1:]:
        for mark, old, new in re.findall(r"^([ -])(.*\n)\+(.*\n)", section, re.MULTILINE):
            yield section.partition("\n")[0], old, new if mark == "-" else old + new


def test_the_lines_that_the_guide_points_to_are_there():
    counts = {old + name: (ROOT / name).read_text("utf-8").count(old) for name, old, _ in edits()}
    assert set(counts.values()) == {1}, counts


@pytest.mark.slow
def test_the_process_of_the_guide_passes_its_tests(tmp_path):
    for folder in ("mesa_contagion", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pyc*"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, code in re.findall(r"^```py\n# (\S+)\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(code, "utf-8")
    for name, old, new in edits():
        path = tmp_path / name
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

    tests = [
        "tests/processes/test_fashion.py",
        "tests/cli/test_run.py::test_every_process_runs_and_is_saved[fashion]",
        "tests/studies/test_validate.py::"
        "test_the_matrix_has_every_process_on_all_contacts_in_its_kinds_of_time",
    ]
    validation = ["validate", "--all", "--only", "Fashion", "--margin", "0.5", "--rng", "1"]
    for command in (["pytest", *tests], ["mesa_contagion.cli", *validation]):
        done = subprocess.run(
            [sys.executable, "-m", *command],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            capture_output=True,
            check=False,
        )
        assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")

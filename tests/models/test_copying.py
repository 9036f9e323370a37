"""A folder of `models/` can be copied anywhere, since it needs only the package's public names."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mesa_contagion as mc
from mesa_contagion import viz

ROOT = Path(__file__).parents[2]
PUBLIC = {
    module.__name__: {f"{module.__name__}.{name}" for name in module.__all__}
    for module in (mc, mc.theory, viz)
}


def private_names(source):
    """Return what a script takes from the inside of the package, or from outside its folder."""
    tree, used, aliases = ast.parse(source), set(), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            origin = f"{'.' * node.level}{node.module}." if isinstance(node, ast.ImportFrom) else ""
            used |= {origin + each.name for each in node.names}
            aliases |= {each.asname or each.name: origin + each.name for each in node.names}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, dot, rest = ast.unparse(node.value).partition(".")
            if (owner := aliases.get(first, "") + dot + rest) in PUBLIC:
                used.add(f"{owner}.{node.attr}")
    ours = {"", "mesa_contagion", "models", "tests", "benchmarks", "docs"}
    return {name for name in used if name.partition(".")[0] in ours} - set(PUBLIC).union(
        *PUBLIC.values()
    )


@pytest.mark.parametrize(
    "source",
    [
        "from mesa_contagion.studies.generating import poisson",
        "import mesa_contagion.results.plots",
        "from mesa_contagion import studies",
        "import mesa_contagion as mc; mc.results.plots.PALETTE",
        "import mesa_contagion as mc; mc.theory.degrees.DegreeDistribution",
        "from models.town.people import build_town",
        "from ..town import people",
    ],
)
def test_a_private_import_is_found(source):
    assert private_names(source)


def test_the_models_import_only_public_names():
    scripts = sorted((ROOT / "models").rglob("*.py"))
    assert scripts
    found = {path: private_names(path.read_text("utf-8")) for path in scripts}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.slow
def test_a_copied_folder_runs_on_an_ascii_console(tmp_path):
    shutil.copytree(ROOT / "models" / "hospital_ward", tmp_path / "mine")
    done = subprocess.run(
        [sys.executable, "mine/run.py", "--out", "figures/ward.pdf"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "most partners" in done.stdout
    assert (tmp_path / "figures" / "ward.pdf").read_bytes().startswith(b"%PDF")

"""mypy accepts the manual, knows the types of what users get back, and refuses their slips."""

import re
import subprocess
import sys

import pytest

from tests.test_manual import BLOCK, PAGES, ROOT

pytestmark = pytest.mark.slow

USE = """
import networkx as nx
import mesa_contagion as mc

flu, ring = mc.SIR(p=0.1, duration=3), nx.cycle_graph(5)
mc.simulate(flu, ring, engine="fsat")
mc.SIRModel(ring, p=0.1, duration=3, engine="fsat")
mc.sweep(mc.SI, ring, {"p": [0.1]}, engine="fsat")
mc.ContagionModel(flu, ring).contagion.setp()
reveal_type(mc.ContagionModel(flu, ring).contagion)
reveal_type(mc.simulate(flu, ring).network)
"""


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("types")
    (folder / "use.py").write_text(USE, encoding="utf-8")
    for page in PAGES:
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        code = "\n".join(block for block in blocks if not block.startswith(">>>"))
        (folder / f"page_{page.stem.replace('-', '_')}.py").write_text(code, encoding="utf-8")
    options = ["--allow-untyped-defs", "--check-untyped-defs", "--allow-redefinition"]
    command = [
        sys.executable,
        "-m",
        "mypy",
        *options,
        "--follow-imports=silent",
        *folder.glob("*.py"),
    ]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    return re.findall(r"(\w+)\.py:(\d+): (error|note): (.*)", output)


def test_the_examples_of_the_manual_are_accepted(findings):
    assert [each for each in findings if each[0] != "use" and each[2] == "error"] == []


def test_slips_are_refused(findings):
    lines = {int(line) for name, line, kind, _ in findings if (name, kind) == ("use", "error")}
    assert lines == {6, 7, 8, 9}


def test_what_users_get_back_has_a_real_type(findings):
    revealed = [text for *_, text in findings if text.startswith("Revealed")]
    assert ["mesa_contagion." in text and "Any" not in text for text in revealed] == [True, True]

import ast
import subprocess
import sys
from pathlib import Path

from mesa_contagion import theory


def imported_names():
    for path in Path(theory.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_theory_imports_neither_the_engines_nor_the_slow_parts_of_scipy():
    def parts_of(package):
        return {name.split(".")[1] for name in names if name.startswith(f"{package}.")}

    names = set(imported_names())
    below = {"listings", "networks", "processes", "scenario"}
    assert parts_of("mesa_contagion") == {*below, "theory"}
    assert parts_of("scipy") == {"sparse", "special"}
    code = "import sys, mesa_contagion.theory; print({'mesa', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

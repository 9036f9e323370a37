import ast
from graphlib import TopologicalSorter
from pathlib import Path

import mesa_contagion

PACKAGE = Path(mesa_contagion.__file__).parent
FOLDERS = ["listings", "reading", "networks"]


def test_imports_point_down_and_make_no_cycle_even_inside_functions():
    imports = {}
    for level, folder in enumerate(FOLDERS):
        for path in (PACKAGE / folder).rglob("*.py"):
            module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            imports[module] = {
                node.module
                for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
                if isinstance(node, ast.ImportFrom) and node.module.startswith("mesa_contagion.")
            }
            assert {name.split(".")[1] for name in imports[module]} <= {*FOLDERS[: level + 1]}, path
    TopologicalSorter(imports).prepare()  # raises CycleError

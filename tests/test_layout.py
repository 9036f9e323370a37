"""Imports point one way, wherever they stand, and modules keep out of each other's insides."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import mesa_contagion

PACKAGE = Path(mesa_contagion.__file__).parent
BOTTOM_UP = (
    *("version", "listings", "reading", "networks", "scenario", "engines", "processes"),
    *("running", "results", "theory", "studies", "viz", "cli"),
)
TREES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text(encoding="utf-8"))
    )
    for path in sorted(PACKAGE.rglob("*.py"))
}


def imports(tree):
    """Yield the package's modules that a module imports, in functions and for typing too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names if each.name in TREES)
        elif isinstance(node, ast.ImportFrom) and node.module in TREES:
            for name in (f"{node.module}.{each.name}" for each in node.names):
                yield name if name in TREES else node.module


GRAPH = {module: set(imports(tree)) for module, tree in TREES.items()}


def height(module):
    """Return a module's place from the bottom. The package itself leads to all that is public."""
    folder = module.partition(".")[2].partition(".")[0]
    return BOTTOM_UP.index(folder or "studies")


def test_no_module_imports_itself_through_others():
    order = list(TopologicalSorter(GRAPH).static_order())  # raises, naming the cycle
    assert set(order) == set(TREES)


def test_imports_point_downwards():
    upwards = [(one, other) for one in GRAPH for other in GRAPH[one] if height(other) > height(one)]
    assert upwards == []


def test_the_engines_do_not_import_each_other():
    for one, other in (("agents", "fast"), ("fast", "agents")):
        ours = [module for module in GRAPH if one in module.split(".")]
        assert ours
        assert [used for module in ours for used in GRAPH[module] if other in used.split(".")] == []


def foreign_underscores(tree):
    """Yield the uses of underscore members that this module defines nowhere."""
    nodes = list(ast.walk(tree))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {
        node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    own |= {use.attr for use in uses if ast.unparse(use.value) in ("self", "cls", "super()")}
    own |= {"_replace", "_asdict", "_fields"}  # which are public, on named tuples
    for use in uses:
        if use.attr.startswith("_") and not use.attr.startswith("__") and use.attr not in own:
            yield ast.unparse(use)


def test_few_underscore_members_are_used_from_outside():
    uses = [(module, use) for module, tree in TREES.items() for use in foreign_underscores(tree)]
    assert len(uses) < 40, uses

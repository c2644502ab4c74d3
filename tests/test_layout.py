"""The shape of the package. `.importlinter` checks the order of its layers."""

import ast
from graphlib import TopologicalSorter

from helpers import ROOT


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported_modules(path, known):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            whole = f"{node.module}.{alias.name}"
            yield whole if whole in known else node.module


def test_no_module_imports_itself_through_others():
    paths = {module_name(path): path for path in (ROOT / "haztools").rglob("*.py")}
    graph = {name: set(imported_modules(path, paths)) & set(paths) for name, path in paths.items()}
    # The root loads the library on first use, and modules read its version.
    graph["haztools"] = set()
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("haztools.hazard.integral") < order.index("haztools.hazard.site")


def test_the_root_holds_only_entry_points():
    names = {path.stem for path in (ROOT / "haztools").glob("*.py")}
    assert names == {"__init__", "__main__", "_exports", "cli"}

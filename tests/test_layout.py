"""The shape of the source, beyond the layers that import-linter checks."""

import ast
import configparser
import graphlib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = sorted(ROOT.glob("flpy/**/*.py"))
TREES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): ast.parse(file.read_bytes())
    for file in FILES
}


def imported(node):
    """The modules that a module imports when it runs, also inside its functions."""
    if isinstance(node, ast.ImportFrom):
        yield from (node.module, *(f"{node.module}.{each.name}" for each in node.names))
    elif isinstance(node, ast.Import):
        yield from (each.name for each in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def test_no_import_goes_in_a_circle():
    graph = {name: set(imported(tree)) & TREES.keys() for name, tree in TREES.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("flpy.core.arrays.quant") < order.index("flpy.core.stock")


def test_no_folder_is_crowded():
    counts = Counter(file.parent for file in FILES if file.name != "__init__.py")
    assert {str(folder): count for folder, count in counts.items() if count > 16} == {}


def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in tree.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_every_package_is_installed():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    packages = {name.removesuffix(".__init__") for name in TREES if name.endswith(".__init__")}
    assert set(setup["options"]["packages"].split()) == packages | {"flpy.bridges"}

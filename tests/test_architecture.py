"""Imports point one way."""

import ast
import re
from graphlib import TopologicalSorter

from tests.support import ROOT

PACKAGE = ROOT / "src" / "hotstart"
# From the bottom up. A part may import those of earlier rows.
LAYERS = [
    "audience version",
    "model",
    "checker formats lp problem",
    "kernels",
    "methods",
    "infeasibility pricing",
    "report",
    "solving",
    "rolling",
    "studies",
    "trading",
    "browser",
    "cli",
    "__main__",
]
HEIGHT = {part: height for height, row in enumerate(LAYERS) for part in row.split()}


def test_each_part_imports_only_those_below_it():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        text = path.read_text("utf-8")
        for imported in re.findall(r"^\s*from hotstart(?:\.| import )(\w+)", text, re.M):
            assert imported == part or HEIGHT[imported] < HEIGHT[part], path


def test_no_files_import_one_another_in_a_circle():
    """Imports inside functions, and those for types alone, count too."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    imports = {
        name: {
            file if (file := f"{node.module}.{each.name}") in paths else node.module
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
            for each in node.names
        }
        for name, path in paths.items()
    }
    assert set(TopologicalSorter(imports).static_order()) >= paths.keys()

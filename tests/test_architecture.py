"""Imports point one way."""

import re

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "src" / "hotstart"
MAY_IMPORT = {
    "model": set(),
    "checker": {"model"},
    "formats": {"model"},
    "problem": {"model"},
    "kernels": {"model", "problem"},
    "methods": {"model", "checker", "problem", "kernels"},
    "analysis": {"model", "checker", "formats", "problem", "kernels", "methods"},
    "report": {"model", "checker", "formats", "analysis"},
}
# A result's `write` and its view in a notebook import the report when they are used.
CONVENIENCES = {"model/result.py", "analysis/studies/result.py"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_layer_imports_only_those_below_it(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        imported = set(
            re.findall(r"^\s*from hotstart(?:\.| import )(\w+)", path.read_text("utf-8"), re.M)
        )
        allowed = MAY_IMPORT[layer] | {layer, "version"}
        if path.relative_to(PACKAGE).as_posix() in CONVENIENCES:
            allowed |= {"report"}
        assert imported <= allowed, path

"""Reference data that many tests need."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"


def shared(relative):
    """A file of outside data, which is not ours to ship. Skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the outside data at ../shared/{relative} is absent")
    return path


def _optima(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {r["case"]: None if r["optimum"] == "infeasible" else float(r["optimum"]) for r in rows}


# By name of the built-in case, and by folder of the small case. None means infeasible.
OPTIMA = _optima(DATA / "optima.csv")
SMALL_OPTIMA = {
    DATA / "small-cases" / name: optimum
    for name, optimum in _optima(DATA / "small-cases" / "optima.csv").items()
}

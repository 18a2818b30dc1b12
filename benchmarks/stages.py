"""What each stage of `auto` earns: a case with all of them, and then with each left out in turn.

python benchmarks/stages.py CASE [GAP [SECONDS]]
"""

import sys

from timed_solve import print_table

import hotstart
from hotstart.methods.exact.settings import Settings
from hotstart.methods.exact.strategy import Route


class Without:
    name, exact, supports = "auto", True, frozenset(hotstart.Feature)

    def __init__(self, *stages):
        self._settings = Settings(skip=frozenset(stages))

    def solve(self, case, run):
        Route(case, run, self._settings).solve()


def row(name, result):
    return [name, f"{result.seconds:.1f}", "–" if result.gap is None else f"{result.gap:.3%}"]


if __name__ == "__main__":
    path, gap, seconds = [*sys.argv[1:], *("", "0.1%", "60")[len(sys.argv) - 1 :]]
    case, options = hotstart.read(path), {"gap": gap, "time_limit": float(seconds)}
    hotstart.solve(case, gap=0.5)  # So that compiled code is loaded.
    whole = hotstart.solve(case, Without(), **options)
    names = dict.fromkeys(stage.name for stage in whole.stages)
    rows = (row(name, hotstart.solve(case, Without(name), **options)) for name in names)
    print_table(["Left out", "Seconds", "Gap"], [row("none", whole), *rows])

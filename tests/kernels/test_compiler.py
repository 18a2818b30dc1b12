import json
import os
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

from hotstart import cli
from hotstart.kernels import clock, compiler
from hotstart.kernels.linking import NotLoaded
from tests.support import ROOT


def test_kernel_that_allocates_does_not_compile():
    @compiler.kernel
    def total(count):
        return np.ones(count).sum()

    with pytest.raises((numba.TypingError, RuntimeError)):
        total(3)
    assert not clock.is_compiling()


def test_cache_notices_a_change_in_a_file_that_is_imported_from(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "_PACKAGE", tmp_path)
    (tmp_path / "kernels").mkdir()
    caller, callee = tmp_path / "kernels" / "caller.py", tmp_path / "kernels" / "callee.py"
    caller.write_text("from hotstart.kernels.callee import value\n")
    prints = set()
    for value in (1, 2, 1):
        callee.write_text(f"value = {value}\n")
        prints.add(compiler._fingerprint.__wrapped__(caller))
    assert len(prints) == 2


def test_kernel_runs_where_it_cannot_be_cached():
    # Code that is in no file has no folder for a cache, like a package that is read-only.
    code = "from hotstart.kernels.compiler import kernel; print(kernel(lambda x: x + 1)(1))"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ
    )
    assert done.stdout == "2\n", done.stderr


def test_clock_stands_still_while_compiling():
    clock.begin_compiling()
    try:
        assert clock.now() == clock.now()
    finally:
        clock.end_compiling()
    assert clock.now() < clock.now()


def run_kernel(folder, before=""):
    module = folder / "doubling.py"
    if not module.exists():
        module.write_text(
            "from hotstart.kernels.compiler import kernel\n@kernel\ndef twice(x): return 2 * x\n"
        )
    code = f"{before}\nimport doubling; print(doubling.twice(21))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=folder, env=environment
    )
    assert done.stdout == "42\n", done.stderr
    return done.stderr


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_empty_cache_file_is_compiled_again(tmp_path, pattern):
    run_kernel(tmp_path)
    (file,) = (tmp_path / "cache").rglob(pattern)
    file.write_bytes(b"")
    assert run_kernel(tmp_path) == ""
    assert file.stat().st_size > 0


def test_a_private_name_that_is_gone_costs_only_the_cache(tmp_path):
    before = "import numba.core.ccallback, numba.core.caching as c; del c.FunctionCache"
    assert "every run compiles afresh" in run_kernel(tmp_path, before)


def test_a_separate_kernel_is_compiled_only_once_it_is_needed():
    @compiler.separate_kernel(0.0)
    def halved(value: float) -> float:
        return value / 2

    @compiler.kernel
    def halved_if_large(value):
        return halved(value) if value > 10 else value

    assert halved_if_large(4.0) == 4.0 and not halved.overloads
    with pytest.raises(NotLoaded):
        halved_if_large(40.0)
    halved.load()
    assert halved_if_large(40.0) == 20.0


def test_a_time_limit_holds_while_code_compiles_and_the_compiling_is_finished_after_it(tmp_path):
    code = """
import os, hotstart, hotstart.kernels.unit_programme.loading
from benchmarks.everyday_cases import case
hotstart.solve(case(0), "milp", time_limit=0.1)  # So that importing takes none of the limit.
result = hotstart.solve(case(0), time_limit=1)
print(result.status, result.bound, "went on compiling" in result.reason, flush=True)
os._exit(0)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, env=environment
    )
    assert done.stdout == "feasible None True\n"
    for _ in range(1200):
        if len(names := {file.name.split("-")[0] for file in tmp_path.rglob("*.nbc")}) == 3:
            break
        time.sleep(0.1)
    assert names == {"ramped.solve_ramped", "respond.value_flips", "respond.respond"}


def test_after_compile_no_exact_solve_compiles_anything(capsys):
    assert cli.run(["compile", "--no-papers", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["seconds"] > 0
    code = """
import hotstart, numba.core.event as event
from benchmarks import everyday_cases, market_cases
with event.install_recorder("numba:compile") as compiled:
    for case in market_cases.battery(0, 30), market_cases.capped_plant(0, 30):
        hotstart.solve(case)
    hotstart.solve(everyday_cases.case(7), gap=0.01)
print([each.data["dispatcher"] for _, each in compiled.buffer])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "[]\n", done.stderr

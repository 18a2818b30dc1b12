import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from hotstart.kernels import clock, compiler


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

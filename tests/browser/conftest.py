import contextlib
import os
import shutil
import subprocess
import sys

import pytest

QUIET = "disable-quic no-first-run disable-background-networking disable-component-update"


@contextlib.contextmanager
def running_app(folder):
    """Gives the process and the address that it prints."""
    command = [sys.executable, "-m", "hotstart", "app", os.fspath(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=[f"--{x}" for x in QUIET.split()])


@pytest.fixture
def page(chromium, tmp_path):
    """The first page of an app on an empty folder. No script may fail, or reach elsewhere."""
    with running_app(tmp_path / "work") as (_, address), chromium.new_context() as context:
        own, faults = context.new_page(), []
        home = address.partition("?")[0]
        own.on("pageerror", lambda error: faults.append(error.message))
        own.on(
            "request", lambda x: x.url.startswith((home, "blob:", "data:")) or faults.append(x.url)
        )
        own.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        own.goto(address)
        yield own
    assert faults == []

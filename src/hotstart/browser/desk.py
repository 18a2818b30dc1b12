"""What the pages share: the folder, the solves, and what has been read, until its files change."""

import contextlib
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from flask import current_app

import hotstart
from hotstart.browser.folder import Folder
from hotstart.browser.jobs import Jobs
from hotstart.formats import Inspection
from hotstart.model import Case, InputError
from hotstart.model.case import remember_warnings
from hotstart.model.errors import listening
from hotstart.report import offers
from hotstart.report.output import Outputs
from hotstart.report.page import page_values
from hotstart.report.review import Review
from hotstart.trading.bidding import holds_bids

_KEPT = 12
_MOST_MADE_AHEAD = 30_000  # Plants times periods. A larger workbook would slow the other pages.
_DRAWING_SECONDS = 1.5  # Left to the browser, which shares the cores.


class Plan:
    """Its prices take a dispatch, so they are found once, for every page and download."""

    def __init__(self, path: Path, name: str) -> None:
        self.name, self.title, self.result = name, path.stem, hotstart.read_result(path)
        has_bids = holds_bids(self.result) and self.result.schedule is not None
        self.bids = hotstart.read_bids(path) if has_bids else None
        self.outputs, self._lock = Outputs(self.result), threading.Lock()
        self._workbook, self._workbook_lock = b"", threading.Lock()

    @property
    def review(self) -> Review | None:
        with self._lock:
            return self.outputs.priced()

    @cached_property
    def page(self) -> dict[str, Any]:
        first = offers.offer_parts(self.bids.offers) if self.bids else []
        values = page_values(self.result, self.review, first)
        # What can be clicked comes before the long lists, with which the printed report opens.
        leading = [*(each.title for each in first), "Dispatch", "Price and dispatch", "On and off"]
        values["parts"].sort(key=lambda part: part.title not in leading)
        return values | {"title": self.title}

    def workbook(self) -> bytes:
        with self._workbook_lock:
            self._workbook = self._workbook or self.outputs.workbook()
            return self._workbook

    def expect_download(self) -> None:
        """A workbook takes a second or two, so it is made while the user reads the plan's page."""

        def make() -> None:
            with contextlib.suppress(InputError), listening():  # The download will tell of it.
                self.workbook()

        size = len(self.result.case.plants) * self.result.case.period_count
        if not (self.bids or self._workbook) and size <= _MOST_MADE_AHEAD:
            timer = threading.Timer(_DRAWING_SECONDS, make)
            timer.daemon = True
            timer.start()

    def write(self, path: Path) -> None:
        if self.bids is None and path.suffix == ".xlsx":
            path.write_bytes(self.workbook())
        else:
            (self.bids or self.outputs).write(path)


class Desk:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.jobs = folder, Jobs()
        self._inspect: Callable[..., Inspection] = lru_cache(_KEPT)(self._inspected)
        self._read_plan: Callable[..., Plan] = lru_cache(_KEPT)(
            lambda path, name, _: Plan(path, name)
        )

    def inspection(self, case: Path, **options: Any) -> Inspection:
        try:
            self.folder.files_of(case)
            return self._inspect(case, self.folder.stamp(case), **options)
        except InputError as error:
            return Inspection(None, (), (), error.problems)

    def _inspected(self, case: Path, _stamp: str, **options: Any) -> Inspection:
        self.folder.require_harmless(case)
        found = hotstart.inspect(case, **options)
        if found.case is not None:
            remember_warnings(found.case, map(self.folder.shortened, found.case.warnings))
        return found

    def case(self, name: str, start: str | None = None, stop: str | None = None) -> Case:
        part = {key: time for key, time in (("start", start), ("stop", stop)) if time}
        if (found := self.inspection(self.folder.case(name), **part)).case is None:
            raise InputError(found.errors)
        return found.case

    def plan(self, name: str) -> Plan:
        path = self.folder.plan(name)
        return self._read_plan(path, name, path.stat().st_mtime_ns)

    def prepare(self, name: str) -> None:
        """So that its page opens at once. That page says what is wrong with it, if anything."""
        with contextlib.suppress(InputError), listening():
            self.plan(name).page  # noqa: B018

    def warm_up(self) -> None:
        """While the user looks at the first page."""
        import openpyxl  # noqa: F401
        import pandas  # noqa: F401

        with listening():
            for entry in self.folder.cases()[:1]:
                self.inspection(self.folder.root / entry.name)
        for entry in self.folder.plans()[:3]:
            self.prepare(entry.name)


def desk() -> Desk:
    return current_app.extensions["desk"]

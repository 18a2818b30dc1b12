"""Saved runs: a folder of ordinary result files, each named by its job's key."""

from pathlib import Path

from hotstart.formats.atomic import check_writable, make_unversioned_folder, write_atomically
from hotstart.formats.building import check_version
from hotstart.formats.json_text import parse_json
from hotstart.formats.result_document import ResultFacts
from hotstart.formats.schedule_document import holds_schedule, schedule_from_document
from hotstart.model import Case, Progress, warn
from hotstart.studies.jobs import Outcome

# Enough for a smooth curve. The file keeps every point.
_MOST_POINTS = 200


def outcome_of(result_text: str, file: Path | None = None, case: Case | None = None) -> Outcome:
    """Sums up a result file without building its case, which would take most of the time.

    Given the case, it keeps the schedule too.
    """
    document = parse_json(result_text)
    check_version(document["format_version"])
    facts = ResultFacts(**document)
    return Outcome(
        seed=facts.seed,
        status=facts.status,
        objective=facts.objective,
        raw_objective=facts.objective if facts.raw_objective is None else facts.raw_objective,
        bound=facts.bound,
        evaluations=facts.evaluations,
        seconds=facts.seconds,
        polish_seconds=facts.polish_seconds,
        reason=facts.reason,
        # What comes after the search is the polish, which is not the method's convergence.
        history=_thinned(
            [p for p in facts.history if p.best is not None and p.seconds <= facts.seconds]
        ),
        file=file,
        schedule=schedule_from_document(document, case)
        if case and holds_schedule(document)
        else None,
    )


def _thinned(history: list[Progress]) -> tuple[Progress, ...]:
    return (*history[: -1 : len(history) // _MOST_POINTS + 1], *history[-1:])


class Store:
    """With no folder, nothing is saved."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        if folder is not None:
            make_unversioned_folder(folder)

    def _file(self, key: str) -> Path | None:
        return self.folder and self.folder / f"{key}.json"

    def check_writable(self, key: str) -> None:
        if file := self._file(key):
            check_writable(file)

    def load(self, key: str, case: Case | None) -> Outcome | None:
        file = self._file(key)
        if file is None or not file.exists():
            return None
        try:
            return outcome_of(file.read_text(encoding="utf-8"), file, case)
        except (OSError, ValueError, KeyError, TypeError):
            warn(f"{file}: this saved run is damaged, so it is run again")
            return None

    def save(self, key: str, result_text: str, case: Case | None) -> Outcome:
        if file := self._file(key):
            write_atomically(file, result_text)
        return outcome_of(result_text, file, case)

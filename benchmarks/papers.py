"""Runs the papers' studies, and rewrites their tables on the pages under docs/."""

import argparse
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import hotstart
from hotstart.formats.atomic import write_atomically
from hotstart.studies import DEFAULT_FOLDER
from hotstart.studies.pages.findings import statements_of
from hotstart.studies.pages.markdown import sheets_markdown, statements_markdown
from hotstart.studies.pages.sections import shortfall
from hotstart.studies.pages.summary import summary_sheets
from hotstart.studies.reading import built_in_studies
from hotstart.studies.result import StudyResult

ROOT = Path(__file__).resolve().parent.parent
END_MARK = "<!-- end of study -->"


def rewrite(docs: Path, name: str, table: str) -> Iterator[Path]:
    """Put `table` between the marks of that name, and give each page that has them."""
    mark = f"<!-- study {name} -->"
    # It stops short of any other mark, so that a missing end cannot swallow the prose after it.
    marked = re.compile(rf"{re.escape(mark)}(?:(?!<!-- study ).)*?{END_MARK}", re.DOTALL)
    for page in sorted(docs.rglob("*.md")):
        text = page.read_text(encoding="utf-8")
        if mark not in text:
            continue
        text, count = marked.subn(lambda _: f"{mark}\n\n{table}\n\n{END_MARK}", text)
        if count != text.count(mark):
            raise hotstart.InputError(f"{page}: {mark} has no {END_MARK} after it; add one")
        write_atomically(page, text)
        yield page


def publish(study: StudyResult, stem: str, docs: Path | None) -> None:
    texts = {
        table.name: sheets_markdown(summary_sheets(table), table.notes) for table in study.tables
    }
    for part, text in {**texts, "findings": statements_markdown(statements_of(study))}.items():
        name = f"{stem}/{part}"
        print(f"\n{name}\n\n{text}\n", flush=True)
        for page in rewrite(docs, name, text) if docs else ():
            print(f"Written to {page.relative_to(ROOT)}.")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="STUDY", help="all, unless given")
    parser.add_argument("--workers", type=int, help="local processes; one per core unless given")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    parser.add_argument("--seeds", type=int, help="fewer than the paper's; the tables say how many")
    return parser.parse_args()


def main() -> int:
    options = vars(_arguments())
    names = options.pop("names") or built_in_studies()
    status = 0
    for name in names:
        study = hotstart.study(name, save_to=ROOT / DEFAULT_FOLDER, **options)
        fault = shortfall(study)
        publish(study, name, None if fault else ROOT / "docs")
        if fault:
            print(f"{fault} The pages of {name} are left as they were.", file=sys.stderr)
            status = 1
        if study.interrupted:
            return 130
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except hotstart.InputError as error:
        sys.exit(str(error))

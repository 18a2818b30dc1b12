"""Runs the papers' studies, and rewrites their tables on the pages under docs/."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import hotstart
from hotstart.formats import csv_bytes
from hotstart.formats.atomic import write_atomically
from hotstart.report.sheet import Sheet, Statement
from hotstart.studies import DEFAULT_FOLDER
from hotstart.studies.pages.findings import statements_of
from hotstart.studies.pages.markdown import sheets_markdown, statements_markdown, study_markdown
from hotstart.studies.pages.sections import shortfall
from hotstart.studies.pages.summary import summary_sheets
from hotstart.studies.reading import built_in_studies

ROOT = Path(__file__).resolve().parent.parent
FIGURES = "figures"
MEANINGS = {
    "Gap %": "The mean's distance from the optimum or bound, in %.",
    "Mean": "Mean costs.",
    "Best": "Best costs.",
}
END_MARK = "<!-- end of study -->"


def rewrite(docs: Path, name: str, text_for: Callable[[str, Path], str]) -> Iterator[Path]:
    """Fill each pair of marks of that name, and give each page that has them. A mark that names a
    figure, as in <!-- study bde/main: Best -->, gets a table of it; any other gets only a link."""
    mark = rf"<!-- study {re.escape(name)}(?:: ([^>]*))? -->"
    # It stops short of any other mark, so that a missing end cannot swallow the prose after it.
    marked = re.compile(rf"({mark})(?:(?!<!-- study ).)*?{END_MARK}", re.DOTALL)
    for page in sorted(docs.rglob("*.md")):
        text = page.read_text(encoding="utf-8")
        if not (wanted := len(re.findall(mark, text))):
            continue
        text, count = marked.subn(
            lambda x, page=page: f"{x[1]}\n\n{text_for(x[2], page)}\n\n{END_MARK}", text
        )
        if count != wanted:
            raise hotstart.InputError(f"{page}: study {name} has no {END_MARK} after it; add one")
        write_atomically(page, text)
        yield page


def by_case(sheet: Sheet, figure: str) -> Sheet:
    """One figure, with a row for each case and a column for each method but the quoted rivals."""
    cases: dict[str, dict[str, str]] = {}
    for row in (dict(zip(sheet.headers, cells)) for cells in sheet.rows):
        if ", quoted" not in row["Method"]:
            solved, _, runs = row.get("Solved", "").partition("/")
            failures = f" ({solved} of {runs} solved)" * (runs not in ("", solved))
            own = cases.setdefault(row["Case"], {"Optimum": row["Optimum"]})
            own[row["Method"].removesuffix(" †")] = (
                row[figure] + failures + " †" * row["Method"].endswith("†")
            )
    columns = list(dict.fromkeys(name for own in cases.values() for name in own))
    rows = [[case, *(own.get(name, "–") for name in columns)] for case, own in cases.items()]
    runs, *remarks = _sentences(sheet)
    marks = [x for x in remarks if x.startswith("†") and "†" in str(rows)]
    return Sheet("", ["Case", *columns], rows, 1, " ".join([MEANINGS[figure], runs, *marks]))


def _sentences(sheet: Sheet) -> list[str]:
    return re.split(r"(?<=\.) ", sheet.caption)


def publish(name: str, docs: Path, rows: list[list[str]], text_for: Callable[[str], str]) -> None:
    """A page shows the gist, and links to all of it as CSV."""
    file = docs / FIGURES / f"{name.replace('/', '-')}.csv"

    def linked(figure: str, page: Path) -> str:
        link = Path(os.path.relpath(file, page.parent)).as_posix()
        return f"{text_for(figure)}\n[In full]({link})."

    for page in rewrite(docs, name, linked):
        file.parent.mkdir(exist_ok=True)
        write_atomically(file, csv_bytes(rows))
        print(f"Written to {page.relative_to(ROOT)}.")


def publish_table(name: str, docs: Path, sheets: list[Sheet], notes: Sequence[str]) -> None:
    rows = [list(row) for sheet in sheets for row in (sheet.headers, *sheet.rows)]
    for remark in (*(sheet.caption for sheet in sheets), *notes):
        rows.append([remark, *[""] * (len(rows[0]) - 1)])

    def gist(figure: str) -> str:
        if not figure:
            return _sentences(sheets[-1])[0]
        return sheets_markdown([by_case(sheet, figure) for sheet in sheets])

    publish(name, docs, rows, gist)


def publish_findings(name: str, docs: Path, statements: list[Statement]) -> None:
    rows = [[each.claim, *ruling, each.remark] for each in statements for ruling in each.rulings]
    short = [
        each._replace(rulings=[x._replace(grounds=_count_in(x.grounds)) for x in each.rulings])
        for each in statements
    ]
    header = ["Claim", "Reading", "Verdict", "Grounds", "Remark"]
    publish(name, docs, [header, *rows], lambda _: statements_markdown(short) + "\n")


def _count_in(grounds: str) -> str:
    found = re.match(r"It holds in (\d+ of \d+) comparisons", grounds)
    return f"Holds in {found[1]}." if found else grounds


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
        print(study_markdown(study), flush=True)
        if fault := shortfall(study):
            print(f"{fault} The pages of {name} are left as they were.", file=sys.stderr)
            status = 1
        else:
            for table in study.tables:
                sheets = list(summary_sheets(table))
                publish_table(f"{name}/{table.name}", ROOT / "docs", sheets, table.notes)
            publish_findings(f"{name}/findings", ROOT / "docs", statements_of(study))
        if study.interrupted:
            return 130
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except hotstart.InputError as error:
        sys.exit(str(error))

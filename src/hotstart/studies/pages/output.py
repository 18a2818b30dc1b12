"""A study on the terminal, or as a file of the kind that the path's ending names."""

from pathlib import Path

from rich.console import Console

from hotstart.formats import csv_bytes
from hotstart.formats.atomic import PathLike, check_writable, write_atomically
from hotstart.model import Fault, InputError
from hotstart.report.text import print_table, printable
from hotstart.studies.bare_result import BareStudy
from hotstart.studies.pages import findings
from hotstart.studies.pages.latex import study_latex
from hotstart.studies.pages.markdown import study_markdown
from hotstart.studies.pages.page import study_page
from hotstart.studies.pages.sections import section_of, shortfall

_WRITERS = {".html": study_page, ".md": study_markdown, ".tex": study_latex}


def check_study_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (*_WRITERS, ".csv"):
        message = "a study is saved by its ending; use .html, .md, .tex or .csv"
        raise InputError(Fault(message, file=str(path)))
    check_writable(path)


def write_study(study: BareStudy, path: PathLike) -> None:
    check_study_path(path)
    if writer := _WRITERS.get(Path(path).suffix.lower()):
        write_atomically(path, writer(study))
        return
    part = Path(Path(path).stem).suffix.lower().removeprefix(".")
    frame = getattr(study, part if part in ("runs", "comparisons") else "summary")
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    write_atomically(path, csv_bytes([list(frame), *cells]))


def print_study(console: Console, study: BareStudy) -> None:
    console.print(printable(study.title), style="bold")
    if warning := shortfall(study):
        console.print(warning, style="bold red")
    for section in map(section_of, study.tables):
        for sheet in (*section.figures, *section.tests):
            console.print()
            if title := ": ".join(filter(None, [section.title, sheet.title])):
                console.print(printable(title), style="bold")
            layout = "l" * sheet.label_count + "r" * (len(sheet.headers) - sheet.label_count)
            rows = [list(row) for row in sheet.rows]
            for row, column in sheet.marked:
                rows[row][column] = f"*{rows[row][column]}"
            print_table(console, sheet.headers, rows, layout)
            console.print(printable(sheet.caption), style="dim")
        for note in section.notes:
            console.print(f"Note: {printable(note)}", soft_wrap=True)
    if statements := findings.statements_of(study):
        console.print(f"\n{findings.TITLE}", style="bold")
        rows = []
        for statement in statements:
            rows.append(["", statement.claim])
            for method, answer, grounds in statement.rulings:
                rows.append([answer, f"{method}{': ' * bool(method)}{grounds}"])
            rows += [["", statement.remark]] * bool(statement.remark) + [["", ""]]
        print_table(console, ["", ""], rows[:-1], "lw")

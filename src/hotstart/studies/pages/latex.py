"""A study as LaTeX tables, to go into a paper with \\input."""

import textwrap
from collections.abc import Iterator, Sequence

from hotstart.report.sheet import Sheet, Statement
from hotstart.studies.bare_result import BareStudy
from hotstart.studies.pages.findings import statements_of
from hotstart.studies.pages.sections import section_of, shortfall

_PREAMBLE = r"% Needs \usepackage{booktabs} and \usepackage{adjustbox}."
# What a page of the article class holds, once its small type has shrunk a little.
_PAGE_CHARACTERS, _PAGE_ROWS = 125, 40
_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row these would be read as part of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "–": "--",
        "†": r"\dag{}",
        "λ": r"$\lambda$",
    }
)


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def study_latex(study: BareStudy) -> str:
    blocks = [_PREAMBLE]
    for section in map(section_of, study.tables):
        title = section.title or study.title
        notes = [*filter(None, [shortfall(study)]), *section.notes]
        notes += [section.about] * bool(section.about)
        blocks += [table for sheet in section.figures for table in _tables(sheet, title, notes)]
        others = section.tests + section.schedules
        blocks += [table for sheet in others for table in _tables(sheet, title, ())]
    if items := [rf"\item {_statement(statement)}" for statement in statements_of(study)]:
        blocks.append(
            "\n".join([r"\clearpage", r"\begin{itemize}\sloppy", *items, r"\end{itemize}"])
        )
    return "\n\n".join(blocks) + "\n"


def _statement(statement: Statement) -> str:
    rulings = [
        rf"{_text(method)}{': ' * bool(method)}\textbf{{{answer}.}} {_text(grounds)}"
        for method, answer, grounds in statement.rulings
    ]
    return " ".join([_text(statement.claim), *rulings, _text(statement.remark)])


def _tables(sheet: Sheet, title: str, notes: Sequence[str]) -> Iterator[str]:
    heading = f"{title}: {sheet.title.lower()}" if sheet.title else title
    pieces = sheet.pieces(_PAGE_CHARACTERS, _PAGE_ROWS)
    for number, piece in enumerate(pieces, start=1):
        part = f", part {number} of {len(pieces)}" * (len(pieces) > 1)
        below = [piece.caption, *notes] if number == len(pieces) else []
        yield "\n".join(_lines(piece, heading + part, list(filter(None, below))))
        # LaTeX can hold back only so many tables while it looks for room.
        yield from [r"\clearpage"] * (len(piece.rows) > _PAGE_ROWS / 2)


def _lines(sheet: Sheet, heading: str, notes: Sequence[str]) -> Iterator[str]:
    alignment = "l" * sheet.label_count + "r" * (len(sheet.headers) - sheet.label_count)
    headers = [
        _stacked(header, side, max((len(row[column]) for row in sheet.rows), default=0))
        for column, (header, side) in enumerate(zip(sheet.headers, alignment))
    ]
    rows = [list(map(_text, row)) for row in sheet.rows]
    for row, column in sheet.marked:
        rows[row][column] = rf"\textbf{{{rows[row][column]}}}"
    head, *body = (" & ".join(cells) + r" \\" for cells in (headers, *rows))
    yield r"\begin{table}[htbp]"
    yield r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"
    yield rf"\caption{{{_text(heading)}.}}"
    yield r"\begin{adjustbox}{max totalsize={\linewidth}{0.8\textheight}}"
    yield rf"\begin{{tabular}}{{{alignment}}}"
    yield from (r"\toprule", head, r"\midrule", *body, r"\bottomrule")
    yield r"\end{tabular}"
    yield r"\end{adjustbox}"
    yield from (rf"\par\smallskip{{\raggedright {_text(note)}\par}}" for note in notes)
    yield r"\end{table}"


def _stacked(header: str, side: str, width: int) -> str:
    """A heading that is wider than its column's figures takes several lines."""
    lines = textwrap.wrap(header, max(width, 8), break_long_words=False, break_on_hyphens=False)
    stack = r"\\".join(map(_text, lines))
    return rf"\shortstack[{side}]{{{stack}}}" if len(lines) > 1 else stack

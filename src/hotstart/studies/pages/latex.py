"""A study as LaTeX tables, to go into a paper with \\input."""

from collections.abc import Iterator, Sequence

from hotstart.report.sheet import Sheet
from hotstart.studies.pages.findings import statements_of
from hotstart.studies.pages.sections import section_of, shortfall
from hotstart.studies.result import StudyResult

_PREAMBLE = r"% Needs \usepackage{booktabs} and \usepackage{adjustbox}."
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
    }
)


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def study_latex(study: StudyResult) -> str:
    blocks = [_PREAMBLE]
    for section in map(section_of, study.tables):
        title = section.title or study.title
        notes = [*filter(None, [shortfall(study)]), *section.notes]
        notes += [section.about] * bool(section.about)
        blocks += ["\n".join(_lines(sheet, title, notes)) for sheet in section.figures]
        others = section.tests + section.schedules
        blocks += ["\n".join(_lines(sheet, title, ())) for sheet in others]
    if items := [
        rf"\item {_text(s.claim)} \textbf{{{s.answer}.}} {_text(s.grounds)}"
        for s in statements_of(study)
    ]:
        blocks.append("\n".join([r"\begin{itemize}", *items, r"\end{itemize}"]))
    return "\n\n".join(blocks) + "\n"


def _lines(sheet: Sheet, title: str, notes: Sequence[str]) -> Iterator[str]:
    heading = f"{title}: {sheet.title.lower()}" if sheet.title else title
    alignment = "l" * sheet.label_count + "r" * (len(sheet.headers) - sheet.label_count)
    headers, *rows = (" & ".join(map(_text, row)) + r" \\" for row in (sheet.headers, *sheet.rows))
    yield r"\begin{table}"
    yield r"\centering"
    yield rf"\caption{{{_text(heading)}. {_text(sheet.caption)}}}"
    yield r"\begin{adjustbox}{max totalsize={\textwidth}{0.85\textheight}}"
    yield rf"\begin{{tabular}}{{{alignment}}}"
    yield from (r"\toprule", headers, r"\midrule", *rows, r"\bottomrule")
    yield r"\end{tabular}"
    yield r"\end{adjustbox}"
    yield from (rf"\par{{\footnotesize {_text(note)}}}" for note in notes)
    yield r"\end{table}"

"""A study as GitHub's Markdown."""

import re
from collections.abc import Iterator, Sequence

from hotstart.report.sheet import Sheet, Statement
from hotstart.studies.bare_result import BareStudy
from hotstart.studies.pages import findings
from hotstart.studies.pages.sections import section_of, shortfall

# An underscore inside a word means nothing to Markdown, and parameters' names are full of them.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def study_markdown(study: BareStudy) -> str:
    blocks = [f"# {_text(study.title)}", shortfall(study), _text(study.about)]
    for section in map(section_of, study.tables):
        blocks += [f"## {_text(section.title)}"] * bool(section.title)
        blocks.append(_text(section.about))
        blocks.append(sheets_markdown(section.figures, section.notes))
        blocks.append(sheets_markdown(section.tests + section.schedules))
    if statements := findings.statements_of(study):
        blocks += [f"## {findings.TITLE}", statements_markdown(statements)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def statements_markdown(statements: Sequence[Statement]) -> str:
    lines = []
    for statement in statements:
        lines.append(f"- {_text(statement.claim)}")
        for method, answer, grounds in statement.rulings:
            lines.append(f"  - {_text(method)}{': ' * bool(method)}**{answer}.** {_text(grounds)}")
        lines += [f"  - {_text(statement.remark)}"] * bool(statement.remark)
    return "\n".join(map(str.rstrip, lines))


def sheets_markdown(sheets: Sequence[Sheet], notes: Sequence[str] = ()) -> str:
    blocks = [block for sheet in sheets for block in _blocks(sheet)]
    blocks.append("\n".join(f"- {_text(note)}" for note in notes))
    return "\n\n".join(filter(None, blocks))


def _blocks(sheet: Sheet) -> Iterator[str]:
    if sheet.title:
        yield f"**{_text(sheet.title)}**"
    headers, *rows = ([_text(cell) for cell in row] for row in (sheet.headers, *sheet.rows))
    for row, column in sheet.marked:
        rows[row][column] = f"**{rows[row][column]}**"
    rule = ["---"] * sheet.label_count + ["--:"] * (len(headers) - sheet.label_count)
    yield "\n".join(f"| {' | '.join(cells)} |" for cells in (headers, rule, *rows))
    yield _text(sheet.caption)

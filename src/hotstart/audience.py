"""Messages are written with the command line's flags, and reworded for whoever reads them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

Audience = Literal["python", "terminal", "app"]

# What follows a bare flag may be prose.
_NO_PROSE = r"(?!(?:or|and|to|is|it|an|if|all\b.)\b)"
_PAIR = r"""(?:"([^"]*)=([^"=]*)"|([\w./-]+)=([\w./-]*\w))"""
# In order: a pattern, and what takes its place in Python and in the app.
_WORDS = (
    (rf"give --column {_PAIR}", r'give columns={"\1\3": "\2\4"}', r"choose \2\4 as its meaning"),
    (rf"with --column {_PAIR}", r'with columns={"\1\3": "\2\4"}', "in its drop-down"),
    (rf"--column {_PAIR}", r'columns={"\1\3": "\2\4"}', r"choose \2\4"),
    (rf"--where {_PAIR}", r'where={"\1\3": "\2\4"}', r"the rows setting \1\3=\2\4"),
    (r"(give|with|by) --ignore all\b", r'\1 ignore="all"', r"\1 the setting to leave out all"),
    (
        rf"""give --ignore {_NO_PROSE}(?:"([^"]*)"|([\w./-]*\w))""",
        r'give ignore=["\1\2"]',
        "choose to leave it out",
    ),
    (
        rf"""with --ignore {_NO_PROSE}(?:"([^"]*)"|([\w./-]*\w))""",
        r'with ignore=["\1\2"]',
        "in its drop-down",
    ),
    # The rows above would name the drop-down twice in one cure.
    (r"in its drop-down(, or leave it out) in its drop-down", r"\g<0>", r"in its drop-down\1"),
    (rf"""--ignore {_NO_PROSE}(?:"([^"]*)"|([\w./-]*\w))""", r'ignore=["\1\2"]', "leave it out"),
    (r"--ignore\b", "ignore=", "its drop-down"),
    (r"--column\b", "columns=", "its drop-down"),
    (r"--where\b", "where=", "the rows setting"),
    (r"--from\b", "start=", "From"),
    (r"--to\b", "stop=", "To"),
    (r"--at\b", "at=", "At"),
    (r"--strict\b", "strict=True", "Strict reading"),
    (
        r"go on --after an earlier plan",
        "go on with hotstart.after",
        "continue from an earlier plan",
    ),
    (r"--after\b", "hotstart.after", "continue from an earlier plan"),
    (r"use --trip\b", "use what_if(trip=...)", "enter it as a trip"),
    (r"--prices marginal", "hotstart.prices", "the command hotstart prices"),
    (r"--scenario, or result\.scenario\(name\)", "result.scenario(name)", "the command line"),
    (
        r"`hotstart report RESULT --scenario NAME --out FILE\.json`",
        "result.scenario(name)",
        r"\g<0>",
    ),
    (r"hotstart solve( CASE)? --out FILE\.json", 'result.write("FILE.json")', r"\g<0>"),
    (r"with inspect --save", "with inspect(...).save()", r"\g<0>"),
    (
        r"hotstart inspect, and --save it again",
        "hotstart.inspect, and save it again",
        "care, and accept it again",
    ),
)

# One for the whole process, since a solve warns from threads of its own.
_current: list[Audience] = ["python"]


@contextmanager
def speaking_to(audience: Audience) -> Iterator[None]:
    _current.append(audience)
    try:
        yield
    finally:
        _current.pop()


def reworded(message: str) -> str:
    if "--" not in message or _current[-1] == "terminal":
        return message
    for pattern, *words in _WORDS:
        message = re.sub(pattern, words[_current[-1] == "app"], message)
    return message

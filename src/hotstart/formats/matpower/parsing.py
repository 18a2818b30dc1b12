"""The tables of a MATPOWER case file. It is read as text, and never run."""

import re
from typing import NamedTuple

from hotstart.model import Fault, InputError

_MARK = re.compile(r"^[ \t]*(function\b[^\n=]*=|mpc\.(bus|version|baseMVA)\s*=)", re.MULTILINE)
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*\n.*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
_TEXT = r"'(?:[^'\n]|'')*'" + r'|"[^"\n]*"'
_TEXT_OR_COMMENT = re.compile(rf"({_TEXT})|[%#][^\n]*")
_HEADER = re.compile(r"\s*function(?:\s+|\s*\[\s*)(\w+)\s*\]?\s*=[^\n]*")
_VALUE = rf"\[[^\]]*\]|\{{(?:{_TEXT}|[^'\"}}])*+\}}|{_TEXT}|[-+\w.]+"
_END = re.compile(r"[\s;]*(?:(?:return|end|endfunction)\b[\s;]*)*\Z")


class Assignment(NamedTuple):
    name: str
    text: str
    line: int

    def rows(self, least_width: int) -> list[tuple[int, list[float]]]:
        """Each row of a matrix, with its line in the file."""
        rows, pending = [], ""
        for line, text in enumerate(self.text.strip("[]").split("\n"), self.line):
            start, continues, _ = text.partition("...")
            pending = f"{pending} {start}"
            if not continues:
                parts = [part.replace(",", " ").split() for part in pending.split(";")]
                rows += [(line, self._numbers(part, line, least_width)) for part in parts if part]
                pending = ""
        return rows

    def first_texts(self) -> list[str]:
        """The first text in each row of a cell array."""
        found = (re.search(_TEXT, row) for row in self.text.split("\n"))
        return [match[0][1:-1].replace("''", "'") for match in found if match]

    def _numbers(self, cells: list[str], line: int, least_width: int) -> list[float]:
        numbers = []
        for column, cell in enumerate(cells, 1):
            try:
                numbers.append(float(cell))
            except ValueError:
                message = f"{cell[:40]} is not a number; write its value, as the file is not run"
                raise InputError(Fault(message, (), self.name, None, line, str(column))) from None
        if len(numbers) < least_width:
            message = f"has {len(numbers)} columns, and needs at least {least_width}"
            raise InputError(Fault(message, subject=self.name, row=line))
        return numbers


def is_matpower(text: str) -> bool:
    return _MARK.search(text) is not None


def assignments_of(text: str) -> dict[str, Assignment]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = _BLOCK_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    text = _TEXT_OR_COMMENT.sub(lambda match: match[1] or "", text)
    header = _HEADER.match(text)
    variable, position = (header[1], header.end()) if header else ("mpc", 0)
    statement = re.compile(rf"[\s;]*{variable}\.([\w.]+)\s*=\s*({_VALUE})[ \t]*(?=[;\n]|\Z)")
    found: dict[str, Assignment] = {}
    while not _END.match(text, position):
        match = statement.match(text, position)
        if match is None:
            code = text[position:].lstrip("; \t\n")
            raise InputError(
                Fault(
                    f"holds code ({code.splitlines()[0][:50]}), which hotstart never runs; load "
                    "the case in MATPOWER, and write its plain tables (version 2) with savecase",
                    row=text.count("\n", 0, len(text) - len(code)) + 1,
                )
            )
        line = text.count("\n", 0, match.start(2)) + 1
        found[match[1]], position = Assignment(f"mpc.{match[1]}", match[2], line), match.end()
    return found

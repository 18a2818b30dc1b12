"""Strict JSON, in and out."""

import json
import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from hotstart.formats import limits
from hotstart.model import Fault, InputError

Document = dict[str, Any]

_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{|//|/\*|\[\s*[\[\]{"\d-])', text) is not None


def parse_json(text: str) -> Document:
    """A JSON object. NaN is let through, for whoever knows the field to refuse it by name."""
    _check_nesting(text)
    try:
        document = json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        cure = "mend it there" if text[error.pos :].strip() else "the file seems to be cut short"
        message = f"is not valid JSON ({error.msg}); {cure}"
        raise InputError(Fault(message, row=error.lineno, column=str(error.colno))) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits; shorten it") from None
    if not isinstance(document, dict):
        raise InputError("must be a JSON object, in { }, not a list or a single value")
    if _SURROGATE.search(text) and re.search(
        "[\ud800-\udfff]", json.dumps(document, ensure_ascii=False)
    ):
        raise InputError("holds half of a character, such as \\ud800; mend the text that has it")
    return document


def _check_nesting(text: str) -> None:
    brackets = _STRING.sub(b"", text.encode()).translate(None, _ALL_BUT_BRACKETS)
    steps = np.frombuffer(brackets.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff")), np.int8)
    if steps.cumsum(dtype=np.int32).max(initial=0) > limits.MOST_NESTING:
        raise InputError(f"is nested deeper than the limit of {limits.MOST_NESTING} levels")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        raise InputError(
            Fault(f"the key {key!r} is a duplicate; keep one, or give each its own name")
            for key, count in counts.items()
            if count > 1
        )
    return document


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON: NaN and infinities become None."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and np.isfinite(value).all():
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def json_text(document: Document) -> str:
    """A line for each key and each element, so that the file can be read and compared."""
    return _laid_out(document, "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + " "
    # The case inside a result is a document of its own.
    if isinstance(value, dict) and value and (len(indent) < 2 or "format_version" in value):
        lines = [f"{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
        brackets = "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        lines, brackets = [json.dumps(item, allow_nan=False) for item in value], "[]"
    else:
        return json.dumps(value, allow_nan=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"

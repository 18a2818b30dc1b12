"""Whether a column that was not read may be left out: not if it plainly bears on the answer."""

import re
import shlex
from collections.abc import Collection, Sequence

from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import misspelt, readings_of, split_remark, squeezed, words_of
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import conversion, measure_of
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.values import NOTHING

_COEFFICIENT = re.compile(r"(cost|coef+(icient)?)?([abc]|alpha|beta|gamma|[αβγ])i?")
_COEFFICIENTS = (
    "is ambiguous: papers disagree on whether a or c is the quadratic coefficient; name the "
    "columns cost_constant, cost_linear and cost_quadratic"
)
_BEARS = re.compile(
    r"cost|price|kosten|preis|prix|\bfee|\btax|tariff|penalt|ramp|\bp?(min|max)|limit|capacity"
    r"|\bstart|\bstop|shut|\bmust|initial|avail|outage|derat|reserve|effici|\bloss|rating"
    r"|demand|\bload|inflow|charge|\bsoc\b|\b(up|down) ?time|\bcycl|\bcount\b"
    r"|\b(number|no) of|\b(num|n) ?units|^units$|\bquantity|\bqty|\bpump|\bbudget|\bweight"
    r"|\b(im|ex)ports?\b|\bwind|\bsolar|\bpv\b|\bhydro\b|\bc[012]\b|\bv?om\b"
    r"|heat ?rate|\bhr (avg|incr)"
)
# What has such words or measures, and still cannot change a schedule.
_BYSTANDER = re.compile(
    r"cap ?ex|capital|invest|\bfixed o ?m|\bfom\b|annual|\b(year|yr)\b|life|\bcent(re|er)\b"
    r"|\bid\b|\bq ?(min|max)|mvar|reactive|volt|\bkv\b|\bv ?(min|max)|temp|speed|irradia|direction"
    r"|outage rate|\bmtt[fr]|(capacity|load|power) factor|\bvolume|\bcommission|\bbuilt|\bblack"
    r"|\b(last|previous|prior|yesterday|historic(al)?|actual|net|residual|peak|check)\b"
    r"|\btotal cost|\bcode\b|\binertia|\bbase\b|\bnotes?\b|\bcomments?\b|\brank|\bmerit"
    r"|congestion|intraday|imbalance|real time"
)
_SOUNDS = {
    "price": r"price|\blmp\b",
    "demand_mw": r"demand|\bload\b|consumption",
    "p_max_mw": r"\bcap(acity)?\b",
}
_OTHERWISE = re.compile(
    r"\b(gas|coal|oil|fuel|co2|carbon|reserve|import|export|pump|shed|response|min|cost|ramp|start)"
)
_OUT_OF_USE = {
    "no",
    "n",
    "false",
    "0",
    "off",
    "out",
    "retired",
    "mothballed",
    "unavailable",
    "outage",
}
_IN_USE = re.compile(
    r"^(in service|is )?(available|active|enabled|include|in service|in use|status)$"
)


def bears_on_the_answer(header: str, cells: Sequence[Cell], layout: Layout) -> bool:
    words = words_of(header)
    texts = {text_of(cell).casefold() for cell in cells[:2000]} - {"", *NOTHING}
    if _IN_USE.search(words) and layout.key == "name":
        return bool(texts & _OUT_OF_USE)
    if re.search(r"outage|maintenance|unavailable", words) and not _BYSTANDER.search(words):
        return bool(texts - _OUT_OF_USE)
    figures = [value for text in texts for value in cell_readings(text).values()]
    is_flag = bool(texts & {"yes", "y", "true", "x"})
    if not (any(figures) or is_flag) or (layout.name == "availability" and "installed" in words):
        return False
    if _is_coefficient(header, layout) or misspelt(header, layout.known):
        return True
    if _BYSTANDER.search(words):
        return False
    measures = (measure_of(measure) for _, measure, _ in readings_of(header) if measure)
    return bool(_BEARS.search(words)) or any(
        each and not (each.kind or each.mass) and (each.money or each.power) for each in measures
    )


def sounds_like(header: str, key: str) -> str | None:
    """For a column that a table needs: the header's measure, if its words name that quantity."""
    words = words_of(header)
    measure = next((measure for _, measure, _ in readings_of(header) if measure), "")
    is_money = key == "price" and "/" in measure
    is_named = key in _SOUNDS and (re.search(_SOUNDS[key], words) or is_money)
    if not is_named or _OTHERWISE.search(words) or (measure and not conversion(measure, key)):
        return None
    return measure


def _is_coefficient(header: str, layout: Layout) -> bool:
    is_bare = _COEFFICIENT.fullmatch(squeezed(split_remark(header)[0]))
    return bool(is_bare) and "cost_quadratic" in layout.columns


def refusal(header: str, layout: Layout, missing: Collection[str], fault: str = "") -> str:
    """`missing` are the columns that the table needs, and lacks."""
    if _is_coefficient(header, layout):
        return _COEFFICIENTS
    title = " ".join(header.split())
    meant = misspelt(header, layout.known)
    fault = fault or "is not known, but seems to bear on cost or a limit"
    fault += f" (did you mean {meant}?)" if meant else ""
    fault += f", and the table lacks {' and '.join(missing)}" if missing and not meant else ""
    ours = meant or next(iter(missing), "NAME.field" if layout.name == "periods" else "COLUMN")
    return (
        f"{fault}; say what it is with --column {shlex.quote(f'{title}={ours}')}, or leave it out "
        f"with --ignore {shlex.quote(title)}"
    )


def missing_column(key: str) -> str:
    return f'is missing; add it, or say which column it is with --column "HEADER={key}"'

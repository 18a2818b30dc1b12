"""What becomes of a column that was not read. It is harmless only if it is known to be: text,
identifiers, places and years. Other figures get a warning, or are refused if they plainly count."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import misspelt, readings_of, split_remark, squeezed, words_of
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import conversion, is_measure, measure_of, spelled
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.values import NOTHING
from hotstart.model import quoted
from hotstart.model.decision import Grade

_COEFFICIENT = re.compile(r"(cost|coef+(icient)?)?([abc]|alpha|beta|gamma|[αβγ])i?")
_COEFFICIENTS = (
    "is ambiguous: papers disagree on whether a or c is the quadratic coefficient; name the "
    "columns cost_constant, cost_linear and cost_quadratic"
)
_HARMLESS = re.compile(
    r"(\w+ )*(id|code|name|nr|nbr|number|ref|cent(re|er))|\w+ no|(du|u|pt|unit|station|plant|gen)id"
    r"|(load |price |bidding |control )?(zone|area|region|node|bus)|country|state|county|zip|group"
    r"|postcode|lat(itude)?|lo?ng?|longitude|no|index|idx|pos|version|rank|notes?|comments?"
    r"|year|month|week|weekday|day( of \w+)?|commissioned|built|vintage|cod"
    r"|(build|commission\w*|operating|start|online) (year|month|date)|year (built|of \w+)"
)
_NOT_MODELLED = re.compile(
    r"cap ?ex|capital|\binv(est)?|\bfixed o ?m|\bfom\b|life|\bq ?(min|max)|mvar|reactive"
    r"|\bvolt|\bkv\b|\bv ?(min|max)|temp|speed|irradia|direction|outage rate|\bmtt[fr]|\bblack"
    r"|(capacity|load|power) factor|\bvolume|\bno ?x\b|\bso ?[2x]\b|^[rb]$|resistance"
)
# These have words or measures that count, and still need not change a schedule.
_BYSTANDER = re.compile(
    r"annual|\b(year|yr|id|code|base|last|previous|prior|yesterday|historic(al)?|actual|net"
    r"|residual|peak|check|cent(re|er)|notes?|comments?)\b|\btotal cost|\bcommission|\bbuilt|\brank"
    r"|\bmerit|intraday|imbalance|real time|^available$"
)
_COUNTS = re.compile(
    r"cost|price|kosten|preis|prix|\bfee|\btax|tariff|penalt|ramp|\bp?(min|max)|limit|capacity"
    r"|\bstart|\bstop|shut|\bmust|initial|avail|outage|derat|reserve|effici|\bloss|rating"
    r"|demand|\bload|inflow|charge|\bsoc\b|\b(up|down) ?time|\bcycl|\bcount\b"
    r"|\b(number|no) of|\b(num|n) ?units|^units$|\bquantity|\bqty|\bpump|\bbudget|\bweight"
    r"|\b(im|ex)ports?\b|\bwind|\bsolar|\bpv\b|\bhydro\b|\bc[012]\b|\bv?om\b"
    r"|\bdegrad|\bsubsid|heat ?rate|\bhr (avg|incr)"
)
_NO_FIELD = re.compile(r"\bramp\w* cost|sync|\bstart\w* (up )?time")
# These count even if they hold only text or dates.
_CLOSURE = re.compile(r"retire|decommission|closure|(shut ?down|closed?) (year|date)")
_OUTAGE = re.compile(r"outage|maintenance|unavailable")
_PRICE_PART = re.compile(
    r"congest|component|marginal (cost )?loss|energy price|^(energy|loss|m(cc|lc|cl|ec|ce))$"
)
_SOUNDS = {
    "price": r"price|\blb?mp\b",
    "demand_mw": r"demand|\bload\b|consumption",
    "p_max_mw": r"\bcap(acity)?\b",
}
_OTHERWISE = re.compile(
    r"\b(gas|coal|oil|fuel|co2|carbon|reserve|import|export|pump|shed|response|min|cost|ramp|start)"
)


class Verdict(NamedTuple):
    grade: Grade
    message: str


def is_harmless(header: str) -> bool:
    return _HARMLESS.fullmatch(words_of(header)) is not None


def is_unnamed(header: str) -> bool:
    return is_measure(header) or words_of(split_remark(header)[0]) in ("value", "values", "figures")


def is_price_part(header: str) -> bool:
    return _PRICE_PART.search(words_of(header)) is not None


def has_figures(cells: Sequence[Cell]) -> bool:
    """Other than 0. A yes counts, and so do a formula and a number in an unknown measure."""
    return any(
        any(cell_readings(text).values())
        or re.fullmatch(r"yes|y|true|x|=.+|-?[\d.,]+ [^\d\s:]\S*", text)
        for text in (text_of(cell).casefold() for cell in cells if cell != "")
    )


def judge(
    header: str, cells: Sequence[Cell], layout: Layout, missing: Collection[str] = ()
) -> Verdict:
    """`missing` are the columns that the table needs, and lacks."""
    words, measures, is_series = words_of(header), measures_in(header), layout.key == "period"
    has_size = any(map(_is_of_money_or_power, measures))
    is_slip = _is_coefficient(header, layout) or misspelt(header, layout.known)
    is_passive = _NOT_MODELLED.search(words) or _BYSTANDER.search(words) or _CLOSURE.search(words)
    is_outage = _OUTAGE.search(words) and not is_passive and layout.name != "availability"
    is_entered = (is_outage or _CLOSURE.search(words)) and any(
        text_of(cell).casefold() not in ("", "no", "n", "false", "0", *NOTHING) for cell in cells
    )
    if not (is_entered or has_figures(cells)):
        return Verdict("note", "holds no figures, and was left out")
    if is_harmless(header) and not (is_entered or is_slip or has_size):
        return Verdict("note", "names or dates something, and was left out")
    is_beside = (
        is_price_part(header)
        if is_series
        else layout.name == "availability" and "installed" in words
    )
    counts = is_slip or ((has_size or _COUNTS.search(words)) and not (is_passive or is_beside))
    grade: Grade = "refused" if counts or is_outage else "warning"
    fits = (conversion(m, column.measured) for m in measures for column in layout.known.values())
    has_field = (is_series or not measures or any(fits)) and not _NO_FIELD.search(words)
    if is_slip or (counts and missing):
        return Verdict(grade, refusal(header, layout, missing))
    if is_outage or "warm" in words.split():
        home = f"belongs in the table {'availability' if is_outage else 'start_steps'}"
    elif _NOT_MODELLED.search(words) or _CLOSURE.search(words) or not has_field:
        home = "is not modelled"
    elif counts:
        return Verdict(grade, refusal(header, layout, ()))
    else:
        return Verdict(grade, left_out(header, layout))
    fate = ", and was left out" * (grade == "warning")
    return Verdict(grade, f"{home}{fate}; to go on without it, give --ignore {quoted(header)}")


def measures_in(header: str) -> list[str]:
    return [measure for _, measure, _ in readings_of(header) if measure]


def _is_of_money_or_power(text: str) -> bool:
    found = measure_of(text)
    return bool(found and not (found.kind or found.mass) and (found.money or found.power))


def sounds_like(header: str, key: str) -> str | None:
    """For a column that a table needs: the header's measure, if its words name that quantity."""
    words, measure = words_of(header), next(iter(measures_in(header)), "")
    is_money = key == "price" and "/" in measure
    is_named = key in _SOUNDS and (re.search(_SOUNDS[key], words) or is_money)
    # In "Price florins/kWh" the word before the stroke is a part of the measure.
    if measure.startswith("/") or (measure and not conversion(measure, key)):
        return None
    if is_unnamed(header) and (
        is_named or not spelled(measure).endswith(("w", "wh")) or key != "price"
    ):
        return measure
    return measure if is_named and not _OTHERWISE.search(words) else None


def _is_coefficient(header: str, layout: Layout) -> bool:
    is_bare = _COEFFICIENT.fullmatch(squeezed(split_remark(header)[0]))
    return bool(is_bare) and "cost_quadratic" in layout.columns


def _cures(header: str, layout: Layout, ours: str | None = None) -> str:
    ours = ours or ("NAME.field" if layout.name == "periods" else "COLUMN")
    return (
        f"say what it is with --column {quoted(f'{header}={ours}')}, or leave it out with --ignore "
        f"{quoted(header)}"
    )


def left_out(header: str, layout: Layout) -> str:
    cures = _cures(header, layout) if header else "give it a header, or delete it"
    return f"is not known, and was left out; {cures}"


def refusal(header: str, layout: Layout, missing: Collection[str], fault: str = "") -> str:
    if _is_coefficient(header, layout):
        return _COEFFICIENTS
    meant = misspelt(header, layout.known)
    fault = fault or "is not known, but seems to bear on cost or a limit"
    fault += f" (did you mean {meant}?)" if meant else ""
    fault += f", and the table lacks {' and '.join(missing)}" if missing and not meant else ""
    return f"{fault}; {_cures(header, layout, meant or next(iter(missing), None))}"


def missing_column(key: str) -> str:
    return f'is missing; add it, or say which column it is with --column "HEADER={key}"'

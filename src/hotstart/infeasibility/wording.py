"""Figures, periods and lists as they appear in an explanation."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Floats, LimitUse, Rule
from hotstart.model.trade_terms import trading_fields_of

_MOST_NAMED = 8

# Each rule by the column that the user would change.
RULE_WORDS = {
    Rule.OUTAGE: "an outage",
    Rule.MUST_RUN: "must_run or a fixed status",
    Rule.MIN_UP: "min_up_h",
    Rule.MIN_DOWN: "min_down_h",
    Rule.MAX_UP: "max_up_h",
    Rule.NOTICE: "notice_h",
    Rule.PROFILE: "the time that its run-up or run-down takes",
    Rule.CONFIGURATION: "another configuration of its plant",
    Rule.TRANSITION: "its plant's transitions",
    Rule.STARTUP_LIMIT: "startup_limit_mw",
    Rule.SHUTDOWN_LIMIT: "shutdown_limit_mw",
    Rule.RAMP_UP: "ramp_up_mw_per_h",
    Rule.RAMP_DOWN: "ramp_down_mw_per_h",
    Rule.ZONE: "a prohibited zone",
    Rule.P_MAX: "a derating",
    Rule.P_MIN: "a raised minimum",
}

SHORTAGE_CURE = "Cure: add supply, lower the demand, or set unserved_price to schedule anyway."
RESERVE_CURE = "Cure: lower reserve_mw, or set reserve_shortfall_price to schedule anyway."
PRODUCT_CURE = (
    "Cure: lower its requirement_mw, let more provide it, or give it a shortfall_price to schedule "
    "anyway."
)
LIMIT_CURE = "Cure: ease the limit, or give it a price to schedule anyway."
SURPLUS_CURE = "Cure: ease those limits, or add a resource with a negative p_min_mw to take it."
LINE_CURE = "Cure: raise the limits, or give the lines an overload_price to schedule anyway."


class Part(NamedTuple):
    """One element's part in a shortage or a surplus."""

    cause: str
    name: str
    power_mw: float


def figure(value: float) -> str:
    if 0 < abs(value) < 0.1:
        return np.format_float_positional(value, precision=2, fractional=False, trim="-")
    return f"{value + 0.0:,.2f}".rstrip("0").rstrip(".")


def mw(power_mw: float) -> str:
    return f"{figure(power_mw)} MW"


def period_name(case: Case, period: int) -> str:
    return f"period {case.period_labels[period]}"


def span_name(case: Case, first: int, last: int) -> str:
    labels = case.period_labels
    return f"periods {labels[first]} to {labels[last]}" if last > first else period_name(case, last)


def listed(items: Sequence[str]) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def paragraphs(findings: Iterable[str]) -> str:
    kept = list(findings)
    if len(kept) > _MOST_NAMED:
        kept[_MOST_NAMED:] = [f"There are {len(kept) - _MOST_NAMED:,} more such findings."]
    return "\n".join(kept)


def when_and_how_much(case: Case, excess_mw: Floats, tolerance_mw: float) -> str:
    """As in "periods 2 to 4 (50 to 80 MW) and period 9 (10 MW)"."""
    periods = np.flatnonzero(excess_mw > tolerance_mw)
    spells = []
    for spell in np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1):
        least, most = figure(excess_mw[spell].min()), figure(excess_mw[spell].max())
        amount = most if least == most else f"{least} to {most}"
        spells.append(f"{span_name(case, spell[0], spell[-1])} ({amount} MW)")
    return listed(spells)


def limit_use(case: Case, use: LimitUse) -> str:
    """As in "120 against a max of 100 in periods 1 to 24"."""
    is_over = use.max is not None and use.amount > use.max
    bound = f"max of {figure(use.max or 0)}" if is_over else f"min of {figure(use.min or 0)}"
    span = span_name(case, use.first_period - 1, use.last_period - 1)
    return f"{figure(use.amount)} against a {bound} in {span}"


def by_cause(parts: Iterable[Part]) -> list[str]:
    """A line for each cause, naming its elements. The largest come first."""
    groups = defaultdict(list)
    for part in sorted(parts, key=lambda part: -abs(part.power_mw)):
        groups[part.cause].append(f"{part.name} ({mw(part.power_mw)})")
    return [f"  - {cause}: {listed(names)}" for cause, names in groups.items()]


def island_place(case: Case, buses: Sequence[int] | np.ndarray) -> str:
    """Where a finding lies, or nothing if that is everywhere."""
    if len(buses) >= len(case.power_buses):
        return ""
    names = listed([case.power_buses[bus].name for bus in buses])
    return f" in the island of {'buses' if len(buses) > 1 else 'bus'} {names}"


def shortage_cure(case: Case) -> str:
    if not case.all_markets:
        return SHORTAGE_CURE
    return "Cure: add a market to buy in, or raise import_max_mw."


def surplus_cure(case: Case) -> str:
    if not trading_fields_of(case):
        return SURPLUS_CURE
    return "Cure: add a market to sell in, raise export_max_mw, or ease what holds the output up."

"""The arguments that several commands share, and what they turn into."""

from __future__ import annotations

import json
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

from hotstart.cli.terminal import say

if TYPE_CHECKING:
    from hotstart.methods.protocol import Method
    from hotstart.model import Case
    from hotstart.solving.changes import Outage


class PriceKind(StrEnum):
    MARGINAL = "marginal"
    CONVEX_HULL = "convex-hull"


CaseName = Annotated[
    str, Argument(metavar="CASE", help="A folder, a workbook, a file, or a built-in name.")
]
ResultFile = Annotated[str, Argument(metavar="RESULT", help="A result saved as .json.")]
MethodName = Annotated[
    str, Option("--method", metavar="NAME", help="See `hotstart methods`; or FILE.py:CLASS.")
]
Gap = Annotated[str, Option(metavar="SHARE", help="Stop once this is proved: 0.001 or 0.1%.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="60 unless given; a paper's method runs its paper's budget."),
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same schedule.")]
Threads = Annotated[int | None, Option(metavar="N", help="Every core unless given.")]
Solver = Annotated[
    str, Option(metavar="NAME", help="For mixed-integer programmes: highs, gurobi or scip.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter of the method.")
]
NoPolish = Annotated[
    bool, Option("--no-polish", help="Keep a heuristic's own dispatch of its commitment.")
]
Outputs = Annotated[
    list[str] | None,
    Option("--out", metavar="FILE", help="Save as .json, .csv, .xlsx or .html; may be repeated."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else.")]
WithPrices = Annotated[
    PriceKind | None, Option("--prices", help="Show and save prices, and what each unit earns.")
]
Ignore = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Go on without this column or feature; or all that is refused."),
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="THEIRS=OURS", help="Say what a header means; may be repeated."),
]
Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Read only the rows that have this; may be repeated."),
]
Strict = Annotated[bool, Option("--strict", help="Refuse a case that would get a warning.")]
From = Annotated[
    str | None, Option("--from", metavar="TIME", help="Begin at this time, or this period.")
]
To = Annotated[str | None, Option("--to", metavar="TIME", help="End before this time or period.")]
After = Annotated[
    str | None,
    Option(metavar="RESULT", help="Begin in the state that this result (.json) has at that time."),
]
StateFile = Annotated[
    str | None,
    Option(
        "--state", metavar="FILE", help="Begin as was measured: name, on, hours, mw, level_mwh."
    ),
]
Outages = Annotated[
    list[str] | None,
    Option("--outage", metavar="NAME,FROM,TO", help="A planned outage; may be repeated."),
]
Trips = Annotated[
    list[str] | None,
    Option("--trip", metavar="NAME,FROM,TO", help="A forced outage; may be repeated."),
]
DemandProfile = Annotated[
    str | None, Option(metavar="FILE", help="Demand by period, to make a day of a MATPOWER case.")
]
UnservedPrice = Annotated[
    float | None, Option(metavar="PRICE", help="Allow unmet demand, at this cost per MWh.")
]
ReserveShortfallPrice = Annotated[
    float | None, Option(metavar="PRICE", help="Allow unmet reserve, at this cost per MW and hour.")
]
RiskWeight = Annotated[
    float | None,
    Option(metavar="SHARE", help="With scenarios: the weight of the worst, from 0 to 1."),
]
RiskShare = Annotated[
    float | None, Option(metavar="SHARE", help="The share that counts as the worst; else 0.1.")
]
ScenarioName = Annotated[
    str | None, Option("--scenario", metavar="NAME", help="Only this scenario of the result.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local processes; one per core unless given.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def reading_of(
    columns: Sequence[str] | None,
    where: Sequence[str] | None,
    ignore: Sequence[str] | None,
    first: str | None,
    stop: str | None,
    demand_profile: str | None = None,
) -> dict[str, Any]:
    """The flags about reading, as the arguments of `read`."""
    from hotstart.model import InputError

    wanted: dict[str, list[str]] = {}
    for text in where or ():
        header, _, value = (piece.strip() for piece in text.partition("="))
        if not (header and value):
            raise InputError(f'--where takes COLUMN=VALUE, as in "Region=EAST", not {text}')
        wanted.setdefault(header, []).append(value)
    given = {"columns": meanings_of(columns), "where": wanted, "ignore": ignore or ()}
    return given | {"start": first, "stop": stop, "demand_profile": demand_profile}


class Situation(NamedTuple):
    """The flags about how the plant stands, in the order in which they are applied."""

    outages: Sequence[str] | None = None
    trips: Sequence[str] | None = None
    after: str | None = None
    state: str | None = None

    def applied_to(self, case: Case) -> Case:
        if not any(self):
            return case
        from hotstart.rolling.following import after
        from hotstart.rolling.measured import with_state
        from hotstart.solving.changes import what_if
        from hotstart.solving.result import read_result

        outages, trips = ([outage_in(case, x) for x in texts or ()] for texts in self[:2])
        case = what_if(case, outage=outages, trip=trips) if outages or trips else case
        case = case if self.after is None else after(case, read_result(self.after))
        return case if self.state is None else with_state(case, self.state)


def outage_in(case: Case, text: str) -> Outage:
    """From NAME,FROM,TO. A name may have commas of its own."""
    names = [each.name for each in case.plants]
    name = max((n for n in names if f"{text},".startswith(f"{n},")), key=len, default=None)
    name = name or text.partition(",")[0]
    start, _, stop = text[len(name) + 1 :].partition(",")
    return name.strip(), start.strip() or None, stop.strip() or None


def read_case(
    source: str,
    reading: dict[str, Any],
    strict: bool,
    situation: Situation,
    **changes: float | None,
) -> Case:
    from hotstart.formats import read
    from hotstart.formats.inspection import refuse_warnings
    from hotstart.model import warn
    from hotstart.model.errors import recording_warnings
    from hotstart.report.reading import notes_line

    case = read(source, strict=strict, **reading)
    if line := notes_line(case.decisions):
        say(f"note: {line}")
    given = {field: value for field, value in changes.items() if value is not None}
    with recording_warnings() as heard:
        case = situation.applied_to(case)
        if strict:
            from hotstart.solving.doubts import question

            question(case)
        if given.keys() & {"risk_weight", "risk_share"} and not case.scenarios:
            warn("the case has no scenarios, so there is no risk to weigh")
        if strict:
            refuse_warnings([heard.pop(0) for _ in list(heard)])
    return case.replace(**given) if given else case


def meanings_of(columns: Sequence[str] | None) -> dict[str, str]:
    from hotstart.model import InputError

    meanings = {}
    for text in columns or ():
        theirs, _, ours = (piece.strip() for piece in text.rpartition("="))
        if not theirs:
            raise InputError(f'--column takes THEIRS=OURS, as in "Load DE=demand_mw", not {text}')
        meanings[theirs] = ours
    return meanings


def value_of(text: str) -> Any:
    """A number, true, false or null if it reads as one; else the text."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def assignments(flag: str, texts: Sequence[str] | None) -> dict[str, str]:
    from hotstart.model import InputError

    values = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.replace("-", "_")
        if not (name and equals):
            raise InputError(f"{flag} takes NAME=VALUE, not {text}")
        if name in values:
            raise InputError(f"{flag} gives {name} twice; keep one")
        values[name] = value
    return values


def settings_by_method(
    names: Sequence[str], settings: Sequence[str] | None
) -> list[tuple[Any, dict[str, str]]]:
    """Each method's class, and what `--set` gives it: NAME=VALUE is for all of them, and
    METHOD.NAME=VALUE, which comes first, for the one that has that name or class."""
    from pathlib import Path

    from hotstart.methods.loading import find_method
    from hotstart.model import InputError

    sources = [find_method(name, Path()) for name in names]
    callings = [
        {str(text).replace("-", "_") for text in (name, name.rpartition(":")[2], own_name)}
        for name, own_name in zip(names, (getattr(each, "name", "") for each in sources))
    ]
    given = assignments("--set", settings)
    values = [{key: text for key, text in given.items() if "." not in key} for _ in names]
    for key, text in given.items():
        method, dot, parameter = key.rpartition(".")
        meant = [own for own, calling in zip(values, callings) if method in calling]
        if dot and not meant:
            cure = f"put one of {', '.join(names)} before the dot, or add that --method"
            raise InputError(f"--set {key} is for no method that is given; {cure}")
        for own in meant if dot else ():
            own[parameter] = text
    return list(zip(sources, values))


def configured_method(name: str, settings: Sequence[str] | None) -> Method:
    from hotstart.methods.loading import configured

    ((source, texts),) = settings_by_method([name], settings)
    return configured(source, {key: value_of(text) for key, text in texts.items()})

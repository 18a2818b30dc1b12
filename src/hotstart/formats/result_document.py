"""The result file."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from pydantic import ConfigDict, Field

from hotstart.formats.building import check_version
from hotstart.formats.case_document import case_from_document, case_to_document, with_position
from hotstart.formats.json_text import Document, json_text, plain
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.formats.schedule_document import (
    holds_schedule,
    schedule_from_document,
    schedule_to_document,
)
from hotstart.model import (
    BareResult,
    Case,
    Costs,
    Decision,
    Fault,
    InputError,
    Ledger,
    Progress,
    Record,
    Schedule,
    Stage,
    Verdict,
)
from hotstart.model.bare_case import elements
from hotstart.model.case import remember_warnings
from hotstart.model.joining import mean_case
from hotstart.model.reserve import PROVIDER_TABLES
from hotstart.model.result import Status
from hotstart.model.totals import fuel_totals
from hotstart.model.trade_terms import trading_fields_of

_RESERVE_TABLES = ("required_mw", "short_mw", "sold_mw")
_LISTS = ("stages", "history", "decisions")  # They are long, so they come last.


class ResultFacts(Record):
    """What a result holds besides its case and schedules, in the order of the file."""

    # The other keys are worked out from these, such as the gap, flows and prices.
    model_config = ConfigDict(extra="ignore")

    status: Status
    objective: float | None = None
    bound: float | None = None
    method: str
    seed: int = 0
    seconds: float = 0.0
    reason: str | None = None
    interrupted: bool = False
    raw_objective: float | None = None
    foresight_objective: float | None = None
    evaluations: int | None = None
    polish_seconds: float = 0.0
    bound_seconds: float = 0.0
    version: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, Any] = Field(default_factory=dict)
    costs: Costs | None = None
    warnings: tuple[str, ...] = ()
    stages: tuple[Stage, ...] = ()
    history: tuple[Progress, ...] = ()
    decisions: tuple[Decision, ...] = ()


def result_to_document(
    result: BareResult, extras: Mapping[str, Any] | None = None, *, verdict: Verdict | None = None
) -> Document:
    """`verdict` adds storage levels, flows and shortfalls; `extras` adds keys such as prices."""
    facts = {name: getattr(result, name) for name in ResultFacts.model_fields if name not in _LISTS}
    facts["costs"] = result.costs and dataclasses.asdict(result.costs)
    headline = {name: facts[name] for name in ("status", "objective", "bound")}
    document = plain({"format_version": FORMAT_VERSION, **headline, "gap": result.gap, **facts})
    document["forecast_cost"] = result.forecast_cost
    document |= schedule_to_document(result.schedule)
    if verdict is not None and result.schedule is not None:
        _add_verdict(document, result.case, result.schedule, verdict)
    rest = {
        "alternatives": [schedule_to_document(other) for other in result.alternatives],
        "stages": [plain(stage._asdict()) for stage in result.stages],
        "history": [plain(point._asdict()) for point in result.history],
        "decisions": [plain(each._asdict()) for each in result.case.decisions],
        "case": case_to_document(result.case),
    }
    if taken := (document.keys() | rest.keys()) & (extras or {}).keys():
        raise ValueError(f"the result file already has the keys {sorted(taken)}")
    return document | plain(extras or {}) | rest


def _add_verdict(document: Document, case: Case, schedule: Schedule, verdict: Verdict) -> None:
    _add_working(document, mean_case(case), schedule, verdict.ledger)
    for (name, own), plain_case, chance, found in zip(
        schedule.scenarios.items(), case.scenario_cases, case.probabilities, verdict.scenarios
    ):
        facts = {"probability": chance, "objective": found.objective, "costs": vars(found.costs)}
        document["scenarios"][name] = plain(facts) | document["scenarios"][name]
        _add_working(document["scenarios"][name], plain_case, own, found.ledger)


def _add_working(document: Document, case: Case, schedule: Schedule, ledger: Ledger) -> None:
    for storage, level_mwh in zip(case.storage, ledger.level_mwh):
        document["storage"][storage.name]["level_mwh"] = plain(level_mwh)
    for plant, heat_mw in zip(case.units, ledger.heat_mw):
        if plant.gives_heat:
            document["units"][plant.name]["heat_mw"] = plain(heat_mw)
    for dam, volume_hm3, release_m3s in zip(case.reservoirs, ledger.volume_hm3, ledger.release_m3s):
        document["reservoirs"][dam.name] |= plain(
            {"volume_hm3": volume_hm3, "release_m3s": release_m3s}
        )
    if case.lines:
        document["lines"] = {
            line.name: plain({"flow_mw": flow_mw, "overload_mw": overload_mw})
            for line, flow_mw, overload_mw in zip(case.lines, ledger.flow_mw, ledger.overload_mw)
        }
    document |= plain(_fuel_and_rules(case, schedule, ledger))
    for section, table in (("units", "fuel"), ("units", "co2_t"), ("storage", "spill_mw")):
        for element, row in zip(getattr(case, section), getattr(ledger, table)):
            if row.any():
                document[section][element.name][table] = plain(row)
    by_period = ("delivered_mw", "loss_mw", "unserved_mw", "reserve_shortfall_mw")
    document["system"] = {name: plain(getattr(ledger, name)) for name in by_period}


def _fuel_and_rules(case: Case, schedule: Schedule, ledger: Ledger) -> Document:
    providers = [each.name for _, _, each in elements(case, *PROVIDER_TABLES)]
    sections = {
        "fuels": {row.pop("name"): row for row in fuel_totals(case, schedule, ledger)},
        "reserves": {
            reserve.name: {
                **{table: getattr(ledger, table)[row] for table in _RESERVE_TABLES},
                "held_mw": {
                    name: mw for name, mw in zip(providers, ledger.held_mw[row]) if mw.any()
                },
            }
            for row, reserve in enumerate(case.all_reserves)
        },
        "markets": {
            market.name: {"sold_mw": traded_mw, "revenue": revenue}
            for market, traded_mw, revenue in zip(
                case.all_markets, ledger.traded_mw, ledger.trade_revenue
            )
            if trading_fields_of(case)
        },
        "limits": [use._asdict() for use in ledger.limits],
    }
    return {name: section for name, section in sections.items() if section}


def result_to_json(
    result: BareResult, extras: Mapping[str, Any] | None = None, *, verdict: Verdict | None = None
) -> str:
    """The text of the result file: ASCII, strict JSON, ending in a newline."""
    return json_text(result_to_document(result, extras, verdict=verdict))


def is_result(document: Document) -> bool:
    return "status" in document or isinstance(document.get("units"), dict) or "case" in document


def case_of_result(document: Document) -> Case:
    check_version(document.get("format_version", FORMAT_VERSION))
    if not isinstance(document.get("case"), dict):
        cause = "is a schedule without its case" if is_result(document) else "is not a result"
        raise InputError(f"{cause}; a result file comes from hotstart solve CASE --out FILE.json")
    return case_from_document(document["case"])


def result_from_document(document: Document) -> BareResult:
    case = case_of_result(document)
    try:
        facts = ResultFacts(**document)
    except InputError as error:
        raise InputError(map(with_position, error.problems)) from None
    others = document.get("alternatives", [])
    if not isinstance(others, list) or not all(isinstance(other, dict) for other in others):
        raise InputError(Fault("must be a list of schedules", ("alternatives",)))
    solved = holds_schedule(document)
    if facts.status in ("optimal", "feasible") and not (solved and facts.objective is not None):
        message = f"is {facts.status}, but the schedule or its objective is missing; solve again"
        raise InputError(Fault(message, ("status",)))
    remember_warnings(case, [*facts.warnings, *case.warnings], facts.decisions)
    return BareResult(
        case=case,
        schedule=schedule_from_document(document, case) if solved else None,
        alternatives=tuple(schedule_from_document(other, case) for other in others),
        **{name: fact for name, fact in facts if name not in ("warnings", "decisions")},
    )

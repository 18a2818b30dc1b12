"""Between a case with scenarios and the plain cases that it stands for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from hotstart.model.bare_case import TABLES
from hotstart.model.case import Case, remember_warnings
from hotstart.model.errors import Fault, InputError, warn
from hotstart.model.record import Record
from hotstart.model.scenario import SCENARIO_SETTINGS, Scenario, mean_series, probabilities_of
from hotstart.model.scenario_cases import Place, doubts, places_in, with_series

_FREE_TO_DIFFER = ("name", "source", *SCENARIO_SETTINGS, *TABLES)


def with_scenarios(
    cases: Mapping[str, Case], probabilities: Sequence[float | None] | None = None
) -> Case:
    """One case from a plain one for each scenario, by its name. They may differ only in their
    series and their units' availability. Its own series are the means."""
    held = list(cases.values()) if isinstance(cases, Mapping) else []
    if not held or not all(isinstance(each, Case) and not each.scenarios for each in held):
        raise InputError("with_scenarios takes a plain Case for each name, as in {'low': case}")
    chances = [None] * len(held) if probabilities is None else list(probabilities)
    if len(chances) != len(held):
        raise InputError(f"there are {len(chances)} probabilities for {len(held)} scenarios")
    first = held[0]
    bare = tuple(Scenario(name=name, probability=p) for name, p in zip(cases, chances))
    differing = dict.fromkeys(
        place for each, case in zip(bare, held) for place in _differences(first, case, each.name)
    )
    keys = {place: key for key, place in places_in(first).items() if place in differing}
    means = {
        place: mean_series([place.series_in(case) for case in held], probabilities_of(bare))
        for place in keys
    }
    common = {
        place: [e for e in place.series_in(first) if all(e in place.series_in(c) for c in held)]
        for place in differing
        if place not in keys
    }

    def filled(scenario: Scenario, case: Case) -> Scenario:
        own = {
            first.units[place.row].name: [e for e in place.series_in(case) if e not in shared]
            for place, shared in common.items()
        }
        series = {key: place.series_in(case) for place, key in keys.items()}
        return scenario.replace(series=series, availability={n: e for n, e in own.items() if e})

    joined = with_series(first, means | common, scenarios=list(map(filled, bare, held)))
    said = [str(doubt) for doubt in doubts(joined)]
    for doubt in said:
        warn(doubt)
    remember_warnings(
        joined, [*(line for case in held for line in case.warnings), *said], first.decisions
    )
    return joined


def _differences(first: Case, other: Case, name: str) -> Iterator[Place]:
    def refusal(what: str, cure: str = "only series and outages may differ") -> InputError:
        message = f"differs from the first scenario in {what}; {cure}"
        return InputError(Fault(message, subject=f"scenario {name}"))

    def between(one: Record, two: Record, table: str, row: int) -> Iterator[Place]:
        for field in type(one).model_fields:
            values = getattr(one, field), getattr(two, field)
            if (not table and field in _FREE_TO_DIFFER) or values[0] == values[1]:
                continue
            what = f"{getattr(one, 'name', '')}.{field}" if table else field
            if field not in (*one.series_fields, "availability"):
                raise refusal(what)
            if None in values:
                raise refusal(what, "give it in every scenario, or in none")
            yield Place(table, row, field)

    if (first.period_labels, first.period_minutes) != (other.period_labels, other.period_minutes):
        labels = other.period_labels
        extent = f"its periods, which are {len(labels)} from {labels[0]} to {labels[-1]}"
        raise refusal(extent, "give each scenario the same ones")
    yield from between(first, other, "", 0)
    for table in TABLES:
        ours, theirs = getattr(first, table), getattr(other, table)
        if [each.name for each in ours] != [each.name for each in theirs]:
            raise refusal(f"its {table}", "give each the same ones, in the same order")
        for row, (one, two) in enumerate(zip(ours, theirs)):
            yield from between(one, two, table, row) if one is not two else ()


def in_each_scenario(case: Case, change: Callable[[Case], Case]) -> Case:
    """The case with a change made to each of its scenarios, or to itself if it has none."""
    if not case.scenarios:
        return change(case)
    changed = {each.name: change(own) for each, own in zip(case.scenarios, case.scenario_cases)}
    settings: dict[str, Any] = {field: getattr(case, field) for field in SCENARIO_SETTINGS}
    return with_scenarios(changed, case.probabilities.tolist()).replace(**settings)


def mean_case(case: Case) -> Case:
    """With the mean of each series, and only the outages that every scenario has."""
    if not case.scenarios:
        return case
    joined = in_each_scenario(case, lambda each: each)
    return joined.replace(scenarios=(), risk_weight=0.0, bidding=False, foresight=False)


def require_plain(case: Case, what: str, cure: str = "") -> None:
    if case.scenarios:
        cure = cure or "pick one with `hotstart report RESULT --scenario NAME --out FILE.json`"
        raise InputError(f"{what} takes one scenario, and this has {len(case.scenarios)}; {cure}")

"""Plans a whole study, so that every fault in it is found before the first run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hotstart.methods import registry
from hotstart.model import InputError
from hotstart.studies.definition import Settings
from hotstart.studies.reading import (
    Definition,
    blame,
    define,
    overridden,
    read_definition,
)
from hotstart.studies.table_plan import Plan, plan_table, require_known


def plan_study(
    file: Path | None, tables: str | Sequence[str], settings: Mapping[str, Any]
) -> tuple[Definition, list[Plan]]:
    """The study, and a plan for each of its tables that is asked for."""
    settings = {name: value for name, value in settings.items() if value is not None}
    cases = [] if file is None else _names(settings.pop("cases", ()))
    definition = define(settings) if file is None else _amended(read_definition(file), settings)
    plans = []
    for name, table in definition.tables.items():
        with blame(file, name):
            plans.append(plan_table(name, table, Path() if file is None else file.parent))
    with blame(file):
        stated = [label for plan in plans for label in plan.settings.optima]
        require_known("case for the optimum of", stated, _labels(plans))
        plans = _picked(plans, _names(tables), cases)
    _require_something_to_run(plans)
    return definition, plans


def _names(names: Any) -> list[str]:
    return list(names) if isinstance(names, list | tuple) else [names]


def _labels(plans: Sequence[Plan]) -> set[str]:
    return {label for plan in plans for label in plan.labels}


def _amended(definition: Definition, settings: Mapping[str, Any]) -> Definition:
    with blame(None):
        given = Settings(**settings)
    # The caller's paths start from the working folder, not from the study file's.
    methods = tuple(
        entry.replace(name=str(Path(entry.name).absolute()))
        if isinstance(entry.name, str) and ".py:" in entry.name
        else entry
        for entry in given.methods
    )
    given = given.model_copy(update={"methods": methods})
    tables = {name: overridden(table, given) for name, table in definition.tables.items()}
    return Definition(given.title or definition.title, given.about or definition.about, tables)


def _picked(plans: list[Plan], tables: Sequence[str], cases: Sequence[str]) -> list[Plan]:
    require_known("table", tables, (plan.name for plan in plans))
    plans = [plan for plan in plans if not tables or plan.name in tables]
    require_known("case labelled", cases, _labels(plans))
    return [plan.only(cases) for plan in plans if plan.labels & set(cases)] if cases else plans


def _require_something_to_run(plans: Sequence[Plan]) -> None:
    """A method that refuses a case only fails its own runs, unless that leaves no others."""
    refusals = []
    for cell in (cell for plan in plans for cell in plan.cells):
        try:
            return registry.require_support(cell.configuration.method, cell.variant.case)
        except InputError as error:
            refusals.append(f"{cell.variant.label}: {error}")
    raise InputError("\n".join(dict.fromkeys(refusals)))

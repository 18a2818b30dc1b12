"""From the tables of a case to the case."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from hotstart.formats.building import build_case, check_version
from hotstart.formats.source import blaming
from hotstart.formats.tables import (
    details,
    elements,
    fuels,
    limit_times,
    outages,
    periods,
    plausibility,
)
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.instructions import COLUMNS_TABLE, Instructions
from hotstart.formats.tables.layout import DETAIL_LAYOUTS
from hotstart.formats.tables.measures import currency_in
from hotstart.formats.tables.scenarios import split_by_scenario
from hotstart.formats.tables.settings import Settings, read_settings
from hotstart.model import Case, Fault, InputError, warn
from hotstart.model.joining import with_scenarios


def case_from_grids(
    grids: Mapping[str, Grid], source: str, name: str, instructions: Instructions
) -> Case:
    """`grids` is by the name of each table's layout. `source` is the folder or the workbook."""
    if COLUMNS_TABLE in grids:
        instructions.add_table(grids[COLUMNS_TABLE])
    split = split_by_scenario(grids, instructions)
    each_own: list[Mapping[str, Grid]] = [own for _, own in split] or [grids]
    drafts = [_opened(own, source, name, instructions) for own in each_own]
    for title in drafts[0].tables:
        kin = [draft.tables[title] for draft in drafts if title in draft.tables]
        for table in kin:
            table.kin = kin
    if not split:
        return _finished(drafts[0])
    cases = {each.name: _finished(draft) for (each, _), draft in zip(split, drafts)}
    with blaming(grids["periods"].file if "periods" in grids else source):
        return with_scenarios(cases, [each.probability for each, _ in split])


def _opened(grids: Mapping[str, Grid], source: str, name: str, instructions: Instructions) -> Draft:
    """With the columns of the elements and the series settled, but no figure read."""
    settings = read_settings(grids["case"], instructions) if "case" in grids else Settings(source)
    if not settings.problems:
        with blaming(settings.file):
            check_version(settings.fields.get("format_version", 1))
    fields = {"name": name, **settings.fields}
    for name in ("format_version", "date_order"):
        fields.pop(name, None)
    draft = Draft(grids, source, settings, instructions, fields)
    # Periods' headers hold the elements' names, and the elements' measures may be per period.
    elements.add_names(draft)
    periods.open_periods(draft)
    return draft


def _finished(draft: Draft) -> Case:
    fuels.choose_measure(draft)
    elements.add_fields(draft)
    periods.add_series(draft)
    if draft.is_sound:
        for field, layout in DETAIL_LAYOUTS.items():
            if field != "availability":
                details.add_details(draft, field, layout)
        fuels.settle_fuel(draft)
        elements.respell_members(draft)
        details.add_losses(draft)
        details.add_transitions(draft)
        outages.add_outages(draft)
        limit_times.add_limit_times(draft)
        if not draft.problems():
            plausibility.question(draft)
    for table in draft.tables.values():
        table.tell_of_guesses()
    _compare_currencies(draft)
    return _built(draft)


def _compare_currencies(draft: Draft) -> None:
    measures = (
        match.measure for table in draft.tables.values() for match in table.matches.values()
    )
    if len(codes := sorted(set(filter(None, map(currency_in, set(measures)))))) > 1:
        message = f"headers name {' and '.join(codes)}, but all money is taken as one currency"
        warn(Fault(message, file=draft.source))
    elif codes:
        draft.fields.setdefault("currency", codes[0])


def _built(draft: Draft) -> Case:
    problems = draft.problems()
    if draft.is_sound:
        problems += draft.instructions.unused()
        try:
            case = build_case(draft.fields)
        except InputError as error:
            # The model refuses again each cell that could not be read.
            noted = {_place(problem) for problem in problems}
            problems += [
                problem
                for problem in map(draft.located, error.problems)
                if not noted & {_place(problem), (problem.file, None, problem.column)}
            ]
        if not problems:
            return reduce(lambda built, change: change(built), draft.afterwards, case)
    else:
        problems += [
            problem for problem in draft.instructions.unused() if problem.subject or problem.column
        ]
    files = list(dict.fromkeys(problem.file for problem in problems))
    raise InputError(
        sorted(dict.fromkeys(problems), key=lambda p: (files.index(p.file), p.row or 0))
    )


def _place(problem: Fault) -> tuple[Any, ...]:
    return problem.file, problem.row, problem.column

"""What every format shows of a study, in order."""

from hotstart.report.sheet import Section
from hotstart.studies.bare_result import BareStudy
from hotstart.studies.pages.schedules import schedule_sheets
from hotstart.studies.pages.significance import significance_sheets
from hotstart.studies.pages.summary import summary_sheets
from hotstart.studies.reading import ONLY_TABLE
from hotstart.studies.tables import Table


def section_of(table: Table) -> Section:
    title = table.settings.title or ("" if table.name == ONLY_TABLE else table.name)
    tests = significance_sheets(table) if table.settings.rank_tests else []
    schedules = [sheet for exhibit in table.exhibits for sheet in schedule_sheets(exhibit)]
    figures = summary_sheets(table)
    return Section(title, table.settings.about, figures, table.notes, tests, schedules)


def shortfall(study: BareStudy) -> str:
    """A warning for the top of any output that does not rest on every run; else empty."""
    done, total, _, failed = study.tally
    parts = [f"Interrupted: only {done:,} of {total:,} runs are done."] * (done < total)
    return " ".join(parts + [f"{failed:,} of {total:,} runs failed."] * bool(failed))

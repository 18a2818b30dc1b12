"""A study as one HTML file."""

from typing import Any

from hotstart.report.web import render
from hotstart.studies.bare_result import BareStudy
from hotstart.studies.pages import findings
from hotstart.studies.pages.charts import charts_of
from hotstart.studies.pages.plotting import figure_of
from hotstart.studies.pages.sections import section_of, shortfall

# What a table may hold, to fit a screen of 1,400 pixels and a sheet of paper on its side.
_PAGE_CHARACTERS = 165


def _values(study: BareStudy) -> dict[str, Any]:
    return {
        "warning": shortfall(study),
        "page_characters": _PAGE_CHARACTERS,
        "about": study.about,
        "sections": list(map(section_of, study.tables)),
        "findings_title": findings.TITLE,
        "statements": findings.statements_of(study),
    }


def tables_html(study: BareStudy) -> str:
    return render("study_tables.html", charts=[], **_values(study))


def study_page(study: BareStudy) -> str:
    charts = [list(map(figure_of, charts_of(table))) for table in study.tables]
    return render("study.html", title=study.title, charts=charts, **_values(study))

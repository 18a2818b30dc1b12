"""A study as one HTML file."""

from typing import Any

from hotstart.report.web import render
from hotstart.studies.pages import findings
from hotstart.studies.pages.charts import charts_of
from hotstart.studies.pages.sections import section_of, shortfall
from hotstart.studies.result import StudyResult


def _values(study: StudyResult) -> dict[str, Any]:
    return {
        "warning": shortfall(study),
        "about": study.about,
        "sections": list(map(section_of, study.tables)),
        "findings_title": findings.TITLE,
        "statements": findings.statements_of(study),
    }


def tables_html(study: StudyResult) -> str:
    return render("study_tables.html", charts=[], **_values(study))


def study_page(study: StudyResult) -> str:
    charts = [list(charts_of(table)) for table in study.tables]
    return render("study.html", title=study.title, charts=charts, **_values(study))

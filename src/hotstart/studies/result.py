"""The outcome of a study."""

from pathlib import Path

from hotstart.formats.atomic import PathLike
from hotstart.studies.bare_result import BareStudy


class StudyResult(BareStudy):
    """`summary`, `runs` and `comparisons` are pandas frames over all the study's tables."""

    # The pages are imported on use, so that a study's workers start without them.

    def write(self, path: PathLike) -> None:
        """Save as .html, .md, .tex, .csv, .runs.csv or .comparisons.csv, by the path's ending."""
        from hotstart.studies.pages.output import write_study

        write_study(self, path)

    def write_figures(self, folder: PathLike) -> list[Path]:
        """Save every chart in a folder, as PDF and as SVG. Returns the files."""
        from hotstart.studies.pages.charts import charts_of
        from hotstart.studies.pages.printing import write_figures

        return write_figures((chart for table in self.tables for chart in charts_of(table)), folder)

    def _repr_html_(self) -> str:
        from hotstart.studies.pages.page import tables_html

        return tables_html(self)

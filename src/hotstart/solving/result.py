"""The public result, which can save and show itself."""

import os

from hotstart.model import BareResult


class Result(BareResult):
    """The outcome of a solve: `status`, `objective`, `bound`, `gap`, `schedule` and its frames."""

    # Readers and reports are imported on use, since most solves need neither.

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as .json, .csv, .xlsx or .html, by the path's ending."""
        from hotstart.report.output import write_result

        write_result(self, path)

    def _repr_html_(self) -> str:
        from hotstart.report.notebook import result_html

        return result_html(self)


def read_result(path: str | os.PathLike[str]) -> Result:
    """A result that was saved as .json, with its case. Its figures are taken as they stand."""
    from hotstart import formats

    return Result(**vars(formats.read_result(path)))

"""Readers and writers, each to and from the model alone."""

from hotstart.formats.built_in import built_in_cases
from hotstart.formats.case_document import case_from_document, case_to_document
from hotstart.formats.reading import read_result, read_schedule, read_series
from hotstart.formats.recognition import read
from hotstart.formats.result_document import (
    result_from_document,
    result_to_document,
    result_to_json,
)
from hotstart.formats.result_tables import period_rows, write_result_csv, write_result_workbook
from hotstart.formats.tables.delimited import csv_bytes
from hotstart.formats.writing import WRITE_FORMATS, write

__all__ = [
    "WRITE_FORMATS",
    "built_in_cases",
    "case_from_document",
    "case_to_document",
    "csv_bytes",
    "period_rows",
    "read",
    "read_result",
    "read_schedule",
    "read_series",
    "result_from_document",
    "result_to_document",
    "result_to_json",
    "write",
    "write_result_csv",
    "write_result_workbook",
]

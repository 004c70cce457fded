"""Writing a user's files. Every output goes through `replacing`, so it is whole, and destroys nothing."""

from catalogue.formats.output.files import all_or_none, check_outputs, format_of, replacing
from catalogue.formats.output.stamps import Subject
from catalogue.formats.output.text import as_text, write_csv, write_json_array
from catalogue.formats.output.workbooks import LONGEST_CELL, Workbook, workbook

__all__ = [
    "LONGEST_CELL",
    "Subject",
    "Workbook",
    "all_or_none",
    "as_text",
    "check_outputs",
    "format_of",
    "replacing",
    "workbook",
    "write_csv",
    "write_json_array",
]

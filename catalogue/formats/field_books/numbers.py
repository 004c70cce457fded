from collections.abc import Sequence

from catalogue.formats.field_books import trait_values
from catalogue.formats.field_books.trait_values import decimal_marks, is_missing, is_number
from catalogue.formats.findings import Finding, as_notes
from catalogue.formats.tables.cells import Cell

__all__ = ["decimal_marks", "is_missing", "is_number", "read_numbers"]


def read_numbers(name: str, cells: Sequence[Cell], decimal: str, marks: set[str], notes: list[str]) -> list[float]:
    findings: list[Finding] = []
    values = trait_values.read_numbers(name, cells, decimal, marks, findings)
    notes += as_notes(findings)
    return values

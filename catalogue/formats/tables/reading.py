"""The one way from a file's bytes to its cells."""

from collections.abc import Collection

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import Sheet, split_text
from catalogue.formats.tables.text import decode


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidFile("This is an old .xls workbook, or one with a password. Save it as plain .xlsx or as CSV.")
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, encoding: str | None = None, headings: Collection[str] = ()) -> list[Sheet]:
    """`headings` are column names that the caller knows. Finding one settles the delimiter."""
    if is_workbook(data):
        from catalogue.formats.tables.workbooks import read_workbook

        return read_workbook(data)
    text, note = decode(data, encoding)
    return [Sheet(None, split_text(text, headings), (note,) if note else ())]

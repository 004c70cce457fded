"""One sheet, described once and saved as each kind of workbook."""

import io
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple

import openpyxl
import xlwt
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter


class Formatted(NamedTuple):
    """A value with a number format. An .ods stores what that shows, and the other kinds store the format."""

    value: object
    number_format: str
    shown: str


@dataclass
class Page:
    """Rows and columns count from 1. Text that starts with = is a formula without a result."""

    rows: list
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    #: Each is a column, with its first and last row.
    merges: tuple = ()
    struck_rows: tuple = ()
    name: str = "List"
    is_hidden: bool = False
    cells: list = field(init=False)

    def __post_init__(self):
        places = ((r, c, value) for r, row in enumerate(self.rows, 1) for c, value in enumerate(row, 1))
        self.cells = [place for place in places if place[2] is not None]


def _saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xlsx(*pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for page in pages:
        sheet = book.create_sheet(page.name)
        sheet.sheet_state = "hidden" if page.is_hidden else "visible"
        for r, c, value in page.cells:
            cell = sheet.cell(r, c)
            cell.font = Font(strike=r in page.struck_rows)
            if isinstance(value, Formatted):
                cell.value, cell.number_format = value.value, value.number_format
            else:
                cell.value = value
        for r in page.hidden_rows:
            sheet.row_dimensions[r].hidden = True
        for c in page.hidden_columns:
            sheet.column_dimensions[get_column_letter(c)].hidden = True
        for c, top, bottom in page.merges:
            sheet.merge_cells(None, top, c, bottom, c)
    return _saved(book)


def xls(*pages):
    book, struck_out = xlwt.Workbook(), xlwt.easyxf("font: struck_out on")
    for page in pages:
        sheet = book.add_sheet(page.name, cell_overwrite_ok=True)
        sheet.visibility = int(page.is_hidden)
        for c, top, bottom in page.merges:
            sheet.merge(top - 1, bottom - 1, c - 1, c - 1)
        for r, c, value in page.cells:
            if value == "#N/A":
                sheet.row(r - 1).set_cell_error(c - 1, 42)
            elif isinstance(value, Formatted):
                sheet.write(r - 1, c - 1, value.value, xlwt.easyxf(num_format_str=value.number_format))
            else:
                stored = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
                sheet.write(r - 1, c - 1, stored, struck_out if r in page.struck_rows else xlwt.Style.default_style)
        for r in page.hidden_rows:
            sheet.row(r - 1).hidden = True
        for c in page.hidden_columns:
            sheet.col(c - 1).hidden = True
    return _saved(book)


def ods(*pages):
    return ods_of("".join(map(_ods_table, pages)))


def ods_of(tables, prologue="", kind="spreadsheet", manifest=""):
    """A workbook round the XML of its tables."""
    names = ("office", "style", "table", "text")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    styles = "".join(
        f'<style:style style:name="{name}" style:family="{family}"><style:{properties}/></style:style>'
        for name, family, properties in (
            ("unseen", "table", 'table-properties table:display="false"'),
            ("struck", "table-cell", 'text-properties style:text-line-through-style="solid"'),
        )
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", f"application/vnd.oasis.opendocument.{kind}")
        archive.writestr("META-INF/manifest.xml", f"<manifest>{manifest}</manifest>")
        archive.writestr(
            "content.xml",
            f"{prologue}<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
            f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def _ods_table(page):
    def cell(r, c, value):
        if any(c == column and top < r <= bottom for column, top, bottom in page.merges):
            return "<table:covered-table-cell/>"
        if value is None:
            return "<table:table-cell/>"
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        if not isinstance(value, Formatted):
            value = Formatted(value, "", value if isinstance(value, str) else f"{value:.3g}")
        value, number_format, shown = value
        number_kind = "percentage" if "%" in number_format else "float"
        kind = '"string"' if isinstance(value, str) else f'"{number_kind}" office:value="{value}"'
        span = next((bottom - top + 1 for column, top, bottom in page.merges if (top, column) == (r, c)), 1)
        style = 'table:style-name="struck"' if r in page.struck_rows else ""
        return (
            f'<table:table-cell office:value-type={kind} table:number-rows-spanned="{span}" {style}>'
            f"<text:p>{shown}</text:p></table:table-cell>"
        )

    columns = "".join(
        f'<table:table-column table:visibility="{"collapse" if c in page.hidden_columns else "visible"}"/>'
        for c in range(1, 9)
    )
    rows = "".join(
        f'<table:table-row table:visibility="{"filter" if r in page.hidden_rows else "visible"}">'
        f"{''.join(cell(r, c, value) for c, value in enumerate(row, 1))}</table:table-row>"
        for r, row in enumerate(page.rows, 1)
    )
    blank = (  # as LibreOffice ends a sheet
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    style = 'table:style-name="unseen"' if page.is_hidden else ""
    return f'<table:table table:name="{page.name}" {style}>{columns}{rows}{blank}</table:table>'

"""A name or a seed lot is what its cell shows, in every kind of workbook, and in lists and field books alike."""

import io
import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import catalogue
from catalogue import InvalidFile
from catalogue.formats.entry_lists.reading import read_entry_list
from catalogue.formats.field_books.reading import read_field_book
from catalogue.formats.tables.number_formats import UnsupportedFormat, is_percentage, shown_number, shown_text
from catalogue.formats.tables.openpyxl_internals import StoredCell, stored_sheets
from catalogue.formats.tables.reading import Document
from catalogue.trials.entries import doubts
from tests.formats.workbooks import Formatted, Page, ods, ods_of, xls, xlsx

each_kind = pytest.mark.parametrize("save", [xlsx, xls, ods])

CODES = [
    Formatted(1, r"\W\2\7\-000", "W27-001"),
    Formatted(2, '"W27-"000;"W27-"000', "W27-002"),
    Formatted(3, '"W27-"General', "W27-3"),
    Formatted(27004, r"00\-000", "27-004"),
    Formatted(20260005, "0000-0000", "2026-0005"),
    Formatted(6, r"\D\H\-000", "DH-006"),  # these letters also stand for days and hours
    Formatted(7, "[Red]000_)", "007"),
    Formatted(108, '[<100]"A"00;"B"000', "B108"),
    Formatted(2709, '00"/"00', "27/09"),
    Formatted(1.1, "0.00", "1.10"),
    Formatted("x", '"W27-"@', "W27-x"),
    Formatted(12, "@", "12"),
]
SHOWN = [code.shown for code in CODES]


def texts(data):
    return [cell.text for row in Document(data).sheets()[0].rows for cell in row]


def book_of(names, lots):
    plots = ([n // 4 + 1, n % 4 + 1, name, lot] for n, (name, lot) in enumerate(zip(names, lots, strict=True)))
    return Page([["row", "column", "entry", "seed_lot"], *plots])


@each_kind
def test_a_list_has_its_names_and_lots_as_shown(save):
    listed = read_entry_list(save(Page([["name", "lot"], *zip(CODES, reversed(CODES), strict=True)])))
    assert [(entry.name, *entry.details) for entry in listed.entries] == list(zip(SHOWN, reversed(SHOWN), strict=True))
    assert len(listed.notes) == 1


@each_kind
def test_a_field_book_has_its_names_and_lots_as_shown(save):
    plots = read_field_book(save(book_of(CODES, CODES[::-1]))).trial.plots
    assert [(plot.entry, *plot.details) for plot in plots] == list(zip(SHOWN, reversed(SHOWN), strict=True))


@each_kind
def test_a_format_that_cannot_be_applied_gets_a_warning(save):
    odd = Formatted(0.25, "# ?/?", "1/4")
    listed = read_entry_list(save(Page([["name", "lot"], ["L1", odd], [odd, "x"]])))
    assert [(entry.name, *entry.details) for entry in listed.entries] == [("L1", "0.25"), ("0.25", "x")]
    assert "format of cell B2 could not be applied" in listed.notes[0]
    assert re.search(r"'0.25' \(row 3\).*format could not be applied", doubts(listed, [])[0])
    notes = " ".join(read_field_book(save(book_of([*CODES[1:], odd], [odd, *CODES[1:]]))).notes)
    assert "format of cell D2 could not be applied" in notes and "its number format could not" in notes


@each_kind
def test_a_number_is_never_rounded_and_keeps_its_unit(save):
    row = [
        Formatted(2.25, "0.0", "2.3"),
        Formatted(2.25, '0.0 "kg"', "2.3 kg"),
        Formatted(0.155, "0%", "16%"),
        Formatted(0, "0;-0;-", "-"),
    ]
    [cells] = Document(save(Page([row]))).sheets()[0].rows
    assert [(cell.text, cell.number, cell.is_percentage, cell.doubt) for cell in cells] == [
        ("2.25", 2.25, False, None),
        ("2.25 kg", 2.25, False, None),
        ("15.5%", 0.155, True, None),
        ("0", 0, False, None),
    ]


@each_kind
def test_amounts_with_a_unit_are_still_summed_and_counted(save):
    def grams(amount):
        return Formatted(amount, '0 "g"', f"{amount} g")

    twice = Formatted(2, '0"x"', "2x")
    rows = [["name", "seed", "reps"], *([f"L{n}", grams(5), twice] for n in range(6)), [None, grams(30)]]
    listed = read_entry_list(save(Page(rows)), reps_columns=["reps"])
    assert [(entry.details, entry.reps[0].text) for entry in listed.entries] == [(("5 g",), "2")] * 6
    assert "Left out as a total: row 8" in listed.notes[0]


def test_a_number_too_large_for_its_date_format_spoils_only_its_own_cell():
    rows = [["L1", Formatted(20260001, "mmm-yy", "")]]
    cells = '<table:table-cell office:value-type="date" office:date-value="57369-12-24"/>'
    as_ods = ods_of(f"<table:table><table:table-row>{cells}</table:table-row></table:table>")
    assert texts(xlsx(Page(rows))) == texts(xls(Page(rows))) == ["L1", *texts(as_ods)] == ["L1", "#VALUE!"]


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        (1234567, "#,##0", "1,234,567"),
        (5, "0,000", "0,005"),
        (12000, '0,"k"', "12k"),
        (-3, "000", "-003"),
        (-3, "0;(0)", "(3)"),
        (0, '0;-0;"nil"', "nil"),
        (0.1 + 0.2, "0.00", "0.30"),
        (0.5, "#.0#", ".5"),
        (7, "[$-409]000", "007"),
        (7, "[$€-407] 0", "€ 7"),
        (1200, '_-* #,##0_-;-* #,##0_-;_-* "-"_-;_-@_-', "1,200"),
        (5551234, "[<=9999999]###-####;(###) ###-####", "555-1234"),
        (3, '0";"', "3;"),
    ],
)
def test_number_formats(number, number_format, shown):
    assert shown_number(number, number_format) == shown


@pytest.mark.parametrize("number_format", ["0.00E+00", "# ?/?", "[DBNum1]0", '"open', '"W"@', "0" * 256, "yyyy"])
def test_a_format_is_applied_rightly_or_not_at_all(number_format):
    with pytest.raises(UnsupportedFormat):
        shown_number(7, number_format)


@given(st.text('0#?.,%@;"\\_*[]<=$- W', max_size=10), st.floats(-1e12, 1e12))
def test_no_format_makes_a_number_vanish(number_format, number):
    assert "x" in shown_text("x", number_format)
    try:
        assert shown_number(number, number_format).strip()
    except UnsupportedFormat:
        assert number_format not in ("", "0")


def test_a_quoted_percent_sign_is_only_text():
    assert (shown_number(15, '0"%"'), is_percentage('0"%"'), is_percentage("0.0%")) == ("15%", False, True)


def written_as_excel_does(column, **options):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        book.add_worksheet().write_column(0, 0, column)
    return file.getvalue()


@pytest.mark.parametrize("is_inline", [False, True], ids=["shared strings", "inline strings"])
def test_the_escapes_of_xlsx_are_decoded_once(is_inline):
    data = written_as_excel_does(["name\r", "L0\r", "L1\r\n", "A_x0041_", "L_x1"], constant_memory=is_inline)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert any(b"L0_x000D_" in archive.read(name) for name in archive.namelist())
    assert [entry.name for entry in read_entry_list(data).entries] == ["L0", "L1", "A_x0041_", "L_x1"]
    with pytest.raises(InvalidFile, match="row 3, column 1 has a line break"):
        read_entry_list(written_as_excel_does(["name", "L0", "L1\rL2"]))


def test_a_field_book_has_its_escapes_decoded():
    plots = read_field_book(xlsx(book_of([f"L{n}_x000D_" for n in range(8)], ["_xD83C__xDF3E_"] * 8))).trial.plots
    assert [(plot.entry, *plot.details) for plot in plots] == [(f"L{n}", "🌾") for n in range(8)]


@pytest.mark.parametrize("save", [xls, ods, lambda page: b"name\nL0_x000D_\nL1\n"], ids=["xls", "ods", "csv"])
def test_an_escape_that_another_program_left_in_a_name_gets_a_warning(save):
    [warning] = doubts(read_entry_list(save(Page([["name"], ["L0_x000D_"], ["L1"]]))), [])
    assert "'L0_x000D_' (row 2)" in warning and "line break" in warning


def test_the_text_of_an_ods_cell_has_its_spaces_and_not_its_comment():
    cells = (
        "<office:annotation><text:p>no seed</text:p></office:annotation><text:p>L1</text:p>",
        '<text:p>CML<text:s text:c="2"/><text:span>444</text:span>-1</text:p>',
        "<text:p>a<text:line-break/>b</text:p><text:p>c</text:p>",
    )
    row = "".join(f"<table:table-cell>{cell}</table:table-cell>" for cell in cells)
    data = ods_of(f"<table:table><table:table-row>{row}</table:table-row></table:table>")
    assert texts(data) == ["L1", "CML  444-1", "a\nb\nc"]


@pytest.mark.parametrize(
    ("oddity", "message"),
    [
        ({"kind": "text"}, "no spreadsheet"),
        ({"manifest": "<encryption-data/>"}, "password"),
        ({"prologue": '<!DOCTYPE d [<!ENTITY a "aa">]>'}, "DOCTYPE"),
    ],
)
def test_an_ods_that_is_no_plain_workbook_is_refused(oddity, message):
    with pytest.raises(InvalidFile, match=message):
        Document(ods_of("", **oddity))


def test_openpyxl_still_has_the_private_interface_that_we_use():
    """If this fails after an upgrade of openpyxl, mend openpyxl_internals.py."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Lines")
        sheet.write("A1", "L0\r")
        sheet.write("B1", 7, book.add_format({"num_format": "000", "font_strikeout": True}))
        sheet.write_formula("C1", "=B1", None, 7)
        sheet.write_formula("D1", "=1/0", None, "#DIV/0!")
        sheet.write("A2", 46113, book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.merge_range("A3:B4", "Early")
        sheet.set_row(1, options={"hidden": True})
        sheet.set_column("C:D", options={"hidden": True})
        book.add_worksheet("Old").hide()
    (lines, rows), (old, _) = ((sheet, list(sheet.rows())) for sheet in stored_sheets(file.getvalue()))
    assert rows[0] == [
        StoredCell(1, 1, "L0_x000D_", None, False, "General", False),
        StoredCell(1, 2, 7, None, False, "000", True),
        StoredCell(1, 3, 7, "=B1", False, "General", False),
        StoredCell(1, 4, "#DIV/0!", "=1/0", True, "General", False),
    ]
    assert rows[1][0].value.isoformat() == "2026-04-01T00:00:00"
    assert (lines.hidden_rows(), lines.hidden_columns(), lines.merges()) == ({2}, {3, 4}, [(3, 1, 4, 2)])
    assert (lines.name, lines.is_hidden, old.is_hidden) == ("Lines", False, True)


def test_one_module_alone_imports_openpyxl():
    sources = Path(catalogue.__file__).parent.rglob("*.py")
    importers = [path.name for path in sources if re.search(r"(from|import) openpyxl\b", path.read_text("utf-8"))]
    assert importers == ["openpyxl_internals.py"]

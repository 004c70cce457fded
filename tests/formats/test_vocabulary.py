"""Entry lists and field books read the same headings and marks in the same way."""

import pytest

from catalogue.formats.entry_lists.reading import read_entry_list
from catalogue.formats.field_books.reading import read_field_book
from catalogue.formats.vocabulary import holds_roles, role_of

LINES = [f"L{n:02}" for n in range(1, 13)]


@pytest.mark.parametrize(
    ("role", "marks"),
    [
        ("control", "GLOBAL CHECK|local_check|isCheck|Check (local)|Resistant check variety|Testigo local|CHK2|✓|2"),
        ("test", "LOCAL ENTRY|noCheck|not a check|non-control|Breeding line|testEntry|E"),
        ("filler", "empty|Border plot|guard row|F"),
        ("", "no|0|NA|None|"),
        (None, "Check germination|no entry|RIL|winter|F5"),
    ],
)
def test_the_role_of_a_mark(role, marks):
    assert {mark: role_of(mark) for mark in marks.split("|")} == dict.fromkeys(marks.split("|"), role)


@pytest.mark.parametrize(
    ("heading", "control", "line", "filler"),
    [
        ("role", "control", "test", "empty"),
        ("plot_type", "check", "test", "border"),
        ("controls", "yes", "no", "filler"),
        ("entryType", "GLOBAL CHECK", "LOCAL ENTRY", "FILLER"),
        ("genoCheck", "isCheck", "noCheck", "blank"),
        ("Genotype class", "Local check", "Breeding line", "Border plot"),
        ("plot_type", "CK", "", "empty"),
        ("plot_type", "Y", "N", "border"),
        ("Test/Check", "C", "T", "F"),
        ("Type of entry", "Reference", "Candidate", "Filler"),
        ("Entry category", "Commercial check", "Experimental", "guard"),
        ("control_flag", "TRUE", "FALSE", "filler"),
    ],
)
def test_a_list_and_a_field_book_agree(heading, control, line, filler):
    # Each has one plot, so that only its mark can make an entry a control.
    rows = [("Apex", control), ("Bolt", control), *((name, line) for name in LINES), ("Oats", filler)]
    listed = read_entry_list("\n".join([f"name,{heading}", *map(",".join, rows)]).encode())
    assert (listed.marked_controls, listed.filler) == (("Apex", "Bolt"), "Oats")

    plots = (f"{n // 5 + 1},{n % 5 + 1},{name},{mark}" for n, (name, mark) in enumerate(rows))
    book = read_field_book("\n".join([f"row,column,name,{heading}", *plots]).encode())
    roles = {plot.entry: plot.role for plot in book.trial.plots}
    assert roles == {"Apex": "control", "Bolt": "control", "Oats": "filler", **dict.fromkeys(LINES, "test")}


@pytest.mark.parametrize(
    ("heading", "marks", "expected"),
    [
        ("Status", "check||", True),
        ("Status", "C|T|T", True),
        ("Status", "yes||", False),
        ("genoCheck", "1|0|0", True),
        ("Type", "1|2|2", False),
        ("Type", "C|A|B", False),
        ("Tipo", "T|L|L", False),
        ("Group", "Resistant check|RIL|DH", True),
    ],
)
def test_the_marks_decide_whether_a_vague_heading_is_for_roles(heading, marks, expected):
    assert holds_roles(heading, marks.split("|")) is expected


@pytest.mark.parametrize("heading", ["ID", "Taxa", "GermplasmID", "HybridName", "DH line", "Preferred name"])
def test_a_list_and_a_field_book_know_the_same_headings_for_names(heading):
    listed = read_entry_list("\n".join([f"{heading},seed", *(f"{name},5" for name in LINES)]).encode())
    plots = (f"{n // 4 + 1},{n % 4 + 1},{name}" for n, name in enumerate([*LINES, *["Apex"] * 4]))
    book = read_field_book("\n".join([f"row,column,{heading}", *plots]).encode())
    assert [entry.name for entry in listed.entries] == LINES
    assert [plot.entry for plot in book.trial.plots if plot.role == "test"] == LINES

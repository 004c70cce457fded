"""A plan's field book gives its trial back: as written, edited, or exported by the programs that took it."""

import csv
import random
from dataclasses import replace

import pytest

from catalogue import InvalidFile
from tests.formats.books import as_csv, read, said

NAMES = ["007", "1E5", "NA", "Total", "Fill", "Señor", "a, b", "l5", "-", *(f"L{n}" for n in range(20))]
TIMES = ["timestamp", "person", "location", "number", "attached_photo", "device_name"]


@pytest.fixture(scope="module")
def plan(shipped, tmp_path_factory):
    path = tmp_path_factory.mktemp("list") / "list.csv"
    rows = [[name, f"{n:04}", "Apex/Bolt" * (n % 2), f"G{n}", "west"] for n, name in enumerate(NAMES)]
    path.write_bytes(as_csv([["name", "lot", "cross", "genotype", "loc"], *rows]))
    return shipped.plan(path, "Apex,Bolt,Crest", t=8, seed=3, sites="South,Media", first_plot=101)


@pytest.fixture
def rows(plan):
    return [plot.values() for plot in plan.plots]


@pytest.mark.parametrize(
    ("name", "target"),
    [("a.csv", "book"), ("a.xlsx", "book"), ("a.json", "book"), ("a.xlsx", "fieldbook"), ("a.json", "brapi")],
)
def test_a_written_book_gives_the_plans_trial(shipped, plan, tmp_path, name, target):
    [path] = shipped.save_plan(plan, tmp_path / name, target)
    book = read(path.read_bytes())
    assert book.trial == plan.to_trial()
    [note] = book.notes
    assert "'L5'" in note and "'l5'" in note
    if name != "a.csv" and target != "fieldbook":
        assert (book.about["design_id"], book.about["seed"], book.about["trial"]) == (plan.design_id, "3", plan.trial)


@pytest.mark.parametrize("names", [["=1+1", "@x", "+Sr2", "Sen\u0303or"], ["1", "2", "3", "4"]])
def test_guarded_and_numeric_names_come_back(shipped, tmp_path, names):
    made = shipped.plan(names, "Apex,Bolt,Crest", t=5, seed=1, filler="Barley")
    assert read(shipped.save_plan(made, tmp_path / "a.csv")[0].read_bytes()).trial == made.to_trial()


def test_sorting_the_rows_and_adding_a_yield_changes_nothing_else(plan, rows):
    random.Random(1).shuffle(rows)
    rows.sort(key=lambda row: row[2])
    book = read(as_csv([[*plan.header, "yield", "height"], *([*row, row[1] / 8] for row in rows)]))
    assert [replace(plot, details=plot.details[:-2]) for plot in book.trial.plots] == list(plan.plots)
    for index, cell in book.measurements["yield"]:
        assert (float(cell.text), cell.column) == (plan.plots[index].plot / 8, 12)
        assert rows[cell.row - 2][0] == plan.plots[index].plot_id
    assert (len(book.measurements["yield"]), book.measurements["height"]) == (128, ())


@pytest.mark.parametrize(
    ("old_role", "typed", "entry", "role", "is_noted"),
    [
        ("test", "Late 1", "Late 1", "test", False),
        ("test", "Filler", "Filler", "filler", True),
        ("test", "filler", "filler", "filler", True),
        ("test", "", "", "filler", True),
        ("test", "Apex", "Apex", "control", True),
        ("control", "Filler", "Filler", "filler", True),
        ("control", "L1", "L1", "test", True),
        ("filler", "Barley", "Barley", "filler", True),
    ],
)
def test_one_edited_cell_reads_rightly(plan, rows, old_role, typed, entry, role, is_noted):
    index = next(n for n, plot in enumerate(plan.plots) if plot.role == old_role and plot.entry not in ("L5", "l5"))
    rows[index][5] = typed
    book = read(as_csv([plan.header, *rows]))
    expected = list(plan.plots)
    expected[index] = replace(expected[index], entry=entry, role=role)
    assert list(book.trial.plots) == expected
    assert (f"row {index + 2}" in " ".join(n for n in book.notes if "differ only" not in n)) == is_noted


def test_typing_the_plans_own_filler_makes_a_filler(shipped):
    made = shipped.plan(lines=7, k=3, t=5, seed=1, filler="Barley")
    rows = [[*p.values()[:5], "Barley" if p.entry == "L1" else p.entry, p.role] for p in made.plots]
    assert [plot.role for plot in read(as_csv([made.header, *rows])).trial.plots].count("filler") == 4


def test_a_copied_id_is_refused_and_an_added_plot_gets_one(plan, rows):
    added = ["", "", "South", 9, 1, "Late", "test"]
    book = read(as_csv([plan.header, *rows, added]))
    assert (book.trial.plots[64].plot, book.trial.plots[64].entry) == (165, "Late")
    [note] = set(book.notes) - set(book.notes_on_the_trial)
    assert book.trial.plots[64].plot_id in note
    with pytest.raises(InvalidFile, match="row 2, column 1 and row 130, column 1 both have"):
        read(as_csv([plan.header, *rows, [rows[0][0], *added[1:]]]))


def exported(plan, more_headings, more):
    """Field Book sorts the columns that it was given, and quotes every value."""
    order = sorted(range(len(plan.header)), key=plan.header.__getitem__)
    rows = ([*(plot.values()[n] for n in order), *cells] for plot in plan.plots for cells in more(plot))
    return as_csv([[*sorted(plan.header), *more_headings], *rows], quoting=csv.QUOTE_ALL)


def test_field_books_table_export_tells_traits_from_imported_columns(plan):
    book = read(exported(plan, ["height", "yield"], lambda plot: [[80, 5.1]]))
    assert [plot.values()[:7] for plot in book.trial.plots] == [plot.values()[:7] for plot in plan.plots]
    assert book.measurements.keys() - book.bookkeeping == {"height", "yield"}


def test_field_books_database_export_keeps_every_repeat(plan):
    def observations(plot):
        values = [("height", 80, 1), ("yield", plot.plot, 1), ("yield", 7, 2)]
        return [[name, x, "2027-06-05 11:52", " ", f"39.1{plot.plot}; -96.5", n, "", "tab"] for name, x, n in values]

    book = read(exported(plan, ["trait", "value", *TIMES], observations))
    assert [plot.values()[:7] for plot in book.trial.plots] == [plot.values()[:7] for plot in plan.plots]
    assert book.measurements.keys() - book.bookkeeping == {"height", "yield"}
    assert [(index, cell.text) for index, cell in book.measurements["yield"][:3]] == [(0, "101"), (0, "7"), (1, "102")]
    assert book.trial.plots[0].details[-2:] == ("80", "101; 7")


@pytest.mark.parametrize("header", [["plot_id", "yield"], ["plot_id", "trait", "value", *TIMES]])
def test_ids_alone_need_the_plan(plan, header):
    more = [5] if "yield" in header else ["yield", 5, "2027-06-05", "", "", 1]
    export = as_csv([header, *([plot.plot_id, *more] for plot in reversed(plan.plots[1:]))])
    with pytest.raises(InvalidFile, match=r"no positions.*plan supplies them"):
        read(export)
    book = read(export, plan.to_trial())
    assert [replace(plot, details=plot.details[:-1]) for plot in book.trial.plots] == list(plan.plots)
    assert [index for index, _ in book.measurements["yield"]] == list(range(1, 128))
    assert f"lacks 1 plot of the plan: {plan.plots[0].plot_id}" in said(book)


@pytest.mark.parametrize(
    ("column", "text"), [(0, "SAOTHER-1-105"), (1, 999), (2, "Media"), (3, 7), (4, 1), (5, "Other")]
)
def test_an_export_that_contradicts_the_plan_is_refused_with_its_cell(plan, rows, column, text):
    rows[4][column] = text
    with pytest.raises(InvalidFile, match=f"row 6, column {column + 1}"):
        read(as_csv([plan.header, *rows]), plan.to_trial())


@pytest.mark.parametrize("columns", [(2, 3, 4), (2, 1), (0, 7)])
def test_a_plan_is_also_joined_by_position_or_number(plan, rows, columns):
    table = [[*(row[n] for n in columns), "yield" if row is plan.header else row[0]] for row in (plan.header, *rows)]
    table[0][-1] = "yield"
    book = read(as_csv([table[0], *reversed(table[1:])]), plan.to_trial())
    assert [cell.text for _, cell in book.measurements["yield"]] == [plot.plot_id for plot in plan.plots]
    assert book.measurements.keys() - book.bookkeeping == {"yield"}


def test_our_breedbase_upload_reads_back(shipped, tmp_path):
    made = shipped.plan(lines=7, k=3, t=5, seed=1)
    book = read(shipped.save_plan(made, tmp_path / "upload.csv", "breedbase")[0].read_bytes())
    assert [replace(plot, details=()) for plot in book.trial.plots] == list(made.plots)
    assert (book.notes, book.bookkeeping) == ((), {"block_number"})

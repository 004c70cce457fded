import csv
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest

from catalogue import Layout
from tests.support import ROOT

RISKY = ["=1+1", "@SUM(A1)", "007", "1E5", "$x^2$", "<b>&", "Señor", "http://example.org"]


@pytest.fixture(scope="module")
def plan(shipped):
    return shipped.plan([*RISKY, *(f"L{n}" for n in range(90))], "Apex,Bolt,Crest", seed=3, sites="North,South")


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_csv_has_one_row_a_plot_and_no_formula(shipped, plan, tmp_path):
    [path] = shipped.save_plan(plan, tmp_path / "book.csv")
    rows = rows_of(path)
    assert list(rows[0]) == ["plot_id", "plot", "site", "row", "column", "entry", "role"]
    assert len({row["plot_id"] for row in rows}) == len(rows) == 288
    assert {"'=1+1", "'@SUM(A1)", *RISKY[2:]} <= {row["entry"] for row in rows}
    assert any("leading apostrophe" in note for note in plan.notes)


def test_the_workbook_keeps_names_as_text(shipped, plan, tmp_path):
    book = openpyxl.load_workbook(*shipped.save_plan(plan, tmp_path / "book.xlsx"))
    assert book.sheetnames == ["Field book", "Map 1", "Map 2", "Summary", "Seed needed"]
    assert [cell.value for cell in book["Field book"]["F"][1:]] == [plot.entry for plot in plan.plots]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    for plot in plan.sites[1].plots:
        cell = book["Map 2"].cell(plot.row + 2, plot.column + 1)
        assert (cell.value, cell.font.bold) == (f"{plot.plot}\n{plot.entry}", plot.role == "control")
    assert dict(book["Summary"].iter_rows(values_only=True))["Design"] == plan.design_id


def test_field_book_gets_no_heading_that_it_refuses(shipped, tmp_path):
    (tmp_path / "list.csv").write_text("name,ID,value,sire/dam [2025]\nA,1,2,3\n")
    made = shipped.plan(tmp_path / "list.csv", t=4, k=3, sites=2)
    rows = rows_of(*shipped.save_plan(made, tmp_path / "app.csv", "fieldbook"))
    assert list(rows[0])[7:] == ["list_ID", "list_value", "sire_dam _2025_"]
    assert len({row["plot_id"] for row in rows if re.fullmatch(r"[\w-]+", row["plot_id"])}) == 32
    assert not {plot.plot_id for plot in made.plots} & {plot.plot_id for plot in shipped.plan(t=4, k=3).plots}


def test_breedbase_gets_a_file_a_site_with_its_own_columns(shipped, tmp_path):
    plan = shipped.plan(lines=98, controls="Apex,Bolt,Crest", sites=2)
    north, _ = map(rows_of, shipped.save_plan(plan, tmp_path / "upload.csv", "breedbase"))
    assert list(north[0]) == [
        "plot_name",
        "accession_name",
        "plot_number",
        "block_number",
        "is_a_control",
        "row_number",
        "col_number",
    ]
    assert [int(row["plot_number"]) for row in north] == list(range(1, 145))
    assert {row["accession_name"] for row in north if row["is_a_control"] == "1"} == {"Apex", "Bolt", "Crest"}


def test_brapi_positions_are_typed_strings(shipped, plan, tmp_path):
    units = json.loads(shipped.save_plan(plan, tmp_path / "units.json", "brapi")[0].read_text("utf-8"))
    for unit, plot in zip(units, plan.plots, strict=True):
        assert unit["germplasmName"] == plot.entry
        assert unit["observationUnitPosition"] == unit["observationUnitPosition"] | {
            "entryType": {"control": "CHECK", "test": "TEST", "filler": "FILLER"}[plot.role],
            **{"positionCoordinateX": str(plot.column), "positionCoordinateXType": "GRID_COL"},
            **{"positionCoordinateY": str(plot.row), "positionCoordinateYType": "GRID_ROW"},
        }


def test_maps_show_names_as_they_are(shipped, tmp_path):
    made = shipped.plan(RISKY[:-1], k=3, t=5, sites=2)
    first, _ = shipped.save_plan(made, tmp_path / "map.svg")
    assert set(RISKY[:-1]) <= {text.text for text in ElementTree.parse(first).iterfind(".//{*}text")}
    assert shipped.save_plan(made, tmp_path / "map.png")[1].read_bytes().startswith(b"\x89PNG")
    assert b"/Count 2" in shipped.save_plan(made, tmp_path / "map.pdf")[0].read_bytes()


@pytest.mark.parametrize("name", ["book.csv", "book.xlsx", "book.json"])
def test_evaluating_a_written_book_gives_its_metrics(shipped, plan, tmp_path, name):
    sites = shipped.evaluate(*shipped.save_plan(plan, tmp_path / name))
    assert [(s.site, s.a_tt, s.fillers) for s in sites] == [
        (s.name, pytest.approx(s.metrics.a_tt), 10) for s in plan.sites
    ]
    assert sites[0].design.isomorphic_to == plan.design_id


def test_a_breeders_own_layout_is_compared_with_the_best(shipped, tmp_path):
    lines = ["Row;Range;Variety"] + [
        f"{r};{c};{'ABC'[(r + c) % 3] if c <= 3 or (r + c) % 4 == 0 else f'N{r}-{c}'}"
        for r in range(1, 9)
        for c in range(1, 15)
    ]
    (tmp_path / "ours.csv").write_text("\n".join(lines))
    [layout] = shipped.evaluate(tmp_path / "ours.csv")
    assert isinstance(layout, Layout)
    assert (layout.rows, layout.columns, layout.controls, layout.design) == (8, 14, ("A", "B", "C"), None)
    assert layout.alternative.test_lines >= layout.test_lines
    best = layout.comparison.best
    assert (best.rows, best.columns, best.k, best.test_lines) == (8, 14, 3, layout.test_lines)
    assert layout.relative_efficiency == pytest.approx(best.a_tt / layout.a_tt)
    assert layout.relative_efficiency < 1


def test_the_command_reports_what_reproduces_the_plan(cli):
    entries = ("--entries", ROOT / "examples" / "entries.csv")
    first = cli("plan --controls Apex,Bolt,Crest --format csv", *entries)
    design, seed = (re.search(f"{label}: (\\S+)", first.err)[1] for label in ("Design", "Seed"))
    assert (
        cli(f"plan --controls Apex,Bolt,Crest --format csv --design {design} --seed {seed}", *entries).out == first.out
    )
    assert cli("plan --controls Apex,Bolt,Crest --format csv", *entries).out != first.out


def test_the_command_will_not_overwrite_its_inputs(cli, tmp_path):
    (tmp_path / "list.csv").write_text("A\nB\n")
    assert cli("plan --entries list.csv -k 3 -o list.csv").status == 2
    assert (tmp_path / "list.csv").read_text() == "A\nB\n"
    assert "overwritten" in cli("plan --lines 9 -k 3 --sites 2 --breedbase up.csv -o up-2.csv").err
    assert cli("plan --lines 9 -k 3 -o book.csv -o map.bmp").status == 2
    assert not (tmp_path / "book.csv").exists()
    assert "the catalogue itself" in cli("db dump catalogue.db").err


def test_a_large_map_also_comes_in_parts_that_fit_an_office_printer(shipped, tmp_path):
    [path] = shipped.save_plan(shipped.plan(t=22, k=3), tmp_path / "map.pdf")
    whole, *parts = (float(width) / 72 for width in re.findall(rb"/MediaBox \[ 0 0 ([\d.]+)", path.read_bytes()))
    assert (whole > 15, len(parts), max(parts) < 13) == (True, 4, True)


@pytest.mark.parametrize(
    ("header", "line", "options"),
    [
        ("ROW,COLUMN,CHECKS,ENTRY,TREATMENT", "{row},{column},{check},{number},{name}", {}),
        ("Range,Pass,Name,Check", "{row},{column},{name},{yes}", {}),
        ("row,col,entry,check", "{row},{column},{name_or_blank},", {}),
        ("row,col,entry", "{row},{column},_{name}", {"controls": "_A,_B,_C", "filler": "_Filler"}),
    ],
)
def test_other_tools_books_give_the_same_metrics(shipped, tmp_path, header, line, options):
    made = shipped.plan(lines=100, controls="A,B,C", seed=1)
    numbers = {"Filler": 0}
    lines = [
        line.format(
            row=p.row,
            column=p.column,
            name=p.entry,
            name_or_blank=p.entry * (p.role != "filler"),
            number=numbers.setdefault(p.entry, len(numbers)),
            check=numbers[p.entry] if p.role == "control" else "NA",
            yes="NY"[p.role == "control"],
        )
        for p in made.plots
    ]
    (tmp_path / "book.csv").write_text("\n".join([header, *lines]))
    [layout] = shipped.evaluate(tmp_path / "book.csv", **options)
    assert (layout.test_lines, layout.fillers, layout.a_tt) == (100, 8, pytest.approx(made.sites[0].metrics.a_tt))

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from catalogue import InvalidRequest, NotFound
from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.reports import fields


def diagonal(rows, columns, k, control_plots):
    """An evenly spread design that no search would keep."""
    cells, plot = np.zeros((rows, columns), int), np.arange(control_plots)
    cells[plot % rows, (plot + plot // np.lcm(rows, columns)) % columns] = plot * k // control_plots + 1
    return FieldDesign(cells)


def bring(catalogue, folder, design, **options):
    (folder / "own.json").write_text(json.dumps({"array": design.array}))
    [found] = catalogue.import_files(folder / "own.json", **options)
    return found


@pytest.mark.parametrize("extension", ["csv", "json", "xlsx"])
def test_an_export_reads_back_with_its_shape_and_model(catalogue, tmp_path, extension):
    for ratio in (None, 0.25):
        bring(catalogue, tmp_path, diagonal(7, 11, 2, 26), variance_ratio=ratio)
    path, held = tmp_path / f"fields.{extension}", catalogue.fields("11xauto", 2)
    assert catalogue.export(path, k=2, field="11xauto") == len(held) == 2
    read = catalogue.import_files(path, dry_run=True)
    assert [(r.id, r.size, r.a_tt_exact, r.verdict) for r in read] == [
        (r.id, r.size, r.a_tt_exact, "held") for r in held
    ]
    assert {r.size for r in read} == {FieldSize(11, 7, 2, 26), FieldSize(11, 7, 2, 26, 0.25)}


def test_an_array_too_long_for_a_cell_reads_back(catalogue, tmp_path):
    own = bring(catalogue, tmp_path, diagonal(19, 997, 3, 2100))
    assert catalogue.export(tmp_path / "large.xlsx", ids=[own.id]) == 1
    assert [read.id for read in catalogue.import_files(tmp_path / "large.xlsx", dry_run=True)] == [own.id]


def test_all_designs_of_a_size_come_best_first(either, tmp_path):
    own = bring(either, tmp_path, diagonal(7, 11, 2, 26))
    best = either.search(field="7x11", k=2, control_plots=26, seed=1, work=2, workers=1)
    either.export(tmp_path / "all.json", field="7x11", all_designs=True)
    assert [design["id"] for design in json.loads((tmp_path / "all.json").read_text("utf-8"))] == [best.id, own.id]


def test_an_export_holds_one_kind_of_design(catalogue, tmp_path):
    own, path = bring(catalogue, tmp_path, diagonal(7, 11, 2, 26)), tmp_path / "out.json"
    with pytest.raises(InvalidRequest, match="a file of their own"):
        catalogue.export(path, ids=[own.id, catalogue.best(12, 3).id])
    with pytest.raises(InvalidRequest, match="XML holds block designs only"):
        catalogue.export(tmp_path / "out.xml", ids=[own.id])
    with pytest.raises(InvalidRequest, match="window is for square arrays"):
        catalogue.export(path, field="auto", window="20-25")
    with pytest.raises(NotFound, match="No field design"):
        catalogue.export(path, field="7x13")
    assert not list(tmp_path.glob("out.*"))
    catalogue.export(path)
    assert all("rectangle" in design for design in json.loads(path.read_text("utf-8")))


def test_a_report_on_one_shape_has_its_record_source_and_history(either, tmp_path):
    own = bring(either, tmp_path, diagonal(7, 11, 2, 26), citation="Our <b>own</b>", variance_ratio=2)
    either.report(tmp_path / "report.md", field="7x11")
    record, changes = (tmp_path / "report.md").read_text("utf-8").split("## What changed")
    assert f"| 7×11 | 2 | 26 | 51 | 2 | {own.a_tt:.4f} | {own.optimality.a_tt_lower_bound:.4f} |" in record
    assert r"Our \<b\>own\</b\>" in record
    assert "with random rows and columns" in record
    assert not re.search("square|Piepho|with fixed", record)
    assert re.findall(r"r\d+c\d+k\S+", changes) == [own.id]


def test_a_report_credits_no_file_with_a_design_that_was_searched_for(catalogue, tmp_path):
    catalogue.search(field="7x11", k=2, control_plots=26, seed=1, work=1, workers=1)
    catalogue.export(tmp_path / "ours.json", field="7x11")
    catalogue.import_files(tmp_path / "ours.json")
    catalogue.report(tmp_path / "report.md", field="7x11")
    assert "did not find itself" not in (tmp_path / "report.md").read_text("utf-8")


def test_gains_on_published_figures_allow_for_their_rounding(catalogue, tmp_path):
    record = bring(catalogue, tmp_path, diagonal(16, 24, 5, 80))

    def gains(a_tt, efficiency_factor):
        [compared] = fields.comparisons([replace(record, a_tt=a_tt, efficiency_factor=efficiency_factor)])
        return np.sign([compared.a_tt_gain, compared.efficiency_gain]).tolist()

    assert gains(3.3334544, 0.603141) == [0, 0]  # printed as 3.333454 and 0.6031
    assert gains(3.333453, 0.6030) == [1, -1]
    assert gains(3.333455, 0.6032) == [-1, 1]
    assert fields.comparisons([replace(record, size=replace(record.size, variance_ratio=1.0))]) == []

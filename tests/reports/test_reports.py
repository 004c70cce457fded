import re
from datetime import date

import pytest

from catalogue import InvalidRequest, NotFound
from catalogue.designs.sizes import KEMPTON, paper_sizes


def test_the_default_report_is_table_4_with_its_classes_and_charts(catalogue, tmp_path):
    catalogue.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    inside = [f"{catalogue.best(*size).a_tt:.4f}" for size in paper_sizes() if KEMPTON.holds(*size)]
    assert re.findall(r'shaded">([\d.]+)<', page) == inside
    assert "C(1,3,8) C(1,8,3) C(3,4,5) C(3,5,4)" in page
    assert ">2,643<" in page
    assert page.count("<svg") == 3
    assert "Piepho and Williams (2026), at 22 sizes" in page
    assert not re.search(r'<script|<link|\b(?:src|href)="(?!#)', page)
    assert "and worse at 0 of 61 sizes" in page


def test_the_cyclic_report_gains_nothing_on_the_paper(shipped, tmp_path):
    shipped.report(tmp_path / "report.md", family="cyclic")
    text = (tmp_path / "report.md").read_text("utf-8")
    assert "Haines's table, it is better at 0 and worse at 0 of 61 sizes" in text
    assert "| 20 | 4.2623 | **3.3117** | **2.9618** | 2.7677 |" in text


def test_what_changed_since_a_date_or_a_run(either, tmp_path):
    def changes(since):
        either.report(tmp_path / "report.md", "51-53", 4, since=since)
        return re.findall(r"t5\dk4-\w+", (tmp_path / "report.md").read_text("utf-8").partition("## What changed")[2])

    early = either.search(51, 4, work=1, seed=1).id
    run = either.refresh(1, t=7, k=3, workers=1)
    late = either.search(53, 4, work=1, seed=1).id
    assert changes(None) == changes("2001-01-01") == [early, late]
    assert changes(run.id) == [late]
    assert changes(date(2999, 1, 1)) == []
    with pytest.raises(NotFound, match="no run 7"):
        changes(7)
    with pytest.raises(InvalidRequest, match="such as 2026-01-31"):
        changes("01/02/2026")

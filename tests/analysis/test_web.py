"""The route and the upload page, on a real server and in a real browser."""

import io

import httpx
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support import ROOT
from tests.web.test_browser import browser, page  # noqa: F401

# ruff: noqa: F811 (the fixtures are imported)

EXAMPLE = ROOT / "examples" / "harvest.csv"
MARKUP = "<img src=x>&amp;"


def ids_and_yields():
    rows = [line.split(",") for line in EXAMPLE.read_text().splitlines()]
    return "".join(f"{row[0]},{row[rows[0].index('yield')]}\n" for row in rows).encode()


def diagonal(side, traits=1, sites=1):
    """Holes count towards the limits, so a few plots can pass them."""
    header = "site,row,column,entry," + ",".join(f"t{n}" for n in range(traits))
    plots = [(s, n, n) for s in range(sites) for n in range(side)]
    return "\n".join([header, *(f"S{s},{r},{c},L{r}-{c}" + ",1" * traits for s, r, c in plots)]).encode()


def in_pairs(entries):
    return "".join(
        ["row,column,entry,y\n", *(f"{n // 50},{n % 50},L{n // 2},1\n" for n in range(2 * entries))]
    ).encode()


def test_the_route_gives_the_commands_json(api, cli):
    options = {"trait": ["yield", "rust"], "model": "mixed", "lower_is_better": "rust"}
    options |= {
        "family_column": "cross",
        "covariates": ["height"],
        "missing": ["0", "rust=24"],
        "leave_out_site": "South",
    }
    sent = api.post("analyse", files={"file": EXAMPLE.read_bytes()}, data=options)
    command = "analyse --trait yield --trait rust --model mixed --lower-is-better rust --format json"
    command += " --family-column cross --covariate height --missing 0 --missing rust=24 --leave-out-site South"
    assert sent.json() == cli(command, EXAMPLE).json


def test_the_route_joins_a_plan_and_sends_each_format(api):
    files = {"file": ids_and_yields(), "plan": EXAMPLE.read_bytes()}
    for extension, start in (("xlsx", b"PK"), ("html", b"<!doctype"), ("csv", b"\xef\xbb\xbfsite,trait")):
        sent = api.post("analyse", files=files, data={"format": extension, "trait": "yield", "model": "fixed"})
        assert sent.content.startswith(start)
        assert sent.headers["content-disposition"] == f'attachment; filename="analysis.{extension}"'


@pytest.mark.parametrize(
    ("data", "options", "status", "cause"),
    [
        (lambda: b"x" * 1_000_001, {}, 422, "too large"),
        (lambda: diagonal(101), {}, 422, "plots 10,201"),
        (lambda: diagonal(50, traits=21), {}, 422, "traits 21"),
        (lambda: diagonal(2, traits=3, sites=34), {}, 422, "sites 34"),
        (lambda: in_pairs(1001), {}, 422, "replicated entries 1,001"),
        (EXAMPLE.read_bytes, {"trait": "protein"}, 400, "no trait 'protein'"),
        (EXAMPLE.read_bytes, {"modle": "fixed"}, 400, "modle"),
        (EXAMPLE.read_bytes, {"leave_out_site": "East"}, 400, "no site 'East'"),
        (ids_and_yields, {}, 400, "plan"),
    ],
)
def test_the_route_names_what_it_refuses(api, data, options, status, cause):
    sent = api.post("analyse", files={"file": data()}, data=options)
    assert (sent.status_code, cause in sent.json()["detail"]) == (status, True), sent.text


def test_the_page_asks_for_a_missing_or_damaged_file(site):
    for sent, cause in (({"model": "mixed"}, "Choose the field book"), ({"kept_file": "a"}, "damaged")):
        answer = httpx.post(f"{site}/analyse", data=sent, trust_env=False, timeout=60)
        assert (answer.status_code, cause in answer.text) == (400, True)


def test_from_an_upload_to_a_ranking_and_its_workbook(page, shipped):
    expected = shipped.analyse(EXAMPLE, "yield", family_column="cross", covariates="height").result("yield")
    best = next(e for e in expected.entries if e.role == "test")
    book = EXAMPLE.read_text().replace(best.entry, MARKUP).encode()
    page.goto("/")
    page.get_by_role("link", name="Analyse").first.click()
    page.get_by_label("Harvest (CSV").set_input_files({"name": "2027.csv", "mimeType": "text/csv", "buffer": book})
    page.get_by_label("Traits").fill("yeild")
    page.get_by_role("button", name="Analyse").click()
    expect(page.get_by_role("alert")).to_contain_text("no trait 'yeild'")

    page.get_by_label("Traits").fill("yield")  # the file need not be chosen again
    page.get_by_label("Family column").fill("cross")
    page.get_by_label("Covariates").fill("height")
    page.get_by_role("button", name="Analyse").click()
    first = page.get_by_role("region", name="Ranking for yield over all sites").locator("tbody tr:not(.check)").first
    expect(first).to_contain_text(MARKUP)
    expect(first).to_contain_text(f"{best.estimate:.2f}")
    expect(first).to_contain_text(best.family)
    sites = page.get_by_role("region", name="Sites of yield over all sites")
    expect(sites.locator("tbody tr").first).to_contain_text(f"North{expected.sites[0].weight:.0%}")
    expect(page.get_by_role("img", name="Map:")).to_have_count(6)
    assert page.locator("main img").count() == 0
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    with page.expect_download() as started:
        page.get_by_role("button", name="Results, workbook").click()
    sheet = openpyxl.load_workbook(io.BytesIO(started.value.path().read_bytes()))["All sites"]
    assert next(row[1] for row in sheet.values if row[2] == "test") == MARKUP

"""Deciding what the sites are."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from catalogue.formats import vocabulary
from catalogue.formats.field_books.findings import sites as found
from catalogue.formats.field_books.findings.places import TextAt
from catalogue.formats.field_books.header import key_of
from catalogue.formats.field_books.plot_table import FileRow, PlotTable, is_most, whole_number
from catalogue.formats.findings import Finding, refusal
from catalogue.trials.entries import loosely, twins_among

#: A site with fewer plots than this, and than a quarter of the largest site's, may be a slip in typing.
_FEWEST_PLOTS = 4


def decide_sites(table: PlotTable, is_site_given: bool, findings: list[Finding]) -> dict[str, list[FileRow]]:
    if not is_site_given and _is_scattered(table):
        findings.append(found.ScatteredSites(table.headings["site"]))
        table.carry("site")
    by_site = defaultdict(list)
    for row, site in zip(table.rows, _sites(table, findings), strict=True):
        by_site[site].append(row)
    return by_site


def _is_scattered(table: PlotTable) -> bool:
    """A `location` may be a seed store's. Its values then share rows and columns, and yet no position."""
    if key_of(table.headings.get("site", "site")) in ("site", "sitename", "locationname"):
        return False
    site_at: dict[tuple[object, ...], str] = {}
    along: dict[tuple[int, object], set[str]] = defaultdict(set)
    for row in table.rows:
        site, position = loosely(row.text("site")), row.position
        if site_at.setdefault(position, site) != site:
            return False
        for axis in enumerate(position):
            along[axis].add(site)
    mixed = [[len(sites) > 1 for (other, _), sites in along.items() if other == axis] for axis in (0, 1)]
    return all(is_most(sum(flags), len(flags)) for flags in mixed)


def _sites(table: PlotTable, findings: list[Finding]) -> list[str]:
    """The site of each row. Where two fields would share one, what else tells them apart is added to its name."""
    rows = table.rows
    positions = [row.position for row in rows]
    sites = _named_sites(table, findings)
    more: list[tuple[str, str | None, Callable[[FileRow], str]]] = [("sheets", None, lambda row: row.sheet or "")]
    for key in vocabulary.FIELD_HEADINGS:
        more += [("column", name, _reader(name)) for name in table.others if key_of(name) == key]
    more.append(("sections", None, lambda row: re.sub(r"^\w+: *", "", row.section)))
    for source, heading, read in more:
        count = len(set(zip(sites, positions, strict=True)))
        is_a_sheet_a_site = source == "sheets" and not any(sites)
        if count == len(rows) and not is_a_sheet_a_site:
            break
        labels = [read(row) for row in rows]
        ids = [row.text("plot_id") for row in rows]
        # Sheets that repeat the plots' ids and entries hold more measurements of one field.
        plots = set(zip(sites, positions, ids, (row.text("entry") for row in rows), strict=True))
        if all(ids) and len(plots) == count < len(rows) and not whole_number(ids[0]):
            break
        if all(labels) and (is_a_sheet_a_site or len(set(zip(sites, labels, positions, strict=True))) > count):
            sites = [f"{site} {label}".strip() for site, label in zip(sites, labels, strict=True)]
            if not is_a_sheet_a_site:
                findings.append(found.FieldsToldApart(source, heading, list(dict.fromkeys(sites))))
    return [site or "1" for site in sites]


def _reader(heading: str) -> Callable[[FileRow], str]:
    return lambda row: row.other_text(heading)


def _named_sites(table: PlotTable, findings: list[Finding]) -> list[str]:
    sites = [row.text("site") for row in table.rows]
    sheets = {row.sheet for row, site in zip(table.rows, sites, strict=True) if site}
    held = defaultdict(set)
    first_row: dict[str, FileRow] = {}
    for index, row in enumerate(table.rows):
        if sheets and not sites[index]:
            if row.sheet in sheets:
                raise refusal(found.PlotWithoutSite(row.place()))
            sites[index] = row.sheet or ""
        held[sites[index]].add(row.position)
        first_row.setdefault(sites[index], row)
    spelling: dict[str, str] = {}
    by_size = [site for site, _ in Counter(sites).most_common()]
    for usual, *others in twins_among(by_size):
        for site in others:
            if not held[site] & held[usual]:
                spelling[site] = usual
                findings.append(found.SiteRespelt(TextAt(site, first_row[site].place("site")), usual))
    for site in by_size[1:]:
        if site not in spelling and len(held[site]) < min(_FEWEST_PLOTS, len(held[by_size[0]]) / 4):
            findings.append(found.TinySite(TextAt(site, first_row[site].place("site")), len(held[site])))
    return [spelling.get(site, site) for site in sites]

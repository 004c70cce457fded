"""Findings about which site a plot is at."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalogue.formats.field_books.findings.places import Place, TextAt
from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import listing
from catalogue.messages import counted


@dataclass(frozen=True)
class ScatteredSites(Finding):
    heading: str

    def message(self) -> str:
        return (
            f"{self.heading!r} is carried along, and not read as the site: its values are scattered over one field. "
            "--site-column overrides that."
        )


@dataclass(frozen=True)
class PlotWithoutSite(Finding):
    place: Place

    def message(self) -> str:
        return f"The plot in {self.place} has no site, but others have. Fill it in."


@dataclass(frozen=True)
class SiteRespelt(Finding):
    typed: TextAt
    usual: str

    def message(self) -> str:
        return f"The site {self.typed} was read as {self.usual!r}."


@dataclass(frozen=True)
class TinySite(Finding):
    site: TextAt
    plots: int

    def message(self) -> str:
        return (
            f"The site {self.site.text!r} has only {counted(self.plots, 'plot')}, from {self.site.place}. "
            "If that is a slip, correct it."
        )


@dataclass(frozen=True)
class FieldsToldApart(Finding):
    #: What the labels came from: sheets, sections or column.
    source: str
    heading: str | None
    sites: Sequence[str]

    def message(self) -> str:
        sources = {"sheets": "the sheets", "sections": "the labels above the tables", "column": repr(self.heading)}
        return f"Fields were told apart by {sources[self.source]}: {listing(self.sites)}."

"""Findings about which site a plot is at."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalogue.formats.field_books.findings.places import Place, Table, TextAt
from catalogue.formats.findings import Finding
from catalogue.messages import counted, first_few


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
class FieldLabelMissing(Finding):
    heading: str
    first: Place
    plots: int

    def message(self) -> str:
        return (
            f"{self.heading!r} is blank for {counted(self.plots, 'plot')}, from {self.first}, so it was not used to "
            "tell fields apart there. If those plots are in another field, fill it in."
        )


@dataclass(frozen=True)
class FieldsToldApart(Finding):
    #: What the labels came from, such as a column's heading.
    source: str
    sites: Sequence[str]

    def message(self) -> str:
        return f"Fields were told apart by {self.source}, and each is a site: {first_few(self.sites, 12)}."


@dataclass(frozen=True)
class SheetsOfOneSite(Finding):
    site: str
    sheets: Sequence[str]

    def message(self) -> str:
        sheets = first_few([repr(sheet) for sheet in self.sheets])
        return f"The sheets {sheets} were read as one field, site {self.site}. If they are not, name each one's site."


@dataclass(frozen=True)
class SameLayout(Finding):
    sites: Sequence[str]

    def message(self) -> str:
        return (
            f"The sites {first_few(self.sites)} have the same entry in every plot, but nothing shows that one is a "
            "copy. If they are one field, choose its sheet with --sheet."
        )


@dataclass(frozen=True)
class CopyLeftOut(Finding):
    copy: Table
    originals: Sequence[Table]
    rows: int
    #: The copy's cells that have other values.
    differing: Sequence[Place]

    def message(self) -> str:
        originals = first_few([str(original) for original in self.originals])
        text = f"In {self.copy}, {counted(self.rows, 'row')} repeat plots of {originals}. Each plot is counted once."
        if self.differing:
            places = first_few([str(place) for place in self.differing], 3, "; ")
            text += f" The copy's other values in {places} were not used. --sheet reads one sheet alone."
        return text


@dataclass(frozen=True)
class PartlyACopy(Finding):
    copy: Table
    original: Table
    same: str
    different: str

    def message(self) -> str:
        return (
            f"The plots of {self.copy} have the same {self.same!r} as those of {self.original}, but another "
            f"{self.different!r}. If they are one field, choose with --sheet. If not, name them in a `site` column."
        )


def _no(axes: Sequence[str]) -> str:
    return "no " + " or ".join(f"{axis}s" for axis in axes)


@dataclass(frozen=True)
class SiteWithoutPositions(Finding):
    site: str
    axes: Sequence[str]
    first: Place

    def message(self) -> str:
        return f"Site {self.site} has {_no(self.axes)} for its plots, from {self.first} on."


@dataclass(frozen=True)
class SiteLeftOut(Finding):
    cause: SiteWithoutPositions

    def message(self) -> str:
        return f"{self.cause.message()} It was left out. To include it, fill them in, or give its plots a `block`."


@dataclass(frozen=True)
class SitesInBlocks(Finding):
    sites: Sequence[str]
    axes: Sequence[str]

    def message(self) -> str:
        flags = " and ".join(f"--{axis}-column" for axis in self.axes)
        where = f"Site {self.sites[0]} has" if len(self.sites) == 1 else f"The sites {first_few(self.sites, 12)} have"
        return f"{where} blocks and {_no(self.axes)}. If the file has those under other headings, give {flags}."

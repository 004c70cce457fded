"""The plots' numbers and ids: those that the book has, or else new ones."""

import base64
import hashlib
import re
from collections.abc import Hashable, Sequence

from catalogue.formats.field_books.findings import plots as found
from catalogue.formats.field_books.findings.places import TextAt
from catalogue.formats.field_books.plot_table import DraftPlot, PlotTable, whole_number
from catalogue.formats.findings import Finding, refusal
from catalogue.formats.vocabulary import is_missing
from catalogue.trials.entries import in_natural_order


def number_plots(table: PlotTable, plots: list[DraftPlot], findings: list[Finding]) -> None:
    """Give each plot its number and id, and sort the plots by them."""
    _use_labels_as_ids(table, plots)
    unnumbered = _read_numbers(table, plots, findings)
    unnamed = _read_ids(table, plots, findings)
    sites = _site_numbers(plots)
    last = dict.fromkeys(sites, 0)
    for plot in plots:
        last[plot.site] = max(last[plot.site], plot.plot)
    for plot in sorted(
        unnumbered, key=lambda plot: (plot.row, plot.column, in_natural_order(plot.block or ""), plot.entry)
    ):
        plot.plot = last[plot.site] = last[plot.site] + 1
    plots.sort(key=lambda plot: (sites[plot.site], plot.plot))
    code = _trial_code(plots) if unnamed else ""
    for plot in unnamed:
        plot.plot_id = f"{code}-{sites[plot.site]}-{plot.plot}"
    if unnumbered or unnamed:
        findings.append(found.NumbersAndIdsMade(len(unnumbered), [plot.plot_id for plot in unnamed]))


def _text(plot: DraftPlot, part: str) -> str:
    return next((text for file_row in plot.file_rows if not is_missing(text := file_row.text(part))), "")


def _text_at(plot: DraftPlot, part: str) -> TextAt:
    return TextAt(_text(plot, part), plot.place(part))


def _use_labels_as_ids(table: PlotTable, plots: list[DraftPlot]) -> None:
    """A column `plot` of labels such as N-101 holds ids."""
    if "plot_id" not in table.headings and "plot" in table.headings:
        labels = [_text(plot, "plot") for plot in plots]
        if all(label and whole_number(label) is None for label in labels) and len(set(labels)) == len(labels):
            table.headings["plot_id"] = table.headings.pop("plot")
            for file_row in table.rows:
                if "plot" in file_row.parts:
                    file_row.parts["plot_id"] = file_row.parts.pop("plot")


def _first_repeat(plots: Sequence[DraftPlot], labels: Sequence[Hashable]) -> tuple[DraftPlot, DraftPlot] | None:
    seen: dict[Hashable, DraftPlot] = {}
    for plot, label in zip(plots, labels, strict=True):
        if seen.setdefault(label, plot) is not plot:
            return seen[label], plot
    return None


def _read_numbers(table: PlotTable, plots: list[DraftPlot], findings: list[Finding]) -> list[DraftPlot]:
    """Returns the plots that have none. Ids that are whole numbers serve as numbers too."""
    part = "plot" if "plot" in table.headings else "plot_id"
    # FielDHub gives all its fillers the number 0.
    none = ("", "0") if sum(_text(plot, part) == "0" for plot in plots) > len({p.site for p in plots}) else ("",)
    numbered = [plot for plot in plots if _text(plot, part) not in none]
    numbers = [whole_number(_text(plot, part)) for plot in numbered]
    unusable: Finding | None = None
    heading = table.headings.get(part, "")
    if None in numbers:
        unusable = found.PlotNumberNotWhole(heading, _text_at(numbered[numbers.index(None)], part))
    elif twice := _first_repeat(numbered, [(plot.site, n) for plot, n in zip(numbered, numbers, strict=True)]):
        unusable = found.PlotLabelTwice("numbers", heading, _text_at(twice[0], part), _text_at(twice[1], part))
    if unusable:
        if part == "plot":
            findings.append(unusable)
            table.carry(part)
        return list(plots)
    for plot, number in zip(numbered, numbers, strict=True):
        plot.plot = number or 0
    return [plot for plot in plots if _text(plot, part) in none]


def _read_ids(table: PlotTable, plots: list[DraftPlot], findings: list[Finding]) -> list[DraftPlot]:
    """Returns the plots that have none."""
    named = [plot for plot in plots if _text(plot, "plot_id")]
    ids = [_text(plot, "plot_id") for plot in named]
    if twice := _first_repeat(named, ids):
        first, second = (_text_at(plot, "plot_id") for plot in twice)
        if table.is_ours:
            raise refusal(found.PlannedIdTwice(first, second))
        findings.append(found.PlotLabelTwice("ids", table.headings["plot_id"], first, second))
        table.carry("plot_id")
        return list(plots)
    for plot, plot_id in zip(named, ids, strict=True):
        plot.plot_id = plot_id
    return [plot for plot in plots if not plot.plot_id]


def _site_numbers(plots: list[DraftPlot]) -> dict[str, int]:
    """Sites keep the book's order, unless their ids still show the plan's after the rows were sorted."""
    in_ids: dict[str, int] = {}
    for plot in plots:
        if plot.site not in in_ids:
            match = re.fullmatch(rf".+-(\d{{1,3}})-{plot.plot}", plot.plot_id)
            in_ids[plot.site] = int(match[1]) if match else 0
    if all(in_ids.values()) and len(set(in_ids.values())) == len(in_ids):
        return in_ids
    return {site: number for number, site in enumerate(in_ids, 1)}


def _trial_code(plots: list[DraftPlot]) -> str:
    """Field Book needs ids that differ between trials, so they start with a digest of the layout."""
    layout = sorted(f"{plot.site}\t{plot.row}\t{plot.column}\t{plot.entry}" for plot in plots)
    return "FB" + base64.b32encode(hashlib.sha256("\n".join(layout).encode(errors="replace")).digest()).decode()[:6]

"""The plots' numbers and ids: those that the book has, or else new ones."""

import base64
import hashlib
import re
from collections.abc import Hashable, Sequence

from catalogue.errors import InvalidFile
from catalogue.formats.field_books.lines import Draft, Table
from catalogue.formats.field_books.places import whole
from catalogue.formats.field_books.vocabulary import is_missing
from catalogue.messages import counted


def number_plots(table: Table, plots: list[Draft], notes: list[str]) -> str | None:
    """Give each plot its number and id, and sort the plots by them. Returns a note on any that were made."""
    _use_labels_as_ids(table, plots)
    unnumbered = _read_numbers(table, plots, notes)
    unnamed = _read_ids(table, plots, notes)
    sites = _site_numbers(plots)
    last = dict.fromkeys(sites, 0)
    for plot in plots:
        last[plot.site] = max(last[plot.site], plot.plot)
    for plot in sorted(unnumbered, key=lambda plot: (plot.row, plot.column)):
        plot.plot = last[plot.site] = last[plot.site] + 1
    plots.sort(key=lambda plot: (sites[plot.site], plot.plot))
    code = _trial_code(plots) if unnamed else ""
    for plot in unnamed:
        plot.plot_id = f"{code}-{sites[plot.site]}-{plot.plot}"
    made = []
    if unnumbered:
        made.append(f"{counted(len(unnumbered), 'plot')} had no number, and got one row by row.")
    if unnamed:
        made.append(f"{counted(len(unnamed), 'plot')} had no id, and got one such as {unnamed[0].plot_id}.")
    return " ".join(made) or None


def _text(plot: Draft, part: str) -> str:
    return next((text for line in plot.lines if not is_missing(text := line.text(part))), "")


def _use_labels_as_ids(table: Table, plots: list[Draft]) -> None:
    """A column `plot` of labels such as N-101 holds ids."""
    if "plot_id" not in table.headings and "plot" in table.headings:
        labels = [_text(plot, "plot") for plot in plots]
        if all(label and whole(label) is None for label in labels) and len(set(labels)) == len(labels):
            table.headings["plot_id"] = table.headings.pop("plot")
            for line in table.lines:
                if "plot" in line.parts:
                    line.parts["plot_id"] = line.parts.pop("plot")


def _first_repeat(plots: Sequence[Draft], labels: Sequence[Hashable]) -> tuple[Draft, Draft] | None:
    seen: dict[Hashable, Draft] = {}
    for plot, label in zip(plots, labels, strict=True):
        if seen.setdefault(label, plot) is not plot:
            return seen[label], plot
    return None


def _read_numbers(table: Table, plots: list[Draft], notes: list[str]) -> list[Draft]:
    """Returns the plots that have none. Ids that are whole numbers serve as numbers too."""
    part = "plot" if "plot" in table.headings else "plot_id"
    # FielDHub gives all its fillers the number 0.
    none = ("", "0") if sum(_text(plot, part) == "0" for plot in plots) > len({p.site for p in plots}) else ("",)
    numbered = [plot for plot in plots if _text(plot, part) not in none]
    numbers = [whole(_text(plot, part)) for plot in numbered]
    fault = None
    if None in numbers:
        odd = numbered[numbers.index(None)]
        fault = f"{odd.place(part)} has {_text(odd, part)[:40]!r}, which is no whole number"
    elif twice := _first_repeat(numbered, [(plot.site, n) for plot, n in zip(numbered, numbers, strict=True)]):
        fault = f"{twice[0].place(part)} and {twice[1].place(part)} both have {_text(twice[0], part)}"
    if fault:
        if part == "plot":
            notes.append(f"{table.headings[part]!r} is carried along, and not used as the plots' numbers: {fault}.")
            table.carry(part)
        return list(plots)
    for plot, number in zip(numbered, numbers, strict=True):
        plot.plot = number or 0
    return [plot for plot in plots if _text(plot, part) in none]


def _read_ids(table: Table, plots: list[Draft], notes: list[str]) -> list[Draft]:
    """Returns the plots that have none."""
    named = [plot for plot in plots if _text(plot, "plot_id")]
    ids = [_text(plot, "plot_id") for plot in named]
    if twice := _first_repeat(named, ids):
        fault = f"{twice[0].place('plot_id')} and {twice[1].place('plot_id')} both have {_text(twice[0], 'plot_id')!r}"
        if table.is_ours:
            raise InvalidFile(f"Each plot needs an id of its own, but {fault}. Correct one.")
        notes.append(f"{table.headings['plot_id']!r} is carried along, and not used as the plots' ids: {fault}.")
        table.carry("plot_id")
        return list(plots)
    for plot, plot_id in zip(named, ids, strict=True):
        plot.plot_id = plot_id
    return [plot for plot in plots if not plot.plot_id]


def _site_numbers(plots: list[Draft]) -> dict[str, int]:
    """Sites keep the book's order, unless their ids still show the plan's after the rows were sorted."""
    in_ids: dict[str, int] = {}
    for plot in plots:
        if plot.site not in in_ids:
            found = re.fullmatch(rf".+-(\d{{1,3}})-{plot.plot}", plot.plot_id)
            in_ids[plot.site] = int(found[1]) if found else 0
    if all(in_ids.values()) and len(set(in_ids.values())) == len(in_ids):
        return in_ids
    return {site: number for number, site in enumerate(in_ids, 1)}


def _trial_code(plots: list[Draft]) -> str:
    """Field Book needs ids that differ between trials, so they start with a digest of the layout."""
    layout = sorted(f"{plot.site}\t{plot.row}\t{plot.column}\t{plot.entry}" for plot in plots)
    return "FB" + base64.b32encode(hashlib.sha256("\n".join(layout).encode(errors="replace")).digest()).decode()[:6]

"""Which columns of a harvest the user names, and which are its traits when none is named."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence

from catalogue.errors import InvalidFile, InvalidRequest
from catalogue.formats.field_books import trait_values
from catalogue.formats.field_books.reading import FieldBook, Measurement
from catalogue.formats.tables.cells import heading_key
from catalogue.messages import first_few
from catalogue.options import split_names
from catalogue.trials.trial import Plot

Names = str | Sequence[str]
#: The cells that hold a value, under each heading.
Columns = dict[str, list[Measurement]]

#: A column that never varies within one of these describes it, and was not measured on plots.
_GROUPS: dict[str, Callable[[Plot], Hashable]] = {
    "entry": lambda plot: plot.entry,
    "row": lambda plot: (plot.site, plot.row) if plot.has_position else (plot.site, plot.block),
    "column": lambda plot: (plot.site, plot.column) if plot.has_position else (plot.site, plot.block),
}
#: That takes this many plots that agree with another of their group.
_LEAST_EVIDENCE = 4
#: Whole numbers are taken for serial numbers if more than this many run on without a gap or a repeat.
_SHORTEST_RUN = 10
_MOST_DIGITS = 18
_MOST_LISTED = 40


def headings_named(given: Names, headings: Collection[str], kind: str) -> list[str]:
    """A text that is no heading, as `Yield, t/ha` may be, is a list with commas."""
    texts = [given] if isinstance(given, str) else map(str, given)
    names = (name for text in texts for name in ([text] if headings_like(text, headings) else split_names(text)))
    return list(dict.fromkeys(heading_named(name, headings, kind) for name in names))


def headings_like(name: str, headings: Collection[str]) -> list[str]:
    """Case and punctuation may differ, and Breedbase's `|CO_321:0001218` may be left off."""
    if name in headings:
        return [name]
    key = heading_key(name)
    return [heading for heading in headings if key in (heading_key(heading), heading_key(heading.partition("|")[0]))]


def heading_named(name: str, headings: Collection[str], kind: str) -> str:
    alike = headings_like(name, headings)
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InvalidRequest(f"The {kind} {name!r} could be {first_few(alike, _MOST_LISTED)}. Give its whole heading.")
    beside = "It has only the layout."
    if headings:
        beside = f"Beside the layout it has {first_few(list(headings), _MOST_LISTED)}."
    raise InvalidRequest(f"The field book has no {kind} {name!r}. {beside}")


def default_traits(book: FieldBook, columns: Columns, notes: list[str]) -> list[str]:
    chosen, passed = [], defaultdict(list)
    for heading, found in columns.items():
        if heading in book.bookkeeping:
            continue
        if reason := _why_no_trait(found, book.trial.plots):
            passed[reason].append(heading)
        else:
            chosen.append(heading)
    if not chosen and book.bookkeeping:
        passed["from the plan, or bookkeeping"] = [heading for heading in columns if heading in book.bookkeeping]
    others = "; ".join(f"{first_few(headings, _MOST_LISTED)} ({reason})" for reason, headings in passed.items())
    others = f" Passed over: {others}." if others else ""
    if not chosen:
        raise InvalidFile(
            f"No column holds the numbers of a trait.{others} Add one for each trait, or name one with --trait."
        )
    notes.append(f"Took as {'traits' if len(chosen) > 1 else 'the trait'}: {', '.join(chosen)}.{others}")
    return chosen


def _why_no_trait(found: list[Measurement], plots: Sequence[Plot]) -> str | None:
    if not found:
        return "empty"
    if 2 * sum(trait_values.is_number(cell) for _, cell in found) <= len(found):
        return "not numbers"
    texts = {cell.text for _, cell in found}
    if len(texts) == 1:
        return None  # the analysis says that it is constant
    for name, group_of in _GROUPS.items():
        pairs = {(group_of(plots[plot]), cell.text) for plot, cell in found}
        groups = {group for group, _ in pairs}
        if len(pairs) == len(groups) <= len({plot for plot, _ in found}) - _LEAST_EVIDENCE:
            return f"the same throughout each {name if name == 'entry' or plots[0].has_position else 'block'}"
    if all(text.isascii() and text.isdecimal() and len(text) <= _MOST_DIGITS for text in texts):
        whole = set(map(int, texts))
        own = {(plots[plot].site, cell.text) for plot, cell in found}
        is_run = len(own) == len(found) > _SHORTEST_RUN and max(whole) - min(whole) == len(whole) - 1
        if is_run or any(len(text) > 2 and text.startswith("0") for text in texts):
            return "serial numbers"
    return None

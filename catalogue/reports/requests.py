"""From the options of `report` to a file."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from catalogue.designs.sizes import PAPER_KS, PAPER_TS, PAPER_WINDOW, TABLE_5_SIZES, SpanLike, WindowLike
from catalogue.errors import CannotBeMet
from catalogue.formats.output import format_of, replacing
from catalogue.query import history
from catalogue.query.choosing import window_for
from catalogue.query.holdings import Holdings
from catalogue.query.listing import Filters
from catalogue.reports import contents, writers
from catalogue.store.database import NotWritable


def report_filters(
    t: SpanLike, k: SpanLike, lines: int | None, window: WindowLike | None, family: str | None
) -> Filters:
    if all(given is None for given in (t, k, lines, window)):
        return Filters.parse(PAPER_TS, PAPER_KS, None, PAPER_WINDOW, family)
    return Filters.parse(t, k, lines, window_for(t, k, window, PAPER_WINDOW), family)


def write_report(holdings: Holdings, path: Path, filters: Filters, since: date | int | str | None) -> None:
    extension = format_of(path, writers.REPORT_TYPES)
    with holdings.read() as connection:
        changes, period = history.improvements_since(connection, since)
    sizes = set(filters.sizes)
    # The class tables that the paper prints take a second or two to fill. Without them the report says so.
    for size in sizes if len(sizes) == 1 else sorted(sizes & {*TABLE_5_SIZES, (12, 3)}):
        with suppress(CannotBeMet, NotWritable):
            holdings.enumerate_cyclic(size)
    wanted = [change for change in changes if (change.t, change.k) in sizes and change.family == filters.family]
    with holdings.read() as connection:
        document = contents.build(connection, filters, wanted, period)
    with replacing(path, "result") as file:
        writers.write_report(file, extension, document)

"""best, list, show and classes."""

from typing import Any

import click

from catalogue.cli import options, views
from catalogue.cli.options import open_catalogue
from catalogue.cli.printing import emit, note
from catalogue.query.results import Design

_TABLE_ROWS = 200


def _emit_design(style: str, design: Design) -> None:
    emit(style, [design], lambda: views.design(design), single=True)


@click.command()
@options.together(options.size(), options.lines, options.window(), options.family, options.style)
def best(style: str, **request: Any) -> None:
    """Give the best design for a size, or for a number of lines.

    The best has the lowest A_tt. With --lines, the smallest field that holds them comes first. A size that is
    not held is searched for a few seconds and stored.
    """
    _emit_design(style, open_catalogue().best(**request))


@click.command("list")
@options.together(options.spans, options.lines, options.window(), options.family)
@click.option(
    "--compute", is_flag=True, help="First search the matching sizes that are not held, for a few seconds each."
)
@options.style
def list_(style: str, **filters: Any) -> None:
    """List the best design of each matching size."""
    listing = open_catalogue().designs(**filters)
    emit(style, listing.designs, lambda: views.designs(listing.designs))
    if filters["window"] is None and None in (filters["t"], filters["k"]):
        note("These sizes have 20-25% controls. --window 0-100 lists all.")
    if listing.missing:
        t, k = listing.missing[0]
        note(f"{len(listing.missing):,} more sizes match but are not held, from t={t}, k={k}. --compute adds them.")


@click.command()
@click.argument("design_id", metavar="ID")
@options.style
def show(design_id: str, style: str) -> None:
    """Show one design, its class and its sources."""
    _emit_design(style, open_catalogue().show(design_id))


@click.command()
@options.size(required=True)
@click.option("--include-disconnected", is_flag=True, help="Also the classes in which some lines cannot be compared.")
@click.option("--limit", type=int, metavar="N", help=f"Only the best N. Default: {_TABLE_ROWS} in a table, else all.")
@options.style
def classes(style: str, limit: int | None, **request: Any) -> None:
    """List the isomorphism classes of cyclic designs, best first.

    A size that is not held is enumerated and stored, unless it has too many designs.
    """
    listing = open_catalogue().cyclic_classes(
        limit=_TABLE_ROWS if limit is None and style == "table" else limit, **request
    )
    emit(style, listing.designs, lambda: views.classes(listing.designs))
    if len(listing) < listing.total:
        note(f"These are the best {len(listing):,} of {listing.total:,} classes. --limit or --format csv gives more.")


COMMANDS = (best, list_, show, classes)

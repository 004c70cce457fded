"""best, list, show, classes, search, import, export and report."""

from pathlib import Path
from typing import Any

import click

from catalogue.cli import options, views
from catalogue.cli.options import FILE, open_catalogue
from catalogue.cli.printing import Facts, emit, note
from catalogue.messages import counted
from catalogue.query.assessment import Assessed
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


@click.command()
@options.size(required=True)
@click.option("--seconds", type=float, metavar="S", help="How long to search. Default: 10, unless --work is given.")
@click.option(
    "--work", type=int, metavar="N", help="How many attempts to run. The same seed and work give the same design."
)
@options.seed
@click.option("--fresh", is_flag=True, help="Use no stored or shipped design.")
@options.together(options.family, options.workers, options.style)
def search(style: str, **request: Any) -> None:
    """Search one size for a better design, and store the result.

    It ends early if it meets the moment bound, which nothing can beat.
    """
    found = open_catalogue().search(**request)
    outcome = "A new record." if found.new_record else "The record stands."
    line = f"{counted(found.work, 'attempt')} in {found.seconds:.1f} s with seed {found.seed}. {outcome}"
    emit(style, [found], lambda: views.design(found, [("This search", line)]), single=True)


@click.command("import")
@click.argument("paths", metavar="FILE...", type=FILE, nargs=-1, required=True)
@click.option("--citation", metavar="TEXT", help="The source to credit. Default: the file's name.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, and store nothing.")
@options.together(options.skip_invalid, options.encoding, options.style)
def import_(style: str, **request: Any) -> None:
    """Store designs from files, and say how each compares.

    A design may be a k by t rectangle or its transpose, a list of blocks, a long table of blocks and
    treatments, or a square array, in text, CSV or .xlsx. designtheory.org XML and the catalogue's own exports
    are read too. All the designs are stored, or none.
    """
    found = open_catalogue().import_files(**request)
    emit(style, found, lambda: views.assessments(found))
    valid = [item for item in found if isinstance(item, Assessed)]
    added = sum(item.verdict != "held" for item in valid)
    outcome = "Dry run: nothing was stored. New designs" if request["dry_run"] else "New designs stored"
    note(f"{outcome}: {added}. Already held: {len(valid) - added}. Skipped: {len(found) - len(valid)}.")


@click.command()
@options.together(options.output, options.spans, options.lines, options.window(), options.family)
@click.option(
    "--all", "all_designs", is_flag=True, help="Every design held, not the best alone. It has no default window."
)
@options.style
def export(style: str, path: Path, **filters: Any) -> None:
    """Write designs as .csv, .json, .xlsx or designtheory.org .xml.

    It takes the filters of `list`. For a complete copy with its history, use `catalogue db dump`.
    """
    count = open_catalogue().export(path, **filters)
    Facts(file=str(path), designs=count).emit(style, f"Wrote {counted(count, 'design')} to {path}.")


@click.command()
@options.together(
    options.output,
    options.spans,
    options.lines,
    options.window("15-30, unless both -t and -k are given"),
    options.family,
)
@click.option("--since", metavar="DATE|RUN", help="Show what changed from this date (UTC), or after this run.")
@options.style
def report(style: str, path: Path, **filters: Any) -> None:
    """Write a report as .html with charts, .md, .tex or .xlsx.

    Without filters it covers the sizes of the paper's Table 4.
    """
    open_catalogue().report(path, **filters)
    Facts(file=str(path)).emit(style, f"Wrote {path}.")


COMMANDS = (best, list_, show, classes, search, import_, export, report)

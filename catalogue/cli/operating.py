"""verify, db and serve."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from catalogue.cli import options
from catalogue.cli.options import FILE, open_catalogue
from catalogue.cli.printing import Facts, note
from catalogue.cli.progress import Reporter
from catalogue.words import counted


@click.command()
@options.spans
@click.option(
    "--deep", is_flag=True, help="Also repeat the enumerations behind the proofs. Needs genbg, and many minutes."
)
@options.style
def verify(style: str, **request: Any) -> int:
    """Recompute everything stored. The exit status is 1 if anything differs."""
    result = open_catalogue().verify(**request)
    outcome = "All correct." if result.ok else f"Problems: {len(result.problems)}."
    Facts(vars(result), ok=result.ok).emit(
        style,
        *result.problems,
        f"Checked {counted(result.designs, 'design')} of {counted(result.sizes, 'size')}. {outcome}",
    )
    if not request["deep"]:
        note("Proofs by complete enumeration were not repeated. --deep repeats them.")
    return int(not result.ok)


@click.group()
def db() -> None:
    """Upgrade, dump or restore the database."""


@db.command()
@options.style
def upgrade(style: str) -> None:
    """Create the catalogue, or bring its schema and records up to date.

    Any command that can write does this by itself. A SQLite file is copied before its schema changes.
    """
    catalogue = open_catalogue()
    done = catalogue.upgrade()
    verb = "Created" if done.old is None else "Checked" if done.old == done.new else "Upgraded"
    backup = done.backup and str(done.backup)
    sentence = f"{verb} {catalogue.location}: schema {done.new}." + f" The old file is kept as {backup}." * bool(backup)
    Facts(database=catalogue.location, old=done.old, new=done.new, backup=backup).emit(style, sentence)


@db.command()
@click.argument("path", metavar="FILE", type=FILE)
@options.style
def dump(path: Path, style: str) -> None:
    """Write a complete copy as JSON Lines, compressed if FILE ends in .gz."""
    if path.exists():
        open_catalogue(read_only=True)  # a mistyped --db must not replace a backup with a new catalogue
    count = open_catalogue().dump(path)
    Facts(file=str(path), designs=count).emit(
        style, f"Wrote {count:,} designs, their sources and the history to {path}."
    )


@db.command()
@click.argument("path", metavar="FILE", type=FILE)
@options.style
def restore(path: Path, style: str) -> None:
    """Fill a new file or an empty database from a dump."""
    catalogue = open_catalogue()
    count = catalogue.restore(path)
    Facts(database=catalogue.location, designs=count).emit(
        style, f"Restored {count:,} designs to {catalogue.location}."
    )


@db.command("write-seed")
@click.argument("folder", type=FILE)
@options.style
def write_seed(folder: Path, style: str) -> None:
    """Write this catalogue's records in the form that a release ships."""
    count = open_catalogue().write_seed(folder)
    Facts(folder=str(folder), sizes=count).emit(style, f"Wrote the records of {count} sizes to {folder}.")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on. There is no login.")
@click.option("--port", type=int, default=8000, show_default=True, metavar="P", help="0 takes any free port.")
def serve(host: str, port: int) -> None:
    """Serve the pages and the HTTP API. It never changes a catalogue."""
    from catalogue.store.database import NoCatalogue

    try:
        catalogue = open_catalogue(read_only=True)
    except NoCatalogue:
        open_catalogue().upgrade()
        catalogue = open_catalogue(read_only=True)
    Reporter.clear()
    with suppress(KeyboardInterrupt):
        catalogue.serve(host, port)


COMMANDS = (serve, verify, db)

"""ingest, refresh, runs, serve, verify and db."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event
from typing import Any

import click

from catalogue.cli import shared_options
from catalogue.cli.design_files import held_fields
from catalogue.cli.printing import Facts, Printable, emit, labelled, note, number, table
from catalogue.cli.progress import Reporter
from catalogue.cli.shared_options import FILE, open_catalogue
from catalogue.ingest.outcomes import Ingested
from catalogue.messages import counted
from catalogue.query.history import Run
from catalogue.store.database import NoCatalogue
from catalogue.store.schema import check_exists


@click.group()
def ingest() -> None:
    """Fill the catalogue. Repeating any of these adds nothing."""


def _emit_added(style: str, added: Ingested) -> None:
    sentence = (
        f"Added {counted(added.designs, 'design')} and {counted(added.classes, 'class')}. New records: {added.records}."
    )
    Facts(vars(added)).emit(style, sentence)


@ingest.command()
@shared_options.style
def literature(style: str) -> None:
    """Store the printed designs and the lattices up to t=200."""
    _emit_added(style, open_catalogue().ingest_literature())


@ingest.command()
@shared_options.together(shared_options.spans, shared_options.window("15-30, unless both -t and -k are given"))
@click.option("--best-only", is_flag=True, help="Score every cyclic design, but store only the best.")
@shared_options.together(shared_options.workers, shared_options.style)
def cyclic(style: str, **request: Any) -> None:
    """Enumerate the cyclic designs and store every class.

    Without filters it covers the paper's Tables 4 and 5. A -t or -k that is left out is 10-30 or 3-9. Where a
    size has too many classes, the best is stored.
    """
    _emit_added(style, open_catalogue().ingest_cyclic(**request))


@ingest.command()
@shared_options.together(shared_options.spans, shared_options.window("any"), shared_options.style)
def constructions(style: str, **request: Any) -> None:
    """Store the designs from difference sets and finite geometries."""
    _emit_added(style, open_catalogue().ingest_constructions(**request))


_scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")


@ingest.command()
@shared_options.size(required=True)
@click.option("--seconds", type=float, default=3600, show_default=True, metavar="S", help="The time limit.")
@shared_options.together(shared_options.workers, _scheduler, shared_options.style)
def exhaustive(style: str, t: int, k: int, **options: Any) -> None:
    """Prove the optimum of a square size.

    It lists all that could beat the record, by the route that suits the size. A better design that turns up becomes
    the record. The exit status is 1 if the size is out of reach or the time runs out, and nothing is then proven.
    """
    catalogue = open_catalogue()
    _emit_added(style, catalogue.ingest_exhaustive(t, k, **options))
    best = catalogue.best(t, k)
    note(f"Proven: no square array with t={t}, k={k} is better than {best.id}.")
    note(best.optimality.reason)


@contextmanager
def _stopping_on_signals() -> Iterator[Event]:
    """A signal asks the run to end, so that it can record itself and take its workers down."""
    stop = Event()
    before = {kind: signal.signal(kind, lambda *_: stop.set()) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


@click.command()
@click.option("--seconds", type=float, default=600, show_default=True, metavar="S", help="The budget.")
@shared_options.together(shared_options.workers, _scheduler)
@shared_options.together(
    shared_options.seed, shared_options.spans, shared_options.window("any"), held_fields, shared_options.style
)
def refresh(style: str, **request: Any) -> int:
    """Run the nightly job, and print what improved.

    It loads new shipped records, and gives up to a third of its time to proofs that look within reach. With the rest
    it completes the enumerations and searches the unproven sizes. Field sizes, those asked for here first, take turns
    with square sizes.

    The exit status is 1 if a unit failed, if it was interrupted, or if another refresh is running.
    """
    catalogue = open_catalogue()
    with _stopping_on_signals() as stop:
        run = catalogue.refresh(stop=stop, **request)
    changes: list[Printable] = [*run.improvements, *run.field_improvements]
    # CSV lists what improved. A run that did nothing gives its own row, with the note.
    emit(style, changes if style == "csv" and (changes or not run.note) else [run], lambda: _show_run(run), single=True)
    for failure in run.failures:
        note(f"Failed: {failure.unit}: {failure.error}")
    if run.note:
        note(run.note)
    if run.status == "interrupted":
        note("Interrupted. Every finished unit is kept, and the next refresh carries on.")
    return 0 if run.status == "finished" else 1


@click.command()
@click.option("--limit", type=int, default=30, show_default=True, metavar="N", help="The newest N.")
@shared_options.style
def runs(style: str, limit: int) -> None:
    """Show the history of refreshes, and their failures."""
    listed = open_catalogue().runs(limit=limit)
    emit(style, listed, lambda: _show_runs(listed) if listed else note("No refresh has run yet."))


@click.command()
@shared_options.together(shared_options.spans, held_fields)
@click.option("--deep", is_flag=True, help="Also repeat every proof and enumeration. It takes many minutes.")
@shared_options.style
def verify(style: str, **request: Any) -> int:
    """Recompute everything stored. The exit status is 1 if anything differs."""
    result = open_catalogue().verify(**request)
    outcome = "All correct." if result.ok else f"Problems: {len(result.problems)}. `catalogue db mend` puts them right."
    Facts(vars(result), ok=result.ok).emit(
        style,
        *(f"Retracted earlier, on {retraction}" for retraction in result.retractions),
        *(f"{size}: its proof does not ship, and only --deep repeats it." for size in result.unrepeated),
        *result.problems,
        f"Checked {counted(result.designs, 'design')} of {counted(result.sizes, 'size')}. {outcome}",
    )
    if result.ok and not result.sizes:
        note("No size that is held matches, so no design was checked.")
    elif not request["deep"]:
        note("Enumerations that ship, or that take long, were not repeated. --deep repeats them.")
    return 0 if result.ok else 1


@click.group()
def db() -> None:
    """Upgrade, dump, restore or mend the database."""


@db.command()
@shared_options.style
def upgrade(style: str) -> None:
    """Create the catalogue, or bring its schema and records up to date.

    Any command that can write does this by itself. A SQLite file is copied before its schema changes.
    """
    catalogue = open_catalogue()
    done = catalogue.upgrade()
    verb = {None: "Created", done.new: "Checked"}.get(done.old, "Upgraded")
    backup = done.backup and str(done.backup)
    sentence = f"{verb} {catalogue.location}: schema {done.new}."
    if backup:
        sentence += f" The old file is kept as {backup}."
    Facts(database=catalogue.location, old=done.old, new=done.new, backup=backup).emit(style, sentence)


@db.command()
@click.argument("path", metavar="FILE", type=FILE)
@shared_options.style
def dump(path: Path, style: str) -> None:
    """Write a complete copy as JSON Lines, compressed if FILE ends in .gz."""
    if path.exists():
        check_exists(click.get_current_context().obj)  # a mistyped --db must not replace a backup with a new catalogue
    count = open_catalogue().dump(path)
    Facts(file=str(path), designs=count).emit(
        style, f"Wrote {count:,} designs, their sources and the history to {path}."
    )


@db.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--mend", is_flag=True, help="Restore what is sound in a damaged dump, instead of refusing it.")
@shared_options.style
def restore(path: Path, mend: bool, style: str) -> None:
    """Fill a new file or an empty database from a dump.

    Every design is measured again. A claim that neither ships nor can be repeated quickly is retracted.
    """
    catalogue = open_catalogue()
    count = catalogue.restore(path, mend=mend)
    Facts(database=catalogue.location, designs=count).emit(
        style, f"Restored {count:,} designs to {catalogue.location}."
    )


@db.command()
@shared_options.style
def mend(style: str) -> None:
    """Rebuild a damaged catalogue from its designs.

    It says what it changes or sets aside, and keeps the old values in the table `retractions`.
    """
    catalogue = open_catalogue()
    count = catalogue.mend()
    Facts(database=catalogue.location, designs=count).emit(
        style, f"Rebuilt {catalogue.location} from its {counted(count, 'design')}."
    )


@db.command("write-seed")
@click.argument("folder", type=FILE)
@shared_options.together(held_fields, shared_options.style)
def write_seed(folder: Path, field: str | None, style: str) -> None:
    """Write this catalogue's records in the form that a release ships.

    Every design that ships now is kept, superseded or not. --field adds field sizes to those that ship.
    """
    count = open_catalogue().write_seed(folder, field=field)
    Facts(folder=str(folder), sizes=count).emit(style, f"Wrote the records of {count} sizes to {folder}.")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on. There is no login.")
@click.option("--port", type=int, default=8000, show_default=True, metavar="P", help="0 takes any free port.")
def serve(host: str, port: int) -> None:
    """Serve the pages and the HTTP API. It never changes a catalogue."""
    try:
        catalogue = open_catalogue(read_only=True)
    except NoCatalogue:
        open_catalogue().upgrade()
        catalogue = open_catalogue(read_only=True)
    Reporter.clear()
    with suppress(KeyboardInterrupt):
        catalogue.serve(host, port)


def _show_run(shown: Run) -> None:
    print(
        f"Run {shown.id} {shown.status}: {counted(shown.units, 'unit')}, {counted(shown.search_work, 'attempt')}, "
        f"seed {shown.seed}, {shown.executor}."
    )
    rows = [
        [
            str(i.t),
            str(i.k),
            i.family,
            *(number(x, 7) for x in (i.old_a_abd, i.new_a_abd, i.old_a_tt, i.new_a_tt)),
            i.new_id,
        ]
        for i in shown.improvements
    ]
    if rows:
        table(["t", "k", "family", "old A_abd", "new A_abd", "old A_tt", "new A_tt", "id"], rows, (2, 7))
    fields = [[str(i.size), number(i.old_a_tt, 7), number(i.new_a_tt, 7), i.new_id] for i in shown.field_improvements]
    if fields:
        if rows:
            print()
        table(["field", "old A_tt", "new A_tt", "id"], fields, (0, 3))
    if not rows and not fields:
        print("No record improved." if shown.units else "No unit finished, so no record could improve.")


def _show_runs(listed: Sequence[Run]) -> None:
    rows = (
        [
            *(str(r.id), f"{r.started_at:%Y-%m-%d %H:%M}", r.status),
            number((r.finished_at - r.started_at).total_seconds() if r.finished_at else None, 0),
            *map(str, (r.units, len(r.improvements) + len(r.field_improvements), len(r.failures), r.executor)),
        ]
        for r in listed
    )
    table(["run", "started (UTC)", "status", "seconds", "units", "improved", "failures", "executor"], rows, (1, 2, 7))
    remarks = []
    for run in listed:
        remarks += [(f"Run {run.id}", f"{failure.unit}: {failure.error}") for failure in run.failures]
        if run.note:
            remarks.append((f"Run {run.id}", run.note))
    if remarks:
        print()
        labelled(remarks)


COMMANDS = (ingest, refresh, runs, serve, verify, db)

"""ingest, search, refresh and runs."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any

import click

from catalogue.cli import options, views
from catalogue.cli.options import open_catalogue
from catalogue.cli.printing import Facts, emit, note
from catalogue.ingest.outcomes import Ingested
from catalogue.words import counted


@click.group()
def ingest() -> None:
    """Fill the catalogue. Repeating any of these adds nothing."""


def _emit_added(style: str, added: Ingested) -> None:
    sentence = (
        f"Added {counted(added.designs, 'design')} and {counted(added.classes, 'class')}. New records: {added.records}."
    )
    Facts(vars(added)).emit(style, sentence)


@ingest.command()
@options.style
def literature(style: str) -> None:
    """Store the printed designs and the lattices up to t=200."""
    _emit_added(style, open_catalogue().ingest_literature())


@ingest.command()
@options.together(options.spans, options.window("15-30, unless both -t and -k are given"))
@click.option("--best-only", is_flag=True, help="Score every cyclic design, but store only the best.")
@options.together(options.workers, options.style)
def cyclic(style: str, **request: Any) -> None:
    """Enumerate the cyclic designs and store every class.

    Without filters it covers the paper's Tables 4 and 5. A -t or -k that is left out is 10-30 or 3-9. Where a
    size has too many classes, the best is stored.
    """
    _emit_added(style, open_catalogue().ingest_cyclic(**request))


@ingest.command()
@options.together(options.spans, options.window("any"), options.style)
def constructions(style: str, **request: Any) -> None:
    """Store the designs from difference sets and finite geometries."""
    _emit_added(style, open_catalogue().ingest_constructions(**request))


@ingest.command()
@options.together(options.size(required=True), options.style)
def exhaustive(style: str, t: int, k: int) -> None:
    """Prove a small size's optimum with nauty's genbg."""
    catalogue = open_catalogue()
    _emit_added(style, catalogue.ingest_exhaustive(t, k))
    note(f"Proven: no design with t={t}, k={k} is better than {catalogue.best(t, k).id}.")


@click.command()
@options.size(required=True)
@click.option("--seconds", type=float, metavar="S", help="How long to search. Default: 10, unless --work is given.")
@click.option(
    "--work", type=int, metavar="N", help="How many trials to run. The same seed and work give the same design."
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
    line = f"{counted(found.work, 'trial')} in {found.seconds:.1f} s with seed {found.seed}. {outcome}"
    emit(style, [found], lambda: views.design(found, [("This search", line)]), single=True)


@contextmanager
def _stopping_on_signals() -> Iterator[Event]:
    """A signal asks the run to end, so that it can record itself and take its workers down."""
    stop = Event()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@click.command()
@click.option("--seconds", type=float, default=600, show_default=True, metavar="S", help="The budget.")
@options.workers
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@options.together(options.seed, options.spans, options.window("any"), options.style)
def refresh(style: str, **request: Any) -> int:
    """Run the nightly job, and print what improved.

    It loads new shipped records, completes the enumerations, and searches the unproven sizes with the time
    left. The exit status is 1 if a unit failed, if it was interrupted, or if another refresh is running.
    """
    catalogue = open_catalogue()
    with _stopping_on_signals() as stop:
        run = catalogue.refresh(stop=stop, **request)
    emit(style, run.improvements if style == "csv" else [run], lambda: views.run(run), single=True)
    for failure in run.failures:
        note(f"Failed: {failure.unit}: {failure.error}")
    if run.status == "finished" and not run.units:
        note("No unit finished: either no held, unproven size matches, or the budget was too short.")
    if run.status == "interrupted":
        note("Interrupted. Every finished unit is kept, and the next refresh carries on.")
    return int(run.status != "finished")


@click.command()
@click.option("--limit", type=int, default=30, show_default=True, metavar="N", help="The newest N.")
@options.style
def runs(style: str, limit: int) -> None:
    """Show the history of refreshes, and their failures."""
    listed = open_catalogue().runs(limit=limit)
    emit(style, listed, lambda: views.runs(listed) if listed else note("No refresh has run yet."))


COMMANDS = (search, ingest, refresh, runs)

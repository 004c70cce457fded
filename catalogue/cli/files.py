"""import, evaluate, export and report."""

import re
from pathlib import Path
from typing import Any

import click

from catalogue.api.assessment import Assessed, Layout
from catalogue.cli import options, views
from catalogue.cli.options import FILE, open_catalogue
from catalogue.cli.printing import Facts, emit, note
from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.errors import InvalidRequest
from catalogue.words import counted

_skip_invalid = click.option(
    "--skip-invalid", is_flag=True, help="Pass over invalid designs instead of refusing the file."
)


@click.command("import")
@click.argument("paths", metavar="FILE...", type=FILE, nargs=-1, required=True)
@click.option("--citation", metavar="TEXT", help="The source to credit. Default: the file's name.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, and store nothing.")
@options.together(_skip_invalid, options.encoding, options.style)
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
@click.argument("path", metavar="[FILE]", type=FILE, required=False)
@click.option("--spacings", metavar="3,4,5", help="A cyclic design, by the gaps between its controls.")
@click.option(
    "--initial-block", metavar="1,4,8", help="A cyclic design, with -t. Numbered from 0 if it holds 0, else from 1."
)
@click.option("-t", type=int, metavar="T", help="The side of the field, for --initial-block.")
@click.option(
    "--controls", metavar="A,B,C", help="Of a field book. Default: those that it marks, else those replicated."
)
@click.option("--filler", metavar="NAME", help="The entry in a field book's filler plots, if it is not Filler.")
@options.together(_skip_invalid, options.encoding, options.style)
def evaluate(
    path: Path | None, spacings: str | None, initial_block: str | None, t: int | None, style: str, **reading: Any
) -> None:
    """Measure a design or a field book without storing it.

    FILE is anything that `import` reads, or a field book of any shape with row, column and entry columns. JSON
    is one object, or an array if the file has several designs or sites.
    """
    if sum(given is not None for given in (path, spacings, initial_block)) != 1:
        raise InvalidRequest("Give one of a file, --spacings or --initial-block.")
    source = path or _cyclic(spacings, initial_block, t)
    found = open_catalogue().evaluate(source, **reading)

    def for_people() -> None:
        if len(found) == 1 and isinstance(found[0], Assessed):
            views.assessed(found[0])
        elif designs := [item for item in found if not isinstance(item, Layout)]:
            views.assessments(designs)
        for number, site in enumerate(item for item in found if isinstance(item, Layout)):
            print(end="\n" * bool(number))
            views.layout(site)

    emit(style, found, for_people, single=len(found) == 1)


def _cyclic(spacings: str | None, initial_block: str | None, t: int | None) -> AuxiliaryDesign:
    text = spacings if initial_block is None else initial_block
    words = re.split(r"[\s,;]+", (text or "").strip().lstrip("Cc").strip("(){}[] "))
    if not all(re.fullmatch(r"-?\d{1,9}", word) for word in words):
        raise InvalidRequest(f"Cannot read {text!r}. Give whole numbers with commas between them, such as 3,4,5.")
    numbers = list(map(int, words))
    if initial_block is None:
        if t not in (None, sum(numbers)):
            raise InvalidRequest(
                f"Spacings add up to t, but these add up to {sum(numbers)}, not {t}. Is it an initial block?"
            )
        return AuxiliaryDesign.from_spacings(numbers)
    if t is None:
        raise InvalidRequest("--initial-block needs -t, the number of treatments.")
    return AuxiliaryDesign.from_initial_block(t, numbers)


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


COMMANDS = (import_, evaluate, export, report)

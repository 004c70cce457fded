"""evaluate."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from catalogue.cli import options, views
from catalogue.cli.options import FILE, open_catalogue
from catalogue.cli.printing import emit, labelled, number
from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.errors import InvalidRequest
from catalogue.messages import counted, first_few
from catalogue.query import descriptions
from catalogue.query.assessment import Assessed, Layout

if TYPE_CHECKING:
    pass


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
@options.together(options.skip_invalid, options.encoding, options.style)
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
        for index, site in enumerate(item for item in found if isinstance(item, Layout)):
            print(end="\n" * bool(index))
            _show_layout(site)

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


def _show_layout(site: Layout) -> None:
    lines = [
        ("Site", site.site),
        ("Read as", site.read_as),
        (
            "Field",
            f"{site.rows} rows by {site.columns} columns: {counted(site.test_lines, 'test line')}, "
            f"{counted(site.fillers, 'filler')}",
        ),
        ("Controls", f"{', '.join(site.controls) or 'none'}, on {site.control_percent:.3g}% of the plots"),
        *((name, number(getattr(site, name.lower()))) for name in ("A_tt", "A_ct", "A_cc")),
        ("Error df", str(site.error_df)),
    ]
    if site.replicated_lines:
        lines.append(
            ("Replicated", f"{first_few(site.replicated_lines, 8)}. If one is a filler, name it with --filler.")
        )
    if not site.connected:
        lines.append(("Disconnected", "Some entries cannot be compared once rows and columns are allowed for."))
    if site.design:
        lines.append(("Design", f"A square array, {views.verdict(site.design)}. {descriptions.standing(site.design)}"))
    if other := site.alternative:
        lines.append(("Best held", f"{other.id}, {other.t} by {other.t}, with A_tt {number(other.a_tt)}"))
        lines.append(("Efficiency", f"{views.efficiency(site.relative_efficiency)} of that, by A_tt"))
    labelled(lines)


COMMANDS = (evaluate,)

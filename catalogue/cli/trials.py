"""plan."""

import json
import sys
from typing import TYPE_CHECKING, Any

import click

from catalogue.cli import options
from catalogue.cli.options import FILE, open_catalogue
from catalogue.cli.printing import labelled, note, table
from catalogue.cli.progress import Reporter
from catalogue.cli.views import FILLER, field
from catalogue.errors import InvalidRequest
from catalogue.formats.maps.palette import control_letter
from catalogue.formats.output import write_csv
from catalogue.trials.options import CORNERS, ORDERS, SPARE_USES
from catalogue.trials.permutations import GROUPS

if TYPE_CHECKING:
    from catalogue.trials.plan import Plan


@click.command(context_settings={"show_default": True})
@click.option("--entries", type=FILE, help="The test lines: text, CSV or .xlsx.")
@click.option(
    "--controls",
    metavar="A,B,C",
    help="Their names, in double quotes if they hold a comma. Default: those that the list marks.",
)
@options.together(options.lines, options.size(), options.window("20-25, unless the size is fixed"), options.family)
@click.option("--design", "design_id", metavar="ID", help="Use this design.")
@click.option("--rows", type=int, metavar="R", help="Make a rectangular field of R rows and t columns.")
@options.seed
@click.option(
    "--sites", default="1", metavar="N|A,B", help="A number of sites, or their names. Each is randomized afresh."
)
@click.option("--group", type=click.Choice(GROUPS), default=GROUPS[0], help="The group that permutes rows and columns.")
@click.option(
    "--best-of", type=int, default=1, metavar="N", help="Keep the best spread of N draws: a restricted randomization."
)
@click.option("--spare", type=click.Choice(SPARE_USES), default=SPARE_USES[0], help="What goes in the spare plots.")
@click.option("--filler", default="Filler", metavar="NAME", help="The entry in a filler plot.")
@click.option("--order", type=click.Choice(ORDERS), default=ORDERS[0], help="How plot numbers run.")
@click.option("--corner", type=click.Choice(CORNERS), default=CORNERS[0], help="Where they start.")
@click.option("--first-plot", type=int, default=1, metavar="N", help="The first plot number.")
@click.option("--trial", metavar="NAME", help="The start of each plot id. Default: a code made from the plan.")
@click.option("--name-column", metavar="HEADING", help="The column of the entry list that holds the names.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the entry list.")
@options.encoding
@click.option(
    "-o",
    "--output",
    "book",
    type=FILE,
    multiple=True,
    help="Write .csv, .json or .xlsx, or a map as .svg, .png or .pdf. Repeatable.",
)
@click.option("--fieldbook", type=FILE, multiple=True, help="Write a .csv or .xlsx for the Field Book app.")
@click.option("--breedbase", type=FILE, multiple=True, help="Write a .csv or .xlsx trial upload for Breedbase.")
@click.option("--brapi", type=FILE, multiple=True, help="Write BrAPI 2.1 observation units as .json.")
@options.style
def plan(style: str, **request: Any) -> None:
    """Write a randomized field book for your lines and controls.

    It takes the best design that fits. The same design, seed, entries and options give the same plan. Without a
    file to write, the field book is printed.
    """
    from catalogue.formats.trials.writers import TARGETS, check_destination, split_by_site

    wanted = [(path, target, check_destination(path, target)) for target in TARGETS for path in request.pop(target)]
    catalogue = open_catalogue()
    made = catalogue.plan(**request)
    written = [file for destination in wanted for _, file in split_by_site(made, *destination)]
    paths = [path.resolve() for path in (request["entries"], *written) if path]
    if twice := [path for path in written if paths.count(path.resolve()) > 1]:
        raise InvalidRequest(f"{twice[0]} would be overwritten by this plan. Give each file its own name.")
    for path, target, _ in wanted:
        catalogue.save_plan(made, path, target)
    if any(extension in ("png", "pdf") for _, _, extension in wanted):
        from catalogue.formats.maps.drawn import undrawable_name

        if name := undrawable_name(made):
            note(f"The font of PNG and PDF maps lacks letters of {name!r}. Use .svg or .xlsx.")
    Reporter.clear()
    if style == "table":
        _show_plan(made, with_book=not written)
    else:
        if style == "json":
            print(json.dumps(made.to_dict(), ensure_ascii=False))
        else:
            write_csv(sys.stdout, made.header, (plot.values() for plot in made.plots))
        for label, text in made.summary():
            note(f"{label}: {text}")
    for message in (*made.notes, *(f"Wrote {file}." for file in written)):
        note(message)


def _show_plan(made: "Plan", *, with_book: bool) -> None:
    labelled(made.summary())
    key = ", ".join(f"{control_letter(n)} = {name}" for n, name in enumerate(made.controls))
    for site in made.sites:
        print()
        labelled(
            [
                (
                    f"Site {site.name}:",
                    f"{key}, . = test line" + ", x = filler" * any(p.role == "filler" for p in site.plots),
                )
            ]
        )
        codes = {"test": 0, "filler": FILLER}
        field(
            [
                [codes[p.role] if p.role in codes else made.controls.index(p.entry) + 1 for p in row]
                for row in site.grid()
            ]
        )
    if with_book:
        table(made.header, ([*map(str, plot.values())] for plot in made.plots), (0, 2, *range(5, len(made.header))))


COMMANDS = (plan,)

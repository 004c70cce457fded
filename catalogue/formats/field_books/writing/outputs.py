"""The files that a plan can be written to, and all that is checked before the first of them is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats import output
from catalogue.formats.field_books.writing.tables import FIELD_BOOK_FORBIDS
from catalogue.formats.safe_text import looks_like_formula
from catalogue.trials.plan import Plan

_TABLES = ("csv", "xlsx")
#: The file types that each target takes.
TARGETS = {
    "book": (*_TABLES, "json", "svg", "png", "pdf"),
    "fieldbook": _TABLES,
    "breedbase": _TABLES,
    "brapi": ("json",),
}

PICTURES = ("svg", "png", "pdf")
_PROGRAMS = {"fieldbook": "Field Book", "breedbase": "Breedbase"}
MAX_MAP_PLOTS = 10_000
_BAD_IN_A_PLOT_ID = {"fieldbook": r"[/\\]", "breedbase": r"\s"}


@dataclass(frozen=True)
class Output:
    """A file to write, and the program that it is for."""

    path: Path
    target: str = "book"

    def __post_init__(self) -> None:
        if self.target not in TARGETS:
            raise InvalidRequest(f"The target must be one of {', '.join(TARGETS)}, not {self.target!r}.")
        if self.target == "fieldbook" and (forbidden := re.search(FIELD_BOOK_FORBIDS, self.path.name)):
            raise InvalidRequest(f"Field Book refuses a file whose name has {forbidden[0]} in it.")
        output.format_of(self.path, TARGETS[self.target])

    @property
    def extension(self) -> str:
        return output.format_of(self.path, TARGETS[self.target])

    def files(self, sites: int) -> list[Path]:
        """A picture shows one site, and a Breedbase upload makes one trial."""
        if sites > 1 and (self.target == "breedbase" or self.extension in ("svg", "png")):
            return [self.path.with_stem(f"{self.path.stem}-{n}") for n in range(1, sites + 1)]
        return [self.path]

    def check_area(self, plots: int) -> None:
        if self.extension in PICTURES and plots > MAX_MAP_PLOTS:
            raise LimitExceeded(
                f"A drawn map holds up to {MAX_MAP_PLOTS:,} plots. The .xlsx workbook has a map of any size."
            )


def check_outputs(outputs: Sequence[Output], sites: int, entries_file: str | None) -> None:
    """Each file must be one that can be written, and none may be the entry list or be written twice."""
    files = [file for wanted in outputs for file in wanted.files(sites)]
    output.check_outputs(files, [entries_file] if entries_file else [])


def check_plan(plan: Plan, outputs: Sequence[Output]) -> None:
    """Refuse what would not arrive as it is."""
    check_outputs(outputs, len(plan.sites), plan.entries_file)
    for wanted in outputs:
        wanted.check_area(max(len(site.row_numbers) * len(site.column_numbers) for site in plan.sites))
        if program := _PROGRAMS.get(wanted.target):
            if wanted.extension == "csv" and (name := name_unsafe_in_csv(plan)):
                raise CannotBeMet(
                    f"A spreadsheet would run {name[:40]!r} in a CSV file as a formula, and {program} would keep the "
                    f"apostrophe that guards against it. Write {wanted.path.stem}.xlsx, which is safe and exact."
                )
            _check_plot_ids(plan, wanted.target, program)


def name_unsafe_in_csv(plan: Plan) -> str | None:
    names = (name for plot in plan.plots for name in (plot.entry, plot.plot_id, plot.site))
    return next(filter(looks_like_formula, names), None)


def _check_plot_ids(plan: Plan, target: str, program: str) -> None:
    """Ours always pass. Those of a field book from elsewhere may not."""
    for plot in plan.plots:
        if bad := re.search(_BAD_IN_A_PLOT_ID[target], plot.plot_id):
            raise CannotBeMet(f"{program} refuses the plot id {plot.plot_id!r}, which has {bad[0]!r} in it.")
    labels = [f"the id {plot.plot_id!r}" for plot in plan.plots]
    if target == "breedbase":
        labels += [f"the number {plot.plot} at site {plot.site}" for plot in plan.plots]
    [(label, plots)] = Counter(labels).most_common(1)
    if plots > 1:
        raise CannotBeMet(f"{plots} plots have {label}, and {program} needs each to have its own.")

"""Measuring a design or a field book without storing it."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.sizes import ANY_PERCENTAGE, line_count, sizes_within
from catalogue.errors import CatalogueError
from catalogue.formats.tables.reading import Document
from catalogue.formats.tables.text import naming, read_bytes
from catalogue.formats.trials.field_books import BookOptions, NoFieldBook, read_field_book
from catalogue.query import lookup
from catalogue.query.assessment import Assessed, Layout, Skipped
from catalogue.query.comparison import Brought, assess_all, designs_in, refuse_invalid
from catalogue.query.holdings import Holdings
from catalogue.query.results import Design
from catalogue.store.rows import Source
from catalogue.trials.trial import Plot, Trial, measure_site


def evaluate_file(
    holdings: Holdings, path: Path, options: BookOptions, skip_invalid: bool
) -> Sequence[Assessed | Skipped | Layout]:
    data = read_bytes(path)
    with naming(path):
        document = Document(data, options.encoding)
        try:
            book = read_field_book(document, options)
        except NoFieldBook:
            if options.controls:
                raise
        else:
            return [_layout(holdings, name, site, book.read_as) for name, site in book.trial.by_site().items()]
    found = designs_in(path, document, None, options.encoding)  # type: ignore[arg-type]
    if not skip_invalid:
        refuse_invalid(found)
    return assess_all(holdings, found)


def evaluate_design(holdings: Holdings, design: AuxiliaryDesign, read_as: str) -> Assessed:
    [assessed] = assess_all(holdings, [Brought(design, "given", read_as, Source("file", "Given for evaluation"))])
    assert isinstance(assessed, Assessed)
    return assessed


def _layout(holdings: Holdings, name: str, site: Trial, read_as: str) -> Layout:
    plots = list(site.plots)
    controls = sorted({plot.entry for plot in plots if plot.role == "control"})
    lines = Counter(plot.entry for plot in plots if plot.role == "test")
    rows, columns = len({plot.row for plot in plots}), len({plot.column for plot in plots})
    replicated_lines = tuple(name for name, count in lines.items() if count > 1)
    square = _auxiliary(plots, controls, rows) if rows == columns and not replicated_lines else None
    return Layout(
        site=name,
        read_as=read_as,
        rows=rows,
        columns=columns,
        plots=len(plots),
        test_lines=len(lines),
        replicated_lines=replicated_lines,
        controls=tuple(controls),
        fillers=sum(plot.role == "filler" for plot in plots),
        control_percent=100 * sum(plot.role == "control" for plot in plots) / len(plots),
        **vars(measure_site(Trial(tuple(plots)))),
        design=evaluate_design(holdings, square, "the control plots of a field book") if square else None,
        alternative=_alternative(holdings, len(controls), line_count(square.t, square.k) if square else len(lines)),
    )


def _auxiliary(plots: list[Plot], controls: list[str], t: int) -> AuxiliaryDesign | None:
    array = np.zeros((t, t), dtype=int)
    numbers = {name: number for number, name in enumerate(controls, 1)}
    rows, columns = (
        np.unique(axis, return_inverse=True)[1] for axis in zip(*((p.row, p.column) for p in plots), strict=True)
    )
    for plot, row, column in zip(plots, rows, columns, strict=True):
        array[row, column] = numbers[plot.entry] if plot.role == "control" else 0
    try:
        return AuxiliaryDesign.from_square_array(array)
    except CatalogueError:
        return None


def _alternative(holdings: Holdings, k: int, lines: int) -> Design | None:
    fitting = [size for size in sizes_within(None, range(k, k + 1), ANY_PERCENTAGE) if line_count(*size) >= lines]
    with holdings.read() as connection:
        best_id = lookup.standing_of(connection, fitting[0]).best_id if fitting else None
        return next(lookup.fetch(connection, [best_id])) if best_id else None

"""A plan's plots, laid out as each program wants them."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from catalogue.formats.entry_lists.reading import unique_headings
from catalogue.trials.plan import Plan
from catalogue.trials.trial import BOOK_COLUMNS, Plot

#: The headings, and then a row for each plot.
Table = tuple[Sequence[str], Iterator[list[Any]]]

FIELD_BOOK_FORBIDS = r"""[/?<>*|"\[\]'\\]"""
# Field Book refuses `id`, and its exports append or overwrite the rest.
_FIELD_BOOK_RESERVED = (
    *("id", "trait", "value", "timestamp", "person", "location", "number", "rep", "collector"),
    *("attached_photo", "attached_video", "attached_audio", "device_name"),
)
_BRAPI_ENTRY_TYPES = {"control": "CHECK", "test": "TEST", "filler": "FILLER"}


def _book(plan: Plan) -> Table:
    return plan.header, (plot.values() for plot in plan.plots)


def _field_book(plan: Plan) -> Table:
    cleaned = [re.sub(FIELD_BOOK_FORBIDS, "_", heading) for heading in plan.detail_columns]
    header = [*BOOK_COLUMNS, *unique_headings(cleaned, BOOK_COLUMNS + _FIELD_BOOK_RESERVED)]
    return header, (plot.values() for plot in plan.plots)


def _breedbase(plan: Plan) -> Table:
    header = ("plot_name", "accession_name", "plot_number", "block_number", "is_a_control", "row_number", "col_number")
    return header, ([p.plot_id, p.entry, p.plot, 1, int(p.role == "control"), p.row, p.column] for p in plan.plots)


TABLE_FOR: dict[str, Callable[[Plan], Table]] = {"book": _book, "fieldbook": _field_book, "breedbase": _breedbase}


def observation_unit(plan: Plan, plot: Plot) -> dict[str, Any]:
    """An item of a BrAPI 2.1 POST to /observationunits, less the server's own database ids."""
    origin = {"squareArrayDesign": plan.design_id, "squareArraySeed": plan.seed}
    return {
        "observationUnitName": plot.plot_id,
        "germplasmName": plot.entry,
        "trialName": plan.trial,
        "studyName": f"{plan.trial} {plot.site}",
        "locationName": plot.site,
        "observationUnitPosition": {
            "entryType": _BRAPI_ENTRY_TYPES[plot.role],
            "positionCoordinateX": str(plot.column),
            "positionCoordinateXType": "GRID_COL",
            "positionCoordinateY": str(plot.row),
            "positionCoordinateYType": "GRID_ROW",
            "observationLevel": {"levelName": "plot", "levelCode": str(plot.plot)},
        },
        "additionalInfo": {
            **dict(zip(plan.detail_columns, plot.details, strict=True)),
            **{name: str(value) for name, value in origin.items() if value is not None},
        },
    }

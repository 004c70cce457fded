"""Why a trait's values cannot identify a model. Each check raises `Unsupported`, with the reason for a breeder."""

import numpy as np

from catalogue.analysis.equations import Equations
from catalogue.analysis.observations import FieldObservations, Flags, Floats, Observations
from catalogue.messages import counted

LEAST_REPLICATE_DF = 4
#: Rows times columns, holes included.
MOST_CROSSINGS = 100_000
_LARGEST_FRONT = 3_500


class Unsupported(Exception):
    """No estimates can be given for this trait at this site. The others go on."""


def check_variation(data: Observations) -> None:
    if not len(data.values):
        raise Unsupported("No plot has a value.")
    if len(data.is_control) == 1:
        raise Unsupported("Only one entry has a value, so there is nothing to compare.")
    if _are_equal(data, data.values[0]):
        raise Unsupported(f"The trait is constant: every plot has the value {data.values[0]:g}.")


def check_replication(data: Observations) -> None:
    if data.replicate_df < LEAST_REPLICATE_DF:
        raise Unsupported(
            "The controls are too few to separate lines from error. Entries with several measured plots give "
            f"{counted(data.replicate_df, 'degree')} of freedom, and {LEAST_REPLICATE_DF} are needed."
        )


def check_replicates_differ(data: Observations) -> None:
    if _are_equal(data, data.entry_means(data.values)[data.entry]):
        raise Unsupported("Each control has the same value on all its plots, so error cannot be estimated.")


def check_comparable(known: Flags) -> None:
    if known.sum() < 2:
        raise Unsupported(
            "The controls are too few for fixed rows and columns: no two entries can be compared. "
            "Try the spatial model."
        )


def check_crossings(data: FieldObservations) -> None:
    rows, columns = len(np.unique(data.row)), len(np.unique(data.column))
    if rows * columns > MOST_CROSSINGS:
        raise Unsupported(
            f"The plots are spread over {rows:,} rows and {columns:,} columns, and the spatial model takes up to "
            f"{MOST_CROSSINGS:,} places, holes included. Use the mixed model."
        )


def check_size(equations: Equations) -> None:
    if (size := equations.dissection.largest_front) > _LARGEST_FRONT:
        raise Unsupported(
            f"Too many entries are replicated: {size:,} equations would be solved together, and the limit is "
            f"{_LARGEST_FRONT:,}. The fixed model has no such limit."
        )


def _are_equal(data: Observations, others: Floats | float) -> bool:
    """But for the rounding of a mean."""
    return bool(np.abs(data.values - others).max() <= 1e-13 * np.abs(data.values).max())

"""What is remembered of proofs that have been planned or tried, so that work which failed is not repeated."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from sqlalchemy import Connection, delete, select

from catalogue.designs.sizes import Size
from catalogue.search.square.proofs.caps import may_be_in_reach
from catalogue.store import rows
from catalogue.store.kinds import SQUARES
from catalogue.store.models import ClassRow, ProofEstimateRow, SizeRow
from catalogue.store.values import exact_in, exact_text


@dataclass(frozen=True)
class OpenSize:
    """A size whose record is not proven, and might be."""

    size: Size
    #: What one core would need. None if no proof of this record has been planned yet.
    seconds: float | None


def open_sizes(connection: Connection, only: Collection[Size] | None) -> list[OpenSize]:
    """The quickest proofs come first, and then the sizes with no estimate, smallest first."""
    estimates = {(rows.size_of(row), row.a_abd_exact): row for row in connection.execute(select(ProofEstimateRow))}
    unproven = rows.sizes_with_records(SizeRow.t, SizeRow.k, ClassRow.a_abd_exact).where(
        ClassRow.a_abd_exact != SizeRow.lower_bound
    )
    estimated, new = [], []
    for row in connection.execute(unproven.order_by(SizeRow.t, SizeRow.k)):
        size = rows.size_of(row)
        if only is not None and size not in only:
            continue
        estimate = estimates.get((size, row.a_abd_exact))
        if estimate is None:
            if may_be_in_reach(*size, exact_in(row.a_abd_exact)):
                new.append(OpenSize(size, None))
        elif estimate.seconds is not None:
            estimated.append((estimate.seconds, size))
    return [OpenSize(size, seconds) for seconds, size in sorted(estimated)] + new


def remember(connection: Connection, size: Size, a_abd: Fraction, seconds: float | None, reason: str) -> None:
    """A proof from a record with this A_abd needs `seconds` of one core. None means that no proof is to be had."""
    forget(connection, size)
    values = {"a_abd_exact": exact_text(a_abd), "seconds": seconds, "reason": reason}
    rows.insert_rows(connection, ProofEstimateRow, [SQUARES.size_key(size) | values])


def forget(connection: Connection, size: Size) -> None:
    connection.execute(delete(ProofEstimateRow).filter_by(**SQUARES.size_key(size)))


def forget_all(connection: Connection) -> None:
    connection.execute(delete(ProofEstimateRow))

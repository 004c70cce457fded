"""What is known of a size. Each fact only ever grows stronger, unless it is shown to be false."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, select, update

from catalogue.designs.bounds import BOUND_NAMES, Bound
from catalogue.designs.rectangular.field import FieldSize
from catalogue.designs.sizes import Size
from catalogue.designs.square.moment_bounds import moment_bound
from catalogue.designs.square.walk_bound import best_bound, walk_bound
from catalogue.errors import InvalidFile, StoreError
from catalogue.ingest.retractions import retract
from catalogue.search.square.exhaustive import can_enumerate
from catalogue.store import rows
from catalogue.store.kinds import AnySize, held_records, shelf_of, size_key, size_name
from catalogue.store.models import FieldSizeRow, PublishedRow, SizeRow
from catalogue.store.values import UNREADABLE, exact_text

_SIZE = select(SizeRow).where(SizeRow.t == bindparam("t"), SizeRow.k == bindparam("k"))
_UPDATE_SIZE = update(SizeRow).where(SizeRow.t == bindparam("at_t"), SizeRow.k == bindparam("at_k"))
_FIELD_SIZE = select(FieldSizeRow).where(FieldSizeRow.size == bindparam("size"))


@dataclass(frozen=True)
class SizeFacts:
    size: AnySize
    #: Of a square size. A field's bound is quick to compute, so it is never stored.
    bound: Bound | None = None
    cyclic_coverage: str = "none"
    search_work: int = 0
    search_seconds: float = 0.0
    #: Of a field size: whether the search was as long as a first answer's.
    searched: bool = False


def checked_bound(t: int, k: int, method: str, evidence: str) -> Bound:
    """Rebuild a bound from its evidence. An exhaustive one is "count minimum", which only genbg can confirm."""
    bound = None
    try:
        if method == "closed_walks":
            bound = walk_bound(t, k, evidence)
        elif method == "exhaustive" and can_enumerate(t, k):
            bound = Bound(Fraction(evidence.split()[1]), method, evidence)
        elif method.endswith("_moment"):
            bound = moment_bound(t, k)
    except UNREADABLE:
        raise InvalidFile(f"The bound for t={t}, k={k} has the damaged evidence {evidence!r:.60}.") from None
    if bound is None or bound.value <= 0:
        raise InvalidFile(f"The {method} bound for t={t}, k={k} does not pass its check.")
    return bound


def make_room(connection: Connection, size: AnySize, value: Fraction | None) -> None:
    """Add the size if it is new, and retract its bound if a design with this value beats it."""
    row = size_row(connection, size)
    if isinstance(size, FieldSize) or value is None or value >= (held := rows.bound_of(row)).value:
        return
    proven = best_bound(*size)
    if value < proven.value:
        raise StoreError(f"A design with {size_name(size)} lies under {BOUND_NAMES[proven.method]}. Report this.")
    replace_bound(connection, row, proven, f"a design with A_abd {float(value):.6f} beats {float(held.value):.6f}")


def replace_bound(connection: Connection, row: Row, bound: Bound, reason: str) -> None:
    size = rows.size_of(row)
    retract(
        connection,
        f"The lower bound for {size_name(size)} is retracted: {reason}. It is now {float(bound.value):.6f}.",
        {name: row._mapping[name] for name in bound_columns(bound)},
    )
    update_size(connection, size, bound_columns(bound))


def record_facts(connection: Connection, facts: SizeFacts, *, new_effort: bool = True) -> None:
    """Effort from this database adds up. Shipped effort is a total, so it only raises the figure."""
    size = facts.size
    held = size_row(connection, size)
    combine = sum if new_effort else max
    values: dict[str, Any] = {
        "search_work": combine((held.search_work, facts.search_work)),
        "search_seconds": combine((held.search_seconds, facts.search_seconds)),
        "checked_seconds": combine((held.checked_seconds, facts.search_seconds)),
    }
    if isinstance(size, FieldSize):
        values["searched"] = held.searched or facts.searched
    else:
        values["cyclic_coverage"] = max(held.cyclic_coverage, facts.cyclic_coverage, key=rows.COVERAGES.index)
        values["searched_cyclic"] = held.searched_cyclic or facts.cyclic_coverage != "none"
        if facts.bound and facts.bound.value > rows.bound_of(held).value and not _beaten(connection, size, facts.bound):
            values |= bound_columns(facts.bound)
    update_size(connection, size, values)


def _beaten(connection: Connection, size: Size, bound: Bound) -> bool:
    return any(record.value < bound.value for record in held_records(connection, size).values())


def record_published(connection: Connection, claims: Iterable[dict[str, Any]]) -> None:
    """Make these the only published values."""
    listed = list(claims)
    for size in {(claim["t"], claim["k"]) for claim in listed}:
        size_row(connection, size)
    connection.execute(delete(PublishedRow))
    rows.insert_rows(connection, PublishedRow, listed)


def size_row(connection: Connection, size: AnySize) -> Row:
    """The size's row, which is added if it is new."""
    query, key = _FIELD_SIZE if isinstance(size, FieldSize) else _SIZE, size_key(size)
    if held := connection.execute(query, key).first():
        return held
    new = key | {"search_work": 0, "search_seconds": 0, "checked_seconds": 0}
    if isinstance(size, FieldSize):
        new["searched"] = False
    else:
        new |= {"cyclic_coverage": "none", "checked": True} | bound_columns(moment_bound(*size))
    rows.insert_rows(connection, shelf_of(size).sizes, [new])
    return connection.execute(query, key).one()


def update_size(connection: Connection, size: AnySize, values: dict[str, Any]) -> None:
    if isinstance(size, FieldSize):
        connection.execute(update(FieldSizeRow).where(FieldSizeRow.size == rows.size_label(size)), values)
    else:
        connection.execute(_UPDATE_SIZE, values | {"at_t": size[0], "at_k": size[1]})


def bound_columns(bound: Bound) -> dict[str, Any]:
    return {"lower_bound": exact_text(bound.value), "bound_method": bound.method, "bound_evidence": bound.evidence}

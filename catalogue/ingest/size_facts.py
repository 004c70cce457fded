"""What is known of a size. Each fact only ever grows stronger."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, select, update

from catalogue.designs.bounds import Bound, moment_bound
from catalogue.designs.walk_bound import walk_bound
from catalogue.errors import InvalidFile
from catalogue.search.square.exhaustive import can_enumerate
from catalogue.store import rows
from catalogue.store.models import PublishedRow, SizeRow

_SIZE = select(SizeRow).where(SizeRow.t == bindparam("t"), SizeRow.k == bindparam("k"))


@dataclass(frozen=True)
class SizeFacts:
    t: int
    k: int
    bound: Bound | None = None
    cyclic_coverage: str = "none"
    search_work: int = 0
    search_seconds: float = 0.0


def checked_bound(t: int, k: int, method: str, evidence: str) -> Bound:
    """Rebuild a bound from its evidence. An exhaustive one is "count minimum", and genbg can redo it."""
    bound = None
    if method == "closed_walks":
        bound = walk_bound(t, k, evidence)
    elif method == "exhaustive" and can_enumerate(t, k):
        bound = Bound(Fraction(evidence.split()[1]), method, evidence)
    elif method.endswith("_moment"):
        bound = moment_bound(t, k)
    if bound is None:
        raise InvalidFile(f"The {method} bound for t={t}, k={k} does not pass its check.")
    return bound


def ensure_size(connection: Connection, t: int, k: int) -> Bound:
    """Add the size if it is new, and return its bound."""
    return rows.bound_of(_size_row(connection, t, k))


def record_facts(connection: Connection, facts: SizeFacts, *, new_effort: bool = True) -> None:
    """Effort from this database adds up. Shipped effort is a total, so it only raises the figure."""
    held = _size_row(connection, facts.t, facts.k)
    combine = sum if new_effort else max
    values: dict[str, Any] = {
        "cyclic_coverage": max(held.cyclic_coverage, facts.cyclic_coverage, key=rows.COVERAGES.index),
        "search_work": combine((held.search_work, facts.search_work)),
        "search_seconds": combine((held.search_seconds, facts.search_seconds)),
    }
    if facts.bound and facts.bound.value > Fraction(held.lower_bound):
        values |= _bound_columns(facts.bound)
    connection.execute(update(SizeRow).where(SizeRow.t == facts.t, SizeRow.k == facts.k), values)


def record_published(connection: Connection, claims: Iterable[dict[str, Any]]) -> None:
    """Replace each series of published values that `claims` has."""
    listed = list(claims)
    for t, k in {(claim["t"], claim["k"]) for claim in listed}:
        _size_row(connection, t, k)
    connection.execute(delete(PublishedRow).where(PublishedRow.series.in_({claim["series"] for claim in listed})))
    rows.insert_rows(connection, PublishedRow, listed)


def _size_row(connection: Connection, t: int, k: int) -> Row:
    size = {"t": t, "k": k}
    if held := connection.execute(_SIZE, size).first():
        return held
    untouched = {"cyclic_coverage": "none", "search_work": 0, "search_seconds": 0}
    rows.insert_rows(connection, SizeRow, [size | untouched | _bound_columns(moment_bound(t, k))])
    return connection.execute(_SIZE, size).one()


def _bound_columns(bound: Bound) -> dict[str, Any]:
    return {"lower_bound": str(bound.value), "bound_method": bound.method, "bound_evidence": bound.evidence}

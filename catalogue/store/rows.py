"""How designs and sources are written in columns, and helpers for statements on many rows."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import Connection, Row, Select, func, insert, select

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.bounds import Bound
from catalogue.designs.cyclic import Spacings
from catalogue.designs.sizes import Size
from catalogue.store.models import Base, ClassRow, DesignRow, RecordRow, SizeRow

T = TypeVar("T")

FAMILIES = ("any", "cyclic")
SOURCE_KINDS = ("literature", "construction", "enumeration", "search", "file")
#: How much is known of a size's cyclic designs, least first.
COVERAGES = ("none", "heuristic", "best", "all")


@dataclass(frozen=True)
class Source:
    """Where a design came from.

    `kind` is literature, construction, enumeration, search or file. A search has the `seed` and `work`
    that repeat it. `published` holds any values that the source printed, which are never used as metrics.
    """

    kind: str
    citation: str
    method: str | None = None
    seed: int | None = None
    work: int | None = None
    published: Mapping[str, str] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in ("kind", "citation", "method", "seed", "work")}
        values["published"] = dict(self.published) or None
        return {name: value for name, value in values.items() if value is not None}

    @cached_property
    def _fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()[:16]


def sizes_with_records(*columns: Any) -> Select:
    """A query over each size that has a design, joined to its best design and that design's class."""
    return (
        select(*columns)
        .join_from(SizeRow, RecordRow, (RecordRow.t == SizeRow.t) & (RecordRow.k == SizeRow.k))
        .join(DesignRow, RecordRow.design_id == DesignRow.id)
        .join(ClassRow, DesignRow.class_id == ClassRow.id)
        .where(RecordRow.family == "any")
    )


def source_columns(source: Source) -> dict[str, Any]:
    return {
        "fingerprint": source._fingerprint,
        "kind": source.kind,
        "citation": source.citation,
        "method": source.method,
        "seed": source.seed,
        "work": source.work,
        "published": json.dumps(dict(source.published)) if source.published else None,
    }


def source_of(row: Row) -> Source:
    return Source(row.kind, row.citation, row.method, row.seed, row.work, json.loads(row.published or "{}"))


def design_columns(design: AuxiliaryDesign) -> dict[str, Any]:
    block = design.initial_block
    return {
        "id": design.id,
        "t": design.t,
        "k": design.k,
        "initial_block": " ".join(map(str, block)) if block else None,
        "rectangle": None if block else "\n".join(" ".join(map(str, row)) for row in design.rectangle),
    }


def design_of(t: int, initial_block: str | None, rectangle: str | None) -> AuxiliaryDesign:
    if initial_block:
        return AuxiliaryDesign.from_initial_block(t, list(map(int, initial_block.split())))
    return AuxiliaryDesign([list(map(int, line.split())) for line in (rectangle or "").strip().splitlines()])


def size_of(row: Row) -> Size:
    """`row.t` will not do: SQLAlchemy's rows have an attribute of that name."""
    return row._mapping["t"], row.k


def stored_design(row: Row) -> AuxiliaryDesign:
    return design_of(size_of(row)[0], row.initial_block, row.rectangle)


def bound_of(row: Row) -> Bound:
    return Bound(Fraction(row.lower_bound), row.bound_method, row.bound_evidence)


def spacings_text(members: Iterable[Spacings]) -> str:
    return " ".join(",".join(map(str, spacings)) for spacings in sorted(members))


def spacings_in(text: str) -> list[Spacings]:
    return [tuple(map(int, member.split(","))) for member in text.split()]


def batches(items: Iterable[T], size: int = 900) -> Iterator[list[T]]:
    """Lists short enough for an IN clause on any SQLite."""
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def insert_rows(connection: Connection, model: type[Base], rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(insert(model.metadata.tables[model.__tablename__]), rows)


def next_id(connection: Connection, model: Any) -> int:
    """Safe, because writers take turns. Without sequences, a dump restores alike on both engines."""
    return (connection.scalar(select(func.max(model.id))) or 0) + 1

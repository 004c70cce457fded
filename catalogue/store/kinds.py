"""Square arrays and field designs have tables of their own, laid out alike, so that one mechanism serves both."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import Connection, Row, Select, bindparam, literal, select

from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.designs.sizes import Size
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.store import models, rows
from catalogue.store.models import ClassRow, DesignRow, FieldDesignRow, FieldMetricsRow, FieldRecordRow, RecordRow
from catalogue.store.resources import is_loaded
from catalogue.store.values import exact_in

AnySize: TypeAlias = Size | FieldSize


class Rank(NamedTuple):
    """The order of the designs of a size, best first."""

    value: Fraction
    precedence: int
    id: str


@dataclass(frozen=True, eq=False)
class Shelf:
    """The tables of one kind of design, and how to read their rows."""

    sizes: Any
    classes: Any
    designs: Any
    sources: Any
    records: Any
    improvements: Any
    size_in: Callable[[Row], AnySize]
    design_in: Callable[[Row], AuxiliaryDesign | FieldDesign]
    #: Given a size's key: the family of each record, and its exact value, precedence and id.
    record_ranks: Select


SQUARES = Shelf(
    models.SizeRow,
    ClassRow,
    DesignRow,
    models.SourceRow,
    RecordRow,
    models.ImprovementRow,
    rows.size_of,
    rows.stored_design,
    select(RecordRow.family, ClassRow.a_abd_exact, DesignRow.precedence, DesignRow.id)
    .join_from(RecordRow, DesignRow, RecordRow.design_id == DesignRow.id)
    .join(ClassRow, DesignRow.class_id == ClassRow.id)
    .where(RecordRow.t == bindparam("t"), RecordRow.k == bindparam("k")),
)
FIELDS = Shelf(
    models.FieldSizeRow,
    models.FieldClassRow,
    FieldDesignRow,
    models.FieldSourceRow,
    FieldRecordRow,
    models.FieldImprovementRow,
    lambda row: rows.size_in(row.size),
    lambda row: rows.stored_field(row.cells),
    select(literal("any"), FieldMetricsRow.a_tt_exact, FieldDesignRow.precedence, FieldDesignRow.id)
    .join_from(FieldRecordRow, FieldMetricsRow)
    .join(FieldDesignRow)
    .where(FieldRecordRow.size == bindparam("size")),
)
SHELVES = SQUARES, FIELDS


def shelf_of(size: AnySize) -> Shelf:
    return FIELDS if isinstance(size, FieldSize) else SQUARES


def size_key(size: AnySize) -> dict[str, Any]:
    return {"size": rows.size_label(size)} if isinstance(size, FieldSize) else {"t": size[0], "k": size[1]}


def class_key(size: AnySize) -> dict[str, Any]:
    """Isomorphism does not depend on the model."""
    return {"shape": rows.shape_label(size)} if isinstance(size, FieldSize) else size_key(size)


def record_key(size: AnySize, family: str) -> dict[str, Any]:
    """Field designs have the one family, `any`."""
    return size_key(size) if isinstance(size, FieldSize) else size_key(size) | {"family": family}


def size_name(size: AnySize) -> str:
    return str(size) if isinstance(size, FieldSize) else f"t={size[0]}, k={size[1]}"


def held_sizes(connection: Connection, shelf: Shelf) -> dict[Any, Row]:
    """Each size with its row, smallest first."""
    found = {shelf.size_in(row): row for row in connection.execute(select(shelf.sizes))}
    return {size: found[size] for size in sorted(found, key=size_order)}


def size_order(size: AnySize) -> tuple[float, ...]:
    if isinstance(size, FieldSize):
        return size.rows, size.columns, size.k, size.control_plots, size.variance_ratio or 0
    return size


def held_records(connection: Connection, size: AnySize) -> dict[str, Rank]:
    """The record of each family that has one."""
    found = connection.execute(shelf_of(size).record_ranks, size_key(size))
    return {family: Rank(exact_in(value), precedence, design_id) for family, value, precedence, design_id in found}


def has_unchecked_claims(connection: Connection) -> bool:
    """True from an upgrade of the schema until the shipped data has been loaded."""
    return connection.execute(select(models.SizeRow.t).where(~models.SizeRow.checked).limit(1)).first() is not None


def is_ready(connection: Connection) -> bool:
    return is_loaded(connection) and not has_unchecked_claims(connection)

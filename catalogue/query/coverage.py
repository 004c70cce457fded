"""How much the catalogue holds, and how much of it is proven."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from catalogue.designs.rectangular.field_bounds import field_bound
from catalogue.designs.sizes import Size
from catalogue.store.models import ClassRow, DesignRow, FieldDesignRow, FieldMetricsRow, FieldRecordRow, SizeRow
from catalogue.store.rows import size_in, sizes_with_records
from catalogue.store.values import exact_in


@dataclass(frozen=True)
class Coverage:
    """Counts of what a catalogue holds. Those that do not begin with `field` are of square arrays.

    Attributes:
        designs: The designs held.
        classes: Their isomorphism classes.
        sizes: The sizes with a design.
        proven: Those whose best design is proven optimal among square arrays.
        cyclic_proven: Those whose best cyclic design comes from a complete enumeration.
        cyclic_complete: Those with every cyclic class stored.
        search_seconds: The search spent on them, here and before they shipped.
        field_designs: The field designs held.
        field_sizes: The field sizes with a design. Each model counts, and a transpose does not.
        field_proven: Those whose best design is proven optimal among evenly spread designs.
    """

    designs: int
    classes: int
    sizes: int
    proven: int
    cyclic_proven: int
    cyclic_complete: int
    search_seconds: float
    field_designs: int = 0
    field_sizes: int = 0
    field_proven: int = 0


def coverage(connection: Connection) -> Coverage:
    records = sizes_with_records(
        (ClassRow.a_abd_exact == SizeRow.lower_bound).label("is_proven"),
        SizeRow.cyclic_coverage,
        SizeRow.search_seconds,
    )
    held = connection.execute(records).all()
    fields = connection.execute(select(FieldMetricsRow.size, FieldMetricsRow.a_tt_exact).join(FieldRecordRow)).all()
    return Coverage(
        designs=connection.execute(select(func.count(DesignRow.id))).scalar_one(),
        classes=connection.execute(select(func.count(ClassRow.id))).scalar_one(),
        sizes=len(held),
        proven=sum(1 for row in held if row.is_proven),
        cyclic_proven=sum(1 for row in held if row.cyclic_coverage in ("best", "all")),
        cyclic_complete=sum(1 for row in held if row.cyclic_coverage == "all"),
        search_seconds=sum(row.search_seconds for row in held),
        field_designs=connection.execute(select(func.count(FieldDesignRow.id))).scalar_one(),
        field_sizes=len(fields),
        field_proven=sum(1 for row in fields if exact_in(row.a_tt_exact) == field_bound(size_in(row.size)).value),
    )


def cyclic_class_counts(connection: Connection, size: Size) -> tuple[int, int]:
    """The cyclic classes held: the connected ones, and all."""
    query = select(ClassRow.connected).filter_by(t=size[0], k=size[1]).where(ClassRow.member_spacings != "")
    is_connected = list(connection.scalars(query))
    return is_connected.count(True), len(is_connected)

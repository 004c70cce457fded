"""How much the catalogue holds, and how much of it is proven."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from catalogue.designs.sizes import Size
from catalogue.store.models import ClassRow, DesignRow, SizeRow
from catalogue.store.rows import sizes_with_records


@dataclass(frozen=True)
class Coverage:
    designs: int
    classes: int
    #: Sizes with a design, and those of them whose best design is proven optimal.
    sizes: int
    proven: int
    #: Sizes whose best cyclic design comes from a complete enumeration, and those with every class stored.
    cyclic_proven: int
    cyclic_complete: int
    search_seconds: float


def coverage(connection: Connection) -> Coverage:
    records = sizes_with_records(
        ClassRow.a_abd_exact == SizeRow.lower_bound, SizeRow.cyclic_coverage, SizeRow.search_seconds
    )
    held = connection.execute(records).all()
    return Coverage(
        designs=connection.execute(select(func.count(DesignRow.id))).scalar_one(),
        classes=connection.execute(select(func.count(ClassRow.id))).scalar_one(),
        sizes=len(held),
        proven=sum(bool(row[0]) for row in held),
        cyclic_proven=sum(row.cyclic_coverage in ("best", "all") for row in held),
        cyclic_complete=sum(row.cyclic_coverage == "all" for row in held),
        search_seconds=sum(row.search_seconds for row in held),
    )


def cyclic_class_counts(connection: Connection, size: Size) -> tuple[int, int]:
    """The cyclic classes held: the connected ones, and all."""
    query = select(ClassRow.connected).filter_by(t=size[0], k=size[1]).where(ClassRow.member_spacings != "")
    flags = connection.scalars(query).all()
    return sum(flags), len(flags)

"""The tables. docs/schema.md describes them; a change here needs a migration."""

from datetime import UTC, datetime

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    MetaData,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

#: Oldest first. Listed here so that a query need not import Alembic; a test holds it to the migrations.
REVISIONS = ("0001", "0002")


def now() -> datetime:
    """The time as every table holds it: UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map = {str: Text, float: Double}  # noqa: RUF012


def _of_size() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["t", "k"], ["sizes.t", "sizes.k"])


def _design_of_size(column: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint([column, "t", "k"], ["designs.id", "designs.t", "designs.k"])


class SizeRow(Base):
    __tablename__ = "sizes"
    __table_args__ = (
        CheckConstraint("k >= 3 AND k < t", name="size"),
        CheckConstraint("cyclic_coverage IN ('none', 'heuristic', 'best', 'all')", name="cyclic_coverage"),
        CheckConstraint("search_work >= 0 AND search_seconds >= 0", name="effort"),
    )

    t: Mapped[int] = mapped_column(primary_key=True)
    k: Mapped[int] = mapped_column(primary_key=True)
    lower_bound: Mapped[str]
    bound_method: Mapped[str]
    bound_evidence: Mapped[str]
    cyclic_coverage: Mapped[str]
    search_work: Mapped[int] = mapped_column(BigInteger)
    search_seconds: Mapped[float]


class ClassRow(Base):
    __tablename__ = "equivalence_classes"
    __table_args__ = (
        _of_size(),
        UniqueConstraint("t", "k", "certificate"),
        UniqueConstraint("id", "t", "k"),
        Index(None, "t", "k", "a_abd"),
        CheckConstraint(
            "(connected AND COALESCE(a_abd > 0 AND a_ct > 0 AND a_tt > 0 AND efficiency_factor > 0, false)"
            " AND a_abd_exact IS NOT NULL) OR (NOT connected AND a_abd_exact IS NULL"
            " AND COALESCE(a_abd, a_ct, a_tt, efficiency_factor) IS NULL)",
            name="metrics",
        ),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    t: Mapped[int]
    k: Mapped[int]
    certificate: Mapped[str]
    certificate_method: Mapped[str]
    automorphisms: Mapped[str]  # as digits: a group order can pass 64 bits
    member_spacings: Mapped[str]
    connected: Mapped[bool]
    a_abd_exact: Mapped[str | None]
    a_abd: Mapped[float | None]
    a_cc: Mapped[float]
    a_ct: Mapped[float | None]
    a_tt: Mapped[float | None]
    efficiency_factor: Mapped[float | None]


class DesignRow(Base):
    __tablename__ = "designs"
    __table_args__ = (
        ForeignKeyConstraint(
            ["class_id", "t", "k"], ["equivalence_classes.id", "equivalence_classes.t", "equivalence_classes.k"]
        ),
        UniqueConstraint("t", "k", "id"),
        Index(None, "class_id"),
        CheckConstraint("(initial_block IS NULL) <> (rectangle IS NULL)", name="one_form"),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    t: Mapped[int]
    k: Mapped[int]
    class_id: Mapped[int]
    initial_block: Mapped[str | None]
    rectangle: Mapped[str | None]
    precedence: Mapped[int]


class SourceRow(Base):
    __tablename__ = "sources"
    __table_args__ = (
        CheckConstraint("kind IN ('literature', 'construction', 'enumeration', 'search', 'file')", name="kind"),
    )

    design_id: Mapped[str] = mapped_column(ForeignKey("designs.id"), primary_key=True)
    fingerprint: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    citation: Mapped[str]
    method: Mapped[str | None]
    seed: Mapped[int | None] = mapped_column(BigInteger)
    work: Mapped[int | None] = mapped_column(BigInteger)
    published: Mapped[str | None]
    added_at: Mapped[datetime]


class RecordRow(Base):
    __tablename__ = "records"
    __table_args__ = (_design_of_size("design_id"), CheckConstraint("family IN ('any', 'cyclic')", name="family"))

    t: Mapped[int] = mapped_column(primary_key=True)
    k: Mapped[int] = mapped_column(primary_key=True)
    family: Mapped[str] = mapped_column(primary_key=True)
    design_id: Mapped[str]


class PublishedRow(Base):
    __tablename__ = "published_values"
    __table_args__ = (_of_size(),)

    t: Mapped[int] = mapped_column(primary_key=True)
    k: Mapped[int] = mapped_column(primary_key=True)
    series: Mapped[str] = mapped_column(primary_key=True)
    metric: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]  # as printed
    citation: Mapped[str]


class SeedLoadRow(Base):
    __tablename__ = "seed_loads"

    digest: Mapped[str] = mapped_column(primary_key=True)
    loaded_at: Mapped[datetime]


class RunRow(Base):
    __tablename__ = "runs"
    __table_args__ = (CheckConstraint("status IN ('running', 'finished', 'failed', 'interrupted')", name="status"),)

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    status: Mapped[str]
    started_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    budget_seconds: Mapped[float]
    seed: Mapped[int] = mapped_column(BigInteger)
    executor: Mapped[str]
    units: Mapped[int]
    search_work: Mapped[int] = mapped_column(BigInteger)


class FailureRow(Base):
    __tablename__ = "run_failures"
    __table_args__ = (Index(None, "run_id"),)

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id"))
    unit: Mapped[str]
    error: Mapped[str]


class ImprovementRow(Base):
    __tablename__ = "improvements"
    __table_args__ = (
        _design_of_size("old_design_id"),
        _design_of_size("new_design_id"),
        Index(None, "run_id"),
        Index(None, "recorded_at"),
        CheckConstraint("family IN ('any', 'cyclic')", name="family"),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    t: Mapped[int]
    k: Mapped[int]
    family: Mapped[str]
    old_design_id: Mapped[str | None]
    new_design_id: Mapped[str]
    run_id: Mapped[int | None] = mapped_column(ForeignKey("runs.id"))
    recorded_at: Mapped[datetime]

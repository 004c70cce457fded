"""Field designs, and a note of which claims have been checked or retracted."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _columns(kind: type[sa.types.TypeEngine], *names: str, nullable: bool = False) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=nullable, autoincrement=False) for name in names]


def _create(table: str, key: list[str], *items: sa.schema.SchemaItem) -> None:
    op.create_table(table, *items, sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"))


def _reference(table: str, columns: list[str], other: str, others: list[str]) -> sa.ForeignKeyConstraint:
    targets = [f"{other}.{name}" for name in others]
    return sa.ForeignKeyConstraint(columns, targets, name=f"fk_{table}_{'_'.join(columns)}")


def upgrade() -> None:
    _rename_canonical_forms()
    _track_claims()
    _add_field_designs()
    _add_field_records()


def _rename_canonical_forms() -> None:
    op.alter_column("equivalence_classes", "certificate", new_column_name="canonical_form")
    op.alter_column("equivalence_classes", "certificate_method", new_column_name="canonical_method")
    with op.batch_alter_table("equivalence_classes") as batch:
        batch.drop_constraint("uq_equivalence_classes_t_k_certificate", type_="unique")
        batch.create_unique_constraint("uq_equivalence_classes_t_k_canonical_form", ["t", "k", "canonical_form"])


def _track_claims() -> None:
    # Any database so far may have come from a dump, so nothing in it starts as checked.
    op.add_column("sizes", sa.Column("checked", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("sizes", sa.Column("checked_seconds", sa.Double, nullable=False, server_default="0"))
    op.add_column("sizes", sa.Column("searched_cyclic", sa.Boolean, nullable=False, server_default=sa.false()))
    _create(
        "retractions",
        ["id"],
        *_columns(sa.Integer, "id"),
        *_columns(sa.Text, "message", "was"),
        *_columns(sa.DateTime, "recorded_at"),
    )


def _add_field_designs() -> None:
    _create(
        "field_classes",
        ["id"],
        *_columns(sa.Integer, "id"),
        *_columns(sa.Text, "shape", "canonical_form", "canonical_method", "automorphisms"),
        sa.UniqueConstraint("shape", "canonical_form", name="uq_field_classes_shape_canonical_form"),
    )
    _create(
        "field_designs",
        ["id"],
        *_columns(sa.Text, "id", "cells"),
        *_columns(sa.Integer, "class_id", "precedence"),
        _reference("field_designs", ["class_id"], "field_classes", ["id"]),
    )
    op.create_index("ix_field_designs_class_id", "field_designs", ["class_id"])
    _create(
        "field_sources",
        ["design_id", "fingerprint"],
        *_columns(sa.Text, "design_id", "fingerprint", "kind", "citation"),
        *_columns(sa.Text, "method", "published", nullable=True),
        *_columns(sa.BigInteger, "seed", "work", nullable=True),
        *_columns(sa.DateTime, "added_at"),
        _reference("field_sources", ["design_id"], "field_designs", ["id"]),
        sa.CheckConstraint(
            "kind IN ('literature', 'construction', 'enumeration', 'search', 'file')",
            name=op.f("ck_field_sources_kind"),
        ),
    )


def _add_field_records() -> None:
    measured = "field_metrics", ["size", "design_id"]
    _create(
        "field_sizes",
        ["size"],
        *_columns(sa.Text, "size"),
        *_columns(sa.BigInteger, "search_work"),
        *_columns(sa.Double, "search_seconds", "checked_seconds"),
        *_columns(sa.Boolean, "searched"),
        sa.CheckConstraint("search_work >= 0 AND search_seconds >= 0", name=op.f("ck_field_sizes_effort")),
    )
    _create(
        "field_metrics",
        ["size", "design_id"],
        *_columns(sa.Text, "size", "design_id"),
        *_columns(sa.Integer, "error_df"),
        *_columns(sa.Text, "a_tt_exact", nullable=True),
        *_columns(sa.Double, "a_tt", "a_ct", "a_cc", "efficiency_factor", nullable=True),
        _reference("field_metrics", ["size"], "field_sizes", ["size"]),
        _reference("field_metrics", ["design_id"], "field_designs", ["id"]),
        sa.CheckConstraint(
            "(a_tt_exact IS NOT NULL AND COALESCE(a_tt > 0 AND a_ct > 0 AND efficiency_factor > 0, false))"
            " OR (a_tt_exact IS NULL AND COALESCE(a_tt, a_ct, a_cc, efficiency_factor) IS NULL)",
            name=op.f("ck_field_metrics_metrics"),
        ),
    )
    op.create_index("ix_field_metrics_design_id", "field_metrics", ["design_id"])
    _create(
        "field_records",
        ["size"],
        *_columns(sa.Text, "size", "design_id"),
        _reference("field_records", ["size", "design_id"], *measured),
    )
    _create(
        "field_improvements",
        ["id"],
        *_columns(sa.Integer, "id"),
        *_columns(sa.Text, "size", "new_design_id"),
        *_columns(sa.Text, "old_design_id", nullable=True),
        *_columns(sa.Integer, "run_id", nullable=True),
        *_columns(sa.DateTime, "recorded_at"),
        _reference("field_improvements", ["size", "old_design_id"], *measured),
        _reference("field_improvements", ["size", "new_design_id"], *measured),
        _reference("field_improvements", ["run_id"], "runs", ["id"]),
    )
    op.create_index("ix_field_improvements_run_id", "field_improvements", ["run_id"])
    op.create_index("ix_field_improvements_recorded_at", "field_improvements", ["recorded_at"])

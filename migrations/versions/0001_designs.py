"""Sizes, classes, designs, their sources, and the record for each size."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: type[sa.types.TypeEngine], *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name in names]


def _optional(kind: type[sa.types.TypeEngine], *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind) for name in names]


def upgrade() -> None:
    op.create_table(
        "sizes",
        *_required(sa.Integer, "t", "k"),
        *_required(sa.Text, "lower_bound", "bound_method", "bound_evidence", "cyclic_coverage"),
        *_required(sa.BigInteger, "search_work"),
        *_required(sa.Double, "search_seconds"),
        sa.PrimaryKeyConstraint("t", "k", name="pk_sizes"),
        sa.CheckConstraint("k >= 3 AND k < t", name=op.f("ck_sizes_size")),
        sa.CheckConstraint(
            "cyclic_coverage IN ('none', 'heuristic', 'best', 'all')", name=op.f("ck_sizes_cyclic_coverage")
        ),
        sa.CheckConstraint("search_work >= 0 AND search_seconds >= 0", name=op.f("ck_sizes_effort")),
    )
    op.create_table(
        "equivalence_classes",
        *_required(sa.Integer, "id", "t", "k"),
        *_required(sa.Text, "certificate", "certificate_method", "automorphisms", "member_spacings"),
        *_required(sa.Boolean, "connected"),
        *_required(sa.Double, "a_cc"),
        *_optional(sa.Text, "a_abd_exact"),
        *_optional(sa.Double, "a_abd", "a_ct", "a_tt", "efficiency_factor"),
        sa.PrimaryKeyConstraint("id", name="pk_equivalence_classes"),
        sa.ForeignKeyConstraint(["t", "k"], ["sizes.t", "sizes.k"], name="fk_equivalence_classes_t_k"),
        sa.UniqueConstraint("t", "k", "certificate", name="uq_equivalence_classes_t_k_certificate"),
        sa.UniqueConstraint("id", "t", "k", name="uq_equivalence_classes_id_t_k"),
        sa.CheckConstraint(
            "(connected AND COALESCE(a_abd > 0 AND a_ct > 0 AND a_tt > 0 AND efficiency_factor > 0, false)"
            " AND a_abd_exact IS NOT NULL) OR (NOT connected AND a_abd_exact IS NULL"
            " AND COALESCE(a_abd, a_ct, a_tt, efficiency_factor) IS NULL)",
            name=op.f("ck_equivalence_classes_metrics"),
        ),
    )
    op.create_index("ix_equivalence_classes_t_k_a_abd", "equivalence_classes", ["t", "k", "a_abd"])
    op.create_table(
        "designs",
        *_required(sa.Text, "id"),
        *_required(sa.Integer, "t", "k", "class_id", "precedence"),
        *_optional(sa.Text, "initial_block", "rectangle"),
        sa.PrimaryKeyConstraint("id", name="pk_designs"),
        sa.ForeignKeyConstraint(
            ["class_id", "t", "k"],
            ["equivalence_classes.id", "equivalence_classes.t", "equivalence_classes.k"],
            name="fk_designs_class_id_t_k",
        ),
        sa.UniqueConstraint("t", "k", "id", name="uq_designs_t_k_id"),
        sa.CheckConstraint("(initial_block IS NULL) <> (rectangle IS NULL)", name=op.f("ck_designs_one_form")),
    )
    op.create_index("ix_designs_class_id", "designs", ["class_id"])
    op.create_table(
        "sources",
        *_required(sa.Text, "design_id", "fingerprint", "kind", "citation"),
        *_optional(sa.Text, "method", "published"),
        *_optional(sa.BigInteger, "seed", "work"),
        *_required(sa.DateTime, "added_at"),
        sa.PrimaryKeyConstraint("design_id", "fingerprint", name="pk_sources"),
        sa.ForeignKeyConstraint(["design_id"], ["designs.id"], name="fk_sources_design_id"),
        sa.CheckConstraint(
            "kind IN ('literature', 'construction', 'enumeration', 'search', 'file')", name=op.f("ck_sources_kind")
        ),
    )
    op.create_table(
        "records",
        *_required(sa.Integer, "t", "k"),
        *_required(sa.Text, "family", "design_id"),
        sa.PrimaryKeyConstraint("t", "k", "family", name="pk_records"),
        sa.ForeignKeyConstraint(
            ["design_id", "t", "k"], ["designs.id", "designs.t", "designs.k"], name="fk_records_design_id_t_k"
        ),
        sa.CheckConstraint("family IN ('any', 'cyclic')", name=op.f("ck_records_family")),
    )
    op.create_table(
        "published_values",
        *_required(sa.Integer, "t", "k"),
        *_required(sa.Text, "series", "metric", "value", "citation"),
        sa.PrimaryKeyConstraint("t", "k", "series", "metric", name="pk_published_values"),
        sa.ForeignKeyConstraint(["t", "k"], ["sizes.t", "sizes.k"], name="fk_published_values_t_k"),
    )
    op.create_table(
        "seed_loads",
        *_required(sa.Text, "digest"),
        *_required(sa.DateTime, "loaded_at"),
        sa.PrimaryKeyConstraint("digest", name="pk_seed_loads"),
    )

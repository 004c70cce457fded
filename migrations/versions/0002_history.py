"""Refresh runs, their failures, and the history of the records."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, autoincrement=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("started_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("budget_seconds", sa.Double, nullable=False),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("executor", sa.Text, nullable=False),
        sa.Column("units", sa.Integer, nullable=False),
        sa.Column("search_work", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
        sa.CheckConstraint("status IN ('running', 'finished', 'failed', 'interrupted')", name=op.f("ck_runs_status")),
    )
    op.create_table(
        "run_failures",
        sa.Column("id", sa.Integer, autoincrement=False),
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("error", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_run_failures"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_run_failures_run_id"),
    )
    op.create_index("ix_run_failures_run_id", "run_failures", ["run_id"])
    op.create_table(
        "improvements",
        sa.Column("id", sa.Integer, autoincrement=False),
        sa.Column("t", sa.Integer, nullable=False),
        sa.Column("k", sa.Integer, nullable=False),
        sa.Column("family", sa.Text, nullable=False),
        sa.Column("old_design_id", sa.Text),
        sa.Column("new_design_id", sa.Text, nullable=False),
        sa.Column("run_id", sa.Integer),
        sa.Column("recorded_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_improvements"),
        *(
            sa.ForeignKeyConstraint(
                [column, "t", "k"], ["designs.id", "designs.t", "designs.k"], name=f"fk_improvements_{column}_t_k"
            )
            for column in ("old_design_id", "new_design_id")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_improvements_run_id"),
        sa.CheckConstraint("family IN ('any', 'cyclic')", name=op.f("ck_improvements_family")),
    )
    op.create_index("ix_improvements_run_id", "improvements", ["run_id"])
    op.create_index("ix_improvements_recorded_at", "improvements", ["recorded_at"])

"""What each proof that has been planned or tried would take, so that a refresh does not repeat what failed."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "proof_estimates",
        sa.Column("t", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("k", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("a_abd_exact", sa.Text, nullable=False),
        sa.Column("seconds", sa.Double, nullable=True),
        sa.Column("reason", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("t", "k", name="pk_proof_estimates"),
        sa.ForeignKeyConstraint(["t", "k"], ["sizes.t", "sizes.k"], name="fk_proof_estimates_t_k"),
    )

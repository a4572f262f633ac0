"""What a sync keeps track of. A server begins at this revision, so every later step must suit PostgreSQL too."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.drop_table("summaries")  # It is filled again after every upgrade.
    texts = ("name", "sample", "batch", "verdict", "first_verdict", "words", "outcome", "stamp")
    op.create_table(
        "summaries",
        sa.Column("run", sa.Integer, sa.ForeignKey("runs.key"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        sa.PrimaryKeyConstraint("run"),
    )
    op.create_table(
        "receipts",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("peer", "item", "mark")),
        sa.PrimaryKeyConstraint("peer", "item"),
    )
    op.create_index("receipts_by_item", "receipts", ["item"])
    op.create_table(
        "sync_news",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("peer", "text")),
        sa.Column("failure", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("peer", "text"),
    )

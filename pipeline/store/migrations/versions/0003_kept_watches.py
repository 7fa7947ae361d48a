"""Watches kept from the pages, the history of each alert, and what a run left undone.

Format 2 kept only an alert's last note and each silence's own. Those begin the history.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_BEGIN_HISTORY = """
INSERT INTO deeds (episode_id, made_at, author, action, note)
SELECT id, acknowledged_at, acknowledged_by,
    CASE WHEN acknowledged_at IS NULL THEN 'noted' ELSE 'acknowledged' END, note
FROM episodes WHERE acknowledged_at IS NOT NULL OR note <> '' ORDER BY id
"""
_BEGIN_SILENCES = """
INSERT INTO deeds (silence_id, until, author, action, note)
SELECT id, until, silenced_by, 'silenced', note FROM silences ORDER BY id
"""


def upgrade() -> None:
    op.add_column("runs", sa.Column("partial", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("runs", _json("faults", "[]"))
    op.add_column("episodes", _json("account", "[]"))
    op.add_column("episodes", _json("burden", "{}"))
    op.add_column("episodes", _json("told_burden", "{}"))
    op.add_column("episodes", _json("owed", "[]"))
    op.add_column("silences", _json("parts", "[]"))
    op.add_column("outbox", _json("alerts", "[]"))
    _create_deeds()
    _create_kept_watches()


def _json(name: str, empty: str) -> sa.Column[object]:
    return sa.Column(name, sa.JSON, nullable=False, server_default=empty)


def _create_deeds() -> None:
    op.create_table(
        "deeds",
        sa.Column("id", sa.Integer),
        sa.Column("episode_id", sa.Integer),
        sa.Column("silence_id", sa.Integer),
        sa.Column("made_at", sa.DateTime),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("until", sa.DateTime),
        sa.PrimaryKeyConstraint("id", name="pk_deeds"),
        sa.ForeignKeyConstraint(["episode_id"], ["episodes.id"], name="fk_deeds_episode_id"),
        sa.ForeignKeyConstraint(["silence_id"], ["silences.id"], name="fk_deeds_silence_id"),
    )
    op.create_index("ix_deeds_episode_id", "deeds", ["episode_id"])
    op.execute(_BEGIN_HISTORY)
    op.execute(_BEGIN_SILENCES)


def _create_kept_watches() -> None:
    op.create_table(
        "kept_watches",
        sa.Column("id", sa.Integer),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("setup", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_kept_watches"),
    )
    op.create_table(
        "watch_changes",
        sa.Column("id", sa.Integer),
        sa.Column("watch_id", sa.Integer, nullable=False),
        sa.Column("made_at", sa.DateTime, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("details", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_watch_changes"),
        sa.ForeignKeyConstraint(["watch_id"], ["kept_watches.id"], name="fk_watch_changes_watch_id"),
    )
    op.create_index("ix_watch_changes_watch_id", "watch_changes", ["watch_id"])
    op.create_table(
        "uploads",
        sa.Column("change_id", sa.Integer, autoincrement=False),
        sa.Column("withdrawn", sa.Boolean, nullable=False),
        sa.Column("file_name", sa.Text),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("last_day", sa.Date, nullable=False),
        sa.Column("reading", sa.JSON, nullable=False),
        sa.Column("tables", sa.LargeBinary, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("change_id", name="pk_uploads"),
        sa.ForeignKeyConstraint(["change_id"], ["watch_changes.id"], name="fk_uploads_change_id"),
    )

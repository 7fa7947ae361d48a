"""The tables as they are today. A change here needs a migration, and a test checks that they agree."""

import datetime as dt
import json
import zlib
from typing import Any

import sqlalchemy as sa

from pipeline.store.packing import inflate


class UtcTime(sa.TypeDecorator[dt.datetime]):
    """An aware time, kept as UTC: SQLite has no time zones."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: dt.datetime | None, dialect: sa.Dialect) -> dt.datetime | None:
        return value and value.astimezone(dt.UTC).replace(tzinfo=None)

    def process_result_value(self, value: dt.datetime | None, dialect: sa.Dialect) -> dt.datetime | None:
        return value and value.replace(tzinfo=dt.UTC)


class PackedJson(sa.TypeDecorator[Any]):
    """JSON compressed with zlib, for what is large and never queried."""

    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> bytes | None:
        return None if value is None else zlib.compress(json.dumps(value, allow_nan=False).encode())

    def process_result_value(self, value: bytes | None, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(inflate(value))


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("subject", sa.Text, nullable=False),  # its watches, and the regions they were narrowed to
    sa.Column("as_of", sa.Date, nullable=False),
    sa.Column("historical", sa.Boolean, nullable=False),
    sa.Column("started_at", UtcTime, nullable=False),
    sa.Column("release", sa.Text, nullable=False),
    sa.Column("settings", sa.JSON, nullable=False),
    sa.Column("result", PackedJson),  # null when the run failed
    sa.Column("failure", sa.Text),
    sa.Column("partial", sa.Boolean, nullable=False, server_default=sa.false()),  # beside a fuller run
    sa.Column("faults", sa.JSON, nullable=False, server_default="[]"),  # see runs.RunFault
)

versions = sa.Table(
    "versions",
    metadata,
    sa.Column("watch", sa.Text, primary_key=True),
    sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
    sa.Column("historical", sa.Boolean, nullable=False),  # runs for past dates keep a series of their own
    sa.Column("fetched_on", sa.Date, nullable=False),
    sa.Column("changed_rows", sa.Integer, nullable=False),
    sa.Column("changes", sa.LargeBinary),  # Parquet; null when nothing changed
    sa.Column("provenance", sa.JSON, nullable=False),
    sa.Column("issues", PackedJson),  # null when they are those of the version before
    sa.Column("revisions", PackedJson, nullable=False),
)

episodes = sa.Table(
    "episodes",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("past_day", sa.Date),  # null for the present; else the latest past day whose run changed it
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("watch", sa.Text),
    sa.Column("region", sa.Text),
    sa.Column("level", sa.Text, nullable=False),
    sa.Column("detail", sa.Text, nullable=False),
    sa.Column("opened_on", sa.Date, nullable=False),
    sa.Column("closed_on", sa.Date, index=True),
    sa.Column("data_through", sa.Date),
    sa.Column("lower_level", sa.Text),
    sa.Column("lower_since", sa.Date),
    sa.Column("unsteady", sa.Boolean, nullable=False),
    sa.Column("told_level", sa.Text),
    sa.Column("told_peak", sa.Text),
    sa.Column("told_on", sa.Date),
    sa.Column("audience", sa.JSON, nullable=False),
    sa.Column("acknowledged_at", UtcTime),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("level_since", sa.Date),  # null where it is not known
    sa.Column("told_chance", sa.Float),
    sa.Column("acknowledged_by", sa.Text, nullable=False, server_default=""),
    sa.Column("account", sa.JSON, nullable=False, server_default="[]"),
    sa.Column("burden", sa.JSON, nullable=False, server_default="{}"),
    sa.Column("told_burden", sa.JSON, nullable=False, server_default="{}"),
    sa.Column("owed", sa.JSON, nullable=False, server_default="[]"),
)

notices = sa.Table(
    "notices",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id"), nullable=False),
    sa.Column("episode_id", sa.Integer, sa.ForeignKey("episodes.id"), nullable=False),
    sa.Column("event", sa.Text, nullable=False),
    sa.Column("level", sa.Text, nullable=False),
)

silences = sa.Table(
    "silences",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("kind", sa.Text),
    sa.Column("watch", sa.Text),
    sa.Column("region", sa.Text),
    sa.Column("until", UtcTime, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("silenced_by", sa.Text, nullable=False, server_default=""),
    sa.Column("parts", sa.JSON, nullable=False, server_default="[]"),
)

deeds = sa.Table(
    "deeds",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("episode_id", sa.Integer, sa.ForeignKey("episodes.id"), index=True),
    sa.Column("silence_id", sa.Integer, sa.ForeignKey("silences.id")),
    sa.Column("made_at", UtcTime),  # null where format 2 kept no time
    sa.Column("author", sa.Text, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("until", UtcTime),
)

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id"), nullable=False),
    sa.Column("destination", sa.Text, nullable=False),
    sa.Column("written_on", sa.Date, nullable=False),
    sa.Column("subject", sa.Text, nullable=False),
    sa.Column("message", PackedJson),  # null once it has left: its charts would fill the store
    sa.Column("status", sa.Text, nullable=False, index=True),  # queued, sent or discarded
    sa.Column("failures", sa.Integer, nullable=False),  # runs that could not deliver it
    sa.Column("last_error", sa.Text),
    sa.Column("not_before", UtcTime),
    sa.Column("sent_at", UtcTime),
    sa.Column("alerts", sa.JSON, nullable=False, server_default="[]"),  # each one's number and event
)

briefings = sa.Table(
    "briefings",
    metadata,
    sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
    sa.Column("destination", sa.Text, primary_key=True),
)

issued = sa.Table(
    "issued",
    metadata,
    sa.Column("watch", sa.Text, primary_key=True),
    sa.Column("region", sa.Text, primary_key=True),
    sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id"), primary_key=True),
    sa.Column("level", sa.Text, nullable=False),
    sa.Column("details", PackedJson, nullable=False),  # its other levels, and what each forecast is of
    sa.Column("quantiles", sa.LargeBinary, nullable=False),  # see packing.py
)

observed = sa.Table(
    "observed",
    metadata,
    sa.Column("watch", sa.Text, primary_key=True),
    sa.Column("region", sa.Text, primary_key=True),
    sa.Column("as_of", sa.Date, nullable=False),  # of the latest run that saw them
    sa.Column("first_day", sa.Date, nullable=False),
    sa.Column("measures", sa.JSON, nullable=False),
    sa.Column("figures", sa.LargeBinary, nullable=False),  # measures by days; see packing.py
)

kept_watches = sa.Table(
    "kept_watches",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("setup", sa.JSON, nullable=False),
)

watch_changes = sa.Table(
    "watch_changes",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("watch_id", sa.Integer, sa.ForeignKey("kept_watches.id"), nullable=False, index=True),
    sa.Column("made_at", UtcTime, nullable=False),
    sa.Column("author", sa.Text, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("details", sa.JSON, nullable=False),
)

uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column(
        "change_id", sa.Integer, sa.ForeignKey("watch_changes.id"), primary_key=True, autoincrement=False
    ),
    sa.Column("withdrawn", sa.Boolean, nullable=False),
    sa.Column("file_name", sa.Text),  # null for a row that was typed
    sa.Column("first_day", sa.Date, nullable=False),
    sa.Column("last_day", sa.Date, nullable=False),
    sa.Column("reading", sa.JSON, nullable=False),
    sa.Column("tables", sa.LargeBinary, nullable=False),  # see sheets.py
    sa.Column("content", sa.LargeBinary, nullable=False),  # the file as it came, compressed
)

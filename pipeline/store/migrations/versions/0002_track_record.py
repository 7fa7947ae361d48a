"""The track record, briefings, and who acknowledged or silenced an alert.

Format 1 kept each run's levels, and its forecasts where they came with a warning. Those begin the record.
"""

import datetime as dt
import json
import zlib
from collections import defaultdict
from typing import Any

import numpy as np
import sqlalchemy as sa
from alembic import op

from pipeline.store.packing import pack_exact, pack_rounded

revision = "0002"
down_revision = "0001"

_QUANTILES = ("0.025", "0.1", "0.25", "0.5", "0.75", "0.9", "0.975")
# The day of the notice that brought an alert to its present level. A silence may have held that back.
_DATE_LEVELS = """
UPDATE episodes SET level_since = (
    SELECT max(runs.as_of) FROM notices JOIN runs ON runs.id = notices.run_id
    WHERE notices.episode_id = episodes.id AND notices.event IN ('opened', 'escalated', 'eased')
) WHERE told_level = level
"""


def upgrade() -> None:
    op.add_column("episodes", sa.Column("level_since", sa.Date))
    op.add_column("episodes", sa.Column("told_chance", sa.Float))
    op.add_column("episodes", sa.Column("acknowledged_by", sa.Text, nullable=False, server_default=""))
    op.add_column("silences", sa.Column("silenced_by", sa.Text, nullable=False, server_default=""))
    op.execute(_DATE_LEVELS)
    op.create_table(
        "briefings",
        sa.Column("run_id", sa.Integer),
        sa.Column("destination", sa.Text),
        sa.PrimaryKeyConstraint("run_id", "destination", name="pk_briefings"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_briefings_run_id"),
    )
    observed = op.create_table(
        "observed",
        sa.Column("watch", sa.Text),
        sa.Column("region", sa.Text),
        sa.Column("as_of", sa.Date, nullable=False),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("measures", sa.JSON, nullable=False),
        sa.Column("figures", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("watch", "region", name="pk_observed"),
    )
    issued = op.create_table(
        "issued",
        sa.Column("watch", sa.Text),
        sa.Column("region", sa.Text),
        sa.Column("run_id", sa.Integer),
        sa.Column("level", sa.Text, nullable=False),
        sa.Column("details", sa.LargeBinary, nullable=False),
        sa.Column("quantiles", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("watch", "region", "run_id", name="pk_issued"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_issued_run_id"),
    )
    _begin_record(op.get_bind(), issued, observed)


def _begin_record(connection: sa.Connection, issued: sa.Table, observed: sa.Table) -> None:
    """One run at a time: years of results do not fit in memory."""
    runs = sa.table("runs", sa.column("id"), sa.column("result", sa.LargeBinary))
    finished = sa.select(runs.c.id).where(runs.c.result.is_not(None)).order_by(runs.c.id)
    counted: dict[tuple[str, str], dict[tuple[str, str], float]] = defaultdict(dict)  # by date and measure
    for run_id in connection.scalars(finished).all():
        packed = connection.execute(sa.select(runs.c.result).where(runs.c.id == run_id)).scalar_one()
        try:
            result = json.loads(zlib.decompress(packed))
        except (zlib.error, ValueError):  # it stays as it is, and must not lock people out of the rest
            continue
        rows = [_row(region, result) | {"run_id": run_id} for region in result["regions"]]
        if rows:
            connection.execute(issued.insert(), rows)
        for region, row in zip(result["regions"], rows, strict=True):
            for name, beds in region["capacity"].items():
                if beds["occupied"] is not None and not _simulated(region, result):
                    counted[row["watch"], row["region"]][region["data_through"], name] = beds["occupied"]
    for (watch, region), figures in counted.items():
        connection.execute(observed.insert(), {"watch": watch, "region": region} | _observed_row(figures))


def _observed_row(counted: dict[tuple[str, str], float]) -> dict[str, Any]:
    """The patients that each run counted. The next run adds the year before it."""
    first, last = (dt.date.fromisoformat(end(counted)[0]) for end in (min, max))
    measures = sorted({name for _, name in counted})
    figures = np.full((len(measures), (last - first).days + 1), np.nan)
    for (date, name), value in counted.items():
        figures[measures.index(name), (dt.date.fromisoformat(date) - first).days] = value
    return {"as_of": last, "first_day": first, "measures": measures, "figures": pack_exact(figures)}


def _simulated(region: dict[str, Any], result: dict[str, Any]) -> bool:
    watches = region.get("parts") or [region["watch"]]
    return any(result["sources"].get(watch, {}).get("simulated") for watch in watches)


def _row(region: dict[str, Any], result: dict[str, Any]) -> dict[str, Any]:
    beds, sources = region["capacity"], result["sources"]
    made = [(name, each["forecast"], each["occupied"], each["capacity"]) for name, each in beds.items()]
    made = [each for each in [*made, ("admissions", region["admissions"], None, None)] if each[1]]
    judged = {name: each["level"] for name, each in beds.items() if each["capacity"] is not None}
    details = {
        "label": region["region"] if len(sources) == 1 else f"{region['region']} ({region['disease']})",
        "disease": region["disease"],
        "signal": region["signal"],
        "step_days": region["step_days"],
        "levels": {"wave": region["wave"]["level"], **judged},
        "simulated": _simulated(region, result),
        "warnings_only": True,
        "forecasts": [[name, each["origin"], _horizons_days(each), *rest] for name, each, *rest in made],
    }
    values = [value for _, each, *_ in made for level in _QUANTILES for value in each["quantiles"][level]]
    return {
        **{key: region[key].replace("\0", "\ufffd") for key in ("watch", "region", "level")},
        "details": zlib.compress(json.dumps(details).encode()),
        "quantiles": pack_rounded(np.array(values, dtype=float)),
    }


def _horizons_days(forecast: dict[str, Any]) -> list[int]:
    origin = dt.date.fromisoformat(forecast["origin"])
    return [(dt.date.fromisoformat(date) - origin).days for date in forecast["dates"]]

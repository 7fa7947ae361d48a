"""The track record in the terminal and as JSON, whose keys are promises."""

import json
from typing import Any

from backtest.record import Counts, Record, ScoreKey
from backtest.scores import Tally
from reports.record import wording
from reports.terminal.printing import print_line, print_table

SCHEMA = 1
ALERTS_PRINTED = 10


def print_record(record: Record) -> None:
    for paragraph in wording.overview(record):
        print_line(paragraph)
    for table in filter(
        None, [*wording.score_tables(record), wording.alerts_table(record.alerts[:ALERTS_PRINTED])]
    ):
        print_line()
        print_line(table.title, "bold")
        print_table(table.columns, table.rows)
    if len(record.alerts) > ALERTS_PRINTED:
        print_line(f"These are the newest {ALERTS_PRINTED} of {len(record.alerts):,}.")


def record_json(record: Record) -> str:
    content = {
        "schema": SCHEMA,
        "issued": record.live.issued + record.past_days.issued,
        "settled": record.live.settled + record.past_days.settled,
        "live": _counts(record.live),
        "historical": _counts(record.past_days),
        "simulated": record.simulated,
        "scores": [_score(key, tally) for key, tally in record.scores.items()],
        "alerts": [{k: v for k, v in vars(spell).items() if k != "label"} for spell in record.alerts],
    }
    return json.dumps(content, default=str, allow_nan=False)


def _counts(counts: Counts) -> dict[str, int]:
    return {"issued": counts.issued, "settled": counts.settled, "days": len(counts.days)}


def _score(key: ScoreKey, tally: Tally) -> dict[str, Any]:
    figures = {
        "coverage_50": tally.inside_50 / tally.forecasts,
        "coverage_95": tally.inside_95 / tally.forecasts,
        "error_percent": tally.error_percent,
        "relative_wis": tally.relative_wis,
    }
    rounded = {name: value and round(value, 4) for name, value in figures.items()}
    return vars(key) | {"forecasts": tally.forecasts} | rounded

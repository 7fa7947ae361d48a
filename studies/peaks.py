"""How the stated peaks of weekly admissions turned out, with weights that never saw the publisher.

python -m studies.peaks OUT    # after studies.left_out
"""

import datetime as dt
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from models.forecast import WEEKS_AHEAD
from models.levels import Phase
from models.peak import peaks_of
from pipeline.analysis.assessment import assess
from pipeline.config.settings import Settings
from studies.left_out import weights_path
from studies.public_tables import TIDY, table

TABLES = [f"{place}-{name}" for place in ("us-signals", "ontario") for name in ("influenza", "rsv", "covid")]
EVERY_WEEKS = 3


def outcomes(out: Path, name: str) -> Iterator[dict[str, float]]:
    """The true peak is the highest of the present wave's weeks and the next eight."""
    dataset, watch = table(name)
    settings = Settings.model_validate({"watch": [watch], "wave": {"weights": str(weights_path(out, name))}})
    truth = pd.read_csv(TIDY / f"{name}.csv", parse_dates=["date"]).pivot_table(
        "admissions", "date", "region"
    )
    for day in truth.index[12:-WEEKS_AHEAD:EVERY_WEEKS]:
        for result in assess({settings.watch[0].name: dataset}, settings, day.date()).regions:
            peak, past = result.peak, result.weekly_history
            if result.signal != "admissions" or not past or peak.passed_probability is None:
                continue
            weeks = pd.date_range(past.last_date + dt.timedelta(weeks=1), periods=WEEKS_AHEAD, freq="7D")
            later = truth[result.region].reindex(weeks).to_numpy()
            if np.isnan(later).any():
                continue
            true = peaks_of(past.values, later[:, None], result.phase is Phase.RISING)
            row = {"stated": peak.passed_probability, "passed": true.passed_probability}
            if peak.date and peak.height and peak.passed_probability < 0.5:
                date = past.last_date + dt.timedelta(weeks=int(true.weeks[0]))
                row["date_held"] = peak.date.lower <= date <= peak.date.upper
                row["height_held"] = peak.height.lower <= true.heights[0] <= peak.height.upper
            yield row


if __name__ == "__main__":
    rows = pd.DataFrame([row for name in TABLES for row in outcomes(Path(sys.argv[1]), name)]).astype(float)
    fifths = rows.groupby(np.minimum(rows["stated"] * 5 // 1, 4))
    print(fifths[["stated", "passed"]].mean().assign(weeks=fifths.size()).round(2))
    print(rows[["date_held", "height_held"]].agg(["mean", "count"]).round(2))

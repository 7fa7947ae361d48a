"""The warnings of a full hospital, and their stated chances, with weights that never saw the winter.

python -m studies.full_hospitals OUT    # after studies.left_out
"""

import sys
from pathlib import Path

import pandas as pd

from backtest.fullness import outcomes, score_fullness
from models.measures import OCCUPANCY_KINDS
from studies.left_out import HOSPITALS, SCORED_FROM, replayed

TABLES = (HOSPITALS, "england-trusts-influenza", "england-trusts-covid")


def scores(out: Path) -> pd.DataFrame:
    rows = {}
    for name in TABLES:
        found = replayed(out, name)
        for kind in (kind for kind, column in OCCUPANCY_KINDS.items() if column in found.daily):
            judged = outcomes(found, kind)
            judged = judged[judged["origin"] >= pd.Timestamp(SCORED_FROM if name == HOSPITALS else 0)]
            if len(judged):
                warnings, full_today, chances = score_fullness(judged)
                rows[name, kind] = {
                    **warnings,
                    "full_today_days": full_today["days_warned"],
                    "full_today_caught": full_today["caught"],
                    "mean_gap": chances["mean_gap"],
                    "tenths": [(each["stated"], each["happened"]) for each in chances["bins"]],
                }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    print(scores(Path(sys.argv[1])).to_string())

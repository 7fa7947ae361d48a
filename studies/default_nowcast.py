"""How near a first run, with no versions to learn from, comes to the final count of its newest week.

    python studies/default_nowcast.py ../shared/data/tidy/us-influenza.csv 0.95 0.99

The numbers are a source's `completeness`, newest week first. Counts under 20 are not scored.
"""

import sys

import numpy as np
import pandas as pd

from pipeline.prepare.nowcast import nowcast
from pipeline.prepare.versions import known_at, known_on

LEAST_COUNT = 20


def main(path: str, completeness: list[float]) -> None:
    frame = pd.read_csv(path, parse_dates=["date", "published"])
    frame = frame.sort_values(["region", "date", "published"], ignore_index=True)
    days = sorted(set(known_on(frame).dt.date))
    final = known_at(frame, days[-1]).set_index(["region", "date"])["admissions"]
    scored = []
    for day in days[:-4]:  # the last releases have had no time to be revised
        known = known_at(frame, day)
        for (region, _, date), each in nowcast(known, day, completeness).nowcasts.items():
            if pd.Timestamp(date) == known["date"].max() and each.reported >= LEAST_COUNT:
                scored.append(
                    (final[region, pd.Timestamp(date)], each.reported, each.median, each.lower, each.upper)
                )
    truth, reported, median, lower, upper = np.transpose([row for row in scored if row[0] > 0])
    for name, values in (("as reported", reported), ("nowcast", median)):
        error = np.log(values / truth)
        print(f"{name}: bias {error.mean():+.1%}, mean error {np.abs(error).mean():.1%}")
    print(f"{((lower <= truth) & (truth <= upper)).mean():.0%} of {len(truth):,} inside the 80% interval")


if __name__ == "__main__":
    main(sys.argv[1], [float(each) for each in sys.argv[2:]])

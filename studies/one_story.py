"""Where a region's sentence and its figures disagree, over every region and week of real tables.

    python studies/one_story.py ../shared/data/tidy [--every WEEKS]

Each week is assessed as it was known then. The rules are those of tests/support/story.py.
"""

import argparse
from collections import Counter
from pathlib import Path

from tests.support.seasons import assessed, tables_in, weeks_of
from tests.support.story import contradictions, disagreements


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="WEEKS")
    options = parser.parse_args()
    checks = {"in the words": contradictions, "among the figures": disagreements}
    total: Counter[str] = Counter()
    for path in tables_in(options.folder):
        for assessment in assessed(path, weeks_of(path)[:: options.every]):
            total["region-weeks"] += len(assessment.regions)
            for result in assessment.regions:
                for where, check in checks.items():
                    for fault in check(result):
                        total[where] += 1
                        print(f"{path.stem}, {assessment.as_of}, {result.region}: {fault}")
        print(f"{path.stem}: {total['region-weeks']:,} region-weeks so far", flush=True)
    print("Faults:", ", ".join(f"{total[where]} {where}" for where in checks))


if __name__ == "__main__":
    main()

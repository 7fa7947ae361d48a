"""120 days of Italy as daily runs, under random faults: `python -m studies.soak MIRROR [SEED]`.

MIRROR is a folder filled by `surgewatch mirror`. Each day's feed is the final file cut at that day.
"""

import datetime as dt
import logging
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.support.soak import soak

DAYS = [dt.date(2020, 9, 1) + dt.timedelta(days=n) for n in range(120)]
REGIONS_FILE = "dpc-covid19-ita-regioni.csv"


def file_on(mirror: Path, day: dt.date, path: str) -> bytes | None:
    file = mirror / path.lstrip("/")
    if not file.is_file():
        return None
    content = file.read_bytes()
    if not content.startswith(b"data,"):
        return content
    # Rows are in order of date, and a note may hold a line break.
    return content.partition(f"\n{day + dt.timedelta(days=1)}T".encode())[0] + b"\n"


def main(mirror: Path, seed: int) -> int:
    logging.getLogger("mail.log").setLevel(logging.CRITICAL)  # the mail server, on each killed client
    with tempfile.TemporaryDirectory() as scratch:
        folder, files = Path(scratch), partial(file_on, mirror)
        verdict = soak(
            folder, DAYS, 'source = "italy"', files, REGIONS_FILE, seed, partial(print, file=sys.stderr)
        )
        verdict.counts["store_kilobytes"] = (folder / "out" / "surgewatch.db").stat().st_size // 1000
    for name, count in verdict.counts.items():
        print(f"{name:18}{count:8,}")
    print(*verdict.violations or ["No violation."], sep="\n")
    return bool(verdict.violations)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1))

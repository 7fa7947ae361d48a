"""The CPU time and size of the daily report, on Italy's 22 regions and on copies of them up to 3,000.

    python benchmarks/report.py

It reads the source `italy` (from SURGEWATCH_MIRROR, if that is set).
"""

import datetime as dt
import tempfile
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from pipeline.analysis.assessment import assess
from pipeline.config.load import Selection, load_settings
from pipeline.sources.loading import load
from reports.daily.output import write_report

AS_OF = dt.date(2020, 10, 20)


def main() -> None:
    settings = load_settings(Selection(source="italy"))
    datasets = {watch.name: load(watch, AS_OF, settings.today()) for watch in settings.watch}
    italy = assess(datasets, settings, AS_OF)
    for size in (len(italy.regions), 3000):
        names = (f"Region {number}" for number in range(size))
        regions = (replace(each, region=name, label=name) for name, each in zip(names, cycle(italy.regions)))
        assessment = replace(italy, regions=tuple(regions))
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            page = write_report(assessment, Path(folder))
            seconds = time.process_time() - start
            print(
                f"{size:>5} regions: {seconds:.1f} s of CPU, report.html {page.stat().st_size / 1e6:.1f} MB"
            )


if __name__ == "__main__":
    main()

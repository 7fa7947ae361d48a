"""The CPU time and size of the daily report, on Italy's 21 regions and on copies of them up to 3,000.

    python benchmarks/report.py

It reads the source `italy` (from SURGEWATCH_MIRROR, if that is set). With chromium on PATH it also gives
the CPU time of the browser's main thread to open each page, and then to search it.
"""

import datetime as dt
import shutil
import tempfile
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from playwright.sync_api import sync_playwright

from pipeline.analysis.assessment import assess
from pipeline.config.load import Selection, load_settings
from pipeline.sources.loading import load
from reports.daily.output import write_report

AS_OF = dt.date(2020, 10, 20)


def in_browser(path: Path) -> str:
    if (chromium := shutil.which("chromium")) is None:
        return "no chromium"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def seconds() -> float:
            page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
            metrics = session.send("Performance.getMetrics")["metrics"]
            return float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

        page.goto(path.as_uri())
        opened = seconds()
        page.locator("[data-search=regions] input").fill("region 1")
        return f"{opened:.2f} s to open, {seconds() - opened:.2f} s to search"


def main() -> None:
    settings = load_settings(Selection(source="italy"))
    datasets = {watch.name: load(watch, AS_OF, settings.today()) for watch in settings.watch}
    italy = assess(datasets, settings, AS_OF)
    parts = [each for each in italy.regions if each.role == "region"]
    for size in (len(parts), 3000):
        names = (f"Region {number}" for number in range(size))
        regions = (replace(each, region=name, label=name) for name, each in zip(names, cycle(parts)))
        assessment = replace(italy, regions=tuple(regions))
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            page = write_report(assessment, Path(folder))
            seconds = time.process_time() - start
            print(
                f"{size:>5} regions: {seconds:.1f} s of CPU, report.html {page.stat().st_size / 1e6:.1f} MB"
            )
            print(f"{'':>14} {in_browser(page)}")


if __name__ == "__main__":
    main()

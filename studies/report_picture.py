"""Make docs/images/report.png: the top of the report on Italy, 20 October 2020, and one region's charts.

    python studies/report_picture.py

It reads the source `italy` (from SURGEWATCH_MIRROR, if that is set) and needs chromium on PATH.
"""

import datetime as dt
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from alerts.wording.result_json import to_json
from pipeline.analysis.day.assessment import assess
from pipeline.config.load import Selection, load_settings
from pipeline.sources.loading import load
from reports.daily.output import write_report

AS_OF = dt.date(2020, 10, 20)
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
WIDTH, SHARPNESS, MOST_BYTES = 1200, 1.4, 250_000
REGION = "Lombardia"
# The page is some 40 screens long, so the picture leaves out most rows, regions and charts.
ABRIDGED = """(name) => {
  const regions = [...document.querySelectorAll(".region")];
  const kept = regions.find((r) => r.querySelector("bdi").innerText === name);
  kept.id = "kept";
  const cut = `#regions tbody tr:nth-child(n+5), .region:not(#kept), footer, .notes,
    .chart:nth-child(n+4), .reason:nth-of-type(n+4)`;
  document.querySelectorAll(cut).forEach((each) => (each.hidden = true));
  kept.style.marginTop = "1.5rem";
  document.body.style.paddingBottom = "0";
}"""


def write_page(folder: Path) -> Path:
    settings = load_settings(Selection(source="italy"))
    datasets = {watch.name: load(watch, AS_OF, settings.today()) for watch in settings.watch}
    previous = to_json(assess(datasets, settings, AS_OF - dt.timedelta(days=1)))
    return write_report(assess(datasets, settings, AS_OF), folder, previous, historical=True)


def screenshot(path: Path) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": 900}, device_scale_factor=SHARPNESS)
        page.goto(path.as_uri())
        page.evaluate(ABRIDGED, REGION)
        return page.screenshot(full_page=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        image = Image.open(io.BytesIO(screenshot(write_page(Path(folder))))).convert("RGB")
    PICTURE.parent.mkdir(exist_ok=True)
    palette = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE, kmeans=1)
    palette.save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size:,} bytes")
    if PICTURE.stat().st_size > MOST_BYTES:
        sys.exit(f"That is more than {MOST_BYTES:,}: lower SHARPNESS.")


if __name__ == "__main__":
    main()

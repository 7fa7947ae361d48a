"""Make docs/images/report.png: the simulated hospital's beds and its influenza season.

    python studies/report_picture.py

It needs chromium on PATH.
"""

import datetime as dt
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from pipeline.analysis.assessment import assess
from pipeline.config.load import Selection
from pipeline.sources.loading import load
from pipeline.sources.watches import load_watches
from reports.daily.output import write_report

AS_OF = dt.date(2026, 12, 21)
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
WIDTH, SHARPNESS, MOST_BYTES = 1200, 1.4, 250_000
ABRIDGED = """() => {
  const cut = ".disease ~ .disease, .beds:has(.columns), .notes:not(.caveat), .step, footer";
  document.querySelectorAll(cut).forEach((each) => (each.hidden = true));
  document.body.style.paddingBottom = ".5rem";
}"""


def write_page(folder: Path) -> Path:
    settings = load_watches(Selection(source="demo-hospital"))
    datasets = {watch.name: load(watch, AS_OF, settings.today()) for watch in settings.watch}
    return write_report(assess(datasets, settings, AS_OF), folder)


def screenshot(path: Path) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": 900}, device_scale_factor=SHARPNESS)
        page.goto(path.as_uri())
        page.evaluate(ABRIDGED)
        return page.screenshot(full_page=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        image = Image.open(io.BytesIO(screenshot(write_page(Path(folder))))).convert("RGB")
    PICTURE.parent.mkdir(exist_ok=True)
    palette = image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE, kmeans=1)
    palette.save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size:,} bytes")
    if PICTURE.stat().st_size > MOST_BYTES:
        sys.exit(f"That is more than {MOST_BYTES:,}: lower SHARPNESS.")


if __name__ == "__main__":
    main()

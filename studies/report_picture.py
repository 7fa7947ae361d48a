"""Make the pictures in docs/report.md: a simulated hospital's report, and a simulated province's bulletin.

    python studies/report_picture.py

It needs chromium on PATH.
"""

import datetime as dt
import io
import shutil
import subprocess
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
DOCS = Path(__file__).resolve().parents[1] / "docs"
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


def write_tutorials_bulletin(folder: Path) -> Path:
    """By running the first program in docs/python.md."""
    program = (DOCS / "python.md").read_text(encoding="utf-8").split("```python")[1].partition("```")[0]
    subprocess.run([sys.executable, "-c", program], cwd=folder, check=True)
    return folder / "week" / "bulletin.html"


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
    for name, write in (("report", write_page), ("bulletin", write_tutorials_bulletin)):
        with tempfile.TemporaryDirectory() as folder:
            image = Image.open(io.BytesIO(screenshot(write(Path(folder))))).convert("RGB")
        picture = DOCS / "images" / f"{name}.png"
        palette = image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE, kmeans=1)
        palette.save(picture, optimize=True)
        print(f"{picture}: {picture.stat().st_size:,} bytes")
        if picture.stat().st_size > MOST_BYTES:
            sys.exit(f"That is more than {MOST_BYTES:,}: lower SHARPNESS.")


if __name__ == "__main__":
    main()

"""How long the home page takes to answer with 3,000 simulated regions.

python benchmarks/web.py
"""

import statistics
import tempfile
import threading
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import httpx

from pipeline.config.load import Selection, load_settings
from pipeline.config.web import WebSettings
from reports.daily.output import write_report
from surgewatch.assessing import assess_watches
from surgewatch.web.server import listen, server_for

REGIONS, REQUESTS = 3000, 20


def main() -> None:
    settings = load_settings(Selection(source="demo"))
    few = assess_watches(settings, None)
    names = (f"Region {number}" for number in range(REGIONS))
    regions = (replace(each, region=name, label=name) for name, each in zip(names, cycle(few.regions)))
    with tempfile.TemporaryDirectory() as folder, listen(WebSettings(port=0)) as listener:
        write_report(replace(few, regions=tuple(regions)), Path(folder))
        port = listener.getsockname()[1]
        server = server_for(settings.model_copy(update={"out": Path(folder)}), port)
        threading.Thread(target=server.run, args=([listener],), daemon=True).start()
        seconds = []
        with httpx.Client(trust_env=False, timeout=60) as client:
            for _ in range(REQUESTS):
                start = time.perf_counter()
                page = client.get(f"http://127.0.0.1:{port}/").raise_for_status()
                seconds.append(time.perf_counter() - start)
    size_mb = len(page.content) / 1e6
    print(f"{size_mb:.1f} MB in {statistics.median(seconds):.2f} s (median), {max(seconds):.2f} s at worst")


if __name__ == "__main__":
    main()

"""What a daily run, the pages and the store cost at ten times the regions, and at ten times the days.

    python benchmarks/scaling.py [REGIONS]

The installation is simulated. It has a year of data on 100 regions, and has been run on every one of those
days. Only yesterday's run is real: the earlier ones are copies, each with its own day's version of the data.
Each part is measured in a process of its own, without Prefect, whose cost does not depend on the data.
"""

import asyncio
import datetime as dt
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import httpx
import pandas as pd
import pyarrow.compute as pc
import sqlalchemy as sa
from assess import LAST_DAY, write_table

from flows.daily import daily_run
from flows.run import Run
from pipeline.config.settings import Settings
from pipeline.store import schema
from pipeline.store.database import FILE_NAME, open_store
from pipeline.store.issued import Bulletin, keys_issued, read_bulletins, save_bulletins
from pipeline.store.versions import read_versions, save_version
from surgewatch.web.app import create_app

DAYS = 365
YESTERDAY = LAST_DAY - dt.timedelta(1)
PAGES = ("/", "/alerts", "/status", "/healthz")


def settings_in(folder: Path) -> Settings:
    watch = {"name": "simulated", "data": str(folder / "simulated.csv")}
    return Settings.model_validate({"out": folder, "watch": [watch], "rt": {"second_opinions": 0}})


def install(folder: Path, regions: int, days: int) -> None:
    path, settings = folder / "simulated.csv", settings_in(folder)
    write_table(path, regions, days)
    whole = pd.read_csv(path)
    whole[whole["date"] < str(LAST_DAY)].to_csv(path, index=False)
    daily_run(Run(settings, YESTERDAY))
    with open_store(settings).transaction() as connection:
        add_earlier_runs(connection, days - 2)
    whole.to_csv(path, index=False)


def add_earlier_runs(connection: sa.Connection, count: int) -> None:
    run = connection.execute(schema.runs.select()).one()._asdict()
    first, *others = keys_issued(connection)
    (bulletin,), (version,) = read_bulletins(connection, [first])[first], read_versions(connection, first[0])
    connection.execute(schema.versions.delete())
    for ago in range(count, -1, -1):
        back, run_id = dt.timedelta(ago), run["id"] - ago
        if ago:
            then = {"id": run_id, "as_of": YESTERDAY - back, "started_at": run["started_at"] - back}
            connection.execute(schema.runs.insert(), run | then)
            save_bulletins(connection, run_id, {first: earlier(bulletin, back)})
        rows = version.changes.filter(pc.field("date") == pd.Timestamp(YESTERDAY - back))
        save_version(
            connection, run_id, first[0], [replace(version, fetched_on=YESTERDAY - back, changes=rows)]
        )
    copy = """insert into issued (watch, region, run_id, level, details, quantiles)
        select watch, :region, run_id, level, details, quantiles from issued
        where watch = :watch and region = :first and run_id < :run"""
    places = [
        {"watch": watch, "region": region, "first": first[1], "run": run["id"]} for watch, region in others
    ]
    connection.execute(sa.text(copy), places)


def earlier(bulletin: Bulletin, back: dt.timedelta) -> Bulletin:
    return replace(
        bulletin, forecasts=[replace(each, origin=each.origin - back) for each in bulletin.forecasts]
    )


def run_today(folder: Path) -> None:
    if problems := daily_run(Run(settings_in(folder), LAST_DAY)).problems:
        raise RuntimeError(problems)


def open_pages(folder: Path, paths: tuple[str, ...]) -> None:
    async def visit() -> None:
        pages = httpx.ASGITransport(create_app(settings_in(folder)))
        async with httpx.AsyncClient(transport=pages, base_url="http://127.0.0.1:8765") as client:
            for path in paths:
                (await client.get(path)).raise_for_status()

    asyncio.run(visit())


def cost(work: Callable[..., None], *arguments: object) -> tuple[float, float]:
    """Seconds of CPU after the imports, and gigabytes at the peak."""
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measured(*call: object) -> str:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return "{:6.1f} s {:4.2f} GB".format(*process.submit(cost, *call).result())


def main(regions: int) -> None:
    print(f"{'Regions':>8}{'Days':>6}{'run':>18}{'four pages':>18}{'track record':>18}{'store':>10}")
    for size in ((regions, DAYS), (10 * regions, DAYS), (regions, 10 * DAYS)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            measured(install, folder, *size)
            parts = (run_today, folder), (open_pages, folder, PAGES), (open_pages, folder, ("/record",))
            costs = "".join(f"{measured(*part):>18}" for part in parts)
            print(
                f"{size[0]:8,}{size[1]:6,}{costs}{(folder / FILE_NAME).stat().st_size / 1e6:7.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)

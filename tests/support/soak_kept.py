"""A kept watch whose uploads race the runs, while either is killed at random or finds the disk full.

Each upload and each run is a process of its own. A limit on the size of files stands in for the full disk.
"""

import datetime as dt
import multiprocessing
import os
import random
import resource
import sys
import time
from collections import Counter

import pandas as pd
import sqlalchemy as sa

from alerts.delivery import sending
from flows.daily import daily_run
from flows.run import Run
from pipeline.config.kept import Setup
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset, Provenance
from pipeline.errors import SurgewatchError
from pipeline.store import kept, schema
from pipeline.store.database import open_store
from surgewatch.web import keeping
from tests.support.servers import http_server
from tests.support.soak import LOADED_ON_USE, die_at
from tests.support.soak_verdict import Verdict

DISEASES = ("influenza", "rsv")
MISHAPS = (None, "killed", "full")
ICU_BEDS, FIRST_DAY = 60, dt.date(2021, 1, 1)
FULL_DISK_BYTES = 1000


def patients(day):
    """Of each disease: four days in which the two overfill the ICU, then twelve in which they do not."""
    return 32 if day.toordinal() % 16 < 4 else 22


def _sheet(day):
    dates = pd.date_range(FIRST_DAY, day)
    columns = {"date": dates, "region": "North", "icu": [float(patients(each)) for each in dates]}
    table = Dataset(pd.DataFrame(columns).assign(icu_capacity=float(ICU_BEDS)), Provenance(f"{day}.csv"))
    sheet = kept.Sheet(f"{day}.csv", str(day).encode(), kept.SheetReading(diseases=DISEASES))
    return sheet, dict.fromkeys(DISEASES, table)


def _suffer(mishap, fatal_statement):
    die_at(fatal_statement if mishap == "killed" else 0)
    if mishap == "full":
        resource.setrlimit(resource.RLIMIT_FSIZE, (FULL_DISK_BYTES, FULL_DISK_BYTES))
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115 (they may be files too)


def _upload(settings, day, delay_seconds, *mishap):
    _suffer(*mishap)
    time.sleep(delay_seconds)
    try:
        with keeping.changing(settings, keeping.one_kept(settings, 1)) as connection:
            kept.add_upload(connection, 1, *_sheet(day), "Ann")
    except SurgewatchError:
        sys.exit(2)


def _run(settings, day, hook_url, *mishap):
    os.environ["SURGEWATCH_WEBHOOK_URL"], sending.FIRST_WAIT_SECONDS = hook_url, 0
    _suffer(*mishap)
    try:
        daily_run(Run(settings, day))
    except SurgewatchError:
        sys.exit(2)


def soak_kept(folder, days, seed):
    draw, verdict, confirmed = random.Random(seed), Verdict(), {days[0]}
    settings = Settings.model_validate({"out": folder / "out", "rt": {"second_opinions": 0}})
    keeping.keep(settings, "Ward", Setup(max_age_days=30), *_sheet(days[0]), "Ann")
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__, *LOADED_ON_USE])
    with http_server() as hook:
        sent = []  # each payload, and whether its run came to harm
        for day in days[1:]:
            of_upload, of_run = (None, None) if day == days[-1] else draw.choices(MISHAPS, k=2)
            upload = (settings, day, draw.random(), of_upload, draw.randint(1, 22))
            pair = [
                processes.Process(target=_upload, args=upload),
                processes.Process(target=_run, args=(settings, day, hook.url, of_run, draw.randint(1, 70))),
            ]
            for step in ("start", "join"):
                for process in pair:
                    getattr(process, step)()
            for name, process, mishap in zip(("upload", "run"), pair, (of_upload, of_run), strict=True):
                verdict.require(process.exitcode in (0, 2, -9), f"{day}: the {name} crashed")
                verdict.require(mishap or process.exitcode == 0, f"{day}: the {name} failed for no reason")
                verdict.counts[f"{name}_{mishap}"] += process.exitcode != 0
            confirmed |= {day} if pair[0].exitcode == 0 else set()
            sent += [(each.json, pair[1].exitcode != 0) for each in hook.requests[len(sent) :]]
    with open_store(settings).reading() as connection:
        _judge_uploads(verdict, connection, confirmed)
        _judge_messages(verdict, connection, sent)
    return verdict


def _judge_uploads(verdict, connection, confirmed):
    """Each is there whole if it was confirmed, and each run saw one upload of both diseases."""
    verdict.require(connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok", "damaged store")
    uploads = [each for each in kept.read_changes(connection, 1) if each.action == "uploaded"]
    days = [each.last_day for each in uploads]
    verdict.require(sorted(days, key=str) == sorted(confirmed), f"{days} are kept, of {sorted(confirmed)}")
    for each in uploads:
        verdict.require(
            kept.read_file(connection, 1, each.id)[1] == str(each.last_day).encode(), "a file changed"
        )
    for result in filter(None, connection.scalars(sa.select(schema.runs.c.result))):
        seen = {dt.date.fromisoformat(region["data_through"]) for region in result["regions"]}
        verdict.require(len(seen) == 1 and seen <= confirmed, f"{result['as_of']}: it saw {seen}")
        full = any(region["capacity"]["icu"]["level"] == "critical" for region in result["regions"])
        verdict.require(
            full or 2 * patients(max(seen)) < ICU_BEDS, f"{result['as_of']}: a full ICU was missed"
        )
        verdict.counts["results"] += 1


def _judge_messages(verdict, connection, sent):
    """All that was recorded arrived. Only what a harmed run sent may have come again."""
    verdict.require(
        not connection.scalar(sa.select(sa.func.count()).where(schema.outbox.c.status != "sent")), "unsent"
    )
    recorded = connection.execute(sa.select(schema.notices.c.episode_id, schema.notices.c.event)).all()
    surely, at_all = Counter(), Counter()
    for payload, harmed in sent:
        told = [(alert["alert"], alert["event"]) for alert in payload["alerts"]]
        at_all.update(told)
        surely.update(() if harmed else told)
    owed = Counter(map(tuple, recorded))
    verdict.require(not owed - at_all, f"never sent: {owed - at_all}")
    verdict.require(not surely - owed, f"sent twice: {surely - owed}")
    verdict.counts["notices"] = owed.total()

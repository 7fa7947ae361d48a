"""Daily runs while the feed and the channels fail at random and the process is killed at random.

Each run is a process of its own on a real store, without Prefect around it. The store is one of the first
format, so the soak begins with its migration, killed at each statement in turn.
"""

import datetime as dt
import itertools
import json
import multiprocessing
import os
import random
import re
import signal
import smtplib
import socket
import sqlite3
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import sqlalchemy as sa

from alerts.delivery import sending
from flows.daily import daily_run
from flows.run import Run
from flows.server import environment
from pipeline.config.load import Selection, load_settings
from pipeline.errors import SurgewatchError
from pipeline.sources import transport
from pipeline.store.database import open_store
from pipeline.wording import rounding
from tests.support import soak_verdict as judging
from tests.support.servers import HOST, Reply, http_server, smtp_server

ADDRESSES = ("planner@example.org", "analyst@example.org")
FEED_FAULTS = ("down", "page", "cut", "columns")
KILLS = ("clock", "statement", "acceptance")
FEED_FAULT_SHARE, OUTAGE_SHARE, REFUSAL_SHARE, KILL_SHARE = 0.2, 0.15, 0.2, 0.35
LOADED_ON_USE = (
    "reports.charts.images",
    "matplotlib.backends.backend_agg",
    "sqlalchemy.dialects.sqlite",
    "httpcore",
)
OLD_STORE = Path(__file__).parents[1] / "pipeline" / "store" / "format_1.sql"
REFUSED_FOR_GOOD = {2: 400, 4: 500}  # the status for the picky webhook's second and fourth message


def die_at(fatal_statement):
    statements = itertools.count(1)

    def count(*arguments):
        if next(statements) == fatal_statement:
            os.kill(os.getpid(), signal.SIGKILL)

    for event in ("before_cursor_execute", "commit"):
        sa.event.listen(sa.Engine, event, count)


def _open(config, fatal_statement):
    die_at(fatal_statement)
    open_store(load_settings(Selection(config=config)))


def _migrate(verdict, processes, config):
    """A killed migration must leave the old store as it was. Returns the number of its last run."""
    (config.parent / "out").mkdir()
    with closing(sqlite3.connect(config.parent / "out" / "surgewatch.db")) as store:
        store.executescript(OLD_STORE.read_text(encoding="utf-8"))
        before, episodes = list(store.iterdump()), store.execute("select * from episodes").fetchall()
        for statement in itertools.count(1):
            process = processes.Process(target=_open, args=(config, statement))
            process.start()
            process.join()
            if process.exitcode != -signal.SIGKILL:
                break
            verdict.counts["migrations_killed"] += 1
            verdict.require(list(store.iterdump()) == before, f"half migrated at statement {statement}")
        kept = [row[: len(episodes[0])] for row in store.execute("select * from episodes")]
        verdict.require(process.exitcode == 0 and kept == episodes, "the migration failed or changed alerts")
        return store.execute("select max(id) from runs").fetchone()[0]


def _picky(refused_ids):
    numbers = {}

    def decide(request):
        status = REFUSED_FOR_GOOD.get(numbers.setdefault(request.json["id"], len(numbers) + 1))
        if status:
            refused_ids.add(request.json["id"])
        return status and Reply(status)

    return decide


def _one_run(config, day, variables, fatal_statement):
    os.environ.update(variables)
    sending.FIRST_WAIT_SECONDS = transport.FIRST_WAIT_SECONDS = 0
    die_at(fatal_statement)
    with suppress(SurgewatchError):
        daily_run(Run(load_settings(Selection(config=config)), day, as_of=day))


class _Weather:
    """What goes wrong in the current run, and what each destination has accepted from which process."""

    def __init__(self, seed, file_on, main_file):
        self.random, self.file_on, self.main_file = random.Random(seed), file_on, main_file
        self.day, self.calm, self.feed_fault, self.down, self.kill = None, True, None, set(), None
        self.process, self.accepted_from = None, defaultdict(list)
        self.refusals = {name: random.Random(f"{seed}{name}") for name in ("slack", "webhook", "mail")}

    def turn(self, day, calm):
        draw = self.random
        self.day, self.calm = day, calm
        self.feed_fault = draw.choice(FEED_FAULTS) if not calm and draw.random() < FEED_FAULT_SHARE else None
        self.down = {name for name in self.refusals if not calm and draw.random() < OUTAGE_SHARE}
        self.kill = draw.choice(KILLS) if not calm and draw.random() < KILL_SHARE else None

    def feed(self, request):
        body = self.file_on(self.day, request.path)
        fault = self.feed_fault if request.path.endswith(self.main_file) else None
        if body is None or fault == "down":
            return Reply(404 if body is None else 503)
        spoilt = {
            "page": b"<!DOCTYPE html><title>Maintenance</title>",
            "cut": body[: len(body) // 2],
            "columns": b",".join(b"c%d" % n for n in range(body.split(b"\n")[0].count(b",") + 1))
            + body[body.index(b"\n") :],
        }
        return Reply(body=spoilt.get(fault, body))

    def refuses(self, channel):
        if channel in self.down or (not self.calm and self.refusals[channel].random() < REFUSAL_SHARE):
            return True
        self.accepted_from[channel].append(self.process)
        if self.kill == "acceptance":
            self.process.kill()
        return False

    def http(self, channel):
        refusals = itertools.cycle([Reply(500), Reply(429, headers={"Retry-After": "0"}), Reply(None)])
        return lambda request: next(refusals) if self.refuses(channel) else None


def soak(
    folder: Path,
    days: Sequence[dt.date],
    watch: str,
    file_on: Callable[[dt.date, str], bytes | None],
    main_file: str,
    seed: int,
    on_day: Callable[[dt.date], None] = lambda day: None,
) -> judging.Verdict:
    """`watch` is the TOML of one watch, with {feed} for the feed's address; `file_on` gives its files."""
    weather, verdict = _Weather(seed, file_on, main_file), judging.Verdict()
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__, *LOADED_ON_USE])
    with ExitStack() as servers:
        feed, slack, hook, picky = (servers.enter_context(http_server()) for _ in range(4))
        smtp, refused_ids = servers.enter_context(smtp_server(folder)), set()
        picky.decide = _picky(refused_ids)
        feed.decide, slack.decide, hook.decide = weather.feed, weather.http("slack"), weather.http("webhook")
        smtp.decide = lambda: "451 try later" if weather.refuses("mail") else None
        config = folder / "surgewatch.toml"
        rest = f"[rt]\nsecond_opinions = 0\n[store]\nwait_seconds = 0\n{smtp.toml(ADDRESSES)}"
        rest += f'[alerts.briefing]\n[[alerts.route]]\nto = "{judging.PICKY}"\n'
        config.write_text(f'out = "out"\n[[watch]]\n{watch.format(feed=feed.url)}\n{rest}')
        variables = {
            "SURGEWATCH_CACHE": str(folder / "cache"),
            "SURGEWATCH_MIRROR": feed.url,
            "SURGEWATCH_SLACK_WEBHOOK_URL": slack.url,
            "SURGEWATCH_WEBHOOK_URL": hook.url,
            "SURGEWATCH_WEBHOOK_URL_PICKY": picky.url,
        }
        old = _migrate(verdict, processes, config)
        faulty_days, seconds = set(), 1.0
        for day in days:
            while True:
                weather.turn(day, calm=day in (days[0], days[-1]))
                fatal = weather.random.randint(1, 100) if weather.kill == "statement" else 0
                delay = weather.random.random() * seconds if weather.kill == "clock" else None
                weather.process = processes.Process(
                    target=_one_run, args=(config, day, variables, fatal), name=rounding.day(day, year=True)
                )
                began = time.monotonic()
                weather.process.start()
                weather.process.join(delay)
                weather.process.kill()
                weather.process.join()
                _settle((feed, slack, hook, picky), smtp)
                feed.attempts.clear()
                killed = weather.process.exitcode == -signal.SIGKILL
                verdict.require(killed or weather.process.exitcode == 0, f"{day}: the run crashed")
                verdict.counts.update(runs=1, killed=killed, feed_faults=weather.feed_fault is not None)
                if not killed:
                    seconds = time.monotonic() - began
                    faulty_days |= {day} if weather.feed_fault else set()
                if not killed or weather.random.random() < 0.3:  # nobody restarts it before tomorrow
                    break
            on_day(day)
    verdict.counts["refused"] = sum(len(s.attempts) - len(s.requests) for s in (slack, hook))
    with environment(variables):
        store = open_store(load_settings(Selection(config=config)))
    with store.transaction() as connection:
        received, payloads = _received(weather, slack, hook, smtp), [each.json for each in hook.requests]
        judging.judge_store(verdict, connection, faulty_days, old)
        judging.judge_repeats(verdict, connection, received, old)
        judging.judge_episodes(verdict, connection, payloads, old)
        judging.judge_briefings(verdict, connection, received, old)
        judging.judge_refusals(verdict, connection, picky, refused_ids, payloads)
    return verdict


def _settle(web_servers, smtp):
    """Let the servers finish with what a killed process sent, or it would be put down to the next one."""
    for server in web_servers:  # connections are taken up in order, so all before this one now have a thread
        with socket.create_connection((HOST, urlsplit(server.url).port)) as last:
            last.shutdown(socket.SHUT_WR)
            last.recv(1)
    for thread in threading.enumerate():
        if "process_request_thread" in thread.name:
            thread.join(60)
    with smtplib.SMTP(HOST, smtp.settings["port"], "soak.test") as last:
        for _ in range(10):  # its one loop reads every other connection between two answers
            last.noop()


def _received(weather, slack, hook, smtp):
    """By destination, in order: what tells a message from others, its text, and the process that sent it."""
    received = {to: [] for to in ("slack", "webhook", *ADDRESSES)}
    for request, process in zip(hook.requests, weather.accepted_from["webhook"], strict=True):
        numbers = " ".join(f"#{alert['alert']}" for alert in request.json["alerts"])
        received["webhook"].append((request.json["id"], numbers, process))
    for request, process in zip(slack.requests, weather.accepted_from["slack"], strict=True):
        # Slack's have no id, and two reminders may read the same, so the day of writing tells them apart.
        blocks, late = request.json["blocks"], request.json["text"].startswith("[Delayed]")
        written = re.search(r"written on (.*?) and", str(blocks[0]))[1] if late else process.name
        text = json.dumps(blocks[late:])
        received["slack"].append(((written, text), text, process))
    for mail, process in zip(smtp.mails, weather.accepted_from["mail"], strict=True):
        text = mail.message.get_body("plain").get_content()
        received[mail.to[0]].append((mail.message["Message-ID"], text, process))
    return received

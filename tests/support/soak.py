"""Daily runs while the feed and the channels fail at random and the process is killed at random.

Each run is a process of its own on a real store, without Prefect around it. The verdict compares what
the receiving servers got with the store's results, and holds repeats to the stated guarantee.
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
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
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
from pipeline.store import schema
from pipeline.store.database import open_store
from tests.support.servers import HOST, Reply, http_server, smtp_server

ADDRESSES = ("planner@example.org", "analyst@example.org")
FEED_FAULTS = ("down", "page", "cut", "columns")
KILLS = ("clock", "statement", "acceptance")
FEED_FAULT_SHARE, OUTAGE_SHARE, REFUSAL_SHARE, KILL_SHARE = 0.2, 0.15, 0.2, 0.35
LOADED_ON_USE = (
    "reports.images",
    "matplotlib.backends.backend_agg",
    "sqlalchemy.dialects.sqlite",
    "httpcore",
)
ALARMING = ("watch", "warning", "critical")


@dataclass
class Verdict:
    counts: Counter = field(default_factory=Counter)
    violations: list = field(default_factory=list)

    def require(self, holds, text):
        if not holds:
            self.violations.append(text)


def _one_run(config, day, variables, fatal_statement):
    os.environ.update(variables)
    sending.FIRST_WAIT_SECONDS = transport.FIRST_WAIT_SECONDS = 0
    statements = itertools.count(1)

    def count(*arguments):
        if next(statements) == fatal_statement:
            os.kill(os.getpid(), signal.SIGKILL)

    for event in ("before_cursor_execute", "commit"):
        sa.event.listen(sa.Engine, event, count)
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
) -> Verdict:
    """`watch` is the TOML of one watch, with {feed} for the feed's address; `file_on` gives its files."""
    weather, verdict = _Weather(seed, file_on, main_file), Verdict()
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__, *LOADED_ON_USE])
    with http_server() as feed, http_server() as slack, http_server() as hook, smtp_server(folder) as smtp:
        feed.decide, slack.decide, hook.decide = weather.feed, weather.http("slack"), weather.http("webhook")
        smtp.decide = lambda: "451 try later" if weather.refuses("mail") else None
        config = folder / "surgewatch.toml"
        rest = f"[rt]\nsecond_opinions = 0\n[store]\nwait_seconds = 0\n{smtp.toml(ADDRESSES)}"
        config.write_text(f'out = "out"\n[[watch]]\n{watch.format(feed=feed.url)}\n{rest}')
        variables = {
            "SURGEWATCH_CACHE": str(folder / "cache"),
            "SURGEWATCH_MIRROR": feed.url,
            "SURGEWATCH_SLACK_WEBHOOK_URL": slack.url,
            "SURGEWATCH_WEBHOOK_URL": hook.url,
        }
        faulty_days, seconds = set(), 1.0
        for day in days:
            while True:
                weather.turn(day, calm=day in (days[0], days[-1]))
                fatal = weather.random.randint(1, 70) if weather.kill == "statement" else 0
                delay = weather.random.random() * seconds if weather.kill == "clock" else None
                weather.process = processes.Process(target=_one_run, args=(config, day, variables, fatal))
                began = time.monotonic()
                weather.process.start()
                weather.process.join(delay)
                weather.process.kill()
                weather.process.join()
                _settle((feed, slack, hook), smtp)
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
        _judge_store(verdict, connection, faulty_days)
        _judge_repeats(verdict, connection, _received(weather, slack, hook, smtp))
        _judge_episodes(verdict, connection, [request.json for request in hook.requests])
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
    received = defaultdict(list)
    for request, process in zip(hook.requests, weather.accepted_from["webhook"], strict=True):
        numbers = " ".join(f"#{alert['alert']}" for alert in request.json["alerts"])
        received["webhook"].append((request.json["id"], numbers, process))
    for request, process in zip(slack.requests, weather.accepted_from["slack"], strict=True):
        text = json.dumps(request.json["blocks"][request.json["text"].startswith("[Delayed]") :])
        received["slack"].append((text, text, process))
    for mail, process in zip(smtp.mails, weather.accepted_from["mail"], strict=True):
        text = mail.message.get_body("plain").get_content()
        received[mail.to[0]].append((mail.message["Message-ID"], text, process))
    return received


def _judge_store(verdict, connection, faulty_days):
    verdict.require(connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok", "damaged store")
    verdict.require(not connection.exec_driver_sql("PRAGMA foreign_key_check").all(), "broken references")
    newest = ""
    for run in connection.execute(schema.runs.select().order_by(schema.runs.c.id)):
        verdict.require(run.result, f"{run.as_of}: {run.failure}")
        if run.result:
            through = min(region["data_through"] for region in run.result["regions"])
            faulty = any(source["feed_fault"] for source in run.result["sources"].values())
            verdict.require(through >= newest, f"{run.as_of}: a bad copy replaced a good one")
            verdict.require(faulty or through == str(run.as_of), f"{run.as_of}: old data passed as new")
            faulty_days -= {run.as_of} if faulty else set()
            newest = through
    verdict.require(not faulty_days, f"feed faults passed unnoticed on {sorted(faulty_days)}")


def _judge_repeats(verdict, connection, received):
    queued = connection.execute(sa.select(schema.outbox.c.destination, schema.outbox.c.status)).all()
    verdict.require({status for _, status in queued} == {"sent"}, "messages are still queued")
    episodes = connection.execute(schema.episodes.select().where(schema.episodes.c.kind != "run")).all()
    verdict.counts.update(episodes=len(episodes), messages=len(queued))
    for to in ("slack", "webhook", *ADDRESSES):
        got = received[to]
        # The guarantee: a repeat only of the last message that a destination took from a killed process.
        allowed = sum(
            first[0] == second[0] and first[2] is not second[2] and first[2].exitcode == -signal.SIGKILL
            for first, second in itertools.pairwise(got)
        )
        written = sum(destination == to for destination, _ in queued)
        verdict.require(
            len(got) == written + allowed, f"{to}: {len(got)} of {written}, {allowed} repeats allowed"
        )
        heard = {int(number) for _, text, _ in got for number in re.findall(r"#(\d+)", text)}
        if to != "webhook":  # people get one number for a place, or on a busy day its name alone
            heard |= {e.id for e in episodes if e.region and any(e.region in text for _, text, _ in got)}
        missed = {episode.id for episode in episodes} - heard
        verdict.require(not missed, f"{to} never heard of alerts {missed}")
        verdict.counts["repeats"] += len(got) - written


def _judge_episodes(verdict, connection, payloads):
    """From the webhook's side alone: whatever a result calls alarming was an open alert on that day."""
    lives = defaultdict(list)
    for payload in {payload["id"]: payload for payload in payloads}.values():
        for alert in payload["alerts"]:
            if alert["kind"] != "run":
                lives[alert["kind"], alert["region"], alert["alert"]].append(
                    (payload["as_of"], alert["event"])
                )
                verdict.counts[alert["event"]] += 1
    spans = defaultdict(list)
    for (kind, region, number), life in lives.items():
        events = [event for _, event in life]
        orderly = events[0] == "opened" and "opened" not in events[1:] and "resolved" not in events[:-1]
        verdict.require(orderly and len(set(life)) == len(life), f"alert {number} was told as {life}")
        spans[kind, region].append((life[0][0], life[-1][0] if events[-1] == "resolved" else "9999"))
    for result in connection.scalars(
        sa.select(schema.runs.c.result).where(schema.runs.c.result.is_not(None))
    ):
        alarms = [("data", None) for source in result["sources"].values() if source["feed_fault"]]
        for region in result["regions"]:
            parts = {"wave": region["wave"], **region["capacity"]}
            alarms += [(kind, region["region"]) for kind, part in parts.items() if part["level"] in ALARMING]
        for alarm in alarms:
            told = any(first <= result["as_of"] <= last for first, last in spans[alarm])
            verdict.require(told, f"{result['as_of']}: nobody was told of {alarm}")

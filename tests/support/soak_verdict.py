"""Judging a soak: what the receiving servers got, against the store and the stated guarantee."""

import datetime as dt
import re
import signal
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import sqlalchemy as sa

from pipeline.store import schema

ALARMING = ("watch", "warning", "critical")
OLD_WATCH = "beds/covid-19"  # that of the store from which a soak starts
PICKY = "webhook:picky"


@dataclass
class Verdict:
    counts: Counter = field(default_factory=Counter)
    violations: list = field(default_factory=list)

    def require(self, holds, text):
        if not holds:
            self.violations.append(text)


def judge_store(verdict, connection, faulty_days, last_old_run):
    verdict.require(connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok", "damaged store")
    verdict.require(not connection.exec_driver_sql("PRAGMA foreign_key_check").all(), "broken references")
    newest = ""
    runs = schema.runs.select().where(schema.runs.c.id > last_old_run).order_by(schema.runs.c.id)
    for run in connection.execute(runs):
        verdict.require(run.result, f"{run.as_of}: {run.failure}")
        if run.result:
            through = min(region["data_through"] for region in run.result["regions"])
            faulty = any(source["feed_fault"] for source in run.result["sources"].values())
            verdict.require(through >= newest, f"{run.as_of}: a bad copy replaced a good one")
            verdict.require(faulty or through == str(run.as_of), f"{run.as_of}: old data passed as new")
            faulty_days -= {run.as_of} if faulty else set()
            newest = through
    verdict.require(not faulty_days, f"feed faults passed unnoticed on {sorted(faulty_days)}")


def judge_repeats(verdict, connection, received, last_old_run):
    outbox, episode = schema.outbox.c, schema.episodes.c
    owed = (outbox.run_id > last_old_run) | (outbox.failures > 0)  # the old store has one that had failed
    query = sa.select(outbox.destination, outbox.status).where(owed, outbox.destination != PICKY)
    queued = connection.execute(query).all()
    verdict.require({status for _, status in queued} == {"sent"}, "messages are still queued")
    ours = schema.episodes.select().where(episode.kind != "run", episode.watch != OLD_WATCH)
    episodes = connection.execute(ours).all()
    verdict.counts.update(episodes=len(episodes), messages=len(queued))
    for to, got in received.items():
        # The guarantee: a repeat only of the last message that a destination took from a killed process.
        last_taken = {process: position for position, (_, _, process) in enumerate(got)}
        allowed = sum(
            process.exitcode == -signal.SIGKILL and any(key == got[at][0] for key, _, _ in got[at + 1 :])
            for process, at in last_taken.items()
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


def judge_episodes(verdict, connection, payloads, last_old_run):
    """From the webhook's side alone: whatever a result calls alarming was an open alert on that day."""
    lives = defaultdict(list)
    distinct = {payload["id"]: payload for payload in payloads}.values()
    for payload in sorted(distinct, key=lambda payload: payload["as_of"] or ""):  # one may have been passed
        for alert in payload["alerts"]:
            if alert["kind"] != "run" and alert["watch"] != OLD_WATCH:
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
    runs = schema.runs.c
    for result in connection.scalars(
        sa.select(runs.result).where(runs.id > last_old_run, runs.result.is_not(None))
    ):
        alarms = [("data", None) for source in result["sources"].values() if source["feed_fault"]]
        for region in result["regions"]:
            parts = {"wave": region["wave"], **region["capacity"]}
            alarms += [(kind, region["region"]) for kind, part in parts.items() if part["level"] in ALARMING]
        for alarm in alarms:
            told = any(first <= result["as_of"] <= last for first, last in spans[alarm])
            verdict.require(told, f"{result['as_of']}: nobody was told of {alarm}")


def judge_briefings(verdict, connection, received, last_old_run):
    """Each reader has one for every week with a run, Monday to Sunday, whichever runs were killed."""
    runs = schema.runs.c
    days = connection.scalars(sa.select(runs.as_of).where(runs.id > last_old_run, runs.result.is_not(None)))
    weeks = {day - dt.timedelta(day.weekday()) for day in days}
    for to in received.keys() - {"webhook"}:
        briefings = {key for key, text, _ in received[to] if "briefing" in text[:300].lower()}
        verdict.require(len(briefings) == len(weeks), f"{to}: {len(briefings)} briefings, {len(weeks)} weeks")
        verdict.counts["briefings"] += len(briefings)


def judge_refusals(verdict, connection, picky, refused_ids, others):
    """The refused messages wait, all others got past them, and the operator was told."""
    rows = connection.execute(schema.outbox.select().where(schema.outbox.c.destination == PICKY)).all()
    waiting = {row.message["id"] for row in rows if row.status == "queued"}
    taken = {request.json["id"] for request in picky.requests}
    verdict.require(waiting == set(refused_ids), f"{PICKY} has {len(waiting)} waiting")
    verdict.require(len(taken) == len(rows) - len(waiting), f"{PICKY} took {len(taken)} of {len(rows)}")
    told = any(PICKY in alert["headline"] for payload in others for alert in payload["alerts"])
    verdict.require(told, f"nobody was told that {PICKY} refuses a message")
    verdict.counts.update(refused_for_good=len(waiting), got_past_them=len(taken))

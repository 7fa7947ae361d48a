"""A broken feed never replaces the last good copy. Oracle: the table served before it broke."""

import datetime as dt
import gzip
import logging
import os
import re
import ssl
from dataclasses import replace

import pytest
import trustme
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from pipeline import limits
from pipeline.config.watch import Watch
from pipeline.errors import FeedError, InputError
from pipeline.sources import SOURCES, transport
from pipeline.sources.loading import check_watch, load
from pipeline.sources.source import Archive
from tests.support.feeds import Reply, dates, publishing

(FEED,) = SOURCES["who"].all_feeds
SUNDAY = dt.date(2026, 8, 9)
PAGE = b"<!DOCTYPE html><html><body>Sign in</body></html>"


def table(last=SUNDAY, weeks=12):
    rows = [f"{day},{name},{10 + day.day},12" for day in dates(last, weeks, 7) for name in ("Chad", "Peru")]
    return "\n".join(["Date_reported,Country,New_cases,New_deaths", *rows, ""]).encode()


GOOD = table()
FAULTS = {
    "down": (Reply(status=503), "503"),
    "gone": (Reply(status=404), "404"),
    "forbidden": (Reply(status=403), "403"),
    "empty": (Reply(), "empty"),
    "web page": (Reply(PAGE), "web page"),
    "header only": (Reply(GOOD.partition(b"\n")[0] + b"\n"), "no rows|cut short"),
    "renamed column": (Reply(GOOD.replace(b"New_cases", b"Cases")), "lacks New_cases; it has .*Cases"),
    "new date format": (Reply(GOOD.replace(b"2026-08-09", b"09/08/2026")), "09/08/2026"),
    "text for a number": (Reply(GOOD.replace(b",19,", b",n/a,")), "n/a"),
    "row twice": (Reply(GOOD + b"2026-08-09,Chad,5,1\n"), "more than one row"),
    "binary": (Reply(bytes(range(128, 256))), "changed its columns"),
    "broken transfer": (Reply(GOOD[:200], headers={"Content-Length": len(GOOD)}), "broke off"),
    "cut within a row": (Reply(GOOD[:-9]), "cut short"),
}
FAULTS_SEEN_BY_COMPARISON = {
    "cut between rows": (Reply(table(SUNDAY - dt.timedelta(7), 11)), "no longer reaches 2026-08-09"),
    "cut within a number": (Reply(GOOD[:-2]), "middle of a line"),
    "history lost": (Reply(table(weeks=3)), "6 rows, down from 24"),
}


@pytest.mark.parametrize("name", FAULTS | FAULTS_SEEN_BY_COMPARISON)
def test_the_last_good_copy_stands_in_until_the_feed_recovers(publisher, loaded, name):
    reply, words = (FAULTS | FAULTS_SEEN_BY_COMPARISON)[name]
    publisher.serve(FEED.url, GOOD)
    good = loaded("who")
    publisher.serve(FEED.url, reply)

    for _ in range(2):
        stand_in = loaded("who")
        assert_frame_equal(stand_in.frame, good.frame)
        assert re.search(words, stand_in.provenance.feed_fault)

    publisher.serve(FEED.url, table(SUNDAY + dt.timedelta(7), 13))
    recovered = loaded("who")
    assert (len(recovered.frame), recovered.provenance.feed_fault) == (26, None)


@pytest.mark.parametrize("name", FAULTS)
def test_with_no_copy_the_fault_is_named(publisher, loaded, name):
    reply, words = FAULTS[name]
    publisher.serve(FEED.url, reply)

    with pytest.raises(FeedError, match=f"({words}).*no earlier good copy"):
        loaded("who")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(kept_bytes=st.integers(0, len(GOOD) - 1))
def test_no_cut_passes_for_the_whole_file(tmp_path, monkeypatch, loaded, kept_bytes):
    path = tmp_path / "mirror" / transport.mirror_path(FEED.url)
    path.parent.mkdir(parents=True, exist_ok=True)
    monkeypatch.setenv("SURGEWATCH_MIRROR", "mirror")
    path.write_bytes(GOOD)
    good = loaded("who")
    path.write_bytes(GOOD[:kept_bytes])
    cut = loaded("who")

    assert cut.provenance.feed_fault
    assert_frame_equal(cut.frame, good.frame)


def test_a_stand_in_shows_when_it_was_fetched(publisher, loaded, tmp_path):
    publisher.serve(FEED.url, GOOD)
    loaded("who")
    then = dt.datetime(2026, 8, 20, 7, tzinfo=dt.UTC)
    for path in (tmp_path / "cache").rglob("*"):
        os.utime(path, (then.timestamp(),) * 2)
    publisher.serve(FEED.url, PAGE)

    assert loaded("who").provenance.fetched_at == then


def test_a_shorter_history_can_be_accepted_once_and_for_all(publisher, loaded):
    publisher.serve(FEED.url, GOOD)
    loaded("who")
    publisher.serve(FEED.url, table(weeks=3))
    load(Watch(source="who"), None, SUNDAY, accept_shorter=True)

    assert (len(loaded("who").frame), loaded("who").provenance.feed_fault) == (6, None)


def test_a_revised_history_is_accepted(publisher, loaded):
    publisher.serve(FEED.url, GOOD)
    loaded("who")
    publisher.serve(FEED.url, GOOD.replace(b",12\n", b",3\n"))

    assert set(loaded("who").frame["deaths"]) == {3}


def test_retries_back_off_and_obey_retry_after(publisher, loaded, waits):
    publisher.serve(FEED.url, Reply(gzip.compress(GOOD), headers={"Content-Encoding": "gzip"}))
    publisher.faults = {0: Reply(status=500), 1: Reply(status=429, headers={"Retry-After": 17}), 2: Reply()}

    assert len(loaded("who").frame) == 24
    assert waits == [0.5, 17, 8]


@pytest.mark.parametrize("reply", [Reply(status=403), Reply(status=429, headers={"Retry-After": 3600})])
def test_a_server_that_refuses_is_asked_once(publisher, loaded, reply):
    publisher.serve(FEED.url, reply)

    with pytest.raises(FeedError):
        loaded("who")
    assert len(publisher.requests) == 1


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("Sun, 23 Aug 2026 07:00:30 GMT", 30),
        ("Sun, 23 Aug 2026 06:00:00 GMT", 0),
        ("soon", None),
    ],
)
def test_retry_after_as_in_rfc_9110(header, seconds):
    assert transport.retry_after_seconds(header, dt.datetime(2026, 8, 23, 7, tzinfo=dt.UTC)) == seconds


def test_a_silent_server_times_out(publisher, loaded, monkeypatch):
    monkeypatch.setattr(transport, "SILENCE_SECONDS", 0.05)
    publisher.serve(FEED.url, Reply(GOOD, silent_seconds=60))

    with pytest.raises(FeedError, match="did not answer"):
        loaded("who")


@pytest.mark.parametrize(
    "reply",
    [
        Reply(GOOD * 9),
        Reply(GOOD * 9, headers={"Content-Length": None}),
        Reply(gzip.compress(GOOD * 9), headers={"Content-Encoding": "gzip"}),
    ],
)
def test_a_reply_beyond_the_size_limit_is_refused(publisher, loaded, monkeypatch, reply):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.Limit(2 * len(GOOD), "bytes"))
    publisher.serve(FEED.url, reply)

    with pytest.raises(InputError, match="beyond the limit"):
        loaded("who")


def test_https_is_verified_and_can_trust_the_networks_own_authority(loaded, monkeypatch):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path("authority.pem")
    with publishing(tls) as publisher:
        publisher.serve(FEED.url, GOOD)
        monkeypatch.setenv("SURGEWATCH_MIRROR", publisher.url)
        with pytest.raises(FeedError, match="not trusted"):
            loaded("who")
        monkeypatch.setenv("SSL_CERT_FILE", "authority.pem")
        assert len(loaded("who").frame) == 24


def test_a_cache_that_cannot_be_written_costs_only_a_warning(publisher, loaded, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file is in the way")
    publisher.serve(FEED.url, GOOD)

    assert len(loaded("who").frame) == 24
    assert "SURGEWATCH_CACHE" in caplog.text


def test_an_archive_is_downloaded_once_and_a_live_feed_every_time(server):
    feed = replace(FEED, url=server.serve(FEED.url, GOOD))
    live = replace(SOURCES["who"], feeds={"covid-19": (feed,)}, build=lambda parts: _as_dataset(parts, feed))
    archive = replace(live, archive=Archive(SUNDAY, SUNDAY))

    assert [len(source.load("covid-19", SUNDAY).frame) for source in (archive, archive)] == [24, 24]
    assert len(server.requests) == 1
    live.load("covid-19", SUNDAY)
    assert len(server.requests) == 2


def _as_dataset(parts, feed):
    return SOURCES["who"].build(replace(parts, frames={FEED: parts.frames[feed]}))


def test_the_users_own_url_has_a_last_good_copy_and_keeps_its_secrets(server, loaded, caplog):
    caplog.set_level(logging.DEBUG)
    public = "https://hospital.example/s3cret-folder/beds.csv"
    rows = "".join(f"{day},North,{day.day}\n" for day in dates(SUNDAY, 9))
    url = (
        server.serve(public, f"date,region,icu\n{rows}".encode()).replace("//", "//me:s3cret@")
        + "?key=s3cret"
    )
    good = loaded(data=url)
    server.serve(public, PAGE)
    stand_in = loaded(data=url)

    assert good.frame["icu"].tolist() == list(range(1, 10))
    assert_frame_equal(stand_in.frame, good.frame)
    assert stand_in.provenance.feed_fault == "beds.csv at 127.0.0.1 is a web page, not data."
    assert "s3cret" not in f"{stand_in.provenance}{caplog.text}"


def test_a_mirror_folder_that_does_not_exist_is_the_users_mistake(monkeypatch, loaded):
    monkeypatch.setenv("SURGEWATCH_MIRROR", "nowhere")

    with pytest.raises(InputError, match="SURGEWATCH_MIRROR names no folder"):
        loaded("who")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"source": "italy", "as_of": None}, "ended on 2025-01-08. Try --as-of 2020-10-20.*germany"),
        ({"source": "itlay"}, "Did you mean italy"),
        ({"source": "germany", "disease": "flu"}, "only on covid-19.*us or england"),
    ],
)
def test_a_wrong_choice_of_source_is_explained_before_any_request(loaded, arguments, words):
    with pytest.raises(InputError, match=words):
        loaded(**arguments)


@pytest.mark.parametrize(
    "watch", [Watch(source="italy"), Watch(source="us", disease="measles"), Watch(data="missing.csv")]
)
def test_mistakes_show_before_a_run_starts(watch):
    with pytest.raises(InputError):
        check_watch(watch, None)

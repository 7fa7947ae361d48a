"""Briefings and attached reports, through a real mail server. Oracle: a calendar; DAY is a Monday."""

import pytest

from alerts.delivery import attachment
from flows.daily import dry_run
from flows.run import Engine, Run
from tests.support.servers import smtp_server
from tests.support.site import DAY, ONE_DAY


@pytest.fixture
def smtp(tmp_path):
    with smtp_server(tmp_path) as server:
        yield server


def subjects(site, smtp, offset, full=()):
    site.publish(DAY + offset * ONE_DAY, full=full)
    before = len(smtp.mails)
    assert not site.run(DAY + offset * ONE_DAY).problems
    return [mail.message["Subject"].split(":")[0] for mail in smtp.mails[before:]]


def test_a_briefing_goes_once_a_week_though_nothing_changes_and_a_missed_one_is_made_up(site, smtp):
    site.configure(f"{smtp.toml()}\n[alerts.briefing]\n")
    assert list(dry_run(Run(site.settings, DAY), Engine()).unsent)[-1] == "planning@example.org (briefing)"
    sent = [subjects(site, smtp, offset) for offset in (0, 0, 6, 9, 10)]
    assert sent == [["Briefing"], [], [], ["Briefing"], []]
    assert site.heard() == []


def test_a_briefing_follows_news_and_replaces_a_reminder(site, smtp):
    site.configure(f"{smtp.toml()}\n[alerts.briefing]\n")
    sent = [subjects(site, smtp, offset, full=["North"]) for offset in (0, 7)]
    assert sent == [["North", "Briefing"], ["Briefing"]]
    assert site.heard()[-1] == [("reminder", "icu", "North")]


def test_with_no_channel_the_briefing_is_written(site, monkeypatch):
    monkeypatch.delenv("SURGEWATCH_WEBHOOK_URL")
    site.configure("[alerts.briefing]\n")
    site.run()
    assert "South" in (site.out / "briefing.txt").read_text()


def test_the_attached_report_is_the_one_that_was_written(site, smtp):
    site.configure(f"{smtp.toml()}\nattach_report = true\n")
    site.run()
    mail = smtp.mails[0].message
    (attached,) = mail.iter_attachments()
    assert attached.get_filename() == "report.html"
    assert attached.get_payload(decode=True) == (site.out / "report.html").read_bytes()
    assert "ICU is full" in mail.get_body("html").get_content()


def test_a_report_too_large_to_attach_does_not_cost_the_alert(site, smtp, monkeypatch):
    monkeypatch.setattr(attachment, "MAX_BYTES", 100)
    site.configure(f"{smtp.toml()}\nattach_report = true\n")
    assert "too large to attach" in site.run().problems[0]
    mail = smtp.mails[0].message
    assert mail["Subject"].startswith("North") and not list(mail.iter_attachments())

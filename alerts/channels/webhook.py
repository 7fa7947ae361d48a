"""A JSON webhook, for other programs. Its keys are promises: add, never rename."""

from alerts.channels.http import request
from alerts.channels.message import Draft, Message, secret_url
from alerts.channels.text import plain_text
from alerts.notices import Notice
from alerts.routes import Destination
from alerts.wording.digest import DigestLine, Item
from alerts.wording.result_json import Json, region_json
from pipeline.config.alerts import AlertSettings

SCHEMA = 1


def render(draft: Draft) -> Message:
    digest = draft.digest
    payload = {
        "schema": SCHEMA,
        "as_of": draft.assessment.as_of.isoformat() if draft.assessment else None,
        **{mark.lower(): mark in digest.marks for mark in ("Historical", "Simulated", "Test")},
        "subject": digest.subject,
        "delayed": False,
        "report_url": digest.report_url,
        "alerts": [_alert(item, line) for item in digest.items for line in item.lines],
    }
    return Message(subject=digest.subject, text=plain_text(digest), payload=payload)


def deliver(destination: Destination, message: Message, settings: AlertSettings) -> None:
    payload, headers = {"id": message.id, **message.payload}, {"Idempotency-Key": message.id}
    request("POST", secret_url(destination), destination.variable, settings.timeout_seconds, payload, headers)


def _alert(item: Item, line: DigestLine) -> Json:
    notice = line.notice
    return {
        "alert": notice.episode_id,
        "event": notice.event,
        "kind": notice.kind,
        "level": line.level.value,
        "watch": notice.watch,
        "region": notice.region,
        "opened_on": notice.opened_on.isoformat() if notice.opened_on else None,
        "headline": f"{item.place}: {line.text}",
        **_figures(notice),
    }


def _figures(notice: Notice) -> Json:
    """A few, since receivers limit a request's size. The rest is in results.json beside the report."""
    region = region_json(notice.result, brief=True) if notice.result else {}
    beds = region.get("capacity", {}).get(notice.kind, {})
    wave = region.get("wave", {}) if notice.kind == "wave" else {}
    return {
        **{key: region.get(key) for key in ("disease", "data_through", "stale")},
        "probability": beds.get("breach_probability", wave.get("probability")),
        **{key: beds.get(key) for key in ("occupied", "capacity", "breach_date", "calibrated", "act_by")},
    }

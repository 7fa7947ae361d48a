"""A JSON webhook, for other programs. Its keys are promises: add, never rename."""

from alerts.channels.http import request
from alerts.channels.message import Draft, Message, secret_url
from alerts.channels.text import plain_text
from alerts.messages.digest import DigestLine, Item
from alerts.notices import Notice
from alerts.routes import Destination
from pipeline.config.alerts import AlertSettings
from pipeline.wording.result_json import Json, forecast_json, region_json
from pipeline.wording.sentences import chance

SCHEMA = 1


def render(draft: Draft) -> Message:
    digest = draft.digest
    payload = {
        "schema": SCHEMA,
        "as_of": draft.assessment.as_of.isoformat() if draft.assessment else None,
        **{mark.lower(): mark in digest.marks for mark in ("Historical", "Simulated", "Test")},
        "subject": digest.subject,
        "delayed": False,
        "briefing": plain_text(digest) if digest.briefing else None,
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
        "level_since": notice.level_since.isoformat() if notice.level_since else None,
        "link": line.link,
        "headline": f"{item.place}: {line.text}",
        **_figures(notice),
    }


def _figures(notice: Notice) -> Json:
    """A few, since receivers limit a request's size. The rest is in results.json beside the report."""
    region = region_json(notice.result, brief=True) if notice.result else {}
    beds = region.get("capacity", {}).get(notice.kind, {})
    probability = chance(notice.result, notice.kind) if notice.result else None
    of_signal = notice.result is not None and notice.kind in ("wave", "intensity")
    return {
        **{key: region.get(key) for key in ("disease", "data_through", "stale")},
        "probability": None if probability is None else round(float(probability), 4),
        **{key: region[key] if of_signal else None for key in ("latest", "trend", "intensity")},
        "forecast": forecast_json(notice.result.forecast) if notice.result and of_signal else None,
        "excess": region.get("excess") if notice.kind == "excess" else None,
        "occupancy": region.get("occupancy") if notice.kind == "occupancy" else None,
        **{key: beds.get(key) for key in ("occupied", "capacity", "breach_date", "calibrated", "act_by")},
    }

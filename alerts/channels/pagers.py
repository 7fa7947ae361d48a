"""The Apprise services on which any message opens an incident and wakes someone."""

import hashlib
from typing import Any

from alerts.messages.layout import Digest

# By Apprise's module: the attribute by which the service joins a message to an incident that is open.
_INCIDENT_KEYS = {
    **dict.fromkeys(("betterstack", "pagertree", "spike", "xmatters")),
    **dict.fromkeys(
        ("firehydrant", "goalert", "ilert", "incidentio", "opsimate", "pagerduty", "squadcast"), "dedup"
    ),
    "jira": "alias",
    "opsgenie": "alias",
    "signl4": "external_id",
    "splunk": "entity_id",
}
_NOT_NOW = ("Historical", "Simulated")


def is_pager(service: Any) -> bool:
    return _name(service) in _INCIDENT_KEYS


def is_alarm(digest: Digest) -> bool:
    """Whether a message should wake someone. A test does, since that is what it is to prove."""
    if any(mark in _NOT_NOW for mark in digest.marks):
        return False
    return "Test" in digest.marks or incident_key(digest) is not None


def incident_key(digest: Digest) -> str | None:
    """Of the message's most serious news, or else of its first reminder.

    A reminder thus joins its alert's incident, whereas another place or a higher level opens a new one.
    """
    notices = [line.notice for item in digest.items for line in item.lines]
    news = [notice for notice in notices if notice.event in ("opened", "escalated")]
    alarms = news or [notice for notice in notices if notice.event == "reminder"]
    if not alarms:
        return None
    lead = max(alarms, key=lambda notice: notice.level.rank)
    identity = repr((lead.watch, lead.region, lead.kind, lead.opened_on, lead.level.value))
    return f"surgewatch-{hashlib.sha256(identity.encode()).hexdigest()[:20]}"


def prepare(service: Any, incident: str) -> None:
    """Set what Apprise's defaults would get wrong. What the URL sets is left alone."""
    name = _name(service)
    default = f"{service.app_id}/{service.routing_key}" if name == "splunk" else None
    if (attribute := _INCIDENT_KEYS[name]) and getattr(service, attribute) in (None, "", default):
        setattr(service, attribute, incident)
    if name == "pagerduty" and service.source == service.template_tokens["source"]["default"]:
        service.source = service.app_id


def notify_type(service: Any, kind: str) -> str:
    """One that opens an incident: some pagers drop "info", and Splunk On-Call by default a "warning"."""
    return "failure" if kind == "failure" or _name(service) == "splunk" else "warning"


def _name(service: Any) -> str:
    return type(service).__module__.rpartition(".")[2]

"""`[alerts]`: who is told what, and how. No secret belongs here: they come from the environment."""

import datetime as dt
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from pipeline.config.section import Section, Texts, as_list, matching

Kind = Literal["wave", "intensity", "occupancy", "ward", "icu", "ventilator", "excess", "data", "run"]
MinLevel = Literal["watch", "warning", "critical"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

SMTP_PASSWORD = "SURGEWATCH_SMTP_PASSWORD"
SMTP_CLIENT_SECRET = "SURGEWATCH_SMTP_CLIENT_SECRET"
URL_VARIABLES = {
    "slack": "SURGEWATCH_SLACK_WEBHOOK_URL",
    "apprise": "SURGEWATCH_APPRISE_URL",
    "webhook": "SURGEWATCH_WEBHOOK_URL",
}

_ADDRESS = re.compile(
    r"(?!.*=\?)[\w.!#$%&'*+/=?^`{|}~-]+@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.IGNORECASE
)
# A name becomes the end of a variable, where _FILE has a meaning already.
_CHANNEL = re.compile(rf"({'|'.join(URL_VARIABLES)})(:[a-z0-9_]+(?<![:_]file))?")


def recipient(text: str) -> str:
    """Check an email address, or a channel with an optional name."""
    if "://" in text:
        variables = ", ".join(URL_VARIABLES.values())
        raise ValueError(f"a channel's URL is a secret: name the channel here, and set one of {variables}")
    if not (_ADDRESS.fullmatch(text) or _CHANNEL.fullmatch(text)):
        raise ValueError(
            'write an email address, "slack", "apprise" or "webhook"; '
            'a second channel of a type takes a name in lower case, such as "slack:icu_leads"'
        )
    return text


Address = Annotated[
    str, matching(_ADDRESS, 'write one plain address, such as "planning@example.org", and several as a list')
]
Host = Annotated[
    str,
    matching(
        r"[\w.-]+|[0-9a-fA-F]*(:[0-9a-fA-F]*){2,}",
        'write the name alone, such as "smtp.example.org"; port has its own setting',
    ),
]
Tenant = Annotated[str, matching(r"[\w.-]+", 'write its id or its domain alone, such as "example.org"')]
TokenUrl = Annotated[str, matching(r"https://[^\s@]+", "write an https:// address, without a login in it")]
Recipient = Annotated[str, AfterValidator(recipient)]


class OAuthSettings(Section):
    """Client credentials in place of a password. The defaults are Microsoft 365's."""

    client_id: str
    tenant: Tenant | None = None
    token_url: TokenUrl | None = None  # of another of Microsoft's clouds, or a provider with the same grant
    scope: str = "https://outlook.office365.com/.default"

    @model_validator(mode="before")
    @classmethod
    def _no_secret(cls, values: Any) -> Any:
        if isinstance(values, dict) and {"secret", "client_secret"} & set(values):
            raise ValueError(f"take the secret out, and set {SMTP_CLIENT_SECRET}")
        return values

    @model_validator(mode="after")
    def _one_endpoint(self) -> Self:
        if bool(self.tenant) == bool(self.token_url):
            raise ValueError("give tenant for Microsoft 365, or else token_url")
        return self

    @property
    def endpoint(self) -> str:
        return self.token_url or f"https://login.microsoftonline.com/{self.tenant}/oauth2/v2.0/token"


class EmailSettings(Section):
    host: Host
    port: int | None = Field(None, ge=1, le=65535)  # by default the usual one for `security`
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str | None = None
    oauth: OAuthSettings | None = None  # logs in as `username`, or else as `sender`
    ca_file: Path | None = None  # the authority of a server whose certificate is not publicly signed
    attach_report: bool = False
    sender: Address
    to: Annotated[tuple[Address, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="before")
    @classmethod
    def _no_password(cls, values: Any) -> Any:
        if isinstance(values, dict) and "password" in values:
            raise ValueError(f"take the password out, and set {SMTP_PASSWORD} or {SMTP_PASSWORD}_FILE")
        return values

    @field_validator("ca_file")
    @classmethod
    def _absolute(cls, path: Path | None) -> Path | None:
        if path and not path.is_absolute():
            raise ValueError("write the full path, so that a scheduled run finds it too")
        return path

    @model_validator(mode="after")
    def _login_is_encrypted(self) -> Self:
        if (self.username or self.oauth) and self.security == "none":
            raise ValueError('the login would travel in clear; set security to "starttls" or "tls"')
        return self


class Route(Section):
    """Sends the alerts that pass all its filters to `to`. A filter left out passes everything."""

    to: Annotated[tuple[Recipient, ...], BeforeValidator(as_list), Field(min_length=1)]
    regions: Texts = ()
    watches: Texts = ()
    kinds: Annotated[tuple[Kind, ...], BeforeValidator(as_list)] = ()
    min_level: MinLevel | None = None  # by default that of [alerts]


class BriefingSettings(Section):
    """Where each reader's regions stand, sent whether or not anything has changed."""

    days: Annotated[tuple[Weekday, ...], BeforeValidator(as_list), Field(min_length=1)] = ("monday",)
    to: Annotated[tuple[Recipient, ...], BeforeValidator(as_list)] = ()  # by default, mail and Slack

    def last_day(self, today: dt.date) -> dt.date:
        """The latest day, up to today, on which one was due."""
        ago = min((today.weekday() - get_args(Weekday).index(name)) % 7 for name in self.days)
        return today - dt.timedelta(days=ago)


class AlertSettings(Section):
    min_level: MinLevel = "watch"
    remind_after_days: int = Field(7, ge=1)
    resolve_after_days: int = Field(2, ge=1)  # of data at a lower level, before an alert eases or ends
    report_url: str | None = None  # where readers can open report.html
    timeout_seconds: float = Field(20, gt=0, le=600)  # for a channel to answer
    email: EmailSettings | None = None
    briefing: BriefingSettings | None = None
    route: Annotated[tuple[Route, ...], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)] = ()

    @field_validator("report_url")
    @classmethod
    def _link(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^\s<>|\"@]{1,500}", url):
            raise ValueError('write a link with no login, such as "https://example.org/report.html"')
        return url

    @model_validator(mode="after")
    def _mail_has_a_way(self) -> Self:
        routed = any("@" in to for route in self.route for to in route.to)
        briefed = self.briefing is not None and any("@" in to for to in self.briefing.to)
        if briefed and self.email is None:
            raise ValueError("the briefing names an address, so give host and sender under [alerts.email]")
        if routed and self.email is None:
            raise ValueError("a route names an email address, so give host and sender under [alerts.email]")
        if self.email and not (routed or briefed or self.email.to):
            raise ValueError("no mail would be sent: give `to` under [alerts.email], or in a route")
        return self

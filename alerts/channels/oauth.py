"""An access token for the mail server, by OAuth 2's client credentials grant (RFC 6749, section 4.4)."""

import re
import threading
import time

import httpx

from alerts.channels.http import reaching, refusal
from alerts.channels.message import DeliveryError
from pipeline.config.alerts import SMTP_CLIENT_SECRET, OAuthSettings
from pipeline.secrets import read_secret

_SPARE_SECONDS = 300  # a token must outlast the mail it is taken for
_LOCK = threading.Lock()
_tokens: dict[tuple[OAuthSettings, str], tuple[str, float]] = {}  # with the time at which each lapses


def access_token(oauth: OAuthSettings, timeout_seconds: float) -> str:
    """One token serves every recipient of a run. It is kept in memory only."""
    if (secret := read_secret(SMTP_CLIENT_SECRET)) is None:
        raise DeliveryError(
            f"Set {SMTP_CLIENT_SECRET} or {SMTP_CLIENT_SECRET}_FILE to log in.", permanent=True
        )
    with _LOCK:
        token, lapses_at = _tokens.get((oauth, secret), ("", 0.0))
        if time.time() >= lapses_at:
            token, life_seconds = _granted(oauth, secret, timeout_seconds)
            _tokens[oauth, secret] = token, time.time() + life_seconds - _SPARE_SECONDS
        return token


def forget_tokens() -> None:
    """After a refused login: a token holds the permissions of the moment it was granted."""
    with _LOCK:
        _tokens.clear()


def _granted(oauth: OAuthSettings, secret: str, timeout_seconds: float) -> tuple[str, float]:
    name = "alerts.email.oauth"
    form = {"client_id": oauth.client_id, "client_secret": secret, "scope": oauth.scope}
    with reaching(name, timeout_seconds) as client:
        reply = client.post(oauth.endpoint, data={"grant_type": "client_credentials", **form})
    answer = _json(reply)
    if reply.status_code in (400, 401) and "error" in answer:
        reason = re.split(r"\s+Trace ID", str(answer.get("error_description", "")))[0][:250].rstrip(".")
        raise DeliveryError(
            f"No token was granted for mail ({answer['error']}). {reason + '. ' if reason else ''}"
            f"Check [{name}] and {SMTP_CLIENT_SECRET}, which may have expired. "
            "Gmail grants no such token: use an app password.",
            permanent=True,
        )
    if not reply.is_success:
        raise refusal(reply, "", name)
    token, life = answer.get("access_token"), str(answer.get("expires_in"))
    if not (isinstance(token, str) and re.fullmatch(r"[!-~]+", token)):
        raise DeliveryError(f"The server in {name} answered without a token. Check it, and any proxy.")
    return token, float(life) if life.isdecimal() else 0.0


def _json(reply: httpx.Response) -> dict[str, object]:
    try:
        answer = reply.json()
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}

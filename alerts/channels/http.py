"""One request to a secret URL. Errors name the variable that holds it, never the URL."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import httpx

from alerts.channels.message import DeliveryError, unlogged
from pipeline import network
from pipeline.clock import utc_now
from pipeline.sources.transport import retry_after_seconds

PATIENCE = 3  # where a second attempt could make a second copy, one attempt gets the time of all three


def request(
    method: str,
    url: str,
    variable: str,
    timeout_seconds: float,
    json: Mapping[str, Any] | None = None,
    headers: Mapping[str, str] | None = None,
    *,
    idempotent: bool = True,
) -> str:
    """The start of a 2xx answer. A redirect is not followed: it would turn a POST into an empty GET."""
    answer_seconds = timeout_seconds * (1 if idempotent else PATIENCE)
    timeout = httpx.Timeout(timeout_seconds, read=answer_seconds)
    with reaching(variable, timeout_seconds) as client:
        try:
            with client.stream(method, url, json=json, headers=headers, timeout=timeout) as reply:
                answer = _start_of(reply)
        except httpx.ReadTimeout:
            if idempotent:
                raise
            raise unanswered(f"The server in {variable}", answer_seconds) from None
    if not reply.is_success:
        raise refusal(reply, answer, variable)
    return answer


@contextmanager
def reaching(variable: str, timeout_seconds: float) -> Iterator[httpx.Client]:
    """A client whose failures become DeliveryErrors about the server in `variable`."""
    try:
        with unlogged(), network.client(timeout_seconds) as client:
            yield client
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.LocalProtocolError, ValueError, OverflowError):
        raise DeliveryError(
            f"{variable} is not a URL. Write it as https://host/path.", permanent=True
        ) from None
    except httpx.TimeoutException:
        raise DeliveryError(f"The server in {variable} did not answer in {timeout_seconds:g} s.") from None
    except (httpx.HTTPError, OSError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            text = f"The certificate of the server in {variable} is not trusted. {network.certificate_cure()}"
            raise DeliveryError(text, permanent=True) from None
        cause = str(error) if isinstance(error, httpx.NetworkError | OSError) else "it broke off"
        raise DeliveryError(f"Cannot reach the server in {variable}: {cause.rstrip('.')}.") from None


def unanswered(who: str, seconds: float) -> DeliveryError:
    return DeliveryError(
        f"{who} did not answer in {seconds:g} s after it was sent the message. "
        "The message may have arrived, so it is not sent again before the next run.",
        may_have_arrived=True,
    )


def worth_retrying(status: int) -> bool:
    return status >= 500 or status in (408, 425, 429)


def _start_of(reply: httpx.Response) -> str:
    try:
        return next(reply.iter_bytes(), b"")[:200].decode(errors="replace").strip()
    except httpx.HTTPError:  # the status has come, and failing now would send the message twice
        return ""


def refusal(reply: httpx.Response, answer: str, variable: str) -> DeliveryError:
    # Only a code such as Slack's "no_service" is passed on: an error page may repeat the URL.
    code = f" ({answer})" if re.fullmatch(r"[a-z]+(_[a-z]+)+", answer) else ""
    text = f"The server in {variable} answered {reply.status_code}{code}."
    if worth_retrying(reply.status_code):
        return DeliveryError(text, retry_after_seconds(reply.headers.get("Retry-After"), utc_now()))
    if reply.status_code in (400, 413, 422):
        return DeliveryError(f"{text} It does not take this message as it is.", permanent=True)
    return DeliveryError(f"{text} Check that the URL is complete and still valid.", permanent=True)

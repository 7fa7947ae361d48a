"""Getting one file, over HTTP or from the mirror, without ever repeating a secret in its address."""

import datetime as dt
import logging
import os
import re
import shutil
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from pipeline import limits, network
from pipeline.clock import utc_now
from pipeline.config.load import is_url
from pipeline.errors import FeedError, InputError

ATTEMPTS = 4
FIRST_WAIT_SECONDS = 0.5  # doubles with each attempt
THROTTLED_WAIT_FACTOR = 4  # when told to slow down, but not for how long
LONGEST_WAIT_SECONDS = 120.0  # a server that asks for more is left alone until the next run
SILENCE_SECONDS = 30.0
TRANSFER_SECONDS = 600.0  # a trickle never trips the time-out on silence

_HEADERS = {"User-Agent": "surgewatch", "Accept-Encoding": "gzip"}
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|body|meta|script|title|h1|\?xml)", re.I)

logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs whole URLs at INFO


class Absent(FeedError):
    """There is no such file, as opposed to one that is broken or out of reach."""


class _Passing(FeedError):
    """A fault that another try may cure."""

    def __init__(self, message: str, wait_seconds: float | None = None, *, throttled: bool = False) -> None:
        super().__init__(message)
        self.wait_seconds = wait_seconds
        self.throttled = throttled


def mirror() -> str:
    """The folder or base URL that stands in for every publisher, or nothing."""
    return os.environ.get("SURGEWATCH_MIRROR", "").strip()


def check_mirror() -> None:
    if is_url(mirror()):
        shown(mirror())  # refuses a malformed one
    elif mirror() and not Path(mirror()).expanduser().is_dir():
        raise InputError(
            "SURGEWATCH_MIRROR names no folder. Check the path, or fill one with `surgewatch mirror DIR`."
        ) from None


def mirror_path(url: str) -> str:
    """Where a public URL lies in a mirror: `<host>/<path>`."""
    parts = urlsplit(url)
    return f"{parts.hostname}{unquote(parts.path)}"


def located(url: str) -> str:
    """Where to get a public URL: itself, or its place in SURGEWATCH_MIRROR."""
    if not mirror():
        return url
    if not is_url(mirror()):
        return str(Path(mirror()).expanduser().resolve() / mirror_path(url))
    base, mark, query = mirror().partition("?")
    return f"{base.rstrip('/')}/{quote(mirror_path(url))}{mark}{query}"


def shown(location: str) -> str:
    """A location as messages may give it: the file's name and host, no password, folder or query."""
    if not is_url(location):
        return f"{Path(location).name} in the mirror"
    try:
        url = httpx.URL(location)
    except (httpx.InvalidURL, ValueError):
        url = httpx.URL()
    if not url.host:
        raise InputError("A URL in data or SURGEWATCH_MIRROR is malformed. Write it as https://host/path.")
    name = unquote(url.raw_path.decode("ascii").partition("?")[0].rpartition("/")[2].partition(";")[0])
    return f"{name if name.isprintable() and name else 'the page'} at {url.host}"


def download(location: str, target: Path, query: Mapping[str, str] | None = None) -> None:
    """Write what is at a URL or mirror path to `target`, unless it is plainly not data."""
    if is_url(location):
        retrying = Retrying(
            stop=stop_after_attempt(ATTEMPTS),
            wait=_wait_seconds,
            retry=retry_if_exception_type(_Passing),
            reraise=True,
        )
        retrying(_get, location, target, query or {})
    else:
        _copy(Path(location), target)
    with target.open("rb") as file:
        if _WEB_PAGE.match(file.read(4096)):
            raise FeedError(f"{shown(location)} is a web page, not data.")


def retry_after_seconds(header: str | None, now: dt.datetime) -> float | None:
    """A Retry-After header, which holds either whole seconds or a date (RFC 9110)."""
    text = (header or "").strip()
    if text.isascii() and text.isdigit():
        return float(text)
    try:
        when = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return max((when.replace(tzinfo=when.tzinfo or dt.UTC) - now).total_seconds(), 0.0)


def _wait_seconds(state: RetryCallState) -> float:
    fault = state.outcome.exception() if state.outcome else None
    assert isinstance(fault, _Passing)
    if fault.wait_seconds is not None:
        return fault.wait_seconds
    factor = THROTTLED_WAIT_FACTOR if fault.throttled else 1
    return factor * FIRST_WAIT_SECONDS * 2.0 ** (state.attempt_number - 1)


def _copy(path: Path, target: Path) -> None:
    try:
        size = path.stat().st_size
        limits.FILE_BYTES.check(size, shown(str(path)))
        shutil.copyfile(path, target)
    except FileNotFoundError:
        check_mirror()
        raise Absent(f"The mirror has no {path.name}.") from None
    except OSError as error:
        raise FeedError(f"{shown(str(path))} cannot be read: {error.strerror}.") from None
    if not size:
        raise FeedError(f"{shown(str(path))} is empty.")


def _get(location: str, target: Path, query: Mapping[str, str]) -> None:
    """One attempt. The library's own errors quote the URL, so none of their text is passed on."""
    name = shown(location)
    try:
        url = httpx.URL(location).copy_merge_params(query) if query else location
        with (
            network.client(SILENCE_SECONDS) as client,
            client.stream("GET", url, headers=_HEADERS, follow_redirects=True) as reply,
        ):
            _check_status(reply, name)
            _save(reply, target, name)
    except httpx.TimeoutException:
        raise _Passing(f"{name} did not answer within {SILENCE_SECONDS:g} seconds.") from None
    except (httpx.ConnectError, httpx.ProxyError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            cure = network.certificate_cure()
            raise FeedError(f"{name} has a certificate that is not trusted. {cure}") from None
        raise _Passing(f"{name} could not be reached.") from None
    except (httpx.NetworkError, httpx.RemoteProtocolError, httpx.DecodingError):
        raise _Passing(f"{name} broke off before its end.") from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise FeedError(f"{name} could not be fetched ({type(error).__name__}).") from None


def _check_status(reply: httpx.Response, name: str) -> None:
    status = reply.status_code
    if status == httpx.codes.OK:
        return
    message = f"{name} answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status == httpx.codes.NOT_FOUND:
        raise Absent(f"{message}.")
    if status not in (httpx.codes.REQUEST_TIMEOUT, httpx.codes.TOO_MANY_REQUESTS) and status < 500:
        raise FeedError(f"{message}.")
    wait = retry_after_seconds(reply.headers.get("Retry-After"), utc_now())
    if wait is not None and wait > LONGEST_WAIT_SECONDS:
        raise FeedError(f"{message}, and asks for a wait of {wait / 60:,.0f} minutes.")
    raise _Passing(f"{message}.", wait, throttled=status == httpx.codes.TOO_MANY_REQUESTS)


def _save(reply: httpx.Response, target: Path, name: str) -> None:
    length = reply.headers.get("Content-Length", "")
    limits.FILE_BYTES.check(float(length) if length.isdecimal() else 0, name)
    # Stronger or stacked encodings could fill the memory from one chunk, before it is counted.
    if reply.headers.get("Content-Encoding", "identity").lower() not in ("identity", "gzip"):
        raise FeedError(f"{name} came in a compression that was not asked for.")
    deadline = time.monotonic() + TRANSFER_SECONDS
    with target.open("wb") as file:
        for chunk in reply.iter_bytes():
            limits.FILE_BYTES.check(file.tell() + len(chunk), name)
            if time.monotonic() > deadline:
                raise FeedError(f"{name} was still arriving after {TRANSFER_SECONDS:g} seconds.")
            file.write(chunk)
        if not file.tell():  # how some servers say "slow down"
            raise _Passing(f"{name} gave an empty reply.", throttled=True)

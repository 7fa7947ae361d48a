"""Who may reach the pages: the address listened on, the Host header and the password."""

import hmac
import ipaddress
import math
import re
import secrets
import socket
import time
from collections import deque
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from pipeline.config.web import WEB_PASSWORD, WebSettings
from pipeline.errors import InputError
from pipeline.secrets import read_secret

SESSION_SECONDS = 12 * 3600  # a shift
MOST_GUESSES, GUESS_SECONDS = 10, 60
_HOST = re.compile(r"(?:([\w.-]+)|\[([0-9a-f:.]+)\])(?::\d{1,5})?", re.ASCII)


@dataclass(frozen=True)
class Access:
    names: frozenset[str]  # that the pages go by
    password: str | None = field(repr=False)

    def answers_to(self, host_header: str, own_address: str) -> bool:
        """Another site can point a name of its own at this machine, and so read the pages as its own."""
        parts = _HOST.fullmatch(host_header.lower())
        name = parts and (parts[1] or parts[2])
        return bool(name and (name in self.names or name == own_address or is_loopback(name)))

    def accepts(self, password: str) -> bool:
        return self.password is not None and same_secret(password, self.password)


class Guesses:
    """Recent wrong passwords, of all visitors together: behind a proxy they share an address."""

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=MOST_GUESSES)

    def add(self) -> None:
        self._times.append(time.monotonic())

    @property
    def too_many(self) -> bool:
        return len(self._times) == MOST_GUESSES and time.monotonic() - self._times[0] < GUESS_SECONDS


class Sessions:
    """Who is signed in. The cookie only names a session, so a copy of it is worthless after signing out."""

    def __init__(self) -> None:
        self._ends: dict[str, float] = {}

    def begin(self) -> str:
        now, name = time.monotonic(), secrets.token_urlsafe()
        self._ends = {each: end for each, end in self._ends.items() if end > now} | {
            name: now + SESSION_SECONDS
        }
        return name

    def holds(self, name: str) -> bool:
        return self._ends.get(name, -math.inf) > time.monotonic()

    def end(self, name: str) -> None:
        self._ends.pop(name, None)


def access_for(web: WebSettings) -> Access:
    """Refuses an address that other machines can reach, unless there is a password."""
    password = read_secret(WEB_PASSWORD)
    names = {urlsplit(web.url).hostname or ""} if web.url else set()
    if not is_loopback(web.host):
        if password is None:
            raise InputError(
                f"On {web.host} other machines could read the health data and silence alerts. Set "
                f"{WEB_PASSWORD} or {WEB_PASSWORD}_FILE, or leave the host at 127.0.0.1."
            )
        names |= {web.host.lower(), socket.gethostname().lower()}
    return Access(frozenset(names), password)


def is_loopback(host: str) -> bool:
    """No name is looked up: where it leads can change."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def same_secret(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode(errors="replace"))

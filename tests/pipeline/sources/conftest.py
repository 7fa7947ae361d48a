import datetime as dt
from types import SimpleNamespace

import httpx
import pytest

from pipeline.config.watch import Watch
from pipeline.sources import paging
from pipeline.sources.loading import load
from tests.support.feeds import publishing

TODAY = dt.date(2026, 8, 23)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses that would have been made, in seconds. No request may leave this machine."""
    made, send = [], httpx.HTTPTransport.handle_request

    def loopback_only(self, request):
        assert request.url.host == "127.0.0.1", f"asked {request.url.host}"
        return send(self, request)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", loopback_only)
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=made.append))
    monkeypatch.setattr(paging, "time", SimpleNamespace(sleep=made.append))
    return made


@pytest.fixture
def server():
    with publishing() as publisher:
        yield publisher


@pytest.fixture
def publisher(server, monkeypatch):
    """The server, as the mirror of every source."""
    monkeypatch.setenv("SURGEWATCH_MIRROR", server.url)
    return server


@pytest.fixture
def real_files(shared, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_MIRROR", str(shared / "data" / "mirror"))
    return shared / "data"


@pytest.fixture
def loaded():
    return lambda source=None, as_of=TODAY, **more: load(Watch(source=source, **more), as_of, TODAY)

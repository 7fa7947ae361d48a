import pytest

from alerts.delivery import sending
from tests.support.servers import http_server


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setattr(sending, "FIRST_WAIT_SECONDS", 0)
    with http_server() as server:
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL", server.url)
        yield server

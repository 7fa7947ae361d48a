import pytest

from alerts.delivery import sending
from pipeline.sources import transport
from tests.support.servers import http_server
from tests.support.site import TOKEN, Site


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(sending, "FIRST_WAIT_SECONDS", 0)
    monkeypatch.setattr(transport, "FIRST_WAIT_SECONDS", 0)
    with http_server() as hook:
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL", f"{hook.url}/{TOKEN}")
        yield Site(tmp_path, hook)

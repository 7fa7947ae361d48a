"""The pages on a real server on loopback, and a visitor without a browser."""

import html
import re
import threading
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from pipeline.config.settings import Settings
from pipeline.config.web import WebSettings
from surgewatch.web.server import listen, server_for
from tests.support.site import ONE_DAY, Site

PASSWORD = "correct horse battery"


@contextmanager
def serving(settings):
    with listen(WebSettings(port=0)) as listener:
        port = listener.getsockname()[1]
        server = server_for(settings, port)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{port}"
        finally:
            server.should_exit = True
            thread.join()


class Visitor(httpx.Client):
    def __init__(self, address):
        super().__init__(base_url=address, trust_env=False, timeout=120, follow_redirects=True)
        self.address = address

    def token(self, path="/alerts/1"):
        return re.search(r'name="csrf" value="([^"]+)"', self.get(path).text)[1]

    def submit(self, path, files=None, **fields):
        return self.post(path, data={"csrf": self.token(path), **fields}, files=files)

    def read(self, path):
        return words(self.get(path))


def words(response):
    """What the page says."""
    body = re.sub(r"<(style|script)>.*?</\1>|<[^>]+>", "", response.text, flags=re.DOTALL)
    return " ".join(html.unescape(body).split())


@pytest.fixture
def pages():
    """Serve the pages of some settings, and get a visitor."""
    with ExitStack() as stack:
        yield lambda settings=None: stack.enter_context(
            Visitor(stack.enter_context(serving(settings or Settings())))
        )


def site_with_alert(folder, **shape):
    """Today's run has opened alert 1: North's ICU is full."""
    site = Site(folder, None)
    today = site.settings.today()
    site.publish(today, first_day=today - 40 * ONE_DAY, **shape)
    site.run(today)
    return site

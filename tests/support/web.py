"""The pages on a real server on loopback, and a visitor without a browser."""

import html
import re
import threading
from contextlib import ExitStack, chdir, contextmanager
from html.parser import HTMLParser
from pathlib import Path

import httpx
import pytest

from pipeline.config.settings import Settings
from pipeline.config.web import WebSettings
from surgewatch.web.server import listen, server_for
from surgewatch.web.trial_process import work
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

    def submit(self, path, files=None, token_from=None, **fields):
        return self.post(path, data={"csrf": self.token(token_from or path), **fields}, files=files)

    def go_on(self, response, path=None, **changes):
        """Post the page's own form, with these changes."""
        return self.post(path or response.url.path, data=fields_of(response) | changes)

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


@pytest.fixture
def in_process(monkeypatch, tmp_path_factory):
    """The pages' work on tables is done without a process of its own, which takes seconds to start."""

    async def try_table(job, content):
        with chdir(tmp_path_factory.mktemp("upload")):
            Path(job.file_name).write_bytes(content)
            return work(job)

    for module in ("trial_pages", "upload_pages", "keeping", "config_hospitals"):
        monkeypatch.setattr(f"surgewatch.web.{module}.try_table", try_table)


def fields_of(response):
    """What a browser would post from the page as it stands."""
    fields, parser, lists = {}, HTMLParser(), []

    def met(tag, pairs):
        own = dict(pairs)
        if tag != "option" and "name" not in own:
            return
        if tag == "select":
            lists.append(own["name"])
        elif tag == "option" and ("selected" in own or lists[-1] not in fields):
            fields[lists[-1]] = own.get("value", "")
        elif tag == "input" and ("checked" in own or own["type"] not in ("radio", "checkbox", "file")):
            fields[own["name"]] = own.get("value", "on")

    parser.handle_starttag = met
    parser.feed(response.text)
    return fields


def site_with_alert(folder, **shape):
    """Today's run has opened alert 1: North's ICU is full."""
    site = Site(folder, None)
    today = site.settings.today()
    site.publish(today, first_day=today - 40 * ONE_DAY, **shape)
    site.run(today)
    return site

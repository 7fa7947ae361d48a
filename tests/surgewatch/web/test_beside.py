"""The pages' own process. `tests/flows/test_prefect.py` kills it under a real schedule."""

import time

import pytest

from pipeline.config.web import WebSettings
from surgewatch.web.beside import pages_beside
from surgewatch.web.server import listen
from tests.support.site import Site
from tests.support.web import Visitor


@pytest.mark.slow
def test_pages_that_cannot_start_are_tried_again_and_end_with_the_block(tmp_path, capfd):
    site, said = Site(tmp_path, None), []

    def wait_for(text):
        deadline = time.monotonic() + 180
        while text not in "".join(said):
            assert time.monotonic() < deadline, said
            time.sleep(0.1)
            said.append(capfd.readouterr().err)

    with listen(WebSettings(port=0)) as in_the_way:
        port = in_the_way.getsockname()[1]
        site.configure(f"[web]\nport = {port}")
        with pages_beside(site.config, site.out), Visitor(f"http://127.0.0.1:{port}") as visitor:
            wait_for("The schedule goes on.")
            in_the_way.close()
            wait_for("The pages: ")
            assert "Next run: due" in visitor.read("/status")
    assert "another host or port" in "".join(said)
    listen(WebSettings(port=port)).close()  # it is free again

"""Each guard, over HTTP on loopback. The oracle for "nothing changed" is the store itself."""

import re

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts import operator_actions
from pipeline.config.settings import Settings
from pipeline.config.web import WEB_PASSWORD, WebSettings
from surgewatch.web import access, guard
from surgewatch.web.app import ROUTES
from tests.support.web import PASSWORD, Visitor, pages, site_with_alert, words  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)

ACKNOWLEDGE = {"action": "acknowledge", "by": "Bed desk"}


@pytest.fixture
def site(tmp_path):
    return site_with_alert(tmp_path)


def untouched(site):
    standing = operator_actions.standing(site.settings)
    return not standing.silences and not any(each.acknowledged_at for each in standing.episodes)


def addresses():
    for route in ROUTES:
        yield re.sub(r"\{name\}", "regions.csv", route.path).replace("{number:int}", "1"), route.methods


def test_a_change_needs_a_post_with_this_visitors_token(site, pages):
    visitor = pages(site.settings)
    token = visitor.token()
    with Visitor(visitor.address) as other:
        others_token = other.token()
    for path, _ in addresses():  # as a mail scanner would
        visitor.get(path, params=ACKNOWLEDGE | {"csrf": token})
    refused = [
        visitor.post("/alerts/1", data=ACKNOWLEDGE),
        visitor.post("/alerts/1", data=ACKNOWLEDGE | {"csrf": "é"}),
        visitor.post("/alerts/1", data=ACKNOWLEDGE | {"csrf": others_token}),
        visitor.post("/alerts/1", json=ACKNOWLEDGE | {"csrf": token}),
        visitor.post(
            "/alerts/1", data=ACKNOWLEDGE | {"csrf": token}, headers={"Sec-Fetch-Site": "same-site"}
        ),
        httpx.post(f"{visitor.address}/alerts/1", data=ACKNOWLEDGE | {"csrf": token}, trust_env=False),
    ]
    assert [each.status_code for each in refused] == [403] * 6
    assert untouched(site)
    assert visitor.post("/alerts/1", data=ACKNOWLEDGE | {"csrf": token}).status_code == 200
    assert not untouched(site)


def test_forms_that_are_too_long_endless_or_damaged_are_refused(site, pages):
    visitor = pages(site.settings)
    assert visitor.submit("/alerts/1", note="x" * guard.FORM_BYTES, **ACKNOWLEDGE).status_code == 413
    assert visitor.post("/alerts/1", content=iter([b"by=x"])).status_code == 411
    damaged = {"Content-Type": "multipart/form-data; boundary=b"}
    assert visitor.post("/alerts/1", content=b"not a form", headers=damaged).status_code == 400
    assert untouched(site)


def test_the_pages_answer_only_to_their_own_names(pages):
    visitor = pages(Settings(web=WebSettings(url="https://Beds.example.org/watch")))
    own = ["localhost:8765", "127.0.0.1", "[::1]:80", "beds.example.org", "BEDS.example.org:443"]
    others = [
        "other.example",
        "localhost.example",
        "beds.example.org.example",
        "a@localhost",
        "192.0.2.1",
        "",
    ]
    status = {host: visitor.get("/status", headers={"Host": host}).status_code for host in own + others}
    assert status == dict.fromkeys(own, 200) | dict.fromkeys(others, 400)
    assert "secure" in httpx.get(f"{visitor.address}/status", trust_env=False).headers["set-cookie"]


@given(st.text(), st.sampled_from(["localhost", "127.0.0.1", "beds.example.org"]))
def test_no_name_under_another_domain_is_ours(before, ours):
    rules = access.Access(frozenset({"beds.example.org"}), None)
    assert not rules.answers_to(f"{before}{ours}.example", "127.0.0.1")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "beds.example.org"])
def test_another_address_is_refused_without_a_password_before_anything_listens(cli, monkeypatch, host):
    monkeypatch.setattr("surgewatch.web.server.listen", lambda _: pytest.fail("it listened"))
    outcome = cli("web", "--host", host)
    assert outcome.status == 2
    assert WEB_PASSWORD in outcome.err
    monkeypatch.setenv(WEB_PASSWORD, PASSWORD)
    assert access.access_for(WebSettings(host=host)).accepts(PASSWORD)


def test_a_port_in_use_is_explained(cli, pages):
    outcome = cli("web", "--port", pages().base_url.port)
    assert outcome.status == 2
    assert "another host or port" in outcome.err


def test_with_a_password_every_page_but_healthz_needs_a_sign_in(site, pages, monkeypatch):
    monkeypatch.setenv(WEB_PASSWORD, PASSWORD)
    visitor = pages(site.settings)
    token = visitor.token("/sign-in")
    for path, methods in addresses():
        if path not in ("/healthz", "/sign-in"):
            assert visitor.get(path).url.path == "/sign-in"
            if "POST" in methods:
                assert visitor.post(path, data=ACKNOWLEDGE | {"csrf": token}).status_code == 403
    assert visitor.get("/healthz").text == "ok\n"
    assert visitor.submit("/sign-in", password="wrong").status_code == 403
    assert untouched(site)

    arrived = visitor.submit("/sign-in?next=alerts/1", password=PASSWORD)
    assert "North" in words(arrived)
    assert arrived.url.path == "/alerts/1"
    assert visitor.post("/alerts/1", data=ACKNOWLEDGE | {"csrf": token}).status_code == 403
    visitor.post("/sign-out", data={"csrf": visitor.token()})
    assert visitor.get("/").url.path == "/sign-in"


def test_guessing_the_password_is_slowed_down(pages, monkeypatch):
    monkeypatch.setenv(WEB_PASSWORD, PASSWORD)
    visitor = pages()
    for _ in range(access.MOST_GUESSES):
        assert visitor.submit("/sign-in", password="wrong").status_code == 403
    assert visitor.submit("/sign-in", password=PASSWORD).status_code == 429
    monkeypatch.setattr(access, "GUESS_SECONDS", 0)
    assert visitor.submit("/sign-in", password=PASSWORD).url.path == "/"


def test_signing_in_leads_to_no_other_site(pages):
    visitor = pages()
    for wanted in ("//other.example", "https://other.example", "\\other.example", "../x"):
        answer = visitor.get("/sign-in", params={"next": wanted}, follow_redirects=False)
        assert answer.headers["location"] == "./"


def test_only_the_reports_own_files_are_served_and_nothing_is_cached_or_framed(site, pages):
    visitor = pages(site.settings)
    table = visitor.get("/files/regions.csv")
    assert table.content == (site.out / "regions.csv").read_bytes()
    for path in ("/files/surgewatch.db", "/files/..%2Fbeds.csv", "/days/..%2F..", "/surgewatch.db"):
        assert visitor.get(path).status_code == 404
    for answer in (table, visitor.get("/"), visitor.get("/nowhere"), visitor.post("/")):
        assert answer.headers["cache-control"] == "no-store"
        assert "frame-ancestors 'none'" in answer.headers["content-security-policy"]

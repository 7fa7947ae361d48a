"""Feeds and channels inside an organisation's network. Oracle: what servers on loopback receive."""

import select
import socket
import socketserver
import ssl
import threading

import pytest
import trustme

from alerts.channels import send
from alerts.delivery.trial import compose_test
from alerts.routes import Destination
from pipeline import network
from pipeline.config.settings import Settings
from pipeline.errors import SurgewatchError
from pipeline.sources.transport import download
from tests.support.servers import HOST, http_server


@pytest.fixture(autouse=True)
def _plain_network(monkeypatch):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    for name in ("all_proxy", "http_proxy", "https_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    network.trust_in.cache_clear()
    yield
    network.trust_in.cache_clear()


@pytest.fixture(params=["feed", "webhook", "apprise"])
def reach(request, monkeypatch, tmp_path):
    def by_that_way(url):
        if request.param == "feed":
            return download(f"{url}/beds.csv", tmp_path / "beds.csv")
        to = Destination(request.param)
        monkeypatch.setenv(to.variable, url.replace("http", "json") if request.param == "apprise" else url)
        return send(to, compose_test(to, Settings()), Settings())

    return by_that_way


@pytest.fixture
def signed(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ours.pem")
    with http_server(authority) as server:
        yield server


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_either_variable_serves_every_connection(reach, signed, monkeypatch, tmp_path, variable):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    monkeypatch.setenv(variable, str(tmp_path / "other.pem"))
    with pytest.raises(SurgewatchError, match=f"not trusted. Check that {variable} holds"):
        reach(signed.url)
    monkeypatch.setenv(variable, str(tmp_path / "ours.pem"))
    reach(signed.url)
    assert len(signed.requests) == 1


def test_the_systems_store_is_trusted(reach, signed, monkeypatch, tmp_path):
    monkeypatch.setattr(
        ssl.SSLContext,
        "load_default_certs",
        lambda self, *_: self.load_verify_locations(tmp_path / "ours.pem"),
    )
    reach(signed.url)
    assert len(signed.requests) == 1


def test_the_strict_checks_of_newer_pythons_are_off_but_verification_is_on(monkeypatch):
    strict = ssl.create_default_context()
    strict.verify_flags |= ssl.VERIFY_X509_STRICT
    monkeypatch.setattr(ssl, "create_default_context", lambda **_: strict)
    context = network.trust()
    assert not context.verify_flags & ssl.VERIFY_X509_STRICT
    assert context.check_hostname and context.verify_mode is ssl.CERT_REQUIRED


class _Socks(socketserver.BaseRequestHandler):
    """RFC 1928 without a login, to ports on loopback only."""

    def handle(self):
        self.request.recv(257)
        self.request.sendall(b"\5\0")
        port = int.from_bytes(self.request.recv(262)[-2:])
        self.server.ports.append(port)
        with socket.create_connection((HOST, port)) as onward:
            self.request.sendall(b"\5\0\0\1" + bytes(6))
            other = {self.request: onward, onward: self.request}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(65_536):
                other[ready].sendall(data)


def test_a_socks_proxy_is_used(reach, monkeypatch):
    with http_server() as server, socketserver.TCPServer((HOST, 0), _Socks) as proxy:
        proxy.ports = []
        threading.Thread(target=proxy.handle_request, daemon=True).start()
        monkeypatch.setenv("ALL_PROXY", f"socks5://{HOST}:{proxy.server_address[1]}")
        reach(server.url)
    assert len(server.requests) == len(proxy.ports) == 1


def test_a_proxy_that_cannot_be_used_is_named_without_its_login(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", f"gopher://me:hunter2@{HOST}:1")
    with pytest.raises(SurgewatchError, match="ALL_PROXY") as caught:
        network.client(1)
    assert "hunter2" not in str(caught.value)

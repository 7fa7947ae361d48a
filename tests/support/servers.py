"""A mail server and a web server on loopback, which keep what they are sent and fail on request."""

import asyncio
import json
import ssl
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from email import message_from_bytes, policy
from email.message import EmailMessage, Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme
from aiosmtpd.smtp import SMTP, AuthResult

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    headers: Message
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@dataclass(frozen=True)
class Reply:
    status: int | None = 200  # None hangs up without an answer
    body: str | bytes = "ok"
    headers: dict = field(default_factory=dict)


class HttpServer:
    """`attempts` holds every request, and `requests` those answered with 2xx.

    Set `decide` to a function of the request that returns a Reply, or None for the usual "ok".
    """

    def __init__(self):
        self.url, self.attempts, self.requests, self._planned = "", [], [], []
        self.decide = lambda request: None

    def fail(self, status=500, times=1, body="failed", headers=None):
        self._planned += [Reply(status, body, headers or {})] * times

    def answer(self, request):
        self.attempts.append(request)
        reply = self._planned.pop(0) if self._planned else self.decide(request) or Reply()
        if reply.status is not None and 200 <= reply.status < 300:
            self.requests.append(request)
        return reply


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:  # the client died while sending
            return
        reply = self.server.recorder.answer(Request(self.command, self.path, self.headers, body))
        if reply.status is None:
            return
        content = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(content), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


class _QuietServer(ThreadingHTTPServer):
    def handle_error(self, request, client_address):
        """A client that is killed or gives up is part of the tests."""


def _certified(authority, name=HOST):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    return context


@contextmanager
def http_server(authority=None):
    """With a `trustme.CA`, it speaks HTTPS."""
    with _QuietServer((HOST, 0), _Handler) as server:
        if authority:
            server.socket = _certified(authority).wrap_socket(server.socket, server_side=True)
        server.recorder = HttpServer()
        server.recorder.url = f"http{'s' if authority else ''}://{HOST}:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
        thread.start()
        try:
            yield server.recorder
        finally:
            server.shutdown()
            thread.join()


@dataclass(frozen=True)
class Mail:
    to: list[str]
    message: EmailMessage
    encrypted: bool


class SmtpServer:
    """`settings` are the keys of [alerts.email] that reach it, but for `to`.

    `refuse` maps an address to an answer such as "450 busy". Set `decide` to a function that returns such
    an answer to a whole mail, or None to accept it.
    """

    def __init__(self):
        self.settings, self.mails, self.refuse = {}, [], {}
        self.decide = lambda: None
        self.delay_seconds = 0  # between queueing a mail and saying so
        self.bearer = self.login_refusal = None

    def toml(self, to=("planning@example.org",)):
        keys = self.settings | {"to": list(to)}
        return "[alerts.email]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())

    async def auth_XOAUTH2(self, server, arguments):
        """As Microsoft 365 documents it. It takes the one (mailbox, token) in `bearer`."""
        given = await server.challenge_auth("")
        if self.bearer and given == "user={}\1auth=Bearer {}\1\1".format(*self.bearer).encode():
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message="535 5.7.3 Authentication unsuccessful")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refuse:
            envelope.rcpt_tos.append(address)
        return self.refuse.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if refusal := self.decide():
            return refusal
        message = message_from_bytes(envelope.content, policy=policy.default)
        encrypted = server.transport.get_extra_info("ssl_object") is not None
        self.mails.append(Mail(list(envelope.rcpt_tos), message, encrypted))
        await asyncio.sleep(self.delay_seconds)
        return "250 OK"


class _LongLines(SMTP):
    line_length_limit = 12_288  # RFC 4954, for the lines of a login


@contextmanager
def smtp_server(folder, security="starttls", login=None, certified_as=HOST):
    """`login` is the one (username, password) it takes. Its authority's certificate goes in `folder`."""
    authority, recorder, loop = trustme.CA(), SmtpServer(), asyncio.new_event_loop()
    context = _certified(authority, certified_as)

    def authenticate(server, session, envelope, mechanism, given):
        right = (given.login.decode(), given.password.decode()) == login
        return AuthResult(success=right, handled=False, message=None if right else recorder.login_refusal)

    def session():
        starttls = {"tls_context": context, "require_starttls": True} if security == "starttls" else {}
        # aiosmtpd counts only STARTTLS as encryption.
        logins = {"authenticator": authenticate, "auth_require_tls": security != "tls"} if login else {}
        required = bool(login) and security != "tls"
        return _LongLines(
            recorder, hostname="mail.test", loop=loop, auth_required=required, **starttls, **logins
        )

    listening = loop.create_server(session, HOST, 0, ssl=context if security == "tls" else None)
    server = loop.run_until_complete(listening)
    port = server.sockets[0].getsockname()[1]
    ca_file = folder / f"authority-{port}.pem"
    authority.cert_pem.write_to_path(ca_file)
    recorder.settings = {"host": HOST, "port": port, "security": security, "ca_file": str(ca_file)}
    recorder.settings |= {"sender": "surgewatch@example.org"} | ({"username": login[0]} if login else {})
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield recorder
    finally:
        asyncio.run_coroutine_threadsafe(_close(server), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def _close(server):
    server.close()
    sessions = asyncio.all_tasks() - {asyncio.current_task()}
    for task in sessions:
        task.cancel()
    await asyncio.gather(*sessions, return_exceptions=True)
    await asyncio.sleep(0)

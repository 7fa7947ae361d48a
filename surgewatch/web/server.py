"""Listening for requests."""

import socket
from contextlib import suppress

import uvicorn

from pipeline.config.settings import Settings
from pipeline.config.web import WEB_PASSWORD, WebSettings
from pipeline.errors import InputError
from reports.terminal.printing import say
from surgewatch.web.access import access_for, is_loopback
from surgewatch.web.app import create_app

STOP_SECONDS = 3  # for the requests under way


def serve_pages(settings: Settings, scheduled: bool = False) -> None:
    """Until SIGINT or SIGTERM."""
    web = settings.web
    locked = access_for(web).password is not None  # refuses before anything listens
    with listen(web) as listener:
        port = listener.getsockname()[1]
        server = server_for(settings, port, scheduled)
        say(f"The pages: {_address(web.host, port)}" + (f", reached at {web.url}" if web.url else ""))
        if not is_loopback(web.host) and not (web.url or "").lower().startswith("https:"):
            say("Warning: the password and the pages travel unencrypted. Put a proxy with TLS in front.")
        elif web.url and not locked:
            say(f"{WEB_PASSWORD} is not set, so any proxy in front must ask for a sign-in itself.")
        with suppress(KeyboardInterrupt):
            server.run([listener])


def server_for(settings: Settings, port: int, scheduled: bool = False) -> uvicorn.Server:
    settings = settings.model_copy(update={"web": settings.web.model_copy(update={"port": port})})
    config = uvicorn.Config(
        create_app(settings, scheduled),
        log_level="warning",
        ws="none",
        lifespan="off",
        server_header=False,
        timeout_graceful_shutdown=STOP_SECONDS,
    )
    return uvicorn.Server(config)


def listen(web: WebSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        return socket.create_server((web.host, web.port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        why = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"Cannot serve the pages on {web.host}, port {web.port}: {why}. "
            "Set another host or port under [web] in the config."
        ) from None


def _address(host: str, port: int) -> str:
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

"""The Prefect API that flows report to: the user's own, or one started here on loopback.

Prefect's own temporary server never fires a schedule, outlives a killed run, and is started once more
by every Dask worker. This module does not import Prefect, so a server can start while Prefect loads.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Literal

import httpx

from pipeline import network
from pipeline.errors import InputError, SurgewatchError

START_SECONDS = 300  # a first start compiles Prefect and builds its database
STOP_SECONDS = 15
_DATABASE_URLS = ("PREFECT_SERVER_DATABASE_CONNECTION_URL", "PREFECT_API_DATABASE_CONNECTION_URL")
# Nobody will read a disposable server's records, and its database needs no migration.
_NO_HISTORY = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}
STOPPING = threading.Event()  # `serve` has been asked to end, so a run that dies now is no fault


class PrefectUnavailable(SurgewatchError):
    """There is no Prefect API to report to."""


class LocalServer:
    """One Prefect server in a child process, with its database and log under `home`."""

    def __init__(
        self,
        home: Path,
        port: int,
        mode: Literal["scheduling", "brief", "disposable"],
        fault: str | None = None,
    ) -> None:
        self.home, self.port, self.mode = home, port, mode
        self.fault = fault  # why it could not be launched
        self.address = f"http://127.0.0.1:{port}"
        self.api_url = f"{self.address}/api"
        self.log = home / "server.log"
        self._process: subprocess.Popen[bytes] | None = None

    def launch(self) -> None:
        self.home.mkdir(parents=True, exist_ok=True)
        ours = {
            "PREFECT_HOME": str(self.home),
            "PREFECT_API_URL": self.api_url,
            "PREFECT_UI_STATIC_DIRECTORY": str(self.home / "ui"),  # by default it writes into the install
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.address,  # by default any web page may call it
            "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        }
        if self.mode == "disposable":
            database = f"sqlite+aiosqlite:///{self.home / 'prefect.db'}"
            ours |= _NO_HISTORY | dict.fromkeys(_DATABASE_URLS, database)
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("SURGEWATCH_")}
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "flows.server_process", str(self.port), self.mode],
                env=inherited | ours,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C must reach the flow first, which reports its end here
            )

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def wait_until_ready(self, stop: threading.Event | None = None) -> None:
        if self.fault:
            raise PrefectUnavailable(f"Prefect's server did not start: {self.fault}.")
        deadline = time.monotonic() + START_SECONDS
        with httpx.Client(trust_env=False, timeout=5) as client:
            while self.alive and time.monotonic() < deadline:
                if stop and stop.is_set():
                    return
                try:
                    if client.get(f"{self.api_url}/health").is_success:
                        return
                except httpx.TransportError:
                    pass
                time.sleep(0.1)
        said = self.log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-3:]
        raise PrefectUnavailable(f"Prefect's server did not start. {' '.join(said) or 'It gave no reason.'}")

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        if self.mode == "disposable":
            process.kill()
        try:
            process.communicate(timeout=STOP_SECONDS)  # closing its input is the signal to end
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


_BRIEF: ContextVar[LocalServer | None] = ContextVar("brief_server", default=None)


def users_api_url() -> str | None:
    return os.environ.get("PREFECT_API_URL") or None


@contextmanager
def profiles_server() -> Iterator[None]:
    """Use the server that `prefect cloud login` or `prefect config set` chose, if it answers.

    It may be the one that `serve` is about to start, so one that does not answer is no fault.
    """
    url = None if users_api_url() else _profiles_api_url()
    if url and not _answers(url):
        print("The server in Prefect's profile does not answer, so a local one is started.", file=sys.stderr)
        url = None
    with environment({"PREFECT_API_URL": url} if url else {}):
        yield


def _profiles_api_url() -> str | None:
    """Read here, since asking Prefect would load it before its home is set."""
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    path = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml")
    with suppress(OSError, RuntimeError, ValueError, LookupError, TypeError):
        saved = tomllib.loads(path.expanduser().read_text(encoding="utf-8"))
        return str(saved["profiles"][os.environ.get("PREFECT_PROFILE") or saved["active"]]["PREFECT_API_URL"])
    return None


def _answers(api_url: str) -> bool:
    """With any status: Prefect Cloud wants a key, which Prefect takes from the same profile."""
    with suppress(httpx.HTTPError, httpx.InvalidURL, InputError), network.client(5) as client:
        client.get(f"{api_url.rstrip('/')}/health")
        return True
    return False


def free_port(wanted: int = 0) -> int:
    """`wanted` if nothing listens on it; for 0, any free port."""
    with socket.socket() as probe:
        if os.name == "posix":  # a port that was just closed is free
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError as error:
            raise InputError(
                f"Cannot start Prefect's server on port {wanted}: {error.strerror}. Set port under "
                "[schedule], or set PREFECT_API_URL to use a server that is already running."
            ) from None
        return int(probe.getsockname()[1])


@contextmanager
def environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set variables for a while, here and in child processes. None removes one."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in changes}
    apply(changes)
    try:
        yield
    finally:
        apply(before)


def pointed_at(server: LocalServer) -> AbstractContextManager[None]:
    """Have Prefect use `server`, with its login, and never through a proxy."""
    direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    ours = {"PREFECT_API_URL": server.api_url, "PREFECT_HOME": str(server.home), "no_proxy": direct}
    login = os.environ.get("PREFECT_SERVER_API_AUTH_STRING")
    return environment(ours | ({"PREFECT_API_AUTH_STRING": login} if login else {}))


@contextmanager
def brief_server() -> Iterator[LocalServer | None]:
    """A server for one command, launched but not yet ready; None where the user has one of their own.

    It keeps nothing unless PREFECT_HOME is set: the store is the record of runs. Calls may be nested, so
    a command can launch it first, and load its own modules while it starts.
    """
    with profiles_server(), ExitStack() as running:
        try:
            server = _BRIEF.get() if users_api_url() else running.enter_context(_launched())
        except OSError as error:  # as on a full disk. Whoever waits for it is told, and may do without.
            server = LocalServer(Path(), 0, "disposable", fault=error.strerror)
        yield server


@contextmanager
def _launched() -> Iterator[LocalServer]:
    kept = os.environ.get("PREFECT_HOME")
    home = Path(kept).expanduser().resolve() if kept else Path(tempfile.mkdtemp(prefix="surgewatch-"))
    server = LocalServer(home, free_port(), "brief" if kept else "disposable")
    outer = _BRIEF.set(server)
    try:
        server.launch()
        with pointed_at(server):
            yield server
    finally:
        _BRIEF.reset(outer)
        server.stop()
        if not kept:
            shutil.rmtree(home, ignore_errors=True)

"""`serve`: a Prefect server and a runner for the schedule, both kept alive until a signal ends them."""

import asyncio
import datetime as dt
import os
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from multiprocessing import resource_tracker
from pathlib import Path

from alerts.delivery import outbox
from alerts.routes import destinations
from flows.cron import prefect_agrees
from flows.failure import check_early
from flows.guard import guard_schedule
from flows.run import Run
from flows.server import (
    STOPPING,
    LocalServer,
    PrefectUnavailable,
    free_port,
    pointed_at,
    profiles_server,
    users_api_url,
)
from flows.session import connected
from pipeline.clock import utc_now
from pipeline.config.settings import Settings
from pipeline.store.database import open_store
from pipeline.store.runs import last_completed_at
from reports.terminal.printing import say

POLL_SECONDS = 5  # how often Prefect is asked for runs that are due
CHECK_SECONDS = 0.5
RETRY_SECONDS = 10
STOP_SECONDS = 45
RUNS_AT_ONCE = 2  # a second one waits for the store, and so can report a first that hangs


def serve(settings: Settings, config: Path) -> None:
    """Returns after SIGINT or SIGTERM."""
    check_early(Run(settings, settings.today()))
    open_store(settings)
    with _stop_on_signal() as stop, profiles_server(), _own_server(settings) as server:
        from flows.deployment import LAST_SETTINGS  # noqa: PLC0415 (Prefect loads once its home is set)

        os.environ[LAST_SETTINGS] = settings.model_dump_json(include={"out", "alerts", "schedule"})
        try:
            if server:
                server.wait_until_ready(stop)
        except PrefectUnavailable as error:  # to end here would leave every slot without a run or an alarm
            say(f"Warning: {error}")
        if not stop.is_set():
            _greet(settings, server)
        guard = threading.Thread(target=guard_schedule, args=(settings, config, stop), daemon=True)
        guard.start()
        with _runs_spared_ctrl_c():
            _keep_running(settings, config, server, stop)
        guard.join(STOP_SECONDS)
    say("Stopped.")


def is_behind(settings: Settings, now: dt.datetime) -> bool:
    """Whether the latest scheduled time has had no run, or messages are waiting."""
    with open_store(settings).transaction() as connection:
        last = last_completed_at(connection, settings)
        return last is None or last < settings.schedule.last_slot(now) or bool(outbox.queued(connection))


@contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    stop = STOPPING
    stop.clear()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextmanager
def _runs_spared_ctrl_c() -> Iterator[None]:
    """A terminal signals the runs too, and one that is still loading would die with a traceback.

    They inherit this thread's mask, and the runner ends them in order. Our other threads take the signal.
    """
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _own_server(settings: Settings) -> Iterator[LocalServer | None]:
    if users_api_url():
        yield None
        return
    home = Path(os.environ.get("PREFECT_HOME") or settings.out / "prefect").expanduser().resolve()
    server = LocalServer(home, free_port(settings.schedule.port), "scheduling")
    say(f"Starting a Prefect server, with its database and log in {home}.")
    try:
        server.launch()
        with pointed_at(server):
            yield server
    finally:
        server.stop()


def _restart(server: LocalServer, stop: threading.Event) -> None:
    server.stop()
    server.launch()
    server.wait_until_ready(stop)


def _greet(settings: Settings, server: LocalServer | None) -> None:
    schedule = settings.schedule
    names = ", ".join(watch.name for watch in settings.watch) or "the watches kept on the pages"
    say(f'Serving {names} at "{schedule.cron}" ({schedule.timezone}). Ctrl-C stops it.')
    say(f"Next scheduled run: {schedule.next_slot(utc_now()):%Y-%m-%d %H:%M %Z}.")
    if server:
        say(f"Prefect's UI: {server.address}")
    if not destinations(settings):
        say(f"Warning: no channel is set up, so alerts are only written to {settings.out}.")


def _keep_running(
    settings: Settings, config: Path, server: LocalServer | None, stop: threading.Event
) -> None:
    while not stop.is_set():
        try:
            # The runner prints a traceback for every poll that fails; the guard says it in one line.
            with connected(), redirect_stdout(None):
                asyncio.run(_run_schedule(settings, config, server, stop))
        except Exception as error:
            if not (isinstance(error, PrefectUnavailable) or stop.is_set()):
                say(f"Prefect's runner has stopped ({type(error).__name__}). Starting it again.")
            if not stop.wait(RETRY_SECONDS) and server:
                with suppress(PrefectUnavailable):
                    _restart(server, stop)


async def _run_schedule(
    settings: Settings, config: Path, server: LocalServer | None, stop: threading.Event
) -> None:
    from prefect.client.orchestration import get_client  # noqa: PLC0415
    from prefect.runner import Runner  # noqa: PLC0415
    from prefect.schedules import Cron  # noqa: PLC0415
    from prefect.types.entrypoint import EntrypointType  # noqa: PLC0415

    from flows.deployment import daily  # noqa: PLC0415

    schedule = settings.schedule
    prefect_keeps_time = await prefect_agrees(schedule, utc_now())
    runner = Runner(name="surgewatch", limit=RUNS_AT_ONCE, query_seconds=POLL_SECONDS, prefetch_seconds=0)
    deployment = await runner.aadd_flow(
        daily,
        name=re.sub(r"[^\w.-]+", "-", f"{config.parent.name}-{config.stem}"),
        schedule=Cron(schedule.cron, timezone=schedule.timezone) if prefect_keeps_time else None,
        parameters={"config": str(config), "out": str(settings.out.resolve())},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )

    async def catch_up() -> None:
        if not stop.is_set() and is_behind(settings, utc_now()):
            say("Making a catch-up run now.")
            async with get_client() as client:
                await client.create_flow_run_from_deployment(deployment, name="catch-up")

    next_slot = schedule.next_slot(utc_now())
    await catch_up()
    running = asyncio.create_task(runner.start())
    await asyncio.sleep(0)
    signal.signal(signal.SIGTERM, lambda *_: stop.set())  # the runner has put its own in place of ours
    while not (stop.is_set() or running.done()):
        await asyncio.wait([running], timeout=CHECK_SECONDS)
        if not prefect_keeps_time and (now := utc_now()) > next_slot:
            next_slot = schedule.next_slot(now)
            async with get_client() as client:
                await client.create_flow_run_from_deployment(deployment)
        if server and not server.alive:
            say(f"Prefect's server has ended; {server.log} may say why. Starting it again.")
            with suppress(PrefectUnavailable):
                await asyncio.to_thread(_restart, server, stop)
            if not server.alive:
                running.cancel()
                raise PrefectUnavailable("Prefect's server does not start.")
            await catch_up()  # a run that was starting has died with the server
    if runner.started and not running.done():
        await runner.astop()
    await asyncio.wait_for(running, STOP_SECONDS)

"""Running a piece of work as a Prefect flow, from the command line."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import httpx

from flows.server import PrefectUnavailable, brief_server
from pipeline.secrets import redact

T = TypeVar("T")
DRAIN_SECONDS = 10


class _StaysHere:
    """Work that is left out when Prefect pickles its flow, as it does for every Dask task."""

    def __init__(self, work: Any = None) -> None:
        self.work = work
        self.begun = self.ended = False
        self.result: Any = None
        self.error: Exception | None = None

    def __call__(self) -> None:
        self.begun = True
        try:
            self.result = self.work()
        except Exception as error:  # raised in the flow, Prefect would pickle it into its home folder
            self.error = error
        self.ended = True

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _StaysHere, ()


def run_as_flow(name: str, work: Callable[[], T], run_name: str | None = None) -> T:
    """Call `work` inside a flow. It has no parameters, so no table or secret reaches Prefect's database.

    PrefectUnavailable means that `work` was not begun. Once it is, its own end is all that counts.
    """
    with brief_server() as server:
        from prefect import flow  # noqa: PLC0415 (it loads while the server starts)
        from prefect.client.schemas.objects import State  # noqa: PLC0415
        from prefect.states import Completed, Failed  # noqa: PLC0415

        held = _StaysHere(work)

        @flow(name=name, flow_run_name=run_name, persist_result=False)
        def body() -> State[Any]:
            held()
            return Failed(message=redact(str(held.error))) if held.error else Completed()

        if server:
            server.wait_until_ready()
        with connected(), suppress(Exception):
            body(return_state=True)
        if not held.begun:
            raise PrefectUnavailable(
                "Prefect's server refused the run. Check its version and PREFECT_API_KEY."
            )
        if held.error:
            raise held.error
        if not held.ended:
            raise KeyboardInterrupt
        result: T = held.result
        return result


def api_fault() -> str | None:
    """Why the API cannot be used, if it cannot. Its health check needs no login, and so proves nothing."""
    from prefect.client.orchestration import get_client  # noqa: PLC0415
    from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: PLC0415

    try:
        with (
            temporary_settings({PREFECT_API_URL: os.environ["PREFECT_API_URL"]}),
            get_client(sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        if (status := error.response.status_code) in (401, 403):
            return "Prefect's server refuses the login. Check PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        return f"Prefect's server answers {status}. Check PREFECT_API_URL."
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError, OSError):
        return "Prefect's server does not answer. Start it, or check PREFECT_API_URL and any proxy."
    return None


@contextmanager
def connected() -> Iterator[None]:
    """Use the API at PREFECT_API_URL, and hand it every pending log and task state before leaving."""
    from prefect.events.worker import EventsWorker  # noqa: PLC0415
    from prefect.logging.handlers import APILogWorker  # noqa: PLC0415
    from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: PLC0415

    with temporary_settings({PREFECT_API_URL: os.environ["PREFECT_API_URL"]}):
        if fault := api_fault():
            raise PrefectUnavailable(fault)
        ours, to_stderr = logging.getLogger("pipeline"), logging.StreamHandler()
        to_stderr.setLevel(logging.WARNING)
        ours.addHandler(to_stderr)  # Prefect takes over the root logger, and its console is muted
        try:
            yield
        finally:
            ours.removeHandler(to_stderr)
            APILogWorker.drain_all(timeout=DRAIN_SECONDS)
            EventsWorker.drain_all(timeout=DRAIN_SECONDS)

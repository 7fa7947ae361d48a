"""What became of Apprise's HTTP requests. Its plugins answer only yes or no, and drop Retry-After."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any

_KEPT: ContextVar[list[Any] | None] = ContextVar("exchanges", default=None)
_INSTALLING = threading.Lock()


@contextmanager
def exchanges() -> Iterator[list[Any]]:
    """Collects each reply or error that `requests` meets in this context, which Apprise's threads inherit."""
    with _INSTALLING:
        _install()
    kept: list[Any] = []
    outer = _KEPT.set(kept)
    try:
        yield kept
    finally:
        _KEPT.reset(outer)


@cache
def _install() -> None:
    """The plugins call `requests` directly and offer no hook. Outside `exchanges` the wrapper is idle."""
    from requests.adapters import HTTPAdapter  # noqa: PLC0415

    send = HTTPAdapter.send

    @wraps(send)
    def noted(*arguments: Any, **options: Any) -> Any:
        if (kept := _KEPT.get()) is None:
            return send(*arguments, **options)
        try:
            kept.append(send(*arguments, **options))
        except OSError as error:
            kept.append(error)
            raise
        return kept[-1]

    HTTPAdapter.send = noted  # type: ignore[method-assign]

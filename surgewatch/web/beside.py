"""The pages beside `serve`, in a process of their own: whatever befalls them, the schedule goes on.

That process is this module. It ends when its standard input closes, so it cannot outlive a killed parent.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.config.load import Selection
from pipeline.errors import SurgewatchError
from reports.terminal.printing import say
from surgewatch.operating import operating_settings

CHECK_SECONDS = 0.25
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 2, 600
STOP_SECONDS = 10


@contextmanager
def pages_beside(config: Path, out: Path) -> Iterator[None]:
    stop = threading.Event()
    command = [sys.executable, "-P", "-m", __name__, str(config), str(out)]
    keeper = threading.Thread(target=_keep_alive, args=(command, stop), daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()


def _keep_alive(command: list[str], stop: threading.Event) -> None:
    pause_seconds = FIRST_PAUSE_SECONDS
    while not stop.is_set():
        try:
            _run(command, stop)
        except OSError as error:
            say(f"The pages cannot be started: {error.strerror}.")
        if not stop.is_set():
            say(f"The pages are down, and are tried again in {pause_seconds} seconds. The schedule goes on.")
        stop.wait(pause_seconds)
        pause_seconds = min(4 * pause_seconds, LONGEST_PAUSE_SECONDS)


def _run(command: list[str], stop: threading.Event) -> None:
    # In a session of its own, or Ctrl-C would look like a failure.
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as process:
        while process.poll() is None and not stop.wait(CHECK_SECONDS):
            pass
        try:
            process.communicate(timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)


def _main(config: str, out: str) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from surgewatch.web.server import serve_pages

    try:
        settings = operating_settings(Selection(config=Path(config)), Path(out), need_input=False)
        serve_pages(settings, scheduled=True)
    except SurgewatchError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    _main(*sys.argv[1:])

"""Progress of long work, on standard error."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from pipeline.batches import Batch, Result, on_all_cores
from pipeline.wording.plain import one_line

LOG_EVERY_SECONDS = 5.0


class Progress:
    """A spinner on a terminal. In a log or a pipe, a line now and then, and none for short work."""

    def __init__(self, console: Console, spinner: Spinner | None) -> None:
        self._console, self._spinner, self._logged_at = console, spinner, time.monotonic()

    def stage(self, text: str) -> None:
        line = Text(one_line(text))
        if self._spinner:
            self._spinner.update(text=line)
        elif time.monotonic() - self._logged_at >= LOG_EVERY_SECONDS:
            self._logged_at = time.monotonic()
            self._console.print(line, soft_wrap=True)

    def update(self, name: str, done: int, total: int) -> None:
        self.stage(f"{name}: {done} of {total} batches done" if total > 1 else name)

    def mapper(self, name: str, work: Callable[[Batch], Result], batches: Sequence[Batch]) -> list[Result]:
        """A Mapper that uses all the cores, and shows how many batches are done."""
        done = itertools.count(1)

        def counted(batch: Batch) -> Result:
            result = work(batch)
            self.update(name, next(done), len(batches))
            return result

        self.update(name, 0, len(batches))
        return on_all_cores(name, counted, batches)


@contextmanager
def progress() -> Iterator[Progress]:
    """Print results after leaving it: the spinner shares the screen with them."""
    console = Console(stderr=True)
    if not console.is_terminal or console.is_dumb_terminal:
        yield Progress(console, None)
        return
    spinner = Spinner("line", "Starting")
    with Live(spinner, console=console, transient=True, redirect_stdout=False):
        yield Progress(console, spinner)

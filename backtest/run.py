"""A backtest from start to finish."""

import datetime as dt
from collections.abc import Callable, Iterator

from backtest.evaluation import Backtest, evaluate
from backtest.replay import replay
from backtest.request import history
from pipeline.batches import Mapper, in_turn
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset


def backtest(
    dataset: Dataset, watch: Watch, settings: Settings, until: dt.date | None = None, mapper: Mapper = in_turn
) -> Backtest:
    """Replay one watch up to `until`, and score it."""
    return evaluate(replay(dataset, watch, settings, until, mapper), dataset, watch, settings)


def backtest_watches(
    settings: Settings,
    until: dt.date | None = None,
    stored: bool = False,
    mapper: Mapper = in_turn,
    say: Callable[[str], None] = lambda _: None,
) -> Iterator[Backtest]:
    """One for each watch, made when it is asked for."""
    for watch in settings.watch:
        say(f"Replaying {watch.name}")
        dataset = history(watch, settings, until, stored)
        if dataset.provenance.feed_fault:
            say(f"Using the last good copy. {dataset.provenance.feed_fault}")
        yield backtest(dataset, watch, settings, until, mapper)

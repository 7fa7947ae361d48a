"""The backtest as a Prefect flow, with each batch of regions as a task."""

import datetime as dt
from pathlib import Path

from prefect import flow, get_run_logger

from backtest.request import with_wave
from backtest.run import Replayed, backtest_watches
from backtest.scores import Score
from flows.runners import task_mapper
from models.choices import Sensitivity, WaveRule
from pipeline.config.load import Selection
from pipeline.config.settings import Settings
from pipeline.sources.watches import load_watches
from reports.backtest.output import write_backtests


def backtest_in_tasks(
    settings: Settings, out: Path, until: dt.date | None, stored: bool
) -> dict[Path, Replayed]:
    """Inside a flow: on threads, or on Dask if the settings give its address."""
    with task_mapper(settings.compute) as mapper:
        return write_backtests(
            backtest_watches(settings, until, stored, mapper, get_run_logger().info), settings, out
        )


@flow(name="backtest", persist_result=False)
def backtest_flow(
    config: Path,
    out: Path,
    as_of: dt.date | None = None,
    rule: WaveRule | None = None,
    sensitivity: Sensitivity | None = None,
    stored: bool = False,
) -> dict[str, Score]:
    """To deploy or call from another flow; gives the scores by watch.

    It takes the config's path and not its contents, because Prefect keeps parameters in its database.
    """
    settings = with_wave(load_watches(Selection(config=config)), rule, sensitivity)
    results = backtest_in_tasks(settings, out, as_of, stored)
    return {result.scores["about"]["watch"]: result.scores for result in results.values()}

"""A backtest from start to finish."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from backtest.evaluation import Backtest, evaluate
from backtest.excess import ExcessBacktest, backtest_excess
from backtest.replay import Member, replay, replay_together
from backtest.request import history
from pipeline.analysis.pools import WHOLE_HOSPITAL, bed_pools
from pipeline.batches import Mapper, on_all_cores
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.diseases import has_profile, load_disease
from pipeline.sources.loading import ReadTables

Replayed = Backtest | ExcessBacktest


def backtest(
    dataset: Dataset,
    watch: Watch,
    settings: Settings,
    until: dt.date | None = None,
    mapper: Mapper = on_all_cores,
) -> Backtest:
    """Replay one watch up to `until`, and score it."""
    return evaluate(replay(dataset, watch, settings, until, mapper), dataset, watch, settings)


def backtest_watches(
    settings: Settings,
    until: dt.date | None = None,
    stored: bool = False,
    mapper: Mapper = on_all_cores,
    say: Callable[[str], None] = lambda _: None,
) -> Iterator[Replayed]:
    """Each is made when it is asked for: one for each watch with a profile, one for the list of those
    without, and one for each sum of watches that share beds."""
    read: ReadTables = {}
    datasets = {watch.name: history(watch, settings, until, stored, read) for watch in settings.watch}
    profiled = [watch for watch in settings.watch if has_profile(watch.disease)]
    pools = bed_pools(settings, {watch.name: datasets[watch.name] for watch in profiled})
    for watch in profiled:
        say(f"Replaying {watch.name}")
        dataset = datasets[watch.name]
        if dataset.provenance.feed_fault:
            say(f"Using the last good copy. {dataset.provenance.feed_fault}")
        if watch.name in pools:  # the whole hospital is the sum's to answer for
            dataset = replace(
                dataset, frame=dataset.frame.drop(columns=list(WHOLE_HOSPITAL), errors="ignore")
            )
        yield backtest(dataset, watch, settings, until, mapper)
    if others := [watch for watch in settings.watch if not has_profile(watch.disease)]:
        say("Replaying the list of observed against expected")
        yield backtest_excess(others, datasets, until)
    for pool in dict.fromkeys(pools.values()):
        say(f"Replaying beds/{pool}")
        members = [(datasets[watch.name], watch) for watch in settings.watch if pools.get(watch.name) == pool]
        yield _summed(members, f"beds/{pool}", settings, until, mapper)


def _summed(
    members: Sequence[Member], name: str, settings: Settings, until: dt.date | None, mapper: Mapper
) -> Backtest:
    replayed, (first, watch) = replay_together(members, settings, until, mapper), members[0]
    diseases = [load_disease(each.disease).name for _, each in members]
    simulated = any(dataset.provenance.simulated for dataset, _ in members)
    whole = Dataset(replayed.truth, replace(first.provenance, simulated=simulated))
    return evaluate(replayed, whole, watch.model_copy(update={"name": name}), settings, diseases)

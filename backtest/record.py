"""The track record: forecasts and alerts as they were issued, beside what happened.

Nothing is recomputed. Runs for past days saw the data as it is now, so they are scored apart.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from backtest.baselines import flat_forecast
from backtest.record_alerts import Spell, spells
from backtest.record_keeping import is_averaged, weekly_means
from backtest.scores import HORIZONS_DAYS, Tally, tally_of
from indicators.windows import Floats
from models.levels import Level
from models.measures import INDICES
from models.panel import WEEK_DAYS
from models.quantiles import MAIN_LEVELS
from pipeline.dataset import Provenance
from pipeline.store.database import Store
from pipeline.store.issued import (
    Bulletin,
    IssuedForecast,
    Observed,
    keys_issued,
    read_bulletins,
    read_observed,
)
from pipeline.store.runs import sources_used

SCORED_DAYS = (1, *HORIZONS_DAYS)
MOST_DRAWN = 40  # regions whose forecasts are kept in memory for the page
KEPT_DAYS = 366  # of those regions, back from their last run: as far as a chart reaches
REGIONS_AT_ONCE = 2  # read in one transaction, so that a run never waits long and years of them fit in memory
# Were the ranges right, two misses in three separate weeks would come once in 140 times.
RECENT_WEEKS, BAD_MISSES = 3, 2

_LOW, _HIGH = map(MAIN_LEVELS.index, (0.025, 0.975))


@dataclass(frozen=True)
class Misses:
    """Of the latest forecasts for a week ahead, a week apart: how many ended outside their 95% range."""

    forecasts: int
    above: int
    below: int


@dataclass(frozen=True, eq=False)
class Series:
    """The forecasts of one measure in one region, one for each origin, and its figures by day."""

    target: str
    forecasts: Sequence[IssuedForecast]
    first_day: dt.date
    outcomes: Floats

    def outcomes_on(self, days: Floats) -> Floats:
        """`days` count from `first_day`."""
        inside = (days >= 0) & (days < len(self.outcomes))
        return np.take(np.append(self.outcomes, np.nan), np.where(inside, days, -1).astype(int))

    def origin_day(self, forecast: IssuedForecast) -> int:
        return (forecast.origin - self.first_day).days

    @property
    def settled(self) -> int:
        """The forecasts with an outcome for at least one of their days."""
        known = set(np.flatnonzero(~np.isnan(self.outcomes)).tolist())
        origins = map(self.origin_day, self.forecasts)
        return sum(
            any(origin + days in known for days in each.horizons_days if days)
            for origin, each in zip(origins, self.forecasts, strict=True)
        )

    def trials(self, horizon_days: int) -> tuple[Floats, Floats, Floats, Floats]:
        """The origins (in days), starts, quantiles and outcomes of those settled at this horizon."""
        made = [each for each in self.forecasts if horizon_days in each.horizons_days]
        origins = np.array([self.origin_day(each) for each in made], dtype=float)
        starts = np.array([each.start for each in made], dtype=float)
        quantiles = np.array([each.quantiles[each.horizons_days.index(horizon_days)] for each in made])
        quantiles = quantiles.reshape(-1, len(MAIN_LEVELS))
        outcomes = self.outcomes_on(origins + horizon_days)
        kept = ~np.isnan(outcomes + quantiles.sum(axis=1))
        return origins[kept], starts[kept], quantiles[kept], outcomes[kept]

    def tally(self, horizon_days: int) -> Tally:
        origins, starts, quantiles, outcomes = self.trials(horizon_days)
        if not len(outcomes):
            return Tally()
        flat = self._no_change(origins, starts, horizon_days)
        return tally_of(quantiles, outcomes, flat, whole_patients=self.target not in INDICES)

    def bad_misses(self, today: dt.date) -> Misses | None:
        """None unless recent forecasts missed badly. A week's daily runs miss together, so one counts."""
        origins, _, quantiles, outcomes = self.trials(WEEK_DAYS)
        earliest = (today - self.first_day).days - (RECENT_WEEKS + 3) * WEEK_DAYS
        chosen: list[int] = []
        for at in np.flatnonzero(origins >= earliest)[::-1].tolist():
            if len(chosen) < RECENT_WEEKS and (not chosen or origins[chosen[-1]] - origins[at] >= WEEK_DAYS):
                chosen.append(at)
        edges, seen = self._in_whole_patients(quantiles[chosen]).T, outcomes[chosen]
        misses = Misses(len(chosen), int((seen > edges[_HIGH]).sum()), int((seen < edges[_LOW]).sum()))
        return misses if misses.above + misses.below >= BAD_MISSES else None

    def _in_whole_patients(self, quantiles: Floats) -> Floats:
        return quantiles if self.target in INDICES else np.round(quantiles)

    def _no_change(self, origins: Floats, starts: Floats, horizon_days: int) -> Floats:
        """The backtest's flat forecast. Its spread takes a year to work out, so one serves a week of runs."""
        _, firsts, weeks = np.unique(origins // WEEK_DAYS, return_index=True, return_inverse=True)
        days = np.maximum(origins[firsts], 0).astype(np.intp)
        spread = np.log1p(flat_forecast(self.outcomes, days, horizon_days, np.zeros(len(days))))
        return np.asarray(np.expm1(np.log1p(np.maximum(starts, 0))[:, None] + spread[weeks]))


def series_of(bulletins: Sequence[Bulletin], observed: Observed | None) -> dict[str, Series]:
    """`bulletins` are in order. Weekly data repeats its origin all week: the first day's last run counts."""
    chosen: dict[str, dict[dt.date, tuple[Bulletin, IssuedForecast]]] = defaultdict(dict)
    for bulletin in sorted(bulletins, key=lambda bulletin: bulletin.historical):
        for forecast in bulletin.forecasts:
            first = chosen[forecast.target].get(forecast.origin, (bulletin,))[0]
            if (first.as_of, first.historical) == (bulletin.as_of, bulletin.historical):
                chosen[forecast.target][forecast.origin] = bulletin, forecast
    seen = observed or Observed(dt.date.min, {})
    return {
        target: Series(
            target,
            [by_origin[origin][1] for origin in sorted(by_origin)],
            seen.first_day,
            outcomes_of(seen, target, bulletins[-1].step_days),
        )
        for target, by_origin in chosen.items()
    }


def outcomes_of(seen: Observed, target: str, step_days: int) -> Floats:
    values = seen.values.get(target, np.empty(0))
    return weekly_means(values) if is_averaged(target, step_days) else values


@dataclass(frozen=True, eq=False)
class RegionRecord:
    watch: str
    region: str
    bulletins: Sequence[Bulletin]  # by day
    observed: Observed | None

    def of_sort(self, historical: bool) -> list[Bulletin]:
        return [each for each in self.bulletins if each.historical == historical]

    def series(self, historical: bool) -> dict[str, Series]:
        return series_of(self.of_sort(historical), self.observed)

    def last_year(self) -> "RegionRecord":
        """Of each sort of run, since runs for past days may lie years before the others."""
        last = {each.historical: each.as_of for each in self.bulletins}
        kept = [each for each in self.bulletins if (last[each.historical] - each.as_of).days <= KEPT_DAYS]
        return replace(self, bulletins=kept)


@dataclass(frozen=True)
class ScoreKey:
    historical: bool
    watch: str
    disease: str
    target: str
    horizon_days: int


@dataclass
class Counts:
    """Forecasts: one is a measure in a region, from one day's data. Days are those that had a run."""

    issued: int = 0
    settled: int = 0
    days: set[dt.date] = field(default_factory=set)


@dataclass(eq=False)
class Record:
    live: Counts = field(default_factory=Counts)
    past_days: Counts = field(default_factory=Counts)
    scores: dict[ScoreKey, Tally] = field(default_factory=dict)
    alerts: list[Spell] = field(default_factory=list)  # the newest first
    regions: int = 0
    drawn: list[RegionRecord] = field(default_factory=list)  # those that reached the highest levels
    sources: list[Provenance] = field(default_factory=list)
    simulated: bool = False
    warnings_only: bool = False


def read_record(store: Store) -> Record:
    with store.transaction() as connection:
        record = Record(sources=sources_used(connection))
    for region in region_records(store):
        _add(record, region)
        record.drawn = sorted([*record.drawn, region.last_year()], key=_prominence)[:MOST_DRAWN]
    record.alerts.sort(key=lambda spell: (spell.last_day, spell.level.rank, spell.first_day), reverse=True)
    return record


def region_records(store: Store) -> Iterator[RegionRecord]:
    with store.transaction() as connection:
        keys = keys_issued(connection)
    for first in range(0, len(keys), REGIONS_AT_ONCE):
        some = keys[first : first + REGIONS_AT_ONCE]
        with store.transaction() as connection:
            bulletins, observed = read_bulletins(connection, some), read_observed(connection, some)
        yield from (RegionRecord(*key, bulletins[key], observed.get(key)) for key in some)


def _add(record: Record, region: RegionRecord) -> None:
    record.regions += 1
    record.simulated |= any(bulletin.simulated for bulletin in region.bulletins)
    record.warnings_only |= any(bulletin.warnings_only for bulletin in region.bulletins)
    for historical, counts in ((False, record.live), (True, record.past_days)):
        bulletins = region.of_sort(historical)
        counts.days.update(bulletin.as_of for bulletin in bulletins)
        record.alerts += spells(region.watch, region.region, bulletins, region.observed)
        for target, series in series_of(bulletins, region.observed).items():
            counts.issued += len(series.forecasts)
            counts.settled += series.settled
            for days in SCORED_DAYS if len(series.outcomes) else ():
                if (tally := series.tally(days)).forecasts:
                    key = ScoreKey(historical, region.watch, bulletins[-1].disease, target, days)
                    record.scores[key] = record.scores.get(key, Tally()) + tally


def _prominence(region: RegionRecord) -> tuple[int, str, str]:
    return (
        -max(Level(level).rank for level in {bulletin.level for bulletin in region.bulletins}),
        region.region,
        region.watch,
    )

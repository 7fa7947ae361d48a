"""Forecasts as they were issued, drawn over what happened."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from backtest.record import Series
from backtest.record_keeping import is_averaged
from models.levels import Level
from models.measures import COUNTS, LABELS
from models.panel import WEEK_DAYS
from models.quantiles import MAIN_LEVELS
from pipeline.store.issued import Bulletin, IssuedForecast
from pipeline.wording.plain import capital
from reports.charts.chart import Band, Chart, Line, Mark, Span
from reports.charts.look import BLUE, LEVEL_COLOURS, LEVEL_NAMES, PURPLE
from reports.charts.scales import numbers
from reports.record import wording

MOST_FANS = 14  # more would run into one another
DRAWN_DAYS = 14  # of each forecast
LEAD_IN_DAYS, LONGEST_DAYS = 28, 366
_LOW, _MEDIAN, _HIGH = map(MAIN_LEVELS.index, (0.025, 0.5, 0.975))


def record_chart(series: Series, bulletins: Sequence[Bulletin]) -> Chart | None:
    """`bulletins` are those that the series came from, in order. None where its measure is not counted."""
    known = np.flatnonzero(~np.isnan(series.outcomes))
    if not len(known):
        return None
    historical, shown = bulletins[-1].historical, _spaced(series.forecasts)
    first = shown[0].origin - dt.timedelta(LEAD_IN_DAYS)
    last = shown[-1].origin + dt.timedelta(2 * DRAWN_DAYS)
    x = numbers(series.first_day) + known
    within = (x >= numbers(first)) & (x <= numbers(last))
    happened = series.outcomes[known[within]]
    marks = _levels(bulletins, series.target)
    for forecast in shown:
        marks += _fan(forecast, historical)
    marks.append(Line(x[within], happened, "What happened"))
    medians = np.concatenate([numbers(mark.y) for mark in marks if isinstance(mark, Line)])
    lowest, highest = float(np.nanmin(medians)), float(np.nanmax(medians)) or 1
    margin = 0.6 * (highest - lowest) + 0.02 * highest
    end = max(
        shown[-1].origin + dt.timedelta(DRAWN_DAYS),
        min(last, series.first_day + dt.timedelta(int(known[-1]))),
    )
    return Chart(
        marks,
        _title(series.target, bulletins[-1].step_days) + " (replayed)" * historical,
        score_sentence(series),
        x_range=(first, end),
        y_range=(max(lowest - margin, 0), highest + margin),
        height=130,
    )


def score_sentence(series: Series) -> str:
    for days in wording.TOLD_DAYS:
        if (tally := series.tally(days)).forecasts:
            return wording.score_sentence(tally, days)
    return "None can be checked yet."


def _title(target: str, step_days: int) -> str:
    per = f" per {'day' if step_days == 1 else 'week'}" * (target in COUNTS)
    return capital(LABELS[target]) + per + ", 7-day average" * is_averaged(target, step_days)


def _spaced(forecasts: Sequence[IssuedForecast]) -> list[IssuedForecast]:
    """Evenly, back from the newest, so that none is picked for how it turned out."""
    newest = forecasts[-1].origin
    recent = [each for each in forecasts if (newest - each.origin).days <= LONGEST_DAYS]
    gap_days = max(WEEK_DAYS, (newest - recent[0].origin).days / MOST_FANS)
    kept = [recent[-1]]
    for each in reversed(recent):
        if (kept[-1].origin - each.origin).days >= gap_days:
            kept.append(each)
    return kept[::-1]


def _fan(forecast: IssuedForecast, historical: bool) -> list[Mark]:
    days = np.array(forecast.horizons_days)
    days, quantiles = days[days <= DRAWN_DAYS], forecast.quantiles[days <= DRAWN_DAYS]
    if forecast.start is not None and 0 not in days:
        days, quantiles = (
            np.append(0, days),
            np.vstack([np.full(len(MAIN_LEVELS), forecast.start), quantiles]),
        )
    x, colour = numbers(forecast.origin) + days, PURPLE if historical else BLUE
    return [
        Band(x, quantiles[:, _LOW], quantiles[:, _HIGH], "95% range", colour, 0.12),
        Line(x, quantiles[:, _MEDIAN], "Replayed forecast" if historical else "As issued", colour, 1.4),
    ]


def _levels(bulletins: Sequence[Bulletin], target: str) -> list[Mark]:
    """A strip of the level that went with this measure. Each stands until the next run, or for a week."""
    days = list({each.as_of: each for each in bulletins}.values())
    strips: list[Span] = []
    for each, following in zip(days, [*days[1:], None], strict=True):
        level = Level(each.levels.get(target) or (each.levels["wave"] if target == each.signal else "none"))
        if level.rank < Level.WATCH.rank:
            continue
        length = min((following.as_of - each.as_of).days, WEEK_DAYS) if following else each.step_days
        start, name = each.as_of, LEVEL_NAMES[level]
        carried_on = strips and (strips[-1].label, strips[-1].end) == (name, start)
        end = start + dt.timedelta(length)
        strips.append(
            Span(strips.pop().start if carried_on else start, end, name, LEVEL_COLOURS[level], 0.8, (0.95, 1))
        )
    return [*strips]

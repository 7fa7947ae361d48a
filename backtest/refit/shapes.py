"""A table in the shapes that other people's tables have: whole, by week, and as lone regions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from indicators.windows import trailing_sum
from models.features.common import common_trend
from models.features.states import FilteredPanel, filter_panel
from models.measures import COUNTS, SIGNALS
from models.panel import WEEK_DAYS, Panel
from pipeline.diseases import Disease
from pipeline.prepare.repairs import clean

_WEEKLY_SHARE, _LONE_SHARE = 0.4, 0.35  # against the table as it is
_LONE_REGIONS = 8
_MOST_CELLS = 150_000  # of a larger table, an even sample of regions is enough


@dataclass(frozen=True, eq=False)
class Shape:
    filtered: FilteredPanel
    share: float  # of its table's weight


def shape_of(panel: Panel, disease: Disease, share: float) -> Shape:
    cleaned, pathogen = clean(panel), disease.pathogen
    common = {name: common_trend(cleaned, None, pathogen.seasonal, name) for name in cleaned.signals}
    return Shape(filter_panel(cleaned, pathogen, common, {}), share)


def shapes_of(panel: Panel, disease: Disease) -> Iterator[Shape]:
    panel = panel.take(_evenly(len(panel.regions), max(_MOST_CELLS // panel.shape[1], 20)))
    steps = [(panel, 1.0)]
    if panel.step_days == 1 and panel.shape[1] >= 2 * WEEK_DAYS:
        steps.append((by_week(panel), _WEEKLY_SHARE))
    for whole, share in steps:
        yield shape_of(whole, disease, share)
        rows = _evenly(len(whole.regions), _LONE_REGIONS) if len(whole.regions) > 1 else []
        for turn, row in enumerate(rows):
            lone = whole.take([row])
            yield shape_of(
                _one_column(lone, turn // 2) if turn % 2 else lone,
                disease,
                share * _LONE_SHARE / len(rows),
            )


def _evenly(count: int, most: int) -> list[int]:
    return [int(each) for each in (np.arange(min(count, most)) + 0.5) * count / min(count, most)]


def _one_column(panel: Panel, turn: int) -> Panel:
    names = [name for name in SIGNALS if not np.isnan(panel[name]).all()][:3]
    return replace(
        panel, columns={name: panel[name] for name in names[turn % max(len(names), 1) :][:1]} or panel.columns
    )


def by_week(panel: Panel) -> Panel:
    ends = np.s_[:, WEEK_DAYS - 1 :: WEEK_DAYS]
    columns = {
        name: (trailing_sum(values, WEEK_DAYS) if name in COUNTS else values)[ends]
        for name, values in panel.columns.items()
    }
    dates = panel.dates[ends[1]]
    return Panel(
        panel.index, dates, WEEK_DAYS, panel.population, columns, public_holidays=panel.public_holidays
    )

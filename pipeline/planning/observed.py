"""One region's repaired data, as the fit and the excess deaths need it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from models.compartmental.family import Family
from models.compartmental.fitting import ObservedWave
from models.measures import COUNTS, RESOURCES
from models.panel import Panel
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.errors import InputError
from pipeline.prepare.corrections import region_named, spelt_as_in
from pipeline.prepare.known import known_data, measured_periods, regions_of
from pipeline.prepare.repairs import clean

_USUAL_DAYS = 140
_FEWEST_DAYS, _MOST_DAYS = 35, 400
_STRETCH_DAYS = {1: 14, 7: 28}  # with one R0, by the days between reports
_FEWEST_VALUES = 5  # of one measure
_FEWEST_PEOPLE = 20
_LAG_DAYS = 14  # a change in transmission takes about this long to show in hospital


@dataclass(frozen=True, eq=False)
class Place:
    """Up to the last period with a value. `measures` are repaired, and counts still incomplete are NaN."""

    panel: Panel  # of this region alone
    measures: dict[str, Floats]
    repaired: dict[str, Floats]  # 1 where a value was
    source: Provenance
    disease: str

    @property
    def region(self) -> str:
        return self.panel.regions[0]

    def capacity(self, resource: str) -> float | None:
        """The newest. A hospital's is that of its ward and, where it counts patients there, its ICU."""
        if resource == "hospital":
            parts = [
                self.capacity(name) for name in ("ward", "icu") if name == "ward" or name in self.measures
            ]
            return None if None in parts else sum(part or 0 for part in parts)
        beds = self.panel[f"{resource}_capacity"][0]
        return float(beds[beds > 0][-1]) if (beds > 0).any() else None


@dataclass(frozen=True, eq=False)
class Window:
    place: Place
    first: dt.date  # day 0
    wave: ObservedWave
    repairs: int

    def date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(days=day)


def place_in(dataset: Dataset, watch: Watch, as_of: dt.date) -> Place:
    regions = regions_of(dataset)
    chosen = (
        list(dict.fromkeys(region_named(name, regions, "to plan for") for name in watch.regions)) or regions
    )
    if len(chosen) != 1:
        some = f", such as --region {chosen[0]!r}" if chosen else ""
        raise InputError(f"This works on one region, and there are {len(chosen)}. Choose one{some}.")
    known = known_data(dataset, spelt_as_in(watch, regions), as_of)
    panels = [
        each.take([each.regions.index(chosen[0])]) for each in known.panels if chosen[0] in each.regions
    ]
    if not panels or not len(periods := measured_periods(panels[0])):
        raise InputError(f"Nothing is known of {chosen[0]} on {as_of}. Give a later --as-of.")
    panel = panels[0].until(int(periods[-1]))
    columns = clean(panel).columns
    measures: dict[str, Floats] = {name: column.values[0].copy() for name, column in columns.items()}
    lags = known.lags(panel)
    for name in (name for name in COUNTS if name in measures):
        measures[name][max(panel.shape[1] - int(lags[name][0]), 0) :] = np.nan
    repaired: dict[str, Floats] = {
        name: (each.repairs[0] > 0).astype(float) for name, each in columns.items()
    }
    return Place(panel, measures, repaired, dataset.provenance, watch.disease)


def window_of(
    place: Place,
    family: Family,
    first: dt.date | None,
    last: dt.date | None,
    changes: Sequence[dt.date],
    every_days: int | None,
) -> Window:
    """Transmission changes on the dates in `changes`, or without any, every so many days."""
    panel, step = place.panel, place.panel.step_days
    dates = panel.dates.to_numpy().astype("datetime64[D]")
    end = np.datetime64(min(last or dt.date.max, panel.date(len(dates) - 1)))
    inside = (dates <= end) & (dates >= (np.datetime64(first) if first else end - (_USUAL_DAYS - 1)))
    measures = _model_measures(place, family)
    observed = {name: values for name, values in measures.items() if _enough(values[inside])}
    if not observed:
        wanted = ", ".join(
            [*family.counts, *("ward" if name == "hospital" else name for name in family.beds)]
        )
        other = " --model seihrd can be fitted to cases or ICU alone." if "cases" not in family.counts else ""
        raise InputError(
            f"{place.region} has too little to fit {family.title} to: it needs one of {wanted} on the days "
            f"chosen. The data runs from {dates[0]} to {dates[-1]}: check --from and --to.{other}"
        )
    valued = np.flatnonzero(inside & ~np.isnan(list(observed.values())).all(axis=0))
    periods = slice(valued[0], valued[-1] + 1)
    start, days = panel.date(valued[0]) - dt.timedelta(days=step - 1), int(valued[-1] + 1 - valued[0]) * step
    if not _FEWEST_DAYS <= days <= _MOST_DAYS:
        raise InputError(
            f"A fit takes one wave of {_FEWEST_DAYS} to {_MOST_DAYS} days, and from {start} there are "
            f"{days}. Choose it with --from and --to."
        )
    change_days = sorted({(date - start).days for date in changes})
    if change_days and not 0 < change_days[0] <= change_days[-1] <= days - _LAG_DAYS:
        latest = start + dt.timedelta(days=days - _LAG_DAYS)
        raise InputError(f"--change-on must be after {start} and no later than {latest} to show in the data.")
    every_days = every_days or _STRETCH_DAYS[step]
    change_days = change_days or list(range(every_days, days - _LAG_DAYS - 6, every_days))
    wave = ObservedWave(
        {name: values[periods] for name, values in observed.items()}, step, tuple(change_days)
    )
    used = [name for name in place.repaired if name in observed or name in RESOURCES[:2]]
    return Window(place, start, wave, int(sum(place.repaired[name][periods].sum() for name in used)))


def _model_measures(place: Place, family: Family) -> dict[str, Floats]:
    measures = dict(place.measures)
    if "ward" in measures and "ward" not in family.beds:
        measures["hospital"] = measures["ward"] + measures.get("icu", 0.0)
    return {name: measures[name] for name in (*family.counts, *family.beds) if name in measures}


def _enough(values: Floats) -> bool:
    return bool((~np.isnan(values)).sum() >= _FEWEST_VALUES and np.nansum(values) >= _FEWEST_PEOPLE)

"""The one table that every reader and source produces, and what travels with it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pipeline.reason import Fix, Reason

WHOLE = "all"  # the region of a table that names none
ALL_REGIONS = "All regions"  # a total that nobody named


@dataclass(frozen=True)
class DataIssue:
    """Something wrong with the data, and what was done about it.

    `region` None concerns every region; `date` None concerns no single day. `raw` is the value as
    published and `used` the value analysed, where one value was repaired.
    """

    kind: str
    message: Reason | str  # text only where it quotes a file, or comes from the store
    region: str | None = None
    date: dt.date | None = None
    column: str | None = None
    raw: float | None = None
    used: float | None = None
    fixes: tuple[Fix, ...] = ()

    @property
    def reason(self) -> Reason:
        return self.message if isinstance(self.message, Reason) else Reason.of("quoted", text=self.message)


@dataclass(frozen=True)
class Provenance:
    """Where a table came from: shown wherever its data is."""

    title: str
    credit: str = ""
    licence: str = ""
    simulated: bool = False
    capacity_note: str = ""  # what the capacities are, when they are not the user's own
    capacity_is_census_plus_free: bool = False  # only in versions that the first release stored
    max_age_days: int | None = None  # how old the newest row may be, where the feed is known to lag
    incomplete_days: int = 0  # the newest days that this feed always under-reports
    completeness: tuple[float, ...] = ()  # the share of its final count that each row has, newest first
    total: str | None = None  # the row that is the sum of the others
    ends_a_line: bool | None = None  # whether its local files do, as a text file that is cut does not
    fetched_at: dt.datetime | None = None
    feed_fault: str | None = None  # why the last good copy stands in for today's


@dataclass(frozen=True, eq=False)
class Extras:
    """What a table says beside the series that are modelled.

    In a Dataset, `ages` and `shown` hold one version of each row: the newest known on the day asked for.
    `ages` leaves out the group that is everyone. Its groups may overlap, and one may be "unknown".
    """

    groups: Mapping[str, str] = field(default_factory=dict)  # each region's larger area or system
    # date, region, age_group, and the measures and population that the table gives by age
    ages: pd.DataFrame | None = None
    shown: pd.DataFrame | None = None  # date, region, and the watch's `show` columns under their own headings
    by_onset: bool = False  # dated by onset or specimen, so the newest counts are too low


@dataclass(frozen=True, eq=False)
class Dataset:
    """One watch's data, as published: nothing in it is repaired.

    `frame` has `date` (datetime64, midnight, the period's last day), `region` (str), those of
    NUMERIC_COLUMNS that are known (float64; NaN is missing, counts are new in the period and may be
    negative), and optionally `published` (datetime64). It has one row per region, date and `published`,
    sorted by them. A version is a whole row, and one whose `published` is NaT counts as known on its date.
    """

    frame: pd.DataFrame
    provenance: Provenance
    issues: tuple[DataIssue, ...] = ()
    extras: Extras = Extras()

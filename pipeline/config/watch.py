"""`[[watch]]`: one source or table, one disease, and what the analyst knows about it."""

import datetime as dt
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from models.measures import BedKind, MeasureName
from pipeline.config.countries import public_holidays
from pipeline.config.reading import ReadSettings
from pipeline.config.section import Section, Texts


class Capacity(Section):
    """Beds available to the disease, as head counts. Without `region`, in each region."""

    region: str | None = None
    start: dt.date | None = None
    end: dt.date | None = None  # the last day; after it, the beds are as they were before
    ward: NonNegativeFloat | None = None
    icu: NonNegativeFloat | None = None
    ventilator: NonNegativeFloat | None = None
    beds_open: NonNegativeFloat | None = None  # the whole hospital's, for planned openings and closures
    icu_beds_open: NonNegativeFloat | None = None
    paediatric_beds_open: NonNegativeFloat | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"its end, {self.end}, is before its start. Swap them")
        return self


class OccupancySettings(Section):
    """Without a limit, the hospital is warned when it is heading above what is usual for it."""

    limit_percent: float | None = Field(None, gt=1, le=150)
    icu_limit_percent: float | None = Field(None, gt=1, le=150)
    confidence: float = Field(0.9, ge=0.5, le=0.99)  # that the extra beds are enough on a day

    def limit_of(self, kind: BedKind) -> float | None:
        """As a share of the beds open. Children's beds have the limit of general beds."""
        percent = self.icu_limit_percent if kind == "icu" else self.limit_percent
        return None if percent is None else percent / 100


class IntensityThresholds(Section):
    """In the signal's own unit, for one row of the table. Without `region`, in each region."""

    region: str | None = None
    low: PositiveFloat
    moderate: PositiveFloat
    high: PositiveFloat
    very_high: PositiveFloat

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if not self.low < self.moderate < self.high < self.very_high:
            raise ValueError("low, moderate, high and very_high must rise in that order")
        return self


class Correction(Section):
    """The analyst's word on one value: replace it, exclude it, or spread it over the days before."""

    region: str | None = None
    date: dt.date
    column: MeasureName = "cases"
    value: NonNegativeFloat | None = None
    exclude: bool = False
    spread_days: int | None = Field(None, ge=2, le=366)
    note: str = ""

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if (self.value is not None) + self.exclude + (self.spread_days is not None) != 1:
            raise ValueError("give exactly one of value, exclude = true and spread_days")
        return self


class Watch(Section):
    name: str = ""  # keys its history in the store; filled from the source or file and the disease
    source: str | None = None
    data: Texts = ()  # paths or URLs, joined on date and region
    disease: str = "covid-19"  # a built-in profile, or the path of one
    regions: Texts = ()
    population: PositiveFloat | dict[str, PositiveFloat] | None = None
    incomplete_days: int | None = Field(None, ge=0, le=60)
    max_age_days: int | None = Field(None, ge=0)
    beds: str | None = None  # watches that name the same beds are added up against one capacity
    country: str | None = None  # whose public holidays apply, such as "GB-ENG"; by default Christmas alone
    total: str | None = None  # that row is the sum of the others; it is made if there is no such row
    exclude_seasons: Texts = ()  # such as "2020/21": left out of thresholds and expected counts
    context: str | None = None  # a source or file whose regions serve as neighbours, and are not reported
    show: Texts = ()  # columns that are charted and quoted, and not modelled
    any_case: bool | None = None  # one case is an alert; by default for measles and its like
    occupancy: OccupancySettings = OccupancySettings()
    intensity: tuple[IntensityThresholds, ...] = ()
    read: ReadSettings = ReadSettings()
    capacity: tuple[Capacity, ...] = ()
    correction: tuple[Correction, ...] = ()

    @property
    def context_is_source(self) -> bool:
        """A file or URL has a dot or a slash in it, and a source's name has neither."""
        return not set(self.context or "") & set("./\\")

    @field_validator("country")
    @classmethod
    def _has_holidays(cls, country: str | None) -> str | None:
        if country is not None:
            public_holidays(country, ())
        return country

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        if self.source and self.data:
            raise ValueError("give source or data, not both")
        return self

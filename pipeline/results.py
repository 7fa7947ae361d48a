"""What an assessment says. None is "not estimated", and a `reason` beside it says why."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

import pandas as pd

from indicators.windows import Floats
from models.forecast import LogForecast
from models.levels import Level
from models.levels import Phase as Phase
from models.measures import BedKind, Resource
from models.panel import Role
from models.quantiles import QUANTILE_LEVELS
from pipeline.config.settings import Settings
from pipeline.dataset import DataIssue, Extras, Provenance
from pipeline.reason import Reason

RECENT_DAYS = 28  # a repair older than this no longer moves today's levels


@dataclass(frozen=True)
class Range:
    median: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Indicator:
    value: float | None = None
    trend: float | None = None  # Kendall's tau, -1 to 1


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    """epyestim's Rt. It is dated by infection, so it ends about ten days before the data."""

    series: pd.DataFrame | None = None  # by date: median, lower, upper
    disagrees: bool = False  # with the real-time estimate, on which side of 1 Rt lies
    reason: Reason | None = None


@dataclass(frozen=True)
class Rt:
    estimate: Range | None = None  # 95% interval
    p_above_1: float | None = None
    growth_per_day: Range | None = None  # 95% interval; doubling time is ln 2 over it
    reason: Reason | None = None
    second_opinion: SecondOpinion | None = None


@dataclass(frozen=True)
class Driver:
    """One piece of evidence for or against a wave."""

    name: str
    reason: Reason
    weight: float  # its share of the log-odds; positive speaks for a wave


@dataclass(frozen=True)
class Wave:
    level: Level = Level.UNKNOWN
    probability: float | None = None  # that a sustained rise is under way
    since: dt.date | None = None
    drivers: tuple[Driver, ...] = ()  # strongest first
    reason: Reason | None = None  # why it is unknown, held, or calm at very low counts
    evidence: Literal["own", "borrowed"] = "own"  # borrowed where its own counts would not show the rise


@dataclass(frozen=True, eq=False)
class Forecast:
    origin: dt.date  # the last day of data used
    horizons_days: tuple[int, ...]  # 0 to 28 for beds on daily data; whole weeks otherwise
    values: Floats  # horizons by QUANTILE_LEVELS

    @property
    def dates(self) -> list[dt.date]:
        return [self.origin + dt.timedelta(days=days) for days in self.horizons_days]

    def quantile(self, level: float) -> Floats:
        return self.values[:, QUANTILE_LEVELS.index(level)]


@dataclass(frozen=True)
class Latest:
    """The signal's newest report. All figures are for one row of the table: a day, or a week."""

    date: dt.date
    value: float  # as reported
    week_mean: float  # what is used, as a mean over the last week; intensity is judged on it
    nowcast: Range | None = None  # what it should come to once late reports are in; 80% interval
    per_100k: float | None = None
    year_ago: float | None = None  # `week_mean` 52 weeks earlier
    held_back: bool = False  # nothing bears it out yet, so the forecast spans both readings


class Trend(StrEnum):
    """From the chance that Rt is above 1, cut at 0.9, 0.75, 0.25 and 0.1."""

    GROWING = "growing"
    LIKELY_GROWING = "likely_growing"
    STEADY = "steady"
    LIKELY_DECLINING = "likely_declining"
    DECLINING = "declining"
    UNKNOWN = "unknown"

    @classmethod
    def of(cls, p_growth: float | None) -> "Trend":
        if p_growth is None:
            return cls.UNKNOWN
        return list(cls)[sum(p_growth < cut for cut in (0.9, 0.75, 0.25, 0.1))]


class IntensityLevel(StrEnum):
    BASELINE = "baseline"
    LOW = "low"
    MODERATE = "moderate"
    HIGH = "high"
    VERY_HIGH = "very_high"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Intensity:
    """How high the signal is. `method` is the Moving Epidemic Method, earlier weeks, or the config."""

    level: IntensityLevel = IntensityLevel.UNKNOWN
    thresholds: Mapping[str, float] | None = None  # low, moderate, high, very_high; like `Latest.week_mean`
    seasons: int = 0  # earlier ones that the thresholds come from
    method: Literal["mem", "history", "user"] | None = None
    reason: Reason | None = None
    left_out: Mapping[str, str] = field(default_factory=dict)  # by season: why it does not count
    adjusted: bool = False  # the method's thresholds were raised above chance, or lowered to the record

    @property
    def alert(self) -> Level:
        """Not knowing the intensity of a short series does not make its region unknown."""
        return Level.WATCH if self.level in (IntensityLevel.HIGH, IntensityLevel.VERY_HIGH) else Level.NONE


@dataclass(frozen=True)
class DateRange:
    median: dt.date
    lower: dt.date
    upper: dt.date


@dataclass(frozen=True)
class Peak:
    """Of the present wave, looking eight weeks ahead. Ranges are 80% intervals."""

    passed_probability: float | None = None
    date: DateRange | None = None  # None with a reason, such as that it is too early to tell
    height: Range | None = None  # like `Latest.week_mean`
    reason: Reason | None = None


@dataclass(frozen=True, eq=False)
class Occupancy:
    """One pool of beds, with patients of every cause. Tuples have a value for each forecast date."""

    level: Level = Level.UNKNOWN
    open: float | None = None
    occupied: float | None = None
    limit_percent: float | None = None
    limit_is_usual: bool = True  # the top of what is usual for this hospital, as the config sets no limit
    forecast: Forecast | None = None  # beds occupied on days 1 to 14; on weekly data, days 7 and 14
    open_ahead: tuple[float, ...] = ()  # with planned openings and closures
    p_over_limit: tuple[float, ...] = ()  # of reaching the limit, with the beds as planned
    extra_beds: tuple[float, ...] = ()  # what `beds_needed` leaves over `open_ahead`
    confidence: float = 0.9
    last_winter_percent: tuple[float | None, ...] = ()  # how full it was 52 weeks earlier
    displaced_share: float | None = None  # of extra respiratory patients, who take another patient's bed
    displaced_beds: float | None = None  # how many that comes to at the most, within the forecast
    reason: Reason | None = None
    beds_needed: tuple[float, ...] = ()  # to stay below the limit at `confidence`, whatever is planned
    full_share: float | None = None  # of the past year's days, with no bed free
    habit_share: float = 0.0  # of them, at the highest usual limit; it raises the bar for a warning
    distribution: LogForecast | None = field(default=None, repr=False)  # of which `forecast` is quantiles

    @property
    def free(self) -> float | None:
        """Negative where there are more patients than beds."""
        return None if self.open is None or self.occupied is None else self.open - self.occupied


@dataclass(frozen=True, eq=False)
class WeeklyHistory:
    """All of the signal that is known, like `Latest.week_mean`, a value a week. NaN is missing."""

    last_date: dt.date
    values: Floats


@dataclass(frozen=True, eq=False)
class AgeGroup:
    """One age group in the week to `Latest.date`, as reported. Like `Latest.week_mean`, a mean per row."""

    age_group: str
    measure: str  # the signal, where the table gives that by age
    value: float | None
    per_100k: float | None  # of the group's own population
    trend: Trend
    weekly: WeeklyHistory
    weekly_per_100k: Floats  # along `weekly`


@dataclass(frozen=True)
class TrackRecord:
    """How this region's weekly forecasts of the past year turned out."""

    horizon_days: int
    forecasts: int
    inside_95: int
    median_error_percent: float


@dataclass(frozen=True)
class ActBy:
    """A scenario: the last day to bring Rt to `rt` and stay within capacity at `confidence`.

    Until then transmission stays as it is today, whereas the forecast expects growth to fade. The ranges
    are 80% intervals. `not_needed` means not within 28 days.
    """

    status: Literal["act_by", "too_late", "not_needed"]
    rt: float
    confidence: float
    date: dt.date | None = None
    trigger_occupancy: Range | None = None  # beds in use on that date
    extra_beds: Range | None = None  # beyond capacity within 28 days, without action
    extra_beds_with_action: Range | None = None  # when too late: beyond capacity at the peak, acting today
    excess_deaths: Range | None = None  # if that demand goes unmet


@dataclass(frozen=True)
class Beds:
    """One resource in one region. With no capacity given the level is unknown, but it is still projected."""

    level: Level = Level.UNKNOWN
    occupied: float | None = None  # as counted; None where the data has no such census
    capacity: float | None = None
    capacity_ahead: tuple[float, ...] = ()  # by the forecast's horizons, where the config schedules a change
    breach_probability: float | None = None  # within 28 days
    breach_date: dt.date | None = None  # the likeliest day, given a breach; None where one is remote
    calibrated: bool = False  # fitted to this region's own census, not taken from the disease profile
    reason: Reason | None = None  # why it is unknown, or held
    forecast: Forecast | None = None  # horizon 0 is today's census, counted or estimated
    track_record: TrackRecord | None = None
    act_by: ActBy | None = None  # with every warning and critical level, and a watch that has a date


@dataclass(frozen=True, eq=False)
class ExcessHistory:
    """Up to a year of weeks, each beside what was expected of it then. NaN is missing."""

    last_date: dt.date
    observed: Floats
    expected: Floats
    upper: Floats

    def observed_on(self, date: dt.date) -> float | None:
        week = len(self.observed) - 1 - (self.last_date - date).days // 7
        return None if week < 0 or pd.isna(self.observed[week]) else float(self.observed[week])


@dataclass(frozen=True)
class Excess:
    """One week's count, as reported, against what the series' own past leads one to expect."""

    level: Level
    date: dt.date  # the week's last day
    observed: float
    expected: float | None
    upper: float | None  # the highest count that is not an excess
    method: Literal["farrington", "ears", "any_case"]
    p_value: float | None = None  # of this series alone; the level allows for the length of the list
    four_weeks: float = 0  # the count of the four weeks up to `date`
    reason: Reason | None = None
    history: ExcessHistory | None = None  # for alerts, and for the head of the rest of the list

    @property
    def urgency(self) -> tuple[int, float, float]:
        """The least is first: by level, then diseases of which any case counts, then the least likely."""
        chance = 0 if self.method == "any_case" and self.observed else self.p_value
        return -self.level.rank, 1 if chance is None else chance, -self.four_weeks


@dataclass(frozen=True)
class Signal:
    """The verdict of a detector that has no field of its own in a result."""

    level: Level
    probability: float | None = None
    reason: Reason | None = None


@dataclass(frozen=True, eq=False)
class RegionResult:
    """One region under one watch. `(watch, region)` identifies it from run to run.

    `history` covers up to a year, indexed by date, each value as known that day. Its columns, NaN
    where not estimated: raw and repaired (the signal), smoothed (its mean per period over a week),
    variance, autocorrelation, dispersion, rt_median, rt_lower, rt_upper, wave_probability,
    wave_level (Level.rank), phase (its place in PHASES), admissions, ward, icu, ventilator and each
        one's `_capacity`; and where the table has them beds_occupied, beds_open and the other pools' two.
        Where late reports are allowed for, it has nowcast, nowcast_lower and nowcast_upper.
    """

    watch: str
    region: str
    disease: str
    label: str  # the region, with the disease where several watches run
    population: float | None = None
    step_days: int = 1  # 7 for weekly data
    signal: str | None = None  # the column behind the indicators and Rt: cases, admissions, ...
    data_through: dt.date | None = None
    stale: bool = False  # the newest row is too old: `none` becomes `unknown`, and warnings stand
    failure: Reason | None = None  # why the region could not be analysed at all
    indicators: Mapping[str, Indicator] = field(default_factory=dict)  # variance, autocorrelation, dispersion
    rt: Rt = Rt()
    wave: Wave = Wave()
    capacity: Mapping[Resource, Beds] = field(default_factory=dict)  # always all three
    admissions: Forecast | None = None  # new admissions per period
    emergency_visits: Forecast | None = None  # their share in per cent, whether or not it is the signal
    reporting_share: float = 1.0  # of hospitals, lately. Counts and their forecasts are for all of them.
    latest: Latest | None = None
    trend: Trend = Trend.UNKNOWN
    phase: Phase = Phase.UNKNOWN
    intensity: Intensity = Intensity()
    forecast: Forecast | None = None  # of the signal, per period, one to four weeks ahead
    peak: Peak = Peak()  # of the signal; for shared beds, of the patients of all their diseases
    weekly_history: WeeklyHistory | None = None
    ages: tuple[AgeGroup, ...] = ()  # the youngest first; none overlap
    # Where the table has all-cause beds. With several diseases, only the result that adds them up has it.
    occupancy: Mapping[BedKind, Occupancy] = field(default_factory=dict)
    signals: Mapping[str, Signal] = field(default_factory=dict)  # by detector
    data_issues: tuple[DataIssue, ...] = ()
    assumptions: tuple[Reason, ...] = ()  # inputs that are assumed, not measured
    history: pd.DataFrame | None = None
    parts: tuple[str, ...] = ()  # for shared beds: the watches that are added up here. It has no wave.
    excess: Excess | None = None  # for a disease without a profile, or one of which any case is an alert
    profiled: bool = True  # without a profile it has `excess` alone: no wave, Rt, forecast or beds
    role: Role = "region"
    parent: str | None = None  # the group or total that it belongs to

    @property
    def is_institution(self) -> bool:
        """It has beds and no population, so transmission is not its to change."""
        return bool(self.occupancy) and self.population is None

    @property
    def level(self) -> Level:
        """The most serious of its levels. Beds that nobody gave a capacity for do not make it unknown."""
        judged = [beds.level for beds in self.capacity.values() if beds.capacity is not None]
        given = [each for each in self.occupancy.values() if each.open is not None or each.occupied is None]
        judged += [each.level for each in given or self.occupancy.values()]
        judged += [each.level for each in self.signals.values()]
        judged += [self.excess.level] if self.excess else []
        return max([self.wave.level, self.intensity.alert, *judged], key=lambda level: level.rank)

    @property
    def recent_issues(self) -> tuple[DataIssue, ...]:
        """The issues that bear on today's levels."""
        first = (self.data_through or dt.date.max) - dt.timedelta(days=RECENT_DAYS)
        return tuple(issue for issue in self.data_issues if issue.date is None or issue.date > first)


@dataclass(frozen=True, eq=False)
class Assessment:
    as_of: dt.date
    regions: tuple[RegionResult, ...]
    sources: Mapping[str, Provenance]  # by watch
    settings: Settings
    failed_watches: Mapping[str, str] = field(default_factory=dict)  # no data at all, and why
    totals: tuple[RegionResult, ...] = ()  # groups and totals that the tables do not hold
    extras: Mapping[str, Extras] = field(default_factory=dict)  # by watch; not cut at `as_of`

    @property
    def simulated(self) -> bool:
        return any(source.simulated for source in self.sources.values())

    def by_urgency(self) -> list[RegionResult]:
        """The most serious level first, then the nearest breach, the fullest, the highest, the likeliest."""

        def urgency(
            result: RegionResult,
        ) -> tuple[int, dt.date, float, float, dt.date, int, float, object, str]:
            alarming = [beds for beds in result.capacity.values() if beds.level.rank >= Level.WARNING.rank]
            breach = min((beds.breach_date for beds in alarming if beds.breach_date), default=dt.date.max)
            size = max((beds.capacity or 0 for beds in alarming), default=0)
            dates = (beds.breach_date for beds in result.capacity.values() if beds.breach_date)
            possible, wave = min(dates, default=dt.date.max), result.wave.probability or 0
            alerted = (beds for beds in result.occupancy.values() if beds.level.rank >= Level.WATCH.rank)
            full = max((chance for beds in alerted for chance in beds.p_over_limit), default=0)
            high = {IntensityLevel.HIGH: 1, IntensityLevel.VERY_HIGH: 2}.get(result.intensity.level, 0)
            unusual = result.excess.urgency if result.excess else ()
            return -result.level.rank, breach, -size, -full, possible, -high, -wave, unusual, result.label

        return sorted(self.regions, key=urgency)


def parts_of(result: RegionResult, results: Iterable[RegionResult]) -> list[RegionResult]:
    """The diseases in a hospital's beds. With only one, that is the result itself."""
    if not result.parts:
        return [result] if result.signal else []
    return [each for each in results if each.region == result.region and each.watch in result.parts]

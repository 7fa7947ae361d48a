"""`[watch.read]`: how to read a table where it cannot be told from the file."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator

from models.measures import ColumnRole, CountName, ReportedName
from pipeline.config.section import Section, Texts, as_list, matching

DateOrder = Literal["dmy", "mdy", "ymd"]
WeekSystem = Literal["iso", "mmwr"]

Separator = Annotated[str, matching(r"[\t -!#-~]", r'write one character, such as ";", or "\t" for a tab')]


class ReadSettings(Section):
    columns: dict[
        ColumnRole, Texts
    ] = {}  # our name -> the file's; several are added up, or name a region jointly
    ignore: Texts = ()  # columns that only look like ours
    only: dict[str, Texts] = {}  # keep the rows with one of these values in that column
    add_up: bool = False  # rows of one region and date are parts of a whole, such as age groups
    absent_rows: Literal["zero", "missing"] | None = None  # the counts of a period that has no row
    rolling_sums: bool | None = None  # each day's count is the sum over the last seven
    unit_changes: bool = True  # a leap by a power of ten, far beyond the noise, is a change of unit
    cumulative: Annotated[tuple[CountName, ...], BeforeValidator(as_list)] = ()
    ward_includes_icu: bool = False
    measure: ReportedName | dict[str, ReportedName] | None = (
        None  # what a wide table holds; or by file, sheet or column
    )
    line_list: bool | None = None  # one row per case
    versions: Literal["totals", "additions"] | None = None  # what each report of a date holds
    sheet: Texts = ()
    region_from: Literal["sheet", "file"] | None = None  # where each region has a table of its own
    header_line: int | None = Field(None, ge=1, le=100)
    encoding: str | None = None
    separator: Separator | None = None
    decimal: Literal[".", ","] | None = None
    missing: Texts = ()  # further ways of writing "no value"
    suppressed: Literal["midpoint", "missing"] = "midpoint"  # what "<5" becomes
    date_order: DateOrder | None = None
    timezone: str | None = None  # whose calendar days the timestamps fall on
    weeks: WeekSystem | None = None
    week_dated_by: Literal["first_day", "last_day"] | None = None
    _show: tuple[str, ...] = PrivateAttr(())

    @property
    def show(self) -> tuple[str, ...]:
        """The watch's `show`, which is set beside `[watch.read]` but concerns the reader."""
        return self._show

    def showing(self, headings: tuple[str, ...]) -> Self:
        copy = self.model_copy()
        copy._show = headings
        return copy

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError('no such encoding; give one like "utf-8" or "cp1252"') from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError('no such time zone; give one like "Europe/Berlin"') from None
        return name

"""Reading the flags that say what is done, and when."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from models.compartmental.outbreak import LONGEST_DAYS, Change, Policy
from models.measures import RESOURCES, Resource
from pipeline.errors import InputError
from pipeline.planning.setup import HIGHEST_R0, Setup
from pipeline.planning.values import one_of

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_SIDE_BY_SIDE = 12


@dataclass(frozen=True)
class Shift:
    """From `day`, transmission is `factor` times what it would have been, or has this reproduction number."""

    day: int
    factor: float | None = None
    reproduction: float | None = None

    def change(self, r0: float) -> Change:
        return Change(self.day, r0 * self.factor if self.factor is not None else self.reproduction or 0.0)


@dataclass(frozen=True)
class NewBeds:
    day: int
    resource: Resource
    beds: float  # negative where beds close


def number_in(text: str, least: float, most: float, flag: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise InputError(f"{flag} needs a number from {least:,.10g} to {most:,.10g}, not {text!r}.")
    return value


def r0_values(texts: Sequence[str]) -> list[float]:
    parts = [part.strip() for text in texts for part in text.split(",")]
    for text in texts:
        if re.fullmatch(r"\d,\d\d?", text):
            cure = f"Write {text.replace(',', '.')} for one value, or repeat --r0 for two."
            raise InputError(f"--r0 {text} could be one number or two. {cure}")
    values = list(dict.fromkeys(number_in(part, 0.01, HIGHEST_R0, "--r0") for part in parts))
    if len(values) > _MOST_SIDE_BY_SIDE:
        raise InputError(f"{len(values)} values of --r0 are too many. Give up to {_MOST_SIDE_BY_SIDE}.")
    return values


def share_in(text: str, flag: str) -> float:
    """Written as 5% or 0.05."""
    if text.endswith("%"):
        return number_in(text[:-1], 0.1, 50, f"{flag} in percent") / 100
    return number_in(text, 0.001, 0.5, f"{flag} (or write a percentage, such as 5%)")


def beds_in(text: str, whole: float | None, flag: str) -> float:
    """A number of beds, or a percentage of `whole`."""
    if not text.endswith("%"):
        beds = number_in(text, 0, 1e10, flag)
        if 0 < beds < 1:
            raise InputError(f"{flag} {text} is less than one bed. For a share, write {100 * beds:g}%.")
        return beds
    if whole is None:
        raise InputError(f"{flag} {text} is a share of a capacity that is not known. Add --capacity.")
    return number_in(text[:-1], 0, 1000, flag) / 100 * whole


def day_in(text: str, start: dt.date | None, flag: str) -> int:
    """Days after `start`, from a number of days, a date, or the name of the next such weekday."""
    word = text.strip().lower().removeprefix("next ")
    if re.fullmatch(r"[0-9]{1,4}", word):
        day = int(word)
    elif word in _WEEKDAYS and start:
        day = (_WEEKDAYS.index(word) - start.weekday() - 1) % 7 + 1
    else:
        try:
            date = dt.date.fromisoformat(word)
        except ValueError:
            ways = "a number of days, a date as YYYY-MM-DD, or a weekday"
            cure = f"Write {ways}." if start else "Write a day number, or add --start DATE to use dates."
            raise InputError(f"{flag}: cannot tell when {text!r} is. {cure}") from None
        if start is None:
            raise InputError(f"{flag} has the date {date}. Add --start DATE, the date of day 0.")
        day = (date - start).days
    if day < 0:
        raise InputError(
            f"{flag}: {text} is before the plan starts on {start}. Give that day or a later one."
        )
    if day > LONGEST_DAYS:
        raise InputError(f"{flag}: {text} is too far ahead. Plans run for at most {LONGEST_DAYS:,} days.")
    return day


def shifts_in(texts: Sequence[str], start: dt.date | None) -> list[Shift]:
    shifts = sorted((_shift(text, start) for text in texts), key=lambda shift: shift.day)
    if len({shift.day for shift in shifts}) < len(shifts):
        raise InputError("Two --change flags fall on the same day. Give one for each day.")
    return shifts


def _shift(text: str, start: dt.date | None) -> Shift:
    when, _, what = text.rpartition(":")
    # A bare 30% could mean by or to, which are opposite plans.
    if not when or (what.endswith("%") and what[0] not in "+-" and what != "0%"):
        raise InputError(
            f"Cannot read --change {text!r}. Write WHEN:-30% for a fall in transmission, WHEN:+10% for a "
            "rise, or WHEN:0.8 for a reproduction number."
        )
    day = day_in(when, start, "--change")
    if what.endswith("%"):
        return Shift(day, factor=1 + number_in(what[:-1], -100, 300, "--change in percent") / 100)
    return Shift(day, reproduction=number_in(what, 0, HIGHEST_R0, "--change without a % sign"))


def new_beds_in(text: str, start: dt.date) -> NewBeds:
    if text.count(":") != 2:
        raise InputError(f"Cannot read --add-beds {text!r}. Write WHEN:RESOURCE:BEDS, such as 14:icu:50.")
    when, resource, beds = text.split(":")
    return NewBeds(
        day_in(when, start, "--add-beds"),
        cast(Resource, one_of(resource, RESOURCES, "resource")),
        number_in(beds, -1e7, 1e7, "--add-beds"),
    )


def policy_of(setup: Setup, lockdown_at: str | None, release_at: str | None, delay_days: int) -> Policy:
    """`lockdown_at` may be a percentage of capacity, and `release_at` one of `lockdown_at`."""
    if release_at is not None and lockdown_at is None:
        raise InputError("--release-at ends a lockdown. Add --lockdown-at, such as --lockdown-at 100%.")
    upper = math.inf if lockdown_at is None else beds_in(lockdown_at, setup.capacity, "--lockdown-at")
    lower = -math.inf if release_at is None else beds_in(release_at, upper, "--release-at")
    if lower >= upper:
        raise InputError(f"--release-at ({lower:,.0f} beds) must be below --lockdown-at ({upper:,.0f}).")
    return Policy(setup.values["lockdown_r0"], upper, lower, delay_days, setup.checked_daily)

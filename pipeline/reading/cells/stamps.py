"""One date as people spell it. Whether 04/06/2020 is April or June is left to the column."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from pipeline.config.reading import DateOrder
from pipeline.reading.cells.weeks import week_label
from pipeline.reading.meanings.names import words

YEARS = range(1900, 2200)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_EXCEL_SERIALS = (25_569, 73_051)  # 1970 to 2099

# English, German, French, Italian, Spanish, Portuguese and Dutch.
_MONTH_NAMES = (
    "january januar janner janvier gennaio enero janeiro januari",
    "february februar fevrier febbraio febrero fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril aprile abril",
    "may mai maggio mayo maio mei",
    "june juni juin giugno junio junho",
    "july juli juillet luglio julio julho",
    "august aout agosto augustus",
    "september septembre settembre septiembre setembro",
    "october oktober octobre ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre dicembre diciembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(?:[T_]|(?<=\d{4}):|,? (?:at )?)(\d{1,2})(?:[:h](\d\d)|(?= ?[AP]M))(?::(\d\d)(?:[.,]\d+)?)?"
    r" ?(?:([AP]M)|Uhr|hrs)?"
    r" ?(Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?|[A-Z]{1,3}[SD]?T)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[^\W\d]{2,10}\.?, (?=\d)| ?\([^\W\d]{1,10}\)$",
    re.IGNORECASE,
)
_BEFORE_LAST_DAY = re.compile(
    r"^(week|w|semaine|semana) ?\d\d?[ :,(]+\S*\d[-/.]\d\S* (-|to) |^(w/e|week end(ing|ed)) "
    r"|^\S*\d[-/.]\d\S* (-|to|bis) |^\d{4}-\d\d-\d\d ?(/|--?|_) ?(?=\d{4}-)"
    r"|^\d\d?(\.(\d\d?\.)?| [a-z]+( \d{4})?)? ?(-|to) ?(?=\d\d?(\.\d\d?\.| [a-z]+ )\d{4}$)",
    re.IGNORECASE,
)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WEEK_FROM = re.compile(
    rf"(\d{{4}})({'|'.join(_WEEKDAYS)})W(\d\d?)"
)  # DHIS2's weeks, named by their first day
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年년 ] ?(\d\d?)[-/.月월 ] ?(\d\d?)[.日일]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_ISO_WEEK_DAY = re.compile(r"(\d{4})-W(\d\d)-([1-7])")
_SERIAL = re.compile(r"(\d{5}([.,]\d+)?)(e0)?")
_UNIX = re.compile(r"(1\d{9})(\d{3})?")


@dataclass(frozen=True, slots=True)
class Stamp:
    fields: tuple[int, int, int]  # year, month and day; or as written, where `mark` is set
    mark: str = ""  # the separator of a date whose order its spelling does not tell
    time: dt.time = dt.time()  # with tzinfo where the stamp gives an offset

    def moment(self, order: DateOrder) -> dt.datetime | None:
        """None if there is no such day."""
        by_letter = dict(zip(order if self.mark else "ymd", self.fields, strict=True))
        try:
            day = dt.date(_full_year(by_letter["y"]), by_letter["m"], by_letter["d"])
        except ValueError:
            return None
        return dt.datetime.combine(day, self.time) if day.year in YEARS else None


@lru_cache(maxsize=1 << 14)
def parse_stamp(text: str) -> Stamp | None:
    if len(text) > 60:
        return None
    text = unicodedata.normalize("NFKC", text).strip("'*†‡ ").replace("\u2013", "-").replace("\u2010", "-")
    text, time = _BEFORE_LAST_DAY.sub("", text), dt.time()
    text = text if "(" in text else text.removesuffix(")")
    try:
        if clock := _TIME.search(text):
            text, time = text[: clock.start()], _time(clock)
        text = _WEEKDAY.sub("", text)
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in found.groups() if part)
            return Stamp((year, month, day), time=time)
        if found := _YEAR_LAST.fullmatch(text):
            return Stamp((int(found[1]), int(found[3]), int(found[4])), found[2], time)
        if moment := _numbered_moment(text):
            return Stamp((moment.year, moment.month, moment.day), time=moment.timetz())
    except ValueError:
        return None
    fields = _with_month_name(text)
    return Stamp(fields, time=time) if fields else None


def looks_like_date(text: str) -> bool:
    """A date or week by its spelling alone. A bare number might as well be a count or a code."""
    if re.fullmatch(r"[\d.,e]*", text) and text.count(".") < 2:
        return bool(re.fullmatch(r"20\d\d(0[1-9]|1[0-2])[0-3]\d", text))
    if "w" in text.lower() and week_label(text):
        return True
    stamp = parse_stamp(text)
    return stamp is not None and bool(stamp.moment("dmy") or stamp.moment("mdy"))


def says_last_day(text: str) -> bool:
    """Such as "w/e 2 Aug 2025", or a range of dates."""
    return bool(_BEFORE_LAST_DAY.match(text.replace("\u2013", "-")) or _WEEK_FROM.fullmatch(text))


def month_number(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 3 else _MONTHS.get(words(text))


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def _time(clock: re.Match[str]) -> dt.time:
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + (12 if half.upper() == "PM" else 0) if half else int(hour)
    offset = None
    if sign:
        offset = dt.timezone(
            int(f"{sign}1") * dt.timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
        )
    elif zone and zone.upper() in ("Z", "UTC", "GMT"):
        offset = dt.UTC
    return dt.time(hours, int(minute or 0), int(second or 0), tzinfo=offset)


def _numbered_moment(text: str) -> dt.datetime | None:
    if found := _SERIAL.fullmatch(text):
        days = float(found[1].replace(",", "."))
        plausible = _EXCEL_SERIALS[0] <= days < _EXCEL_SERIALS[1]
        return _EXCEL_EPOCH + dt.timedelta(seconds=round(days * 86_400)) if plausible else None
    if found := _UNIX.fullmatch(text):
        return dt.datetime.fromtimestamp(int(found[1]), dt.UTC)
    if found := _WEEK_FROM.fullmatch(text):
        fourth = dt.datetime(int(found[1]), 1, 4)  # week 1 holds it
        days = (_WEEKDAYS.index(found[2]) - 1 - fourth.weekday()) % 7 + 7 * (int(found[3]) - 1)
        end = fourth + dt.timedelta(days)
        return end if fourth <= end < fourth.replace(year=fourth.year + 1) else None
    if found := _ISO_WEEK_DAY.fullmatch(text):
        return dt.datetime.fromisocalendar(int(found[1]), int(found[2]), int(found[3]))
    return None


def _with_month_name(text: str) -> tuple[int, int, int] | None:
    parts = re.findall(r"\d+|[a-z]+", words(text))
    parts = [part for part in parts if part not in ("st", "nd", "rd", "th", "er", "of", "de")]
    if len(parts) == 4 and parts[0].isalpha():  # a weekday
        parts = parts[1:]
    numbers = [part for part in parts if part.isdecimal()]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(parts) != 3 or len(numbers) != 2 or not months:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return (int(year), months[0], int(day)) if len(year) in (2, 4) and len(day) < 3 else None

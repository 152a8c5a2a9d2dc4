"""Dates and times as people and programs spell them."""

import calendar
import re
from datetime import date, datetime, timedelta
from functools import lru_cache

from optdesign.dynamics.time import TIME_SYSTEMS, Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.text import quoted

FIRST_YEAR, LAST_YEAR = 1900, 2200
_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE"),
    *("JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
SHORT_MONTHS = tuple(name[:3].title() for name in _MONTHS)
_UNKNOWN = "this is not a date that can be read"
_PLAIN = re.compile(r"(\d{4}-(?:\d\d-\d\d|\d{3}))[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d*)?)(Z?)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? ")
_COMPACT = re.compile(r"^(\d{7,8})[T ]?(\d\d)(\d\d)(\d\d)(?!\d)")
_JULIAN = re.compile(r"(M?JD) ?(\d{1,7})(\.\d*)?")
_CLOCK = re.compile(
    r"(?:,? AT |,? |[T_:/-])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))? ?(?P<half>[AP])?"
    r"(?(half)\.?M\.?) ?(?:Z|(?:UTC|GMT)?(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>[0-5]\d))?)?$"
)
_SYSTEM = re.compile(rf" ?\(?({'|'.join(TIME_SYSTEMS)}|GMT|UTCG)\)?$")


def parse_epoch(text: str, place: str, system: str = "UTC") -> Epoch:
    """Parse a date and time: ISO 8601, day of year, Julian date, or a common written form.

    Parameters
    ----------
    text : str
        The date, with or without a time of day.
    place : str
        Where the text came from. It begins any error's message.
    system : str
        The time system, unless the text names its own.

    Raises
    ------
    InputError
        If the text is not a date, or is ambiguous.
    """
    try:
        # The rows of an ephemeris share their dates. TDB, and UTC before 1972, do not tick with TAI.
        plain = _PLAIN.fullmatch(text)
        if plain and system != "TDB" and text >= "1972":
            return _midnight(plain[1], system) + (int(plain[2]) * 3600 + int(plain[3]) * 60 + float(plain[4]))
        return _parse(" ".join(text.upper().split()), system)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{place}: {quoted(text)}: {error}. Write it as in 2026-03-04T12:30:00.") from None


def named_system(text: str) -> str | None:
    """The time system that ends an epoch's text, if one does."""
    named = _SYSTEM.search(text[-10:].upper())
    return named and (named[1] if named[1] in TIME_SYSTEMS else "UTC")


@lru_cache(maxsize=1024)
def _midnight(text: str, system: str) -> Epoch:
    day = _date(text)
    return Epoch.from_calendar(day.year, day.month, day.day, system=system)


def _parse(text: str, system: str) -> Epoch:
    if len(text) > 100:
        raise ValueError(_UNKNOWN)
    text = _COMPACT.sub(r"\1T\2:\3:\4", _WEEKDAY.sub("", text.replace("\u2212", "-").replace("\u2013", "-")))
    text, system = _SYSTEM.sub("", text), named_system(text) or system
    if julian := _JULIAN.fullmatch(text):
        whole = int(julian[2]) + (2400000.5 if julian[1] == "MJD" else 0.0)
        _check_year(int(2000 + (whole - 2451544.5) / 365.25))
        return Epoch.from_julian_date(whole, float(f"0{julian[3] or ''}"), system)
    clock = _CLOCK.search(text)
    if clock is None:
        return _midnight(text.removesuffix("Z"), system)
    day = _date(text[: clock.start()])
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "P")
    elif clock["half"] or minute > 59 or (hour, minute, second) > (24, 0, 0) or int(clock["zone_hour"] or 0) > 14:
        raise ValueError("there is no such time")
    zone = timedelta(hours=int(clock["zone_hour"] or 0), minutes=int(clock["zone_minute"] or 0))
    at = datetime(day.year, day.month, day.day) + timedelta(hours=hour, minutes=minute)
    at += zone if clock["sign"] == "-" else -zone
    return Epoch.from_calendar(at.year, at.month, at.day, at.hour, at.minute, second, system)


def _date(text: str) -> date:
    if re.fullmatch(r"\d{7,8}", text):
        text = f"{text[:4]}-{text[4:]}" if len(text) == 7 else f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif re.fullmatch(r"[\d.,]+", text) and len(re.findall("[.,]", text)) < 2:
        raise ValueError("a bare number could be a Julian date, a modified one or a spreadsheet's day count")
    parts = re.findall(r"\d+|[^\W\d]+|[^ ,./:-]", re.sub(r"(?<=\d)(?:ST|ND|RD|TH)\b", "", text))
    if len(parts) == 2 and re.fullmatch(r"\d{4} \d{3}", " ".join(parts)):
        year, day = map(int, parts)
        _check_year(year)
        if not 1 <= day <= 365 + calendar.isleap(year):
            raise ValueError(f"{year} has no day {day}")
        return date(year, 1, 1) + timedelta(days=day - 1)
    year, month, day = _year_month_day(parts, dotted=text.count(".") == 2)
    _check_year(year)
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError("there is no such date") from None


def _year_month_day(parts: list[str], dotted: bool) -> tuple[int, int, int]:
    numbers = [part for part in parts if part.isdecimal()]
    months = [n for part in parts for n, name in enumerate(_MONTHS, 1) if len(part) >= 3 and name.startswith(part)]
    if len(parts) != 3 or len(months) > 1 or len(numbers) + len(months) != 3:
        raise ValueError(_UNKNOWN)
    if len(numbers[0]) == 4:
        year, month, day = int(numbers[0]), *months, *map(int, numbers[1:])
        return year, month, day
    if len(numbers[-1]) != 4:
        raise ValueError("without a four-digit year, the order of day, month and year is ambiguous")
    year, first = int(numbers[-1]), int(numbers[0])
    if months:
        return year, months[0], first
    second = int(numbers[1])
    # Wherever dates are written with dots, the day comes first.
    if dotted or first > 12 or first == second:
        return year, second, first
    if second > 12 or 0 in (first, second):
        return year, first, second
    readings = f"{first} {_MONTHS[second - 1].title()} or {_MONTHS[first - 1].title()} {second}"
    raise ValueError(f"the order of day and month is ambiguous ({readings})")


def _check_year(year: int) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")

"""What the unit in the heading of a column of epochs says: the time system, a count of days, or the order of a date."""

import re
from functools import lru_cache
from typing import NamedTuple

from optdesign.dynamics.time import TIME_SYSTEMS

NUMERIC_DATE = re.compile(r"\s*(\d\d?)[/.-](\d\d?)[/.-](\d{4})(?!\d)")
_GMAT_DAY_ZERO = 2430000
_A1_MINUS_TAI_S = 0.0343817
_GMAT = re.compile(r"(UTC|TAI|TT|TDB|A1)(GREGORIAN|MODJULIAN)")


class TimeUnit(NamedTuple):
    """How a column's epochs are written.

    Attributes
    ----------
    system : str or None
        The time system, if the unit names one.
    day_count : {"JD", "MJD", "GMAT", ""}
        The count of days, if the epochs are numbers.
    order : {"DMY", "MDY", ""}
        The order of a date in digits, if the unit gives it.
    ahead_s : float
        How far the column's clock is ahead of `system`.
    """

    system: str | None = None
    day_count: str = ""
    order: str = ""
    ahead_s: float = 0.0

    def spelled_out(self, text: str, decimal_mark: str) -> str:
        """A cell of the column, written so that it needs no heading."""
        if self.day_count == "GMAT" and (days := re.fullmatch(r"(\d{1,6})([.,]\d*)?", text, re.ASCII)):
            return f"JD {int(days[1]) + _GMAT_DAY_ZERO}{(days[2] or '').replace(',', '.')}"
        if self.day_count in ("JD", "MJD"):
            return f"{self.day_count} {text.replace(decimal_mark, '.')}"
        if self.order and (date := NUMERIC_DATE.match(text)):
            day, month = (date[1], date[2]) if self.order == "DMY" else (date[2], date[1])
            return f"{date[3]}-{month:0>2}-{day:0>2}{text[date.end() :]}"
        return text


# Most of the longer names are STK's.
_UNITS = {
    **{system: TimeUnit(system) for system in TIME_SYSTEMS},
    **dict.fromkeys(("UTCG", "GMT", "ISO-YMD", "ISO-YD"), TimeUnit("UTC")),
    **dict.fromkeys(("GPSG", "GPST"), TimeUnit("GPS")),
    **dict.fromkeys(("TDT", "TDTG"), TimeUnit("TT")),
    **{"TAIG": TimeUnit("TAI"), "TDBG": TimeUnit("TDB"), "ISO": TimeUnit()},
    **{"JD": TimeUnit(day_count="JD"), "JDATE": TimeUnit("UTC", "JD")},
    **{"MJD": TimeUnit(day_count="MJD"), "MODJDATE": TimeUnit("UTC", "MJD")},
    **{"JED": TimeUnit("TT", "JD"), "JDTDB": TimeUnit("TDB", "JD")},
}


@lru_cache(maxsize=256)
def time_unit(unit: str) -> TimeUnit | None:
    """Parse the unit of a column of epochs. None if it seems to name a time zone or system that is not supported."""
    unit = unit.upper()
    if unit in _UNITS:
        return _UNITS[unit]
    if gmat := _GMAT.fullmatch(unit):
        day_count = "GMAT" if gmat[2] == "MODJULIAN" else ""
        return TimeUnit("TAI", day_count, ahead_s=_A1_MINUS_TAI_S) if gmat[1] == "A1" else TimeUnit(gmat[1], day_count)
    if order := re.match(r"(D+\W?M+|M+\W?D+)\W?Y+\b", unit):
        return TimeUnit(order="DMY" if order[1][0] == "D" else "MDY")
    return None if re.fullmatch(r"[A-Z]{2,5}(1|[+-][\d:]+)?", unit) else TimeUnit()

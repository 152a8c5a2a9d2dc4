"""Epochs, and conversions between time systems through ERFA."""

from __future__ import annotations

from dataclasses import dataclass

import erfa

from optdesign.dynamics.planet import SECONDS_PER_DAY

TIME_SYSTEMS = ("UTC", "TAI", "TT", "GPS", "TDB")
_J2000_JULIAN_DATE = 2451545.0
_NS_PER_DAY = 86400 * 10**9
_TT_MINUS_TAI_S = 32.184
_TAI_MINUS_GPS_S = 19.0


@dataclass(frozen=True, order=True)
class Epoch:
    """An instant, as whole nanoseconds of TAI since 2000-01-01T12:00:00 TAI, so that differences are exact."""

    tai_ns: int

    @classmethod
    def from_calendar(
        cls, year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0, system: str = "UTC"
    ) -> Epoch:
        """Make an epoch from a Gregorian date and time. No leap seconds are assumed beyond ERFA's table.

        Raises ValueError for a date or time that does not exist.

        Parameters
        ----------
        year, month, day, hour, minute : int
            The date and the time of day.
        second : float, optional
            May reach 60 during a UTC leap second.
        system : str, optional
            One of TIME_SYSTEMS.
        """
        whole, fraction, status = erfa.ufunc.dtf2d(system.encode(), year, month, day, hour, minute, second)
        if status < 0 or status > 1:
            raise ValueError("there is no such date or time")
        return cls.from_julian_date(float(whole), float(fraction), system)

    @classmethod
    def from_julian_date(cls, whole: float, fraction: float, system: str = "UTC") -> Epoch:
        """Make an epoch from the two-part Julian date `whole` + `fraction`, in one of TIME_SYSTEMS."""
        if system == "UTC":
            whole, fraction, _ = erfa.ufunc.utctai(whole, fraction)
        label = cls(round((whole - _J2000_JULIAN_DATE) * 86400e3) * 10**6 + round(fraction * _NS_PER_DAY))
        if system == "TDB":
            return label + (-_TT_MINUS_TAI_S - float(erfa.dtdb(whole, fraction, 0.0, 0.0, 0.0, 0.0)))
        return label + {"UTC": 0.0, "TAI": 0.0, "TT": -_TT_MINUS_TAI_S, "GPS": _TAI_MINUS_GPS_S}[system]

    def __add__(self, seconds: float) -> Epoch:
        return Epoch(self.tai_ns + round(seconds * 1e9))

    def __sub__(self, other: Epoch) -> float:
        """Elapsed seconds."""
        return (self.tai_ns - other.tai_ns) / 1e9

    def tt_julian_date(self) -> tuple[float, float]:
        """The two-part Julian date in Terrestrial Time."""
        whole, fraction = self._tai_julian_date()
        return whole, fraction + _TT_MINUS_TAI_S / SECONDS_PER_DAY

    def utc_julian_date(self) -> tuple[float, float]:
        """The two-part quasi Julian date in UTC, as ERFA defines it."""
        whole, fraction, _ = erfa.ufunc.taiutc(*self._tai_julian_date())
        return float(whole), float(fraction)

    def iso(self, decimals: int = 6) -> str:
        """The UTC date and time, as in 2026-01-01T00:00:07.250000."""
        year, month, day, clock, _ = erfa.ufunc.d2dtf(b"UTC", decimals, *self.utc_julian_date())
        text = f"{year:04d}-{month:02d}-{day:02d}T{clock['h']:02d}:{clock['m']:02d}:{clock['s']:02d}"
        return f"{text}.{clock['f']:0{decimals}d}" if decimals else text

    def _tai_julian_date(self) -> tuple[float, float]:
        days, rest_ns = divmod(self.tai_ns, _NS_PER_DAY)
        return _J2000_JULIAN_DATE + days, rest_ns / _NS_PER_DAY


DEFAULT_EPOCH = Epoch.from_calendar(2000, 1, 1, 12)

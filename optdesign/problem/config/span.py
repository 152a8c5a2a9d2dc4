"""Lengths of time, which a study gives in days or in orbits of its reference."""

import math
from dataclasses import dataclass

from optdesign.core.limits import MAX_ORBITS
from optdesign.core.validation import Positive, read_value
from optdesign.dynamics.planet import SECONDS_PER_DAY, Planet
from optdesign.errors import InputError


def period_days(a_km: float, planet: Planet) -> float:
    """The two-body period, which is what a study counts as an orbit."""
    return 2 * math.pi * math.sqrt(a_km**3 / planet.mu_km3_s2) / SECONDS_PER_DAY


def rounded_down(value: float) -> float:
    """A positive number cut to four digits, for a bound that must hold as it is printed."""
    return _to_four_digits(value, up=False)


def rounded_up(value: float) -> float:
    """A positive number raised to four digits, for a bound that must hold as it is printed."""
    return _to_four_digits(value, up=True)


def _to_four_digits(value: float, up: bool) -> float:
    exponent = math.floor(math.log10(value)) - 3
    digits = round(value / 10.0**exponent, 8)
    return float(f"{math.ceil(digits) if up else math.floor(digits)}e{exponent}")


@dataclass(frozen=True)
class Duration:
    """A length of time, in the unit that the study gave: "days" or "orbits"."""

    value: float
    unit: str

    def to(self, unit: str, orbit_days: float) -> float:
        """The length in `unit`, where an orbit lasts `orbit_days`."""
        if unit == self.unit:
            return self.value
        return self.value * orbit_days if unit == "days" else self.value / orbit_days

    def orbits_within_limit(self, orbit_days: float, place: str = "") -> float:
        """The length in orbits that last `orbit_days`. Beyond the limit it is an InputError, begun by `place`."""
        orbits = self.to("orbits", orbit_days)
        if orbits <= MAX_ORBITS:
            return orbits
        place = f"{place} {self.unit} = {self.value:g}".lstrip()
        if self.unit == "orbits":
            raise InputError(f"{place}: the limit is {MAX_ORBITS:,}. Give no more than that.")
        raise InputError(
            f"{place}: that is {orbits:,.0f} orbits, and the limit is {MAX_ORBITS:,}. "
            f"Give no more than {rounded_down(MAX_ORBITS * orbit_days):g} days."
        )

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit.removesuffix('s') if self.value == 1 else self.unit}"


def read_span(orbits: float | None, days: float | None) -> Duration | None:
    """The span that a command or a function was given in one unit or the other, or None if in neither."""
    if orbits is not None and days is not None:
        raise InputError("days: this stands in place of orbits, and both are given. Keep one.")
    unit, value = ("orbits", orbits) if days is None else ("days", days)
    return None if value is None else Duration(read_value(Positive, value, unit), unit)

"""Lengths of time, which a study gives in days or in orbits of its reference."""

import math
from dataclasses import dataclass

from optdesign.core.limits import MAX_ORBITS
from optdesign.dynamics.planet import SECONDS_PER_DAY, Planet
from optdesign.errors import InputError


def period_days(a_km: float, planet: Planet) -> float:
    """The two-body period, which is what a study counts as an orbit."""
    return 2 * math.pi * math.sqrt(a_km**3 / planet.mu_km3_s2) / SECONDS_PER_DAY


def days_to_orbits(days: float, orbit_days: float, place: str) -> float:
    """`days` in orbits that last `orbit_days`. Beyond the limit on orbits it is an InputError, begun by `place`."""
    if days > MAX_ORBITS * orbit_days:
        raise InputError(
            f"{place} = {days:g}: that is {days / orbit_days:,.0f} orbits, and the limit is {MAX_ORBITS:,}. "
            f"Give no more than {rounded_down(MAX_ORBITS * orbit_days):g} days."
        )
    return days / orbit_days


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

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit.removesuffix('s') if self.value == 1 else self.unit}"

"""The central body."""

from dataclasses import dataclass

SECONDS_PER_DAY = 86400.0
SECONDS_PER_YEAR = 365.25 * SECONDS_PER_DAY
EARTH_SPIN_RAD_S = 7.292115146706979e-5


@dataclass(frozen=True)
class Planet:
    """Gravity and size of the central body. The defaults are the Earth's."""

    mu_km3_s2: float = 398600.4418
    radius_km: float = 6378.137
    j2: float = 1.08262668e-3


EARTH = Planet()

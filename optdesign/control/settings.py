"""How a formation is to be kept and acquired, as checked from a study's tables."""

from dataclasses import dataclass
from typing import Literal

from optdesign.core.arrays import Floats
from optdesign.core.validation import shown
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.errors import InputError

# A cycle's burns take up to an orbit and a half.
MIN_CYCLE_ORBITS = 2


@dataclass(frozen=True)
class Slot:
    """A geostationary slot that is held.

    Parameters
    ----------
    longitude_deg : float
        Its centre, east positive.
    half_width_deg, half_height_deg : float
        The limits on `slot_longitude_deg` and `slot_latitude_deg`, or infinity.
    """

    longitude_deg: float
    half_width_deg: float
    half_height_deg: float


@dataclass(frozen=True)
class Keeping:
    """The keys of [keeping].

    Parameters
    ----------
    cycle_variable : {"cycle_days", "cycle_orbits"}
        The variable that holds the cycle's length, which a study may free.
    leader : int or None
        The satellite, counted from 0, that makes no burns for the formation's sake. None shares the work.
    hold : {"elements", "shape"}
        With "shape", a common turn that changes no distance is left alone.
    hold_orbit : bool
        Whether the reference orbit is held too.
    coast_days : float
        How long a satellite goes without burning, for `coast_separation_km`.
    coast_axes : {"straight", "curved"}
        With "curved", that measure's radial part is the difference of two radii.
    """

    cycle_variable: Literal["cycle_days", "cycle_orbits"]
    leader: int | None = None
    hold: Literal["elements", "shape"] = "elements"
    hold_orbit: bool = False
    coast_days: float = 14.0
    coast_axes: Literal["straight", "curved"] = "straight"


@dataclass(frozen=True, eq=False)
class Acquisition:
    """The keys of [acquisition].

    Parameters
    ----------
    days : float
        The time allowed. It ends at the study's epoch.
    start_km : ndarray or None
        The designed satellites' mean relative elements when it begins, [satellite, 6]. None while they are still to be
        read from a database.
    source : str
        What [acquisition] start names.
    """

    days: float
    start_km: Floats | None
    source: str = "reference"

    def known_start_km(self) -> Floats:
        """`start_km`. Raises InputError if it has not been read."""
        if self.start_km is None:
            raise InputError(
                f"[acquisition] start = {shown(self.source)}: there is no such file, and no database is at hand in "
                'which to find a study of that name. Write "reference" or an orbit file, or use run or evaluate.'
            )
        return self.start_km

    @property
    def length_s(self) -> float:
        """The time allowed, in whole milliseconds like the times of burns."""
        return round(self.days * SECONDS_PER_DAY, 3)

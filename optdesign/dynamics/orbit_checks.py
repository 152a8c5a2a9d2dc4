"""Validation of a user's orbit, with messages that suggest the likely mistake."""

import math

from optdesign.dynamics.planet import Planet
from optdesign.errors import InputError

# The Earth holds nothing beyond its Hill sphere, about 235 radii. The lowest orbit, given in metres, lies at 1000.
_FARTHEST_RADII = 500


def check_orbit(a_km: float, e: float, i_deg: float, planet: Planet, place: str) -> None:
    """Raise InputError unless the orbit is closed and clear of the surface.

    Parameters
    ----------
    a_km, e, i_deg : float
        Semi-major axis, eccentricity and inclination.
    planet : Planet
        The central body.
    place : str
        Where the user gave the orbit, such as ``[orbit]``. It begins the message.
    """
    for name, value in (("a_km", a_km), ("e", e), ("i_deg", i_deg)):
        if not math.isfinite(value):
            raise InputError(f"{place} {name} = {value}: this must be a finite number.")
    radius_km = planet.radius_km
    inside = f"inside the Earth (radius {radius_km:.10g} km)"
    if e >= 1:
        raise InputError(f"{place} e = {e:.10g}: this is an open orbit, which never returns. Give an e below 1.")
    if e < 0:
        raise InputError(f"{place} e = {e:.10g}: an eccentricity cannot be negative. Give an e from 0 to below 1.")
    if a_km <= 0:
        raise InputError(f"{place} a_km = {a_km:.10g}: a closed orbit has a positive a_km, above {radius_km:.10g}.")
    if a_km <= radius_km:
        fix = f"For {a_km:.10g} km altitude, write a_km = {a_km + radius_km:.10g}."
        raise InputError(f"{place} a_km = {a_km:.10g}: this orbit is {inside}. {fix}")
    if a_km > _FARTHEST_RADII * radius_km:
        fix = f"If that is in metres, write a_km = {a_km / 1000:.10g}."
        raise InputError(f"{place} a_km = {a_km:.10g}: this is too far out to orbit the Earth. {fix}")
    if a_km * (1 - e) <= radius_km:
        fix = f"Give an e below {math.floor((1 - radius_km / a_km) * 1e6) / 1e6:g}, or a larger a_km."
        perigee = f"the perigee, {a_km * (1 - e):.3f} km from the centre, is {inside}"
        raise InputError(f"{place} a_km = {a_km:.10g}, e = {e:.10g}: {perigee}. {fix}")
    if not 0 <= i_deg <= 180:
        raise InputError(f"{place} i_deg = {i_deg:.10g}: an inclination is from 0 to 180 degrees.")

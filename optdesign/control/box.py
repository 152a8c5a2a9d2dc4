"""Targets that fit a slot's box. The periodic motion that costs nothing is cut back only as far as the box needs."""

import math
from dataclasses import replace

import numpy as np

from optdesign.control.averaged import e_vectors, i_vectors
from optdesign.control.fleet import E_DEADBAND_KM, Fleet
from optdesign.control.forecasting import forcing_km_s
from optdesign.control.slot import reference_offsets_km, ring_radius_km
from optdesign.control.targets import Targets, turning_pays
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S, SECONDS_PER_DAY, SECONDS_PER_YEAR
from optdesign.dynamics.relative import DA, DLAMBDA
from optdesign.errors import InputError

# The amplitude of the Sun's half-yearly swing of the i vector.
_SOLAR_SWING_KM = 17.0
# What the Moon's and the Sun's shorter terms, and the burns' timing, add to each excursion.
_LONGITUDE_MARGIN_KM = 2 * E_DEADBAND_KM + 5.0
_LATITUDE_MARGIN_KM = 5.0


def targets_of(fleet: Fleet, reference: Elements, placed_km: Floats, cycle_s: Floats) -> Targets:
    """The targets of members placed at `placed_km` [row, member, 6], and kept with cycles of `cycle_s` [row]."""
    fixed_km, nothing = placed_km.copy(), np.zeros(len(placed_km))
    neighbours = slice(fleet.designed, fleet.satellites)
    fixed_km[:, fleet.designed :, DA] = 0.0
    turns = turning_pays(fleet, reference, placed_km)
    if fleet.slot is None:
        return Targets(fleet, reference, fixed_km, nothing, nothing, turns)
    fixed_km += reference_offsets_km(fleet.model, fleet.slot.longitude_deg, reference)[:, None]
    own_km, errors_km = fixed_km[:, : fleet.designed], fleet.error_limits_km
    width_km, height_km = _half_sizes_km(fleet)
    east_km, north_km = _cycle_excursions_km(fleet, cycle_s)
    east_km += errors_km[DLAMBDA] + 1.5 * EARTH_SPIN_RAD_S * errors_km[DA] * cycle_s + 2 * abs(e_vectors(errors_km))
    east_km += (np.abs(own_km[..., DLAMBDA]) + 2 * np.abs(e_vectors(own_km))).max(axis=1)
    north_km += np.abs(i_vectors(own_km)).max(axis=1) + abs(i_vectors(errors_km))
    # In each cycle the e vector strays from a shrunken circle, by this share of what has been cut from its radius.
    stray = np.minimum(2 * np.pi * cycle_s / SECONDS_PER_YEAR, 1)
    room_km = width_km - east_km - _LONGITUDE_MARGIN_KM - stray * fleet.natural_circle_km
    circle_km = np.clip(room_km / (2 - stray), 0, fleet.natural_circle_km)
    solar_share = np.clip((height_km - north_km - _LATITUDE_MARGIN_KM) / _SOLAR_SWING_KM, 0, 1)
    targets = Targets(fleet, reference, fixed_km, circle_km, solar_share, turns)
    # The neighbours share the periodic motion, from where they are at the epoch.
    centred_km = fixed_km.copy()
    centred_km[:, neighbours] -= targets.shared_km(np.zeros((1, 1, 1)))[:, :, 0]
    return replace(targets, fixed_km=centred_km)


def check_box(fleet: Fleet, days: float) -> None:
    """Raise InputError if the drift in a cycle of `days` would take even a lone satellite out of the slot's box."""
    assert fleet.slot is not None
    excursions_km = _cycle_excursions_km(fleet, np.array([days * SECONDS_PER_DAY]))
    sides = ("slot_longitude_deg", "east and west", 2), ("slot_latitude_deg", "north and south", 1)
    for (name, way, power), drift_km, half_km in zip(sides, excursions_km, _half_sizes_km(fleet), strict=True):
        if drift_km[0] > half_km:
            drift_deg, half_deg = np.degrees([drift_km[0], half_km]) / ring_radius_km(fleet.model)
            longest = math.floor(days * (half_deg / drift_deg) ** (1 / power))
            shorten = f"Give [keeping] cycle_days well below {longest}, or widen" if longest > 2 else "Widen"
            raise InputError(
                f"[constraints] {name}: this box cannot be held. In a cycle of {days:.4g} days a satellite drifts "
                f"{drift_deg:.2g} deg {way} of its target, and the limit is {half_deg:.4g}. {shorten} the limit."
            )


def _half_sizes_km(fleet: Fleet) -> Floats:
    assert fleet.slot is not None
    return np.radians([fleet.slot.half_width_deg, fleet.slot.half_height_deg]) * ring_radius_km(fleet.model)


def _cycle_excursions_km(fleet: Fleet, cycle_s: Floats) -> tuple[Floats, Floats]:
    """How far the mean drift of a centred cycle goes each way, in longitude and in latitude."""
    rates_km_s = forcing_km_s(fleet, (ring_radius_km(fleet.model), 0, 0, 0, 0, 0), 0.0)[fleet.satellites]
    acceleration_km_s2 = 1.5 * EARTH_SPIN_RAD_S * abs(rates_km_s[DA])
    return acceleration_km_s2 * cycle_s**2 / 16, abs(i_vectors(rates_km_s)) * cycle_s / 2

"""The reference orbit's elements, some of which a study may give by what the orbit does."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from optdesign.dynamics.elements import States, states_to_elements
from optdesign.dynamics.frames.study import longitude_to_right_ascension_deg
from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S, Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.special_orbits import ltan_to_raan_deg, sun_synchronous_i_deg, synchronous_a_km
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.alternatives import SYNCHRONOUS, without_derived
from optdesign.problem.config.tables import Orbit
from optdesign.problem.config.variables import Setting, ends

# A slot means little for an orbit that drifts out of it by more than about 13 degrees a day.
_SLOT_REACH_KM = 1000
# Satellites this near to a longitude are taken to share its slot.
_SAME_SLOT_DEG = 0.5


def completed(orbit: Orbit, model: Model) -> Orbit:
    """The orbit with `a_km`, `i_deg` and `raan_deg` worked out, where it gives only what stands in their place."""
    if orbit.select is not None:
        raise InputError('[orbit] select: there is nothing to select from. Add file = "FILE".')
    if orbit.sun_synchronous and orbit.longitude_deg is not None:
        raise InputError(
            "[orbit] longitude_deg: a slot is geostationary, so it cannot be sun-synchronous. "
            "Give i_deg in place of sun_synchronous, or remove longitude_deg."
        )
    planet = model.planet
    if orbit.ltan_h is not None and "raan_deg" not in orbit.model_fields_set:
        orbit = orbit.model_copy(update={"raan_deg": ltan_to_raan_deg(orbit.ltan_h, model.epoch)})
    a_km = _a_km(orbit, model) if orbit.a_km is None else orbit.a_km
    try:
        check_orbit(a_km, orbit.e, orbit.i_deg, planet, "[orbit]")
    except InputError as error:
        if orbit.altitude_km is None or " a_km = " not in str(error):
            raise
        raise InputError(
            f"{error} Here a_km is the planet's radius plus altitude_km = {orbit.altitude_km:g}."
        ) from None
    if orbit.longitude_deg is not None and abs(a_km - _stationary_km(planet)) > _SLOT_REACH_KM:
        key, value = ("a_km", a_km) if orbit.altitude_km is None else ("altitude_km", orbit.altitude_km)
        raise InputError(
            f"[orbit] longitude_deg: a slot needs a geostationary orbit, and {key} = {value:g}. "
            f"Leave out {key}, or remove longitude_deg."
        )
    if orbit.sun_synchronous and "i_deg" not in orbit.model_fields_set:
        orbit = orbit.model_copy(update={"i_deg": _sun_synchronous_i_deg(a_km, orbit.e, planet, "[orbit]")})
    return orbit.model_copy(update={"a_km": a_km})


def orbit_definition(orbit: Orbit, is_synchronous: bool) -> dict[str, Any]:
    """A completed orbit as a definition stores it. Derived keys come last, so that a change is told by its cause."""
    table = orbit.model_dump(exclude_none=True, exclude=set() if orbit.sun_synchronous else {"sun_synchronous"})
    table |= {SYNCHRONOUS: True} if is_synchronous else {}
    return without_derived("orbit", table) | table


def reference_values(orbit: Orbit, model: Model) -> dict[str, float]:
    """The six mean elements of a completed orbit, by name."""
    anomaly_deg = orbit.mean_anomaly_deg
    if orbit.longitude_deg is not None and anomaly_deg is None:
        ascension_deg = longitude_to_right_ascension_deg(orbit.longitude_deg, model.epoch)
        anomaly_deg = round(ascension_deg - orbit.raan_deg - orbit.argp_deg, 10) % 360
    return orbit.model_dump(include={"a_km", "e", "i_deg", "raan_deg", "argp_deg"}) | {
        "mean_anomaly_deg": anomaly_deg or 0.0
    }


def sun_synchronous_setting(settings: Mapping[str, Setting], reference: Mapping[str, float], planet: Planet) -> float:
    """The inclination for the a_km and e of the variables' `settings`. Each value that they allow must have one."""
    (low_km, high_km), (least_e, most_e) = ends(settings["a_km"]), ends(settings["e"])
    _sun_synchronous_i_deg(high_km, least_e, planet, "[variables]")
    a_km = min(max(reference["a_km"], low_km), high_km)
    e = min(max(reference["e"], least_e), most_e)
    if (a_km, e) == (reference["a_km"], reference["e"]):
        return reference["i_deg"]
    return _sun_synchronous_i_deg(a_km, e, planet, "[variables]")


def slot_among(neighbours: States, default_deg: float, model: Model) -> float:
    """The slot of a study that names none: its kind's, unless the `neighbours` share another, which a warning names."""
    own = states_to_elements(neighbours, model.planet)
    ascension_deg = own.raan_deg + own.argp_deg + own.mean_anomaly_deg
    longitudes_deg = ascension_deg - longitude_to_right_ascension_deg(0.0, model.epoch)
    longitudes_deg = longitudes_deg[np.abs(own.a_km - _stationary_km(model.planet)) < _SLOT_REACH_KM]
    if not longitudes_deg.size:
        raise InputError("[problem] neighbours: none of them is geostationary, so they share no slot. Check the file.")
    mean_deg = float(np.angle(np.exp(1j * np.radians(longitudes_deg)).sum(), deg=True))
    if np.abs(_wrapped_deg(longitudes_deg - mean_deg)).max() <= _SAME_SLOT_DEG:
        slot_deg = round(mean_deg, 1) + 0.0
        if abs(_wrapped_deg(slot_deg - default_deg)) < 0.05:
            return default_deg
        message = (
            f"The slot is taken to be the neighbours'. To confirm it, write longitude_deg = {slot_deg:g} in [orbit]."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=2)
        return slot_deg
    if np.abs(_wrapped_deg(longitudes_deg - default_deg)).min() > _SAME_SLOT_DEG:
        raise InputError(
            f"[orbit]: the neighbours are in several slots, and none is in the default one at {default_deg:g} deg. Add "
            f"a line such as longitude_deg = {_wrapped_deg(longitudes_deg[0]):.1f}, where the first of them is."
        )
    return default_deg


def _a_km(orbit: Orbit, model: Model) -> float:
    if orbit.altitude_km is not None:
        return round(model.planet.radius_km + orbit.altitude_km, 9)
    if orbit.longitude_deg is None:
        raise InputError("[orbit]: a_km is missing. Add a line such as a_km = 7000, or altitude_km = 550.")
    check_orbit(_stationary_km(model.planet), orbit.e, orbit.i_deg, model.planet, "[orbit]")
    return synchronous_a_km(model, orbit.e, orbit.i_deg, orbit.longitude_deg, orbit.raan_deg, orbit.argp_deg)


def _sun_synchronous_i_deg(a_km: float, e: float, planet: Planet, place: str) -> float:
    i_deg = sun_synchronous_i_deg(a_km, e, planet)
    if math.isnan(i_deg):
        raise InputError(
            f"{place}: at a_km = {a_km:.10g}, J2 turns the node too slowly for any inclination to be sun-synchronous. "
            "Choose a lower orbit, or give i_deg in place of sun_synchronous under [orbit]."
        )
    return i_deg


def _stationary_km(planet: Planet) -> float:
    return math.cbrt(planet.mu_km3_s2 / EARTH_SPIN_RAD_S**2)


def _wrapped_deg(angle_deg: Any) -> Any:
    return (angle_deg + 180) % 360 - 180

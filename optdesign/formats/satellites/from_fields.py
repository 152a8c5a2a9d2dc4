"""From the fields of one element set, state or set of osculating elements to a satellite."""

import math
import re
import warnings
from collections.abc import Callable, Container
from functools import partial

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import (
    Elements,
    States,
    elements_to_states,
    mean_motion_rad_s,
    states_to_elements,
    true_to_eccentric_anomaly_rad,
)
from optdesign.dynamics.frames.earth import frame_to_gcrf
from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.planet import EARTH, SECONDS_PER_DAY, Planet
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import ANGLE_KEYS, STATE_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.text import quoted
from optdesign.formats.satellites.records import Identity, Record, identify
from optdesign.formats.satellites.satellite import Satellite, Sgp4Satellite, TwoBodySatellite
from optdesign.formats.satellites.sgp4_orbit import MeanElements, brouwer_to_kozai

KIND_KEYS = {
    "OMM": ("EPOCH", "MEAN_MOTION", "ECCENTRICITY", *ANGLE_KEYS, "MEAN_ANOMALY", "BSTAR"),
    "state": STATE_KEYS,
    "elements": ("SEMI_MAJOR_AXIS", "ECCENTRICITY", *ANGLE_KEYS, "MEAN_ANOMALY"),
}
# The orbit of this mean motion grazes the surface.
_MOST_REVOLUTIONS_PER_DAY = float(mean_motion_rad_s(EARTH.radius_km)) * SECONDS_PER_DAY / math.tau
_SGP4_NAMES = re.compile(r"(SGP */ *)?S[GD]P-?4(/SDP4)?|TLE", re.IGNORECASE)
# Spacetrack Report 3 and the later CCSDS 502.0-B-3 give some of these numbers to different theories.
_OTHER_THEORIES = {"1": "SGP", "3": "PPT3 or SDP4", "4": "SGP4-XP", "5": "SDP8", "6": "special perturbations"}


def kind_of(keys: Container[str]) -> str | None:
    """Which of KIND_KEYS a table or JSON object with these keys is meant as, even if it lacks some."""
    of_sgp4 = "BSTAR" in keys or "MEAN_ELEMENT_THEORY" in keys
    if "MEAN_MOTION" in keys and (of_sgp4 or "SEMI_MAJOR_AXIS" not in keys) and "X_DOT" not in keys:
        return "OMM"
    counts = {kind: sum(key in keys for key in KIND_KEYS[kind]) for kind in ("state", "elements")}
    kind = max(counts, key=lambda kind: counts[kind])
    if counts[kind] < 3:
        return None
    return "OMM" if of_sgp4 and kind == "elements" else kind


def orbit_record(kind: str, fields: Fields, options: ReadOptions, position: int | None = None) -> Record:
    """A record that builds its satellite from `fields` when it is loaded. `kind` is OPM or one of KIND_KEYS."""
    identity = identify(fields, position)
    if kind != "OMM":
        options.supply_frame(fields)
    load = partial(_LOADERS[kind], identity, fields, options.planet)
    return Record(identity, fields.source, load, kind == "OMM")


def sgp4_satellite(identity: Identity, source: str, epoch: Epoch, elements: MeanElements, kind: str) -> Satellite:
    """Check a set of mean elements, and make a satellite of it. `kind` is the set's ephemeris type."""
    rate = elements.revolutions_per_day
    kind = re.sub(r"^0*(\d)(?:[.,]0*)?$", r"\1", kind.strip())
    if kind not in ("", "0", "2") and not _SGP4_NAMES.fullmatch(kind):
        named = f"{kind} ({_OTHER_THEORIES[kind]})" if kind in _OTHER_THEORIES else quoted(kind)
        fix = "Use an ordinary set, of type 0, or an ephemeris."
        raise InputError(f"{source}: ephemeris type {named} is not known to hold SGP4's mean elements. {fix}")
    if not 1e-3 < rate < _MOST_REVOLUTIONS_PER_DAY:
        raise InputError(f"{source}: no Earth orbit has a mean motion of {rate:g}. Give it in revolutions a day.")
    if not (0 <= elements.e < 1 and 0 <= elements.i_deg <= 180):
        a_km = EARTH.radius_km * (_MOST_REVOLUTIONS_PER_DAY / rate) ** (2 / 3)
        check_orbit(a_km, elements.e, elements.i_deg, EARTH, f"{source},")
    if kind == "2":
        message = f"{source}: {identity.name} has ephemeris type 2, so its mean motion is read as Brouwer's."
        warnings.warn(f"{message} If it is Kozai's, as in public sets, give type 0.", OptdesignWarning, stacklevel=2)
        elements = brouwer_to_kozai(elements, epoch)
    period_s = SECONDS_PER_DAY / elements.revolutions_per_day
    return Sgp4Satellite(identity.name, identity.number, source, epoch, period_s, elements)


def to_gcrf(fields: Fields, start: Epoch, offsets_s: Floats, states: States) -> States:
    """Convert states from the record's frame to GCRF. A frame of date is frozen at REF_FRAME_EPOCH, if given."""
    frame = fields.frame("GCRF")
    if frame in ("MOD", "TOD", "TEME") and fields.get("REF_FRAME_EPOCH"):
        start, offsets_s = fields.epoch("REF_FRAME_EPOCH"), np.zeros_like(offsets_s)
    return frame_to_gcrf(frame, start, offsets_s, states)


def checked_period_s(state: States, planet: Planet, source: str) -> float:
    """The osculating period of one inertial state. An orbit that is open or hits the Earth is an InputError."""
    radius_km = math.hypot(*state.position_km)
    speed_km_s = math.hypot(*state.velocity_km_s)
    this = f"{source}: this state, {radius_km:.7g} km from the centre at {speed_km_s:.5g} km/s,"
    if radius_km <= planet.radius_km:
        fix = "Give positions in km from the Earth's centre."
        raise InputError(f"{this} is inside the Earth (radius {planet.radius_km:.10g} km). {fix}")
    if speed_km_s**2 * radius_km >= 2 * planet.mu_km3_s2:
        raise InputError(f"{this} is on an open orbit. If it is in metres or m/s, give it in km and km/s.")
    elements = states_to_elements(state, planet)
    if not elements.a_km * (1 - elements.e) > planet.radius_km:
        fix = "Check the velocity's unit, and the frame: an Earth-fixed state needs the frame ITRF."
        raise InputError(f"{this} is on an orbit whose perigee is inside the Earth. {fix}")
    check_orbit(float(elements.a_km), float(elements.e), float(elements.i_deg), planet, f"{source},")
    return math.tau / float(mean_motion_rad_s(elements.a_km, planet))


def mean_anomaly_deg(fields: Fields, e: float) -> float:
    """A record's mean anomaly, or else the one that its true anomaly gives on an ellipse of eccentricity `e`."""
    if fields.get("MEAN_ANOMALY") or not fields.get("TRUE_ANOMALY"):
        return fields.number("MEAN_ANOMALY")
    anomaly_rad = float(true_to_eccentric_anomaly_rad(np.radians(fields.number("TRUE_ANOMALY")), np.asarray(e)))
    return math.degrees(anomaly_rad - e * math.sin(anomaly_rad))


def _load_omm(identity: Identity, fields: Fields, planet: Planet) -> Satellite:
    theory = fields.get("MEAN_ELEMENT_THEORY")
    if theory and not _SGP4_NAMES.fullmatch(theory):
        fix = "Use an SGP4 set, an OPM or an OEM."
        raise InputError(f"{fields.place('MEAN_ELEMENT_THEORY')}: {quoted(theory)} elements cannot be moved. {fix}")
    if fields.frame("TEME") != "TEME":
        raise InputError(f"{fields.place('REF_FRAME')}: SGP4 elements are in TEME, not {fields.get('REF_FRAME')}.")
    elements = MeanElements(*map(fields.number, KIND_KEYS["OMM"][1:]))
    return sgp4_satellite(identity, fields.source, fields.epoch(), elements, fields.get("EPHEMERIS_TYPE"))


def _load_opm(identity: Identity, fields: Fields, planet: Planet) -> Satellite:
    fields.require_ccsds_metadata()
    fields.text("EPOCH")
    satellite = _load_state(identity, fields, planet)
    if fields.get("MAN_EPOCH_IGNITION"):
        message = f"{fields.place('MAN_EPOCH_IGNITION')}: the manoeuvres of {identity.name} are not applied."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return satellite


def _load_state(identity: Identity, fields: Fields, planet: Planet) -> Satellite:
    values = np.array([fields.number(key) for key in STATE_KEYS])
    return _two_body_satellite(identity, fields, planet, States(values[:3], values[3:]))


def _load_elements(identity: Identity, fields: Fields, planet: Planet) -> Satellite:
    a_km, e, i_deg, raan_deg, argp_deg = map(fields.number, KIND_KEYS["elements"][:-1])
    check_orbit(a_km, e, i_deg, planet, f"{fields.source},")
    if fields.frame("GCRF") == "ITRF":
        raise InputError(f"{fields.place('REF_FRAME')}: elements need an inertial frame. For ITRF, give states.")
    state = elements_to_states(Elements.of(a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg(fields, e)), planet)
    return _two_body_satellite(identity, fields, planet, state)


def _two_body_satellite(identity: Identity, fields: Fields, planet: Planet, state: States) -> Satellite:
    dated = bool(fields.get("EPOCH")) or fields.frame("GCRF") not in ("GCRF", "EME2000")
    epoch = fields.epoch() if dated else DEFAULT_EPOCH
    state = to_gcrf(fields, epoch, np.zeros(1), state[None])[0]
    period_s = checked_period_s(state, planet, fields.source)
    name, number, _ = identity
    return TwoBodySatellite(name, number, fields.source, epoch, period_s, state, planet.mu_km3_s2, dated)


_LOADERS: dict[str, Callable[[Identity, Fields, Planet], Satellite]] = {
    "OMM": _load_omm,
    "OPM": _load_opm,
    "state": _load_state,
    "elements": _load_elements,
}

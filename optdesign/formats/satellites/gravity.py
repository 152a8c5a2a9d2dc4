"""Checks the frame and units of an ephemeris against gravity.

Each row of a sample is flown to the next by two-body motion, once as inertial and once as Earth-fixed. In the right
frame only the perturbations are missed, a few thousandths of gravity. In the wrong one the Coriolis force is too, which
is a tenth of gravity in low orbit and more above it.
"""

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States, states_to_elements
from optdesign.dynamics.frames.earth import frame_to_gcrf
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, warn
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.satellites.holes import swept_angles_rad
from optdesign.formats.satellites.interpolation import are_closed
from optdesign.formats.satellites.satellite import Satellite, two_body_states
from optdesign.formats.satellites.velocities import FEWEST_ROWS, with_velocities

_SAMPLE_ROWS = 100
# Rows this far apart show the Coriolis force above the rounding of their digits.
_SAMPLE_STEP_RAD = 0.05
_PERTURBED_SHARE = 0.015
# The Moon's and Sun's tides grow as the cube of the radius, and are a fifth of gravity at about this one.
_TIDAL_RADIUS_KM = 400_000
# Times to the millisecond, and positions to the metre.
_ROUNDING_KM = 0.02
_CLEARLY_BETTER = 3
# J2 alone gives a circular low orbit about this eccentricity.
_OSCULATING_E = 0.002
_FARTHEST_KM = 2e6
_SPEED_UNITS = {"m_s": 1e3, "dm_s": 1e4}


class Rows(NamedTuple):
    """Rows in order of time and without holes, as the file has them. Velocities are NaN where it has none."""

    origin: Epoch
    times_s: Floats
    states: States


class Misfits(NamedTuple):
    """The median miss under each reading, as a share of what an orbit may miss by. Below 1, the reading fits."""

    inertial: float
    fixed: float

    @property
    def frame(self) -> str | None:
        """GCRF for any inertial frame, or ITRF. None if the motion does not tell."""
        if self.inertial <= 1 and self.fixed > min(1, _CLEARLY_BETTER * self.inertial):
            return "GCRF"
        # More is asked here, since over a short arc J2 can mimic the Earth's turning.
        return "ITRF" if self.fixed <= 1 and self.inertial > min(1, _CLEARLY_BETTER**2 * self.fixed) else None


def misfits(rows: Rows, planet: Planet) -> Misfits:
    """How well rows follow gravity, as inertial states and as Earth-fixed ones."""
    angles_rad = swept_angles_rad(rows.times_s, rows.states.position_km, planet.mu_km3_s2)
    stride = max(1, int(min(_SAMPLE_STEP_RAD / max(np.median(angles_rad), 1e-12), angles_rad.size / FEWEST_ROWS)))
    sample = slice(0, stride * _SAMPLE_ROWS, stride)
    times_s, states = rows.times_s[sample], rows.states[sample]
    readings = (frame_to_gcrf(frame, rows.origin, times_s, states) for frame in ("GCRF", "ITRF"))
    return Misfits(*(_misfit(times_s, reading, planet.mu_km3_s2) for reading in readings))


def check_stated_frame(metadata: Fields, rows: Rows, planet: Planet, name: str) -> None:
    """Warn if the motion contradicts the frame that a file or its user has named."""
    found = misfits(rows, planet)
    frame = metadata.frame("GCRF")
    own, other = found[::-1] if frame == "ITRF" else found
    if own <= 1:
        return
    if other <= 1:
        advice = f"They move as {'inertial' if frame == 'ITRF' else 'Earth-fixed'} states do. Check the frame."
    else:
        advice = _wrong_unit(rows) or "Check their frame, units and times."
    warn(f"{metadata.source}: the states of {name} do not follow gravity in {frame}, so results may be wrong. {advice}")


def frame_of_motion(metadata: Fields, rows: Rows | None, planet: Planet, name: str) -> str | None:
    """The frame of rows whose file names none: ITRF, a frame that the file hints at, or None for GCRF by default.

    `rows` is None if there are too few to tell. Rows that follow gravity in neither frame are an InputError.
    """
    found = misfits(rows, planet) if rows else Misfits(0.0, 0.0)
    if rows and min(found) > 1:
        advice = _wrong_unit(rows) or (
            "Check their units and times. If the rows are of different satellites, add a column of names. "
            "To use them as they are, give --frame."
        )
        raise InputError(
            f"{metadata.source}: the states of {name} follow gravity neither as inertial nor as Earth-fixed. {advice}"
        )
    hint = metadata.frame_hint
    if hint and found.frame in (None, "ITRF" if hint.frame == "ITRF" else "GCRF"):
        if not hint.changes_axes:
            return "GCRF"
        if found.frame != "ITRF":
            hint.warn(metadata.file)
        return hint.frame
    unnamed = f"{metadata.source}: no frame is named for {name}"
    if found.frame == "ITRF":
        warn(f"{unnamed}. It moves as Earth-fixed states do, so it is read as ITRF. Give --frame ITRF to confirm that.")
        return "ITRF"
    if found.frame is None:
        warn(
            f"{unnamed}, and its rows are too few to tell. It is read as GCRF. If it is Earth-fixed, give --frame ITRF."
        )
    return None


def is_rounder_as_fixed(satellite: Satellite, planet: Planet) -> bool:
    """Whether a lone state that was read as inertial would be on a far rounder orbit if it were Earth-fixed."""
    state = satellite.states(satellite.epoch, np.zeros(1))
    fixed = frame_to_gcrf("ITRF", satellite.epoch, np.zeros(1), state)
    if not are_closed(fixed, planet.mu_km3_s2)[0]:
        return False
    e, e_if_fixed = (float(states_to_elements(each, planet).e[0]) for each in (state, fixed))
    return e > _CLEARLY_BETTER * e_if_fixed + _OSCULATING_E


def _misfit(times_s: Floats, states: States, mu_km3_s2: float) -> float:
    if np.isnan(states.velocity_km_s).any():
        if (found := with_velocities(times_s, states.position_km, mu_km3_s2)) is None:
            return math.inf
        states = found
    closed = np.flatnonzero(are_closed(states[:-1], mu_km3_s2))
    miss_km = np.full(times_s.size - 1, math.inf)
    if closed.size:
        flown = two_body_states(states[closed], np.diff(times_s)[closed, None], mu_km3_s2)[:, 0]
        miss_km[closed] = np.linalg.norm(flown.position_km - states.position_km[closed + 1], axis=-1)
    radius_km = np.linalg.norm(states.position_km[:-1], axis=-1)
    angle_rad = swept_angles_rad(times_s, states.position_km, mu_km3_s2)
    # How far gravity bends the path over a short step, and the length of the path over a long one.
    scale_km = radius_km * np.minimum(angle_rad**2 / 2, angle_rad)
    share = _PERTURBED_SHARE + 0.2 * (radius_km / _TIDAL_RADIUS_KM) ** 3
    return float(np.median(miss_km / (share * scale_km + _ROUNDING_KM)))


def _wrong_unit(rows: Rows) -> str | None:
    """Advice on units, if the rows show that theirs are not km and km/s."""
    position_km, velocity_km_s = rows.states.position_km[:_SAMPLE_ROWS], rows.states.velocity_km_s[:_SAMPLE_ROWS]
    where = "in the headings or in --columns"
    if np.median(np.linalg.norm(position_km, axis=-1)) > _FARTHEST_KM:
        return f"The positions seem to be in metres. Say so {where}, as in x_m and vx_m_s."
    chord_km_s = np.linalg.norm(np.diff(position_km, axis=0), axis=-1) / np.diff(rows.times_s[:_SAMPLE_ROWS])
    ratio = np.median(np.linalg.norm(velocity_km_s[:-1], axis=-1)) / max(np.median(chord_km_s), 1e-30)
    for unit, factor in _SPEED_UNITS.items():
        if 0.8 < ratio / factor < 1.6:
            return f"The velocities seem to be in {unit.replace('_', '/')}. Say so {where}, as in vx_{unit}."
    return None

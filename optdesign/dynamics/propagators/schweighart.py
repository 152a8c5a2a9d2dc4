"""Schweighart's linearised J2 motion about a circular reference, as a model for any formation.

His equations average J2 over an orbit, so they describe mean motion, and the constants of their solution are the
mean relative elements: the e vector rotates at k - g, a difference in inclination causes differential nodal drift
(the cross-track correction), and a satellite off the no-drift condition drifts steadily. The model advances those
elements, and then restores the short-period terms that the averaging removed, so its states are osculating like
those of `j2`.
"""

import math

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at, load_lanes, store_at, store_lanes
from optdesign._jit.simd import LANES, Lanes, where_less
from optdesign._jit.trigonometry import sin_cos
from optdesign._jit.vectors import Vector, components, vector
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, states_to_elements
from optdesign.dynamics.keplers_equation import eccentric_longitude
from optdesign.dynamics.mean_elements import osculating_state
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.dynamics.propagators.model import MODELS
from optdesign.dynamics.propagators.oblate import OblateModel
from optdesign.dynamics.relative import DA, DEX, DEY, DIX, DIY, DLAMBDA, states_to_relative
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.dynamics.secular_rates import (
    brouwer_rates,
    drift_matched,
    drift_rad_s,
    matched_da_km,
    oblateness_km2,
    secular_rates_rad_s,
)

# At either limit, what the linear rates leave out is up to 0.3% of a formation's size after ten low orbits.
_MAX_ECCENTRICITY = 0.01
_MAX_SIZE_OVER_A = 0.01
_OSCULATING_ITERATIONS = 3


class Schweighart(OblateModel):
    """Linearised J2 motion about a circular orbit, with the cross-track correction (Schweighart, 2001)."""

    name = "schweighart"
    summary = "linearised J2 about a circular orbit, with the cross-track correction"
    finer = "j2"

    def propagator(self, reference: Elements, relative_km: Floats) -> Propagator:
        return SchweighartPropagator(reference, drift_matched(reference, relative_km, self.planet), self.planet)

    def propagator_from_states(self, states: States) -> Propagator:
        mean = self.mean_states(states)
        with np.errstate(invalid="ignore", divide="ignore"):
            reference = _centroid_orbit(mean, self.planet)
            return SchweighartPropagator(reference, states_to_relative(reference, mean, self.planet), self.planet)

    def secular_motion(self, reference: Elements, relative_km: Floats) -> SecularMotion:
        return _secular_motion(reference, relative_km, self.planet, match=True)

    def range_warning(self, reference: Elements, size_km: float) -> str | None:
        e, a_km = float(np.max(reference.e)), float(np.min(reference.a_km))
        if e > _MAX_ECCENTRICITY:
            return f'The schweighart model is for circular orbits, and this one has e = {e:.3g}. Use model = "j2".'
        if size_km > _MAX_SIZE_OVER_A * a_km:
            return (
                f"The schweighart model is linear, and holds to about {_MAX_SIZE_OVER_A * a_km:.0f} km on this "
                f'orbit; these satellites are {size_km:,.0f} km apart. Use model = "j2".'
            )
        return None


MODELS.register(Schweighart.name, Schweighart, rank=3)


def _centroid_orbit(mean: States, planet: Planet) -> Elements:
    """The reference orbit of each design, from its satellites' average a, e and angular momentum.

    Averaging the positions instead would put the reference too low in a wide cluster.
    """
    own = states_to_elements(mean, planet)
    valid = own.a_km * (1 - own.e) * (own.e < 1) >= planet.radius_km
    momentum = np.moveaxis(np.cross(mean.position_km, mean.velocity_km_s), -1, 0)
    a_km, e, x, y, z = np.sum(np.where(valid, [own.a_km, own.e, *momentum], 0), axis=-1) / np.sum(valid, axis=-1)
    return Elements.of(a_km, e, np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(x, -y)), 0, 0)


def _secular_motion(reference: Elements, relative_km: Floats, planet: Planet, match: bool = False) -> SecularMotion:
    """With `match`, each `da_km` is added to the value at which its satellite does not drift."""
    start_km = np.array(relative_km, dtype=float, order="C")
    motion = SecularMotion(start_km, np.empty(len(start_km)), *np.empty((2, *start_km.shape[:2])))
    orbits = np.array([reference.a_km, reference.e, reference.i_deg, reference.argp_deg], dtype=float)
    _fill_rates(orbits, (float(planet.mu_km3_s2), oblateness_km2(planet), float(planet.radius_km)), match, motion)
    return motion


@kernel
def _fill_rates(orbits: Floats, planet: tuple[float, float, float], match: bool, motion: SecularMotion) -> None:
    """Complete a motion from its `start_km` and `orbits` [(a, e, i, argument of perigee), design], a design a lane."""
    (mu_km3_s2, j2_km2, floor_km), (designs, satellites, _) = planet, motion.start_km.shape
    start_km, own = motion.start_km, np.zeros((satellites, 6, LANES))
    for first in range(0, designs, LANES):
        count = min(designs - first, LANES)
        a_km, e = load_at(orbits, first, count), load_at(orbits, designs + first, count)
        sin_i, cos_i = sin_cos(load_at(orbits, 2 * designs + first, count) * (math.pi / 180))
        sin_argp, cos_argp = sin_cos(load_at(orbits, 3 * designs + first, count) * (math.pi / 180))
        rates, per_a = brouwer_rates(a_km, e * e, cos_i, mu_km3_s2, j2_km2), 1 / a_km
        n = np.sqrt(mu_km3_s2 * per_a) * per_a
        oblate = 1.5 * j2_km2 * per_a * per_a
        s = oblate * (1.5 * cos_i * cos_i - 0.5)
        store_at(motion.tumble_rad_s, first, n * (np.sqrt(1 + s) - np.sqrt(1 - s) + oblate * cos_i * cos_i), count)
        for lane in range(count):
            for k in range(satellites):
                for column in range(6):
                    own[k, column, lane] = start_km[first + lane, k, column]
        for row in range(0, 6 * satellites, 6):
            ex, ey = (
                e * cos_argp + load_lanes(own, row + DEX) * per_a,
                e * sin_argp + load_lanes(own, row + DEY) * per_a,
            )
            da_km, dix_km, diy_km = load_lanes(own, row + DA), load_lanes(own, row + DIX), load_lanes(own, row + DIY)
            tilt_km = np.sqrt(dix_km * dix_km + diy_km * diy_km + 1e-200)
            sine, cosine = sin_cos(tilt_km * per_a)
            own_cos_i = cos_i * cosine - sin_i * sine * dix_km / tilt_km
            geometry = ex * ex + ey * ey, own_cos_i, (own_cos_i + cos_i) / (1 + cosine)
            if match:
                da_km += matched_da_km(a_km, geometry, rates, mu_km3_s2, j2_km2)
            da_km = where_less((a_km + da_km) * (1 - np.sqrt(geometry[0])), floor_km, np.nan, da_km)
            # The rows of the e vector have been read, and now take the two drifts.
            store_lanes(own, row + DA, da_km)
            store_lanes(own, row + DEX, a_km * drift_rad_s(a_km + da_km, geometry, rates, mu_km3_s2, j2_km2))
            store_lanes(own, row + DEY, n * oblate * sin_i * (sin_i * dix_km + 3.5 * cos_i * da_km))
        for lane in range(count):
            for k in range(satellites):
                start_km[first + lane, k, DA] = own[k, DA, lane]
                motion.drift_km_s[first + lane, k] = own[k, DEX, lane]
                motion.nodal_drift_km_s[first + lane, k] = own[k, DEY, lane]
                if math.isnan(own[k, DEX, lane]):
                    for column in range(6):
                        start_km[first + lane, k, column] = np.nan


class SchweighartPropagator:
    """Advances mean relative elements at their secular rates, and converts them to osculating states.

    Times may come in any order. A satellite whose mean perigee is inside the planet is NaN.
    """

    def __init__(self, reference: Elements, relative_km: Floats, planet: Planet) -> None:
        self._references = np.column_stack([reference.table(), *secular_rates_rad_s(reference, planet)])
        self._secular = _secular_motion(reference, relative_km, planet)
        self._gravity = float(planet.mu_km3_s2), oblateness_km2(planet)

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        count = times_s.shape[1]
        states = np.empty((1 + with_velocity, *self._secular.drift_km_s.shape, 3, count))
        padded_s = np.zeros((len(states[0]), math.ceil(count / LANES), LANES))
        padded_s.reshape(len(padded_s), -1)[:, :count] = times_s
        _propagate(self._references, self._secular, self._gravity, padded_s, states)
        return Samples(states[0], states[1] if with_velocity else None)


@inlined
def _in_plane_state(
    a_km: float, ex: Lanes, ey: Lanes, e: float, longitude_rad: Lanes, mu_km3_s2: float
) -> tuple[Vector, Vector]:
    """The two-body position and velocity in the orbit's own plane.

    The number of iterations on Kepler's equation depends on e alone, so that no instant affects another.
    """
    sine, cosine = eccentric_longitude(longitude_rad, ex, ey, e, 2 if e < 1e-3 else 3 if e < 0.05 else 20, 0.0)
    beta = 1 / (1 + np.sqrt(1 - e * e))
    by_cosine, by_sine = vector(1 - beta * ey * ey, beta * ex * ey, 0), vector(beta * ex * ey, 1 - beta * ex * ex, 0)
    speed_km_s = np.sqrt(mu_km3_s2 / a_km) / (1 - ex * cosine - ey * sine)
    position_km = a_km * (by_cosine * cosine + by_sine * sine - vector(ex, ey, 0))
    return position_km, speed_km_s * (by_sine * cosine - by_cosine * sine)


@inlined
def _plane_axes(sin_i: float, cos_i: float, node_rad: Lanes, tilt_x: float, tilt_y: Lanes) -> tuple[Vector, Vector]:
    """The reference's axes toward its node and 90 deg further on, tilted about a satellite's i vector."""
    sin_node, cos_node = sin_cos(node_rad)
    to_node, ahead = vector(cos_node, sin_node, 0), vector(-cos_i * sin_node, cos_i * cos_node, sin_i)
    normal = vector(sin_i * sin_node, -sin_i * cos_node, cos_i)
    tilt = np.sqrt(tilt_x * tilt_x + tilt_y * tilt_y + 1e-200)
    sine, cosine = sin_cos(0.5 * tilt)
    qx, qy = tilt_x * (sine / tilt), tilt_y * (sine / tilt)
    lifted = 2 * (qy * to_node - qx * ahead + cosine * normal)
    return to_node - qy * lifted, ahead + qx * lifted


@kernel
def _propagate(
    references: Floats,
    secular: SecularMotion,
    gravity: tuple[float, float],
    times_s: Floats,
    states: Floats,
) -> None:
    """From times [design, block, LANES] to states [position and perhaps velocity, design, satellite, axis, time]."""
    (mu_km3_s2, j2_km2), (kinds, designs, satellites, _, count) = gravity, states.shape
    for design in range(designs):
        a_km, e, i_deg, raan_deg, argp_deg, anomaly_deg, node_rad_s, latitude_rad_s = references[design]
        (sin_i, cos_i), (sin_argp, cos_argp) = sin_cos(math.radians(i_deg)), sin_cos(math.radians(argp_deg))
        for satellite in range(satellites):
            own = secular.start_km[design, satellite]
            ex, ey = e * cos_argp + own[DEX] / a_km, e * sin_argp + own[DEY] / a_km
            own_a_km, own_e = a_km + own[DA], math.sqrt(ex * ex + ey * ey)
            start_rad = math.radians(argp_deg + anomaly_deg) + own[DLAMBDA] / a_km
            longitude_drift_rad_s, nodal_drift_km_s = (
                secular.drift_km_s[design, satellite] / a_km,
                secular.nodal_drift_km_s[design, satellite],
            )
            for block in range(times_s.shape[1]):
                t = load_lanes(times_s, design * times_s.shape[1] + block)
                sine, cosine = sin_cos(secular.tumble_rad_s[design] * t)
                longitude_rad = start_rad + latitude_rad_s * t + longitude_drift_rad_s * t
                in_plane_km, in_plane_km_s = _in_plane_state(
                    own_a_km, ex * cosine - ey * sine, ex * sine + ey * cosine, own_e, longitude_rad, mu_km3_s2
                )
                node_rad, tilt_y = (
                    math.radians(raan_deg) + node_rad_s * t,
                    (own[DIY] + nodal_drift_km_s * t) * (1 / a_km),
                )
                first, second = _plane_axes(sin_i, cos_i, node_rad, own[DIX] / a_km, tilt_y)
                (x, y, _z), (vx, vy, _z) = components(in_plane_km), components(in_plane_km_s)
                state = osculating_state(
                    x * first + y * second, vx * first + vy * second, mu_km3_s2, j2_km2, _OSCULATING_ITERATIONS
                )
                for kind in range(kinds):
                    row = ((kind * designs + design) * satellites + satellite) * 3
                    for axis, value in enumerate(components(state[kind])):
                        store_at(states, (row + axis) * count + block * LANES, value, count - block * LANES)

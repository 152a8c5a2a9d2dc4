"""Exact two-body motion."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats
from optdesign.compiled import inlined, kernel, plain_array
from optdesign.dynamics.elements import States
from optdesign.dynamics.model import Model, Motion, Samples
from optdesign.trigonometry import sin_cos


class Kepler(Model):
    """Exact two-body motion, at any eccentricity below 1."""

    name = "kepler"

    def fly_states(self, states: States) -> Motion:
        return KeplerMotion(states, self.planet.mu_km3_s2, self.planet.radius_km)


@dataclass(frozen=True)
class KeplerMotion:
    """Times may come in any order and be negative. An orbit whose perigee is below `floor_km` is NaN."""

    start: States
    mu_km3_s2: float
    floor_km: float = 0.0

    def sample(self, times_s: Floats, with_velocity: bool) -> Samples:
        shape = (*self.start.position_km.shape, times_s.shape[1])
        position_km = np.empty(shape)
        velocity_km_s = np.empty(shape if with_velocity else (0, 0, 0, 0))
        r, v, times_s = map(plain_array, (self.start.position_km, self.start.velocity_km_s, times_s))
        _propagate(r, v, times_s, self.mu_km3_s2, self.floor_km, position_km, velocity_km_s)
        return Samples(position_km, velocity_km_s if with_velocity else None)


@inlined
def _solve_anomaly_change(
    times_s: Floats, rate_rad_s: float, e_cos: float, e_sin: float, change: Floats, sines: Floats, cosines: Floats
) -> None:
    """Sine and cosine of the change in eccentric anomaly, by Halley's method on all times at once."""
    e = math.sqrt(e_cos * e_cos + e_sin * e_sin)
    for t in range(times_s.size):
        change[t] = rate_rad_s * times_s[t]
    if e > 0.3:
        start_rad = math.atan2(e_sin, e_cos) - e_sin
        for t in range(times_s.size):
            change[t] += math.copysign(0.85 * e, sin_cos(start_rad + change[t])[0]) - e_sin
    # A step this small leaves an error, cubic in the step, below rounding.
    small_step = min(2e-3, (1e-16 * (1 - e) ** 2 / (e + 1e-30)) ** (1 / 3) * 2)
    for _ in range(40):
        unsettled = 0
        for t in range(times_s.size):
            sine, cosine = sin_cos(change[t])
            curvature, slope = e_cos * sine + e_sin * cosine, 1 - e_cos * cosine + e_sin * sine
            miss = (change[t] - rate_rad_s * times_s[t]) - curvature + e_sin
            step = -miss * slope / (slope * slope - 0.5 * miss * curvature)
            change[t] += step
            sin_step, cos_step = step - step**3 * (1 / 6), 1 - step * step * (0.5 - step * step * (1 / 24))
            sines[t], cosines[t] = sine * cos_step + cosine * sin_step, cosine * cos_step - sine * sin_step
            unsettled += abs(step) > small_step
        if unsettled == 0:
            break


@kernel
def _propagate(
    start_km: Floats,
    start_km_s: Floats,
    times_s: Floats,
    mu_km3_s2: float,
    floor_km: float,
    position_km: Floats,
    velocity_km_s: Floats,
) -> None:
    """Lagrange's f and g in the change of eccentric anomaly, which needs no perigee or node."""
    count = times_s.shape[1]
    change, sines, cosines = np.empty(count), np.empty(count), np.empty(count)
    for design in range(start_km.shape[0]):
        for satellite in range(start_km.shape[1]):
            r, v = start_km[design, satellite], start_km_s[design, satellite]
            radius_km = math.sqrt(r[0] ** 2 + r[1] ** 2 + r[2] ** 2)
            a_km = 1 / (2 / radius_km - (v[0] ** 2 + v[1] ** 2 + v[2] ** 2) / mu_km3_s2)
            rate_rad_s = np.sqrt(mu_km3_s2 / a_km) / a_km
            e_cos = 1 - radius_km / a_km
            e_sin = (r[0] * v[0] + r[1] * v[1] + r[2] * v[2]) / (rate_rad_s * a_km * a_km)
            if not a_km * (1 - math.sqrt(e_cos * e_cos + e_sin * e_sin)) >= floor_km:
                rate_rad_s = np.nan
            _solve_anomaly_change(times_s[design], rate_rad_s, e_cos, e_sin, change, sines, cosines)
            for axis in range(3):
                by_sine = v[axis] * radius_km / (a_km * rate_rad_s)
                by_versine = v[axis] * e_sin / rate_rad_s - r[axis] * a_km / radius_km
                start = r[axis]
                for t in range(count):
                    position_km[design, satellite, axis, t] = start + by_sine * sines[t] + by_versine * (1 - cosines[t])
            if velocity_km_s.size:
                for t in range(count):
                    change[t] = rate_rad_s / (1 - e_cos * cosines[t] + e_sin * sines[t])
                for axis in range(3):
                    by_sine = v[axis] * radius_km / (a_km * rate_rad_s)
                    by_versine = v[axis] * e_sin / rate_rad_s - r[axis] * a_km / radius_km
                    for t in range(count):
                        slope_km = by_sine * cosines[t] + by_versine * sines[t]
                        velocity_km_s[design, satellite, axis, t] = slope_km * change[t]

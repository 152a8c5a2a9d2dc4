"""A pair's radar geometry from vectors: a line of sight turned from nadir, and where it meets a spherical Earth."""

import numpy as np
from scipy.optimize import brentq

from tests.reference.orbits import RADIUS_KM, unit


def geometry(position_km, velocity_km_s, radar):
    """Signed baselines in km, heights of ambiguity in m, and a margin that is positive where they count.

    The states are [time, 2 satellites, axis].
    """
    middle_km, heading = position_km.mean(axis=1), velocity_km_s.mean(axis=1)
    up = unit(middle_km)
    right = unit(np.cross(heading, up))
    forward = np.cross(up, right)
    look_rad = np.radians(radar["look_angle_deg"])
    sight = -up * np.cos(look_rad) + right * np.sin(look_rad) * (-1 if radar.get("side") == "left" else 1)
    baseline_km = np.vecdot(position_km[:, 1] - position_km[:, 0], np.cross(sight, forward))
    nearest_km = -np.vecdot(middle_km, sight)
    slant_km = nearest_km - np.sqrt(nearest_km**2 - np.vecdot(middle_km, middle_km) + RADIUS_KM**2)
    sin_incidence = np.linalg.norm(np.cross(unit(middle_km + slant_km[:, None] * sight), sight), axis=-1)
    height_m = radar["wavelength_m"] * slant_km * sin_incidence / np.abs(baseline_km)
    latitude_deg = np.degrees(np.arcsin(up[:, 2]))
    margins = [latitude_deg - radar.get("min_latitude_deg", -91), radar.get("max_latitude_deg", 91) - latitude_deg]
    if passes := {"ascending": 1, "descending": -1}.get(radar.get("passes")):
        margins.append(passes * forward[:, 2])
    return baseline_km, height_m, np.min(margins, axis=0)


def extremes(cluster, orbits, radar, pair=(0, 1), per_orbit=20_000):
    """Least and greatest baseline, and least and greatest height, over dense samples and the edges between them."""

    def at(times_s):
        return geometry(*(each[:, list(pair)] for each in cluster.states(times_s)), radar)

    times_s = np.linspace(0, orbits * cluster.period_s, int(orbits * per_orbit))
    baseline_km, _, margin = at(times_s)
    inside = margin > 0
    crosses = (inside[1:] & inside[:-1] & (baseline_km[1:] * baseline_km[:-1] < 0)).any()
    edges_s = [brentq(lambda t: at([t])[2][0], *times_s[k : k + 2]) for k in np.flatnonzero(np.diff(inside))]
    baseline_km, height_m, _ = np.abs(at(np.append(times_s[inside], edges_s)))
    return [0 if crosses else baseline_km.min(), baseline_km.max(), height_m.min(), 1e9 if crosses else height_m.max()]

"""Between GCRF and the frames that orbit files use, by IAU 2006/2000A, with UT1 = UTC and no polar motion."""

from functools import lru_cache

import erfa
import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch

FRAMES = ("GCRF", "EME2000", "MOD", "TOD", "TEME", "ITRF", "ECLIPJ2000")
# The IAU 1976 obliquity, by which JPL and GMAT define the ecliptic of J2000.
_OBLIQUITY_RAD = 84381.448 * erfa.DAS2R
# Precession and nutation change slowly and are costly to compute. Cubic interpolation between nodes this far apart
# is good to 1e-12 rad.
_NODE_STEP_S = 3 * 3600


def frame_to_gcrf(frame: str, start: Epoch, offsets_s: Floats, states: States) -> States:
    """Convert a series of states to GCRF.

    An ITRF velocity is relative to the rotating Earth. The rotation of the other frames, 1e-11 rad/s, is neglected.

    Parameters
    ----------
    frame : str
        One of FRAMES.
    start : Epoch
        The instant that `offsets_s` counts from.
    offsets_s : ndarray
        The time of each state.
    states : States
        Indexed by time, each on the frame's axes at its own instant.
    """
    if frame == "GCRF":
        return states
    if frame in ("EME2000", "ECLIPJ2000"):
        return states.rotated(_constant_matrix(frame).T)
    position_km, velocity_km_s = states.position_km, states.velocity_km_s
    if frame == "ITRF":
        velocity_km_s = velocity_km_s + np.cross([0.0, 0.0, EARTH_SPIN_RAD_S], position_km)
        angle_rad = _rotation_angle_rad(start, offsets_s)
        position_km, velocity_km_s = (
            _rotated_about_z(position_km, angle_rad),
            _rotated_about_z(velocity_km_s, angle_rad),
        )
    matrices = _precession_nutation_matrices(frame, start, offsets_s)
    return States(np.einsum("tji,tj->ti", matrices, position_km), np.einsum("tji,tj->ti", matrices, velocity_km_s))


def gcrf_to_frame(frame: str, start: Epoch, offsets_s: Floats, states: States) -> States:
    """Convert a series of states from GCRF: the inverse of `frame_to_gcrf`, with the same parameters."""
    if frame == "GCRF":
        return states
    if frame in ("EME2000", "ECLIPJ2000"):
        return states.rotated(_constant_matrix(frame))
    matrices = _precession_nutation_matrices(frame, start, offsets_s)
    position_km = np.einsum("tij,tj->ti", matrices, states.position_km)
    velocity_km_s = np.einsum("tij,tj->ti", matrices, states.velocity_km_s)
    if frame == "ITRF":
        angle_rad = -_rotation_angle_rad(start, offsets_s)
        position_km = _rotated_about_z(position_km, angle_rad)
        velocity_km_s = _rotated_about_z(velocity_km_s, angle_rad) - np.cross([0.0, 0.0, EARTH_SPIN_RAD_S], position_km)
    return States(position_km, velocity_km_s)


def _constant_matrix(frame: str) -> Floats:
    """From GCRF to EME2000 or to the ecliptic of J2000."""
    if frame == "ECLIPJ2000":
        return np.asarray(erfa.rx(_OBLIQUITY_RAD, np.eye(3)))
    return np.asarray(erfa.bp06(*DEFAULT_EPOCH.tt_julian_date())[0])


def _rotation_angle_rad(start: Epoch, offsets_s: Floats) -> Floats:
    # Counted on from the start, so that a leap second causes no jump.
    return np.asarray(erfa.era00(*_ut1_julian_date(start)) + EARTH_SPIN_RAD_S * offsets_s)


def _rotated_about_z(vectors: Floats, angle_rad: Floats) -> Floats:
    x, y, z = vectors.T
    sine, cosine = np.sin(angle_rad), np.cos(angle_rad)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y, z], axis=-1)


def _ut1_julian_date(epoch: Epoch) -> tuple[float, float]:
    whole, fraction, _ = erfa.ufunc.utcut1(*epoch.utc_julian_date(), 0.0)
    return float(whole), float(fraction)


def _precession_nutation_matrices(frame: str, start: Epoch, offsets_s: Floats) -> Floats:
    """Interpolate the matrices from GCRF to `frame`, [time, 3, 3].

    The nodes are fixed in time, so that a result does not depend on how the times were split among calls.
    """
    steps = (start.tai_ns / 1e9 + offsets_s) / _NODE_STEP_S
    whole = np.floor(steps)
    cells, cell = np.unique(whole, return_inverse=True)
    nodes = np.array([[_node_matrix(frame, int(first) + k) for first in cells] for k in (-1, 0, 1, 2)])
    u = (steps - whole)[:, None, None]
    before, at, after, later = nodes.reshape(4, -1, 3, 3)
    square = (before + after) / 2 - at
    cube = (later - before) / 6 + (at - after) / 2
    return np.asarray(at[cell] + u * ((after - at - square - cube)[cell] + u * (square[cell] + u * cube[cell])))


@lru_cache(maxsize=16384)
def _node_matrix(frame: str, node: int) -> Floats:
    """From GCRF to the frame; for ITRF, to the intermediate axes in which the Earth rotates."""
    epoch = Epoch(node * _NODE_STEP_S * 10**9)
    tt = epoch.tt_julian_date()
    if frame == "MOD":
        return np.asarray(erfa.pmat06(*tt))
    if frame == "TOD":
        return np.asarray(erfa.pnm06a(*tt))
    if frame == "ITRF":
        return np.asarray(erfa.c2i06a(*tt))
    # TEME's x axis lies behind Greenwich by the 1982 sidereal time (Vallado et al., Revisiting Spacetrack Report #3).
    ut1 = _ut1_julian_date(epoch)
    return np.asarray(erfa.rz(erfa.era00(*ut1) - erfa.gmst82(*ut1), erfa.c2i06a(*tt)))

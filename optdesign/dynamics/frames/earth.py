"""From the frames that orbit files use to GCRF, by IAU 2006/2000A, with UT1 = UTC and no polar motion."""

from functools import lru_cache

import erfa
import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch

FRAMES = ("GCRF", "EME2000", "MOD", "TOD", "TEME", "ITRF")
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
    if frame == "EME2000":
        return states.rotated(erfa.bp06(*DEFAULT_EPOCH.tt_julian_date())[0].T)
    position_km, velocity_km_s = states.position_km, states.velocity_km_s
    if frame == "ITRF":
        velocity_km_s = velocity_km_s + np.cross([0.0, 0.0, EARTH_SPIN_RAD_S], position_km)
        # Counted on from the start, so that a leap second causes no jump in the rotation angle.
        angle_rad = erfa.era00(*_ut1_julian_date(start)) + EARTH_SPIN_RAD_S * offsets_s
        position_km, velocity_km_s = (
            _rotated_about_z(position_km, angle_rad),
            _rotated_about_z(velocity_km_s, angle_rad),
        )
    matrices = _precession_nutation_matrices(frame, start, offsets_s)
    return States(np.einsum("tji,tj->ti", matrices, position_km), np.einsum("tji,tj->ti", matrices, velocity_km_s))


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

"""A lower bound on the delta-v that makes a given change of the relative elements.

For any weighted sum of the elements, no plan costs less than the change in that sum divided by the most that a unit
burn can do to it. Without drift, on a circular orbit, the sums taken here give D'Amico's bounds (Autonomous Formation
Flying in Low Earth Orbit, 2010): n |di| across the track, and in the plane the greatest of n |da| / 2, n |de| / 2, and
2 L / (3 T) for a move of L along the track. With drift, or an eccentric orbit, they allow for what that saves.
"""

import numpy as np

from optdesign.control.acquisition.planning import BurnGrid
from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DA, DEX, DIX, DLAMBDA

# Directions in the plane of the e vector or of the i vector. Their spacing loses under 1e-5 of the bound.
_ANGLES_RAD = np.linspace(0, np.pi, 360, endpoint=False)


def lower_bound_km_s(grid: BurnGrid, dv_km_s: Floats) -> tuple[Floats, Floats]:
    """The bounds [row], in the plane and across the track, on doing what the impulses [row, time, 3] do."""
    in_plane_s, across_s = grid.effects_s[:, :, :2], grid.effects_s[:, :, 2:]
    in_plane_km = np.einsum("rta,rtae->re", dv_km_s[..., :2], in_plane_s)
    across_km = np.einsum("rta,rtae->re", dv_km_s[..., 2:], across_s)
    # The change of place, less the drift that half of the change in da would give: a move that starts and stops.
    move = np.zeros((len(dv_km_s), 6, 2))
    move[:, DA] = [1, 0]
    move[:, DLAMBDA, 1] = 1
    move[:, DA, 1] = -in_plane_s[:, :, 1, DLAMBDA].mean(axis=1) / in_plane_s[:, :, 1, DA].mean(axis=1)
    in_plane_km_s = np.maximum(_best(in_plane_s, in_plane_km, move), _best(in_plane_s, in_plane_km, _directions(DEX)))
    return in_plane_km_s, _best(across_s, across_km, _directions(DIX))


def _directions(first: int) -> Floats:
    """Weights [1, element, direction] that take each component of the vector whose x is element `first`."""
    weights = np.zeros((1, 6, len(_ANGLES_RAD)))
    weights[0, first : first + 2] = np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)
    return weights


def _best(effects_s: Floats, change_km: Floats, weights: Floats) -> Floats:
    """The greatest bound [row] that any of the `weights` [row, element, sum] gives."""
    # The most that a burn can do may lie between two times of the grid, so each peak is taken from a parabola.
    reach_s = np.linalg.norm(effects_s @ weights[:, None], axis=2)
    return np.asarray((np.abs(change_km[:, None] @ weights)[:, 0] / _peaks(reach_s)).max(axis=1))


def _peaks(values: Floats) -> Floats:
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    bend = 2 * here - before - after
    # A sharper bend is the gap between two orbits of the grid.
    is_peak = (here >= before) & (here >= after) & (bend > 0) & (bend < 0.05 * here)
    rise = np.where(is_peak, (after - before) ** 2 / (8 * np.where(is_peak, bend, 1)), 0)
    return np.asarray(np.maximum(values.max(axis=1), (here + rise).max(axis=1)))

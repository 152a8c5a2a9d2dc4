"""A problem with a measure of its own, written as any plug-in would be."""

import numpy as np
from numpy.typing import NDArray

from optdesign import FormationProblem, Limit, Measure, Orbit, Track


def volume_quality(track: Track) -> NDArray[np.float64]:
    """The volume, over that of a regular tetrahedron with the same mean side: 1 when regular, 0 when flat."""
    corners_km = track.position_km[:, :, :4]
    first, second = np.triu_indices(4, 1)
    sides_km = corners_km[:, :, second] - corners_km[:, :, first]
    volume_km3 = np.abs(np.vecdot(sides_km[:, :, 0], np.cross(sides_km[:, :, 1], sides_km[:, :, 2]))) / 6
    mean_side_km = np.linalg.norm(sides_km, axis=-1).mean(axis=-1)
    return np.asarray(volume_km3 / (mean_side_km**3 / np.sqrt(72)))


class Tetrahedron(FormationProblem):
    """Keep four satellites near a regular tetrahedron round the apogee of a long orbit, as MMS flies."""

    orbit = Orbit(a_km=45000, e=0.83, i_deg=28)
    formation = "free"
    satellites = 4
    measures = (Measure("tetrahedron_quality", volume_quality, "mean", "max", "mean volume against a regular one"),)
    objectives = {"tetrahedron_quality": "max"}
    constraints = {"w_distance": Limit(min=0.9), "min_range_km": Limit(min=4)}
    weights = {"w_distance": {"min_km": 10, "max_km": 40}}
    arcs = {name: {"min_deg": 160, "max_deg": 200} for name in ("tetrahedron_quality", "w_distance")}

"""A measure of your own: how near four satellites stay to a regular tetrahedron round apogee."""

import numpy as np

import optdesign as od


def quality(track):
    """The volume, over that of a regular tetrahedron with the same mean side."""
    corners_km = track.position_km  # [design, time, satellite, axis]
    volume_km3 = np.abs(np.linalg.det(corners_km[:, :, 1:] - corners_km[:, :, :1])) / 6
    first, second = np.triu_indices(4, 1)
    side_km = np.linalg.norm(corners_km[:, :, first] - corners_km[:, :, second], axis=-1).mean(axis=-1)
    return volume_km3 / (side_km**3 / np.sqrt(72))


class Apogee(od.FormationProblem):
    orbit = od.Orbit(a_km=30_000, e=0.6)
    formation = "free"
    measures = [od.Measure("quality", quality, reduce="least", better="max")]
    objectives = {"quality": "max"}
    constraints = {"min_range_km": od.Limit(min=2), "max_range_km": od.Limit(max=60)}
    arcs = {"quality": {"min_deg": 160, "max_deg": 200}}


study = od.optimize(Apogee(), evaluations=5000, db="studies.db")
print(f"never below {study.best.measures['quality']:.3f}")

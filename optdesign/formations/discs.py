"""Random starts for many satellites: evenly filled discs, at any tilt.

Where each i vector is its e vector times one complex number, all the satellites stay in one plane, and every pair
follows a path of the same shape. So a pattern that is well spread at one instant is well spread at all.
"""

import math

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Complexes, Floats
from optdesign.formations.formation import from_vectors
from optdesign.formations.lattice import grid_points

_GOLDEN_ANGLE_RAD = math.pi * (3 - math.sqrt(5))
# Rows of a hexagonal grid lie this many pitches apart.
_ROW_PITCHES = math.sqrt(3) / 2
# The i vector over the e vector: in the orbit's plane, tilted by 60 deg so that it turns rigidly, and passively safe.
_SPECIAL_RATIOS = np.array([0, 1j * math.sqrt(3), 1])


def disc_shapes(random: Generator, count: int, satellites: int, extents_km: Floats) -> Floats:
    """Draw `count` discs with one pattern, of many tilts and sizes, as for `random_shapes`.

    The first satellite is the nearest to the centre, so that the others lie well within their bounds about it.
    """
    pattern = _pattern(random, satellites)
    pattern += random.choice([0.01, 0.1, 0.3]) * (random.normal(size=satellites) + 1j * random.normal(size=satellites))
    pattern = pattern[np.argsort(np.abs(pattern), kind="stable")]
    pattern *= np.exp(2j * np.pi * random.random()) / np.abs(pattern).max()
    ratios = np.tan(random.uniform(0, 1.25, count)) * np.exp(2j * np.pi * random.random(count))
    special = random.permutation(count)[: count // 2]
    ratios[special] = np.resize(_SPECIAL_RATIOS, len(special)) * random.choice([-1, 1], len(special))
    radii_km = np.minimum(extents_km[1], extents_km[2] / np.maximum(np.abs(ratios), 1e-9)) / 2
    radii_km *= np.exp(random.uniform(np.log(0.1), 0, count) * (random.random(count) < 0.7))
    e_vectors_km = radii_km[:, None] * pattern
    return from_vectors(0.0, e_vectors_km, ratios[:, None] * e_vectors_km)


def _pattern(random: Generator, count: int) -> Complexes:
    """Points about one unit apart that fill a disc."""
    kind = random.choice(["hexagonal", "rimmed", "square", "sunflower"], p=[0.35, 0.45, 0.05, 0.15])
    if kind == "sunflower":
        numbers = np.arange(count)
        return np.asarray(np.sqrt((numbers + 0.5) * _ROW_PITCHES / np.pi) * np.exp(1j * _GOLDEN_ANGLE_RAD * numbers))
    # A grid fills the middle best, and rings fit the edge best.
    rings, left = [], count
    for _ in range(random.geometric(0.4) if kind == "rimmed" else 0):
        radius = math.sqrt(left * _ROW_PITCHES / math.pi) - random.uniform(0.3, 0.55)
        on_ring = min(left, int(2 * math.pi * radius))
        if on_ring < 3:
            break
        rings.append(radius * np.exp(2j * np.pi * (np.arange(on_ring) / on_ring + random.random())))
        left -= on_ring
    centre = complex(*random.random(2))
    core = grid_points(left, "square" if kind == "square" else "hexagonal", centre) if left else np.empty(0)
    return np.concatenate([core, *rings])

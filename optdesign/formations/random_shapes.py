"""Structured random formations, and random perturbations of a formation, as relative elements.

Independent random elements almost never give an orderly formation, and the best designs are orderly. Here e and i
vectors are complex numbers, and arrays are [design, satellite].
"""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Complexes, Floats
from optdesign.dynamics.relative import DEX, DEY, DIX, DIY, DLAMBDA
from optdesign.formations.formation import from_vectors


def random_shapes(random: np.random.Generator, count: int, satellites: int, extents_km: Floats) -> Floats:
    """Draw `count` formations of one randomly chosen family, as relative elements [design, satellite, 6].

    `extents_km` holds the largest useful along-track offset, e vector and i vector.
    """
    size = count, satellites
    along = random.uniform(-1, 1, size)
    if random.random() < 0.5:
        along = np.linspace(-1, 1, satellites) + random.uniform(0, 1 / satellites) * random.normal(size=size)
    e_vectors = _pattern(random, size)
    i_vectors = _pattern(random, size)
    if random.random() < 0.6:
        # One linear map from e vectors to i vectors gives every pair a path of the same shape.
        rotation, reflection = _on_circle(random, (2, count, 1))
        share = random.choice([0, 1, random.random()], p=[0.5, 0.2, 0.3])
        i_vectors = (1 - share) * rotation * e_vectors + share * reflection * e_vectors.conj()
        i_vectors += random.choice([0, 0.3]) * _in_disc(random, size)
    weights = np.exp(random.uniform(np.log(0.1), 0, (3, count, 1)))
    weights *= random.uniform(0.3, 1, (count, 1)) / weights.max(axis=0) * extents_km[:, None, None] / 2
    if random.random() < 0.2:
        weights[0] = 0
    return from_vectors(along * weights[0], e_vectors * weights[1], i_vectors * weights[2])


def separated_shapes(random: np.random.Generator, count: int, satellites: int, extents_km: Floats) -> Floats:
    """Draw `count` passively safe formations of many sizes, as for `random_shapes`.

    The e vectors are the i vectors, scaled and turned a little, so no pair's radial and normal offsets vanish together.
    Half are lines along the y axis, whose nodes do not drift apart under J2.
    """
    size = count, satellites
    line = np.linspace(-1, 1, satellites) if satellites > 1 else np.ones(1)
    is_line = random.random((count, 1)) < 0.5
    # A polygon, perhaps about a centre.
    corners = satellites - (satellites > 4) * random.integers(2, size=(count, 1))
    polygon = np.exp(2j * np.pi * np.arange(satellites) / corners) * (np.arange(satellites) < corners)
    pattern = np.where(is_line, 1j * line, polygon * _on_circle(random, (count, 1)))
    along = np.where(random.random((count, 1)) < 0.5, line, random.permuted(np.tile(line, (count, 1)), axis=1))
    along_km, e_km, i_km = extents_km[:, None, None] * np.exp(random.uniform(np.log(0.02), 0, (3, count, 1)))
    turn = np.exp(1j * random.uniform(-0.7, 0.7, (count, 1))) * random.choice([-1, 1], (count, 1))
    return from_vectors(np.broadcast_to(along * along_km, size), pattern * turn * e_km, pattern * i_km)


def nearby_shapes(random: np.random.Generator, count: int, relative_km: Floats) -> Floats:
    """Draw `count` perturbations of one formation [satellite, 6], all of one randomly chosen kind.

    The kinds are: add noise to every satellite, relocate a few, or swap one element between two satellites.
    """
    satellites = len(relative_km)
    along = np.tile(relative_km[:, DLAMBDA], (count, 1))
    e_vectors = np.tile(relative_km[:, DEX] + 1j * relative_km[:, DEY], (count, 1))
    i_vectors = np.tile(relative_km[:, DIX] + 1j * relative_km[:, DIY], (count, 1))
    spreads = np.array([each[0].std() for each in (along, e_vectors, i_vectors)])
    spreads = np.maximum(spreads, 0.15 * spreads.max())
    kind = random.choice(["noise", "relocate", "swap"], p=[0.45, 0.4, 0.15])
    if kind == "noise":
        strength = np.exp(random.uniform(np.log(0.1), np.log(0.8)))
        along += strength * spreads[0] * random.normal(size=along.shape)
        e_vectors += strength * spreads[1] * 1.4 * _in_disc(random, along.shape)
        i_vectors += strength * spreads[2] * 1.4 * _in_disc(random, along.shape)
    elif kind == "relocate":
        for moved in random.permutation(satellites)[: random.integers(1, 2 + satellites // 5)]:
            along[:, moved] = along[0].mean() + 1.7 * spreads[0] * random.uniform(-1, 1, count)
            e_vectors[:, moved] = e_vectors[0].mean() + 1.5 * spreads[1] * _in_disc(random, (count,))
            i_vectors[:, moved] = i_vectors[0].mean() + 1.5 * spreads[2] * _in_disc(random, (count,))
    else:
        rows = np.arange(count)
        one = random.integers(satellites, size=count)
        other = (one + random.integers(1, satellites, size=count)) % satellites
        part = (along, e_vectors, i_vectors)[random.integers(3)]
        part[rows, one], part[rows, other] = part[rows, other], part[rows, one]
        along += 0.05 * spreads[0] * random.normal(size=along.shape)
    return from_vectors(along, e_vectors, i_vectors)


def _pattern(random: np.random.Generator, size: tuple[int, int]) -> Complexes:
    """Points scattered in a disc, scattered on a circle, or at equal angular steps round it."""
    kind = random.random()
    if kind < 0.5:
        return _in_disc(random, size)
    if kind < 0.7:
        return _on_circle(random, size)
    return np.asarray(_on_circle(random, (size[0], 1)) ** np.arange(size[1]) + 0.1 * _in_disc(random, size))


def _on_circle(random: np.random.Generator, size: tuple[int, ...]) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * random.random(size)))


def _in_disc(random: np.random.Generator, size: tuple[int, ...]) -> Complexes:
    return np.asarray(np.sqrt(random.random(size)) * _on_circle(random, size))

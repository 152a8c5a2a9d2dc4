"""Random formations with structure, and random changes to a formation, as relative elements.

Independent random elements almost never give an orderly formation, and the best designs are orderly. Here e and i
vectors are complex numbers, and arrays are [design, satellite].
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DEX, DEY, DIX, DIY, DLAMBDA
from optdesign.formations.formation import from_vectors

Complexes = NDArray[np.complex128]


def random_shapes(random: Generator, count: int, satellites: int, reach_km: Floats) -> Floats:
    """All of one randomly chosen family. `reach_km` is the greatest useful along-track offset, e and i vector."""
    size = count, satellites
    along = random.uniform(-1, 1, size)
    if random.random() < 0.5:
        along = np.linspace(-1, 1, satellites) + random.uniform(0, 1 / satellites) * random.normal(size=size)
    e_vectors = _pattern(random, size)
    i_vectors = _pattern(random, size)
    if random.random() < 0.6:
        # One linear map from e vectors to i vectors gives every pair a path of the same shape.
        turn, skew = _turns(random, (2, count, 1))
        share = random.choice([0, 1, random.random()], p=[0.5, 0.2, 0.3])
        i_vectors = (1 - share) * turn * e_vectors + share * skew * e_vectors.conj()
        i_vectors += random.choice([0, 0.3]) * _disc(random, size)
    weights = np.exp(random.uniform(np.log(0.1), 0, (3, count, 1)))
    weights *= random.uniform(0.3, 1, (count, 1)) / weights.max(axis=0) * reach_km[:, None, None] / 2
    if random.random() < 0.2:
        weights[0] = 0
    return from_vectors(along * weights[0], e_vectors * weights[1], i_vectors * weights[2])


def changed_shapes(random: Generator, count: int, relative_km: Floats) -> Floats:
    """Variations on one formation [satellite, 6], all by one randomly chosen kind of change."""
    satellites = len(relative_km)
    along = np.tile(relative_km[:, DLAMBDA], (count, 1))
    e_vectors = np.tile(relative_km[:, DEX] + 1j * relative_km[:, DEY], (count, 1))
    i_vectors = np.tile(relative_km[:, DIX] + 1j * relative_km[:, DIY], (count, 1))
    spreads = np.array([each[0].std() for each in (along, e_vectors, i_vectors)])
    spreads = np.maximum(spreads, 0.15 * spreads.max())
    kind, rows = random.choice(["shake", "move", "swap"], p=[0.45, 0.4, 0.15]), np.arange(count)
    if kind == "shake":
        strength = np.exp(random.uniform(np.log(0.1), np.log(0.8)))
        along += strength * spreads[0] * random.normal(size=along.shape)
        e_vectors += strength * spreads[1] * 1.4 * _disc(random, along.shape)
        i_vectors += strength * spreads[2] * 1.4 * _disc(random, along.shape)
    elif kind == "move":
        for moved in random.permutation(satellites)[: random.integers(1, 2 + satellites // 5)]:
            along[:, moved] = along[0].mean() + 1.7 * spreads[0] * random.uniform(-1, 1, count)
            e_vectors[:, moved] = e_vectors[0].mean() + 1.5 * spreads[1] * _disc(random, (count,))
            i_vectors[:, moved] = i_vectors[0].mean() + 1.5 * spreads[2] * _disc(random, (count,))
    else:
        one = random.integers(satellites, size=count)
        other = (one + random.integers(1, satellites, size=count)) % satellites
        part = (along, e_vectors, i_vectors)[random.integers(3)]
        part[rows, one], part[rows, other] = part[rows, other], part[rows, one]
        along += 0.05 * spreads[0] * random.normal(size=along.shape)
    return from_vectors(along, e_vectors, i_vectors)


def _pattern(random: Generator, size: tuple[int, int]) -> Complexes:
    """Points scattered in a disc, scattered on a circle, or stepped round it."""
    kind = random.random()
    if kind < 0.5:
        return _disc(random, size)
    if kind < 0.7:
        return _turns(random, size)
    return np.asarray(_turns(random, (size[0], 1)) ** np.arange(size[1]) + 0.1 * _disc(random, size))


def _turns(random: Generator, size: tuple[int, ...]) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * random.random(size)))


def _disc(random: Generator, size: tuple[int, ...]) -> Complexes:
    return np.asarray(np.sqrt(random.random(size)) * _turns(random, size))

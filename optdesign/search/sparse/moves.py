"""Random moves of a crowd of satellites, for basin hopping.

Each move is drawn from the spread of the design itself. So a formation that lies in a plane stays in it, where a move
in any other direction would nearly always be undone.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from optdesign.core.arrays import Floats

_CANDIDATES_PER_SATELLITE = 8
# The root mean square offset that a km of each relative element gives in a circular orbit, drift aside.
_SENSITIVITIES = np.sqrt([1, 1, 2.5, 2.5, 0.5, 0.5])


def moved_elements_km(random: Generator, elements_km: Floats, sensitivities: Floats, loads: Floats) -> Floats:
    """New elements [satellite, element], of one randomly chosen kind of move.

    `sensitivities` say how far each element moves a satellite, and `loads` how hard each satellite is pressed.
    """
    crowd = _Crowd(elements_km * sensitivities)
    kind = random.choice(["relocate", "shake", "stir", "turn"], p=[0.45, 0.15, 0.25, 0.15])
    if kind == "relocate":
        moved = crowd.relocated(random, loads)
    elif kind == "turn":
        moved = crowd.turned(random)
    else:
        moved = crowd.shaken(random, loads if kind == "stir" else None)
    return np.asarray(elements_km + (moved - crowd.points) @ crowd.axes / sensitivities)


def with_count(random: Generator, relative_km: Floats, count: int) -> Floats:
    """Relative elements [satellite, 6] for another count, with the most crowded taken out or the holes filled."""
    while len(relative_km) > count:
        relative_km = np.delete(relative_km, _Crowd(relative_km * _SENSITIVITIES).most_crowded(random), axis=0)
    while len(relative_km) < count:
        crowd = _Crowd(relative_km * _SENSITIVITIES)
        added_km = relative_km.mean(axis=0) + next(crowd.holes(random)) @ crowd.axes / _SENSITIVITIES
        relative_km = np.vstack([relative_km, added_km])
    return relative_km


class _Crowd:
    """Satellites as points on their principal axes, where a distance is about a pair's root mean square range."""

    def __init__(self, places_km: Floats) -> None:
        offsets_km = places_km - places_km.mean(axis=0)
        _, spreads, self.axes = np.linalg.svd(offsets_km, full_matrices=False)
        self.points = offsets_km @ self.axes.T
        self._shape = np.maximum(spreads / (spreads[0] or 1.0), 1e-3)
        self._tree = KDTree(self.points)
        self._spacing = float(np.median(self._tree.query(self.points, k=[2])[0])) or 1e-3

    def relocated(self, random: Generator, loads: Floats) -> Floats:
        """A few of the hardest pressed go to the largest holes."""
        points = self.points.copy()
        for hole in islice(self.holes(random), min(random.geometric(0.6), len(points))):
            points[_pressed(random, loads)] = hole
        return np.asarray(points)

    def holes(self, random: Generator) -> Iterator[Floats]:
        """Points far from the satellites and from each other, roughly the farthest first."""
        near = np.repeat(self.points, _CANDIDATES_PER_SATELLITE, axis=0)
        holes = near + 0.6 * self._spacing * self._noise(random, len(near))
        # A hole outside the crowd is brought in to its edge.
        holes *= np.minimum(1, self._radii(self.points).max() / self._radii(holes))[:, None]
        rooms = self._tree.query(holes)[0]
        while True:
            yield (chosen := holes[np.argmax(rooms * random.uniform(0.8, 1, len(rooms)))])
            rooms = np.minimum(rooms, np.linalg.norm(holes - chosen, axis=1))

    def most_crowded(self, random: Generator) -> int:
        """Roughly the satellite whose neighbours are nearest; never the first, about which the others are placed."""
        gaps = self._tree.query(self.points[1:], k=range(2, min(len(self.points), 5) + 1))[0].mean(axis=1)
        return 1 + int(np.argmin(gaps * random.uniform(0.95, 1, len(gaps))))

    def shaken(self, random: Generator, loads: Floats | None) -> Floats:
        """All move a little or, given the loads, those round a hard pressed one move much."""
        noise = self._spacing * self._noise(random, len(self.points))
        if loads is None:
            return np.asarray(self.points + random.uniform(0.1, 0.35) * noise)
        distances = np.linalg.norm(self.points - self.points[_pressed(random, loads)], axis=1)
        is_near = distances < random.uniform(1.2, 3.5) * self._spacing
        return np.asarray(self.points + random.uniform(0.3, 0.7) * noise * is_near[:, None])

    def turned(self, random: Generator) -> Floats:
        """The outer satellites turn about the inner ones, in the plane of the greatest spread."""
        radii = self._radii(self.points)
        is_outer = radii > radii.max() - random.uniform(0.3, 3.5) * self._spacing
        planar = (self.points[:, :2] / self._shape[:2]) @ [1, 1j]
        planar[is_outer] *= np.exp(1j * random.uniform(-1.5, 1.5) * self._spacing / radii.max())
        return np.column_stack([planar.real * self._shape[0], planar.imag * self._shape[1], self.points[:, 2:]])

    def _noise(self, random: Generator, count: int) -> Floats:
        return np.asarray(random.normal(size=(count, len(self._shape))) * self._shape)

    def _radii(self, points: Floats) -> Floats:
        """Distances from the centre, with the crowd stretched to be round. Axes that it hardly spans do not count."""
        return np.asarray(np.linalg.norm(points / np.maximum(self._shape, 0.2), axis=1) + 1e-12)


def _pressed(random: Generator, loads: Floats) -> int:
    """A satellite, more likely one that is hard pressed."""
    weights = (loads / (loads.max() or 1.0)) ** 2 + 1e-3
    return int(random.choice(len(loads), p=weights / weights.sum()))

"""Enclosing balls and cones, with their centres and axes as further unknowns.

The radius of the smallest ball has a corner wherever its support changes. The distances from a free centre have none,
and the least that their greatest can be made is that radius.
"""

from abc import ABC, abstractmethod

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.enclosing_ball import enclosing_centre
from optdesign.problem.linear.vectors import Vectors


class ExtendedVectors(Vectors, ABC):
    """The first rows of other vectors, and after them rows that depend on unknowns of their own.

    Attributes
    ----------
    unknowns : ndarray
        Of one dimension.
    unit : float
        A change of an unknown that matters about as much as moving one satellite by its distance from the next.
    """

    unknowns: Floats
    unit: float

    def __init__(self, inner: Vectors, satellites: int, further_rows: int) -> None:
        self._inner = inner
        self._satellites = satellites
        self.values = np.empty((1, satellites + further_rows, *inner.values.shape[2:]))
        self.gradient = np.zeros_like(self.values)

    def follow(self) -> None:
        """Set the values from the inner vectors and the unknowns, and clear the gradient."""
        points = self._inner.values[0, : self._satellites]
        self.values[0, : self._satellites] = points
        self.values[0, self._satellites :] = self._further_rows(points)
        self.gradient.fill(0.0)

    def pull_back(self) -> Floats:
        """Pass the gradient on to the inner vectors, and return that of the unknowns."""
        inner = self._inner.gradient[0, : self._satellites]
        inner += self.gradient[0, : self._satellites]
        return self._pull_back_further(self.gradient[0, self._satellites :], inner)

    @abstractmethod
    def _further_rows(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _pull_back_further(self, further: Floats, inner: Floats) -> Floats: ...


class WithMovingCentre(ExtendedVectors):
    """The last row is a centre, which is free at each instant. It is counted from the centroid, and so follows it."""

    def __init__(self, inner: Vectors, satellites: int, spacing_km: float) -> None:
        super().__init__(inner, satellites, 1)
        points = inner.values[0, :satellites]
        offsets = points - points.mean(axis=0)
        self.unknowns = np.transpose([enclosing_centre(each) for each in np.moveaxis(offsets, 2, 0)]).ravel()
        self.unit = spacing_km * (points.shape[2] / satellites**0.5) ** 0.5
        self._weights = np.full(satellites, 1 / satellites)

    def _further_rows(self, points: Floats) -> Floats:
        return np.asarray((self._weights @ points.reshape(len(points), -1) + self.unknowns).reshape(3, -1))

    def _pull_back_further(self, further: Floats, inner: Floats) -> Floats:
        inner += further / self._satellites
        return further.ravel()


class WithFixedCentre(ExtendedVectors):
    """The last row is a centre at rest."""

    def __init__(self, inner: Vectors, satellites: int, spacing_km: float) -> None:
        super().__init__(inner, satellites, 1)
        self.unknowns = enclosing_centre(inner.values[0, :satellites].mT.reshape(-1, 3)).copy()
        self.unit = spacing_km / satellites**0.25

    def _further_rows(self, points: Floats) -> Floats:
        return self.unknowns[:, None]

    def _pull_back_further(self, further: Floats, inner: Floats) -> Floats:
        return np.asarray(further[0].sum(axis=1))


class WithAxes(ExtendedVectors):
    """Each further row is a point on the axis of one pair's cone, seen from the first of the pair.

    The `pairs` are in order of their first satellites.
    """

    unit = 0.5

    def __init__(self, inner: Vectors, satellites: int, pairs: Integers) -> None:
        super().__init__(inner, satellites, len(pairs))
        self._origins = pairs[:, 0]
        self._distinct, self._firsts = np.unique(self._origins, return_index=True)
        links = inner.values[0, pairs[:, 1]] - inner.values[0, self._origins]
        directions = links / np.maximum(np.linalg.norm(links, axis=1, keepdims=True), 1e-12)
        axes = directions.mean(axis=2) + 1e-6
        self.unknowns = (axes / np.linalg.norm(axes, axis=1, keepdims=True)).ravel()

    def _further_rows(self, points: Floats) -> Floats:
        return np.asarray(points[self._origins] + self.unknowns.reshape(-1, 3, 1))

    def _pull_back_further(self, further: Floats, inner: Floats) -> Floats:
        inner[self._distinct] += np.add.reduceat(further, self._firsts)
        return np.asarray(further.sum(axis=2).ravel())

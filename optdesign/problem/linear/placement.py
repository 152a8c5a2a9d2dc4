"""From the variables that a sparse search moves to the satellites' relative elements, and a gradient back again."""

from abc import ABC, abstractmethod

import numpy as np

from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.dynamics.relative import DLAMBDA
from optdesign.formations.free import FREE_ELEMENTS, Free
from optdesign.problem.batch import DesignBatch
from optdesign.problem.specification import Specification

# As a share of each variable's range.
_STEP = 1e-7


class Placement(ABC):
    """The formation's part of the `movable` variables of one design. The others keep their values in `start`.

    Attributes
    ----------
    places : ndarray
        The columns of the space that it moves. A point has a value for each.
    elements : ndarray
        The relative elements that those may change. Arrays [satellite, element] have only these.
    low, high : ndarray
        The bounds of a point.
    """

    elements: Integers

    def __init__(self, specification: Specification, start: Floats, movable: Booleans) -> None:
        self.specification = specification
        self._start = start
        self.places = np.flatnonzero(movable & is_of_formation(specification))
        self.low, self.high = (each[self.places] for each in specification.space.ends_holding(start))

    def values(self, points: Floats) -> Floats:
        """All the free variables' values [design, variable] at points [design, place]."""
        values = np.tile(self._start, (len(points), 1))
        values[:, self.places] = np.clip(points, self.low, self.high)
        return values

    def batch(self, points: Floats) -> DesignBatch:
        return DesignBatch.of(self.specification, self.values(points))

    def steps(self, point: Floats) -> Floats:
        """A small step for each variable, towards the middle of its range."""
        return np.asarray(_STEP * np.where(2 * point > self.low + self.high, -1, 1) * (self.high - self.low + 1e-6))

    @abstractmethod
    def elements_km(self, point: Floats) -> Floats:
        """The elements [satellite, element] at a point."""

    @abstractmethod
    def pull_back(self, by_element: Floats) -> Floats:
        """The gradient at the point last placed, from that with respect to the elements."""

    @abstractmethod
    def reaches_km(self, sensitivities: Floats) -> Floats:
        """How far the satellites move in all, as a root sum of squares, for a unit of each variable."""


def is_of_formation(specification: Specification) -> Booleans:
    """Which of the free variables belong to the formation."""
    own = set(specification.formation_variables)
    return np.array([name in own for name in specification.space.names], dtype=bool)


def placement_for(specification: Specification, start: Floats, movable: Booleans) -> Placement:
    return (FreePlacement if type(specification.formation) is Free else _Differenced)(specification, start, movable)


class FreePlacement(Placement):
    """Each variable is one element of one satellite.

    Attributes
    ----------
    cells : ndarray
        Where each variable lies in a flattened array [satellite, element].
    """

    def __init__(self, specification: Specification, start: Floats, movable: Booleans) -> None:
        super().__init__(specification, start, movable)
        formation, names = specification.formation, specification.space.names
        assert isinstance(formation, Free)
        numbers = {name: number for number, name in enumerate(formation.variable_names)}
        self.elements = DLAMBDA + np.arange(len(FREE_ELEMENTS))
        self.cells = np.array([numbers[names[place]] for place in self.places], dtype=np.int64)
        self._at_start_km = np.ascontiguousarray(DesignBatch.of(specification, start[None]).relative_km[0, :, DLAMBDA:])

    def elements_km(self, point: Floats) -> Floats:
        elements_km = self._at_start_km.copy()
        elements_km.reshape(-1)[self.cells] = point
        return elements_km

    def point_for(self, elements_km: Floats) -> Floats:
        """The nearest point to these elements, which are first shifted as a whole to leave a fixed first satellite."""
        is_fixed = ~np.isin(np.arange(elements_km.shape[1]), self.cells)
        shifted_km = elements_km + is_fixed * (self._at_start_km[0] - elements_km[0])
        return np.asarray(np.clip(shifted_km.reshape(-1)[self.cells], self.low, self.high))

    def pull_back(self, by_element: Floats) -> Floats:
        return np.asarray(by_element.reshape(-1)[self.cells])

    def reaches_km(self, sensitivities: Floats) -> Floats:
        return np.asarray(sensitivities[self.cells % len(FREE_ELEMENTS)])


class _Differenced(Placement):
    """Any other formation, whose rule is differenced at each point."""

    elements = np.arange(6)

    def elements_km(self, point: Floats) -> Floats:
        steps = self.steps(point)
        placed_km = self.batch(np.vstack([point, point + np.diag(steps)])).relative_km
        self._slopes = (placed_km[1:] - placed_km[0]) / steps[:, None, None]
        return np.ascontiguousarray(placed_km[0])

    def pull_back(self, by_element: Floats) -> Floats:
        return np.asarray(self._slopes.reshape(len(self._slopes), -1) @ by_element.ravel())

    def reaches_km(self, sensitivities: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self._slopes * sensitivities, axis=(1, 2)))

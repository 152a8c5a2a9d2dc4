"""The archives of `auto`: the best distinct optima of each objective, and a thinned Pareto front."""

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import UNSCORED, Goal
from optdesign.core.pareto import first_of_each, group_alike, spread_to_unit
from optdesign.core.space import Space
from optdesign.search.local.scalarisation import Scalarisation

_MAX_ELITES = 12
_MAX_ON_FRONT = 1500


class Elites:
    """The best distinct designs for one scalarisation, best first. Infeasible ones stay only until one is feasible."""

    def __init__(self, scalarisation: Scalarisation, goal: Goal, space: Space) -> None:
        self.scalarisation = scalarisation
        self._goal = goal
        self.values = np.empty((0, len(space)))
        self.measures = np.empty((0, len(goal.measure_names)))

    @property
    def incumbent(self) -> float:
        """The best merit of a feasible design, or infinity."""
        feasible = self.measures[self._goal.violations(self.measures) == 0]
        return float(self.scalarisation.merits(self._goal, feasible).min(initial=np.inf))

    def add(self, values: Floats, measures: Floats) -> None:
        values, measures = np.vstack([self.values, values]), np.vstack([self.measures, measures])
        order = self.scalarisation.ranking(self._goal, measures)
        violations = self._goal.violations(measures[order])
        feasible = order[violations == 0]
        distinct = feasible[group_alike(self.scalarisation.merits(self._goal, measures[feasible])[:, None])[0]]
        kept = (distinct if len(distinct) else order[violations < UNSCORED])[:_MAX_ELITES]
        self.values = values[kept]
        self.measures = measures[kept]

    def pick(self, random: Generator) -> Floats:
        """Draw one design, with a probability that falls geometrically with its rank."""
        return np.asarray(self.values[min(random.geometric(0.3), len(self.values)) - 1])


class Front:
    """The non-dominated designs, thinned on a grid to about `capacity`. Each objective's best is always kept."""

    def __init__(self, goal: Goal, space: Space, capacity: int = _MAX_ON_FRONT) -> None:
        self._goal = goal
        self._space = space
        self._capacity = capacity
        self.values = np.empty((0, len(space)))
        self.measures = np.empty((0, len(goal.measure_names)))

    def add(self, values: Floats, measures: Floats) -> None:
        values, measures = np.vstack([self.values, values]), np.vstack([self.measures, measures])
        kept = self._goal.front(measures)
        if len(kept):
            fractions = spread_to_unit(self._goal.costs(measures[kept]))
            cells = 2.0**20
            while len(spaced := first_of_each(np.floor(fractions * cells))) > self._capacity:
                cells = min(cells / 1.5, self._capacity)
            kept = kept[np.union1d(spaced, fractions.argmin(axis=0))]
        self.values = values[kept]
        self.measures = measures[kept]

    def offspring(self, random: Generator, count: int) -> Floats:
        """Up to `count` new designs, by blend crossover of neighbours on the front and Gaussian mutation."""
        space = self._space
        own, other = self._neighbours(random, count)
        points = space.encode(self.values)
        blend = random.uniform(-0.4, 1, (count, 1)) * (random.random((count, 1)) < 0.7)
        children = points[own] + blend * (points[other] - points[own])
        strength = 10 ** random.uniform(-3, -0.7, (count, 1)) * (random.random((count, 1)) < 0.7)
        mutated = random.random(children.shape) < random.uniform(0.1, 1, (count, 1))
        children += strength * mutated * (space.upper - space.lower) * random.normal(size=children.shape)
        children = space.decode(children)
        return np.asarray(children[first_of_each(children)])

    def scalarisations(self, random: Generator, count: int) -> list[tuple[Scalarisation, Floats]]:
        """Scalarisations whose origins lie between two designs on the front, each with one of the two as its start."""
        costs = self._goal.costs(self.measures)
        weights = 1 / np.maximum(np.ptp(costs, axis=0), 1e-3 * np.abs(costs).max(axis=0) + 1e-12)
        own, other = self._neighbours(random, count)
        # Some start from far off, to carry a good kind of design along the front.
        other = np.where(random.random(count) < 0.3, random.integers(len(costs), size=count), other)
        origins = costs[own] + random.uniform(0.2, 0.8, (count, 1)) * (costs[other] - costs[own])
        return [
            (Scalarisation(weights, origin), self.values[start]) for origin, start in zip(origins, own, strict=True)
        ]

    def incumbent(self, scalarisation: Scalarisation) -> float:
        return float(scalarisation.merits(self._goal, self.measures).min())

    def _neighbours(self, random: Generator, count: int) -> tuple[Integers, Integers]:
        """Draw pairs of neighbouring rows, with a probability proportional to the gap between them."""
        fractions = spread_to_unit(self._goal.costs(self.measures))
        if fractions.shape[1] == 2:
            order = np.argsort(fractions[:, 0], kind="stable")
            own, other = np.concatenate([order[:-1], order[1:]]), np.concatenate([order[1:], order[:-1]])
        else:
            nearest = KDTree(fractions).query(fractions, k=range(2, min(len(fractions), 7) + 1))[1]
            own, other = np.repeat(np.arange(len(fractions)), nearest.shape[1]), nearest.ravel()
        gaps = np.linalg.norm(fractions[own] - fractions[other], axis=1) + 1e-9
        chosen = random.choice(len(gaps), count, p=gaps / gaps.sum())
        return own[chosen], other[chosen]

"""Objectives and constraints: which designs are feasible, and which are better."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.core.pareto import spread_to_unit

# Finite, because NaN and infinity wreck the sorting in pymoo and moocore.
UNSCORED = 1e30


@dataclass(frozen=True)
class Limit:
    """A constraint on a measure: at least `min`, at most `max`, or both."""

    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Bound:
    """One side of a limit. `sign` is 1 for a greatest value and -1 for a least one."""

    measure: str
    sign: int
    value: float

    @property
    def scale(self) -> float:
        """Excesses are fractions of the limit, so that those of different units can be added."""
        return abs(self.value) or 1.0

    def __str__(self) -> str:
        return f"{self.measure} {'<=' if self.sign > 0 else '>='} {self.value:g}"


class Goal:
    """Judges arrays [design, measure] whose columns follow `measure_names`. NaN marks a design that has no score."""

    def __init__(self, objectives: Mapping[str, str], constraints: Mapping[str, Limit]) -> None:
        self.objectives, self.constraints = dict(objectives), dict(constraints)
        self.measure_names = tuple(dict.fromkeys([*objectives, *constraints]))
        self.bounds = tuple(
            Bound(name, sign, value)
            for name, limit in constraints.items()
            for sign, value in ((-1, limit.min), (1, limit.max))
            if value is not None
        )
        self.signs = np.array([-1.0 if way == "max" else 1.0 for way in objectives.values()])
        self._bound_columns = [self.measure_names.index(bound.measure) for bound in self.bounds]
        self._bound_values = np.array([bound.value for bound in self.bounds], dtype=float)
        self._bound_factors = np.array([bound.sign / bound.scale for bound in self.bounds])

    def costs(self, measures: Floats) -> Floats:
        """[design, objective], all to be minimised."""
        return np.where(_scored(measures), measures[:, : len(self.signs)] * self.signs, UNSCORED)

    def excesses(self, measures: Floats) -> Floats:
        """[design, bound], feasible where none is above 0. With no bounds, one column that marks unscored designs."""
        excesses = (measures[:, self._bound_columns] - self._bound_values) * self._bound_factors
        return np.where(_scored(measures), excesses if self.bounds else 0.0, UNSCORED)

    def violations(self, measures: Floats) -> Floats:
        """[design]: the sum of the excesses; 0 when feasible."""
        return np.asarray(np.minimum(np.maximum(self.excesses(measures), 0).sum(axis=1), UNSCORED))

    def broken(self, measures: Mapping[str, float]) -> list[str]:
        """In words, each bound that one design does not meet, or lacks the measure for."""
        found = []
        for bound in self.bounds:
            value = measures.get(bound.measure, math.nan)
            if not bound.sign * (value - bound.value) <= 0:
                found.append(f"{bound}, but it is {'undefined' if math.isnan(value) else format(value, '.7g')}")
        return found

    def unmet(self, measures: Mapping[str, float]) -> list[str]:
        """All that makes one design infeasible: its broken bounds, and objectives that it has no value for."""
        unscored = [f"{name} is undefined for this design" for name in self.objectives if name not in measures]
        return unscored + self.broken(measures)

    def front(self, measures: Floats) -> Integers:
        """Rows that are feasible and not dominated, in order. Designs that tie are all kept."""
        feasible = np.flatnonzero(self.violations(measures) == 0)
        costs = self.costs(measures[feasible])
        if len(self.signs) == 1 or not len(feasible):
            return np.asarray(feasible[costs[:, 0] == costs[:, 0].min(initial=UNSCORED)])
        import moocore

        return np.asarray(feasible[moocore.is_nondominated(costs, keep_weakly=True)])

    def best(self, measures: Floats) -> int:
        """The row of the optimum, of the front's knee, or of the least violation. The first of equals."""
        front = self.front(measures)
        if not len(front):
            return int(np.argmin(self.violations(measures)))
        # The knee lies furthest beyond the plane through the front's ends; of equals, the one nearest the ideal.
        fractions = spread_to_unit(self.costs(measures[front]))
        return int(front[np.lexsort((fractions.max(axis=1), fractions.sum(axis=1).round(12)))[0]])


def _scored(measures: Floats) -> Booleans:
    return np.asarray(np.isfinite(measures).all(axis=1, keepdims=True))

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
    """A constraint on a measure: at least `min`, at most `max`, or both.

    Parameters
    ----------
    min : float, optional
        The least feasible value, in the measure's unit.
    max : float, optional
        The greatest feasible value, in the measure's unit.

    Examples
    --------
    >>> constraints = {"enclosing_radius_km": Limit(max=10)}
    """

    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Bound:
    """One side of a limit. `sign` is 1 for an upper bound and -1 for a lower bound."""

    measure: str
    sign: int
    value: float

    @property
    def scale(self) -> float:
        """The divisor that normalises this bound's violation, so that violations in different units can be added."""
        return abs(self.value) or 1.0

    def __str__(self) -> str:
        return f"{self.measure} {'<=' if self.sign > 0 else '>='} {self.value:g}"


class Goal:
    """A problem's objectives and constraints, applied to arrays of measures [design, measure].

    The columns follow `measure_names`. NaN marks a design that could not be scored.

    Parameters
    ----------
    objectives : mapping of str to str
        "min" or "max" for each measure to optimise.
    constraints : mapping of str to Limit
        The limit on each constrained measure.
    """

    def __init__(self, objectives: Mapping[str, str], constraints: Mapping[str, Limit]) -> None:
        self.objectives = dict(objectives)
        self.constraints = dict(constraints)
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
        """The objectives [design, objective], signed so that all are to be minimised."""
        return np.where(_scored(measures), measures[:, : len(self.signs)] * self.signs, UNSCORED)

    def excesses(self, measures: Floats) -> Floats:
        """The normalised constraint values [design, bound]. A design is feasible if none is above 0.

        With no bounds there is one column, which marks the designs that could not be scored.
        """
        excesses = (measures[:, self._bound_columns] - self._bound_values) * self._bound_factors
        return np.where(_scored(measures), excesses if self.bounds else 0.0, UNSCORED)

    def violations(self, measures: Floats) -> Floats:
        """The total constraint violation [design]: the sum of the positive excesses, which is 0 when feasible."""
        return np.asarray(np.minimum(np.maximum(self.excesses(measures), 0).sum(axis=1), UNSCORED))

    def broken(self, measures: Mapping[str, float], notes: Mapping[str, str] | None = None) -> list[str]:
        """Describe each bound that one design violates, or lacks the measure for, with any note on that measure."""
        found = []
        for bound in self.bounds:
            value = measures.get(bound.measure, math.nan)
            if not bound.sign * (value - bound.value) <= 0:
                note = f" ({notes[bound.measure]})" if notes and bound.measure in notes else ""
                found.append(f"{bound}, but it is {'undefined' if math.isnan(value) else format(value, '.7g')}{note}")
        return found

    def unmet(self, measures: Mapping[str, float], notes: Mapping[str, str] | None = None) -> list[str]:
        """Describe all that makes one design infeasible: undefined objectives and violated bounds."""
        unscored = [f"{name} is undefined for this design" for name in self.objectives if name not in measures]
        return unscored + self.broken(measures, notes)

    def front(self, measures: Floats) -> Integers:
        """The rows of the Pareto front: feasible and not dominated, in order. Designs that tie are all kept."""
        feasible = np.flatnonzero(self.violations(measures) == 0)
        costs = self.costs(measures[feasible])
        if len(self.signs) == 1 or not len(feasible):
            return np.asarray(feasible[costs[:, 0] == costs[:, 0].min(initial=UNSCORED)])
        import moocore

        return np.asarray(feasible[moocore.is_nondominated(costs, keep_weakly=True)])

    def best(self, measures: Floats) -> int:
        """The row of the optimum, of the front's knee, or, if none is feasible, of the least violation.

        Ties go to the first row.
        """
        front = self.front(measures)
        if not len(front):
            return int(np.argmin(self.violations(measures)))
        # The knee lies furthest beyond the plane through the front's ends; of equals, the one nearest the ideal.
        fractions = spread_to_unit(self.costs(measures[front]))
        return int(front[np.lexsort((fractions.max(axis=1), fractions.sum(axis=1).round(12)))[0]])


def _scored(measures: Floats) -> Booleans:
    return np.asarray(np.isfinite(measures).all(axis=1, keepdims=True))

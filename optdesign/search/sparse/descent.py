"""One sparse search: soft springs on coarse samples, hops, stiff springs on fine ones, and the true flight last."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Booleans, Floats
from optdesign.measures.engine.where import has_place, locate
from optdesign.problem.linear.placement import placement_for
from optdesign.problem.linear.telling import Sampling
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.sparse.continuation import Continuation
from optdesign.search.sparse.hopping import hop_on
from optdesign.search.sparse.penalty import sides_of

# Steps in an orbit. With its last sample, each fills most of a whole number of SIMD registers.
_COARSE_STEPS, _FINE_STEPS = 12, 28
# Softer springs let satellites squeeze past each other, but blur which optimum is the better.
_FIRST_SOFTNESSES, _HOPPING_SOFTNESS = (0.015, 0.04), 0.01
_SOFT, _FIRM, _STIFF = 5e-3, 1e-3, 2e-4
_ITERATIONS, _FEW_ITERATIONS = 600, 200
# A search is dropped if its prospect is behind the incumbent by this many times its softness; before hopping, by more.
_HOPELESS, _HOPELESS_BEFORE_HOPS = 0.3, 2.5
_MOST_ORBITS_ADDED, _MOST_LANDINGS = 8, 5
# A design that breaks a limit by more than this share of it is not worth repairing.
MAX_REPAIRABLE = 0.05


def descend_sparsely(
    counter: EvaluationCounter,
    scalarisation: Scalarisation,
    start: Floats,
    movable: Booleans,
    incumbent: float,
    random: Generator | None,
    on_flight: Callable[[Floats, Floats], None],
) -> Floats:
    """The values [variable] at which a search ends. `on_flight` gets the values and measures of each design flown.

    It moves those of the `movable` variables that belong to the formation. The other arguments are those of `polish`.
    """
    descent = _Descent(counter, scalarisation, start, movable, incumbent, on_flight)
    if random is not None and not descent.explore(random):
        descent.fly()
    else:
        descent.refine()
    return np.asarray(descent.values[0])


class _Descent:
    def __init__(
        self,
        counter: EvaluationCounter,
        scalarisation: Scalarisation,
        start: Floats,
        movable: Booleans,
        incumbent: float,
        on_flight: Callable[[Floats, Floats], None],
    ) -> None:
        self._on_flight = on_flight
        self._counter = counter
        self._incumbent = incumbent
        self._sides = sides_of(counter.goal, scalarisation)
        self._placement = placement_for(counter.evaluator.specification, start, movable)
        self._start = start[self._placement.places]
        self._search: Continuation | None = None
        self._misses = np.zeros(len(self._sides))

    def explore(self, random: Generator) -> bool:
        """Find a good basin near the start. Returns whether it is worth refining."""
        search = self._begin(self._spread(_COARSE_STEPS), float(random.choice(_FIRST_SOFTNESSES)))
        search.solve(search.softness, _ITERATIONS)
        search.solve(_HOPPING_SOFTNESS, _FEW_ITERATIONS)
        if self._is_behind(search, _HOPELESS_BEFORE_HOPS):
            return False
        if hop_on(search, random):
            search.solve(_HOPPING_SOFTNESS, _FEW_ITERATIONS)
        return not self._is_behind(search, _HOPELESS)

    def refine(self) -> None:
        """Converge on the basin's optimum, and make it feasible in the true flight."""
        search = self._begin(self._spread(_FINE_STEPS), _SOFT)
        search.solve(_SOFT, _ITERATIONS)
        for _ in range(_MOST_ORBITS_ADDED):
            if self._is_behind(search, _HOPELESS):
                break
            wider = self._with_missed_orbits(search, self._sides_of(self._correct(search)))
            if wider == search.model.sampling:
                break
            search = self._begin(wider, _SOFT)
            search.solve(_SOFT, _FEW_ITERATIONS)
        for softness in (_FIRM, _STIFF):
            if self._is_behind(search, _HOPELESS):
                self.fly()
                return
            search.solve(softness, _ITERATIONS)
        self._land(search)

    def fly(self) -> Floats:
        """Score the present design under the evaluator's own model, and return its measures [1, measure]."""
        measures = self._counter.score(self.values)
        self._on_flight(self.values, measures)
        return measures

    @property
    def values(self) -> Floats:
        """The present design, [1, variable]."""
        return self._placement.values(self._point[None])

    @property
    def _point(self) -> Floats:
        return self._start if self._search is None else self._search.point

    def _spread(self, steps: int) -> Sampling:
        return Sampling.spread_over(self._placement.batch(self._point[None]), steps)

    def _begin(self, sampling: Sampling, softness: float) -> Continuation:
        self._search = Continuation(self._counter, self._placement, self._point, sampling, self._sides, softness)
        return self._search

    def _is_behind(self, search: Continuation, softnesses: float) -> bool:
        return search.is_stuck or search.penalty.prospect(softnesses * search.softness) > self._incumbent

    def _correct(self, search: Continuation) -> Floats:
        """Fly the design, anchor the model there, and shift each side by what it misses. Returns its measures."""
        measures = self.fly()
        search.model.anchor(search.penalty.unknowns)
        search.penalty.relist()
        # A ball whose centre has yet to settle seems larger than it is, and that is no miss.
        self._misses = np.fmax(self._sides_of(measures) - search.penalty.signed_measures(), 0)
        search.penalty.shift(self._misses)
        return measures

    def _sides_of(self, measures: Floats) -> Floats:
        names = self._counter.goal.measure_names
        return np.array([side.sign * measures[0, names.index(side.name)] for side in self._sides])

    def _with_missed_orbits(self, search: Continuation, true: Floats) -> Sampling:
        """The sampling, with any orbit added in which a measure that matters is worse than the model knows."""
        evaluator, sampling = self._counter.evaluator, search.model.sampling
        missed = [
            side.name
            for side, miss, value in zip(self._sides, self._misses, true, strict=True)
            if miss > search.softness * abs(value) and (side.is_objective or value > side.origin)
        ]
        plans = {name: plan for name, plan in evaluator.engine(missed).plans.items() if has_place(plan)}
        if plans and sampling.starts:
            design = self._placement.batch(self._point[None])
            self._counter.charge()
            for _, where in locate(plans, evaluator.specification.arcs, design).values():
                if where is not None and where.time_s is not None:
                    sampling = sampling.including(where.time_s / design.period_s[0])
        return sampling

    def _land(self, search: Continuation) -> None:
        """Move each limit in by what the true flight still breaks it by, until the design is feasible."""
        goal = self._counter.goal
        scales = np.array([bound.scale for bound in goal.bounds])
        margins = np.zeros(len(scales))
        for attempt in range(_MOST_LANDINGS):
            excesses = goal.excesses(self._correct(search))[0, : len(scales)]
            if attempt and not 0 < excesses.max(initial=0) < MAX_REPAIRABLE:
                return
            margins = np.maximum(margins + scales * (excesses + 0.3 * _STIFF * 2**attempt), 0)
            search.penalty.shift(self._misses + np.append(np.zeros(len(self._sides) - len(scales)), margins))
            search.minimise(_FEW_ITERATIONS)
        self.fly()

"""Local optimisation of one design, respecting stepped variables, constraints and worst-case errors."""

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Booleans, Floats
from optdesign.errors import InputError
from optdesign.problem.evaluator import UNSCORABLE
from optdesign.problem.linear.placement import is_of_formation
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.minimax import MinimaxProblem
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.local.sizing import Sizing
from optdesign.search.local.slsqp import descend, step_inside
from optdesign.search.local.trust_region import descend_roughly
from optdesign.search.sparse.choice import is_sparse
from optdesign.search.sparse.descent import MAX_REPAIRABLE, descend_sparsely

_MAX_SCENARIO_ROUNDS = 4
_MAX_STEPS_INSIDE = 6
_MAX_GRID_MOVES = 30
_TURNS = 2
_JUST_INSIDE = 1 - 1e-7


def polish(
    counter: EvaluationCounter,
    scalarisation: Scalarisation,
    start: Floats,
    incumbent: float,
    random: Generator | None = None,
) -> tuple[Floats, Floats]:
    """Find a local optimum near a design. The result is never worse than the start.

    Parameters
    ----------
    counter : EvaluationCounter
        Evaluates designs, and counts them.
    scalarisation : Scalarisation
        The merit to minimise.
    start : ndarray, shape (variables,)
        The design to start from.
    incumbent : float
        The best merit known, or infinity. A search that converges too slowly to reach it is stopped early.
    random : Generator, optional
        With it, a sparse search also hops to the optima nearby. Without, it stays in the start's own basin.

    Returns
    -------
    values : ndarray, shape (1, variables)
    measures : ndarray, shape (1, measures)
    """
    return _Polish(counter, scalarisation, incumbent, random).run(start)


class _Polish:
    def __init__(
        self, counter: EvaluationCounter, scalarisation: Scalarisation, incumbent: float, random: Generator | None
    ) -> None:
        self._random = random
        self._is_sparse = is_sparse(counter.evaluator.specification)
        self._counter = counter
        self._scalarisation = scalarisation
        self._incumbent = incumbent
        self._space = counter.space
        self._solve = descend_roughly if counter.evaluator.is_approximate else descend
        self._sizing = Sizing(counter.evaluator.specification)
        self._stepped = np.array([any(each.step for each in variable.ranges) for variable in counter.space.variables])
        self._scenarios: Floats | None = None
        self._found: list[tuple[Floats, Floats]] = []

    def run(self, start: Floats) -> tuple[Floats, Floats]:
        start = self._record(self._space.nearest(start[None])[0], repair=False)
        try:
            self._improve(start)
        except InputError:
            raise
        except UNSCORABLE:
            pass  # The search ran into designs that a user's formula cannot score; what it had found stands.
        values, measures = (np.concatenate(each) for each in zip(*self._found, strict=True))
        best = self._scalarisation.ranking(self._counter.goal, measures)[:1]
        return values[best], measures[best]

    def _improve(self, start: Floats) -> None:
        # Solve the continuous relaxation first, and then round the stepped variables.
        end = self._descend(start, np.ones_like(self._stepped))
        if self._stepped.any():
            end = self._walk_grid(self._space.nearest(end[None]))
            if not self._stepped.all():
                end = self._descend(end, ~self._stepped)
        self._record(end, repair=not self._is_sparse)

    def _descend(self, start: Floats, movable: Booleans) -> Floats:
        """Solve. A sparse search moves the formation, and takes turns with a dense one for any other variables."""
        of_formation = movable & is_of_formation(self._counter.evaluator.specification)
        if not (self._is_sparse and of_formation.any()):
            return self._descend_densely(start, movable)
        others = movable & ~of_formation
        for turn in range(_TURNS if others.any() else 1):
            if others.any():
                start = self._descend_densely(start, others)
            random = None if turn else self._random
            aim = self._counter, self._scalarisation
            start = descend_sparsely(*aim, start, movable, self._incumbent, random, self._note_flight)
        return start

    def _note_flight(self, values: Floats, measures: Floats) -> None:
        if np.array_equal(values, self._space.nearest(values)):
            self._found.append((values, measures))

    def _descend_densely(self, start: Floats, movable: Booleans) -> Floats:
        """Under [errors], alternate between solving for fixed worst cases and adding the result's own."""
        if not self._counter.evaluator.error_dimensions:
            minimax = MinimaxProblem(self._counter, self._scalarisation, start, movable, None)
            return np.asarray(minimax.values(self._solve(minimax, self._incumbent)[None])[0])
        for _ in range(_MAX_SCENARIO_ROUNDS):
            if not self._add_scenarios(start):
                break
            minimax = MinimaxProblem(self._counter, self._scalarisation, start, movable, self._scenarios)
            start = minimax.values(self._solve(minimax, self._incumbent)[None])[0]
        return start

    def _add_scenarios(self, values: Floats) -> bool:
        known = np.empty((0, self._counter.evaluator.error_dimensions)) if self._scenarios is None else self._scenarios
        self._scenarios = np.unique(np.vstack([known, self._counter.worst_errors(values[None]).round(3)]), axis=0)
        return len(self._scenarios) > len(known)

    def _walk_grid(self, values: Floats) -> Floats:
        """Take the best single step up or down, in any stepped variable or any two, until none is better."""
        steps = [
            each.range_holding(value).step or 0 for each, value in zip(self._space.variables, values[0], strict=True)
        ]
        singles = np.diag(steps)[self._stepped]
        singles = np.vstack([singles, -singles])
        first, second = np.triu_indices(len(singles) if len(singles) <= 16 else 0, 1)
        moves = np.vstack([np.zeros(len(steps)), singles, singles[first] + singles[second]])
        for _ in range(_MAX_GRID_MOVES):
            tried = self._space.nearest(values + moves)
            best = self._scalarisation.ranking(self._counter.goal, self._counter.score(tried))[0]
            if best == 0:
                break
            values = tried[[best]]
        return np.asarray(values[0])

    def _record(self, values: Floats, repair: bool) -> Floats:
        """Scale the design up, score it and record it. With `repair`, move it inside limits that it just misses."""
        counter = self._counter
        design = values[None]
        if self._sizing.applies:
            design = self._sizing.scaled_up(design, counter.score(design))[0]
        if self._sizing.applies and self._is_sparse:
            # Scaling is right to first order only, and no Jacobian is at hand to step inside with.
            design = self._sizing.scaled_up(design, counter.score(design), _JUST_INSIDE)[0]
        for attempt in range(_MAX_STEPS_INSIDE):
            measures = counter.score(design)
            self._found.append((design, measures))
            excesses = counter.goal.excesses(measures)[0]
            if not (repair and 0 < excesses.max() < MAX_REPAIRABLE) or self._stepped.all():
                break
            if self._scenarios is not None:
                self._add_scenarios(design[0])
            minimax = MinimaxProblem(counter, self._scalarisation, design[0], ~self._stepped, self._scenarios)
            terms = minimax.terms(minimax.start)
            # Terms leave out some of a measure's refinement, so the clearance makes up the difference.
            unseen = excesses - [terms[minimax.owners == bound].max() for bound in range(len(excesses))]
            clearances = np.maximum(unseen, 0) + 1e-8 * 5**attempt + 0.02 * excesses.max()
            design = minimax.values(step_inside(minimax, minimax.start, clearances)[None])
        return np.asarray(design[0])

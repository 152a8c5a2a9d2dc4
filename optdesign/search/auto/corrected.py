"""A search on the averaged model, corrected against the true flight until the two agree on a design.

This is output space mapping (Bandler and others, Space Mapping: The State of the Art, 2004): each measure of the cheap
model is moved by what it missed at the last design that was flown.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.outcome import Outcome
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign.search.auto.archives import Elites
from optdesign.search.auto.named import named_starts
from optdesign.search.auto.polish import polish
from optdesign.search.auto.sparse_starts import FromBestNamed, FromHops, FromShapes
from optdesign.search.auto.starts import (
    FromDesign,
    FromNamed,
    FromNearby,
    FromRandom,
    FromSeparated,
    LocalSearch,
    new_seed,
)
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.sparse.choice import is_sparse

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

# The cheap model aims this far inside a limit, as a share of it, for the flight to land inside too. A design that is
# far from the last one flown needs the wider margin.
_WIDE_MARGIN, _LEAST_MARGIN, _HASTY_MARGIN = 1e-2, 1.5e-3, 5e-3
# A miss changes along the step to a limit, so the margin grows by this share of the step.
_DISTRUST = 0.3
# Another flight must promise this share of the merit.
_WORTH_A_FLIGHT, _WORTH_A_HASTY_FLIGHT = 3e-3, 3e-2


@dataclass(frozen=True)
class CorrectedSearch:
    """A task that explores the averaged model for a while, and then flies and corrects the best that it found.

    Parameters
    ----------
    scalarisation : Scalarisation
    incumbent : float
        The best merit that has been flown, or infinity.
    seed : int
    known : Outcome
        Designs that have been flown, if any. They give the first correction, and places to start.
    least_evaluations : int
        How long it explores.
    flights : int
        The most designs to fly.
    is_local : bool
        Whether to stay near the known designs, and to stop at the first that is feasible.
    is_hasty : bool
        Whether to give up the last few hundredths of the merit, to save flights.
    tries_named : bool
        Whether a sparse search begins with the best named formation, as it should once for each objective.
    """

    scalarisation: Scalarisation
    incumbent: float
    seed: int
    known: Outcome
    least_evaluations: int
    flights: int
    is_local: bool = False
    is_hasty: bool = False
    tries_named: bool = False

    def run(self, problem: "FormationProblem") -> Outcome:
        flown = EvaluationCounter(problem.evaluator)
        plain = flown.on(AveragedEvaluator(problem.specification))
        goal = problem.goal
        margin, worth = (_HASTY_MARGIN, _WORTH_A_HASTY_FLIGHT) if self.is_hasty else (_LEAST_MARGIN, _WORTH_A_FLIGHT)
        with np.errstate(all="ignore"):
            misses, excesses = np.zeros(len(goal.measure_names)), np.zeros(len(goal.bounds))
            if len(self.known.values):
                misses = np.nan_to_num(self.known.measures - plain.score(self.known.values)).mean(axis=0)
                excesses = goal.excesses(self.known.measures)[:, : len(goal.bounds)].mean(axis=0)
            values = self._explore(flown, _offsets(goal, misses, excesses, np.full(len(excesses), _WIDE_MARGIN)))
            found = Outcome(values, flown.score(values), 0)
            while len(found.values) < self.flights and np.isfinite(found.measures[-1]).all():
                merit = self._best_merit(goal, found.measures)
                if self.is_local and merit < math.inf:
                    break
                misses = found.measures[-1] - plain.score(values)[0]
                excesses = goal.excesses(found.measures)[-1, : len(goal.bounds)]
                offsets = _offsets(goal, misses, excesses, margin + _DISTRUST * np.minimum(abs(excesses), 0.5))
                corrected = flown.on(AveragedEvaluator(problem.specification, offsets))
                values, measures = polish(corrected, self.scalarisation, values[0], math.inf)
                to_beat = math.inf if self.is_local else min(merit, self.incumbent)
                promised = self._best_merit(goal, measures)
                if not promised + worth * abs(promised) < to_beat:
                    break
                found = Outcome(np.vstack([found.values, values]), np.vstack([found.measures, flown.score(values)]), 0)
        return Outcome(found.values, found.measures, flown.evaluations, polished=True)

    def _explore(self, flown: EvaluationCounter, offsets: dict[str, float]) -> Floats:
        """The best design [1, variable] of several local searches. Only a last one allows for [errors]."""
        specification = flown.evaluator.specification
        counter = flown.on(AveragedEvaluator(specification, offsets, nominal=True))
        elites = Elites(self.scalarisation, counter.goal, counter.space)
        for number, search in enumerate(self._searches(np.random.default_rng(self.seed), elites, counter), start=1):
            values, measures = search.optimum(counter)
            elites.add(values, measures)
            has_tried_known = not self.is_local or number >= len(self.known.values)
            if (
                has_tried_known
                and not isinstance(search, FromBestNamed)
                and counter.evaluations >= self.least_evaluations
            ):
                break
        best = elites.values[:1] if len(elites.values) else values
        if not flown.evaluator.error_dimensions:
            return best
        return polish(flown.on(AveragedEvaluator(specification, offsets)), self.scalarisation, best[0], math.inf)[0]

    def _searches(self, random: Generator, elites: Elites, counter: EvaluationCounter) -> Iterator[LocalSearch]:
        specification = counter.evaluator.specification
        named = named_starts(specification)
        sparse = is_sparse(specification)
        fresh: Callable[[Scalarisation, float, int], LocalSearch] = FromRandom
        if specification.formation.offers_shapes():
            fresh = FromShapes if sparse else FromSeparated
        nearby = FromHops if sparse else FromNearby
        known = self.known.values
        if self.is_local or self.incumbent == math.inf:
            yield from (FromDesign(self.scalarisation, math.inf, 0, values) for values in known)
        if self.tries_named and sparse and named:
            yield FromBestNamed(self.scalarisation, math.inf, new_seed(random), tuple(named))
        if not self.is_local:
            yield fresh(self.scalarisation, math.inf, new_seed(random))
        while True:
            common = self.scalarisation, elites.incumbent, new_seed(random)
            draw = random.random()
            if draw < 0.4 and len(near := elites.values if len(elites.values) and draw < 0.25 else known):
                yield nearby(*common, near[0])
            elif draw < 0.8:
                yield fresh(*common)
            elif draw > 0.9 and named:
                yield FromNamed(*common, named[random.integers(len(named))])
            else:
                yield FromRandom(*common)

    def _best_merit(self, goal: Goal, measures: Floats) -> float:
        return float(self.scalarisation.merits(goal, measures[goal.violations(measures) == 0]).min(initial=math.inf))


def _offsets(goal: Goal, misses: Floats, excesses: Floats, margins: Floats) -> dict[str, float]:
    """What to add to each cheap measure: its miss, and a margin [bound] towards the bound that it is nearest to."""
    offsets = dict(zip(goal.measure_names, misses.tolist(), strict=True))
    nearest = {goal.bounds[k].measure: k for k in np.argsort(excesses, kind="stable")}
    for name, k in nearest.items():
        offsets[name] += goal.bounds[k].sign * goal.bounds[k].scale * margins[k]
    return offsets

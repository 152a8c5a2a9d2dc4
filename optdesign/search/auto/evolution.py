"""A short evolutionary search, which cheaply fills the gaps that local searches leave in a Pareto front."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.auto.archives import Front
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.sizing import SAFE_SHARE, Sizing

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

_GENERATION_SIZE = 128
_MAX_PARENTS = 300


@dataclass(frozen=True)
class Evolution:
    """A task that evolves a front for about `evaluations` evaluations, and returns the new designs on the result."""

    values: Floats
    measures: Floats
    evaluations: int
    seed: int

    def run(self, problem: "FormationProblem") -> Outcome:
        counter = EvaluationCounter(problem.evaluator)
        random = np.random.default_rng(self.seed)
        sizing = Sizing(problem.specification)
        front = Front(problem.goal, problem.space, _MAX_PARENTS)
        front.add(self.values, self.measures)
        for _ in range(math.ceil(self.evaluations / _GENERATION_SIZE)):
            children = front.offspring(random, min(_GENERATION_SIZE, self.evaluations))
            front.add(*sizing.scaled_up(children, counter.score(children), SAFE_SHARE))
            # Crossover needs two parents, and one design may dominate all the others.
            if len(front.values) < 2:
                break
        known = {row.tobytes() for row in self.values}
        new = np.array([row.tobytes() not in known for row in front.values])
        # Every task stores a design, so that its evaluations show in the history.
        new[0] |= not new.any()
        values = front.values[new]
        measures = counter.score(values) if sizing.applies else front.measures[new]
        return Outcome(values, measures, counter.evaluations)

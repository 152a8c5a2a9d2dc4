"""Fills in a front by a short evolution. Polished designs are far apart, and whole batches cost little."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.auto.archives import Front
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.sizing import Sizing

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

_BROOD, _MOST_PARENTS = 128, 300
# Scaling predicts the measures to first order only, so it stops just short of a limit.
_SIZE_SHARE = 0.999


@dataclass(frozen=True)
class Evolution:
    """Stores the new designs that are on its front at the end."""

    values: Floats
    measures: Floats
    evaluations: int
    seed: int

    def run(self, problem: "FormationProblem") -> Outcome:
        counter, random = EvaluationCounter(problem.evaluator), np.random.default_rng(self.seed)
        sizing, front = Sizing(problem.specification), Front(problem.goal, problem.space, _MOST_PARENTS)
        front.add(self.values, self.measures)
        for _ in range(math.ceil(self.evaluations / _BROOD)):
            children = front.offspring(random, min(_BROOD, self.evaluations))
            front.add(*sizing.filled(children, counter.score(children), _SIZE_SHARE))
            # One design that beats all the others leaves no two to breed from.
            if len(front.values) < 2:
                break
        known = {row.tobytes() for row in self.values}
        new = np.array([row.tobytes() not in known for row in front.values])
        # Every task stores a design, so that its evaluations show in the history.
        new[0] |= not new.any()
        values = front.values[new]
        measures = counter.score(values) if sizing.is_free else front.measures[new]
        return Outcome(values, measures, counter.evaluations)

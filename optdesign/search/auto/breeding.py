"""Fills in a front by a short evolution. Polished designs are far apart, and whole batches cost little."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optdesign.arrays import Floats
from optdesign.search.auto.archives import Front
from optdesign.search.auto.sizing import Sizing
from optdesign.search.auto.terrain import Meter
from optdesign.search.strategy import Outcome

if TYPE_CHECKING:
    from optdesign.question.problem import FormationProblem

_BROOD, _MOST_PARENTS = 128, 300
# Scaling predicts the measures to first order only, so it stops just short of a limit.
_SIZE_SHARE = 0.999


@dataclass(frozen=True)
class Breeding:
    """Stores the new designs that are on its front at the end."""

    values: Floats
    measures: Floats
    evaluations: int
    seed: int

    def run(self, question: "FormationProblem") -> Outcome:
        meter, random = Meter(question.evaluator), np.random.default_rng(self.seed)
        sizing, front = Sizing(question.statement), Front(question.goal, question.space, _MOST_PARENTS)
        front.add(self.values, self.measures)
        for _ in range(math.ceil(self.evaluations / _BROOD)):
            children = front.offspring(random, min(_BROOD, self.evaluations))
            front.add(*sizing.filled(children, meter.score(children), _SIZE_SHARE))
            # One design that beats all the others leaves no two to breed from.
            if len(front.values) < 2:
                break
        known = {row.tobytes() for row in self.values}
        new = np.array([row.tobytes() not in known for row in front.values])
        # Every task stores a design, so that its evaluations show in the history.
        new[0] |= not new.any()
        values = front.values[new]
        measures = meter.score(values) if sizing.is_free else front.measures[new]
        return Outcome(values, measures, meter.evaluations)
